"""The US customary units that people read, and the metric ones that the tables hold."""

import re

METERS_PER_FOOT = 0.3048
M2_PER_SQ_FT = METERS_PER_FOOT**2
KM_PER_MILE = 1.609344
METRIC_TONS_PER_TON = 0.90718474

# By the ending of a column's name: the US unit, and how many of the metric one it is.
_UNITS = {
    "m": ("ft", METERS_PER_FOOT),
    "m2": ("sq ft", M2_PER_SQ_FT),
    "km": ("miles", KM_PER_MILE),
    "t": ("tons", METRIC_TONS_PER_TON),
}
_NUMBER = r"\d[\d,]*(?:\.\d+)?(?:e[+-]\d+)?"


def us_unit(column: str) -> tuple[str, float]:
    """The unit to show a column in, and what to divide it by. One that is not metric has no unit."""
    return _UNITS.get(column.rpartition("_")[2], ("", 1.0))


def in_us_units(column: str, value: float) -> str:
    """Such as "4,930 sq ft", for 458 in deck_area_m2."""
    unit, size = us_unit(column)
    return f"{value / size:,.{0 if value / size >= 100 else 1}f}".removesuffix(".0") + f" {unit}"


def us_prices(text: str) -> str:
    """A `cost_basis`, with its prices and areas in square feet."""

    def price(found: re.Match[str]) -> str:
        dollars = float(found[1].replace(",", "")) * M2_PER_SQ_FT
        return f"${dollars:,.{0 if dollars >= 100 else 2}f}/sq ft"

    def area(found: re.Match[str]) -> str:
        return in_us_units("m2", float(found[1].replace(",", "")))

    return re.sub(rf"({_NUMBER}) m²", area, re.sub(rf"\$({_NUMBER})/m²", price, text))
