"""Each bridge's chance of being poor, year by year, left alone and under each treatment in each year.

Left alone, a bridge is sound, or not poor, at horizon h with the chance R(h) of its do_nothing forecast. The
same forecast is rolled again from the ratings that each treatment leaves. After work that ends at horizon t,

    replacement        N(h − t)
    rehabilitation     E(t)·B(h − t)
    deck_replacement   R(h) + M(new deck at h − t, supports at h) − M(deck at h, supports at h)
    preservation       R(t)·(R(h)/R(t))^ρ(h − t),  ρ = log V/log R

N, B and V are the chances of being sound when new, rehabilitated and preserved today, so ρ is the factor by
which preservation cuts the hazard. E is the chance of still being eligible. M joins components as
`forecast.dependence` does. No work leaves a bridge worse than R(h).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, LOWEST_GOOD_RATING
from bridgelife_pipelines.forecast.decline import Decline, renewed
from bridgelife_pipelines.forecast.dependence import all_above
from bridgelife_pipelines.forecast.facts import UNRATED
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.programme.problem import NOTHING, Plan
from bridgelife_pipelines.settings.programme import Eligibility, ProgrammeSettings, ProgrammeTreatment

# The treatment axis of every array.
TREATMENTS: tuple[ProgrammeTreatment, ...] = get_args(ProgrammeTreatment)
REPLACEMENT, REHABILITATION, DECK_REPLACEMENT, PRESERVATION = range(4)

_POOR = [HIGHEST_POOR_RATING] * len(CONDITION_COMPONENTS)
_ASSUMED_REHABILITATED_RATING = 7
_TINY = 1e-9


def barring_ratings(rules: Eligibility) -> np.ndarray:
    """`[treatment, component]`: a component at or below this rating bars the treatment."""
    lowest = np.zeros((len(TREATMENTS), len(CONDITION_COMPONENTS)), int)
    lowest[REHABILITATION, CONDITION_COMPONENTS.index("substructure")] = (
        rules.rehabilitation_substructure_rating
    )
    lowest[DECK_REPLACEMENT, 1:] = rules.new_deck_support_rating
    lowest[PRESERVATION] = rules.preservation_rating
    lowest[REHABILITATION:, 1:] = lowest[REHABILITATION:, 1:].clip(rules.replace_only_rating + 1)
    return lowest - 1


def rehabilitated_ratings(decline: Decline, settings: ProgrammeSettings) -> np.ndarray:
    """By component, the least that rehabilitation leaves."""
    if settings.rehabilitated_rating is not None:
        return np.full(len(CONDITION_COMPONENTS), settings.rehabilitated_rating, np.int8)
    return decline.reconstructed.otherwise(_ASSUMED_REHABILITATED_RATING)


def _preserved(inventory: Inventory, gain: int) -> Inventory:
    facts = inventory.facts
    is_fair = (facts.ratings > HIGHEST_POOR_RATING) & (facts.ratings < LOWEST_GOOD_RATING)
    return replace(inventory, facts=replace(facts, ratings=facts.ratings + gain * is_fair))


@dataclass(frozen=True)
class Outlook:
    """Arrays are `[horizon, bridge]`, with the letters of the equations above."""

    years: int
    weight: float
    alone: Floats  # R
    components: Floats  # [horizon, component, bridge]: each one's chance of not being poor, left alone.
    eligible: Floats  # [treatment, horizon, bridge]: E
    new: Floats  # N
    new_deck: Floats
    rehabilitated: Floats  # B
    hazard_ratio: Floats  # ρ

    @classmethod
    def of(
        cls,
        decline: Decline,
        inventory: Inventory,
        settings: ProgrammeSettings,
        is_committed: NDArray[np.bool_],
    ) -> "Outlook":
        """The owner's committed work is eligible, whatever the rules say."""
        horizon, ratings = settings.years + settings.benefit_years, inventory.facts.ratings
        idle = decline.paths(inventory, horizon, [_POOR, *barring_ratings(settings.eligibility)[1:].tolist()])
        eligible = np.ones((len(TREATMENTS), settings.years + 1, len(inventory)))
        eligible[1:] = all_above(1 - idle.reached[1:, : settings.years + 1], decline.togetherness, axis=-2)
        eligible[..., is_committed] = 1
        new = decline.paths(decline.after_replacement(inventory), horizon, [_POOR])
        lifted = np.where(
            ratings == UNRATED, UNRATED, np.maximum(ratings, rehabilitated_ratings(decline, settings))
        )
        rehabilitated = decline.paths(renewed(inventory, lifted, is_reconstructed=True), horizon)
        preserved = decline.paths(_preserved(inventory, settings.preservation_gain), horizon)
        with_work, without = (-np.log((1 - each.poor).clip(_TINY)) + _TINY for each in (preserved, idle))
        return cls(
            settings.years,
            decline.togetherness,
            1 - idle.poor,
            1 - idle.reached[0],
            eligible,
            1 - new.poor,
            1 - new.reached[0, :, 0],
            1 - rehabilitated.poor,
            np.minimum(with_work / without, 1),
        )

    @cached_property
    def _with_old_deck(self) -> Floats:
        """M(deck at h, supports at h)"""
        return all_above(self.components, self.weight, axis=-2)

    def sound(
        self, treatment: int, when: int, rows: np.ndarray | slice = slice(None), stop: int | None = None
    ) -> Floats:
        """From horizon `when` on, and before `stop`, after work that ends then."""
        alone = self.alone[when:stop, rows]
        since = slice(len(alone))
        if treatment == REPLACEMENT:
            found = self.new[since, rows]
        elif treatment == REHABILITATION:
            found = self.eligible[treatment, when, rows] * self.rehabilitated[since, rows]
        elif treatment == DECK_REPLACEMENT:
            new = self.components[when:stop, :, rows].copy()
            new[:, 0] = self.new_deck[since, rows]
            found = alone + all_above(new, self.weight, axis=-2) - self._with_old_deck[when:stop, rows]
        else:
            found = alone[0] * (alone / alone[0].clip(_TINY)) ** self.hazard_ratio[since, rows]
        return np.maximum(found, alone).clip(0, 1)

    def years_gained(self, discount: Floats) -> Floats:
        """`[bridge, treatment, year]`: years out of poor condition, each weighted by `discount[horizon]`."""
        gained = np.zeros((self.alone.shape[1], len(TREATMENTS), self.years))
        for treatment, year in np.ndindex(gained.shape[1:]):
            when = year + 1
            found = discount[when:] @ (self.sound(treatment, when) - self.alone[when:])
            # The work is planned only for a year in which it is likelier than not to be allowed.
            gained[:, treatment, year] = found * (self.eligible[treatment, when] >= 0.5)
        # Rounding error must not make work that changes nothing look worth doing.
        return np.where(gained > 1e-4, gained, 0)

    def poor_under(self, plan: Plan) -> Floats:
        """`[horizon, bridge]`, up to the program's end."""
        sound = self.alone[: self.years + 1].copy()
        for option in np.unique(plan[plan != NOTHING]):
            treatment, year = divmod(int(option), self.years)
            rows = np.flatnonzero(plan == option)
            sound[year + 1 :, rows] = self.sound(treatment, year + 1, rows, self.years + 1)
        return 1 - sound
