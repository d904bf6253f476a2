"""The published do_nothing forecast, ready to roll today's bridges again: as they are, or after work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.dependence import POOR
from bridgelife_pipelines.forecast.evidence import forecast_doubts
from bridgelife_pipelines.forecast.facts import TRAITS, UNRATED, UNSEEN, Facts
from bridgelife_pipelines.forecast.inventory import Inventory, inventory_of, record_columns
from bridgelife_pipelines.forecast.model import DO_NOTHING, ComponentModel
from bridgelife_pipelines.forecast.panel import Panel, inspection_columns, panel_of
from bridgelife_pipelines.forecast.prediction import predict
from bridgelife_pipelines.forecast.prior import RATINGS
from bridgelife_pipelines.forecast.rolling import roll
from bridgelife_pipelines.forecast.rows import models_from_rows
from bridgelife_pipelines.forecast.schedule import Schedule
from bridgelife_pipelines.tables.groups import DECLINE_TABLES

# Takes a table's name, and the columns wanted or None for all.
Read = Callable[[str, Sequence[str] | None], pd.DataFrame]

_RECONSTRUCTED = TRAITS.index("is_reconstructed")
# The first inspection of a life shows what the work left only if it came this soon after.
_FRESH_YEARS = 3
_FEWEST_FRESH = 20
_CHUNK_SIZE = 6000


@dataclass(frozen=True)
class Fresh:
    """By component, the median rating that a kind of work has left; NaN where too few were seen."""

    ratings: Floats
    count: int

    @classmethod
    def of(cls, panel: Panel, is_reconstructed: bool) -> "Fresh":
        is_first = (np.diff(panel.bridge, prepend=-1) != 0) | (np.diff(panel.life, prepend=-1) != 0)
        is_kind = panel.facts.traits[:, _RECONSTRUCTED] == is_reconstructed
        seen = panel.facts.ratings[is_first & is_kind & (panel.facts.age <= _FRESH_YEARS)]
        rated = [each[each != UNRATED] for each in seen.T]
        medians = [np.floor(np.median(each)) if len(each) >= _FEWEST_FRESH else np.nan for each in rated]
        return cls(np.maximum(medians, HIGHEST_POOR_RATING + 1), len(seen))

    @property
    def is_measured(self) -> bool:
        return not np.isnan(self.ratings).all()

    def otherwise(self, rating: int) -> np.ndarray:
        return np.nan_to_num(self.ratings, nan=rating).astype(np.int8)


@dataclass(frozen=True)
class Paths:
    """By horizon from 0. A bridge without a condition is never poor, and an unrated component never falls."""

    poor: Floats  # [horizon, bridge]
    reached: Floats  # [line, horizon, component, bridge]: the chance of a rating at or below the line's.


@dataclass(frozen=True)
class Decline:
    """`inventory` is today's, in the order of `bridge_ids`. `doubts` are keys of DOUBTS."""

    models: list[ComponentModel]
    weights: np.ndarray
    bridge_ids: pd.Index
    inventory: Inventory
    replaced: Fresh
    reconstructed: Fresh
    doubts: list[str]

    @classmethod
    def read(cls, read: Read, years: Sequence[int]) -> "Decline":
        """From a state's DECLINE_TABLES; `years` are those of its files."""
        models, weights = models_from_rows(*(read(table, None) for table in DECLINE_TABLES[:2]))
        components = CONDITION_COMPONENTS
        panel, known = panel_of(read("inspections", inspection_columns(components)), components)
        bridges = read("bridges", ["bridge_id", *record_columns(components)])
        ids = pd.Index(bridges["bridge_id"])
        inventory = inventory_of(bridges, known.get_indexer(ids), panel, components, years[-1])
        doubts = forecast_doubts(models, panel, inventory.facts.ratings, years)
        return cls(models, weights, ids, inventory, Fresh.of(panel, False), Fresh.of(panel, True), doubts)

    @property
    def togetherness(self) -> float:
        """The w of `forecast.dependence`, for bridges that are not yet poor."""
        return float(self.weights[POOR, 1])

    @property
    def new_ratings(self) -> np.ndarray:
        """By component, those of a new bridge."""
        return self.replaced.otherwise(RATINGS[-1])

    def of_bridges(self, bridge_ids: pd.Series) -> Inventory:
        return self.inventory.take(self.bridge_ids.get_indexer(bridge_ids))

    def paths(self, inventory: Inventory, horizon: int, lines: Sequence[Sequence[int]] = ()) -> Paths:
        """Each line holds a rating for each condition component."""
        roller, count = partial(roll, self.models, future=DO_NOTHING), len(CONDITION_COMPONENTS)
        is_low = (np.reshape(lines, (-1, count, 1)) >= RATINGS).astype(np.float32)
        poor = np.zeros((horizon + 1, len(inventory)))
        reached = np.zeros((len(lines), horizon + 1, count, len(inventory)), np.float32)
        horizons = range(horizon + 1) if len(lines) else [horizon]
        for start in range(0, len(inventory), _CHUNK_SIZE):
            part = slice(start, start + _CHUNK_SIZE)
            prediction = predict(
                roller, inventory.take(np.arange(len(inventory))[part]), horizons, self.weights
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
    traits[:, _RECONSTRUCTED] = is_reconstructed
    facts = Facts(ratings, np.full_like(ratings, UNSEEN), np.zeros_like(ratings), zeros.astype(float), traits)
    return replace(inventory, facts=facts, schedule=Schedule(zeros, zeros + 1))
