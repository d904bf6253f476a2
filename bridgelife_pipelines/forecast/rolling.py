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

`tests/forecast/plain_rolling.py` is the same, one number at a time. Here arrays begin with the component axis
and end in the bridge axis.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count, islice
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
_UNBOUNDED = np.float32(np.inf)
# In numbers; see `_unbuffered`.
_BUFFER_SIZE = 1024
_LONGEST_SPELL = terms.LONGEST_SPELL_YEARS
_BAND_BY_AGE = band_of(np.arange(LAST_AGE + 1))
_POWERS = np.array([RATINGS**0, RATINGS, RATINGS**2, RATINGS <= HIGHEST_POOR_RATING], np.float32)


def _moments(lives: np.ndarray) -> np.ndarray:
    """`[life, moment, component, bridge]`: the rating's mean, its variance, and the chance of being poor."""
    sums = (_POWERS @ lives).swapaxes(1, 2)
    moments = np.divide(sums[:, 1:], sums[:, :1] + _TRACE, order="C")
    mean, variance, poor = moments.swapaxes(0, 1)
    variance -= mean**2
    poor.clip(0, 1, out=poor)
    return moments


def batches(ratings: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows of bridges that have the same components rated, with the columns of those components."""
    is_rated = ratings != UNRATED
    pattern = is_rated @ (1 << np.arange(ratings.shape[1]))
    for each in np.unique(pattern[pattern > 0]):
        rows = np.flatnonzero(pattern == each)
        for batch in np.array_split(rows, -(-len(rows) // _BATCH_SIZE)):
            yield batch, np.flatnonzero(is_rated[rows[0]])


class _Constants(NamedTuple):
    """What never changes in one component's odds. For several, each array gains a first axis."""

    fixed: np.ndarray  # [event, rating, bridge]: the log-odds that do not depend on the year.
    fall_by_age: np.ndarray  # [rating, age]
    slopes: np.ndarray  # [event and rating, term]: of the two terms for age, of o, and of v.
    poor_excess: np.ndarray  # [event, rating, 1]: e^γ − 1.
    tilt: np.ndarray  # [rating, 1]: the part of q's odds that depends on r.
    spells: np.ndarray  # [event, last move, years in rating]
    age: np.ndarray  # [bridge]


def _constants(model: ComponentModel, facts: Facts, events: list[int]) -> _Constants:
    def estimates(group: dict[str, float]) -> np.ndarray:
        return model.estimates[events, terms.positions(group)]

    pull = model.reference.pull
    by_rating = estimates(terms.BY_RATING_TERMS).T[..., None] * terms.RATING_SLOPES[:, None]
    log_age, age, beta, gamma = estimates(terms.CHANGING_TERMS).T[..., None] + by_rating
    # Only the base of a fall depends on age, and is added each year.
    base = model.step.log_odds[events, :, 0]
    base[events.index(FALL)] = 0
    levels = base + estimates(terms.RATING_TERMS) @ terms.RATING_VALUES + beta * pull * RATINGS
    traits = estimates(terms.TRAIT_TERMS) @ model.reference.trait_values(facts.traits)
    spells = terms.spell_values(model.reference.longest_spell_years)
    return _Constants(
        levels.astype(np.float32)[..., None] + traits.astype(np.float32)[:, None],
        model.step.log_odds[FALL][:, _BAND_BY_AGE].astype(np.float32),
        np.stack([log_age, age, beta, beta**2 / 4], axis=-1, dtype=np.float32).reshape(-1, 4),
        np.expm1(gamma[..., None], dtype=np.float32),
        np.exp(-_POOR_LOG_ODDS_PER_RATING * pull * RATINGS[:, None], dtype=np.float32),
        np.exp(np.tensordot(estimates(terms.SPELL_TERMS), spells, 1), dtype=np.float32),
        model.reference.known_age(facts.age).astype(np.float32),
    )


class _Chains:
    """Some components of a batch of bridges. `mass` is `[component, past, rating, bridge]`.

    They are `columns[own]`: either all the condition components, which come first, or all the rest.
    """

    def __init__(
        self, models: Sequence[ComponentModel], facts: Facts, columns: np.ndarray, own: slice, future: str
    ) -> None:
        self.own, self.has_work = own, future == AS_MAINTAINED
        self.events = [RENEWAL, REPAIR, FALL, STEEP_FALL] if self.has_work else [FALL, STEEP_FALL]
        condition, indexes = np.flatnonzero(columns < len(CONDITION_COMPONENTS)), columns[own]
        self.others = np.array([condition[columns[condition] != index] for index in indexes])
        self.is_renewed_together = self.has_work and own.start == 0 and len(condition) > 1

        models = [models[index] for index in indexes]
        by_field = zip(*(_constants(model, facts, self.events) for model in models), strict=True)
        self.constants = _Constants(*map(np.array, by_field))
        # In double precision only if the model's is, as it is when read from its table.
        pulls = [model.reference.pull for model in models]
        self.pull = np.array(pulls, np.result_type(np.float32, *pulls))[:, None]
        self.landing = np.array([model.step.landing for model in models], np.float32).swapaxes(2, 3)

        spells = self.constants.spells
        first_cells = np.arange(spells.size).reshape(spells.shape)[..., 0]
        self.first_cell = np.take_along_axis(first_cells, facts.last_move.T[indexes, None], axis=-1)
        self.years_in_rating = facts.years_in_rating.T[indexes, None].clip(0).astype(int)

        past_count = 1 + max(_PAST_AFTER[event] for event in self.events)
        self.mass = np.zeros((len(models), past_count, RATING_COUNT, len(facts)), np.float32)
        self.mass[:, _UNMOVED] = facts.ratings.T[indexes, None] == RATINGS[:, None]

    def _odds_in_life(self, age: np.ndarray, moments: np.ndarray) -> np.ndarray:
        """`[component, event, rating, bridge]`: all but the spell. One `age` may stand for all bridges."""
        constants, own_mean, other_count = self.constants, moments[0, self.own], self.others.shape[1]
        others = moments.take(self.others, axis=1)
        mean, variance = others[:2].sum(axis=2) / other_count if other_count else (own_mean, 0)
        values = np.empty((len(own_mean), 4, own_mean.shape[1]), np.float32)
        values[:, 0], values[:, 1] = terms.age_values(age)
        values[:, 2], values[:, 3] = mean - self.pull * own_mean - terms.USUAL_RATING, variance
        odds = (constants.slopes @ values).reshape(constants.fixed.shape)
        odds += constants.fixed
        falls = odds[:, self.events.index(FALL)]
        for fall, by_age, years in zip(falls, constants.fall_by_age, age.astype(int), strict=True):
            fall += by_age.take(years, axis=1, mode="clip")
        np.exp(odds, out=odds)
        if other_count:
            clear = (1 - others[2]).prod(axis=1)
            level = np.exp(_POOR_LOG_ODDS_PER_RATING * self.pull * own_mean) * (1 - clear)
            # Casting the small operand spares NumPy a cast of every number.
            poor = constants.tilt.astype(level.dtype) * level[:, None]
            poor /= poor + clear.astype(level.dtype)[:, None]
            for event, excess in enumerate(constants.poor_excess.astype(level.dtype).swapaxes(0, 1)):
                factor = excess * poor
                factor += 1
                odds[:, event] *= factor
        return odds

    def _spells(self, year: int) -> list[np.ndarray]:
        """By past, `[component, event, 1, bridge]`. Those that have moved are the same for all bridges."""
        spells, since = self.constants.spells, np.arange(max(year, 1))
        unmoved = spells.take(self.first_cell + np.minimum(self.years_in_rating + year, _LONGEST_SPELL))
        share = _USUAL_STAY**since
        moved = spells[..., np.minimum(since, _LONGEST_SPELL)] @ (share / share.sum()).astype(np.float32)
        return [unmoved[:, :, None], *(moved[:, :, move, None, None] for move in (FELL, ROSE, UNSEEN))]

    def advance(self, year: int, moments: np.ndarray) -> None:
        """Moves on by a year, given the `_moments` of all the batch's components."""
        mass, age = self.mass, self.constants.age
        in_life = [self._odds_in_life(age + year, moments[0])] * _RENEWED
        if self.has_work:
            in_life.append(self._odds_in_life(np.full_like(age[:, :1], max(year - 1, 0) / 2), moments[1]))
        spells, flows = self._spells(year), {}
        for position, event in enumerate(self.events):
            odds = flows[event] = np.empty_like(mass)
            for past in range(mass.shape[1]):
                np.multiply(in_life[past][:, position], spells[past][:, position], out=odds[:, past])
            if event == RENEWAL and self.is_renewed_together:
                _renew_together(mass[:, :_RENEWED], odds[:, :_RENEWED], moments[0, 2, self.own])
            _take_share(flows[FALL] if event == STEEP_FALL else mass, odds)
        for event, flow in flows.items():
            mass[:, _PAST_AFTER[event]] += self.landing[:, event] @ _present(flow, out=flow[:, _UNMOVED])
            if self.has_work:
                mass[:, _RENEWED] += self.landing[:, event] @ flow[:, _RENEWED]
        # NumPy's `maximum` with one number takes three times as long.
        mass.clip(_TRACE, _UNBOUNDED, out=mass)


def _present(mass: np.ndarray, out: np.ndarray) -> np.ndarray:
    """The sum over the pasts that make up the present life."""
    np.add(mass[:, _UNMOVED], mass[:, _FALLEN], out=out)
    if mass.shape[1] > _RISEN:
        out += mass[:, _RISEN]
    return out


def _take_share(mass: np.ndarray, odds: np.ndarray) -> None:
    """Takes out of `mass` the part that meets an event with these odds, and leaves it in their place."""
    mass /= 1 + odds
    odds *= mass


def _renew_together(mass: np.ndarray, odds: np.ndarray, poor: np.ndarray) -> None:
    """Scales the odds of a first renewal. Each component knows the others' ratings only roughly."""
    own = np.einsum("cprb,cprb->cb", mass, odds) / mass.sum(axis=(1, 2))
    say = poor + _LEAST_SAY
    common = (own * say).sum(axis=0) / say.sum(axis=0)
    odds *= (common / (own + _TRACE))[:, None, None]


@contextmanager
def _unbuffered() -> Iterator[None]:
    """NumPy copies broadcast rows that are shorter than its buffer, which doubles the time of a product."""
    with np.errstate():
        np.setbufsize(_BUFFER_SIZE)
        yield


def roll(
    models: Sequence[ComponentModel], facts: Facts, columns: np.ndarray, future: str
) -> Iterator[np.ndarray]:
    """`[life, component, rating, bridge]` at the last inspection, and after each further year, without end.

    The first life is the present one. Under as_maintained a second holds the chances after a renewal.
    """
    split = int((columns < len(CONDITION_COMPONENTS)).sum())
    parts = (slice(0, split), slice(split, len(columns)))
    groups = [_Chains(models, facts, columns, own, future) for own in parts if own.stop > own.start]
    for year in count():
        lives = np.empty((1 + (future == AS_MAINTAINED), len(columns), RATING_COUNT, len(facts)), np.float32)
        for chains in groups:
            _present(chains.mass, out=lives[0, chains.own])
            lives[1:, chains.own] = chains.mass[:, _RENEWED:].swapaxes(0, 1)
        yield lives
        with _unbuffered():
            moments = _moments(lives)
            for chains in groups:
                chains.advance(year, moments)


def roll_each(
    models: Sequence[ComponentModel], facts: Facts, columns: np.ndarray, future: str, years: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`[life, component, rating, bridge]` at the last inspection, and after each bridge's own `years`."""
    by_step = np.array(list(islice(roll(models, facts, columns, future), years.max() + 1)))
    return by_step[0], np.moveaxis(by_step[years, ..., np.arange(len(years))], 0, -1)
