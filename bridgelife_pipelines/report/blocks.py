"""What a page is made of. All text is plain, and is escaped when the page is rendered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from bridgelife_pipelines.report.plot import Plot


@dataclass(frozen=True)
class Chart:
    kind: ClassVar[str] = "chart"
    title: str
    plot: Plot
    caption: str = ""
    caveats: Sequence[str] = ()
    is_placeholder: bool = False


@dataclass(frozen=True)
class Shaded:
    """A table's cell, tinted from 0 to 1."""

    text: str
    depth: float


Cell = str | Shaded


@dataclass(frozen=True)
class Table:
    """The first `text_columns` hold words, and the others figures."""

    kind: ClassVar[str] = "table"
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    caveats: Sequence[str] = ()
    is_placeholder: bool = False
    text_columns: int = 1
    is_wide: bool = True
    is_folded: bool = False


@dataclass(frozen=True)
class Missing:
    """Stands where a chart or a table would, and says why there is none."""

    kind: ClassVar[str] = "missing"
    title: str
    reason: str


@dataclass(frozen=True)
class Stop:
    """One position of the budget slider. `share` is of the deck area, and poor."""

    budget: str
    share: float
    text: str


@dataclass(frozen=True)
class WhatIf:
    """A slider that starts at `stops[start]`. `marks` are shares to set beside it, by label."""

    stops: Sequence[Stop]
    start: int
    marks: Mapping[str, float]
    is_placeholder: bool


Block = Chart | Table | Missing


@dataclass(frozen=True)
class Part:
    heading: str
    introduction: str
    blocks: Sequence[Block]
    caveats: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Answer:
    """A question of the opening page. One that cannot be answered has no figure, and a text that says why."""

    anchor: str
    question: str
    text: str
    figure: str = ""
    unit: str = ""
    caveats: Sequence[str] = ()
    is_placeholder: bool = False


def chart(
    title: str,
    plot: Plot | None,
    caption: str,
    otherwise: str,
    caveats: Sequence[str] = (),
    is_placeholder: bool = False,
) -> Chart | Missing:
    """The chart, or in its place the reason why there is none."""
    return Chart(title, plot, caption, caveats, is_placeholder) if plot else Missing(title, otherwise)
