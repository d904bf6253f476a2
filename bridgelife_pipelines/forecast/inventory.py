"""The bridges of one year's file, ready to be rolled forward."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import rating_column
from bridgelife_pipelines.forecast.assumed import (
    EXTENDED_CYCLE_YEARS,
    LONGEST_CYCLE_YEARS,
    LONGEST_LAG_YEARS,
    PACE_YEARS,
    USUAL_CYCLE_YEARS,
)
from bridgelife_pipelines.forecast.facts import (
    CONDITION,
    TRAIT_COLUMNS,
    UNRATED,
    Facts,
    Rows,
    evenly_spaced,
    lowest_ratings,
    ratings_of,
    rounded_years,
    traits_of,
)
from bridgelife_pipelines.forecast.panel import Panel
from bridgelife_pipelines.forecast.schedule import Schedule
from bridgelife_pipelines.history.inspections import decimal_year, life_start_year, numbers


@dataclass(frozen=True)
class Inventory(Rows):
    bridge: np.ndarray
    facts: Facts
    schedule: Schedule
    deck_area_m2: np.ndarray
    is_nhs: np.ndarray

    @property
    def is_recent(self) -> np.ndarray:
        """Which were built or rebuilt in PACE_YEARS. They end a year back, as the last is never complete."""
        return (self.facts.age >= 1) & (self.facts.age < 1 + PACE_YEARS)

    def sample(self, most: int) -> tuple["Inventory", np.ndarray]:
        """At most so many bridges at each lowest rating, and the number that each stands for."""
        lowest = lowest_ratings(self.facts.ratings)
        # In this order, a sample keeps the mix of what bears most on the next years.
        order = np.lexsort((self.facts.ratings[:, CONDITION].sum(axis=1), self.schedule.kind))
        rows, weights = [np.zeros(0, int)], [np.zeros(0)]
        for rating in np.unique(lowest[lowest != UNRATED]):
            alike = order[lowest[order] == rating]
            rows.append(evenly_spaced(alike, most))
            weights.append(np.full(len(rows[-1]), len(alike) / len(rows[-1])))
        return self.take(np.concatenate(rows)), np.concatenate(weights)


def record_columns(components: Sequence[str]) -> list[str]:
    """The columns of `records` that `inventory_of` reads."""
    dated = ["inspection_date", "is_inspection_date_assumed", "inspection_interval_months", "year_built"]
    return [*dated, *TRAIT_COLUMNS, *map(rating_column, components)]


def inventory_of(
    records: pd.DataFrame, bridge: np.ndarray, panel: Panel, components: Sequence[str], year: int
) -> Inventory:
    """The records of a year's file. `bridge` numbers them as the panel does, which ends at that year."""
    last = panel.last_rows_of(bridge)
    time = decimal_year(records["inspection_date"])
    age = np.maximum(time - life_start_year(records), 0)
    facts = Facts(ratings_of(records, components), age, traits_of(records))
    is_dated = ~records["is_inspection_date_assumed"].to_numpy()
    schedule = Schedule(_lag(time, is_dated, panel, last, year), _cycle(records, is_dated, panel, last))
    is_nhs = records["is_nhs"].to_numpy(bool, na_value=False)
    return Inventory(bridge, facts, schedule, np.nan_to_num(numbers(records["deck_area_m2"])), is_nhs)


def _lag(time: np.ndarray, is_dated: np.ndarray, panel: Panel, last: np.ndarray, year: int) -> np.ndarray:
    """Whole years from each inspection to the file's closing date, which a few stray dates do not move."""
    if not is_dated.any():
        return np.zeros(len(time), int)
    closing = np.quantile(time[is_dated], 0.95, method="higher")
    lag = np.floor(closing - time + 1e-6)
    if (panel.year == year - 1).any():
        # Last year's file shows for certain which inspections are new in this one.
        lag = np.where(panel.year[last] < year, lag.clip(1), np.where(lag > 1, lag, 0))
    return np.where(is_dated, lag.clip(0, LONGEST_LAG_YEARS), 0).astype(int)


def _cycle(records: pd.DataFrame, is_dated: np.ndarray, panel: Panel, last: np.ndarray) -> np.ndarray:
    """Years between inspections: the last interval, else item 91, else the usual two."""
    planned = np.nan_to_num(numbers(records["inspection_interval_months"])) / 12
    seen = panel.time[last] - panel.time[last - 1]
    is_seen = (last > 0) & (panel.bridge[last - 1] == panel.bridge[last])
    # Across a missing file, an interval may hide an inspection.
    files = np.unique(panel.year)
    files_apart = np.diff(np.searchsorted(files, [panel.year[last - 1], panel.year[last]]), axis=0)[0]
    is_seen &= files_apart == panel.year[last] - panel.year[last - 1]
    is_seen &= seen < np.maximum(planned, EXTENDED_CYCLE_YEARS) + 0.5
    cycle = np.select([is_seen, planned > 0], [seen, planned], USUAL_CYCLE_YEARS)
    return np.where(is_dated, rounded_years(cycle).clip(1, LONGEST_CYCLE_YEARS), 1).astype(int)
