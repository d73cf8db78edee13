"""Dibbs and Veprauskas: sperm whales of the Gulf of Mexico after an oil spill."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.stats import linregress

from whalelib.models.recovery import RecoveryModel
from whalelib.papers.claims import UNSTATED, Claim

MODEL = RecoveryModel(
    survival=(0.9070, 0.9424, 0.9777, 0.9777, 0.9777),
    advance=(0.4732, 0.1151, 0.2586, 0.4920, 0.4920),
    birth_rate=0.125,
    equilibrium=381,
)
PRINTED_CROWDING = 0.0045
PRINTED_START = (32, 79, 138, 68, 64)
# Reduction, duration and threshold in whales, with the years that the paper gives for them.
RECOVERIES = {(0.02, 10, 362): 213, (0.04, 4, 362): 177, (0.02, 10, 343): 101, (0.04, 4, 343): 64}
THRESHOLDS = np.array([0.75, 0.80, 0.85, 0.90, 0.95])
# The paper does not name the six spills of Figure 4. These all fall below its lowest threshold.
FIGURE_4_SPILLS = tuple(product((10, 20), (0.05, 0.10, 0.15)))


def threshold_curves(model: RecoveryModel) -> pd.DataFrame:
    """Recovery years against the threshold in whales, a column for each (duration, reduction)."""
    years = {
        (duration, reduction): model.recovery_years(reduction, duration, THRESHOLDS)
        for duration, reduction in FIGURE_4_SPILLS
    }
    return pd.DataFrame(years, index=THRESHOLDS * model.equilibrium)


def printed_stability_slope(model: RecoveryModel) -> float:
    """The last formula in the proof of Theorem 3, with every c equal, as in equation 3."""
    g1, g2, g3, g4, g5 = np.multiply(model.survival, model.advance)
    q1, q2, q3, q4, q5 = 1 - np.diag(model.inherent.matrix)
    loop = q3 * q4 * q5 - g3 * g4 * g5
    above = q2 * loop + g1 * g2 * q4 * q5
    return float(-q1 * above / (g1 * loop + g1 * g2 * (q4 * q5 + g3 * (q5 + g4))))


def with_reproductive_rate(model: RecoveryModel, rate: float) -> RecoveryModel:
    """The model with b scaled to give R0 = ``rate``, and with c unchanged."""
    birth_rate = model.birth_rate * rate / model.net_reproductive_rate
    return replace(model, birth_rate=birth_rate, fixed_crowding=model.crowding)


def stability_slope(model: RecoveryModel, step: float = 1e-6) -> float:
    """The slope of the Jacobian's dominant eigenvalue in R0, just above R0 = 1."""
    return (with_reproductive_rate(model, 1 + step).return_rate - 1) / step


def _recovery_claims() -> Iterator[Claim]:
    as_printed = replace(MODEL, fixed_crowding=PRINTED_CROWDING)
    for (reduction, duration, whales), printed in RECOVERIES.items():
        spill = reduction, duration, whales / MODEL.equilibrium
        yield Claim(
            f"Years to {whales} whales after {reduction:.0%} for {duration} years",
            "Figure 3",
            str(printed),
            partial(as_printed.recovery_years, *spill, start=PRINTED_START),
            partial(MODEL.recovery_years, *spill),
            "Reread with c solved from 381 whales, and starting at that equilibrium.",
            UNSTATED,
        )


def _threshold_claims() -> Iterator[Claim]:
    curves, percent = threshold_curves(MODEL), MODEL.equilibrium / 100
    line = linregress(curves.index, curves.mean(axis=1))
    last = np.diff(curves.mean(axis=1))[-1] / np.diff(curves.index)[-1]
    unnamed = "With c solved from 381 whales. The paper does not name its six spills."
    for quantity, printed, value in [
        ("Years per whale of threshold", "3.35", line.slope),
        ("Years per percent of threshold", "12.76", line.slope * percent),
        ("R² of that line", "0.959", line.rvalue**2),
    ]:
        yield Claim(quantity, "Figure 4", printed, value.item, note=unnamed, tolerance=UNSTATED)
    yield Claim(
        "Years per whale between 90% and 95%",
        "Figure 4",
        "22",
        lambda: last,
        lambda: last * percent,
        "Reread as years per percent.",
    )


def claims() -> Iterator[Claim]:
    linear, size = MODEL.inherent, MODEL.equilibrium
    shares = "0.0850 0.2077 0.3617 0.1783 0.1672"
    start = " ".join(map(str, PRINTED_START))
    yield Claim("λ with no crowding", "Figure 2", "1.0096", lambda: linear.growth_rate)
    yield Claim("Stable stage distribution", "Figure 2", shares, lambda: linear.stable_structure)
    yield Claim("Starting stages", "Figure 2", start, lambda: size * linear.stable_structure)
    yield Claim(
        "Crowding constant c",
        "Equation 3",
        str(PRINTED_CROWDING),
        lambda: MODEL.crowding,
        note="The printed c supports a third as many. Our guess: a 1 fell out of 0.00145.",
    )
    thresholds = "Thresholds of 75%, 90% and 95% in whales"
    yield Claim(thresholds, "Figure 4", "286 343 362", lambda: size * THRESHOLDS[[0, 3, 4]])
    yield from _recovery_claims()
    yield from _threshold_claims()
