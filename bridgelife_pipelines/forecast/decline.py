"""The published do_nothing forecast, ready to roll today's bridges again: as they are, or after work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.dependence import FALLING, POOR
from bridgelife_pipelines.forecast.evidence import forecast_doubts
from bridgelife_pipelines.forecast.facts import CONDITION, RATINGS, RECONSTRUCTED, UNRATED, Facts
from bridgelife_pipelines.forecast.flows import DO_NOTHING, Flows
from bridgelife_pipelines.forecast.inventory import Inventory, inventory_of, record_columns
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
class Paths:
    """By horizon from 0. A bridge without a condition is never poor, and an unrated component never falls."""

    poor: Floats  # [horizon, bridge]
    reached: Floats  # [line, horizon, component, bridge]: the chance of a rating at or below the line's.


@dataclass(frozen=True)
class Decline:
    """`inventory` is today's, in the order of `bridge_ids`. `doubts` are keys of DOUBTS."""

    flows: Flows
    bridge_ids: pd.Index
    inventory: Inventory
    replaced: Fresh
    reconstructed: Fresh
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
        doubts = forecast_doubts(flows, panel, inventory.facts.ratings, years)
        return cls(flows, ids, inventory, Fresh.of(panel, False), Fresh.of(panel, True), doubts)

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

    def paths(self, inventory: Inventory, horizon: int, lines: Sequence[Sequence[int]] = ()) -> Paths:
        """Each line holds a rating for each condition component."""
        count = len(CONDITION_COMPONENTS)
        is_low = (np.reshape(lines, (-1, count, 1)) >= RATINGS).astype(np.float32)
        poor = np.zeros((horizon + 1, len(inventory)))
        reached = np.zeros((len(lines), horizon + 1, count, len(inventory)), np.float32)
        horizons = range(horizon + 1) if len(lines) else [horizon]
        for start in range(0, len(inventory), _CHUNK_SIZE):
            part = slice(start, start + _CHUNK_SIZE)
            prediction = predict(
                self.flows, inventory.take(np.arange(len(inventory))[part]), DO_NOTHING, horizons
            )
            poor[:, part] = prediction.classes[:, POOR]
            reached[..., part] = np.moveaxis(is_low.swapaxes(0, 1) @ prediction.ratings, 2, 0)
        # As in `predict`, single precision must not leave a certain outcome short of certain.
        return Paths(np.nan_to_num(poor), np.nan_to_num(reached, copy=False).round(5).clip(0, 1))

    def after_replacement(self, inventory: Inventory) -> Inventory:
        ratings = np.where(inventory.facts.ratings == UNRATED, UNRATED, self.new_ratings)
        return renewed(inventory, ratings, is_reconstructed=False)


def renewed(inventory: Inventory, ratings: np.ndarray, is_reconstructed: bool) -> Inventory:
    """The bridges at the start of a new life, with horizons counted from the work."""
    traits, zeros = inventory.facts.traits.copy(), np.zeros(len(inventory), int)
    traits[:, RECONSTRUCTED] = is_reconstructed
    facts = Facts(ratings, zeros.astype(float), traits)
    return replace(inventory, facts=facts, schedule=Schedule(zeros, zeros + 1))
