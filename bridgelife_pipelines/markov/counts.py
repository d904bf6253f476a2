"""Reduces pairs of inspections to counts of the distinct ones, which is all that the estimators need."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS, RATING_COUNT, highest_rating
from bridgelife_pipelines.markov.chain import LAST_AGE

PAIR_COLUMNS = ("component", "kind", "age_years", "interval_years", "from_rating", "to_rating")
COUNT_KEY = ("component", "age_years", "interval_months", "from_rating", "to_rating")
ENDED_STATE = {component: highest_rating(component) + 1 for component in COMPONENTS}

_LONGEST_MONTHS = 1200
_SHAPE = (LAST_AGE + 1, _LONGEST_MONTHS + 1, RATING_COUNT, RATING_COUNT + 1)


def count_pairs(
    pairs: pd.DataFrame, members: Mapping[str, np.ndarray]
) -> Iterator[tuple[str, dict[str, pd.DataFrame]]]:
    """Each component's counts, for the segment "all" and for each in `members`, a mask over `pairs`.

    A life that ended has the `to_rating` of `ENDED_STATE`. Ages past 120 count as 120. Pairs of unknown age
    are left out, and so are those that held or fell under recorded work, which is not deterioration alone.
    """
    age, interval, start, end = (pairs[name].to_numpy() for name in PAIR_COLUMNS[2:])
    months = np.maximum(np.rint(interval * 12), 1)
    has_ended = pairs["kind"].isin(["renewal", "removal"]).to_numpy()
    is_propped = (pairs["kind"] == "repair").to_numpy() & (end <= start)
    is_usable = ~np.isnan(age) & (months <= _LONGEST_MONTHS) & ~is_propped
    for component in COMPONENTS:
        rows = np.flatnonzero(is_usable & (pairs["component"] == component).to_numpy())
        outcome = np.where(has_ended[rows], ENDED_STATE[component], end[rows])
        parts = (np.minimum(age[rows], LAST_AGE), months[rows], start[rows], outcome)
        kind, kinds = pd.factorize(np.ravel_multi_index([p.astype(int) for p in parts], _SHAPE), sort=True)
        weights = {"all": None} | {segment: is_member[rows] for segment, is_member in members.items()}
        yield (
            component,
            {name: _frame(kinds, np.bincount(kind, weight, len(kinds))) for name, weight in weights.items()},
        )


def is_without_work(counts: pd.DataFrame) -> np.ndarray:
    """Which pairs held or fell."""
    return counts["to_rating"].to_numpy() <= counts["from_rating"].to_numpy()


def count_tables(counts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """All components' counts as `transition_counts` and `work_counts`."""
    work = counts[~is_without_work(counts)]
    is_repair = work["to_rating"] < work["component"].map(ENDED_STATE).astype(int)
    return {
        "transition_counts": counts[is_without_work(counts)],
        "work_counts": work.assign(to_rating=work["to_rating"].astype("Int8").where(is_repair)),
    }


def joined_counts(transition_counts: pd.DataFrame, work_counts: pd.DataFrame) -> pd.DataFrame:
    """The reverse of `count_tables`."""
    ended = work_counts["component"].map(ENDED_STATE).astype("int8")
    work = work_counts.assign(to_rating=work_counts["to_rating"].fillna(ended).astype("int8"))
    return pd.concat([transition_counts, work], ignore_index=True)


def mean_interval_years(counts: pd.DataFrame) -> pd.Series:
    """By component, from rows of `transition_counts`. A pair weighs as its length, as it does in a fit."""
    years = counts["interval_months"] / 12
    followed, component = years * counts["pair_count"], counts["component"]
    return (years * followed).groupby(component).sum() / followed.groupby(component).sum()


def _frame(kinds: np.ndarray, counts: np.ndarray) -> pd.DataFrame:
    columns = dict(zip(COUNT_KEY[1:], np.unravel_index(kinds[counts > 0], _SHAPE), strict=True))
    return pd.DataFrame(columns | {"pair_count": counts[counts > 0].astype(np.int64)}, copy=False)
