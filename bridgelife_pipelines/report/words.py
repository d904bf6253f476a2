"""Numbers and codes as a reader would say them. A figure that is not known becomes a dash."""

from collections.abc import Iterable
from typing import Any

from bridgelife_pipelines.components import HIGHEST_POOR_RATING, LOWEST_GOOD_RATING
from bridgelife_pipelines.states import STATE_NAMES
from bridgelife_pipelines.tables.history import PART, SELECTION
from bridgelife_pipelines.us_units import us_prices, us_unit

DASH = "–"
TIE = "\N{NO-BREAK SPACE}"

METRIC_COLUMNS = {
    "deck_area_m2": "Deck area",
    "roadway_area_m2": "Roadway area",
    "max_span_m": "Longest span",
    "length_m": "Length",
    "deck_width_m": "Deck width",
    "roadway_width_m": "Roadway width",
    "detour_km": "Detour",
    "operating_rating_t": "Operating rating",
    "inventory_rating_t": "Inventory rating",
}
_NAMES = {
    "as_maintained": "As maintained",
    "do_nothing": "No work",
    "no_change": "Ratings stay the same",
    "nchrp713_chain": "NCHRP 713 chain",
    "plain_matrix": "One plain matrix",
    "panel": "Followed over the years",
    "corrected_status": "One file, corrected",
    "current_status": "One file, all bridges",
    "rating_equals": "One file, at the rating",
    "loglogistic": "Log-logistic",
    "adt": "Daily traffic",
    "optimised": "Optimized",
    "programme": "Program",
    **{column: f"{noun}, {us_unit(column)[0]}" for column, noun in METRIC_COLUMNS.items()},
    "temperature_f": "Temperature, °F",
    "precipitation_in": "Precipitation, in",
    "adt_year": "Year of the traffic count",
    "future_adt_year": "Year of the traffic forecast",
    "unrecognized_items": "Not in SNBI",
    "wind_mph": "Wind, mph",
    "opening_in2": "Opening, sq in",
    "freeze_thaw_days": "Freeze-thaw days",
    "is_nhs": "On the NHS",
    "is_interstate": "Interstate",
}


def name(code: str) -> str:
    """A code from the tables, to start a line."""
    text = code.removeprefix("is_").replace("_", " ")
    return _NAMES.get(code, text[:1].upper() + text[1:])


def number(value: float | None, digits: int = 0) -> str:
    return DASH if value is None else f"{value:,.{digits}f}"


def percent(share: float | None, digits: int = 1) -> str:
    return DASH if share is None else f"{share:.{digits}%}"


def chance(probability: float | None) -> str:
    """A model's probability, which never claims certainty."""
    if probability is None:
        return DASH
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else f"{probability:.0%}"


def money(usd: float | None) -> str:
    """To three significant figures at most."""
    if usd is None:
        return DASH
    rounded = float(f"{usd:.3g}")
    for size, unit in ((1e9, "billion"), (1e6, "million")):
        if rounded >= size:
            return f"${rounded / size:#.3g}".rstrip(".") + TIE + unit
    return f"${rounded:,.0f}"


def between(low: str, high: str) -> str:
    return DASH if DASH in (low, high) else f"{low} to {high}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def sentence(text: str) -> str:
    """A remark from a table, with a capital and a full stop."""
    text = text.replace("as_maintained", "“as maintained”")
    return text[:1].upper() + text[1:].rstrip(".") + "."


def prices(cost_basis: str) -> str:
    return sentence(us_prices(cost_basis))


def condition_of(rating: int) -> str:
    return "good" if rating >= LOWEST_GOOD_RATING else "fair" if rating > HIGHEST_POOR_RATING else "poor"


def rated(threshold: int) -> str:
    """Such as "rating 4 (poor)"."""
    return f"rating{TIE}{threshold}{TIE}({condition_of(threshold)})"


def scope_mark(overview: dict[str, Any]) -> str:
    """What follows a state's name if its file holds only some of it, by its row of `state_overview`."""
    return f" ({overview['scope']})" if overview["scope"] in (PART, SELECTION) else ""


def title(overview: dict[str, Any]) -> str:
    return STATE_NAMES[overview["state"]] + scope_mark(overview)
