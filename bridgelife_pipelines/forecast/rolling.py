"""Rolls bridges forward a year at a time, all their components together.

A component's probability is split by its past: still in the rating last seen, last moved down, last moved
up, or renewed. That lets time in rating and age act on each part. Arrays end in the bridge axis.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast import terms
from bridgelife_pipelines.forecast.facts import FELL, ROSE, UNRATED, UNSEEN, Facts
from bridgelife_pipelines.forecast.model import AS_MAINTAINED, ComponentModel
from bridgelife_pipelines.forecast.prior import EVENTS, FALL, RATINGS, RENEWAL, REPAIR, STEEP_FALL
from bridgelife_pipelines.markov.chain import LAST_AGE, RATING_COUNT, band_of

_UNMOVED, _FALLEN, _RISEN, _RENEWED = range(4)
# The share of components that are still in a rating a year after reaching it.
_USUAL_STAY = 0.88
# Batches of this size stay in the processor's cache.
_BATCH_SIZE = 1500
# Keeps probabilities out of the subnormal range, where arithmetic is a hundred times slower.
_TRACE = np.float32(1e-20)
# One rating off a component's mean is worth about this much in its log-odds of being poor.
_POOR_LOG_ODDS_PER_RATING = 2.0
# A component that is sure not to be poor has this say in the chance of a renewal; a poor one has 1 more.
_LEAST_SAY = 0.1
_BAND_BY_AGE = band_of(np.arange(LAST_AGE + 1))
# Log-odds that give odds of exactly zero; infinity would spoil a matrix product.
_NEVER = -1000.0
_CHANGING = slice(len(terms.CHANGING_TERMS))
_POWERS = np.array([RATINGS**0, RATINGS, RATINGS**2, RATINGS <= HIGHEST_POOR_RATING], np.float32)
_OTHER_RATINGS, _OTHER_POOR = map(list(terms.CHANGING_TERMS).index, ("other_ratings", "is_other_poor"))


class _Moments(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray
    poor: np.ndarray


def _moments(mass: np.ndarray) -> _Moments:
    """Of the rating within one life."""
    sums = _POWERS @ mass
    mean, square, poor = sums[1:] / (sums[0] + _TRACE)
    return _Moments(mean, square - mean**2, np.minimum(poor, 1))


def batches(ratings: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows of bridges that have the same components rated, with the columns of those components."""
    is_rated = ratings != UNRATED
    pattern = is_rated @ (1 << np.arange(ratings.shape[1]))
    for each in np.unique(pattern[pattern > 0]):
        rows = np.flatnonzero(pattern == each)
        for batch in np.array_split(rows, -(-len(rows) // _BATCH_SIZE)):
            yield batch, np.flatnonzero(is_rated[rows[0]])


class _Chain:
    """One component of a batch of bridges. `mass` is `[past, rating, bridge]`."""

    def __init__(self, model: ComponentModel, facts: Facts, index: int, future: str) -> None:
        self.has_work = future == AS_MAINTAINED
        self.pull, self.removal = model.reference.pull, model.removal
        self.age = model.reference.known_age(facts.age).astype(np.float32)
        self.spell_start = facts.last_move[:, index].astype(int) * (terms.LONGEST_SPELL_YEARS + 1)
        self.years_in_rating = facts.years_in_rating[:, index].clip(0)
        self.mass = np.zeros((4 if self.has_work else 2, RATING_COUNT, len(facts)), np.float32)
        self.mass[_UNMOVED] = facts.ratings[:, index] == RATINGS[:, None]
        self.landing = model.step.landing.transpose(0, 2, 1).astype(np.float32)

        events = slice(0 if self.has_work else FALL, None)

        def estimates(group: dict[str, float]) -> np.ndarray:
            return model.estimates[events, terms.positions(group)]

        by_rating = estimates(terms.BY_RATING_TERMS)[:, None] * terms.RATING_SLOPES.T
        slopes = estimates(terms.CHANGING_TERMS)[:, None] + by_rating
        # The other ratings given this one are their mean + pull · (rating − this one's mean).
        pulled = slopes[..., _OTHER_RATINGS] * self.pull * RATINGS
        self.poor_excess = np.expm1(slopes[..., _OTHER_POOR, None]).astype(np.float32)
        # That term's place then carries the others' variance v. Their mean has a variance of about v / 2,
        # which adds b² · v / 4 to the log of the mean odds.
        slopes[..., _OTHER_POOR] = slopes[..., _OTHER_RATINGS] ** 2 / 4
        levels = estimates(terms.RATING_TERMS) @ terms.RATING_VALUES + pulled
        self.fall_by_age = model.step.log_odds[FALL][:, _BAND_BY_AGE].astype(np.float32)
        is_ageless = (np.arange(len(EVENTS)) != FALL)[events, None]
        levels += np.where(is_ageless, model.step.log_odds[events, :, 0].clip(_NEVER), 0)
        traits = estimates(terms.TRAIT_TERMS) @ model.reference.trait_values(facts.traits)
        # One product, `slopes @ values`, then adds the changing terms, each event's traits and the levels.
        picks = np.repeat(np.eye(len(traits))[:, None], RATING_COUNT, axis=1)
        self.slopes = np.dstack([slopes, picks, levels]).reshape(levels.size, -1).astype(np.float32)
        self.values = np.ones((self.slopes.shape[1], len(facts)), np.float32)
        self.values[_CHANGING.stop : -1] = traits
        self.tilt = np.exp(-_POOR_LOG_ODDS_PER_RATING * self.pull * RATINGS[:, None], dtype=np.float32)
        spells = terms.spell_values(model.reference.longest_spell_years)
        self.spell_odds = np.exp(np.tensordot(estimates(terms.SPELL_TERMS), spells, 1)).astype(np.float32)

    def lives(self) -> list[np.ndarray]:
        """`[rating, bridge]` in the present life and, with work, in a later one."""
        return [self.mass[:_RENEWED].sum(axis=0), *self.mass[_RENEWED:]]

    def _odds(self, age: np.ndarray, own: _Moments, others: list[_Moments]) -> np.ndarray:
        """`[event, rating, bridge]`, before the terms for time in rating.

        The other components' ratings are uncertain, so the odds are averaged over them. Putting in their
        means would miss that one poor component is enough to have a bridge rebuilt.
        """
        mean, variance, clear = own.mean, 0 * own.mean, None
        if others:
            mean = reduce(np.add, (other.mean for other in others)) / len(others)
            variance = reduce(np.add, (other.variance for other in others)) / len(others)
            clear = reduce(np.multiply, (1 - other.poor for other in others))
        self.values[_CHANGING] = terms.changing_values(age, mean - self.pull * own.mean, variance)
        log_odds = (self.slopes @ self.values).reshape(-1, RATING_COUNT, len(age))
        log_odds[-2] += self.fall_by_age.take(age.astype(int), axis=1, mode="clip")
        odds = np.exp(log_odds, out=log_odds)
        if clear is not None:
            poor = self.tilt * (np.exp(_POOR_LOG_ODDS_PER_RATING * self.pull * own.mean) * (1 - clear))
            factor = self.poor_excess * (poor / (poor + clear))
            factor += 1
            odds *= factor
        return odds

    def yearly_odds(self, year: int, lives: list[tuple[_Moments, list[_Moments]]]) -> np.ndarray:
        """`[event, past, rating, bridge]`, from its own and the others' moments in the old life and a new."""
        since = np.arange(max(year, 1))
        share = _USUAL_STAY**since / (_USUAL_STAY**since).sum()
        moved = self.spell_odds[..., np.minimum(since, terms.LONGEST_SPELL_YEARS)] @ share.astype(np.float32)
        spell = self.spell_start + np.minimum(self.years_in_rating + year, terms.LONGEST_SPELL_YEARS)
        held = self.spell_odds.reshape(len(moved), 1, -1).take(spell, axis=-1)

        old = self._odds(self.age + year, *lives[0])
        odds = np.empty((len(old), *self.mass.shape), np.float32)
        np.multiply(old, held, out=odds[:, _UNMOVED])
        np.multiply(old, moved[:, FELL, None, None], out=odds[:, _FALLEN])
        if self.has_work:
            new = self._odds(np.full_like(self.age, since[-1] / 2), *lives[1])
            np.multiply(old, moved[:, ROSE, None, None], out=odds[:, _RISEN])
            np.multiply(new, moved[:, UNSEEN, None, None], out=odds[:, _RENEWED])
        return odds

    def advance(self, year: int, odds: np.ndarray) -> None:
        mass = self.mass
        # A pair already shows who left within its own years, so the first of them need no allowance.
        if self.has_work and self.removal.probability and year >= self.removal.interval_years:
            mass[:, : HIGHEST_POOR_RATING + 1] *= 1 - self.removal.probability
            mass /= mass.sum(axis=(0, 1))
        if self.has_work:
            renewals, repairs = _split(mass, odds[RENEWAL]), _split(mass, odds[REPAIR])
        falls = _split(mass, odds[-2])
        steep_falls = _split(falls, odds[-1])
        arrivals = [(FALL, falls, _FALLEN), (STEEP_FALL, steep_falls, _FALLEN)]
        if self.has_work:
            arrivals += [(REPAIR, repairs, _RISEN), (RENEWAL, renewals, _RENEWED)]
        for event, flow, past in arrivals:
            mass[past] += self.landing[event] @ flow[:_RENEWED].sum(axis=0)
            if self.has_work:
                mass[_RENEWED] += self.landing[event] @ flow[_RENEWED]
        np.maximum(mass, _TRACE, out=mass)


def _split(mass: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """Takes out of `mass` the part that meets an event with these odds, and returns it in their place."""
    mass /= 1 + odds
    return np.multiply(mass, odds, out=odds)


def _renew_together(chains: list[_Chain], odds: list[np.ndarray], moments: list[_Moments]) -> None:
    """Scales the components' odds of a first renewal to one mean, since it befalls the whole bridge.

    Each knows its own rating exactly and the others' roughly, so a poor one has the most say.
    """
    firsts = [each[RENEWAL, :_RENEWED] for each in odds]
    masses = [chain.mass[:_RENEWED] for chain in chains]
    own = np.array(
        [np.einsum("prb,prb->b", m, o) / m.sum(axis=(0, 1)) for m, o in zip(masses, firsts, strict=True)]
    )
    say = np.array([each.poor for each in moments]) + _LEAST_SAY
    common = (own * say).sum(axis=0) / say.sum(axis=0)
    for first, mean in zip(firsts, own, strict=True):
        first *= common / (mean + _TRACE)


def roll(
    models: Sequence[ComponentModel], facts: Facts, columns: np.ndarray, future: str
) -> Iterator[np.ndarray]:
    """`[life, component, rating, bridge]` at the last inspection, and after each further year, without end.

    The first life is the present one. Under as_maintained a second holds the chances after a renewal.
    """
    chains = [_Chain(models[index], facts, index, future) for index in columns]
    condition = np.flatnonzero(columns < len(CONDITION_COMPONENTS))
    year = 0
    while True:
        lives = np.array(list(zip(*(chain.lives() for chain in chains), strict=True)))
        yield lives
        moments = [[_moments(mass) for mass in life] for life in lives]
        odds = [
            chain.yearly_odds(
                year, [(life[own], [life[c] for c in condition if c != own]) for life in moments]
            )
            for own, chain in enumerate(chains)
        ]
        if future == AS_MAINTAINED and (count := len(condition)) > 1:
            _renew_together(chains[:count], odds[:count], moments[0][:count])
        for chain, each in zip(chains, odds, strict=True):
            chain.advance(year, each)
        year += 1
