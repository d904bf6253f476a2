"""Sorts one state-year's elements, from FHWA's XML, a table or SNBI's arrays, into kept and rejected rows."""

import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.nbi import keys, snbi, snbi_codes
from bridgelife_pipelines.nbi.inspection_dates import inspection_months
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.nbi.records import REJECTING_ITEMS, rejections
from bridgelife_pipelines.nbi.snbi_entries import clean, text
from bridgelife_pipelines.nbi.source import Source
from bridgelife_pipelines.published.elements import known_elements
from bridgelife_pipelines.tables.elements import ELEMENT_FORMATS, ELEMENT_KEY, QUANTITIES
from bridgelife_pipelines.tabular.cells import Cells

_STATES = ("CS1", "CS2", "CS3", "CS4")
_SNBI_KEYS = {"EN": "BE01", "EPN": "BE02", "TOTALQTY": "BE03", **{s: f"BCS0{s[2]}" for s in _STATES}}
_HIGHEST_NUMBER, _LARGEST_QUANTITY = 999_999, 1e12
# Quantities are whole numbers, so this only allows for an owner that rounds four fractions.
_ROUNDING = 0.02


@dataclass(frozen=True)
class ElementReading:
    """`counts` holds those of `element_files`."""

    conditions: pd.DataFrame
    rejected: pd.DataFrame
    counts: dict[str, int]


@dataclass(frozen=True)
class _Rows:
    """A file's elements, whatever its format. `reasons` says by position why some are already rejected."""

    items: Items
    ids: Cells
    line_numbers: np.ndarray
    raw_text: Callable[[int], str]
    reasons: dict[int, str]


def _from_rows(source: Source, state: str, year: int) -> _Rows:
    items, text = source.items(), source.lines.bare()
    ids = keys.structure_numbers(items["8"])
    reasons = keys.damage_within(items, ids, state, year)
    return _Rows(items, ids, source.lines.numbers, lambda row: text[row].as_py(), reasons)


def _from_snbi(source: Source, state: str, year: int) -> _Rows:
    bridge_items = source.items(REJECTING_ITEMS)
    ids, months = keys.structure_numbers(bridge_items["8"]), inspection_months(bridge_items)
    refused, _ = rejections(source, bridge_items, ids, months, state, year)
    owners, entries = [], []
    for position, bridge in enumerate(snbi.bridges(source.lines)):
        found = (bridge or {}).get("Elements") or []
        found = found if isinstance(found, list) else [found]
        owners += [position] * len(found)
        entries += found
    objects = [entry if isinstance(entry, dict) else {} for entry in entries]
    cells = {item: Cells.of([text(each, key) for each in objects]) for item, key in _SNBI_KEYS.items()}
    cells["unrecognized"] = Cells.of([clean(" ".join(each.keys() - snbi_codes.KEYS)) for each in objects])
    owner = np.array(owners, dtype=int)
    return _Rows(
        Items(len(entries), cells),
        ids.take(owner),
        source.lines.numbers[owner],
        lambda row: json.dumps(entries[row]),
        {row: f"its bridge is rejected: {refused[at]}" for row, at in enumerate(owners) if at in refused},
    )


def _faults(items: Items) -> dict[int, str]:
    def is_wrong(item: str, low: float, high: float, *, is_whole: bool = False) -> np.ndarray:
        values = items.numbers(item)
        is_right = (values >= low) & (values <= high) & ((values == np.floor(values)) | (not is_whole))
        return items[item].is_given() & ~is_right

    has_quantity = np.logical_or.reduce([items[item].is_given() for item in ("TOTALQTY", *_STATES)])
    faults = [
        (~has_quantity, "no quantity is given"),
        *(
            (is_wrong(item, 0, _LARGEST_QUANTITY), f"quantity {item} is not a number from 0 up")
            for item in ("TOTALQTY", *_STATES)
        ),
        (is_wrong("EPN", 0, _HIGHEST_NUMBER, is_whole=True), "the parent is not an element number"),
        (is_wrong("EN", 1, _HIGHEST_NUMBER, is_whole=True) | ~items["EN"].is_given(), "no element number"),
    ]
    return {row: reason for is_faulty, reason in faults for row in np.flatnonzero(is_faulty).tolist()}


def _conditions(rows: _Rows, kept: np.ndarray) -> pd.DataFrame:
    """Indexed by position in the file. A condition state that is left out holds nothing."""
    items = rows.items.take(kept)
    quantities = np.nan_to_num([items.numbers(item) for item in _STATES])
    total, parent = items.numbers("TOTALQTY"), items.numbers("EPN")
    columns = {
        "structure_number": pd.array(rows.ids.take(kept).text(), dtype="str"),
        "element_number": items.numbers("EN").astype("int32"),
        "parent_element_number": np.where(parent > 0, parent, np.nan),
        "total_quantity": np.where(np.isnan(total), quantities.sum(axis=0), total),
        **dict(zip(QUANTITIES, quantities, strict=True)),
        "is_balanced": np.abs(quantities.sum(axis=0) - total) <= _ROUNDING,
    }
    return pd.DataFrame(columns, index=kept).join(
        known_elements()[["element_name", "unit"]], "element_number"
    )


def read_elements(source: Source, state: str, year: int) -> ElementReading:
    """Of two rows for one bridge, element and parent, the first is kept."""
    rows = (_from_rows if source.layout.file_format in ELEMENT_FORMATS else _from_snbi)(source, state, year)
    reasons = _faults(rows.items) | rows.reasons
    conditions = _conditions(rows, np.delete(np.arange(rows.items.count), list(reasons)))
    is_repeated = conditions.duplicated(["structure_number", *ELEMENT_KEY])
    reasons |= dict.fromkeys(conditions.index[is_repeated], "repeats its bridge's element and parent")
    conditions, rejected = conditions[~is_repeated], sorted(reasons)
    counts = {
        "row_count": rows.items.count,
        "unbalanced_count": (~conditions["is_balanced"]).sum(),
        "unknown_element_count": conditions["element_name"].isna().sum(),
        "unknown_key_count": rows.items["unrecognized"].is_given()[conditions.index].sum(),
    }
    columns = {
        "line_number": rows.line_numbers[rejected],
        "reason": [reasons[row] for row in rejected],
        "raw_text": [rows.raw_text(row) for row in rejected],
    }
    return ElementReading(conditions, pd.DataFrame(columns), counts)
