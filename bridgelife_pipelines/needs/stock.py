"""Today's structures as the needs scenarios see them, with a flag on everything that had to be assumed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.costs.prices import COST_COLUMNS, Prices
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.needs.component_lives import UNRATED, Profiles
from bridgelife_pipelines.settings.costs import Treatment
from bridgelife_pipelines.structure_life.model import COVARIATE_COLUMNS, END_COLUMNS, covariates_of

_RATINGS = tuple(map(rating_column, CONDITION_COMPONENTS))
STOCK_COLUMNS = tuple(
    dict.fromkeys(
        [
            "bridge_id",
            "year",
            "age_years",
            "lowest_rating",
            "inspection_date",
            *_RATINGS,
            *COST_COLUMNS,
            *COVARIATE_COLUMNS,
            *END_COLUMNS,
        ]
    )
)

# Inspections are at most six years apart, so an older date is more likely stale than true.
_LONGEST_LAG_YEARS = 6


def _fill_by_type(values: Floats, is_culvert: np.ndarray) -> Floats:
    """A gap takes the median of its type of structure. All is NaN if most are unknown."""
    if not np.isnan(values).any():
        return values
    series = pd.Series(values)
    if series.isna().mean() > 0.5:
        return np.full(len(values), np.nan)
    return series.fillna(series.groupby(is_culvert).transform("median")).fillna(series.median()).to_numpy()


@dataclass(frozen=True, eq=False)
class Stock:
    """`age` is in the base year, and `lag` is the whole years since the last inspection.

    A part of a state's stock keeps the `whole` and its `rows` there. What has to be assumed comes from the
    whole, so that parts add up.
    """

    bridges: pd.DataFrame
    covariates: pd.DataFrame
    is_culvert: np.ndarray
    age: Floats
    lag: Integers
    whole: "Stock | None" = None
    rows: Integers | None = None

    @classmethod
    def of(cls, bridges: pd.DataFrame, outside: pd.DataFrame) -> "Stock":
        """From the `STOCK_COLUMNS` of `bridges`, and the rows of `bridge_covariates`."""
        # Like structures side by side, so that a chunk holds few distinct lives.
        bridges = bridges.sort_values(["age_years", *_RATINGS, "bridge_id"], ignore_index=True)
        is_culvert = bridges["is_culvert"].to_numpy()
        age = _fill_by_type(numbers(bridges["age_years"]), is_culvert)
        lag = (bridges["year"] - bridges["inspection_date"].dt.year).to_numpy(np.int64)
        lag = np.fmin(lag.clip(0, _LONGEST_LAG_YEARS), age).astype(np.int64)
        return cls(bridges, covariates_of(bridges, outside), is_culvert, age, lag)

    def part(self, bridge_ids: pd.Series) -> "Stock":
        rows = np.flatnonzero(self.bridges["bridge_id"].isin(bridge_ids))
        bridges, covariates = (
            each.iloc[rows].reset_index(drop=True) for each in (self.bridges, self.covariates)
        )
        return Stock(bridges, covariates, self.is_culvert[rows], self.age[rows], self.lag[rows], self, rows)

    def __len__(self) -> int:
        return len(self.bridges)

    @property
    def obstacle(self) -> tuple[str, str] | None:
        """The status and the reason, where there can be no need."""
        if len(self) == 0:
            return "no_structures", "The newest file holds no highway bridge."
        if np.isnan(self.age).any():
            return "no_ages", "Most structures have no year of construction."
        return None

    @property
    def is_age_assumed(self) -> np.ndarray:
        return self.bridges["age_years"].isna().to_numpy()

    def profiles(self) -> Profiles:
        """A culvert has its own rating alone, and a bridge the other three."""
        ratings = {
            component: np.where(
                self.is_culvert == (component == "culvert"),
                self.bridges[rating_column(component)].to_numpy(np.int64, na_value=UNRATED),
                UNRATED,
            )
            for component in CONDITION_COMPONENTS
        }
        return Profiles((self.age - self.lag).astype(np.int64), self.lag, ratings)

    def costs(self, deck_job: Sequence[Treatment], prices: Prices) -> tuple[Floats, np.ndarray]:
        """Dollars for a replacement and for a deck job, by structure; and whose size is unknown."""
        if self.whole is not None:
            costs, is_unknown = self.whole.costs(deck_job, prices)
            return costs[self.rows], is_unknown[self.rows]
        replacement = prices.cost(self.bridges, "replacement")
        deck = sum((prices.cost(self.bridges, part) for part in deck_job), np.zeros(len(self)))
        is_unknown = np.isnan(replacement + deck)
        filled = [
            _fill_by_type(np.where(is_unknown, np.nan, c), self.is_culvert) for c in (replacement, deck)
        ]
        return np.column_stack(filled), is_unknown
