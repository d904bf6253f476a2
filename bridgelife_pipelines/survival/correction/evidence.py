"""What inspections say about the rating chain, and how likely the chain makes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.components import RATING_COUNT, highest_rating, rating_column
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.history.lifetimes import Panel
from bridgelife_pipelines.history.work import holds_any
from bridgelife_pipelines.markov.chain import HORIZON_YEARS, LAST_AGE
from bridgelife_pipelines.published.work_codes import codes_on
from bridgelife_pipelines.survival.correction.chain import RATINGS, REPAIRED, Chain, band_of

# Up to this age a first rating shows how components start out, more than how they wore before the files.
_NEW_YEARS = 6
# Up to this age about nine in ten of the nation's components have never been poor, so little work is hidden.
_YOUNG_YEARS = 30
_FEWEST_YOUNG = 100  # With fewer, sampling error would outweigh what the work on older bridges hides.
_GAP_CLASSES = 32
_SHORTEST_GAP_YEARS = 1 / 12
# `[from, to, outcome]`. How far above 7 a repair goes says nothing about falls, so those count as one.
_OUTCOMES = (np.minimum(RATINGS, REPAIRED[:, None])[..., None] == RATINGS).astype(float)


@dataclass(frozen=True, eq=False)
class Observations:
    """Each is a rating seen in a situation. `rows` are their positions in the table that they came from.

    The first `age_count` situations are the whole ages, at which a component that is still there is seen for
    the first time. Then come ten for each span between two inspections, one for each rating at its start.
    A span has an age band and a length, and `span_starts[span, rating]` counts all that set out on it,
    whether or not they were there at its end.
    """

    component: str
    rows: Integers
    situation: Integers
    outcome: Integers
    age_count: int
    span_bands: Integers
    span_years: Floats
    span_starts: Floats

    @cached_property
    def counts(self) -> Floats:
        """`[situation, outcome]`."""
        size = (self.age_count + self.span_starts.size) * RATING_COUNT
        cells = np.bincount(self.situation * RATING_COUNT + self.outcome, minlength=size).astype(float)
        return cells.reshape(-1, RATING_COUNT)

    def expected(self, theta: Floats) -> Floats:
        """`[row of theta, situation, outcome]`: counts with the observed total at each age and in each span.

        So only the differences between the ratings' rates of going matter, and a renumbering or a program of
        widening, which takes away good and poor bridges alike, does not pass for deterioration.
        """
        chain, ages, seen = Chain(self.component, theta), self.age_count, self.counts.sum(axis=1)
        first = chain.from_new(ages - 1)
        first *= (seen[:ages] / first.sum(axis=2))[..., None]
        if not self.span_starts.size:
            return first
        moves = chain.transitions(self.span_bands, self.span_years)
        later = (moves.swapaxes(1, 2) @ _OUTCOMES).swapaxes(1, 2) * self.span_starts[..., None]
        later *= (seen[ages:].reshape(-1, RATING_COUNT).sum(axis=1) / later.sum(axis=(2, 3)))[..., None, None]
        return np.concatenate([first, later.reshape(len(theta), -1, RATING_COUNT)], axis=1)


def _ratings(frame: pd.DataFrame, component: str) -> Floats:
    return np.minimum(numbers(frame[rating_column(component)]), highest_rating(component))


def of_one_file(bridges: pd.DataFrame, component: str, age: Floats, with_reconstructed: bool) -> Observations:
    """The ratings of the young bridges, or of the youngest where those are few."""
    rating = _ratings(bridges, component)
    is_counted = bridges["year_reconstructed"].isna().to_numpy() | with_reconstructed
    rows = np.flatnonzero(is_counted & ~np.isnan(rating + age))
    oldest = np.sort(age[rows])[:_FEWEST_YOUNG].max(initial=_YOUNG_YEARS)
    rows = rows[age[rows] <= oldest]
    ages = np.minimum(age[rows], HORIZON_YEARS).astype(int)
    no_spans = rows[:0], np.zeros(0), np.zeros((0, RATING_COUNT))
    return Observations(component, rows, ages, rating[rows].astype(int), ages.max(initial=0) + 1, *no_spans)


@dataclass(frozen=True, eq=False)
class Fates:
    """For each inspection: does the next one start a new life, or does the bridge leave the files?"""

    is_renewed: np.ndarray
    has_vanished: np.ndarray

    @classmethod
    def of(cls, inspections: pd.DataFrame, bridges: pd.DataFrame) -> "Fates":
        bridge, number = inspections["bridge_id"], inspections["life_number"].to_numpy()
        is_last = np.ones(len(bridge), dtype=bool)
        is_last[:-1] = np.asarray(bridge.array[1:] != bridge.array[:-1])
        has_vanished = is_last.copy()
        has_vanished[is_last] = pd.Index(bridges["bridge_id"]).unique().get_indexer(bridge[is_last]) < 0
        return cls(~is_last & (np.roll(number, -1) != number), has_vanished)


def of_panel(inspections: pd.DataFrame, component: str, panel: Panel, fates: Fates) -> Observations:
    """What followed each rating, and the first ratings of new bridges, up to the national chain's last age.

    A bridge that leaves the files is taken to have gone within the usual time between two inspections.
    """
    rating = _ratings(inspections, component)
    rated = np.flatnonzero(~np.isnan(rating) & (panel.age <= LAST_AGE))
    life = panel.life[rated]
    is_first, goes_on = np.diff(life, prepend=-1) > 0, np.diff(life, append=-1) == 0

    is_original = inspections["year_reconstructed"].isna().to_numpy()
    new = rated[is_first & is_original[rated] & (panel.age[rated] < _NEW_YEARS + 1)]

    held, following, ending = rated[goes_on], rated[1:][goes_on[:-1]], rated[~goes_on]
    # A rating that held or fell under recorded work shows neither deterioration alone nor a rise.
    was_worked_on = holds_any(inspections["recorded_work"], frozenset(codes_on(component)))
    is_plain = ~was_worked_on[following] | (rating[following] > rating[held])
    held, following = held[is_plain], following[is_plain]
    renewed, vanished = ending[fates.is_renewed[ending]], ending[fates.has_vanished[ending]]
    gaps = panel.date[following] - panel.date[held]
    usual = np.full(len(vanished), np.median(gaps) if gaps.size else 0)
    starts = np.concatenate([held, renewed, vanished])
    years = np.concatenate([gaps, panel.date[renewed + 1] - panel.date[renewed], usual]).clip(
        _SHORTEST_GAP_YEARS
    )

    # Gaps within a factor of √2 share their mean, which keeps the spans few and the total time right.
    gap_class = np.rint(2 * np.log2(years / 2)).astype(int) + _GAP_CLASSES // 2
    span, codes = pd.factorize(band_of(panel.age[starts] + years / 2) * _GAP_CLASSES + gap_class, sort=True)
    cell = span * RATING_COUNT + rating[starts].astype(int)
    outcome = np.minimum(rating[following], REPAIRED[rating[held].astype(int)])
    return Observations(
        component,
        rows=np.concatenate([new, held]),
        situation=np.concatenate([panel.age[new].astype(int), _NEW_YEARS + 1 + cell[: len(held)]]),
        outcome=np.concatenate([rating[new], outcome]).astype(int),
        age_count=_NEW_YEARS + 1,
        span_bands=codes // _GAP_CLASSES,
        span_years=np.bincount(span, years) / np.bincount(span),
        span_starts=np.bincount(cell, minlength=len(codes) * RATING_COUNT)
        .reshape(-1, RATING_COUNT)
        .astype(float),
    )
