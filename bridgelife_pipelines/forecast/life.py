"""The headline life: each bridge's years until it is poor, if nothing is done to it."""

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.dependence import POOR, above_lines, bridge_weights, good_and_poor
from bridgelife_pipelines.forecast.forecaster import Forecaster
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.model import DO_NOTHING
from bridgelife_pipelines.forecast.rolling import batches, roll
from bridgelife_pipelines.forecast.schedule import LONGEST_CYCLE_YEARS
from bridgelife_pipelines.tables.forecast import LONGEST_LIFE_YEARS

# Each column, and the chance of being poor by then.
LIFE_PERCENTILES = {
    "p05_remaining_life_years": 0.05,
    "median_remaining_life_years": 0.5,
    "p95_remaining_life_years": 0.95,
}


def remaining_lives(forecaster: Forecaster, inventory: Inventory, poor: np.ndarray) -> dict[str, np.ndarray]:
    """The horizons at which the chance of being poor reaches LIFE_PERCENTILES; NaN past LONGEST_LIFE_YEARS.

    `poor[horizon, bridge]` is that chance for the first years. Only longer lives are rolled further.
    """
    ratings, highest = inventory.facts.ratings[:, : len(CONDITION_COMPONENTS)], max(LIFE_PERCENTILES.values())
    lives = {name: reaching(poor, chance) for name, chance in LIFE_PERCENTILES.items()}
    longer = np.flatnonzero(poor[-1] < highest)
    # Bridges in like condition reach the end together, so that a batch seldom waits for a few.
    order = longer[np.argsort(poor[-1, longer], kind="stable")]
    for batch, columns in batches(ratings[order]):
        rows = order[batch][np.argsort(inventory.schedule.kind[order[batch]], kind="stable")]
        bridges = inventory.take(rows)
        curve: list[np.ndarray] = []
        last_year = LONGEST_LIFE_YEARS
        for year, rolled in enumerate(roll(forecaster.models, bridges.facts, columns, DO_NOTHING)):
            if year == 0:
                weight = bridge_weights(columns, rolled, forecaster.dependence[DO_NOTHING]).astype(np.float32)
            curve.append(good_and_poor(*above_lines(rolled, columns), weight)[POOR])
            if curve[-1].min() >= highest:
                last_year = min(last_year, year + LONGEST_CYCLE_YEARS)
            if year >= bridges.schedule.step_count(last_year):
                break
        shown = bridges.schedule.in_files(np.array(curve), np.arange(last_year + 1))
        for name, chance in LIFE_PERCENTILES.items():
            lives[name][rows] = reaching(shown, chance)
    return lives


def reaching(curves: np.ndarray, level: float) -> np.ndarray:
    """Where each rising curve `[year, bridge]` reaches a level, between whole years by a straight line."""
    year, bridge = (curves >= level).argmax(axis=0), np.arange(curves.shape[1])
    after, before = curves[year, bridge].astype(float), curves[np.maximum(year - 1, 0), bridge]
    overshoot = np.divide(after - level, after - before, out=np.zeros(len(year)), where=year > 0)
    return np.where(after >= level, year - overshoot, np.nan)
