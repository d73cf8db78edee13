"""One declaration, shown as live widgets in Jupyter and as computed frames on the site."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import Any

from whalelib.display.controls import Choice, Curve, Panel, Slider, View
from whalelib.display.style import COLOURS, GREY

__all__ = ["Choice", "Curve", "Explorer", "Panel", "Slider", "View"]
SITE_FLAG = "WHALELIB_SITE"


@dataclass(frozen=True)
class Explorer:
    """Controls, charts, and a function from the controls' values, by name, to a :class:`View`."""

    name: str
    view: Callable[..., View]
    controls: Sequence[Slider | Choice]
    panels: Sequence[Panel]

    @cached_property
    def reference(self) -> View:
        """The view at the starting values, which are the paper's case."""
        return self.view(**{control.name: control.start for control in self.controls})

    @property
    def colours(self) -> list[str]:
        palette = cycle(COLOURS)
        plain = ("guide", "labels", "bars")
        return [GREY if curve.kind in plain else next(palette) for curve in self.reference.curves]

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        text = f"Explorer (run this cell for the sliders). At the start: {self.reference.headline}"
        if os.environ.get(SITE_FLAG):
            from whalelib.display import frames

            return {"text/html": frames.as_html(self), "text/plain": text}
        from whalelib.display import widgets

        return widgets.live(self)._repr_mimebundle_() | {"text/plain": text}
