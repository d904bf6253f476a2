"""Reads an owner's list of projects, and finds their bridges. A row that cannot be used says why."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from bridgelife_pipelines.history.crosswalk import bridges_numbered
from bridgelife_pipelines.settings.costs import Treatment
from bridgelife_pipelines.states import STATE_BY_SPELLING
from bridgelife_pipelines.tabular import TextTable, column_key, read_table

_WORK_COLUMNS = ("treatment", "work_type", "type_of_work", "project_type", "work", "type")
_KNOWN = ("state", "structure_number", "project_number", "start_year", "end_year", "cost_usd", "treatment")
# Patterns over the `column_key` of a type of work. The first that matches decides.
_WORK = {
    **{f"^{treatment}$": treatment for treatment in get_args(Treatment)},
    "^replace(d|ment)?$": "replacement",
    "(bridge|culvert|full|total)_replac|replace_(bridge|culvert)|new_bridge": "replacement",
    "superstructure.*replac|replac.*superstructure": "rehabilitation",
    "deck_replac|replace_deck|new_deck|re_?deck": "deck_replacement",
    "rehab|reconstr": "rehabilitation",
    "preserv|prevent|overlay|paint|joint|seal": "preservation",
    "repair": "repair",
}
_YEARS = (1950, 2200)
_MOST_NAMED = 5


def _treatment(text: str) -> str | None:
    return next((name for pattern, name in _WORK.items() if re.search(pattern, column_key(text))), None)


def _text(table: TextTable, name: str, required: Sequence[str]) -> pd.Series:
    is_absent = name not in table and name not in required
    return pd.Series(None, index=range(len(table)), dtype="str") if is_absent else table.text(name)


def _numbers(table: TextTable, name: str) -> np.ndarray:
    """NaN for what is no number. A dollar sign does no harm."""
    if name not in table:
        return np.full(len(table), np.nan)
    return table.cells[name].map(lambda text: text.strip("$ ")).numbers(table.decimal)


def _two_readings(text: str) -> str | None:
    """What to say of an amount whose mark may be for decimals or for thousands."""
    if parts := re.fullmatch(r"(\d{1,3})[.,](\d{3})", text.strip("$ ")):
        small, large = float(f"{parts[1]}.{parts[2]}"), int(parts[1] + parts[2])
        return f"{text!r} could mean {small:g} or {large:,}; write it without the separator"
    return None


def read_projects(
    path: Path, state: str, links: pd.DataFrame, required: Sequence[str], notes: list[str] | None = None
) -> pd.DataFrame:
    """The state's rows, and those of no known state, each with a `status` and a `reason` if it is unusable.

    A `required` column must be there and filled. `notes` gains those on the file.
    """
    table, required = (
        read_table(path, _KNOWN, notes, keep_ragged=True),
        ["state", "structure_number", *required],
    )
    work = next((name for name in _WORK_COLUMNS if name in table), "treatment")
    text = {name: _text(table, work if name == "treatment" else name, required) for name in _KNOWN}
    start, end, cost = (_numbers(table, name) for name in ("start_year", "end_year", "cost_usd"))
    start, end = (np.where(np.isin(year, np.arange(*_YEARS)), year, np.nan) for year in (start, end))
    states = text["state"].str.casefold().map(STATE_BY_SPELLING)
    rows = pd.DataFrame(
        {
            "line_number": table.line_numbers,
            "structure_number": text["structure_number"],
            "project_number": text["project_number"],
            "bridge_id": bridges_numbered(text["structure_number"], np.fmin(start, end), links),
            "start_year": start,
            "end_year": end,
            "treatment": text["treatment"].map(_treatment, na_action="ignore").astype("str"),
            "cost_usd": np.where((cost > 0) & (cost < 1e12), cost, np.nan),
        }
    )

    def unread(name: str, values: pd.Series, expected: str) -> tuple[pd.Series, pd.Series]:
        return values.isna() & text[name].notna(), f"{name} '" + text[name].str[:60] + f"' is not {expected}"

    readings = text["cost_usd"].map(_two_readings, na_action="ignore").astype("str")
    faults = [
        (table.is_ragged, "the row has more or fewer fields than the header"),
        *((text[name].isna(), f"{name} is empty") for name in required),
        unread("state", states, "one that reports to the NBI"),
        *(unread(name, rows[name], "a year") for name in ("start_year", "end_year")),
        (readings.notna() & np.isnan(cost), "cost_usd " + readings),
        unread("cost_usd", rows["cost_usd"], "an amount above zero"),
        *[unread("treatment", rows["treatment"], "a known kind of work")] * ("treatment" in required),
        (end < start, "end_year is before start_year"),
        (pd.DataFrame(text).duplicated(), "the row repeats an earlier one"),
    ]
    rows = rows.assign(status=pd.Series(dtype="str"), reason=pd.Series(dtype="str"))
    for is_faulty, reason in faults:
        rows = set_aside(rows, is_faulty, "unreadable", reason)
    rows = set_aside(rows, rows["bridge_id"].isna(), "unmatched", "no one bridge has this number")
    return rows[(states == state) | states.isna()].reset_index(drop=True)


def set_aside(
    rows: pd.DataFrame, applies: pd.Series | np.ndarray, status: str, reason: str | pd.Series
) -> pd.DataFrame:
    """Gives a status and a reason to those rows that have none yet."""
    is_new = rows["status"].isna() & applies
    return rows.assign(status=rows["status"].mask(is_new, status), reason=rows["reason"].mask(is_new, reason))


def name_rows(rows: pd.DataFrame, most: int | None = _MOST_NAMED) -> str:
    """Such as "line 7 (B16164): start_year is empty; and 2 more"."""
    named = [
        f"line {row.line_number}{f' ({row.structure_number})' * pd.notna(row.structure_number)}: {row.reason}"
        for row in rows[:most].itertuples()
    ]
    return "; ".join(named + [f"and {len(rows) - len(named):,} more"] * (len(rows) > len(named)))
