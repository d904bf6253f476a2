"""A state's tables, wherever they are kept, and its records under the ids that survive renumbering."""

from collections.abc import Sequence
from typing import Protocol

import pandas as pd

from bridgelife_pipelines.history.sizes import with_sizes
from bridgelife_pipelines.nbi.sizes import MENDED


class StateTables(Protocol):
    """The lake's, inside a stage, or the published database's. RECORD_TABLES have their rows in one order."""

    @property
    def state(self) -> str: ...

    @property
    def years(self) -> Sequence[int]:
        """Of the files, ascending."""

    def read(
        self, table: str, columns: Sequence[str] | None = None, *, years: Sequence[int] | None = None
    ) -> pd.DataFrame:
        """`years` picks file years of `records`."""


class LinkedRecords:
    """The records as the models see them, with their `bridge_id`, from the `RECORD_TABLES`."""

    def __init__(self, tables: StateTables) -> None:
        self._tables, self._links = tables, tables.read("bridge_links", ["year", "bridge_id"])
        completed = tables.read("completed_records", ["year"])["year"].value_counts()
        is_whole = completed == self._links["year"].value_counts().reindex(completed.index)
        # All of an SNBI file's records are completed, and of another file only those with a wrong size.
        self.completed_years = set(completed.index[is_whole])
        self._mended_years = set(completed.index[~is_whole])

    def read(self, columns: Sequence[str] | None = None, years: Sequence[int] | None = None) -> pd.DataFrame:
        years = self._tables.years if years is None else years
        has_sizes = columns is None or not set(columns).isdisjoint(MENDED)
        is_mended = has_sizes and not self._mended_years.isdisjoint(years)
        names = None if columns is None else ["year", *columns, *(["structure_number"] if is_mended else [])]
        records = self._tables.read("records", names, years=sorted(set(years) - self.completed_years))
        if is_mended:
            rows = self._tables.read("completed_records", ["year", "structure_number", *MENDED])
            records = with_sizes(records, rows[rows["year"].isin(self._mended_years)])
        if self.completed_years.intersection(years):
            completed = self._tables.read("completed_records", names)
            records = pd.concat(
                [records, completed[completed["year"].isin(self.completed_years & set(years))]]
            )
            records = records.sort_values("year", kind="stable", ignore_index=True)
        return records.assign(bridge_id=self._links.loc[self._links["year"].isin(years), "bridge_id"].array)
