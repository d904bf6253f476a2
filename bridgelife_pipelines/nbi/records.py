"""Sorts one state-year's rows into records and rejected rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from bridgelife_pipelines.nbi import keys
from bridgelife_pipelines.nbi.decoding import decode
from bridgelife_pipelines.nbi.inspection_dates import inspection_months, years_of
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.nbi.source import Source
from bridgelife_pipelines.tabular.cells import Cells

SHORTEST_BRIDGE_M = 6.1
_HIGHWAY_SERVICES = (1, 4, 5, 6, 7, 8)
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
    damage = keys.damage_within(items, ids, state)
    reasons = _not_highway_bridges(items) | damage
    candidates = np.delete(np.arange(items.count), list(reasons))
    known = np.where(years_of(months) <= year + 1, years_of(months) * 12 + months.astype(np.int64) % 12, 0)
    for row, winner in _duplicates(ids, known, candidates).items():
        reasons[row] = f"duplicate structure number: line {source.lines.numbers[winner]} is kept"
    return reasons, damage


def read_records(source: Source, state: str, year: int, row_count: int) -> Reading:
    """`row_count` is the count made when the file was taken in, which the result is held against."""
    items = source.items()
    ids, months = keys.structure_numbers(items["8"]), inspection_months(items)
    reasons, damage = rejections(source, items, ids, months, state, year)
    rejected = np.array(sorted(reasons), dtype=np.int64)
    kept = np.delete(np.arange(items.count), rejected)
    records, quality = decode(
        items.take(kept) if reasons else items, ids.take(kept), months[kept], state, year
    )
    lines = source.lines.take(rejected)
    columns = {
        "line_number": lines.numbers,
        "reason": pd.array([reasons[row] for row in rejected.tolist()], dtype="str"),
        "is_damaged": np.isin(rejected, list(damage)),
        "raw_text": pd.array(lines.bare(), dtype="str"),
    }
    if difference := abs(row_count - len(records) - len(lines)):
        quality.loc[len(quality)] = ("structure_number", UNACCOUNTED, difference)
    return Reading(records, pd.DataFrame(columns), quality)


def _not_highway_bridges(items: Items) -> dict[int, str]:
    """FHWA's definition, by those of its items that most of the rows give."""

    def is_reported(item: str) -> bool:
        return bool(items[item].is_given().mean() > 0.5)

    length = items.numbers("49")
    is_short = (length > 0) & (length < SHORTEST_BRIDGE_M)
    is_long_enough = np.where(
        items["112"].is_given() | is_reported("112"), items["112"].matches("^[Yy]$"), ~is_short
    )
    service = items.numbers("42A")
    carries_highway = np.isin(service, _HIGHWAY_SERVICES) | (np.isnan(service) & (not is_reported("42A")))
    rules = [
        (~is_long_enough, "not a highway bridge: not of NBIS length (item 112)"),
        (~carries_highway, "not a highway bridge: not coded as carrying a highway (item 42A)"),
        (items["5A"].matches(r"^(2([.,]0+)?|[A-Za-z])$"), "route under a structure (item 5A)"),
    ]
    return {row: reason for applies, reason in rules for row in np.flatnonzero(applies).tolist()}


def _duplicates(ids: Cells, inspected: np.ndarray, rows: np.ndarray) -> dict[int, int]:
    """Each row that gives way, and the row that it gives way to: the latest inspected, then the first."""
    codes = pc.dictionary_encode(ids.values, null_encoding="encode").indices.to_numpy()[ids.index]
    rows = rows[np.bincount(codes[rows], minlength=len(ids.values))[codes[rows]] > 1]
    best: dict[int, int] = {}
    for row in rows[np.argsort(-inspected[rows], kind="stable")].tolist():
        best.setdefault(codes[row], row)
    return {row: best[codes[row]] for row in rows.tolist() if best[codes[row]] != row}
