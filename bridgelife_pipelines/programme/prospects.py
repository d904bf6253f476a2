"""What the forecast says of each bridge that a program covers, and what work on it would cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.costs.interest import present_worth
from bridgelife_pipelines.costs.prices import COST_COLUMNS, Prices
from bridgelife_pipelines.forecast.assumed import PACE_YEARS
from bridgelife_pipelines.forecast.dependence import POOR
from bridgelife_pipelines.forecast.facts import RECONSTRUCTED
from bridgelife_pipelines.forecast.flows import AS_MAINTAINED, DO_NOTHING, FUTURES, UPKEEP
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.outlook import share_of, shared_variances
from bridgelife_pipelines.forecast.prediction import Prediction, predict
from bridgelife_pipelines.programme import assumed
from bridgelife_pipelines.programme.treatments import TREATMENTS, Effects, when_poor
from bridgelife_pipelines.settings.programme import ProgrammeSettings

# The columns of `bridges` that the program reads.
NETWORK_COLUMNS = (
    "bridge_id",
    "structure_number",
    "adt",
    "lowest_rating",
    "year_reconstructed",
    *map(rating_column, CONDITION_COMPONENTS),
    *COST_COLUMNS,
)


def usable(bridges: pd.DataFrame) -> pd.DataFrame:
    """In a fixed order, since the order breaks ties."""
    is_usable = (bridges["deck_area_m2"] > 0) & bridges["lowest_rating"].notna()
    return bridges[is_usable].sort_values("bridge_id", ignore_index=True)


def obstacle(bridges: pd.DataFrame, settings: ProgrammeSettings, prices: Prices) -> str | None:
    """Why there can be no program."""
    kept = usable(bridges)
    if bridges.empty:
        return "the newest file has no bridges"
    if not (bridges["deck_area_m2"] > 0).any():
        return "no bridge has a deck area, so no work can be priced"
    if kept.empty:
        return "no bridge has both a deck area and a condition rating"
    if settings.utility == "traffic" and kept["adt"].isna().all():
        return "programme.utility is traffic, and no bridge has a traffic count"
    if any(np.isnan(prices.cost(kept, each)).all() for each in TREATMENTS):
        return "no bridge has the length that the Cobb-Douglas cost needs"
    return None


def bridge_weights(bridges: pd.DataFrame, settings: ProgrammeSettings) -> Floats:
    """What a year out of poor condition counts for."""
    weight = np.where(bridges["is_nhs"].fillna(False), settings.nhs_weight, 1.0)
    if settings.utility == "traffic":
        traffic = bridges["adt"].astype(float)
        return weight * traffic.fillna(traffic.median()).clip(lower=1).to_numpy()
    return weight * bridges["deck_area_m2"].to_numpy() if settings.utility == "deck_area" else weight


@dataclass(frozen=True)
class Prospects:
    """`bridges` are `usable`, in the file of `year`. Each future is rolled when it is first needed."""

    bridges: pd.DataFrame
    year: int
    effects: Effects
    prices: Prices

    @property
    def settings(self) -> ProgrammeSettings:
        return self.effects.settings

    @property
    def years(self) -> int:
        """Enough for the program, and for a year of past work."""
        return max(self.settings.years, PACE_YEARS)

    @property
    def horizon(self) -> int:
        return max(self.years, self.settings.years + self.settings.benefit_years)

    @cached_property
    def inventory(self) -> Inventory:
        return self.effects.decline.of_bridges(self.bridges["bridge_id"])

    @cached_property
    def area(self) -> Floats:
        return self.bridges["deck_area_m2"].to_numpy(float)

    @cached_property
    def sizes(self) -> Floats:
        """`[count or deck area, bridge]`"""
        return np.array([np.ones(len(self.area)), self.area])

    @cached_property
    def discount(self) -> Floats:
        """By horizon. It is 0 once the benefits stop counting."""
        horizons = np.arange(self.horizon + 1)
        is_counted = horizons <= self.settings.years + self.settings.benefit_years
        return is_counted * present_worth(self.prices.settings.discount_rate, horizons)

    @cached_property
    def cost(self) -> Floats:
        """`[treatment, bridge]`, in whole dollars. One that has no price takes the median for its area."""
        cost = np.array([self.prices.cost(self.bridges, each) for each in TREATMENTS])
        usual = np.nanmedian(cost / self.area, axis=1, keepdims=True) * self.area
        return np.ceil(np.where(np.isnan(cost), usual, cost))

    @cached_property
    def futures(self) -> dict[str, Prediction]:
        flows = self.effects.decline.flows
        return {future: predict(flows, self.inventory, future, [self.years]) for future in FUTURES}

    @cached_property
    def poor(self) -> Floats:
        """`[horizon, bridge]`: the chance of poor with routine upkeep alone."""
        found = predict(self.effects.decline.flows, self.inventory, UPKEEP, [self.horizon])
        poor, idle = found.classes[:, POOR], self.futures[DO_NOTHING].classes[:, POOR]
        # A high rating's rare steep fall must not make upkeep look harmful.
        poor[: len(idle)] = np.minimum(poor[: len(idle)], idle)
        return np.maximum.accumulate(poor, dtype=float)

    @cached_property
    def after_cures(self) -> Floats:
        """`[cure, years since, bridge]`: the chance of being poor again."""
        ratings = when_poor(self.inventory.facts.ratings)
        curves, kind = self.effects.after_cures(self.inventory, ratings, self.horizon)
        return curves[..., kind]

    @cached_property
    def hazard_cut(self) -> Floats:
        cuts, kind = self.effects.hazard_cuts(self.inventory)
        return cuts[kind]

    @cached_property
    def rehabilitated_share(self) -> float:
        """Of the deck area that the whole state renewed lately, the part that it reconstructed."""
        whole = self.effects.decline.inventory
        area = whole.deck_area_m2 * whole.is_recent
        rebuilt = area @ whole.facts.traits[:, RECONSTRUCTED]
        return float(rebuilt / area.sum()) if area.any() else assumed.REHABILITATED_SHARE

    @property
    def has_past_work(self) -> bool:
        """Whether the state's own files show a pace of work: by their dates, or by later inspections."""
        decline = self.effects.decline
        return bool(decline.inventory.is_recent.any()) or not decline.flows.is_national

    @cached_property
    def share_error(self) -> float:
        """The outlook's standard deviation of the poor share of deck area, at the program's end."""
        shared = shared_variances(self.effects.decline.flows, self.inventory, self.futures)
        everything = np.ones(len(self.area), bool)
        share = share_of(self.futures[AS_MAINTAINED], everything, shared[AS_MAINTAINED, False], self.area)
        return float(np.sqrt(share.variance[self.settings.years, POOR]))
