"""Sorts one state-year's rows into records and rejected rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from bridgelife_pipelines.nbi import keys
from bridgelife_pipelines.nbi.decoding import decode
from bridgelife_pipelines.nbi.inspection_dates import inspection_months, years_of
from bridgelife_pipelines.nbi.items import CONDITION_ITEMS, Items
from bridgelife_pipelines.nbi.source import Source
from bridgelife_pipelines.states import FIPS_BY_STATE
from bridgelife_pipelines.tabular.cells import Cells

SHORTEST_BRIDGE_M = 6.1
UNACCOUNTED = "rows in the file that are not accounted for"


@dataclass(frozen=True)
class Reading:
    records: pd.DataFrame
    rejected: pd.DataFrame
    quality: pd.DataFrame


def read_records(source: Source, state: str, year: int, row_count: int) -> Reading:
    """`row_count` is the count made when the file was taken in, which the result is held against."""
    items = source.items()
    ids = keys.structure_numbers(items["8"])
    strays = np.flatnonzero(keys.state_codes(items) != FIPS_BY_STATE[state]).tolist()
    damage = dict.fromkeys(strays, "state is not that of the rest of the file") | keys.damage(items, ids)
    reasons = _not_highway_bridges(items) | damage
    months = inspection_months(items)
    candidates = np.delete(np.arange(items.count), list(reasons))
    known = np.where(years_of(months) <= year + 1, years_of(months) * 12 + months.astype(np.int64) % 12, 0)
    for row, kept in _duplicates(ids, known, candidates).items():
        reasons[row] = f"duplicate structure number: line {source.lines.numbers[kept]} is kept"
    rejected = np.array(sorted(reasons), dtype=np.int64)
    kept = np.delete(np.arange(items.count), rejected)
    records, quality = decode(
        items.take(kept) if reasons else items, ids.take(kept), months[kept], state, year
    )
    lines = source.lines.take(rejected)
    rejections = {
        "line_number": lines.numbers,
        "reason": pd.array([reasons[row] for row in rejected.tolist()], dtype="str"),
        "is_damaged": np.isin(rejected, list(damage)),
        "raw_text": pd.array(lines.bare(), dtype="str"),
    }
    if difference := abs(row_count - len(records) - len(lines)):
        quality.loc[len(quality)] = ("structure_number", UNACCOUNTED, difference)
    return Reading(records, pd.DataFrame(rejections), quality)


def _not_highway_bridges(items: Items) -> dict[int, str]:
    """FHWA's definition, on the items that a row gives. A blank item alone does not cost the bridge."""
    length, service = items.numbers("49"), items.numbers("42A")
    is_rated = np.any([items[item].is_given() for item in CONDITION_ITEMS], axis=0)
    is_stub = ("42A" in items) & np.isnan(service) & ~is_rated
    rules = [
        (is_stub, "not a highway bridge: no service (item 42A) and no ratings"),
        ((length > 0) & (length < SHORTEST_BRIDGE_M), "not a highway bridge: under 6.1 m long (item 49)"),
        (items["112"].matches("^[Nn]$"), "not a highway bridge: under the NBIS length (item 112)"),
        (np.isin(service, (0, 2, 3, 9)), "not a highway bridge: carries no highway (item 42A)"),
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
