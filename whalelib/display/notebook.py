"""What a chapter shows: prose with computed numbers, figures with captions, and tables.

All of it but the pictures is rounded text, which nbval compares.
"""

import inspect
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from whalelib import papers
from whalelib.display import scorecard, tables
from whalelib.display.style import png

_PIXELS_PER_INCH = 100


def say(markdown: str) -> None:
    text = inspect.cleandoc(markdown)
    display({"text/markdown": text, "text/plain": text}, raw=True)


def show(figure: Figure, label: str, caption: str) -> None:
    """Show a figure above its caption. Its alt text belongs in the cell's metadata."""
    size = {"width": round(figure.get_figwidth() * _PIXELS_PER_INCH)}
    bundle = {"image/png": png(figure), "text/plain": f"<{label}>"}
    display(bundle, metadata={"image/png": size}, raw=True)
    plt.close(figure)
    say(f"**{label}.** {' '.join(caption.split())}")


def show_table(
    table: pd.DataFrame, form: str | Mapping[Any, str] = ".4f", index: bool = True
) -> None:
    text = tables.rounded(table, form)
    bundle = {"text/html": tables.as_html(text, index), "text/plain": text.to_string(index=index)}
    display(bundle, raw=True)


def show_claims(paper: str) -> None:
    """A paper's scorecard. It judges the paper's own values, whatever the chapter ran with."""
    judgements = papers.judge(paper)
    bundle = {
        "text/html": scorecard.as_html(judgements),
        "text/plain": scorecard.as_text(judgements),
    }
    display(bundle, raw=True)
