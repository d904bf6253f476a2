"""Measures of a probability forecast against what happened."""

from itertools import accumulate

import numpy as np

from bridgelife_pipelines.forecast.facts import RATINGS

# Finer at the low end, where most chances of being poor lie.
BIN_EDGES = np.array([0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 1])


def ranked_probability_score(chances: np.ndarray, observed: np.ndarray) -> float:
    """The mean over bridges of Σ (forecast − observed cumulative distribution)², from `[rating, bridge]`."""
    # NumPy's `cumsum` down a short first axis is slow.
    errors = np.array(list(accumulate(chances))) - (observed <= RATINGS[:, None])
    return float((errors**2).sum(axis=0).mean(dtype=float))


def brier_score(chances: np.ndarray, happened: np.ndarray) -> float:
    return float(((chances - happened) ** 2).mean(dtype=float)) if len(chances) else np.nan


def area_under_curve(chances: np.ndarray, happened: np.ndarray) -> float:
    """The chance that a bridge it happened to was ranked above one it did not; NaN without both kinds."""
    hits, misses = chances[happened], np.sort(chances[~happened])
    if not len(hits) or not len(misses):
        return np.nan
    below, level = (np.searchsorted(misses, hits, side) for side in ("left", "right"))
    return float((below + level).mean() / 2 / len(misses))


def calibration(chances: np.ndarray, happened: np.ndarray) -> dict[str, np.ndarray]:
    """The columns of `backtest_calibration`, for the bins that hold a bridge."""
    position = np.searchsorted(BIN_EDGES[1:-1], chances, side="right")
    count = np.bincount(position)
    used = np.flatnonzero(count)
    return {
        "probability_from": BIN_EDGES[used],
        "probability_to": BIN_EDGES[used + 1],
        "bridge_count": count[used],
        "forecast_poor_share": (np.bincount(position, chances)[used] / count[used]).clip(0, 1),
        "observed_poor_share": np.bincount(position, happened)[used] / count[used],
    }
