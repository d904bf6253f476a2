"""The Monte Carlo engine: the cost and the number of jobs in each trial and year (NCHRP 713, 5.4.2.2).

First lives are a Latin hypercube sample (section 5.2.5). A structure's trials hold the evenly spaced
quantiles of its remaining life, so each outcome takes a known number of them, and only those that bring work
are dealt out, in an order of the structure's own. Within a trial, structures are independent.

With N trials, p(k) a structure's chance of outcome k, and u its one uniform number, outcome k takes

    n(k) = ⌊N·(p(0) + … + p(k)) + u⌋ − ⌊N·(p(0) + … + p(k − 1)) + u⌋

trials, whose mean is N·p(k). A replacement in year y starts a successor with the outcomes of `Lives.renewed`,
counted from y. A deck job starts a new deck, which is redone whenever it ends before the replacement.
Of n such lives, Binomial(n, q) are followed, where q is the chance of more work inside the horizon, and each
of those is drawn given that it has some. The cost of a treatment, year and trial is the sum over its jobs.

`tests/needs/plain_needs.py` draws every life of every trial in turn, and must give the same distribution.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce
from itertools import islice

import numpy as np

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.needs.renewal import DECK, REPLACEMENT, Lives, Outcomes

# Random streams belong to fixed blocks of structures, so chunks and workers cannot change a result.
BLOCK = 256

# A structure's order is one of these shuffles, rotated by any number of trials.
_SHUFFLES = 16

# One integer addition counts a job and its cost, and integer sums do not depend on their order.
_COST_BITS = 41


@dataclass(frozen=True)
class Trials:
    """Undiscounted dollars and numbers of jobs, each by treatment, year and trial."""

    cost: Floats
    count: Floats


def enough(sample: Floats, levels: Floats) -> Floats:
    """By level and period: the least amount that is enough in that share of the trials."""
    ranks = np.ceil(levels * sample.shape[1] - 1e-9).astype(int).clip(1) - 1
    return np.sort(sample, axis=1)[:, ranks].T


@dataclass(frozen=True)
class _Lifetimes:
    """Draws of single lives: whose each is, in which trial, and the year that it starts."""

    row: Integers
    trial: Integers
    start: Integers

    def __getitem__(self, chosen: np.ndarray) -> "_Lifetimes":
        return _Lifetimes(self.row[chosen], self.trial[chosen], self.start[chosen])


def _invert(stacked: Floats, rows: Integers, uniform: Floats) -> Integers:
    """For each draw, the first outcome at which its row's cumulative chance passes the uniform number.

    One search serves all rows, because row r of `stacked` holds those chances plus 2·r.
    """
    width = stacked.shape[1]
    found = np.searchsorted(stacked.ravel(), uniform + 2 * rows, side="right")
    return np.minimum(found - rows * width, width - 1)


@dataclass(frozen=True)
class _Network:
    """What all blocks share. `new_deck` is cumulative, and `unit` is the dollars in one unit of cost."""

    outcomes: Outcomes
    new_deck: Floats
    costs: Floats
    unit: float
    shuffles: Integers
    seed: int


class _Block:
    """Adds the jobs of one block of structures to `totals`, a flat array by treatment, year and trial."""

    def __init__(
        self, network: _Network, totals: Integers, rows: Integers, remaining: Floats, renewed: Floats
    ) -> None:
        self.outcomes, self.new_deck, self.shuffles = network.outcomes, network.new_deck, network.shuffles
        self.trials, self.totals = self.shuffles.shape[1], totals
        self.weights = np.rint(network.costs[rows] / network.unit).astype(np.int64) + 2**_COST_BITS
        self.rng = np.random.default_rng([network.seed, 1, rows[0]])
        self.shuffle = self.rng.integers(_SHUFFLES, size=len(rows))
        self.rotation = self.rng.integers(self.trials, size=len(rows))
        ends = np.cumsum(remaining, axis=1) * self.trials + self.rng.uniform(1e-6, 1 - 1e-6, (len(rows), 1))
        # An outcome takes the places from `begins` on in the structure's order of trials.
        self.counts = np.diff(ends.astype(np.int64), prepend=0)
        self.begins = np.cumsum(self.counts, axis=1) - self.counts
        first_job = np.minimum(self.outcomes.deck_year, self.outcomes.replacement_year)
        self.soonest = np.argsort(first_job, kind="stable")
        within = np.cumsum(renewed.take(self.soonest, axis=1), axis=1)
        years = np.arange(self.outcomes.horizon + 1)
        self.renewed_within = within[:, np.searchsorted(first_job[self.soonest], years, "right") - 1]
        self.renewed = within + 2.0 * np.arange(len(rows))[:, None]

    def run(self) -> None:
        for treatment, years in enumerate((self.outcomes.replacement_year, self.outcomes.deck_year)):
            due = np.flatnonzero(years <= self.outcomes.horizon)
            if len(due):
                self._deal(treatment, due, years[due])
                self._follow(treatment, due)

    def _cell(self, treatment: int, year: Integers, trial: Integers) -> Integers:
        """A row is twice the trials long, so that a rotation needs no remainder; `simulate` folds it."""
        return (treatment * (self.outcomes.horizon + 1) + year) * (2 * self.trials) + trial

    def _deal(self, treatment: int, due: Integers, years: Integers) -> None:
        """The first jobs. The outcomes in `due` are consecutive, so their trials are one stretch."""
        counts, weights = self.counts.take(due, axis=1), self.weights[:, treatment]
        is_backlog = counts[:, years == 0].sum(axis=1) == self.trials
        self.totals.reshape(2, -1, 2, self.trials)[treatment, 0, 0] += weights[is_backlog].sum()
        origins, begins = self._cell(treatment, years, self.rotation[:, None]), self.begins[:, due[0]]
        ends = begins + counts.sum(axis=1) * ~is_backlog
        # In order of rotation, one structure's cells are still in the processor's cache for the next.
        order = np.argsort(self.rotation)
        order = order[(ends > begins)[order]]
        stretches = np.column_stack([order, self.shuffle[order], begins[order], ends[order]])
        for row, shuffle, begin, end in stretches.tolist():
            cells = origins[row].repeat(counts[row])
            cells += self.shuffles[shuffle, begin:end]
            np.add.at(self.totals, cells, weights[row])

    def _follow(self, treatment: int, due: Integers) -> None:
        """Starts the next life, but only in the few trials where it ends soon enough to matter."""
        last, replaced = self.outcomes.horizon, self.outcomes.replacement_year[due]
        counts = self.counts.take(due, axis=1)
        if treatment == REPLACEMENT:
            start, chance = replaced, self.renewed_within.take(last - replaced, axis=1)
        else:
            start = self.outcomes.deck_year[due]
            chance = np.tile(self.new_deck[replaced - 1 - start], (len(counts), 1))
        cells = np.flatnonzero((counts > 0) & (chance > 0))
        followed = self.rng.binomial(counts.take(cells), np.minimum(chance.take(cells), 1))
        cells, followed = cells[followed > 0], followed[followed > 0]
        (row, outcome), length = np.divmod(cells, len(due)), counts.take(cells)
        first = self.shuffle[row] * self.trials + self.begins[row, due[outcome]]
        run = np.repeat(np.arange(len(cells)), followed)
        # An outcome's trials are in random order, so any stretch of them is a fair choice.
        place = (np.arange(len(run)) + self.rng.integers(length)[run]) % length[run]
        row, outcome = row[run], outcome[run]
        trial = self.shuffles.take(first[run] + place) + self.rotation[row]
        lives = _Lifetimes(row, trial, start[outcome])
        uniform = self.rng.random(len(run)) * chance.take(cells)[run]
        if treatment == REPLACEMENT:
            self._new_structures(lives, uniform)
        else:
            self._new_decks(lives, replaced[outcome], uniform)

    def _add(self, treatment: int, lives: _Lifetimes) -> None:
        cells = self._cell(treatment, lives.start, lives.trial)
        np.add.at(self.totals, cells, self.weights[:, treatment][lives.row])

    def _new_structures(self, lives: _Lifetimes, uniform: Floats) -> None:
        last = self.outcomes.horizon
        while len(uniform):
            outcome = self.soonest[_invert(self.renewed, lives.row, uniform)]
            deck = lives.start + self.outcomes.deck_year[outcome]
            replaced = lives.start + self.outcomes.replacement_year[outcome]
            due = np.flatnonzero(deck <= last)
            decks = _Lifetimes(lives.row, lives.trial, deck)[due]
            self._add(DECK, decks)
            self._new_decks(decks, replaced[due], self.rng.random(len(due)))
            lives = _Lifetimes(lives.row, lives.trial, replaced)[np.flatnonzero(replaced <= last)]
            self._add(REPLACEMENT, lives)
            uniform = self.rng.random(len(lives.row))

    def _new_decks(self, lives: _Lifetimes, replaced: Integers, uniform: Floats) -> None:
        while len(uniform):
            year = lives.start + np.searchsorted(self.new_deck, uniform, side="right")
            due = np.flatnonzero((year < replaced) & (year <= self.outcomes.horizon))
            lives, replaced = _Lifetimes(lives.row, lives.trial, year)[due], replaced[due]
            self._add(DECK, lives)
            uniform = self.rng.random(len(replaced))


def chunks(size: int, chunk_size: int) -> Iterator[Integers]:
    """The positions of a network, in runs of whole blocks."""
    step = max(1, chunk_size // BLOCK) * BLOCK
    return (np.arange(start, min(start + step, size)) for start in range(0, size, step))


def simulate(
    lives: Lives, costs: Floats, *, trials: int, seed: int, chunk_size: int = 1024, workers: int = 1
) -> Trials:
    """`costs` are dollars by structure and treatment. Scenarios with one seed share first lives' draws."""
    unit = max(costs.sum(axis=0).max(), 1.0) / 2 ** (_COST_BITS - 1)
    shuffles = np.random.default_rng([seed, 0]).permuted(np.tile(np.arange(trials), (_SHUFFLES, 1)), axis=1)
    network = _Network(lives.outcomes, np.cumsum(lives.new_deck), costs, unit, shuffles, seed)

    def work(worker: int) -> Integers:
        totals = np.zeros(2 * (lives.outcomes.horizon + 1) * 2 * trials, np.int64)
        for rows in islice(chunks(len(costs), chunk_size), worker, None, workers):
            remaining, renewed = lives.remaining(rows), lives.renewed(rows)
            for start in range(0, len(rows), BLOCK):
                part = slice(start, start + BLOCK)
                _Block(network, totals, rows[part], remaining[part], renewed[part]).run()
        return totals

    with ThreadPoolExecutor(workers) as pool:
        totals = reduce(np.add, pool.map(work, range(workers))).reshape(2, -1, 2, trials).sum(axis=2)
    count, cost = totals >> _COST_BITS, totals & (2**_COST_BITS - 1)
    return Trials(cost * unit, count.astype(float))
