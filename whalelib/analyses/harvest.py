"""A user's catch history, anchored by one abundance or fitted to surveys."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from whalelib.analyses.summary import Summary
from whalelib.data.cells import ReadOptions
from whalelib.data.year_table import read_catches, read_surveys
from whalelib.display.tables import rounded
from whalelib.models.harvest import LAST_YEAR, HarvestModel
from whalelib.models.survey_fit import fit_surveys

_YEARS_AHEAD = 50
_RECOVERY_SHARES = (0.5, 0.9)
_FEW_EFFECTIVE_DRAWS = 400
_CONVENTIONS = [
    "The population is at K at the start of the first year. Nothing is caught after the last.",
    "Numbers are for the start of a year. Depletion is the minimum as a share of K.",
    "A recovery date is the first year from which the population stays at that share of K.",
    "This is a teaching model, not a basis for management.",
]


def analyse_harvest(
    path: str | Path,
    rate: float | None = None,
    abundance: tuple[int, float] | None = None,
    surveys: str | Path | None = None,
    shape: float = 1.0,
    options: ReadOptions | None = None,
    **sampling: Any,
) -> Summary:
    """What ``whalelib harvest`` reports, from a table of year and catch.

    Parameters
    ----------
    rate, abundance
        r, and one known size as (year, animals).
    surveys
        In place of those two, a file of year, estimate, cv and optionally coverage.
    shape
        The Pella-Tomlinson exponent.
    sampling
        ``max_rate``, ``draws`` and ``seed``, for :func:`~whalelib.fit_surveys`.
    """
    options, title = options or ReadOptions(), f"Catch history: {Path(path).name}"
    if surveys is not None and rate is None and abundance is None:
        catches, notes = read_catches(path, options)
        table, more_notes = read_surveys(surveys, replace(options, years=None))
        return _from_surveys(title, catches, table, shape, notes + more_notes, sampling)
    if surveys is not None or rate is None or abundance is None:
        raise ValueError("give either --rate and --abundance, or --surveys in place of both")
    if sampling:
        raise ValueError(f"{', '.join(sampling)} applies only with --surveys")
    catches, notes = read_catches(path, options)
    return _from_abundance(title, HarvestModel(catches, rate, shape), *abundance, notes)


def _date(year: float) -> str:
    if math.isfinite(year):
        return f"{year:.0f}"
    return "never fell below it" if math.isnan(year) else "never"


def _horizon(catches: pd.Series, year: int) -> int:
    return min(max(catches.index[-1], year) + _YEARS_AHEAD, LAST_YEAR)


def _catch_fact(catches: pd.Series) -> dict[str, str]:
    return {"Catches": f"{catches.sum():,.0f} in {catches.index[0]}-{catches.index[-1]}"}


def _from_abundance(
    title: str, model: HarvestModel, year: int, size: float, notes: list[str]
) -> Summary:
    capacity = model.fit_capacity(year, size)
    minimum_year, minimum = model.minimum(capacity)
    recovery = {f"{share:.0%}": model.recovery_year(capacity, share) for share in _RECOVERY_SHARES}
    history = model.abundance(capacity, _horizon(model.catches, year))
    if minimum == 0:
        notes = [f"The later catches drive the population extinct in {minimum_year}.", *notes]
    values = {
        "capacity": capacity,
        "rate": model.rate,
        "shape": model.shape,
        "minimum": minimum,
        "minimum_year": minimum_year,
        "depletion": minimum / capacity,
        "recovery_years": recovery,
        "years": history.index.to_numpy(),
        "abundance": history,
    }
    facts = _catch_fact(model.catches) | {
        "Carrying capacity K": f"{capacity:,.1f}",
        "Minimum": f"{minimum:,.1f} in {minimum_year}",
        "Depletion": f"{minimum / capacity:.2%} of K at the minimum",
        f"In {year}": f"{size / capacity:.2%} of K",
        **{f"Back to {share} of K": _date(date) for share, date in recovery.items()},
    }
    equation = (
        f"N' = N + r N (1 - (N/K)^z) - catch, with r = {model.rate:g} and z = {model.shape:g}."
    )
    draw = partial(_figures, history, model.catches, None)
    return Summary(
        title, values, facts, {}, notes, [equation, *_CONVENTIONS], history.to_frame(), draw
    )


def _from_surveys(
    title: str,
    catches: pd.Series,
    surveys: pd.DataFrame,
    shape: float,
    notes: list[str],
    sampling: dict[str, Any],
) -> Summary:
    fit = fit_surveys(catches, surveys, shape, **sampling)
    summary, effective = fit.summary, fit.effective_sample_size
    history = fit.abundance(_horizon(fit.catches, surveys.index[-1]))
    if effective < _FEW_EFFECTIVE_DRAWS:
        notes = ["Few draws match the surveys, so the intervals are rough: raise --draws.", *notes]
    if len(surveys) == 1:
        notes = ["One survey says little about r: its interval is close to the prior's.", *notes]
    values = summary["median"].to_dict() | {
        "shape": shape,
        "intervals": {name: [row["2.5%"], row["97.5%"]] for name, row in summary.iterrows()},
        "monte_carlo_error": summary["Monte Carlo error"].to_dict(),
        "effective_sample_size": effective,
        "years": history.index.to_numpy(),
        "abundance": history["median"],
    }
    facts = _catch_fact(fit.catches) | {
        "Carrying capacity K, median": f"{values['capacity']:,.0f}",
        "Depletion, median": f"{values['depletion']:.2%} of K at the minimum",
        "Back to 50% of K, median": _date(values["half_recovery_year"]),
        "Effective sample size": f"{effective:,.0f} of {len(fit.draws):,} draws",
    }
    priors = (
        f"Priors: r uniform from 0 to {fit.max_rate:g}, and ln N flat in the year of the most "
        "precise survey. "
        f"Estimates are lognormal around N times coverage. The shape z is {shape:g}."
    )
    draw = partial(_figures, history, fit.catches, surveys)
    forms = {"capacity": ",.0f", "rate": ".4f", "minimum": ",.0f", "depletion": ".4f"}
    tables = {"Posterior": rounded(summary.T, dict.fromkeys(summary.index, ".5g") | forms).T}
    return Summary(title, values, facts, tables, notes, [priors, *_CONVENTIONS], history, draw)


def _figures(history: Any, catches: pd.Series, surveys: pd.DataFrame | None) -> dict[str, Any]:
    from whalelib.display.population_plots import harvest_history

    return {"The population over its catches.": harvest_history(history, catches, surveys)}
