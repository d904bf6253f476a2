"""Rolls bridges forward a year at a time, all their components together.

A component's probability is held by rating r and by its past m: still in the rating last seen, last moved
down, last moved up, or renewed. The first three make up its present life, and the last a later one. In year t
after the inspection, each event's odds are

    odds(m, r) = exp(base(r, age) + b·x + β(r)·o(r) + β(r)²·v/4) · (1 + (e^γ(r) − 1)·q(r)) · spell(m, t)

base    The prior step's log-odds.
b·x     The terms for rating, age and traits. The age is today's plus t; in a later life, (t − 1)/2.
β, γ    The coefficients of the other components' mean rating, and of one of them being poor.
o(r)    That mean given r, less the usual rating: μ′ + pull·(r − μ) − 6.5. Within a life, μ is this
        component's mean rating and μ′ the mean of the others'. Without others, μ′ is μ.
v       The others' mean variance. Their mean has about v/2, and a normal error in a log of variance σ²
        multiplies the mean by exp(σ²/2).
q(r)    The chance that another is poor given r: logit q = logit(1 − ∏ P(not poor)) − 2·pull·(r − μ).
spell   The odds ratio of the time in the rating. That time is known for the unmoved. For the rest it is
        s = 0 … t − 1, in proportion to 0.88^s.

The odds are averaged over the other components because putting in their means would miss that one poor
component is enough to have a bridge rebuilt. For the same reason, the condition components' odds of a first
renewal are scaled to one mean, in which each has a say of 0.1 + P(it is poor).

Then, with p = odds/(1 + odds), each event takes its share of what the ones before it left:

    renewed = mass·p₁    repaired = (mass − renewed)·p₂    fallen = (mass − renewed − repaired)·p₃

A share p₄ of the fallen fall steeply. Each flow lands by its event's matrix, in the past that it names; but
what is renewed stays so. `do_nothing` has only the two falls.

`tests/forecast/plain_rolling.py` is the same, one number at a time. Here arrays end in the bridge axis.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, RATING_COUNT
from bridgelife_pipelines.forecast import terms
from bridgelife_pipelines.forecast.facts import FELL, ROSE, UNRATED, UNSEEN, Facts
from bridgelife_pipelines.forecast.model import AS_MAINTAINED, ComponentModel
from bridgelife_pipelines.forecast.prior import FALL, RATINGS, RENEWAL, REPAIR, STEEP_FALL
from bridgelife_pipelines.markov.chain import LAST_AGE, band_of

_UNMOVED, _FALLEN, _RISEN, _RENEWED = range(4)
_PAST_AFTER = {RENEWAL: _RENEWED, REPAIR: _RISEN, FALL: _FALLEN, STEEP_FALL: _FALLEN}

# These three are assumed. The share of components that are still in a rating a year after reaching it:
_USUAL_STAY = 0.88
# What one rating off a component's mean is worth in its log-odds of being poor:
_POOR_LOG_ODDS_PER_RATING = 2.0
# The say in a renewal of a component that is sure not to be poor:
_LEAST_SAY = 0.1

# Batches of this size stay in the processor's cache.
_BATCH_SIZE = 1500
# Keeps probabilities out of the subnormal range, where arithmetic is a hundred times slower.
_TRACE = np.float32(1e-20)
_BAND_BY_AGE = band_of(np.arange(LAST_AGE + 1))
_POWERS = np.array([RATINGS**0, RATINGS, RATINGS**2, RATINGS <= HIGHEST_POOR_RATING], np.float32)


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


class _Odds:
    """The equation for odds(m, r) of some events, with what never changes worked out once."""

    def __init__(self, model: ComponentModel, facts: Facts, index: int, events: list[int]) -> None:
        def estimates(group: dict[str, float]) -> np.ndarray:
            return model.estimates[events, terms.positions(group)]

        self.pull, self.fall = model.reference.pull, events.index(FALL)
        by_rating = estimates(terms.BY_RATING_TERMS).T[..., None] * terms.RATING_SLOPES[:, None]
        log_age, age, beta, gamma = estimates(terms.CHANGING_TERMS).T[..., None] + by_rating

        # Only the base of a fall depends on age, and is added each year.
        base = model.step.log_odds[events, :, 0]
        base[self.fall] = 0
        self.fall_by_age = model.step.log_odds[FALL][:, _BAND_BY_AGE].astype(np.float32)
        levels = base + estimates(terms.RATING_TERMS) @ terms.RATING_VALUES + beta * self.pull * RATINGS
        traits = estimates(terms.TRAIT_TERMS) @ model.reference.trait_values(facts.traits)
        self.fixed = np.add(levels[..., None], traits[:, None], dtype=np.float32)
        self.slopes = np.stack([log_age, age, beta, beta**2 / 4], axis=-1, dtype=np.float32).reshape(-1, 4)
        self.poor_excess = np.expm1(gamma[..., None], dtype=np.float32)
        self.tilt = np.exp(-_POOR_LOG_ODDS_PER_RATING * self.pull * RATINGS[:, None], dtype=np.float32)

        spells = terms.spell_values(model.reference.longest_spell_years)
        self.spells = np.exp(np.tensordot(estimates(terms.SPELL_TERMS), spells, 1), dtype=np.float32)
        self.last_move, self.years_in_rating = facts.last_move[:, index], facts.years_in_rating[:, index]

    def in_life(self, age: np.ndarray, own: _Moments, others: list[_Moments]) -> np.ndarray:
        """`[event, rating, bridge]`: all but the spell."""
        mean, variance = own.mean, np.zeros_like(own.mean)
        if others:
            mean = reduce(np.add, (other.mean for other in others)) / len(others)
            variance = reduce(np.add, (other.variance for other in others)) / len(others)
        values = [*terms.age_values(age), mean - self.pull * own.mean - terms.USUAL_RATING, variance]
        log_odds = (self.slopes @ np.array(values, np.float32)).reshape(self.fixed.shape)
        log_odds += self.fixed
        log_odds[self.fall] += self.fall_by_age.take(age.astype(int), axis=1, mode="clip")
        odds = np.exp(log_odds, out=log_odds)
        if others:
            clear = reduce(np.multiply, (1 - other.poor for other in others))
            poor = self.tilt * (np.exp(_POOR_LOG_ODDS_PER_RATING * self.pull * own.mean) * (1 - clear))
            factor = self.poor_excess * (poor / (poor + clear))
            factor += 1
            odds *= factor
        return odds

    def unmoved_spell(self, year: int) -> np.ndarray:
        """`[event, 1, bridge]`"""
        years = (self.years_in_rating.clip(0) + year).clip(max=terms.LONGEST_SPELL_YEARS)
        cell = np.ravel_multi_index((self.last_move, years), self.spells.shape[1:])
        return self.spells.reshape(len(self.spells), 1, -1).take(cell, axis=-1)

    def moved_spells(self, year: int) -> np.ndarray:
        """`[last move, event, 1, 1]`"""
        since = np.arange(max(year, 1))
        share = (_USUAL_STAY**since / (_USUAL_STAY**since).sum()).astype(np.float32)
        return (self.spells[..., since.clip(max=terms.LONGEST_SPELL_YEARS)] @ share).T[..., None, None]


class _Chain:
    """One component of a batch of bridges. `mass` is `[past, rating, bridge]`."""

    def __init__(self, model: ComponentModel, facts: Facts, index: int, future: str) -> None:
        self.has_work = future == AS_MAINTAINED
        self.events = [RENEWAL, REPAIR, FALL, STEEP_FALL] if self.has_work else [FALL, STEEP_FALL]
        self.odds = _Odds(model, facts, index, self.events)
        self.age = model.reference.known_age(facts.age).astype(np.float32)
        self.landing = model.step.landing.transpose(0, 2, 1).astype(np.float32)
        past_count = 1 + max(_PAST_AFTER[event] for event in self.events)
        self.mass = np.zeros((past_count, RATING_COUNT, len(facts)), np.float32)
        self.mass[_UNMOVED] = facts.ratings[:, index] == RATINGS[:, None]

    def lives(self) -> list[np.ndarray]:
        """`[rating, bridge]` in the present life and, with work, in a later one."""
        return [self.mass[:_RENEWED].sum(axis=0), *self.mass[_RENEWED:]]

    def yearly_odds(self, year: int, lives: list[tuple[_Moments, list[_Moments]]]) -> np.ndarray:
        """`[event, past, rating, bridge]`, from its own and the others' moments in each life."""
        present, moved = self.odds.in_life(self.age + year, *lives[0]), self.odds.moved_spells(year)
        odds = np.empty((len(self.events), *self.mass.shape), np.float32)
        np.multiply(present, self.odds.unmoved_spell(year), out=odds[:, _UNMOVED])
        np.multiply(present, moved[FELL], out=odds[:, _FALLEN])
        if self.has_work:
            later = self.odds.in_life(np.full_like(self.age, max(year - 1, 0) / 2), *lives[1])
            np.multiply(present, moved[ROSE], out=odds[:, _RISEN])
            np.multiply(later, moved[UNSEEN], out=odds[:, _RENEWED])
        return odds

    def advance(self, odds: np.ndarray) -> None:
        flows: dict[int, np.ndarray] = {}
        for event, each in zip(self.events, odds, strict=True):
            flows[event] = _take_share(flows[FALL] if event == STEEP_FALL else self.mass, each)
        for event, flow in flows.items():
            self.mass[_PAST_AFTER[event]] += self.landing[event] @ flow[:_RENEWED].sum(axis=0)
            if self.has_work:
                self.mass[_RENEWED] += self.landing[event] @ flow[_RENEWED]
        np.maximum(self.mass, _TRACE, out=self.mass)


def _take_share(mass: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """Takes out of `mass` the part that meets an event with these odds, and returns it in their place."""
    mass /= 1 + odds
    return np.multiply(mass, odds, out=odds)


def _renew_together(chains: list[_Chain], odds: list[np.ndarray], moments: list[_Moments]) -> None:
    """Scales the odds of a first renewal. Each component knows the others' ratings only roughly."""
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
            chain.advance(each)
        year += 1


def roll_each(
    models: Sequence[ComponentModel], facts: Facts, columns: np.ndarray, future: str, years: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`[life, component, rating, bridge]` at the last inspection, and after each bridge's own `years`."""
    by_step = np.array(list(islice(roll(models, facts, columns, future), years.max() + 1)))
    return by_step[0], np.moveaxis(by_step[years, ..., np.arange(len(years))], 0, -1)
