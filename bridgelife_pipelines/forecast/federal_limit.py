"""The chance that the NHS is over the federal limit three years in a row, which brings the penalty.

Each year's poor share keeps its own distribution. The years are joined by a Gaussian copula, in which

    z(t) = r(t)·z(t − 1) + √(1 − r(t)²)·ε

and a year is over the limit in that fraction of the paths which is its own chance of being so. The error that
all bridges share builds up as a random walk does, and a year leaves nine tenths of the bridges' own luck.
With L and S those two variances, and W the shared one on the scale of the log-odds,

    r(t) = (0.9·L(t − 1) + √(S(t − 1)·S(t)·W(t − 1)/W(t))) / √((L + S)(t − 1)·(L + S)(t))

On networks simulated bridge by bridge under these assumptions, it is within 5 points.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bridgelife_pipelines.forecast.assumed import LUCK_LEFT

# 23 CFR 490.411: the most of a state's NHS deck area that may be poor.
FEDERAL_POOR_LIMIT = 0.10
# 23 CFR 490.409(c) and 490.411(c) round a share to a tenth of a percent, so one this near a mark meets it.
ROUNDING = 0.0005
OVER_LIMIT = FEDERAL_POOR_LIMIT + ROUNDING
# 23 CFR 490.413: the years in a row over it that bring the penalty.
PENALTY_YEARS = 3
_PATHS = 20_000
_TINY = 1e-18


def years_over_before(counts: pd.DataFrame, year: int) -> int:
    """How many years in a row were over the limit just before this one, by the rows of `condition_history`.

    A year without a row was not.
    """
    is_over = (counts["system"] == "nhs") & (counts["poor_deck_area_share"] >= OVER_LIMIT)
    over, count = set(counts["year"][is_over].tolist()), 0
    while year - count - 1 in over:
        count += 1
    return count


def yearly_correlations(luck: np.ndarray, total: np.ndarray, log_odds_variance: np.ndarray) -> np.ndarray:
    """r from horizon 1 on, given L, L + S and W from horizon 0 on."""
    shared, walk = (total - luck).clip(0), log_odds_variance.clip(_TINY)
    kept = np.sqrt(shared[:-1] * shared[1:] * (walk[:-1] / walk[1:]).clip(max=1))
    return ((LUCK_LEFT * luck[:-1] + kept) / np.sqrt(total[:-1] * total[1:]).clip(_TINY)).clip(0, 1)


def chance_of_run(over: np.ndarray, correlations: Sequence[float] | np.ndarray, before: int) -> np.ndarray:
    """By horizon, that a run has ended in that year or an earlier one, from horizon 0 on.

    `over` is each year's own chance, and `before` the years in a row that were over before horizon 0.
    """
    rng = np.random.default_rng(0)
    z, run, has_run, chances = np.zeros(_PATHS), np.full(_PATHS, before), np.zeros(_PATHS, bool), []
    for chance, r in zip(over, [0, *correlations], strict=True):
        z = r * z + np.sqrt(1 - r**2) * rng.standard_normal(_PATHS)
        is_over = np.zeros(_PATHS, bool)
        count = int(chance * _PATHS)
        is_over[np.argpartition(z, count - 1)[:count]] = True
        run = (run + 1) * is_over
        has_run |= run >= PENALTY_YEARS
        chances.append(has_run.mean())
    return np.array(chances)
