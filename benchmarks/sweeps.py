"""A sweep of 10,000 points against one of 100, each as a whole command."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import report, seconds

_GRIDS: dict[str, dict[str, tuple[float, float]]] = {
    "noise": {"masking": (0, 1), "added_mortality": (0, 0.02)},
    "capacity": {"capacity": (240_000, 320_000), "rate": (0.02, 0.07)},
    "recovery": {"reduction": (0.01, 0.2), "duration": (2, 40)},
}


def _sweep(notebook: str, side: int) -> None:
    lines = [
        f"  {k}: {{from: {a}, to: {b}, points: {side}}}" for k, (a, b) in _GRIDS[notebook].items()
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "grid.yml").write_text(
            "\n".join([f"format: 1\nnotebook: {notebook}\ngrid:", *lines])
        )
        command = [sys.executable, "-m", "whalelib", "sweep", "grid.yml", "-o", "out"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def main() -> None:
    for notebook in _GRIDS:
        small, large = (seconds(partial(_sweep, notebook, side), repeats=3) for side in (10, 100))
        report(f"{notebook}: seconds for 100 points", small)
        report(f"{notebook}: time for 10,000 over that for 100", large / small, at_most=3)
