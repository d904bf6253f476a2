"""One small chart in the report's style, as inline SVG or as PNG.

Margins are fixed, because matplotlib's layout passes would cost more than the drawing.
"""

import io
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

# From Okabe and Ito's palette, which stays distinct under color blindness.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
INK, GRAY, RULE, PALE_BLUE = "#1f2933", "#66717c", "#e2e6ea", "#b3d5e8"
SERIES = (BLUE, RED, GREEN, PURPLE)
DASHES = ("-", "--", ":", "-.")

_LINES = {"-": "solid", "--": "dashed", "-.": "dash-dot", ":": "dotted"}
_MARKERS = {"o": "dot", "s": "box", "D": "diamond"}
# By matplotlib's name for each pattern, the style sheet's.
HATCHES = {"": "plain", "////": "rising", "\\\\\\\\": "falling", "----": "level", "xxxx": "crossed"}
_WIDTH = 4.7
_STYLE = {
    "font.size": 9,
    "text.color": GRAY,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "bridgelife",
    "axes.edgecolor": GRAY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.titley": 1.0,
    "axes.xmargin": 0.02,
    "grid.color": RULE,
    "hatch.color": "white",
    "hatch.linewidth": 0.8,
    "lines.linewidth": 1.7,
    "lines.markersize": 4,
    "xtick.color": GRAY,
    "xtick.major.width": 0.6,
    "ytick.color": GRAY,
    "ytick.left": False,
    "ytick.major.pad": 1,
}
_STYLE_LOCK = threading.RLock()
# The prologue, the style sheet and the groups' ids would clash between the charts of one page.
_STANDALONE = re.compile(r'\A.*?(?=<svg)|<style.*?</style>|(?<=<g) id="[^"]*"', re.S)


@contextmanager
def styled() -> Iterator[None]:
    """Plots are made and saved inside this, whatever the user's own matplotlib settings."""
    with _STYLE_LOCK, matplotlib.style.context(["default", _STYLE]):
        yield


def floats(values: Any) -> np.ndarray:
    return pd.Series(values).to_numpy(float, na_value=np.nan)


def as_percent(axis: Axis) -> None:
    axis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")


def as_count(axis: Axis) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")


def as_whole(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def money_scale(largest_usd: float) -> tuple[float, str]:
    """The divisor and the unit for an axis of dollars."""
    return (1e9, "$ billion") if largest_usd >= 2e9 else (1e6, "$ million")


class Key(NamedTuple):
    """An entry of the legend, which a page sets as text so that it wraps. No two of a plot share a `mark`."""

    label: str
    color: str
    mark: str


class Plot:
    """With `rows`, each is a line of the chart, from the top; else the vertical axis holds `y_label`."""

    def __init__(self, x_label: str, y_label: str = "", rows: Sequence[str] = ()) -> None:
        is_tall = any("\n" in row for row in rows)
        height = max(1.5, 0.7 + (0.4 if is_tall else 0.22) * len(rows)) if rows else 2.8
        widest = max((len(line) for row in rows for line in row.split("\n")), default=0)
        left = min(0.15 + 0.07 * widest, 2.2) if rows else 0.47
        bottom, top, right = 0.48, 0.12 if rows else 0.3, 0.2
        self.figure = Figure(figsize=(_WIDTH, height))
        box = (left / _WIDTH, bottom / height, 1 - (left + right) / _WIDTH, 1 - (bottom + top) / height)
        self.axes = self.figure.add_axes(box)
        self.axes.set_xlabel(x_label, color=GRAY)
        self.axes.xaxis.set_label_coords(
            0.5 + (left - right) / _WIDTH / 2, 0.17 / height, self.figure.transFigure
        )
        self.axes.yaxis.set_label_coords(0, 0)
        self.figure.text(0.005, 1 - 0.13 / height, y_label)
        self.axes.grid(axis="x" if rows else "y")
        for axis, most in ((self.axes.xaxis, 6), (self.axes.yaxis, 8)):
            axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
        if rows:
            self.axes.set_yticks(range(len(rows)), rows, color=INK)
            self.axes.set_ylim(len(rows) - 0.4, -0.6)
        self.keys: list[Key] = []

    def line(self, x: Any, y: Any, color: str, label: str = "", dash: str = "-", **style: Any) -> None:
        """A line, or with an empty `dash` only its markers."""
        self.axes.plot(floats(x), floats(y), color=color, linestyle=dash, label=label, **style)
        if label:
            is_thin, is_marked = style.get("linewidth", 1) < 1, "marker" in style
            mark = (
                _LINES[dash] + " thin" * is_thin + " marked" * is_marked
                if dash
                else _MARKERS[style["marker"]]
            )
            self.keys.append(Key(label, color, mark))

    def band(self, x: Any, low: Any, high: Any, color: str, **style: Any) -> None:
        self.axes.fill_between(floats(x), floats(low), floats(high), color=color, alpha=0.15, lw=0, **style)

    def bars(
        self, row: Any, start: Any, end: Any, color: str, label: str, thickness: float = 0.5, hatch: str = ""
    ) -> None:
        start, end = floats(start), floats(end)
        self.axes.barh(floats(row), end - start, thickness, start, color=color, label=label, hatch=hatch)
        self.keys.append(Key(label, color, f"bar {HATCHES[hatch]}"))

    def columns(self, x: Any, height: Any, color: str, label: str, thickness: float, hatch: str) -> None:
        self.axes.bar(floats(x), floats(height), thickness, color=color, label=label, hatch=hatch)
        self.keys.append(Key(label, color, f"bar {HATCHES[hatch]}"))

    def label(
        self, x: float, y: float, text: str, offset: tuple[float, float] = (4, 4), **style: Any
    ) -> None:
        self.axes.annotate(text, (x, y), offset, textcoords="offset points", **{"color": INK, **style})

    def svg(self) -> str:
        text = io.StringIO()
        self.figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        return re.sub(r"\n\s*", " ", _STANDALONE.sub("", text.getvalue()))

    def png(self, title: str, dpi: int = 80) -> bytes:
        """With its title and legend, since it is shown alone."""
        heading = self.figure.text(0.005, 1.03, title, color=INK, weight="bold")
        legend = self.figure.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, fontsize=8
        )
        renderer, image = FigureCanvasAgg(self.figure).get_renderer(), io.BytesIO()
        # To find these bounds for itself, matplotlib would draw the whole plot twice.
        boxes = [self.figure.bbox, heading.get_window_extent(renderer), legend.get_window_extent(renderer)]
        inches = Bbox.union(boxes).transformed(self.figure.dpi_scale_trans.inverted()).padded(0.1)
        self.figure.savefig(
            image,
            format="png",
            dpi=dpi,
            bbox_inches=inches,
            metadata={"Software": None},
            pil_kwargs={"optimize": True},
        )
        return image.getvalue()
