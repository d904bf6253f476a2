"""The unit that a column's name states, and the system of units that its values show."""

from collections.abc import Sequence

import numpy as np

from bridgelife_pipelines.nbi.items import FHWA_ITEMS, IMPLIED_UNITS
from bridgelife_pipelines.nbi.sufficiency import MS18_T
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.us_units import KM_PER_MILE, M2_PER_SQ_FT, METERS_PER_FOOT, METRIC_TONS_PER_TON

# The factor to FHWA's unit, and the decimals to keep.
Unit = tuple[float, int]
METRIC: Unit = (1.0, 9)
WIDTHS = ("52", "51", "32")
LOADS = ("64", "66")


def _factors(by_words: dict[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in by_words.items() for word in words.split()}


_US, _METERS, _FEET = "us english imperial", "metric si m mt meter meters metre metres", "ft feet foot"
_LENGTH = _factors(
    {_METERS: 1, "dm tenths": 0.1, "cm": 0.01, "mm": 0.001, f"{_FEET} {_US}": METERS_PER_FOOT}
    | {"in inch inches": METERS_PER_FOOT / 12, "yd yards": 3 * METERS_PER_FOOT}
)
_AREA = _factors(
    {f"{_METERS} m2 sqm": 1, f"{_FEET} {_US} ft2 sf sqft": M2_PER_SQ_FT}
    | {"yd yards yd2 sy": 9 * M2_PER_SQ_FT}
)
_DISTANCE = _factors({"metric si km kilos kilometers kilometres": 1, f"mi mile miles {_US}": KM_PER_MILE})
_LOAD = _factors(
    {
        "metric si t mt tonne tonnes": 1,
        f"short {_US}": METRIC_TONS_PER_TON,
        "kip kips": 0.45359237,
        "kn": 0.10197162,
    }
    | {"factor rf": MS18_T, "tenths": 0.1}
)
# Item: the words of its units, the decimals that FHWA keeps, and how to write a metric and a US unit.
# InfoBridge converts FHWA's metric values, so rounding as FHWA does gives them back.
_MEASURES = {
    **dict.fromkeys((*WIDTHS, "48", "49"), (_LENGTH, 1, ("m", "ft"))),
    **dict.fromkeys(LOADS, (_LOAD, 1, ("metric tons", "US tons"))),
    "53": (_LENGTH, 2, ("m", "ft")),
    "19": (_DISTANCE, 0, ("km", "miles")),
    "area": (_AREA, 2, ("m2", "sq ft")),
}
# The Coding Guide's costs are in thousands of dollars.
_COSTS, _DOLLARS, _THOUSANDS = (
    ("94", "96"),
    {"usd", "dollars"},
    {"thousand", "thousands", "k", "1000", "1000s", "000", "000s"},
)
UNIT_WORDS = frozenset((*_DOLLARS, *_LENGTH, *_AREA, *_DISTANCE, *_LOAD, "sq", "square", "ton", "tons"))

# No highway inventory has decks that are mostly under 13 ft wide, or nearly all over 14 m and half over 24 m.
_WIDEST_METRIC_MEDIAN = 13
_NARROWEST_US_TENTH, _NARROWEST_US_MEDIAN, _FEWEST_US_WIDTHS = 14, 24, 20
_SHORTEST_BRIDGE_FT, _NARROWEST_DECK_FT = 20, 7.5
# Whole widths with a median above this may be tenths of a meter, and are hardly meters.
_NARROWEST_MEDIAN_IN_TENTHS = 60


def stated_unit(item: str, words: Sequence[str], *, is_known: bool = True) -> Unit | None:
    """By the last word that is one; "tons" alone is none. An item that has no unit needs no conversion.

    A cost is in thousands only under a name that `is_known` as the item's, or that says so.
    """
    if item in _COSTS and _THOUSANDS.isdisjoint(words):
        return (0.001, 3) if _DOLLARS.intersection(words) else METRIC if is_known else None
    if item not in _MEASURES:
        return METRIC
    factors, decimals, _ = _MEASURES[item]
    factor = next((factors[word] for word in reversed(words) if word in factors), None)
    return None if factor is None else METRIC if factor == 1 else (factor, decimals)


def is_measure(item: str) -> bool:
    return item in _MEASURES


def spellings(item: str) -> tuple[str, str]:
    """How to write an item's unit in FHWA's files, and the other that is usual."""
    return ("thousands", "dollars") if item in _COSTS else _MEASURES[item][2]


def implied_unit(item: str, cells: Cells) -> Unit | None:
    """That of a fixed-width record's field, if every value has all of its digits and no decimal point."""
    if not (is_measure(item) and item in IMPLIED_UNITS):
        return None
    _, _, length, _ = FHWA_ITEMS[item]
    return IMPLIED_UNITS[item] if (cells.matches(rf"^\d{{{length}}}$") == cells.is_given()).all() else None


def may_be_tenths(widths: np.ndarray) -> bool:
    widths = widths[widths > 0]
    return bool(len(widths) and np.median(widths) > _NARROWEST_MEDIAN_IN_TENTHS and not (widths % 1).any())


def are_metric_tenths(widths: np.ndarray) -> bool:
    """Records from before 1996 may have tenths of a foot."""
    widths = widths[widths > 0]
    return may_be_tenths(widths) and bool(np.median(widths) < 10 * _NARROWEST_US_TENTH)


def shown_system(widths: np.ndarray, lengths: np.ndarray) -> str | None:
    """Either "metric" or "us", where the widths of decks leave no doubt and the lengths agree."""
    widths, lengths = widths[widths > 0], lengths[lengths > 0]
    if not len(widths) or may_be_tenths(widths):
        return None
    tenth, median = np.quantile(widths, (0.1, 0.5))
    # A few bridges may be narrow lanes in feet, unless one is too narrow to be, or many too short.
    is_small = widths.min() < _NARROWEST_DECK_FT or (lengths < _SHORTEST_BRIDGE_FT).sum() > len(lengths) / 4
    if median < _WIDEST_METRIC_MEDIAN and is_small:
        return "metric"
    is_wide = tenth >= _NARROWEST_US_TENTH and median >= _NARROWEST_US_MEDIAN
    return "us" if is_wide and len(widths) >= _FEWEST_US_WIDTHS else None
