"""What can happen to a structure inside the horizon, and the closed form of the work that it needs.

Time is in whole years. Year 0 is today's backlog, work falls at the end of years 1 to H, and H + 1 stands
for any later year. An outcome is the year of a life's first deck job and the year of its replacement.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from bridgelife_pipelines.arrays import Floats, Integers

# The treatment axis of every array of costs and counts.
REPLACEMENT, DECK = 0, 1


@dataclass(frozen=True)
class Outcomes:
    """The ways that one life can go. Those with a replacement are consecutive, as are those with a deck."""

    horizon: int
    deck_year: Integers
    replacement_year: Integers

    @classmethod
    def of_one_life(cls, horizon: int) -> "Outcomes":
        return cls(horizon, np.full(horizon + 2, horizon + 1), np.arange(horizon + 2))

    @classmethod
    def of_competing_lives(cls, horizon: int, extension: int = 0) -> "Outcomes":
        """A deck is replaced only in a year before the bridge is, and puts that off by `extension` years."""
        years, never = np.arange(horizon + 1), horizon + 1
        replaced, deck = np.tril_indices(horizon + 2, -1)
        is_possible = (replaced > deck + extension) | (replaced == never)
        replaced, deck = replaced[is_possible], deck[is_possible]
        return cls(horizon, np.r_[np.full(never, never), deck, never], np.r_[years, replaced, never])

    @cached_property
    def with_deck_in(self) -> list[list[int]]:
        """For each year of the horizon, the outcomes with a deck job then, by the year of replacement."""
        return [np.flatnonzero(self.deck_year == year).tolist() for year in range(self.horizon + 1)]

    def work(self, new_deck: Floats) -> Floats:
        """Expected jobs by outcome, treatment and year; a new deck may wear out before the replacement."""
        years = np.arange(self.horizon + 1)
        density = np.eye(1, len(years))[0]
        for year in years[1:]:
            density[year] = density[:year] @ new_deck[year:0:-1]
        since = years - self.deck_year[:, None]
        decks = np.where((since >= 0) & (years < self.replacement_year[:, None]), density[since.clip(0)], 0)
        return np.stack([years == self.replacement_year[:, None], decks], axis=1)


class Lives(Protocol):
    """The lives of a network's structures under one scenario. `rows` are positions in the network."""

    @property
    def outcomes(self) -> Outcomes: ...

    @property
    def new_deck(self) -> Floats:
        """The probability that a new deck's life ends in each year from 0 to H + 1; zero for year 0."""

    def remaining(self, rows: Integers) -> Floats:
        """The probability of each outcome for the structures as they stand."""

    def renewed(self, rows: Integers) -> Floats:
        """The same for their successors, counted from the replacement. None ends in year 0."""


def yearly_probabilities(ended: Floats) -> Floats:
    """From the probability that a life has ended by each year, that it ends in each year, and later."""
    chances = np.empty((*ended.shape[:-1], ended.shape[-1] + 1))
    chances[..., :-1], chances[..., -1] = ended, 1
    chances[..., 1:] -= ended
    return chances.clip(0, np.inf, out=chances)


def at_median(ended: Floats) -> Floats:
    """The same curves if every life ended at its median, as in the deterministic scenarios."""
    return (ended >= 0.5).astype(float)


def expected_work(lives: Lives, rows: Integers) -> Floats:
    """Expected jobs by structure, treatment and year, from the discrete renewal equation.

    With one life inside the horizon this is NCHRP 713's closed form (section 6.3.2.3) once corrected: one
    less the conditional survival, where the report prints the survival.
    """
    work = lives.outcomes.work(lives.new_deck)
    flat, shape = work.reshape(len(work), -1), (len(rows), *work.shape[1:])
    # With the structures on the last axis, each step of the recursion runs over contiguous memory.
    jobs, renewed = (
        (flat.T @ p.T).reshape(*shape[1:], -1) for p in (lives.remaining(rows), lives.renewed(rows))
    )
    for year in range(lives.outcomes.horizon):
        jobs[:, year + 1 :] += jobs[REPLACEMENT, year] * renewed[:, 1 : shape[2] - year]
    return jobs.transpose(2, 0, 1)
