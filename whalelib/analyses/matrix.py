"""Everything that follows from a user's projection matrix."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from whalelib.analyses.summary import Summary
from whalelib.data.cells import ReadOptions
from whalelib.data.matrix_table import read_matrix
from whalelib.display.tables import in_words
from whalelib.models import checks
from whalelib.models.matrix import MatrixModel

_START_EACH = 100
_CONVENTIONS = [
    "Columns are the stages that animals come from, and rows those that they go to.",
    "The stable structure sums to 1. Reproductive value is 1 for the first stage that has any.",
    "Generation time is ln R0 / ln λ, the time to grow by a factor R0.",
    "Life expectancy is the time left to an animal now in a stage, the present step included.",
]


def analyse_matrix(
    path: str | Path,
    fertility: str | Path | None = None,
    step_years: float = 1.0,
    start: Sequence[float] | None = None,
    years: float = 50,
    options: ReadOptions | None = None,
) -> Summary:
    """What ``whalelib matrix`` reports.

    Parameters
    ----------
    fertility
        A file with the births alone. By default they are the first row, less its diagonal entry.
    step_years
        The length of one step. λ stays per step; times are in years.
    start, years
        The animals in each stage at first (100 by default), and how long to project them.
    """
    step_years = checks.positive("step_years", step_years, high=1000)
    model, notes = _read(path, fertility, options or ReadOptions())
    steps = math.ceil(round(checks.number("years", years) / step_years, 9))
    projection = model.project([_START_EACH] * len(model.stages) if start is None else start, steps)
    projection.index = projection.index * step_years if step_years != 1 else projection.index
    births = (
        f"the file {Path(fertility).name}"
        if fertility
        else "the first row, less its diagonal entry"
    )
    values: dict[str, Any] = {
        "stages": model.stages,
        "step_years": step_years,
        "births": births,
        "growth_rate": model.growth_rate,
        "yearly_growth_rate": _per_year(model.growth_rate, step_years),
        "damping_ratio": model.damping_ratio,
        "net_reproductive_rate": model.net_reproductive_rate,
        "generation_time": model.generation_time * step_years,
        "life_expectancy": model.life_expectancy * step_years,
        "stable_structure": model.stable_structure,
        "reproductive_value": model.reproductive_value,
        "sensitivity": model.sensitivity,
        "elasticity": model.elasticity,
        "projection_years": projection.index.to_numpy(),
        "projection": projection,
    }
    first, last = projection.sum(axis=1).iloc[[0, -1]]
    facts = {
        "Growth rate λ, per step": in_words(values["growth_rate"], ".6f"),
        "Growth rate, per year": in_words(values["yearly_growth_rate"], ".6f"),
        "Damping ratio": in_words(values["damping_ratio"], ".4f"),
        "Net reproductive rate R0": in_words(values["net_reproductive_rate"], ".6f"),
        "Generation time, years": in_words(values["generation_time"], ".2f"),
        "Projected total": f"{first:,.6g} now, {last:,.6g} after {projection.index[-1]:g} years",
    }
    by_stage = [
        values[name] for name in ("stable_structure", "reproductive_value", "life_expectancy")
    ]
    tables = {
        "By stage (life expectancy in years)": pd.concat(by_stage, axis=1),
        "Sensitivity of λ": values["sensitivity"],
        "Elasticity of λ": values["elasticity"],
    }
    step = f"One step is {step_years:g} year{'s' * (step_years != 1)}."
    conventions = [f"Births are {births}.", step, *_CONVENTIONS]
    title, draw = f"Matrix model: {Path(path).name}", partial(_figures, model, projection)
    return Summary(title, values, facts, tables, model.notes + notes, conventions, projection, draw)


def _per_year(growth: float, step_years: float) -> float:
    try:
        return growth ** (1 / step_years)
    except OverflowError:
        return math.inf


def _read(
    path: str | Path, fertility: str | Path | None, options: ReadOptions
) -> tuple[MatrixModel, list[str]]:
    matrix, notes = read_matrix(path, options)
    if fertility is None:
        return MatrixModel(matrix.entries, matrix.stages), notes
    births, more_notes = read_matrix(fertility, options)
    if matrix.stages and births.stages and matrix.stages != births.stages:
        raise ValueError(f"{fertility} does not name the stages of {path} in the same order")
    return MatrixModel(matrix.entries, matrix.stages, births.entries), notes + more_notes


def _figures(model: MatrixModel, projection: pd.DataFrame) -> dict[str, Any]:
    from whalelib.display.life_cycle import life_cycle
    from whalelib.display.population_plots import stages_over_time

    return {
        "The life cycle. Solid arrows are survival and dashed ones births.": life_cycle(model),
        "The projection, stage by stage.": stages_over_time(projection),
    }
