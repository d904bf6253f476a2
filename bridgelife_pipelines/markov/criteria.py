"""Competing end-of-life criteria: a bridge's life is the earliest of its components' (NCHRP 713, 3.3.1)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.markov.chain import LAST_AGE, Floats, life_percentile, survival_curves
from bridgelife_pipelines.markov.lives import life_status


def _median_remaining_life(matrices: Floats, threshold: int, age: Floats, rating: Floats) -> Floats:
    ages, position = np.unique(np.minimum(np.nan_to_num(age), LAST_AGE).astype(int), return_inverse=True)
    medians = life_percentile(survival_curves(matrices, ages, threshold)[:, :, 0], 0.5)
    life = np.where(np.isnan(age + rating), np.nan, medians[position, np.nan_to_num(rating).astype(int)])
    return np.where(rating <= threshold, 0, life)


def competing_lives(
    bridges: pd.DataFrame, chains: Mapping[str, Floats], criteria: Mapping[str, int]
) -> pd.DataFrame:
    """Each bridge's median remaining life under each criterion, the earliest, and which that is."""
    components = [name for name in COMPONENTS if name in criteria]
    age = bridges["age_years"].to_numpy()
    ratings = {name: bridges[rating_column(name)].to_numpy(float, na_value=np.nan) for name in components}
    lives = np.array(
        [_median_remaining_life(chains[name], criteria[name], age, ratings[name]) for name in components]
    )
    earliest = np.fmin.reduce(lives)
    is_known = ~np.isnan(earliest)
    return (
        bridges[["bridge_id", "structure_number"]]
        .assign(
            **{f"{name}_remaining_life_years": life for name, life in zip(components, lives, strict=True)}
        )
        .assign(
            earliest_remaining_life_years=earliest,
            governing_component=pd.Series(np.take(components, (lives == earliest).argmax(axis=0))).where(
                is_known
            ),
            status=pd.Series(life_status(np.where(earliest > 0, age, 0), earliest))
            .mask(~is_known & np.isnan(age), "age_unknown")
            .mask(np.isnan(list(ratings.values())).all(axis=0), "not_rated"),
        )
    )
