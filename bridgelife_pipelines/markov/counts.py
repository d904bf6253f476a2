"""Reduces pairs of inspections to counts of the distinct ones, which is all that the estimators need."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.markov.chain import LAST_AGE, RATING_COUNT

PAIR_COLUMNS = ("component", "kind", "age_years", "interval_years", "from_rating", "to_rating")
COUNT_KEY = ("component", "age_years", "interval_months", "from_rating", "to_rating")

_LONGEST_MONTHS = 1200
_SHAPE = (LAST_AGE + 1, _LONGEST_MONTHS + 1, RATING_COUNT, RATING_COUNT)


def count_pairs(
    pairs: pd.DataFrame, members: Mapping[str, np.ndarray]
) -> Iterator[tuple[str, dict[str, pd.DataFrame]]]:
    """Each component's counts, for the segment "all" and for each in `members`, a mask over `pairs`.

    Repairs, renewals and pairs of unknown age are left out. Ages past 120 count as 120.
    """
    age, interval, start, end = (pairs[name].to_numpy() for name in PAIR_COLUMNS[2:])
    months = np.maximum(np.rint(interval * 12), 1)
    is_usable = (pairs["kind"] == "deterioration").to_numpy() & ~np.isnan(age) & (months <= _LONGEST_MONTHS)
    for component in COMPONENTS:
        rows = np.flatnonzero(is_usable & (pairs["component"] == component).to_numpy())
        parts = (np.minimum(age[rows], LAST_AGE), months[rows], start[rows], end[rows])
        kind, kinds = pd.factorize(np.ravel_multi_index([p.astype(int) for p in parts], _SHAPE), sort=True)
        weights = {"all": None} | {segment: is_member[rows] for segment, is_member in members.items()}
        yield (
            component,
            {name: _frame(kinds, np.bincount(kind, weight, len(kinds))) for name, weight in weights.items()},
        )


def mean_interval_years(counts: pd.DataFrame) -> pd.Series:
    """By component, from rows of `transition_counts`. A pair weighs as its length, as it does in a fit."""
    years = counts["interval_months"] / 12
    followed, component = years * counts["pair_count"], counts["component"]
    return (years * followed).groupby(component).sum() / followed.groupby(component).sum()


def _frame(kinds: np.ndarray, counts: np.ndarray) -> pd.DataFrame:
    columns = dict(zip(COUNT_KEY[1:], np.unravel_index(kinds[counts > 0], _SHAPE), strict=True))
    return pd.DataFrame(columns | {"pair_count": counts[counts > 0].astype(np.int64)}, copy=False)
