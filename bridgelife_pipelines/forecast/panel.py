"""A state's inspections as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import rating_column
from bridgelife_pipelines.forecast.assumed import NEW_YEARS
from bridgelife_pipelines.forecast.facts import TRAIT_COLUMNS, Facts, Rows, ratings_of, traits_of
from bridgelife_pipelines.history.inspections import decimal_year, numbers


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

    def when_new(self) -> "Panel":
        """The first inspection of each life, where it shows what construction left."""
        is_first = (np.diff(self.bridge, prepend=-1) != 0) | (np.diff(self.life, prepend=-1) != 0)
        return self.take(is_first & (self.facts.age <= NEW_YEARS))

    def last_rows_of(self, bridges: np.ndarray) -> np.ndarray:
        """The latest inspection of each of these bridges."""
        return np.searchsorted(self.bridge, bridges, side="right") - 1


def inspection_columns(components: Sequence[str]) -> list[str]:
    """The columns of `inspections` that `panel_of` reads."""
    dated = ["bridge_id", "year", "inspection_date", "life_number", "age_years"]
    return [*dated, *TRAIT_COLUMNS, *map(rating_column, components)]


def panel_of(inspections: pd.DataFrame, components: Sequence[str]) -> tuple[Panel, pd.Index]:
    """The panel, and the bridge ids that its `bridge` numbers stand for."""
    bridge, bridge_ids = pd.factorize(inspections["bridge_id"])
    facts = Facts(
        ratings_of(inspections, components), numbers(inspections["age_years"]), traits_of(inspections)
    )
    year, life = inspections["year"].to_numpy(), inspections["life_number"].to_numpy()
    return Panel(bridge, year, decimal_year(inspections["inspection_date"]), life, facts), bridge_ids
