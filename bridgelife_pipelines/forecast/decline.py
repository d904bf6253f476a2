"""The published flows, ready to roll today's bridges again: as they are, or after work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.dependence import FALLING
from bridgelife_pipelines.forecast.evidence import forecast_doubts
from bridgelife_pipelines.forecast.facts import CONDITION, RATINGS, RECONSTRUCTED, UNRATED, Facts
from bridgelife_pipelines.forecast.flows import DO_NOTHING, Flows
from bridgelife_pipelines.forecast.inventory import Inventory, inventory_of, record_columns
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.panel import Panel, inspection_columns, panel_of
from bridgelife_pipelines.forecast.prediction import predict
from bridgelife_pipelines.forecast.rows import Read, read_flows
from bridgelife_pipelines.forecast.schedule import Schedule

_FEWEST_FRESH = 20
_CHUNK_SIZE = 6000


@dataclass(frozen=True)
class Fresh:
    """By component, the median rating that a kind of work has left; NaN where too few were seen."""

    ratings: Floats
    count: int

    @classmethod
    def of(cls, panel: Panel, is_reconstructed: bool) -> "Fresh":
        new = panel.when_new().facts
        seen = new.ratings[new.traits[:, RECONSTRUCTED] == is_reconstructed, CONDITION]
        rated = [each[each != UNRATED] for each in seen.T]
        medians = [np.floor(np.median(each)) if len(each) >= _FEWEST_FRESH else np.nan for each in rated]
        return cls(np.maximum(medians, HIGHEST_POOR_RATING + 1), len(seen))

    @property
    def is_measured(self) -> bool:
        return not np.isnan(self.ratings).all()

    def otherwise(self, rating: np.ndarray | int) -> np.ndarray:
        return np.where(np.isnan(self.ratings), rating, self.ratings).astype(np.int8)


@dataclass(frozen=True)
class Decline:
    """`inventory` is today's, in the order of `bridge_ids`. `doubts` are keys of DOUBTS."""

    flows: Flows
    bridge_ids: pd.Index
    inventory: Inventory
    panel: Panel
    doubts: list[str]

    @classmethod
    def read(
        cls, read: Read, years: Sequence[int], components: Sequence[str] = CONDITION_COMPONENTS
    ) -> "Decline":
        """From a state's DECLINE_TABLES; `years` are those of its files."""
        flows = read_flows(read)
        panel, known = panel_of(
            read("inspections", inspection_columns(CONDITION_COMPONENTS)), CONDITION_COMPONENTS
        )
        bridges = read("bridges", ["bridge_id", *record_columns(components)])
        ids = pd.Index(bridges["bridge_id"])
        inventory = inventory_of(bridges, known.get_indexer(ids), panel, components, years[-1])
        return cls(
            flows, ids, inventory, panel, forecast_doubts(flows, panel, inventory.facts.ratings, years)
        )

    @classmethod
    def known_as(cls, flows: Flows, known: Known) -> "Decline":
        """From flows that were fitted in an earlier year, to what was `known` then."""
        inventory, panel = known.inventory, known.panel
        doubts = forecast_doubts(flows, panel, inventory.facts.ratings, known.years.tolist())
        return cls(flows, known.bridge_ids[inventory.bridge], inventory, panel, doubts)

    @cached_property
    def replaced(self) -> Fresh:
        return Fresh.of(self.panel, False)

    @cached_property
    def reconstructed(self) -> Fresh:
        return Fresh.of(self.panel, True)

    @property
    def togetherness(self) -> float:
        """The w of `forecast.dependence`, for bridges that are not yet poor."""
        return float(self.flows.togetherness[FALLING])

    @property
    def new_ratings(self) -> np.ndarray:
        """By component, those of a new bridge."""
        return self.replaced.otherwise(
            (self.flows.new_ratings[0, CONDITION].cumsum(axis=1) < 0.5).sum(axis=1)
        )

    def of_bridges(self, bridge_ids: pd.Series) -> Inventory:
        return self.inventory.take(self.bridge_ids.get_indexer(bridge_ids))

    def reached(self, inventory: Inventory, horizon: int, line: Sequence[int]) -> Floats:
        """`[horizon from 0, component, bridge]`: with no work, the chance of the line's rating or lower.

        An unrated component never falls.
        """
        is_low = (np.reshape(line, (-1, 1, 1)) >= RATINGS).astype(np.float32)
        reached = np.zeros((horizon + 1, len(line), len(inventory)), np.float32)
        for start in range(0, len(inventory), _CHUNK_SIZE):
            rows = np.arange(len(inventory))[start : start + _CHUNK_SIZE]
            prediction = predict(self.flows, inventory.take(rows), DO_NOTHING, range(horizon + 1))
            reached[..., rows] = (is_low @ prediction.ratings)[:, :, 0]
        # As in `predict`, single precision must not leave a certain outcome short of certain.
        return np.nan_to_num(reached, copy=False).round(5).clip(0, 1)

    def after_replacement(self, inventory: Inventory) -> Inventory:
        ratings = np.where(inventory.facts.ratings == UNRATED, UNRATED, self.new_ratings)
        return renewed(inventory, ratings, is_reconstructed=False)


def renewed(inventory: Inventory, ratings: np.ndarray, is_reconstructed: bool) -> Inventory:
    """The bridges at the start of a new life, with horizons counted from the work."""
    traits, zeros = inventory.facts.traits.copy(), np.zeros(len(inventory), int)
    traits[:, RECONSTRUCTED] = is_reconstructed
    facts = Facts(ratings, zeros.astype(float), traits)
    return replace(inventory, facts=facts, schedule=Schedule(zeros, zeros + 1))
