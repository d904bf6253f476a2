"""What a state's files show of its flows: the rows of each regression, and the tallies of the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS, highest_rating
from bridgelife_pipelines.forecast.assumed import (
    MOST_TURNOVER,
    MOST_WEAR,
    NATIONAL_WEIGHTS,
    NEW_YEARS,
    USUAL_AGE,
    WEAR_YEARS,
)
from bridgelife_pipelines.forecast.dependence import is_in_class
from bridgelife_pipelines.forecast.facts import (
    CONDITION,
    RATINGS,
    RECONSTRUCTED,
    TRAITS,
    UNRATED,
    lowest_ratings,
)
from bridgelife_pipelines.forecast.flows import BRIDGE, EFFECTS, FALL, LEVELS, REPAIR, SUBJECTS, age_term
from bridgelife_pipelines.forecast.known import Known, Pairs
from bridgelife_pipelines.forecast.logistic import Trials
from bridgelife_pipelines.forecast.paths import RENEWED, RISE, PlainMatrix
from bridgelife_pipelines.forecast.regressions import Regression, Standing

# A rating that a pair is expected to visit for less than this many years is left out.
_SHORTEST_VISIT_YEARS = 0.01


class Tally(NamedTuple):
    """A mean, as its two sums."""

    total: np.ndarray
    weight: np.ndarray

    @classmethod
    def of_shares(cls, counts: np.ndarray) -> "Tally":
        """Along the last axis."""
        return cls(counts, counts.sum(axis=-1, keepdims=True))

    def toward(self, national: np.ndarray, weight: float) -> np.ndarray:
        return (self.total + weight * np.asarray(national)) / (self.weight + weight)


class _Paths(NamedTuple):
    """One subject's pairs, by row. `steps[kind[pair]]` are those that a pair is expected to have taken."""

    rows: np.ndarray
    steps: np.ndarray
    kind: np.ndarray
    has_converged: bool


def _mean(values: np.ndarray, default: float) -> float:
    return default if np.isnan(values).all() else float(np.nanmean(values, dtype=float))


