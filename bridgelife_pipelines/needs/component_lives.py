"""Competing deck, superstructure and substructure lives, joined by a copula (NCHRP 713, section 6.3.2.2).

A component that was rated r at age a, `lag` years ago, has ended by year t ≥ 1 with chance

    F(t) = 1 − Σ over r′ above the threshold of [P(a)·P(a + 1)·…·P(a + lag + t − 1)](r, r′)

where P is its chain's yearly matrix. F(0) is 1 if r is at or below the threshold, and else 0. Let D be the
year in which the deck ends, and R the first in which the superstructure or substructure does. With copula C,

    G(d, r) = P(D ≤ d, R ≤ r) = C(F₁(d), F₂(r), 1) + C(F₁(d), 1, F₃(r)) − C(F₁(d), F₂(r), F₃(r))
    g(d, r) = G(d, r) − G(d − 1, r) − G(d, r − 1) + G(d − 1, r − 1)

Each pair of years is then one of `renewal.Outcomes`, with E the years of `extension`:

    R ≤ D    a replacement in year R, and no deck job
    D < R    a deck job in year D, and a replacement in year R + E

The years after the horizon count as one. `tests/needs/plain_needs.py` is the same, a number at a time.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.components import RATING_COUNT
from bridgelife_pipelines.markov.chain import BAND_COUNT, LAST_AGE, step_band
from bridgelife_pipelines.needs.renewal import Outcomes, at_median, yearly_probabilities

BRIDGE_COMPONENTS = ("deck", "superstructure", "substructure")

# A culvert's one life takes the superstructure's place among the three.
PLACES = {"deck": 0, "superstructure": 1, "substructure": 2, "culvert": 1}
UNRATED = -1
_NEW = RATING_COUNT - 1
_BAND_YEARS = LAST_AGE // BAND_COUNT


# G[d, r, n], worked out only at the indexes of d and r that it is given. These broadcast together.
Joint = Callable[[Any, Any], Floats]


class Dependence(Protocol):
    def joint(self, u: Floats, v: Floats, w: Floats) -> Joint:
        """G from the margins F₁[d, n], F₂[r, n] and F₃[r, n]."""

    def first_and_either(self, u: Floats, v: Floats, w: Floats) -> Floats:
        """All of G[n, d, r], from the margins F₁[n, d], F₂[n, r] and F₃[n, r]."""
        return self.joint(u.T, v.T, w.T)(np.s_[:, None], np.s_[:]).transpose(2, 0, 1)


@dataclass(frozen=True, eq=False)
class Profiles:
    """What the chains need of each structure: whole years of age when inspected, years since, and ratings."""

    age: Integers
    lag: Integers
    ratings: Mapping[str, Integers]

    def __getitem__(self, rows: np.ndarray) -> "Profiles":
        return Profiles(self.age[rows], self.lag[rows], {c: r[rows] for c, r in self.ratings.items()})

    def distinct(self) -> tuple["Profiles", Integers, Integers]:
        """The distinct profiles, which of them each structure has, and which its successor has."""
        pairs = Profiles(
            np.r_[np.minimum(self.age, LAST_AGE), 0 * self.age],
            np.r_[self.lag, 0 * self.lag],
            {c: np.r_[r, np.where(r == UNRATED, UNRATED, _NEW)] for c, r in self.ratings.items()},
        )
        digits = np.array([pairs.age, pairs.lag, *(r + 1 for r in pairs.ratings.values())])
        code = np.ravel_multi_index(tuple(digits), tuple(digits.max(axis=1) + 1))
        _, first, inverse = np.unique(code, return_index=True, return_inverse=True)
        return pairs[first], inverse[: len(self.age)], inverse[len(self.age) :]


def ended_by_year(
    matrices: Floats, threshold: int, age: Integers, lag: Integers, rating: Integers, horizon: int
) -> Floats:
    """F(t) by chain, structure and year. `matrices` holds the chains.

    Year 0 is the rating as inspected. An unrated component never ends.
    """
    above = slice(threshold + 1, None)
    # The bands are equally long, so one product takes a step for all of a band's ages.
    steps = matrices[:, step_band(np.arange(0, LAST_AGE, _BAND_YEARS)), above, above].swapaxes(-1, -2).copy()
    survival = np.ones((len(matrices), LAST_AGE + 1, _NEW - threshold))
    cells = np.minimum(age, LAST_AGE) * survival.shape[-1] + (rating - threshold - 1).clip(0)
    curves = np.ones((horizon + lag.max(initial=0) + 1, len(age), len(matrices)))
    stepped, by_band = np.empty_like(survival), (*steps.shape[:2], _BAND_YEARS, survival.shape[-1])
    for curve in curves[1:]:
        np.matmul(survival[:, 1:].reshape(by_band), steps, out=stepped[:, :-1].reshape(by_band, copy=False))
        stepped[:, -1] = stepped[:, -2]
        survival, stepped = stepped, survival
        curve[:] = survival.reshape(len(matrices), -1).take(cells, axis=1).T
    years = np.arange(horizon + 1)[:, None]
    ended = 1 - curves[(lag + years) * (years > 0), np.arange(len(age))].clip(0, 1)
    ended[:, rating <= threshold] = 1
    ended[:, rating == UNRATED] = 0
    return ended.T


@dataclass(frozen=True, eq=False)
class ComponentLives:
    """A bridge is replaced when its superstructure or substructure ends, and its deck if that ends first.

    `ended` is by place, profile and year. A deck job puts off the replacement by `extension` years.
    """

    copula: Dependence
    extension: int
    ended: Floats
    profile: Integers
    new_profile: Integers
    new_deck: Floats

    @classmethod
    def of(
        cls,
        profiles: Profiles,
        chains: Mapping[str, Floats],
        thresholds: Mapping[str, int],
        horizon: int,
        copula: Dependence,
        extension: int = 0,
        is_deterministic: bool = False,
    ) -> "ComponentLives":
        """`chains` holds one or more chains for each component; the structures are repeated for each."""
        distinct, profile, new_profile = profiles.distinct()
        count, size = len(chains["deck"]), len(distinct.age)
        ended = np.zeros((3, count, size, horizon + 1))
        for component, rating in distinct.ratings.items():
            if (rating != UNRATED).any():
                ended[PLACES[component]] += ended_by_year(
                    chains[component], thresholds[component], distinct.age, distinct.lag, rating, horizon
                )
        zero, typical = np.zeros(1, int), chains["deck"].mean(axis=0, keepdims=True)
        deck = ended_by_year(typical, thresholds["deck"], zero, zero, zero + _NEW, horizon)[0, 0]
        if is_deterministic:
            ended, deck = at_median(ended), at_median(deck)
        copies = size * np.arange(count)[:, None]
        now, new = ((copies + each).ravel() for each in (profile, new_profile))
        return cls(copula, extension, ended.reshape(3, -1, horizon + 1), now, new, yearly_probabilities(deck))

    @cached_property
    def outcomes(self) -> Outcomes:
        return Outcomes.of_competing_lives(self.ended.shape[-1] - 1, self.extension)

    def _probabilities(self, profiles: Integers) -> Floats:
        """By structure and outcome. g is needed only where D < R ≤ H − E; the rest of it is summed."""
        distinct, inverse = np.unique(profiles, return_inverse=True)
        never = self.outcomes.horizon + 1
        margins = np.ones((3, never + 1, len(distinct)))
        margins[:, :-1] = self.ended.take(distinct, axis=1).swapaxes(1, 2)
        joint = self.copula.joint(*margins)
        deck_ended, rest_ends = joint(np.s_[:], never), np.diff(joint(never, np.s_[:]), axis=0, prepend=0)

        chances = np.empty((len(self.outcomes.deck_year), len(distinct)))
        chances[0] = rest_ends[0]
        # P(D < year, R = r) for each r after this year, and P(D < year) with R too late to be replaced.
        earlier, earlier_beyond = np.zeros((never, len(distinct))), np.zeros(len(distinct))
        for year, (*inside, beyond) in enumerate(self.outcomes.with_deck_in):
            count = len(inside)
            both = joint(year, np.s_[year : year + max(count, 1) + 1])
            so_far = both[1:] - both[:-1]
            # The outcome that has no deck job before R = year + 1. After the horizon it is the last of all.
            chances[year + 1 if year + 1 < never else -1] = rest_ends[year + 1] - so_far[0]
            chances[inside] = so_far[:count] - earlier[:count]
            chances[beyond] = deck_ended[year] - both[count] - earlier_beyond
            earlier, earlier_beyond = so_far[1:], deck_ended[year] - both[-1]
        chances = chances.clip(0, np.inf, out=chances).T
        return chances if np.array_equal(distinct, profiles) else np.ascontiguousarray(chances)[inverse]

    def remaining(self, rows: Integers) -> Floats:
        return self._probabilities(self.profile[rows])

    def renewed(self, rows: Integers) -> Floats:
        return self._probabilities(self.new_profile[rows])
