"""A length or width that two other facts contradict, and the value that they give in its place.

One witness must be an area: the file's own, or the bridge's in its last file. The other is the second area,
or the spans for a length, or the roadway for a width. A value that only one fact contradicts stands, since
that fact may be the wrong one.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.us_units import METERS_PER_FOOT

MENDED = ("length_m", "deck_width_m", "deck_area_m2")
WITNESSES = (
    *("stated_deck_area_m2", "max_span_m", "main_span_count", "approach_span_count"),
    *("roadway_width_m", "deck_rating"),
)
CONTRADICTED = "contradicted"
# As factors, all assumed: a slip, of which feet for meters is the least; what spans and roadways leave open;
# and what two areas of one bridge may differ by.
_FAR, _SLACK, _ALIKE = 3.0, 2.0, 1.25
# A width, or any size of a structure without a deck, must be a decimal place out. Under fill, a structure can
# be several times as wide as its roadway, and owners differ on what they report.
_DECIMAL = 8.0

Sizes = Mapping[str, Floats]


@dataclass(frozen=True)
class Contradictions:
    """The `rows` that have one, the `values` of MENDED to use in them, and what says so."""

    rows: np.ndarray
    values: dict[str, Floats]
    texts: list[str]


def _factor(a: Floats, b: Floats) -> Floats:
    return np.maximum(a / b, b / a)


def _beyond(value: Floats, least: Floats, most: Floats) -> np.ndarray:
    return (value < least / _SLACK) | (value > most * _SLACK)


def _verdicts(sizes: Sizes, last: Sizes | None) -> Iterator[tuple[np.ndarray, Floats, np.ndarray, str]]:
    """Where two witnesses agree: the area that they give, whether it is the length, and their names."""
    area, span, roadway = sizes["deck_area_m2"], sizes["max_span_m"], sizes["roadway_width_m"]
    width, stated = sizes["deck_width_m"], sizes["stated_deck_area_m2"]
    length = np.where(np.isnan(sizes["length_m"]), area / width, sizes["length_m"])
    spanned = span * (sizes["main_span_count"] + np.nan_to_num(sizes["approach_span_count"]))
    far = np.where(np.isnan(sizes["deck_rating"]), _DECIMAL, _FAR)
    areas = {"its stated area": stated} | ({"its last file": last["deck_area_m2"]} if last else {})
    for name, other in areas.items():
        factor, scale = _factor(area, other), other / area
        is_length = _beyond(length, span, spanned) & ~_beyond(length * scale, span, spanned)
        is_width = _beyond(width, roadway, roadway) & ~_beyond(width * scale, roadway, roadway)
        yield is_length & (factor >= far), other, is_length, f"its spans and {name}"
        yield is_width & (factor >= _DECIMAL), other, ~is_width, f"its roadway and {name}"
    if last:
        agree = (_factor(stated, last["deck_area_m2"]) <= _ALIKE) & (_factor(area, stated) >= far)
        yield agree, stated, ~(_factor(length, last["length_m"]) <= _ALIKE), " and ".join(areas)


def contradictions(sizes: Sizes, last: Sizes | None = None) -> Contradictions:
    """`sizes` holds MENDED and WITNESSES, and `last` the MENDED of the same structures in their last file."""
    values, texts = {name: sizes[name].copy() for name in MENDED}, {}
    with np.errstate(divide="ignore", invalid="ignore"):
        verdicts = list(_verdicts(sizes, last))
    for applies, area, is_length, witnesses in verdicts:
        for row in [row for row in np.flatnonzero(applies).tolist() if row not in texts]:
            name, word = ("length_m", "length") if is_length[row] else ("deck_width_m", "width")
            given, scale = sizes[name][row], area[row] / sizes["deck_area_m2"][row]
            values[name][row], values["deck_area_m2"][row] = round(given * scale, 1), area[row]
            shown = "" if np.isnan(given) else f" of {given:,.1f} m ({given / METERS_PER_FOOT:,.0f} ft)"
            times = f"{1 / scale:,.0f} times too large" if scale < 1 else f"{scale:,.0f} times too small"
            texts[row] = f"its {word}{shown} is not used, since {witnesses} show it {times}"
    rows = np.array(sorted(texts), int)
    return Contradictions(rows, {name: v[rows] for name, v in values.items()}, [texts[row] for row in rows])
