"""How often a state's operating ratings did fall to the limit, counted between two files."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import optimize

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.load_rating.semi_markov import state_of
from bridgelife_pipelines.markov.rows import stack
from bridgelife_pipelines.settings.load_rating import LoadRatingSettings

_LONGEST_STRETCH = 4


def base_years(years: Sequence[int], horizons: Sequence[int]) -> dict[int, int]:
    """For each horizon, the file nearest to that long before the newest, if it spans a quarter of it."""
    *earlier, newest = years
    found = {}
    for horizon in sorted(horizons):
        if usable := [year for year in earlier if (newest - year) * _LONGEST_STRETCH >= horizon]:
            found[horizon] = usable[np.abs(newest - horizon - np.array(usable)).argmin()]
    return found


def _ordered_shares(fallen: Integers, total: Integers, fewest: int) -> Floats:
    """Jeffreys's estimates, pooled until no stronger state has the higher.

    A state with too few bridges takes the next weaker one's, or failing that the next stronger one's.
    """
    shares, is_ample = np.full(len(total), np.nan), total >= fewest
    estimates = (fallen[is_ample] + 0.5) / (total[is_ample] + 1)
    shares[is_ample] = optimize.isotonic_regression(estimates, weights=total[is_ample]).x
    return pd.Series(shares).bfill().ffill().to_numpy()


def _tally(
    then: pd.DataFrame, today: pd.DataFrame, settings: LoadRatingSettings
) -> tuple[Integers, Integers]:
    """For each state above the limit: the bridges that have fallen to the limit, and all that were in it."""
    pairs = then[then["operating_rating_t"] > settings.limit_t].merge(
        today, on="bridge_id", suffixes=("", "_today")
    )
    state = state_of(pairs["operating_rating_t"].to_numpy(), settings.all_bounds_t) - 1
    has_fallen, count = pairs["operating_rating_t_today"] <= settings.limit_t, settings.limit_state - 1
    return np.bincount(state[has_fallen], minlength=count), np.bincount(state, minlength=count)


def observed_falls(ratings: pd.DataFrame, newest_year: int, settings: LoadRatingSettings) -> pd.DataFrame:
    """The rows of `load_rating_falls`. `ratings` has `year`, `bridge_id` and `operating_rating_t`."""
    ratings = ratings.dropna(subset="operating_rating_t")
    is_today = ratings["year"] == newest_year
    tallies = {
        year: _tally(then, ratings[is_today], settings) for year, then in ratings[~is_today].groupby("year")
    }
    ample = [year for year, (_, total) in tallies.items() if total.max() >= settings.fewest_bridges]
    blocks = []
    for horizon, year in base_years([*ample, newest_year], settings.horizons_years).items():
        fallen, total = tallies[year]
        share = _ordered_shares(fallen, total, settings.fewest_bridges)
        blocks.append(
            {
                "horizon_years": horizon,
                "load_state": np.arange(len(total)) + 1,
                "from_year": year,
                "bridge_count": total,
                "fallen_count": fallen,
                "probability_at_limit": 1 - (1 - share) ** (horizon / (newest_year - year)),
            }
        )
    return stack(blocks)
