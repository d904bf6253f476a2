"""A state's bridges as a choice of work: what each treatment would cost and gain on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.costs.interest import present_worth
from bridgelife_pipelines.costs.prices import COST_COLUMNS, Prices
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.programme.outlook import TREATMENTS, Outlook
from bridgelife_pipelines.programme.problem import NOTHING, Plan
from bridgelife_pipelines.settings.programme import ProgrammeSettings

# The columns of `bridges` that the program reads.
NETWORK_COLUMNS = (
    "bridge_id",
    "structure_number",
    "adt",
    "lowest_rating",
    *map(rating_column, CONDITION_COMPONENTS),
    *COST_COLUMNS,
)


def usable(bridges: pd.DataFrame) -> pd.DataFrame:
    """In a fixed order, since the order breaks ties."""
    return bridges[(bridges["deck_area_m2"] > 0) & bridges["lowest_rating"].notna()].sort_values("bridge_id")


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
    if np.isnan(prices.cost(kept, "replacement")).all():
        return "no bridge has the length that the Cobb-Douglas cost needs"
    return None


def replacement_cost(bridges: pd.DataFrame, prices: Prices) -> float:
    """Of all that can be priced. Budgets that were not given are shares of it."""
    return float(np.nansum(prices.cost(bridges, "replacement")))


def by_year(amounts: Sequence[float], years: int) -> Floats:
    """Whole dollars for each year. The last amount repeats."""
    return np.floor([amounts[min(year, len(amounts) - 1)] for year in range(years)])


def yearly_budget(
    state: str, bridges: pd.DataFrame, settings: ProgrammeSettings, prices: Prices
) -> tuple[Floats, str]:
    """Whole dollars for each year, and where the figure came from."""
    given = settings.state_budgets_usd.get(state, settings.yearly_budget_usd)
    if given is not None:
        return by_year(given, settings.years), "settings"
    amount = settings.budget_share * replacement_cost(bridges, prices)
    rule = f"{100 * settings.budget_share:g}% of the network's replacement cost"
    return np.full(settings.years, np.floor(amount)), rule


def _weights(bridges: pd.DataFrame, settings: ProgrammeSettings) -> Floats:
    weight = np.where(bridges["is_nhs"].fillna(False), settings.nhs_weight, 1.0)
    if settings.utility == "deck_area":
        return weight * bridges["deck_area_m2"].to_numpy()
    if settings.utility == "traffic":
        traffic = bridges["adt"].astype(float)
        return weight * traffic.fillna(traffic.median()).clip(lower=1).to_numpy()
    return weight


@dataclass(frozen=True)
class Network:
    """A plan covers the `candidates`. Of the other bridges, only the sums by horizon are kept.

    `utility` is by candidate, treatment and year, and `cost` by candidate and treatment.
    """

    settings: ProgrammeSettings
    year: int
    candidates: pd.DataFrame
    outlook: Outlook
    utility: Floats
    cost: Floats
    committed: Plan
    committed_span: Integers
    total_area: float
    replacement_cost: float
    other_poor: Floats  # [count or area, horizon]

    @classmethod
    def of(
        cls,
        bridges: pd.DataFrame,
        decline: Decline,
        year: int,
        committed: pd.DataFrame,
        settings: ProgrammeSettings,
        prices: Prices,
    ) -> "Network":
        """`bridges` are `usable`, in the file of `year`. `committed` has the COMMITTED_COLUMNS."""
        highest = max(settings.highest_treated_rating, settings.eligibility.critical_rating)
        is_due = (bridges["lowest_rating"] <= highest) | bridges["bridge_id"].isin(committed["bridge_id"])
        candidates, others = bridges[is_due].reset_index(drop=True), bridges[~is_due]
        cost = np.column_stack([prices.cost(candidates, each) for each in TREATMENTS])

        rows = pd.Index(candidates["bridge_id"]).get_indexer(committed["bridge_id"])
        treatment = pd.Index(TREATMENTS).get_indexer(committed["treatment"])
        first, last = (committed[name].to_numpy(int) - year - 1 for name in ("start_year", "calendar_year"))
        plan, span = np.full(len(candidates), NOTHING), np.ones(len(candidates), int)
        plan[rows], span[rows] = treatment * settings.years + last, last - first.clip(0) + 1
        whole = committed["cost_usd"].to_numpy(float)
        # What a project under way has already paid is no charge on the budget.
        cost[rows, treatment] = (
            np.where(np.isnan(whole), cost[rows, treatment], whole) * span[rows] / (last - first + 1)
        )

        outlook = Outlook.of(decline, decline.of_bridges(candidates["bridge_id"]), settings, plan != NOTHING)
        discount = present_worth(prices.settings.discount_rate, np.arange(len(outlook.alone)))
        is_offered = np.isin(TREATMENTS, settings.treatments) & ~np.isnan(cost)
        is_offered[rows, treatment] = True
        weights = _weights(bridges, settings)[is_due.to_numpy(bool), None] * is_offered
        poor = decline.paths(decline.of_bridges(others["bridge_id"]), settings.years).poor
        return cls(
            settings,
            year,
            candidates,
            outlook,
            weights[..., None] * outlook.years_gained(discount),
            np.ceil(np.nan_to_num(cost)),
            plan,
            span,
            float(bridges["deck_area_m2"].sum()),
            replacement_cost(bridges, prices),
            np.array([poor.sum(axis=1), poor @ others["deck_area_m2"].to_numpy()]),
        )

    @cached_property
    def area(self) -> Floats:
        return self.candidates["deck_area_m2"].to_numpy()

    @cached_property
    def lowest_rating(self) -> Integers:
        return self.candidates["lowest_rating"].to_numpy(int)

    @cached_property
    def _urgency(self) -> tuple[Floats, Integers]:
        """Keys for `np.lexsort`: the lowest rated first, then the busiest."""
        return -self.candidates["adt"].to_numpy(float, na_value=0), self.lowest_rating

    @cached_property
    def rankings(self) -> list[NDArray[np.intp]]:
        """For each year, the likeliest to be poor at its start first; then the most urgent."""
        return [np.lexsort((*self._urgency, sound)) for sound in self.outlook.alone[: self.settings.years]]

    @cached_property
    def critical(self) -> NDArray[np.intp]:
        """Those that have first call, in its order."""
        is_critical = self.lowest_rating <= self.settings.eligibility.critical_rating
        order = np.lexsort(self._urgency)
        return order[(is_critical & (self.committed == NOTHING))[order]]

    @property
    def ample_budget(self) -> float:
        """With this much a year, money limits nothing."""
        return float(self.cost.max(axis=1, initial=0).sum())

    def poor(self, plan: Plan) -> Floats:
        """The expected count and deck area of the network's poor bridges, each by horizon."""
        poor = self.outlook.poor_under(plan)
        return self.other_poor + np.array([poor.sum(axis=1), poor @ self.area])

    def poor_shares(self, plan: Plan) -> Floats:
        """Of the deck area, by horizon."""
        return np.minimum(self.poor(plan)[1] / self.total_area, 1)

    @cached_property
    def todays_share(self) -> float:
        return float(self.poor_shares(np.full(len(self.cost), NOTHING))[0])
