"""What a figure can rest on that a reader should know of, as the column `evidence_status` names it."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

# The catalog imports this module, and must not bring pandas into every command's start.
if TYPE_CHECKING:
    import pandas as pd

_SHORTEST_HISTORY_YEARS = 5
NO_DOUBT = "ok"
DOUBTS = {
    "missing_components": "Over a tenth of the structures lack a rating that this needs, so it may be low.",
    "one_file": "There is one file, so nothing shows how the state’s own bridges change.",
    "published_model": "National deterioration rates stand in for the state’s own.",
    "long_intervals": "The files are years apart, so deterioration may be understated.",
    "short_history": "The files span under five years, which is too few to learn the state’s rates well.",
    "placeholder_prices": "Prices are planning placeholders. Set the agency’s own before quoting dollars.",
}


def history_doubts(years: Sequence[int]) -> dict[str, bool]:
    """Whether each doubt about the span of some file years, in order, applies."""
    return {"one_file": len(years) == 1, "short_history": 0 < years[-1] - years[0] < _SHORTEST_HISTORY_YEARS}


def doubts_in(status: str | None) -> list[str]:
    return [doubt for doubt in (status or "").split(", ") if doubt in DOUBTS]


def evidence_status(doubts: Iterable[str]) -> str:
    """Such as "one_file, placeholder_prices", with the gravest first."""
    found = set(doubts)
    return ", ".join(doubt for doubt in DOUBTS if doubt in found) or NO_DOUBT


def with_doubts(statuses: "pd.Series", doubts: Sequence[str]) -> "pd.Series":
    """A column of statuses, with more doubts added."""
    return statuses.map({each: evidence_status([*doubts_in(each), *doubts]) for each in statuses.unique()})


def explained(status: str | None) -> list[str]:
    return [DOUBTS[doubt] for doubt in doubts_in(status)]
