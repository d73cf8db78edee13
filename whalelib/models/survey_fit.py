"""Fitting K and r to abundance surveys by sampling-importance-resampling."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
from scipy.optimize.elementwise import find_root

from whalelib.models import checks, harvest
from whalelib.models.checks import Array
from whalelib.models.harvest import HarvestModel

MAX_DRAWS = 1_000_000
RESAMPLES = 4000
_LEVELS = {"median": 0.5, "2.5%": 0.025, "97.5%": 0.975}
_ERROR_BATCHES = 10
_RECOVERY_HORIZON = 2000


@dataclass(frozen=True, eq=False)
class SurveyFit:
    """The posterior of a harvest model.

    Attributes
    ----------
    draws
        Each prior draw's capacity, rate, minimum, minimum_year, depletion, half_recovery_year
        and weight. The year of half recovery is the first from which N stays at K / 2 or more:
        NaN if it never fell that low, infinite if it is not back 2,000 years after the last catch.
    samples
        The draws, resampled in proportion to their weights.
    """

    catches: pd.Series
    shape: float
    max_rate: float
    draws: pd.DataFrame
    samples: pd.DataFrame

    @property
    def effective_sample_size(self) -> float:
        """1 / Σ w²: how many equally weighted draws the weighted ones are worth."""
        return float(1 / (self.draws["weight"] ** 2).sum())

    @property
    def summary(self) -> pd.DataFrame:
        """Medians and 95% intervals, with the Monte Carlo error of the median from ten batches."""
        rows = {}
        for name in self.samples:
            values, weights = self.draws[name].to_numpy(), self.draws["weight"].to_numpy()
            batches = zip(
                np.array_split(values, _ERROR_BATCHES),
                np.array_split(weights, _ERROR_BATCHES),
                strict=True,
            )
            medians = [_quantiles(*batch)[0] for batch in batches]
            with np.errstate(invalid="ignore"):
                error = np.std(medians, ddof=1) / np.sqrt(_ERROR_BATCHES)
            rows[name] = [*_quantiles(values, weights), error]
        return pd.DataFrame(rows, index=[*_LEVELS, "Monte Carlo error"]).T

    def abundance(self, until: int) -> pd.DataFrame:
        """The median and 95% interval of N in each year up to ``until``."""
        first = self.catches.index[0]
        years = pd.RangeIndex(first, checks.whole("until", until, first, harvest.LAST_YEAR) + 1)
        capacity, rate = self.samples["capacity"].to_numpy(), self.samples["rate"].to_numpy()
        sizes = islice(harvest.sizes(self.catches.tolist(), capacity, rate, self.shape), len(years))
        bands = [np.quantile(size, list(_LEVELS.values())) for size in sizes]
        return pd.DataFrame(bands, years.rename("year"), list(_LEVELS))


def fit_surveys(
    catches: pd.Series,
    surveys: pd.DataFrame,
    shape: float = 1.0,
    max_rate: float = 0.12,
    draws: int = 20_000,
    seed: int = 0,
) -> SurveyFit:
    """Weigh possible histories of a hunted population by how well they match its surveys.

    The priors are uniform on r from 0 to ``max_rate``, and flat on the logarithm of N in the year
    of the most precise survey. K is solved from each pair. An estimate is lognormal around N
    times its coverage, with variance ln(1 + CV²).

    Parameters
    ----------
    catches, shape
        As for :class:`~whalelib.HarvestModel`.
    surveys
        Indexed by year, with the columns ``estimate``, ``cv`` and optionally ``coverage``, the
        share of the population within the surveyed area.
    """
    max_rate = checks.positive(
        "max_rate", max_rate, high=min(1, 1 / checks.positive("shape", shape))
    )
    model = HarvestModel(catches, max_rate, shape)
    elapsed, logs, spreads = _observations(surveys, model.catches.index[0])
    draws = checks.whole("draws", draws, 100, MAX_DRAWS)
    generator = np.random.default_rng(checks.seed(seed))

    # Drawing N from one survey's own likelihood leaves only the other surveys to the weights.
    anchor = spreads.argmin()
    rate = generator.uniform(0, max_rate, draws)
    size = np.exp(generator.normal(logs[anchor], spreads[anchor], draws))
    capacity, reached = _capacities(model, rate, elapsed[anchor], size)
    log_weight = np.where(reached, 0.0, -np.inf)
    others = {years: index for index, years in enumerate(elapsed) if index != anchor}
    path = harvest.sizes(model.catches.tolist(), capacity, rate, model.shape)
    for years, size in enumerate(islice(path, elapsed[-1] + 1)):
        if years in others:
            with np.errstate(divide="ignore"):
                log_weight -= (
                    (np.log(size) - logs[others[years]]) / spreads[others[years]]
                ) ** 2 / 2
    if not np.isfinite(log_weight).any():
        raise ValueError("surveys and catches disagree: no history drawn lives to match them")

    weight = np.exp(log_weight - log_weight.max())
    table = _landmarks(model, capacity, rate)
    chosen = generator.choice(draws, RESAMPLES, p=weight / weight.sum())
    samples = table.iloc[chosen].reset_index(drop=True)
    return SurveyFit(
        model.catches, model.shape, max_rate, table.assign(weight=weight / weight.sum()), samples
    )


def _observations(surveys: pd.DataFrame, first_year: int) -> tuple[list[int], Array, Array]:
    """For each survey: years since the first catch, ln N, and the standard deviation of that."""
    if not isinstance(surveys, pd.DataFrame) or not {"estimate", "cv"} <= set(surveys.columns):
        raise ValueError("surveys must be a DataFrame by year with the columns estimate and cv")
    surveys = surveys if "coverage" in surveys else surveys.assign(coverage=1.0)
    columns = {}
    for name, high in [("estimate", harvest.MAX_WHALES), ("cv", 3), ("coverage", 1)]:
        column = checks.by_year("surveys", surveys[name])
        for year, value in column.items():
            checks.positive(f"the {name} of surveys in {year}", value, high)
        columns[name] = column.to_numpy()
    if column.index[0] < first_year:
        raise ValueError(f"surveys begin in {column.index[0]}, before the catches, {first_year}")
    logs = np.log(columns["estimate"] / columns["coverage"])
    return (column.index - first_year).tolist(), logs, np.sqrt(np.log1p(columns["cv"] ** 2))


def _capacities(
    model: HarvestModel, rate: Array, elapsed: int, size: Array
) -> tuple[Array, np.ndarray]:
    """The K that leads to each size, and whether one does."""
    catches = model.catches.tolist()

    def excess(capacity: Array, rate: Array, size: Array) -> Array:
        return harvest.size_after(elapsed, catches, capacity, rate, model.shape) / size - 1

    bracket = size / 2, 2 * (size + sum(catches))
    found = find_root(excess, bracket, args=(rate, size), tolerances={"fatol": 1e-9})
    return found.x, np.abs(found.f_x) < harvest.FIT_TOLERANCE


def _landmarks(model: HarvestModel, capacity: Array, rate: Array) -> pd.DataFrame:
    first, last = model.catches.index[[0, -1]]
    minimum, minimum_year = capacity.copy(), np.full(len(rate), float(first))
    recovered = np.full(len(rate), np.nan)
    path = harvest.sizes(model.catches.tolist(), capacity, rate, model.shape)
    for year, size in zip(range(first, last + _RECOVERY_HORIZON), path, strict=False):
        if year <= last + 1:
            minimum_year[size < minimum] = year
            minimum = np.minimum(minimum, size)
        low = size < capacity / 2
        recovered[low] = year + 1
        if year > last and not low.any():
            break
    recovered[low] = np.inf
    return pd.DataFrame(
        {
            "capacity": capacity,
            "rate": rate,
            "minimum": minimum,
            "minimum_year": minimum_year,
            "depletion": minimum / capacity,
            "half_recovery_year": recovered,
        }
    )


def _quantiles(values: Array, weights: Array) -> Array:
    """Weighted quantiles. NaN, a recovery that was never needed, sorts before every year."""
    if not weights.sum():
        return np.full(len(_LEVELS), np.nan)
    ordered = np.where(np.isnan(values), -np.inf, values)
    found = np.quantile(ordered, list(_LEVELS.values()), weights=weights, method="inverted_cdf")
    return np.where(found == -np.inf, np.nan, found)
