"""A state's inspections as arrays, and the pairs that the chains learn from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import rating_column
from bridgelife_pipelines.forecast.facts import (
    FELL,
    ROSE,
    TRAIT_COLUMNS,
    UNRATED,
    UNSEEN,
    Facts,
    Rows,
    ratings_of,
    rounded_years,
    traits_of,
)
from bridgelife_pipelines.history.inspections import decimal_year, numbers

# Inspections further apart than this say little about the path between them.
LONGEST_INTERVAL_YEARS = 15


@dataclass(frozen=True)
class Pairs(Rows):
    """One component's consecutive ratings. `row` is the earlier inspection, `year` the later one's file."""

    row: np.ndarray
    year: np.ndarray
    steps: np.ndarray
    from_rating: np.ndarray
    to_rating: np.ndarray
    is_renewal: np.ndarray

    @property
    def is_change(self) -> np.ndarray:
        return self.is_renewal | (self.from_rating != self.to_rating)


@dataclass(frozen=True)
class Panel(Rows):
    """One row per inspection, by bridge and date. No row depends on a later one."""

    bridge: np.ndarray
    year: np.ndarray
    time: np.ndarray
    life: np.ndarray
    facts: Facts

    def until(self, year: int) -> "Panel":
        """What was known when the file of that year came out."""
        return self.take(np.flatnonzero(self.year <= year))

    def last_rows(self) -> np.ndarray:
        """Each bridge's latest inspection."""
        return np.flatnonzero(np.diff(self.bridge, append=-1))

    def last_rows_of(self, bridges: np.ndarray) -> np.ndarray:
        """The latest inspection of each of these bridges."""
        return np.searchsorted(self.bridge, bridges, side="right") - 1

    def pairs(self, component: int) -> Pairs:
        rating = self.facts.ratings[:, component]
        is_rated = rating != UNRATED
        steps = rounded_years(np.diff(self.time)).clip(1)
        is_pair = (np.diff(self.bridge) == 0) & is_rated[:-1] & is_rated[1:]
        row = np.flatnonzero(is_pair & (steps <= LONGEST_INTERVAL_YEARS))
        is_renewal = self.life[row + 1] > self.life[row]
        return Pairs(row, self.year[row + 1], steps[row], rating[row], rating[row + 1], is_renewal)


def recency_weights(years: np.ndarray, half_life_years: float) -> np.ndarray:
    """One for the latest year, and half as much for each half-life before it."""
    return 0.5 ** ((years.max(initial=-9999) - years) / half_life_years)


def inspection_columns(components: Sequence[str]) -> list[str]:
    """The columns of `inspections` that `panel_of` reads."""
    dated = ["bridge_id", "year", "inspection_date", "life_number", "age_years"]
    return [*dated, *TRAIT_COLUMNS, *map(rating_column, components)]


def panel_of(inspections: pd.DataFrame, components: Sequence[str]) -> tuple[Panel, pd.Index]:
    """The panel, and the bridge ids that its `bridge` numbers stand for."""
    bridge, bridge_ids = pd.factorize(inspections["bridge_id"])
    time = decimal_year(inspections["inspection_date"])
    life = inspections["life_number"].to_numpy()
    ratings = ratings_of(inspections, components)

    is_continued = ((np.diff(bridge, prepend=-1) == 0) & (np.diff(life, prepend=-1) == 0))[:, None]
    earlier = np.roll(ratings, 1, axis=0)
    is_continued = is_continued & (earlier != UNRATED)
    move = np.select([~is_continued, ratings < earlier], [UNSEEN, FELL], ROSE).astype(np.int8)
    is_start = ~is_continued | (ratings != earlier)
    start = np.maximum.accumulate(is_start * np.arange(len(bridge))[:, None], axis=0)
    facts = Facts(
        ratings,
        np.take_along_axis(move, start, axis=0),
        rounded_years(time[:, None] - time[start]),
        numbers(inspections["age_years"]),
        traits_of(inspections),
    )
    return Panel(bridge, inspections["year"].to_numpy(), time, life, facts), bridge_ids
