"""The probability of falling to the limit, from the best evidence that a group of bridges has."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.load_rating.semi_markov import (
    CONNECTICUT_TIMES,
    holding_times,
    interval_probabilities,
)
from bridgelife_pipelines.settings.load_rating import PUBLISHED_BOUNDS_T, LoadRatingSettings

STATUSES = ("ok", "observed", "published", "not_modelled", "already_at_limit")


class Risk(NamedTuple):
    """`[horizon, state − 1]`. A status is a position in `STATUSES`."""

    probability: Floats
    status: Integers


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


def limit_risk(own_holding: dict[int, Floats], falls: pd.DataFrame, settings: LoadRatingSettings) -> Risk:
    """From a group's holding times by state, as `holding_times` gives them, and `load_rating_falls`.

    Ng and Moses's process passes every state in turn, so it misses a re-rating that skips several. The
    observed falls are therefore a floor under it. Connecticut stands in only where nothing was observed.
    """
    horizons, states = np.unique(settings.horizons_years), range(1, settings.limit_state)
    published = _published_holding(int(horizons[-1]))
    steps = len(next(iter(published.values())))
    holding = {state: each[:steps] for state, each in own_holding.items()}
    own = _reaching_limit([holding.get(state) for state in states], horizons)

    observed = np.full_like(own, np.nan)
    if len(falls):
        cell = np.searchsorted(horizons, falls["horizon_years"]), falls["load_state"].to_numpy() - 1
        observed[cell] = falls["probability_at_limit"]
    probability = np.fmax(own, observed)
    status = np.select([np.isnan(probability), probability == own], [2, 0], 1)
    if np.isnan(probability).any():
        bounds = pairwise((np.inf, *settings.all_bounds_t))
        spliced = [
            holding.get(state, published.get(pair)) for state, pair in zip(states, bounds, strict=False)
        ]
        probability = np.where(status == 2, _reaching_limit(spliced, horizons), probability)
        status[np.isnan(probability)] = 3

    # Each horizon has its own evidence, but a longer one cannot be safer.
    probability = np.where(status == 3, np.nan, np.fmax.accumulate(probability))
    below = ((0, 0), (0, len(settings.all_bounds_t) + 1 - len(states)))
    return Risk(np.pad(probability, below, constant_values=1), np.pad(status, below, constant_values=4))
