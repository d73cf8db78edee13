"""The compiled yearly step of the recovery model, and the two loops over it."""

import math

import numpy as np

from whalelib.models.checks import MAX_YEARS, Array
from whalelib.models.compiled import compiled

Five = tuple[float, float, float, float, float]
# Shares that stay, shares that move on, b, c, and whether crowding is Ricker's.
Rates = tuple[Five, Five, float, float, bool]
# Lost calves can pull the total down after a disturbance ends, so watch on for this long.
_WATCH_YEARS = 60
_DIED_OUT = 1e-300


@compiled
def _step(x: Five, rates: Rates, loss: float, hits_births: bool) -> Five:
    stay, move, birth_rate, crowding, ricker = rates
    pressure = crowding * (x[1] + x[2] + x[3] + x[4])
    births = birth_rate * x[2] * (math.exp(-pressure) if ricker else 1 / (1 + pressure))
    spared, born = (1.0, 1 - loss) if hits_births else (1 - loss, 1.0)
    return (
        spared * stay[0] * x[0] + born * births,
        spared * (move[0] * x[0] + stay[1] * x[1]),
        spared * (move[1] * x[1] + stay[2] * x[2] + move[4] * x[4]),
        spared * (move[2] * x[2] + stay[3] * x[3]),
        spared * (move[3] * x[3] + stay[4] * x[4]),
    )


@compiled
def path(
    start: Five, rates: Rates, years: int, reduction: float, duration: float, hits_births: bool
) -> Array:
    states = np.empty((years + 1, 5))
    state = start
    for year in range(years + 1):
        for stage in range(5):
            states[year, stage] = state[stage]
        state = _step(state, rates, reduction if year < duration else 0.0, hits_births)
    return states


@compiled
def _years_to_recover(
    state: Five, rates: Rates, reduction: float, duration: float, target: float, hits_births: bool
) -> float:
    recovered = 0
    for year in range(MAX_YEARS):
        total = state[0] + state[1] + state[2] + state[3] + state[4]
        if total < _DIED_OUT:
            break
        if total < target:
            recovered = year + 1
        elif year >= max(recovered, duration) + _WATCH_YEARS:
            return float(recovered)
        state = _step(state, rates, reduction if year < duration else 0.0, hits_births)
    return math.inf


@compiled
def recovery_years(
    start: Five, rates: Rates, reduction: Array, duration: Array, target: Array, hits_births: bool
) -> Array:
    years = np.empty(len(target))
    for cell in range(len(target)):
        years[cell] = _years_to_recover(
            start, rates, reduction[cell], duration[cell], target[cell], hits_births
        )
    return years
