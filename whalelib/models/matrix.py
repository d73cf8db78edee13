"""Linear stage-structured models, n(t + 1) = A n(t)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from whalelib.models import checks, perron
from whalelib.models.checks import Array

MAX_STAGES = 300
MAX_STEPS = 100_000
MAX_ENTRY = 1e15


@dataclass(frozen=True, eq=False, init=False)
class MatrixModel:
    """A projection matrix and what follows from it. Times are in steps of the matrix.

    A quantity that the matrix does not define is NaN, and :attr:`notes` says why.

    Parameters
    ----------
    matrix : array-like
        The matrix A. Entry (i, j) is what one animal of stage j gives to stage i in one step.
    stages
        Names. By default, the labels of a DataFrame or else "stage 1", "stage 2" and so on.
    fertility : array-like, optional
        F, the part of A that is births. By default, the first row less its diagonal entry.
    """

    matrix: Array
    stages: tuple[str, ...]
    fertility: Array

    def __init__(
        self,
        matrix: ArrayLike,
        stages: Sequence[str] | None = None,
        fertility: ArrayLike | None = None,
    ) -> None:
        entries = checks.numbers("matrix", matrix, high=MAX_ENTRY)
        if entries.ndim != 2 or entries.shape[0] != entries.shape[1] or not entries.size:
            raise ValueError(f"matrix must be square, but has shape {entries.shape}")
        if len(entries) > MAX_STAGES:
            raise ValueError(f"matrix has {len(entries)} stages; the limit is {MAX_STAGES}")
        if stages is None and isinstance(matrix, pd.DataFrame):
            stages = list(matrix.columns)
        checks.store(
            self,
            matrix=entries,
            stages=_stage_names(stages, len(entries)),
            fertility=_births(fertility, entries),
        )

    @property
    def growth_rate(self) -> float:
        """λ, the dominant eigenvalue. It is real even if others have the same modulus."""
        return perron.root(self.matrix)

    @property
    def stable_structure(self) -> pd.Series:
        """w, the long-run share of each stage. It sums to 1."""
        return self._by_stage(perron.vector(self.matrix), "stable structure")

    @property
    def reproductive_value(self) -> pd.Series:
        """v, scaled so that the first stage with any value has the value 1."""
        values = perron.vector(self.matrix.T)
        return self._by_stage(values / values[np.argmax(values > 0)], "reproductive value")

    @property
    def sensitivity(self) -> pd.DataFrame:
        """∂λ/∂a(i, j) = v(i) w(j) / (v · w), for the zero entries too. NaN if λ is repeated."""
        left, right = perron.vector(self.matrix.T), perron.vector(self.matrix)
        overlap = left @ right
        values = np.outer(left, right) / (overlap if overlap > 0 else math.nan)
        return pd.DataFrame(values, index=list(self.stages), columns=list(self.stages))

    @property
    def elasticity(self) -> pd.DataFrame:
        """∂ ln λ / ∂ ln a(i, j). The entries sum to 1."""
        return self.sensitivity * self.matrix / (self.growth_rate or math.nan)

    @property
    def damping_ratio(self) -> float:
        """λ over the next largest modulus. At 1, the start is never forgotten."""
        first, second, *_ = *perron.moduli(self.matrix), 0.0
        if first == 0:
            return math.nan
        return float(first / second) if second > perron.TOLERANCE * first else math.inf

    @property
    def net_reproductive_rate(self) -> float:
        """R0, the dominant eigenvalue of F (I - U)⁻¹, where U = A - F."""
        if self._impossible_survival():
            return math.nan
        visits = self._visits()
        endless = np.isinf(visits)
        offspring = self.fertility @ np.where(endless, 0, visits)
        return perron.root(np.where(self.fertility @ endless > 0, np.inf, offspring))

    @property
    def generation_time(self) -> float:
        """ln R0 / ln λ, the time to grow by a factor R0, or its limit where λ = 1.

        λ is that of the stages which breed: a long-lived stage past breeding does not count.
        """
        per_generation = self.net_reproductive_rate
        if not 0 < per_generation < math.inf:
            return math.nan
        breeding = [g for g in perron.groups(self.matrix) if perron.block(self.fertility, g).any()]
        group = max(breeding, key=lambda group: perron.group_root(self.matrix, group))
        part, births = perron.block(self.matrix, group), perron.block(self.fertility, group)
        if abs(perron.root(part) - 1) > 1e-7:
            return math.log(per_generation) / math.log(perron.root(part))
        left, right = perron.vector(part.T), perron.vector(part)
        return float(left @ right / (left @ births @ right))

    @property
    def life_expectancy(self) -> pd.Series:
        """Steps left to an animal of each stage, the present one included.

        It is infinite for a stage that can reach one where nobody dies.
        """
        steps = math.nan if self._impossible_survival() else self._visits().sum(axis=0)
        return self._by_stage(steps, "life expectancy")

    @property
    def notes(self) -> list[str]:
        """What is unusual about this matrix, in sentences."""
        return self._notes_on_growth() + self._notes_on_lives()

    def project(self, start: ArrayLike, years: int) -> pd.DataFrame:
        """The animals in each stage after 0, 1, ... ``years`` steps."""
        path = np.empty((checks.whole("years", years, high=MAX_STEPS) + 1, len(self.stages)))
        path[0] = checks.numbers("start", start, length=len(self.stages))
        with np.errstate(over="ignore", invalid="ignore"):
            for step in range(1, len(path)):
                path[step] = self.matrix @ path[step - 1]
        if not np.isfinite(path).all():
            raise ValueError(f"years is too large: the population overflows within {years} steps")
        return pd.DataFrame(path, columns=list(self.stages)).rename_axis("year")

    def _by_stage(self, values: Any, name: str) -> pd.Series:
        return pd.Series(values, index=list(self.stages), name=name)

    def _impossible_survival(self) -> dict[str, float]:
        totals = zip(self.stages, (self.matrix - self.fertility).sum(axis=0), strict=True)
        return {stage: total for stage, total in totals if total > 1 + perron.TOLERANCE}

    def _immortal(self) -> perron.Mask:
        survival = self.matrix - self.fertility
        mortal = survival.sum(axis=0) < 1 - perron.TOLERANCE
        return ~perron.reaches(survival)[mortal].any(axis=0)

    def _visits(self) -> Array:
        """Steps that an animal now in stage j will spend in stage i."""
        survival = self.matrix - self.fertility
        paths = perron.reaches(survival)
        passing = ~(self._immortal() & (paths <= paths.T).all(axis=0))
        visits = np.where(paths, np.inf, 0.0)
        inverse = np.linalg.inv(np.eye(passing.sum()) - perron.block(survival, passing))
        visits[np.ix_(passing, passing)] = inverse
        return np.where(paths, visits, 0.0)

    def _notes_on_growth(self) -> list[str]:
        leaders = perron.leading_groups(self.matrix)
        if self.growth_rate == 0:
            return ["No stage ever leads back to itself, so the population reaches zero."]
        if len(leaders) > 1:
            return [
                "Separate groups of stages grow at the same rate, so λ is a repeated root. "
                "Its sensitivities are undefined, and so is an eigenvector that is not unique."
            ]
        notes = []
        moduli = perron.moduli(perron.block(self.matrix, leaders[0]))
        period = int((moduli > moduli[0] * (1 - perron.TOLERANCE)).sum())
        if period > 1:
            notes.append(
                f"The population cycles with a period of {period} steps. "
                "It keeps the stable structure only if it starts there."
            )
        values = self.reproductive_value
        if spent := ", ".join(values.index[values == 0]):
            notes.append(
                f"No reproductive value: {spent}. "
                "A population that starts there alone does not grow at the rate λ."
            )
        return notes

    def _notes_on_lives(self) -> list[str]:
        if impossible := self._impossible_survival():
            return [
                f"Survival out of {stage} adds up to {total:.10g}, which is above 1, so life "
                "expectancy, R0 and generation time are undefined. If some of it is births, "
                "give a fertility matrix."
                for stage, total in impossible.items()
            ]
        notes = []
        if immortal := ", ".join(np.array(self.stages)[self._immortal()]):
            notes.append(f"Animals in {immortal} never die, so life expectancy is infinite.")
        if self.net_reproductive_rate == 0:
            notes.append("No newborn ever breeds, so R0 is 0 and generation time is undefined.")
        if self.net_reproductive_rate == math.inf:
            notes.append("Some breed for ever, so R0 is infinite and generation time undefined.")
        return notes


def _stage_names(stages: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if stages is None:
        return tuple(f"stage {number}" for number in range(1, count + 1))
    names = tuple(str(stage) for stage in stages)
    if isinstance(stages, str) or len(names) != count or len(set(names)) != count:
        raise ValueError(f"stages must be {count} different names, not {stages!r}")
    return names


def _births(fertility: ArrayLike | None, matrix: Array) -> Array:
    if fertility is None:
        fertility = np.zeros_like(matrix)
        fertility[0, 1:] = matrix[0, 1:]
    births = checks.numbers("fertility", fertility)
    if births.shape != matrix.shape:
        raise ValueError(f"fertility must have the shape {matrix.shape}, not {births.shape}")
    if (excess := np.argwhere(births > matrix + perron.TOLERANCE)).size:
        row, column = excess[0] + 1
        raise ValueError(
            f"fertility exceeds the matrix in row {row}, column {column}: "
            "the matrix must be survival and births together"
        )
    return checks.numbers("fertility", np.minimum(births, matrix))
