"""Each bridge's years until it is poor, if nothing is done to it."""

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.dependence import POOR, bridge_classes
from bridgelife_pipelines.forecast.forecaster import Forecaster
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.model import DO_NOTHING
from bridgelife_pipelines.forecast.rolling import batches, roll
from bridgelife_pipelines.forecast.schedule import LONGEST_CYCLE_YEARS
from bridgelife_pipelines.tables.forecast import LONGEST_LIFE_YEARS


def median_lives(forecaster: Forecaster, inventory: Inventory, poor: np.ndarray) -> np.ndarray:
    """The horizon at which the chance of being poor reaches one half; NaN past LONGEST_LIFE_YEARS.

    `poor[horizon, bridge]` is that chance for the first years. Only longer lives are rolled further.
    """
    ratings = inventory.facts.ratings[:, : len(CONDITION_COMPONENTS)]
    lives = half_way(poor)
    longer = np.flatnonzero(poor[-1] < 0.5)
    # Bridges in like condition reach the end together, so that a batch seldom waits for a few.
    order = longer[np.argsort(poor[-1, longer], kind="stable")]
    for batch, columns in batches(ratings[order]):
        rows = order[batch][np.argsort(inventory.schedule.kind[order[batch]], kind="stable")]
        bridges = inventory.take(rows)
        curve: list[np.ndarray] = []
        last_year = LONGEST_LIFE_YEARS
        for year, rolled in enumerate(roll(forecaster.models, bridges.facts, columns, DO_NOTHING)):
            if year == 0:
                today = rolled
            curve.append(bridge_classes(rolled, columns, today, forecaster.dependence[DO_NOTHING])[POOR])
            if curve[-1].min() >= 0.5:
                last_year = min(last_year, year + LONGEST_CYCLE_YEARS)
            if year >= bridges.schedule.step_count(last_year):
                break
        lives[rows] = half_way(bridges.schedule.in_files(np.array(curve), np.arange(last_year + 1)))
    return lives


def half_way(curves: np.ndarray) -> np.ndarray:
    """Where each rising curve `[year, bridge]` reaches one half, between whole years by a straight line."""
    year, bridge = (curves >= 0.5).argmax(axis=0), np.arange(curves.shape[1])
    after, before = curves[year, bridge].astype(float), curves[np.maximum(year - 1, 0), bridge]
    overshoot = np.divide(after - 0.5, after - before, out=np.zeros(len(year)), where=year > 0)
    return np.where(after >= 0.5, year - overshoot, np.nan)
