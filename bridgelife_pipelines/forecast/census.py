"""Which bridges each of a state's files rated, and which of them it showed as poor."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from bridgelife_pipelines.forecast.facts import Rows

CENSUS_COLUMNS = ("year", "condition", "is_nhs", "deck_area_m2")


@dataclass(frozen=True)
class Census(Rows):
    """One row for each file that rates a bridge, oldest first. All but `years` are `[file, bridge]`."""

    years: np.ndarray
    is_rated: np.ndarray
    is_poor: np.ndarray
    is_nhs: np.ndarray
    deck_area_m2: np.ndarray

    def until(self, year: int) -> "Census":
        return self.take(self.years <= year)

    def latest(self, values: np.ndarray) -> np.ndarray:
        """Each bridge's, in the last file that rated it."""
        last = len(self) - 1 - self.is_rated[::-1].argmax(axis=0)
        return values[last, np.arange(len(last))]

    def of_bridges(self, is_member: np.ndarray) -> "Census":
        part = Census(self.years, *(getattr(self, field.name)[:, is_member] for field in fields(self)[1:]))
        return part.take(np.flatnonzero(part.is_rated.any(axis=1)))

    @property
    def poor_shares(self) -> np.ndarray:
        return self.is_poor.sum(axis=1) / self.is_rated.sum(axis=1)


def census_of(records: pd.DataFrame, bridge: np.ndarray, bridge_count: int) -> Census:
    """From the `CENSUS_COLUMNS` of every record. `bridge` numbers them as the panel does."""
    has_condition = records["condition"].notna().to_numpy()
    years, file = np.unique(records["year"].to_numpy(int)[has_condition], return_inverse=True)

    def by_file(values: np.ndarray) -> np.ndarray:
        grid = np.zeros((len(years), bridge_count), values.dtype)
        grid[file, bridge[has_condition]] = values[has_condition]
        return grid

    return Census(
        years,
        by_file(has_condition),
        by_file(records["condition"].isin(["poor"]).to_numpy()),
        by_file(records["is_nhs"].to_numpy(bool, na_value=False)),
        by_file(records["deck_area_m2"].to_numpy(np.float32, na_value=0)),
    )
