"""How series are told apart: by colours that the colour-blind can tell, and without colour too."""

from typing import Any, Literal, NamedTuple

Dashes = Literal["solid"] | tuple[float, tuple[float, ...]]

# Okabe and Ito's palette, with Paul Tol's wine in place of its yellow, which is faint on white.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255"]
# The lengths of the lists differ, so that a colour comes back with another marker and hatch.
_MARKERS = ["o", "s", "^", "D", "v", "P", "X", "<", ">", "*"]
_HATCHES = ["", "////", "....", "\\\\\\\\", "xxxx", "----", "oo", "||||"]
DASHES: list[Dashes] = [
    "solid",
    (0, (5, 2)),
    (0, (1, 1.5)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (2.5, 2.5)),
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
]
GREY = "#808080"


class Style(NamedTuple):
    colour: str
    marker: str
    dashes: Dashes
    hatch: str

    def of_bars(self) -> dict[str, Any]:
        """Give matplotlib's keywords for a series of bars."""
        return {"color": self.colour, "hatch": self.hatch, "edgecolor": "black", "linewidth": 0.5}


def style_at(index: int) -> Style:
    return Style(
        colour=_COLOURS[index % len(_COLOURS)],
        marker=_MARKERS[index % len(_MARKERS)],
        dashes=DASHES[index % len(DASHES)],
        hatch=_HATCHES[index % len(_HATCHES)],
    )
