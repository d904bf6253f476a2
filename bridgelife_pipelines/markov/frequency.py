"""NCHRP Report 713's own estimator, which counts the pairs that kept their rating (section 3.3.1)."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.markov.chain import band_of, one_step_matrices


def count_by_row(pairs: pd.DataFrame, shape: tuple[int, ...], is_counted: np.ndarray | bool = True) -> Floats:
    """By `[band, rating]`: the pairs that start there. A row is `pair_count` pairs, or one."""
    bands, ratings = shape
    cell = (
        band_of(pairs["age_years"].to_numpy()).clip(max=bands - 1) * ratings + pairs["from_rating"].to_numpy()
    )
    weight = is_counted * (
        pairs["pair_count"].to_numpy(float) if "pair_count" in pairs else np.ones(len(cell))
    )
    return np.bincount(cell, weight, bands * ratings).reshape(shape).astype(float)


def frequency_matrices(
    pairs: pd.DataFrame, prior: Floats, prior_pairs: float, longest_years: int = 2
) -> tuple[Floats, Floats]:
    """The chain with P(stay) = (a + B·√(b/B)) / (A + B), and A + B for each band and rating.

    Of A pairs one year apart a stayed, and of B pairs two years apart b stayed. Likewise, pairs n years apart
    add an n-th root, up to `longest_years`. `pairs` has `age_years`, `interval_years`, `from_rating` and
    `to_rating`; rises, unknown ages and other intervals are left out. The report fills an empty cell with a
    certain drop. Here each cell also holds `prior_pairs` pairs that follow the chain `prior`, and an empty
    cell is the prior's.
    """
    years = np.floor(pairs["interval_years"].to_numpy() + 0.5)
    fall = pairs["from_rating"].to_numpy() - pairs["to_rating"].to_numpy()
    is_usable = (fall >= 0) & pairs["age_years"].notna().to_numpy()
    prior_stay = np.diagonal(prior, axis1=1, axis2=2)
    used, stays = np.zeros((2, *prior_stay.shape))
    for n in range(1, longest_years + 1):
        count = count_by_row(pairs, used.shape, is_usable & (years == n))
        stayed = count_by_row(pairs, used.shape, is_usable & (years == n) & (fall == 0))
        used += count
        stays += (count ** (n - 1) * stayed) ** (1 / n)
    total = used + prior_pairs
    stay = np.divide(stays + prior_pairs * prior_stay, total, out=prior_stay.copy(), where=total > 0)
    return one_step_matrices(1 - stay.clip(0, 1)), used
