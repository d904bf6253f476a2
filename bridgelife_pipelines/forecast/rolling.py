"""Rolls bridges forward a year at a time.

In year t after a bridge's inspection, an event's odds at rating r are

    exp(level(r) + wave(r) · left^t + effects · covariates)

A renewal befalls the whole bridge, at the odds of its lowest rating. The roll follows the bridge that has
not been renewed: of each component's chances, a share is repaired, and a share of the rest falls. Each move
lands by its event's matrix. `do_nothing` has only the falls.

Arrays are `[component, rating, bridge]`.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from bridgelife_pipelines.forecast.dependence import IS_ABOVE, all_above, is_in_class, weights_from
from bridgelife_pipelines.forecast.facts import CONDITION, RATINGS, RECONSTRUCTED, UNRATED, Facts
from bridgelife_pipelines.forecast.flows import (
    AS_MAINTAINED,
    BRIDGE,
    DO_NOTHING,
    EFFECTS,
    FALL,
    LEVELS,
    RENEWAL,
    REPAIR,
    UPKEEP,
    Flows,
    age_term,
)

# Batches of this size stay in the processor's cache.
_BATCH_SIZE = 2000
# Keeps probabilities out of the subnormal range, where arithmetic is a hundred times slower.
_TRACE = 1e-20


class Batch(NamedTuple):
    """Bridges that have the components of `columns`. `traits` is `[trait, bridge]`, less the usual ones."""

    columns: np.ndarray
    chances: np.ndarray
    age: np.ndarray
    traits: np.ndarray

    @classmethod
    def new(cls, flows: Flows, columns: np.ndarray, is_first_built: bool) -> "Batch":
        """One usual bridge, at its first inspection. Any other may be a reconstruction."""
        traits = np.zeros((len(flows.usual_traits), 1))
        traits[RECONSTRUCTED] -= np.nan_to_num(flows.usual_traits[RECONSTRUCTED]) * is_first_built
        chances = flows.new_ratings[int(not is_first_built), columns, :, None].astype(np.float32)
        return cls(columns, chances, flows.new_age.reshape(1), traits)

    @property
    def joined(self) -> slice:
        """The place of the condition components."""
        return slice((self.columns < CONDITION.stop).sum())


def batches(flows: Flows, facts: Facts) -> Iterator[tuple[np.ndarray, Batch]]:
    """Each with its rows of the facts. An unknown age or trait is the usual one."""
    is_rated = facts.ratings != UNRATED
    pattern = is_rated @ (1 << np.arange(is_rated.shape[1]))
    age, traits = (
        np.nan_to_num(facts.age, nan=float(flows.usual_age)),
        np.nan_to_num(facts.traits - flows.usual_traits),
    )
    for each in np.unique(pattern[pattern > 0]):
        alike = np.flatnonzero(pattern == each)
        columns = np.flatnonzero(is_rated[alike[0]])
        for rows in np.array_split(alike, -(-len(alike) // _BATCH_SIZE)):
            chances = facts.ratings[rows].T[columns, None] == RATINGS[:, None]
            yield rows, Batch(columns, chances.astype(np.float32), age[rows], traits[rows].T)


def _yearly_chances(flows: Flows, event: int, subjects: np.ndarray, batch: Batch) -> Iterator[np.ndarray]:
    levels, effects = flows.estimates[event, subjects, LEVELS], flows.estimates[event, subjects, EFFECTS]
    by_traits = effects[:, 1:] @ batch.traits
    # Nothing falls from the lowest rating, or rises from the highest.
    can_move = True if event == RENEWAL else flows.landings[event, subjects].any(axis=-1)
    for year in count():
        by_rating = np.exp(levels + flows.waves[event, subjects] * flows.wave_left**year) * can_move
        by_bridge = np.exp(by_traits + effects[:, :1] * age_term(batch.age + year), dtype=np.float32)
        odds = by_rating.astype(np.float32)[..., None] * by_bridge[:, None]
        yield odds / (1 + odds)


def _expected(by_lowest: np.ndarray, lowest_above: np.ndarray) -> np.ndarray:
    """The mean of `[lowest rating, bridge]`, given the chances that the lowest is above each line."""
    return by_lowest[0] + (np.diff(by_lowest, axis=0) * lowest_above[:-1]).sum(axis=0)


def _not_renewed(chances: np.ndarray, all_given_one: np.ndarray, renewal: np.ndarray) -> np.ndarray:
    """Each rating's chance, given no renewal this year. `renewal` is by lowest rating.

    `all_given_one` is the chance that all components are above a line, given that this one is at all.
    """
    change = np.diff(renewal, axis=0, append=renewal[-1:])
    left = chances * (1 - renewal[0] - IS_ABOVE.T @ (change * all_given_one))
    return left / left.sum(axis=1, keepdims=True)


class Year(NamedTuple):
    """Each rating's chance if the bridge has not been renewed, and the chance of that.

    `renewed` is `[poor or not, bridge]`: the chance that it has been, by its condition at the time.
    """

    chances: np.ndarray
    standing: np.ndarray
    renewed: np.ndarray


def roll(flows: Flows, batch: Batch, future: str, length: int) -> Year:
    """With a first axis of so many years, from year 0."""
    return Year(*map(np.array, zip(*islice(_years(flows, batch, future), length), strict=True)))


def _years(flows: Flows, batch: Batch, future: str) -> Iterator[Year]:
    """From year 0, without end."""
    chances, joined = batch.chances, batch.joined
    standing, renewed = np.ones(len(batch.age), np.float32), np.zeros((2, len(batch.age)), np.float32)
    events = [FALL] if future == DO_NOTHING else [REPAIR, FALL]
    if future == UPKEEP:
        flows = replace(flows, landings=flows.landings.copy())
        flows.landings[REPAIR, :, is_in_class(RATINGS, "poor")] = 0
    moves = {event: _yearly_chances(flows, event, batch.columns, batch) for event in events}
    landings = flows.landings[:, batch.columns].mT.astype(np.float32)
    if has_renewals := future == AS_MAINTAINED and joined.stop > 0:
        renewals = _yearly_chances(flows, RENEWAL, np.array([BRIDGE]), batch)
        is_poor = is_in_class(RATINGS, "poor")[:, None]
        weights = weights_from(IS_ABOVE @ chances[joined], flows.togetherness)
    while True:
        yield Year(chances, standing, renewed)
        chances = chances.clip(_TRACE)
        if has_renewals:
            renewal, above = next(renewals)[0], IS_ABOVE @ chances[joined]
            lowest_above = all_above(above, weights, axis=0)
            chances[joined] = _not_renewed(chances[joined], lowest_above / above.clip(_TRACE), renewal)
            shares = np.array([_expected(renewal * rows, lowest_above) for rows in (is_poor, ~is_poor)])
            renewed, standing = renewed + standing * shares, standing * (1 - shares.sum(axis=0))
        landed = np.zeros_like(chances)
        for event, move in moves.items():
            moved = chances * next(move)
            chances -= moved
            landed += landings[event] @ moved
        chances += landed
