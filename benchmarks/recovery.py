"""A 200 x 200 surface of recovery times, against a NumPy loop over its cells."""

import numpy as np

from benchmarks.measure import peak_megabytes, report, seconds
from whalelib.models.recovery import RecoveryModel
from whalelib.papers.sperm_whale import MODEL

_SURFACE = """
import numpy as np
from whalelib.papers.sperm_whale import MODEL
MODEL.recovery_years(np.linspace(0.01, 0.2, 200)[:, None], np.linspace(2, {longest}, 200))
"""


def years_by_numpy_loop(
    model: RecoveryModel, reduction: float, duration: float, threshold: float
) -> int:
    """The obvious way, with its matrices built once: a matrix product for each year."""
    usual = model.inherent.matrix - model.inherent.fertility
    harmed, stages = usual * (1 - reduction), model.equilibrium_stages.to_numpy()
    target, crowding, year = threshold * model.equilibrium, model.crowding, 0
    while year < duration or stages.sum() < target:
        births = model.birth_rate * stages[2] / (1 + crowding * stages[1:].sum())
        stages = (harmed if year < duration else usual) @ stages
        stages[0] += births
        year += 1
    return year if year > np.ceil(duration) else 0


def main() -> None:
    reductions, durations = np.linspace(0.01, 0.2, 200), np.linspace(2, 40, 200)
    MODEL.recovery_years(0.1, 10)
    ours = seconds(lambda: MODEL.recovery_years(reductions[:, None], durations), repeats=5)
    cells = np.random.default_rng(0).integers(200, size=(400, 2))
    sample = seconds(
        lambda: [years_by_numpy_loop(MODEL, reductions[i], durations[j], 0.95) for i, j in cells], 3
    )
    report("seconds for the surface", ours)
    report("times faster than the loop", sample / len(cells) * 200**2 / ours, at_least=300)
    short, long = (peak_megabytes(_SURFACE.format(longest=years)) for years in (40, 800))
    report("peak memory with spills 20 times as long, as a ratio", long / short, at_most=1.05)
