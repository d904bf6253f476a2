"""What later files will show of each bridge, from any way of rolling it forward."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import islice

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS, RATING_COUNT
from bridgelife_pipelines.forecast.dependence import CLASSES, bridge_classes
from bridgelife_pipelines.forecast.facts import Facts
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.rolling import batches

# Takes a batch's facts and rated columns; yields `[life, component, rating, bridge]` year by year.
Roller = Callable[[Facts, np.ndarray], Iterator[np.ndarray]]


@dataclass(frozen=True)
class Prediction:
    """NaN marks what a bridge does not have."""

    horizons: list[int]
    ratings: np.ndarray  # [position in horizons, component, rating, bridge]
    classes: np.ndarray  # [every horizon from 0, good or poor, bridge]


def predict(roller: Roller, inventory: Inventory, horizons: Sequence[int], weights: np.ndarray) -> Prediction:
    """`weights` are those of `dependence.fit_weights`."""
    horizons = sorted(set(horizons))
    every_year = np.arange(horizons[-1] + 1)
    bridge_count, component_count = inventory.facts.ratings.shape
    ratings = np.full((len(horizons), component_count, RATING_COUNT, bridge_count), np.nan, np.float32)
    classes = np.full((len(every_year), len(CLASSES), bridge_count), np.nan, np.float32)
    # In this order a few overdue bridges do not make every batch roll further.
    order = np.argsort(inventory.schedule.kind, kind="stable")
    for batch, columns in batches(inventory.facts.ratings[order]):
        rows = order[batch]
        schedule = inventory.schedule.take(rows)
        years = schedule.step_count(horizons[-1]) + 1
        by_step = np.array(list(islice(roller(inventory.facts.take(rows), columns), years)))
        shown = schedule.in_files(reduce(np.add, by_step.swapaxes(0, 1)), np.array(horizons))
        for position, column in enumerate(columns):
            ratings[:, column][..., rows] = shown[:, position]
        if columns[0] < len(CONDITION_COMPONENTS):
            by_class = bridge_classes(by_step, columns, by_step[0], weights)
            classes[..., rows] = schedule.in_files(by_class, every_year).clip(0, 1)
    # Single precision leaves a certain outcome a hair short of certain.
    return Prediction(horizons, ratings, classes.round(6))
