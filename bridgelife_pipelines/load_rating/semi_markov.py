"""Ng and Moses's semi-Markov process: from the time to reach each state to interval probabilities."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import next_fast_len

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.published import connecticut

_STEPS_PER_YEAR = 8
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


class TimeToState(NamedTuple):
    """The age at which a state, or a lower one, is reached: S(t) = exp(−α t^κ)."""

    alpha: float
    kappa: float

    def hazard_sum(self, ages: ArrayLike) -> Floats:
        return self.alpha * np.asarray(ages, float) ** self.kappa

    def survival(self, ages: ArrayLike) -> Floats:
        return np.exp(-self.hazard_sum(ages))

    def age_at(self, survival: ArrayLike) -> Floats:
        return (-np.log(survival) / self.alpha) ** (1 / self.kappa)


# A new bridge is in state 1, so there is no time to reach it.
CONNECTICUT_TIMES = (None, *(TimeToState(*row) for row in connecticut.TIMES_TO_STATE))


def state_of(operating_rating: ArrayLike, bounds: Sequence[float]) -> Integers:
    """State 1 lies above the first of the descending bounds. A rating on a bound is in the state below it."""
    return 1 + np.searchsorted(np.negative(bounds), np.negative(operating_rating), side="right")


def holding_survival(entry: TimeToState | None, leaving: TimeToState, years: Floats) -> Floats:
    """P(hold > z) = E[exp(−α((Y + z)^κ − Y^κ))], which is Eq. 1 integrated.

    Y is the age at `entry`, or zero for the state that bridges start in. (α, κ) are those of `leaving`.
    """
    if entry is None:
        return leaving.survival(years)
    entered = entry.age_at((_NODES + 1) / 2)[:, None]
    return _WEIGHTS / 2 @ np.exp(leaving.hazard_sum(entered) - leaving.hazard_sum(entered + years))


def holding_times(times_to_state: Sequence[TimeToState | None], years: int) -> Floats:
    """P(hold > z), a few times a year, for each of a run of states but the last.

    The first state's time may be None. A state with the same time as the next is passed at once.
    """
    grid = np.arange(years * _STEPS_PER_YEAR + 1) / _STEPS_PER_YEAR
    return np.array(
        [
            holding_survival(entry, leaving, grid) if leaving and leaving != entry else np.zeros_like(grid)
            for entry, leaving in pairwise(times_to_state)
        ]
    )


def at_whole_years(values: Floats) -> Floats:
    return values[..., ::_STEPS_PER_YEAR]


def interval_probabilities(holding: Floats) -> Floats:
    """`[m, i, j]`: ψ, the probability of state j, m whole years after entering state i.

    `holding` comes from `holding_times`; one more state follows, and is never left. The sum
    ψ_ij(m) = Σ h_i(n) ψ_(i+1),j(m − n), the paper's Eq. 3 with its indices put right, is taken as an
    integral, and over "j or lower" so that each row sums to 1.
    """
    count, times = len(holding) + 1, holding.shape[1]
    length = next_fast_len(2 * times, real=True)  # Room for the whole convolution.
    reached = np.zeros((count, count + 1, times))
    reached[:, :count] = np.tri(count)[..., None]
    for state in reversed(range(count - 1)):
        later = reached[state + 1, state + 1 : count]
        mid_step = (later[:, 1:] + later[:, :-1]) / 2
        spectrum = np.fft.rfft(-np.diff(holding[state]), length) * np.fft.rfft(mid_step, length)
        left = np.fft.irfft(spectrum, length)[:, : times - 1]
        reached[state, state + 1 : count, 1:] = left + (1 - holding[state, 0]) * later[:, 1:]
        reached[state, state + 1 : count, 0] = (1 - holding[state, 0]) * later[:, 0]
    ordered = np.minimum.accumulate(at_whole_years(reached).clip(0, 1), axis=1)
    return np.moveaxis(ordered[:, :-1] - ordered[:, 1:], -1, 0)
