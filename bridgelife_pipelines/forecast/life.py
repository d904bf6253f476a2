"""The headline life: each bridge's years until it is poor, if nothing is done to it."""

from dataclasses import replace

import numpy as np

from bridgelife_pipelines.forecast.dependence import POOR, bridge_classes
from bridgelife_pipelines.forecast.facts import CONDITION
from bridgelife_pipelines.forecast.flows import DO_NOTHING, Flows
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.rolling import batches, roll
from bridgelife_pipelines.markov.chain import crossing_time
from bridgelife_pipelines.tables.forecast import LONGEST_LIFE_YEARS

# Each column, and the chance of being poor by then.
LIFE_PERCENTILES = {
    "p05_remaining_life_years": 0.05,
    "median_remaining_life_years": 0.5,
    "p95_remaining_life_years": 0.95,
}


def remaining_lives(flows: Flows, inventory: Inventory, poor: np.ndarray) -> dict[str, np.ndarray]:
    """The horizons at which the chance of being poor reaches LIFE_PERCENTILES; NaN past LONGEST_LIFE_YEARS.

    `poor[horizon, bridge]` is that chance for the first years. Only longer lives are rolled further.
    """
    lives = _percentiles(poor)
    longer = np.flatnonzero(np.isnan(lives["p95_remaining_life_years"]) & ~np.isnan(poor[-1]))
    longer = longer[np.argsort(inventory.schedule.kind[longer], kind="stable")]
    facts = inventory.facts.take(longer)
    for own, batch in batches(flows, replace(facts, ratings=facts.ratings[:, CONDITION])):
        schedule = inventory.schedule.take(longer[own])
        rolled = roll(flows, batch, DO_NOTHING, schedule.step_count(LONGEST_LIFE_YEARS) + 1)
        curve = bridge_classes(rolled.chances, flows.togetherness)[:, POOR]
        shown = schedule.in_files(curve, np.arange(LONGEST_LIFE_YEARS + 1))
        for name, years in _percentiles(shown).items():
            lives[name][longer[own]] = years
    return lives


def _percentiles(poor: np.ndarray) -> dict[str, np.ndarray]:
    survival = 1 - poor.T.astype(float)
    return {name: crossing_time(survival, chance) for name, chance in LIFE_PERCENTILES.items()}
