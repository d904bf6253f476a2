"""Sorts one state-year's rows into records and rejected rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.nbi import keys
from bridgelife_pipelines.nbi.decoding import decode
from bridgelife_pipelines.nbi.duplicates import DUPLICATE, duplicates, kinds
from bridgelife_pipelines.nbi.inspection_dates import inspection_months, years_of
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.nbi.source import Source
from bridgelife_pipelines.tabular.cells import Cells

SHORTEST_BRIDGE_M = 6.1
_HIGHWAY_SERVICES = (1, 4, 5, 6, 7, 8)
_NO_BRIDGE = r"(?i)^((grand |sub-?)?totals?|sum|average|mean|count):?$|^-+$"
# The items that `rejections` needs, with those behind its ids and months.
REJECTING_ITEMS = (*keys.KEY_ITEMS, "90", "5A", "42A", "49", "112")
UNACCOUNTED = "rows in the file that are not accounted for"


@dataclass(frozen=True)
class Reading:
    records: pd.DataFrame
    rejected: pd.DataFrame
    quality: pd.DataFrame


def rejections(
    source: Source, items: Items, ids: Cells, months: np.ndarray, state: str, year: int
) -> tuple[dict[int, str], dict[int, str]]:
    """By position, why each row that is no record is none, and those of them that are damaged."""
    damage = keys.damage_within(items, ids, state, year)
    reasons = _not_highway_bridges(items) | damage
    candidates = np.delete(np.arange(items.count), list(reasons))
    known = np.where(years_of(months) <= year + 1, years_of(months) * 12 + months.astype(np.int64) % 12, 0)
    if winners := duplicates(ids, known, candidates):
        for (row, winner), kind in zip(winners.items(), kinds(items, winners, known), strict=True):
            number = "" if kind == DUPLICATE else f" as {ids.values[ids.index[row]]}"
            reasons[row] = f"{kind}: {source.place(winner)} is kept{number}"
    return reasons, damage


def read_records(source: Source, state: str, year: int, row_count: int) -> Reading:
    """`row_count` is the count made when the file was taken in, which the result is held against."""
    items = source.items()
    ids, months = keys.structure_numbers(items["8"]), inspection_months(items)
    reasons, damage = rejections(source, items, ids, months, state, year)
    rejected = np.array(sorted(reasons), dtype=np.int64)
    kept = np.delete(np.arange(items.count), rejected)
    records, quality = decode(
        items.take(kept) if reasons else items,
        ids.take(kept),
        months[kept],
        source.lines.numbers[kept],
        state,
        year,
    )
    lines = source.lines.take(rejected)
    if len({section.sheet for section in source.layout.sections}) > 1:
        reasons = {
            row: f"{reason} (this row is on sheet {source.sheet(row)!r})" for row, reason in reasons.items()
        }
    columns = {
        "line_number": lines.numbers,
        "reason": pd.array([reasons[row] for row in rejected.tolist()], dtype="str"),
        "is_damaged": np.isin(rejected, list(damage)),
        "raw_text": pd.array(lines.bare(), dtype="str"),
    }
    if difference := abs(row_count - len(records) - len(lines)):
        quality.loc[len(quality)] = ("structure_number", UNACCOUNTED, difference, None, None)
    return Reading(records, pd.DataFrame(columns), quality)


def is_route_under(items: Items) -> np.ndarray:
    return items["5A"].matches(r"^(0?2([.,]0+)?|[A-Za-z])$")


def _not_highway_bridges(items: Items) -> dict[int, str]:
    """FHWA's definition, by those of its items that most rows give. An unknown code rules nothing out."""

    def is_left_empty(item: str) -> np.ndarray:
        is_given = items[item].is_given()
        return ~is_given & (is_given.mean() > 0.5) & items.has_column(item)

    length = items.numbers("49")
    is_short = (length > 0) & (length < SHORTEST_BRIDGE_M)
    is_coded = items["112"].matches("^[YyNn]$") | is_left_empty("112")
    is_long_enough = np.where(is_coded, items["112"].matches("^[Yy]$"), ~is_short)
    service = items.numbers("42A")
    carries_highway = np.isin(service, _HIGHWAY_SERVICES) | (np.isnan(service) & ~is_left_empty("42A"))
    rules = [
        (~is_long_enough, "not a highway bridge: not of NBIS length (item 112)"),
        (~carries_highway, "not a highway bridge: not coded as carrying a highway (item 42A)"),
        (items["8"].matches(_NO_BRIDGE), "a row of totals or units, and no bridge"),
        (is_route_under(items), "route under a structure (item 5A)"),
    ]
    return {row: reason for applies, reason in rules for row in np.flatnonzero(applies).tolist()}
