"""Small networks at the national rates, and their programs."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.programme.budgets import set_budget
from bridgelife_pipelines.programme.committed import COMMITTED_COLUMNS
from bridgelife_pipelines.programme.prospects import Prospects, usable
from bridgelife_pipelines.programme.results import programme_tables
from bridgelife_pipelines.programme.strategies import Funding
from bridgelife_pipelines.programme.treatments import Effects
from bridgelife_pipelines.settings.costs import CostsSettings
from bridgelife_pipelines.settings.programme import ProgrammeSettings
from tests.needs import networks

OWN = {"replacement_usd_per_m2": 4000}


def network(count=40, lowest=4, seed=5):
    rng = np.random.default_rng(seed)
    ratings = rng.integers(lowest, 9, (3, count)).astype(float)
    return networks.bridges(
        count,
        structure_number=[str(i) for i in range(count)],
        age_years=rng.integers(5, 90, count).astype(float),
        adt=rng.integers(10, 9000, count),
        lowest_rating=ratings.min(axis=0),
        **{f"{name}_rating": each for name, each in zip(CONDITION_COMPONENTS, ratings, strict=False)},
        deck_area_m2=rng.uniform(100, 300, count),
        is_nhs=np.arange(count) % 2 == 0,
    )


def prospects_of(bridges, prices=OWN, pace=None, **settings):
    effects = Effects(networks.decline_of(bridges), ProgrammeSettings(**{"years": 4, **settings}), pace)
    costs = CostsSettings(nhs=prices, non_nhs=prices)
    return Prospects(usable(bridges), 2020, effects, networks.prices_of(costs))


def funding_of(bridges, committed=(), budget=None, **settings):
    return Funding.of(
        prospects_of(bridges, **settings), pd.DataFrame(committed, columns=COMMITTED_COLUMNS), budget
    )


def tables(bridges, committed=(), **settings):
    prospects = prospects_of(bridges, **settings)
    budget = set_budget("MD", prospects.bridges, prospects.settings, prospects.prices)
    found = programme_tables(bridges, prospects, pd.DataFrame(committed, columns=COMMITTED_COLUMNS), budget)
    return {name.removeprefix("programme_"): rows for name, rows in networks.validated(found).items()}


def optimised(frame):
    return frame[frame["strategy"] == "optimised"]
