"""The parts from which a chapter declares an explorer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Slider:
    """A number. The site offers ``grid`` and ``start``; Jupyter offers every ``step`` between."""

    name: str
    label: str
    grid: ArrayLike
    start: float
    step: float
    unit: str = ""

    @property
    def values(self) -> list[float]:
        # Rounded here, so that the number shown is exactly the number that the model gets.
        return sorted({float(f"{value:.10g}") for value in np.append(self.grid, self.start)})

    def describe(self, value: float) -> str:
        return f"{value:,.10g} {self.unit}".strip()


@dataclass(frozen=True)
class Choice:
    """One of several words. The first is the start."""

    name: str
    label: str
    values: Sequence[str]

    @property
    def start(self) -> str:
        return self.values[0]

    def describe(self, value: str) -> str:
        return value


@dataclass(frozen=True)
class Panel:
    """A chart. Its ranges are fixed, so that the curves move and the axes do not."""

    x_label: str
    x_range: tuple[float, float]
    y_label: str
    y_range: tuple[float, float]
    log: bool = False


@dataclass(frozen=True)
class Curve:
    """One thing drawn: a "line", "points", "bars", a grey "guide", or "labels" with ``text``.

    A NaN breaks a line. A curve with an empty label stays out of the legend.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    kind: str = "line"
    panel: int = 0
    text: Sequence[str] = ()


@dataclass(frozen=True)
class View:
    """What one setting shows. Every setting must give the same curves in the same order."""

    headline: str
    curves: Sequence[Curve]
