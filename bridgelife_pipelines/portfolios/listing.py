"""An owner's file of structure numbers, and the bridges that it names."""

from pathlib import Path

import numpy as np
import pandas as pd

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.history.crosswalk import bridges_numbered
from bridgelife_pipelines.nbi.vocabulary import NAMES, USUAL_NAMES
from bridgelife_pipelines.states import STATE_BY_SPELLING
from bridgelife_pipelines.tabular import read_table
from bridgelife_pipelines.tabular.table import NoHeaderError, read_lines

# The first of these that a table has is read.
_NUMBERS = ("structure_number", NAMES["8"], "8 - Structure Number", "BID01", "B.ID.01", *USUAL_NAMES["8"])
_STATES = ("state", NAMES["1"], "1 - State Name", "1 - State Code", "BL01")
_LONGEST_NUMBER = 60


def _read_numbers(path: Path, state: str, notes: list[str]) -> pd.DataFrame:
    """The `number` and the `place` of each row that is not another state's."""
    try:
        table = read_table(path, _NUMBERS, notes)
    except NoHeaderError:
        table = read_lines(path, _NUMBERS[0])
    rows = pd.DataFrame(
        {
            "number": table.text(next(name for name in _NUMBERS if name in table)).str.strip("'\" "),
            "place": list(map(table.place, range(len(table)))),
        }
    )
    if name := next((name for name in _STATES if name in table), None):
        rows = rows[table.text(name).str.casefold().map(STATE_BY_SPELLING).fillna(state) == state]
    rows = rows[rows["number"].fillna("") != ""].drop_duplicates("number", ignore_index=True)
    if rows.empty:
        raise InputError(f"{path}: it lists no structure number of {state}")
    return rows


def listed_bridges(path: Path, state: str, links: pd.DataFrame, year: int) -> tuple[pd.Series, list[str]]:
    """The ids of the listed bridges that are in the file of `year`, and notes that name the others."""
    notes: list[str] = []
    rows = _read_numbers(path, state, notes)
    ids = bridges_numbered(rows["number"], np.full(len(rows), year), links)
    is_current = ids.isin(links.loc[links["year"] == year, "bridge_id"])
    for is_lost, cause in ((ids.isna(), "not found"), (ids.notna() & ~is_current, f"not in the {year} file")):
        if is_lost.any():
            named = (f"{row.number[:_LONGEST_NUMBER]} ({row.place})" for row in rows[is_lost].itertuples())
            notes.append(f"{path.name}: {is_lost.sum():,} of {len(rows):,} {cause}: {', '.join(named)}.")
    return ids[is_current], notes
