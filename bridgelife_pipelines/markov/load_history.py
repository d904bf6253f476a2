"""How often operating ratings did fall to the limit, as a model-free figure beside the model's."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.markov.chain import Floats
from bridgelife_pipelines.markov.semi_markov import state_of
from bridgelife_pipelines.settings.load_rating import LoadRatingSettings


def past_share_at_limit(
    risk: pd.DataFrame, ratings: pd.DataFrame, newest_year: int, settings: LoadRatingSettings
) -> Floats:
    """For each row of `risk`: of the bridges in its load state one horizon ago, the share now at the limit.

    `ratings` has `year`, `bridge_id` and `operating_rating_t`. NaN without a file for that year, or with
    too few bridges.
    """
    ratings = ratings.dropna(subset="operating_rating_t")
    is_today = ratings["year"] == newest_year
    pairs = ratings[~is_today].merge(ratings[is_today], on="bridge_id", suffixes=("", "_today"))
    shape = (max(settings.horizons_years) + 1, len(settings.all_bounds_t) + 2)
    cell = (newest_year - pairs["year"].to_numpy(), state_of(pairs["operating_rating_t"].to_numpy(), settings.all_bounds_t))
    total, fallen = np.zeros(shape), np.zeros(shape)
    np.add.at(total, cell, 1)
    np.add.at(fallen, cell, pairs["operating_rating_t_today"].to_numpy() <= settings.limit_t)
    share = np.divide(fallen, total, out=np.full(shape, np.nan), where=total >= settings.fewest_bridges)
    return share[risk["horizon_years"].to_numpy(), risk["load_state"].to_numpy()]
