"""Competing lives from each bridge's own do_nothing forecast, and the error that its track record shows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.forecast.facts import UNRATED, evenly_spaced
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.needs.component_lives import ComponentLives, Dependence, Joint
from bridgelife_pipelines.needs.renewal import at_median, yearly_probabilities

# Few successors end inside the horizon, so all of a type share the mean life of this many.
_SUCCESSORS = 300
# Assumed: a hazard moves this many times as far as the life does, as at a Weibull shape of 2.
_HAZARD_PER_LIFE = 2.0
# The years of back-test that the assumed error counts as.
_PRIOR_YEARS = 5


@dataclass(frozen=True)
class FrechetMixture(Dependence):
    """The forecast's own copula: the lives end together with probability `weight`, and else independently."""

    weight: float

    def joint(self, u: Floats, v: Floats, w: Floats) -> Joint:
        either, later, apart = v + w - v * w, np.maximum(v, w), (1 - self.weight) * u
        return lambda d, r: self.weight * np.minimum(u[d], later[r]) + apart[d] * either[r]


def _by_place(reached: Floats) -> Floats:
    """From `[year, component, bridge]` to `[place, bridge, year]`."""
    deck, superstructure, substructure, culvert = reached.astype(float).transpose(1, 2, 0)
    return np.maximum.accumulate([deck, np.maximum(superstructure, culvert), substructure], axis=-1)


def forecast_lives(
    decline: Decline,
    inventory: Inventory,
    thresholds: Mapping[str, int],
    horizon: int,
    extension: int,
    is_deterministic: bool,
    rows: Integers | None = None,
) -> ComponentLives:
    """Each structure, or each of the `rows`, is a profile of its own. The successors' come after them."""
    line = [thresholds[component] for component in CONDITION_COMPONENTS]

    def ended(structures: Inventory) -> Floats:
        return _by_place(decline.reached(structures, horizon, line))

    is_rated = inventory.facts.ratings != UNRATED
    _, kind = np.unique(is_rated @ (1 << np.arange(is_rated.shape[1]))[::-1], return_inverse=True)
    samples = (evenly_spaced(np.flatnonzero(kind == each), _SUCCESSORS) for each in range(kind.max() + 1))
    new = np.stack([ended(decline.after_replacement(inventory.take(s))).mean(axis=1) for s in samples], 1)
    # However low a new structure is rated, it stands for at least a year.
    new[..., 0] = 0
    deck = np.average(new[0], axis=0, weights=np.bincount(kind) * new[0].any(axis=1) + 1e-9)
    if rows is not None:
        inventory, kind = inventory.take(rows), kind[rows]
    curves = np.concatenate([ended(inventory), new], axis=1)
    if is_deterministic:
        curves, deck = at_median(curves), at_median(deck)
    own = np.arange(len(inventory))
    copula = FrechetMixture(decline.togetherness)
    return ComponentLives(copula, extension, curves, own, len(own) + kind, yearly_probabilities(deck))


def under_hazards(lives: ComponentLives, rows: Integers, factors: Floats) -> ComponentLives:
    """A copy of some structures for each factor on their hazards: S becomes S^factor."""
    present, successors = lives.ended[:, None, rows], lives.ended[:, len(lives.profile) :]
    with np.errstate(divide="ignore"):
        varied = (1 - np.exp(np.log(1 - present) * factors[:, None, None])).reshape(3, -1, present.shape[-1])
    own = np.arange(varied.shape[1])
    new = np.tile(lives.new_profile[rows] - len(lives.profile), len(factors)) + len(own)
    return replace(lives, ended=np.concatenate([varied, successors], axis=1), profile=own, new_profile=new)


def hazard_error(record: pd.DataFrame, life_error: float) -> float:
    """The standard deviation of the log of a factor on all hazards, from the rows of `needs_backtest`.

    It is the root mean square of log(observed/forecast), less the part that is luck, with each test
    weighted by its years. The assumed `life_error` counts as one more test, or else stands alone.
    """
    forecast, observed = (
        record[f"{side}_due_count"].to_numpy(float) + 0.5 for side in ("forecast", "observed")
    )
    squares = [
        *(np.log(observed / forecast) ** 2 - 1 / forecast).clip(0),
        (_HAZARD_PER_LIFE * life_error) ** 2,
    ]
    return float(np.sqrt(np.average(squares, weights=[*record["horizon_years"], _PRIOR_YEARS])))
