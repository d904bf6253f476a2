"""How many years of aging lie between a bridge's last inspection and the one a later file will show."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from bridgelife_pipelines.forecast.assumed import LONGEST_CYCLE_YEARS, PUNCTUALITY
from bridgelife_pipelines.forecast.facts import Rows


@dataclass(frozen=True)
class Schedule(Rows):
    """`lag` counts the files since the one that first showed a bridge's last inspection."""

    lag: np.ndarray
    cycle: np.ndarray

    @property
    def kind(self) -> np.ndarray:
        return self.lag * (LONGEST_CYCLE_YEARS + 1) + self.cycle

    def step_count(self, horizon: int) -> int:
        """The most years of aging that the file at a horizon can show."""
        return horizon + int(self.lag.max(initial=0))

    def in_files(self, by_step: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """`[horizon, ..., bridge]` from `[years since inspection, ..., bridge]`. Sort by `kind` for speed."""
        shown = np.empty((len(horizons), *by_step.shape[1:]), by_step.dtype)
        edges = np.flatnonzero(np.diff(self.kind, prepend=-1, append=-1))
        for start, stop in pairwise(edges):
            lag, cycle = int(self.lag[start]), int(self.cycle[start])
            weights = step_weights(lag, cycle, horizons, len(by_step)).astype(by_step.dtype)
            shown[..., start:stop] = np.tensordot(weights, by_step[..., start:stop], 1)
        return shown


def step_weights(lag: int, cycle: int, horizons: np.ndarray, length: int) -> np.ndarray:
    """`[horizon, step]`: the chance that the file shows an inspection so many years after the last.

    A bridge keeps to its cycle, or has slipped and is anywhere in it. An overdue one is inspected next year.
    """
    return _step_weights_until(lag, cycle, int(horizons.max()), length)[horizons]


@lru_cache(maxsize=256)
def _step_weights_until(lag: int, cycle: int, last: int, length: int) -> np.ndarray:
    horizon, step = np.arange(last + 1)[:, None], np.arange(length)
    wait = max(cycle - lag, 1)
    due = np.where(horizon < wait, 0, lag + horizon - (horizon - wait) % cycle)
    files_old = np.arange(cycle)[:, None, None]
    slipped = (np.where(files_old < horizon, lag + horizon - files_old, 0) == step).mean(axis=0)
    is_punctual = PUNCTUALITY ** (horizon / cycle)
    weights = is_punctual * (due == step) + (1 - is_punctual) * slipped
    # Slipping cannot take back an inspection that an earlier file has shown.
    return np.diff(np.minimum.accumulate(weights.cumsum(axis=1)), prepend=0)
