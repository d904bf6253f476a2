"""Competing end-of-life criteria: a bridge's life is the earliest of its components' (NCHRP 713, 3.3.1)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.markov.chain import LAST_AGE, life_percentile, survival_curves
from bridgelife_pipelines.markov.counts import mean_interval_years
from bridgelife_pipelines.markov.lives import life_status
from bridgelife_pipelines.markov.rows import Chain


def _median_remaining_life(matrices: Floats, threshold: int, age: Floats, rating: Floats) -> Floats:
    ages, position = np.unique(np.minimum(np.nan_to_num(age), LAST_AGE).astype(int), return_inverse=True)
    medians = life_percentile(survival_curves(matrices, ages, threshold)[:, :, 0], 0.5)
    life = np.where(np.isnan(age + rating), np.nan, medians[position, np.nan_to_num(rating).astype(int)])
    return np.where(rating <= threshold, 0, life)


def competing_lives(
    bridges: pd.DataFrame, chains: Mapping[str, Chain], counts: pd.DataFrame, criteria: Mapping[str, int]
) -> pd.DataFrame:
    """Each bridge's median remaining life under each criterion, the earliest, and which that is.

    `chains` are by component, and were fitted to `counts`.
    """
    components = [name for name in COMPONENTS if name in criteria]
    age = bridges["age_years"].to_numpy()
    ratings = [bridges[rating_column(name)].to_numpy(float, na_value=np.nan) for name in components]
    lives = {
        f"{name}_remaining_life_years": _median_remaining_life(
            chains[name].matrices, criteria[name], age, rating
        )
        for name, rating in zip(components, ratings, strict=True)
    }
    earliest = np.fmin.reduce(list(lives.values()))
    governing = np.equal(list(lives.values()), earliest).argmax(axis=0)
    pair_count = np.array([chains[name].pair_counts.sum() for name in components])
    interval = mean_interval_years(counts).reindex(components).to_numpy()
    status = (
        pd.Series(life_status(age, earliest, pair_count[governing], interval[governing]))
        .mask(np.isnan(age), "age_unknown")
        .mask(earliest == 0, "ok")
        .mask(np.isnan(ratings).all(axis=0), "not_rated")
    )
    return bridges[["bridge_id", "structure_number"]].assign(
        **lives,
        earliest_remaining_life_years=earliest,
        governing_component=pd.Series(np.take(components, governing)).mask(np.isnan(earliest)).array,
        status=status.array,
    )
