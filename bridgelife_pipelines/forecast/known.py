"""What was known of a state when one of its files came out, and the pairs that its flows learn from."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import rating_column
from bridgelife_pipelines.forecast.assumed import LONGEST_INTERVAL_YEARS, MOST_TURNOVER
from bridgelife_pipelines.forecast.facts import (
    CONDITION,
    UNRATED,
    Facts,
    Rows,
    evenly_spaced,
    ratings_of,
    rounded_years,
)
from bridgelife_pipelines.forecast.inventory import Inventory, inventory_of, record_columns
from bridgelife_pipelines.forecast.panel import Panel, inspection_columns, panel_of
from bridgelife_pipelines.history.linked import LinkedRecords, StateTables


@dataclass(frozen=True)
class Pairs(Rows):
    """An inspection, and what the file of `year` showed `steps` years later. A removal is a renewal."""

    facts: Facts
    year: np.ndarray
    steps: np.ndarray
    later_ratings: np.ndarray
    is_renewal: np.ndarray
    is_removal: np.ndarray


@dataclass(frozen=True)
class Known:
    """`is_on_file` is `[file, bridge]`, and `counts` holds the rows of `condition_history`.

    Bridges are numbered by their place in `bridge_ids`. The inventory is that of the last of the `years`.
    """

    state: str
    years: np.ndarray
    components: Sequence[str]
    bridge_ids: pd.Index
    panel: Panel
    inventory: Inventory
    is_on_file: np.ndarray
    counts: pd.DataFrame

    @classmethod
    def read(cls, tables: StateTables, components: Sequence[str]) -> "Known":
        """Today, from a state's KNOWN_TABLES. The inventory is in the order of `bridges`."""
        years = np.array(tables.years)
        panel, ids = panel_of(tables.read("inspections", inspection_columns(components)), components)
        bridges = tables.read("bridges", ["bridge_id", *record_columns(components)])
        inventory = inventory_of(bridges, ids.get_indexer(bridges["bridge_id"]), panel, components, years[-1])
        links = tables.read("bridge_links", ["year", "bridge_id"])
        # Looking text up costs more than numbering it, and each id comes once for each file.
        codes, linked = pd.factorize(links["bridge_id"])
        is_on_file = np.zeros((len(years), len(ids)), bool)
        is_on_file[np.searchsorted(years, links["year"]), ids.get_indexer(linked)[codes]] = True
        counts = tables.read("condition_history")
        return cls(tables.state, years, components, ids, panel, inventory, is_on_file, counts)

    def at(self, year: int, records: pd.DataFrame) -> "Known":
        """In an earlier year, whose file held these records."""
        panel, bridge = self.panel.until(year), self.bridge_ids.get_indexer(records["bridge_id"])
        return replace(
            self,
            years=self.years[self.years <= year],
            panel=panel,
            inventory=inventory_of(records, bridge, panel, self.components, year),
            is_on_file=self.is_on_file[self.years <= year],
            counts=self.counts[self.counts["year"] <= year],
        )

    def ratings_in(self, files: LinkedRecords, year: int) -> np.ndarray:
        """`[bridge, component]`: those in that year's file, of all the `bridge_ids`."""
        records = files.read([rating_column(name) for name in self.components], [year])
        found = ratings_of(records, self.components)
        ratings = np.full((len(self.bridge_ids), found.shape[1]), UNRATED, np.int8)
        ratings[self.bridge_ids.get_indexer(records["bridge_id"])] = found
        return ratings

    @property
    def year(self) -> int:
        return int(self.years[-1])

    @cached_property
    def totals(self) -> pd.DataFrame:
        """By file year: the whole network's `counts`, the `gap` since the file before, and `is_like_last`.

        That is false where so many bridges entered or left that the two files cannot be compared.
        """
        on_file, gap = self.is_on_file.sum(axis=1), np.diff(self.years)
        stayed = (self.is_on_file[1:] & self.is_on_file[:-1]).sum(axis=1)
        is_like_last = stayed > np.maximum(on_file[1:], on_file[:-1]) * (1 - MOST_TURNOVER) ** gap
        totals = self.counts[self.counts["system"] == "all"].set_index("year").reindex(self.years)
        return totals.assign(gap=[1, *gap], is_like_last=[False, *is_like_last])

    def counted_in(self, year: int, origin: int) -> np.ndarray:
        """Which bridges that year's file has, but for any that a wider scope brought in after the origin."""
        is_wider = (self.years > origin) & ~self.totals["is_like_last"].to_numpy()
        return self.is_on_file[np.searchsorted(self.years, year)] & ~is_wider[self.is_on_file.argmax(axis=0)]

    def pairs(self, since: float = 0, most: int = sys.maxsize) -> Pairs:
        """At most so many of those that end in a file of that year or later."""
        panel, ratings = self.panel, self.panel.facts.ratings
        is_pair = np.diff(panel.bridge, append=-1) == 0
        year, later = np.roll(panel.year, -1), np.roll(ratings, -1, axis=0)
        steps = np.roll(panel.time, -1) - panel.time
        is_renewal = is_pair & (np.roll(panel.life, -1) > panel.life)

        # A file can change a rating and keep the inspection's date. No later inspection has shown that yet.
        last, today = panel.last_rows_of(self.inventory.bridge), self.inventory.facts.ratings
        is_pair[last] = ((today != ratings[last]) & (today != UNRATED))[:, CONDITION].any(axis=1)
        year[last], later[last], steps[last] = self.year, today, 1

        gone = np.flatnonzero(self.is_on_file.any(axis=0) & ~self.is_on_file[-1])
        last, missed = panel.last_rows_of(gone), len(self.years) - self.is_on_file[::-1, gone].argmax(axis=0)
        is_removal = np.zeros(len(panel), bool)
        is_removal[last] = self.totals["is_like_last"].to_numpy()[missed]
        year[last], later[last], steps[last] = (
            self.years[missed],
            UNRATED,
            self.years[missed] - panel.time[last],
        )

        steps = rounded_years(steps).clip(1)
        is_used = (is_pair | is_removal) & (steps <= LONGEST_INTERVAL_YEARS) & (year >= since)
        pairs = Pairs(panel.facts, year, steps, later, is_renewal | is_removal, is_removal)
        return pairs.take(evenly_spaced(np.flatnonzero(is_used), most))
