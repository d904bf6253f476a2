"""Fits the age at which a group of bridges reaches each load state, from one year's ratings."""

from dataclasses import dataclass, replace

import numpy as np

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.load_rating.semi_markov import TimeToState
from bridgelife_pipelines.settings.load_rating import LoadRatingSettings
from bridgelife_pipelines.survival.fitting import fit
from bridgelife_pipelines.survival.lifetimes import Lifetimes

# One-sided p = 0.001, since a state tests some hundred curves.
_CLEAR_TREND = 3.09


@dataclass(frozen=True)
class Curve:
    """What is known of the time to one state."""

    status: str
    reason: str | None = None
    time: TimeToState | None = None
    kappa_standard_error: float = np.nan


def _trend(ages: Floats, above: Floats, reached: Floats) -> float:
    """The Cochran-Armitage z for more bridges having reached the state at a higher log age."""
    total = above + reached
    share, centred = reached.sum() / total.sum(), np.log(ages) - np.average(np.log(ages), weights=total)
    variance = share * (1 - share) * (total @ centred**2)
    return reached @ centred / np.sqrt(variance) if variance > 1e-12 else 0.0


def _fit_curve(
    ages: Floats, above: Floats, inside: Floats, below: Floats, settings: LoadRatingSettings
) -> Curve:
    """From the number of bridges of each age that are above the state, in it, and below it."""
    reached, fewest = inside + below, settings.fewest_bridges
    if reached.sum() < fewest:
        return Curve(
            "too_few", f"{reached.sum():.0f} bridges are in this state or lower; {fewest} are needed."
        )
    if above.sum() < fewest:
        return Curve("initial", f"Only {above.sum():.0f} bridges are above this state.")
    if _trend(ages, above, reached) < _CLEAR_TREND:
        return Curve("no_age_trend", "Older bridges are not clearly more often in this state or lower.")

    exact = inside * settings.is_equal_exact
    lower, upper = np.concatenate([ages, ages, 0 * ages]), np.concatenate([ages + np.inf, ages, ages])
    result = fit(
        Lifetimes.of(lower, upper, weights=np.concatenate([above, exact, reached - exact])), "weibull"
    )
    if result.model is None or result.model.covariance is None:
        return Curve("not_fitted", f"The Weibull fit failed: {result.reason}.")
    scale, kappa = result.model.parameters["scale"], result.model.parameters["shape"]
    if kappa < settings.lowest_shape:
        return Curve("no_age_trend", f"The fitted shape, {kappa:.2f}, is too flat to show a fall with age.")
    if kappa * abs(np.log(scale)) > 200:
        return Curve("not_fitted", "Age divides the bridges so sharply that it marks a change of design.")
    return Curve("ok", None, TimeToState(scale**-kappa, kappa), float(np.sqrt(result.model.covariance[1, 1])))


def fit_curves(age_years: Floats, load_state: Integers, settings: LoadRatingSettings) -> list[Curve]:
    """A curve for each state from 1. Bridges of unknown age are left out."""
    is_dated = ~np.isnan(age_years)
    # A bridge built in the file's year has an age of 0, at which no Weibull life has ended.
    ages, position = np.unique(np.maximum(age_years[is_dated], 0.5), return_inverse=True)
    counts = np.zeros((len(settings.all_bounds_t) + 1, len(ages)))
    np.add.at(counts, (load_state[is_dated] - 1, position), 1)

    curves = [Curve("initial")]
    for state in range(1, len(counts)):
        if state > 1 and curves[-1].time and not counts[state - 1].any():
            curves.append(curves[-1])
            curves[-2] = replace(curves[-2], reason="No bridge is in this state, so it is passed at once.")
        else:
            above, below = counts[:state].sum(axis=0), counts[state + 1 :].sum(axis=0)
            curves.append(_fit_curve(ages, above, counts[state], below, settings))
    return curves


def modelled_states(curves: list[Curve], limit_state: int) -> range:
    """The unbroken run of states whose times are known: the one that reaches the limit, else the longest."""
    runs = []
    for first, curve in enumerate(curves, start=1):
        last = first
        while curve.status in ("ok", "initial") and last < len(curves) and curves[last].time:
            last += 1
        if last > first:
            runs.append(range(first, last + 1))
    return max(runs, key=lambda run: (limit_state in run[1:], len(run)), default=range(0))
