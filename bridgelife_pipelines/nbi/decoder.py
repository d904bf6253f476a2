"""Reads an item's cells as numbers or codes, and keeps count of what is doubtful."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bridgelife_pipelines.nbi.items import UNKNOWN_CODE, Items
from bridgelife_pipelines.nbi.vocabulary import NAMES
from bridgelife_pipelines.tabular.cells import Cells

_QUALITY = ["column_name", "problem", "row_count", "first_line_number", "first_value"]
_LONGEST_VALUE = 60


@dataclass
class Decoder:
    """`doubts` are rows of `data_quality`. `columns` names the column of `records` that an item went to."""

    items: Items
    line_numbers: np.ndarray
    doubts: list[tuple[str, str, int, int | None, str | None]] = field(default_factory=list)
    columns: dict[str, str] = field(
        default_factory=lambda: {
            "1": "state",
            "year": "year",
            "8": "structure_number",
            "90": "inspection_date",
        }
    )

    def count(self, column: str, problem: str, applies: np.ndarray, cells: Cells | None = None) -> None:
        if rows := int(np.count_nonzero(applies)):
            first = applies.argmax()
            value = cells.values[cells.index[first]].as_py() if cells else None
            self.doubts.append(
                (column, problem, rows, self.line_numbers[first], value and value[:_LONGEST_VALUE])
            )

    def drop(self, column: str, problem: str, values: np.ndarray, applies: np.ndarray) -> np.ndarray:
        self.count(column, problem, applies)
        return np.where(applies, np.nan, values)

    def number(
        self, column: str, item: str, low: float, high: float, *, whole: bool = False, none: float = np.nan
    ) -> np.ndarray:
        """`none` is the value by which the Coding Guide says that the item does not apply."""
        values, cells = self.items.numbers(item), self.items[item]
        self.columns[item] = column
        is_unread = np.isnan(values) & cells.is_given()
        if is_unread.any():
            is_code = cells.matches(f"^{UNKNOWN_CODE}$")
            self.count(column, "unknown code", is_code)
            self.count(column, "not a number", is_unread & ~is_code & ~cells.matches("^[Nn]$"), cells)
        values = np.where(values == none, np.nan, values)
        if low > 0:
            values = self.drop(column, "zero", values, values == 0)
        is_outside = (values < low) | (values > high)
        if whole:
            is_outside |= values > np.floor(values)
        self.count(column, "out of range", is_outside, cells)
        return np.where(is_outside, np.nan, values)

    def code(self, column: str, item: str, codes: Collection[str]) -> Cells:
        def known(text: str) -> str | None:
            code = re.sub(r"^0?(\d)([.,]0+)?$", r"\1", text.upper())
            return code if len(code) == 1 and code in codes else None

        cells, self.columns[item] = self.items[item].map(known), column
        self.count(column, "unknown code", self.items[item].is_given() & ~cells.is_given(), self.items[item])
        return cells

    def quality(self) -> pd.DataFrame:
        """With what the reader of the file had to say."""
        for (item, problem), applies in self.items.doubts.items():
            self.count(self.columns.get(item) or NAMES.get(item, item), problem, applies, self.items[item])
        rows = sorted(self.doubts, key=lambda doubt: doubt[:3])
        return pd.DataFrame(rows, columns=_QUALITY)