def _rating_counts(ratings: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`[component, rating]`, of all COMPONENTS."""
    counts = np.zeros((len(COMPONENTS), len(RATINGS)))
    counts[: ratings.shape[1]] = np.tensordot(weights, ratings[..., None] == RATINGS, 1)
    return counts


@dataclass(frozen=True, eq=False)
class Observed:
    """A file counts half as much for each `half_life` that it is older than the newest."""

    known: Known
    half_life: float
    most_pairs: int

    @cached_property
    def pairs(self) -> Pairs:
        """Those that count for under a sixteenth are left out."""
        return self.known.pairs(self.known.year - 4 * self.half_life, self.most_pairs)

    @cached_property
    def years(self) -> np.ndarray:
        return np.unique(self.pairs.year)

    @property
    def gaps(self) -> np.ndarray:
        """For each of the `years`, how many have passed since the file before."""
        return self.known.totals["gap"][self.years].to_numpy()

    def weights(self, years: np.ndarray) -> np.ndarray:
        return 0.5 ** ((self.known.year - years) / self.half_life)

    @cached_property
    def usual_age(self) -> float:
        return _mean(self.known.inventory.facts.age, USUAL_AGE)

    @cached_property
    def usual_traits(self) -> np.ndarray:
        return np.array([_mean(trait, np.nan) for trait in self.known.inventory.facts.traits.T], np.float32)

    @cached_property
    def paths(self) -> dict[int, _Paths]:
        """By subject."""
        pairs, found = self.pairs, {}
        for subject in [*map(COMPONENTS.index, self.known.components), BRIDGE]:
            start, end = (
                lowest_ratings(each) if subject == BRIDGE else each[:, subject]
                for each in (pairs.facts.ratings, pairs.later_ratings)
            )
            end = np.where(pairs.is_renewal, RENEWED, end)
            rows = np.flatnonzero((start != UNRATED) & (end != UNRATED))
            ends = pairs.steps[rows], start[rows], end[rows]
            plain = PlainMatrix.fit(*ends, highest_rating(SUBJECTS[subject]))
            steps = plain.expected_steps(*ends)
            found[subject] = _Paths(rows, *steps, plain.has_converged)
        return found

    def pair_count(self, regression: Regression) -> int:
        return sum(len(self.paths[each].rows) for each in regression.subjects if each in self.paths)

    def standing(self, national: Mapping[str, np.ndarray]) -> Standing:
        """Against the nation's means."""
        stock, wear = (
            self.tallies[name].toward(national[name], NATIONAL_WEIGHTS[name]) for name in Standing._fields
        )
        rare = 1e-4  # Some ratings are never given.
        return Standing(
            np.vstack([np.log((stock + rare) / (np.asarray(national["stock"]) + rare)), 0 * RATINGS]),
            float(np.log2(np.clip(wear / national["wear"], 1 / MOST_WEAR, MOST_WEAR))),
        )

    def trials(self, regression: Regression, to_terms: np.ndarray) -> Trials:
        """A row is the time that a pair spent in one rating.

        Age is taken midway through the pair. That at which a rating was left would give the outcome away.
        """
        pairs, parts = self.pairs, []
        age = np.nan_to_num(pairs.facts.age, nan=self.usual_age) + (pairs.steps - 1) / 2
        covariates = np.column_stack([age_term(age), np.nan_to_num(pairs.facts.traits - self.usual_traits)])
        for subject, coefficients in zip(regression.subjects, to_terms.astype(np.float32), strict=True):
            rows, steps, kind, _ = self.paths[subject]
            moves = [(steps[..., :RENEWED] * is_way).sum(axis=-1) for is_way in (RISE > 0, RISE < 0)]
            happened = np.array([steps[..., RENEWED], *moves])
            # Each event is tried only in the years that the ones before it leave, and where it can happen.
            tried = steps.sum(axis=-1) - happened[: regression.event].sum(axis=0)
            can_move = {REPAIR: highest_rating(SUBJECTS[subject]) > RATINGS, FALL: RATINGS > 0}
            tried *= can_move.get(regression.event, True)
            pair, rating = np.nonzero((tried > _SHORTEST_VISIT_YEARS)[kind])
            design = coefficients[LEVELS][rating] + covariates[rows[pair]] @ coefficients[EFFECTS]
            events, trials = np.array([happened[regression.event], tried], np.float32)[:, kind[pair], rating]
            parts.append(Trials(design, events, trials, pairs.year[rows[pair]]))
        return Trials.joined(parts)

    @cached_property
    def tallies(self) -> dict[str, Tally]:
        """By the name of a field of `Flows` or of `Standing`."""
        pairs, is_poor = self.pairs, is_in_class(lowest_ratings(self.pairs.facts.ratings), "poor")
        weights = self.weights(pairs.year) * [is_poor, ~is_poor]
        today, new = self.known.inventory.facts.ratings, self.known.panel.when_new()
        lives = self.weights(new.year)
        first_built = lives * (new.facts.traits[:, RECONSTRUCTED] == 0)
        return {
            "landings": self._landings(),
            "togetherness": self._togetherness(),
            "removal_share": Tally(weights @ pairs.is_removal, weights @ pairs.is_renewal),
            "growth": self._growth(),
            "new_ratings": Tally.of_shares(
                np.array([_rating_counts(new.facts.ratings, w) for w in (first_built, lives)])
            ),
            "new_age": Tally(first_built @ new.facts.age, first_built.sum()),
            "stock": Tally.of_shares(_rating_counts(today, np.ones(len(today)))),
            "wear": self._wear(),
        }

    def _wear(self) -> Tally:
        """The slope of the rating against age, by least squares, on bridges that were never rebuilt."""
        facts = self.known.inventory.facts
        is_original = (facts.age < WEAR_YEARS) & (facts.traits[:, RECONSTRUCTED] == 0)
        ratings = facts.ratings[is_original, CONDITION]
        age = facts.age[is_original][np.nonzero(ratings != UNRATED)[0]].astype(float)
        age -= _mean(age, 0)
        return Tally(-age @ ratings[ratings != UNRATED], age @ age)

    def _landings(self) -> Tally:
        """The condition components are pooled."""
        moves = np.zeros((len(SUBJECTS), *RISE.shape))
        for subject, (rows, steps, kind, _) in self.paths.items():
            weights = np.bincount(kind, self.weights(self.pairs.year[rows]), len(steps))
            moves[subject] = np.tensordot(weights, steps[..., :RENEWED], 1)
        moves[CONDITION] = moves[CONDITION].sum(axis=0)
        return Tally.of_shares(np.array([0 * moves, moves * (RISE > 0), moves * (RISE < 0)])[:, :BRIDGE])

    def _togetherness(self) -> Tally:
        """The correlation of the rises, and of the falls, of two components that were rated alike."""
        pairs = self.pairs.take(~self.pairs.is_renewal)
        before, after, weights = pairs.facts.ratings, pairs.later_ratings, self.weights(pairs.year)
        is_rated = (before != UNRATED) & (after != UNRATED)
        moves = np.array([after > before, after < before], float)
        sums = np.zeros((3, len(moves), len(RATINGS)))  # Of 1, of one's move, and of both's.
        for one, other in combinations(range(CONDITION.stop), 2):
            rows = is_rated[:, one] & is_rated[:, other] & (before[:, one] == before[:, other])
            first, second = moves[:, rows, one], moves[:, rows, other]
            values = np.array([np.ones(first.shape), (first + second) / 2, first * second])
            sums += (values * weights[rows]) @ (before[rows, one, None] == RATINGS)
        count, moved, both = sums
        by_chance = moved**2 / count.clip(1e-9)
        return Tally((both - by_chance).sum(axis=1), (moved - by_chance).sum(axis=1))

    def _growth(self) -> Tally:
        """By count and by deck area. Old bridges that enter the file are like the rest, and do not count."""
        totals, panel = self.known.totals, self.known.panel
        first = panel.take(np.diff(panel.bridge, prepend=-1) != 0)
        old = first.take(~(first.facts.age <= totals["gap"][first.year].to_numpy() + NEW_YEARS))
        area = np.exp(old.facts.traits[:, TRAITS.index("log_deck_area")])
        entered = pd.DataFrame({"bridge_count": 1, "deck_area_m2": area}).groupby(old.year).sum()
        sizes = totals[entered.columns].astype(float)
        growth = (sizes.sub(entered, fill_value=0) / sizes.shift() - 1)[totals["is_like_last"]]
        weights, gaps = self.weights(growth.index.to_numpy()), totals["gap"][growth.index].to_numpy()
        # More than this is a change in what is measured, such as widths that are filled in.
        growth = growth.where(growth.abs().le(MOST_TURNOVER * gaps, axis=0))
        return Tally(weights @ growth.fillna(0).to_numpy(), weights * gaps @ growth.notna().to_numpy())
