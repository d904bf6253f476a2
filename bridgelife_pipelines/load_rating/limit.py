"""Ng and Moses's probability of falling to the limit, for a group of bridges."""

from functools import cache
from itertools import pairwise

import numpy as np

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.load_rating.semi_markov import (
    CONNECTICUT_TIMES,
    holding_times,
    interval_probabilities,
)
from bridgelife_pipelines.settings.load_rating import PUBLISHED_BOUNDS_T, LoadRatingSettings


@cache
def _published_holding(years: int) -> dict[tuple[float, float], Floats]:
    """Connecticut's holding times, by the two bounds of their state."""
    holding = holding_times(CONNECTICUT_TIMES, years)
    return dict(zip(pairwise((np.inf, *PUBLISHED_BOUNDS_T)), holding, strict=True))


def _reaching_limit(holding: list[Floats | None], horizons: Integers) -> Floats:
    """From the holding time of each state above the limit. NaN where one on the way is unknown."""
    first = max((state + 1 for state, each in enumerate(holding) if each is None), default=0)
    reached = np.full((len(horizons), len(holding)), np.nan)
    if first < len(holding):
        reached[:, first:] = interval_probabilities(np.array(holding[first:]))[horizons, :-1, -1]
    return reached


def limit_risk(own_holding: dict[int, Floats], settings: LoadRatingSettings) -> Floats:
    """`[horizon, state − 1]`, from a group's holding times by state, as `holding_times` gives them.

    Connecticut's stand in for the states that lack one. NaN where it has none either.
    """
    horizons = np.unique(settings.horizons_years)
    published = _published_holding(int(horizons[-1]))
    steps = len(next(iter(published.values())))
    holding = [
        own_holding[state][:steps] if state in own_holding else published.get(bounds)
        for state, bounds in enumerate(pairwise((np.inf, *settings.all_bounds_t)), start=1)
        if state < settings.limit_state
    ]
    below = ((0, 0), (0, len(settings.all_bounds_t) + 1 - len(holding)))
    return np.pad(_reaching_limit(holding, horizons), below, constant_values=1)
