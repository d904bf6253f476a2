"""Which bridges each of a state's files rated, and which of them it showed as poor."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.forecast.facts import Rows

CENSUS_COLUMNS = ("year", "condition", "is_nhs")


@dataclass(frozen=True)
class Census(Rows):
    """One row for each file that rates a bridge, oldest first. The flags are `[file, bridge]`."""

    years: np.ndarray
    is_rated: np.ndarray
    is_poor: np.ndarray
    is_nhs: np.ndarray

    def until(self, year: int) -> "Census":
        return self.take(self.years <= year)

    def of_system(self, is_nhs: bool) -> "Census":
        """The bridges on the NHS, or off it, by the last file that rated each."""
        last = len(self) - 1 - self.is_rated[::-1].argmax(axis=0)
        is_member = self.is_nhs[last, np.arange(len(last))] == is_nhs
        part = Census(
            self.years, *(flag[:, is_member] for flag in (self.is_rated, self.is_poor, self.is_nhs))
        )
        return part.take(np.flatnonzero(part.is_rated.any(axis=1)))

    @property
    def poor_shares(self) -> np.ndarray:
        return self.is_poor.sum(axis=1) / self.is_rated.sum(axis=1)


def census_of(records: pd.DataFrame, bridge: np.ndarray, bridge_count: int) -> Census:
    """From the `CENSUS_COLUMNS` of every record. `bridge` numbers them as the panel does."""
    has_condition = records["condition"].notna().to_numpy()
    years, file = np.unique(records["year"].to_numpy(int)[has_condition], return_inverse=True)
    flags = np.zeros((3, len(years), bridge_count), bool)
    values = [
        has_condition,
        records["condition"].isin(["poor"]),
        records["is_nhs"].to_numpy(bool, na_value=False),
    ]
    flags[:, file, bridge[has_condition]] = np.array(values)[:, has_condition]
    return Census(years, *flags)
