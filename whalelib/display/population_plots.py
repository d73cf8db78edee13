"""The figures that both a chapter and a command's report draw."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from whalelib.display.style import BLUE, GREY, INK, ORANGE, legend_above, plain_numbers

_MOST_IN_LEGEND = 12


def _blank() -> tuple[Figure, Axes]:
    figure = Figure(layout="constrained")
    return figure, figure.add_subplot()


def stages_over_time(path: pd.DataFrame, unit: str = "Animals", log: bool = False) -> Figure:
    figure, axes = _blank()
    dashes = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
    lines = [axes.plot(path[name], ls=dashes[i % 5])[0] for i, name in enumerate(path)]
    axes.set(xlabel="Year", ylabel=unit)
    plain_numbers(axes, log)
    if len(lines) <= _MOST_IN_LEGEND:
        # Names are set afterwards, as Matplotlib hides a label that starts with an underscore.
        legend = figure.legend(lines, ["stage"] * len(lines), loc="outside upper center", ncols=3)
        for text, name in zip(legend.get_texts(), path, strict=True):
            text.set(text=name if len(name) < 22 else f"{name[:20]}…", parse_math=False)
    return figure


def harvest_history(
    abundance: pd.Series | pd.DataFrame, catches: pd.Series, surveys: pd.DataFrame | None = None
) -> Figure:
    """One history, or a median with its interval, over the catches, on a logarithmic scale."""
    figure, axes = _blank()
    axes.bar(catches.index, catches, color=GREY, alpha=0.45, label="catches")
    if isinstance(abundance, pd.DataFrame):
        low, high, abundance = abundance["2.5%"], abundance["97.5%"], abundance["median"]
        axes.fill_between(low.index, low, high, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    axes.plot(abundance, color=BLUE, label="model")
    if surveys is not None:
        whole = surveys["estimate"] / surveys.get("coverage", 1)
        factor = np.exp(1.96 * np.sqrt(np.log1p(surveys["cv"] ** 2)))
        bars = [whole - whole / factor, whole * factor - whole]
        axes.errorbar(surveys.index, whole, bars, fmt="o", color=ORANGE, label="surveys")
    axes.set(xlabel="Year", ylabel="Animals (log scale)")
    plain_numbers(axes, log=True)
    legend_above(axes, 4)
    return figure


def calves_over_time(
    observed: pd.Series, expected: pd.Series, interval: pd.DataFrame | None = None
) -> Figure:
    figure, axes = _blank()
    if interval is not None:
        bounds = interval.index, interval["low"], interval["high"]
        axes.fill_between(*bounds, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    axes.plot(expected, color=BLUE, label="expected")
    axes.plot(observed, "o", color=INK, markersize=5, clip_on=False, label="observed")
    axes.set(xlabel="Year", ylabel="Calves", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    legend_above(axes)
    return figure


def chance_histogram(by_chance: pd.Series, marks: dict[str, float]) -> Figure:
    figure, axes = _blank()
    axes.hist(by_chance, bins=25, color=BLUE, alpha=0.5)
    for (label, value), dashes in zip(marks.items(), ("-", "--", ":"), strict=False):
        axes.axvline(value, color=INK, ls=dashes, lw=1.5, label=label)
    axes.set(xlabel="Fitness, 1/√SSE (per calf)", ylabel="Random series")
    legend_above(axes)
    return figure
