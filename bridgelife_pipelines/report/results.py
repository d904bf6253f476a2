"""A state's published tables, and what the pipeline said about them."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.doubts import doubts_in, evidence_status, explained
from bridgelife_pipelines.report.words import sentence
from bridgelife_pipelines.tables.elements import QUANTITIES

Read = Callable[[str], pd.DataFrame]
Row = dict[str, Any]

_FEW_ROWS = 1000
_RATINGS = tuple(map(rating_column, CONDITION_COMPONENTS))
# Of the largest tables, a reader need give only these columns.
NEEDED_COLUMNS = {
    "bridge_history": ("bridge_id", "year", *_RATINGS),
    "bridges": ("state", "bridge_id", "is_culvert", "age_years", *_RATINGS),
    "bridge_risk": ("state", "bridge_id", "evidence_status"),
    "bridge_load_risk": ("horizon_years", "status", "verdict", "limit_t", "probability_at_limit"),
    "element_forecasts": ("element_number", "horizon_years", "weight", *QUANTITIES),
    "provenance": ("state", "stage", "table_names", "settings"),
    "rejected_records": ("year", "reason", "is_damaged"),
}


def _cells(frame: pd.DataFrame) -> np.ndarray:
    """As Python's own values, with None for NULL."""
    cells = frame.to_numpy(object, copy=True)
    cells[pd.isna(cells)] = None
    return cells


def _records(frame: pd.DataFrame, cells: np.ndarray) -> list[Row]:
    names = [str(name) for name in frame.columns.tolist()]
    return [dict(zip(names, row, strict=True)) for row in cells.tolist()]


def records(frame: pd.DataFrame) -> list[Row]:
    """The rows, with None for NULL."""
    return _records(frame, _cells(frame))


def _holds(frame: pd.DataFrame, equal: dict[str, object]) -> np.ndarray:
    masks = [(frame[column] == value).to_numpy(bool, na_value=False) for column, value in equal.items()]
    return np.logical_and.reduce([np.ones(len(frame), bool), *masks])


def where(frame: pd.DataFrame, **equal: object) -> pd.DataFrame:
    return frame[_holds(frame, equal)] if equal else frame


def is_placeholder(cost_basis: str | None) -> bool:
    return "placeholder" in (cost_basis or "").lower()


def doubts_of(row: Row) -> list[str]:
    """What a priced row rests on. A release without `evidence_status` says it in the other two columns."""
    named = [row["evidence_status"], row["status"], "placeholder_prices" * is_placeholder(row["cost_basis"])]
    return explained(evidence_status(doubt for each in named for doubt in doubts_in(each)))


class Results:
    """Reads each table at most once. A portfolio's results have its row of `portfolios`."""

    def __init__(self, read: Read, portfolio: Row | None = None) -> None:
        self._read, self.portfolio = read, portfolio
        self._frames: dict[str, pd.DataFrame] = {}
        self._cells: dict[str, np.ndarray] = {}
        self._by_state: dict[str, dict[Any, Any]] = {}

    def frame(self, table: str, /, **equal: object) -> pd.DataFrame:
        """The table's rows that hold these values."""
        if table not in self._frames:
            self._frames[table] = self._read(table)
        return where(self._frames[table], **equal)

    def of_state(self, state: str) -> "Results":
        """One state's part of results that cover several."""

        def read(table: str) -> pd.DataFrame:
            if table not in self._by_state:
                self._by_state[table] = self.frame(table).groupby("state").indices
            return self.frame(table).take(self._by_state[table].get(state, []))

        return Results(read)

    def rows(self, table: str, /, **equal: object) -> list[Row]:
        """A small table is converted once, since a page picks from it many times."""
        frame = self.frame(table)
        if len(frame) > _FEW_ROWS:
            return records(where(frame, **equal))
        if table not in self._cells:
            self._cells[table] = _cells(frame)
        return _records(frame, self._cells[table][_holds(frame, equal)])

    def row(self, table: str, /, **equal: object) -> Row | None:
        is_large = len(self.frame(table)) > _FEW_ROWS
        return next(
            iter(records(self.frame(table, **equal).head(1)) if is_large else self.rows(table, **equal)), None
        )

    def _provenance(self, table: str) -> Row:
        found = (row for row in self.rows("provenance") if table in row["table_names"].split(","))
        return next(found, {"stage": ""})  # An earlier release did not have the table.

    def stage(self, table: str) -> str:
        """The stage that writes the table."""
        return self._provenance(table)["stage"]

    def setting(self, table: str, section: str, key: str) -> Any:
        """A setting as it stood when the table was computed."""
        return json.loads(self._provenance(table)["settings"])[section][key]

    def notes(self, table: str, /, **equal: object) -> list[str]:
        """The distinct remarks of the stage that writes the table."""
        notes = self.frame("stage_notes", stage=self.stage(table), **equal)
        return list(dict.fromkeys(map(sentence, notes["reason"])))

    def problems(self, table: str) -> list[str]:
        """What the table's failed checks found."""
        failed = self.frame("check_results", table_name=table, is_passed=False)
        return [f"A check failed. {sentence(problem)}" for problem in failed["problem"].unique()]
