"""The kinds of work: which bridges may have each, and what it does to their chance of being poor.

Work sets ratings, and the forecast's flows carry on from those, with routine upkeep:

    replacement        the ratings of the state's new bridges, at age 0
    rehabilitation     at least those of its reconstructed bridges, at age 0
    deck_replacement   a new deck, with the rest as it was
    repair             each poor component lands where the repairs that end poor condition have landed
    preservation       a point more on each component that is neither poor nor new
"""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import pandas as pd
from scipy.special import expit

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.decline import Decline, renewed
from bridgelife_pipelines.forecast.dependence import POOR
from bridgelife_pipelines.forecast.facts import RATINGS, UNRATED, Facts, lowest_ratings, poor_components
from bridgelife_pipelines.forecast.flows import FALL, UPKEEP
from bridgelife_pipelines.forecast.flows import REPAIR as RISE
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.prediction import predict
from bridgelife_pipelines.forecast.schedule import Schedule
from bridgelife_pipelines.programme import assumed
from bridgelife_pipelines.settings.programme import ProgrammeSettings, ProgrammeTreatment

# The treatment axis of every array. All but the last are for a bridge that is poor.
TREATMENTS: tuple[ProgrammeTreatment, ...] = get_args(ProgrammeTreatment)
REPLACEMENT, REHABILITATION, DECK_REPLACEMENT, REPAIR, PRESERVATION = range(len(TREATMENTS))
CURES = slice(PRESERVATION)

SOUND_RATINGS = RATINGS[HIGHEST_POOR_RATING + 1 :]
_TINY = 1e-9


def eligible(ratings: np.ndarray, settings: ProgrammeSettings) -> np.ndarray:
    """`[treatment, bridge]`, by today's ratings. Which component of a sound bridge will fail is unknown."""
    rules, known = settings.eligibility, np.where(ratings == UNRATED, RATINGS[-1], ratings)
    deck, supports, lowest = known[:, 0], known[:, 1:].min(axis=1), known.min(axis=1)
    substructure = known[:, CONDITION_COMPONENTS.index("substructure")]
    found = np.ones((len(TREATMENTS), len(ratings)), bool)
    found[REHABILITATION] = substructure >= rules.rehabilitation_substructure_rating
    found[DECK_REPLACEMENT] = (deck <= HIGHEST_POOR_RATING) & (supports >= rules.new_deck_support_rating)
    found[REPAIR] = poor_components(ratings).sum(axis=1) <= 1
    found[PRESERVATION] = (lowest >= rules.preservation_rating) & (lowest <= settings.highest_treated_rating)
    found[REHABILITATION:] &= supports > rules.replace_only_rating
    return found & np.isin(TREATMENTS, settings.treatments)[:, None]


def when_poor(ratings: np.ndarray) -> np.ndarray:
    """The ratings with which each is taken to become poor.

    Its lowest, or the last of several, has fallen to poor. The others have lost a point, but are still sound.
    """
    is_sound = lowest_ratings(ratings) > HIGHEST_POOR_RATING
    found = ratings - (is_sound[:, None] & (ratings > SOUND_RATINGS[0]))
    weakest = ratings.shape[1] - 1 - ratings[:, ::-1].astype(np.uint8).argmin(axis=1)
    found[is_sound, weakest[is_sound]] = HIGHEST_POOR_RATING
    return found


def preserved_pace(extensions: pd.DataFrame) -> float | None:
    """From the rows of `life_extensions`, how fast a sound component loses a point that it gained."""
    rows = extensions[(extensions["treatment_kind"] == "minor_repair") & (extensions["status"] == "ok")]
    rows = rows[rows["from_rating"] > HIGHEST_POOR_RATING]
    if rows.empty:
        return None
    return max(float(np.average(rows["deterioration_ratio"], weights=rows["followed_count"])), 1.0)


@dataclass(frozen=True)
class Effects:
    """What each treatment does in a state. `measured_pace` is that of `preserved_pace`."""

    decline: Decline
    settings: ProgrammeSettings
    measured_pace: float | None = None

    @property
    def pace(self) -> float:
        return self.measured_pace or assumed.PRESERVED_PACE

    @property
    def preserved_years(self) -> int:
        """The mean time for which a deck keeps a 6 that it was raised to. Then it may be preserved again."""
        years = 1 / (self.pace * expit(self.decline.flows.estimates[FALL, 0, 6]))
        return int(np.clip(round(years), 1, assumed.LONGEST_PRESERVED_YEARS))

    @property
    def rehabilitated_ratings(self) -> np.ndarray:
        """By component, the least that rehabilitation leaves."""
        if (given := self.settings.rehabilitated_rating) is not None:
            return np.full(len(CONDITION_COMPONENTS), given, np.int8)
        return self.decline.reconstructed.otherwise(assumed.REHABILITATED_RATING)

    @property
    def landings(self) -> Floats:
        """`[from rating, sound rating]`: where a repair that ends poor condition leads."""
        found = self.decline.flows.landings[RISE, 0][:, SOUND_RATINGS] + _TINY
        return found / found.sum(axis=1, keepdims=True)

    def _poor(self, inventory: Inventory, ratings: np.ndarray, horizon: int) -> Floats:
        """`[year, bridge]`, from these ratings."""
        ratings = np.where(inventory.facts.ratings == UNRATED, UNRATED, ratings).astype(np.int8)
        start = replace(inventory, facts=replace(inventory.facts, ratings=ratings))
        return predict(self.decline.flows, start, UPKEEP, [horizon]).classes[:, POOR].astype(float)

    def _alike(self, inventory: Inventory, ratings: np.ndarray) -> tuple[Inventory, np.ndarray]:
        """One usual bridge, just inspected, for each set of ratings; and the one that stands for each."""
        kinds, first, kind = np.unique(ratings, axis=0, return_index=True, return_inverse=True)
        flows, zeros = self.decline.flows, np.zeros(len(kinds), int)
        age = np.nan_to_num(inventory.facts.age, nan=float(flows.usual_age))
        facts = Facts(kinds, np.bincount(kind, age) / np.bincount(kind), zeros[:, None] + flows.usual_traits)
        return replace(inventory.take(first), facts=facts, schedule=Schedule(zeros, zeros + 1)), kind

    def after_cures(
        self, inventory: Inventory, ratings: np.ndarray, horizon: int
    ) -> tuple[Floats, np.ndarray]:
        """The chance of poor `[cure, years since, kind]` after work on such ratings; each bridge's kind."""
        old, kind = self._alike(inventory, ratings)
        before, new = old.facts.ratings, self.decline.new_ratings
        is_deck = np.arange(len(new)) == 0
        repaired = [
            chance * self._poor(old, np.where(poor_components(before), rating, before), horizon)
            for rating, chance in zip(SOUND_RATINGS, self.landings[lowest_ratings(before)].T, strict=True)
        ]
        found = [
            self._poor(renewed(old, before, False), new, horizon),
            self._poor(renewed(old, before, True), np.maximum(before, self.rehabilitated_ratings), horizon),
            self._poor(old, np.where(is_deck, new, before), horizon),
            np.sum(repaired, axis=0),
        ]
        return np.array(found), kind

    def hazard_cuts(self, inventory: Inventory) -> tuple[Floats, np.ndarray]:
        """By kind, the share of the hazard of poor that preservation takes away; and each bridge's kind."""
        old, kind = self._alike(inventory, inventory.facts.ratings)
        before, new = old.facts.ratings, self.decline.new_ratings
        raised = np.minimum(before + self.settings.preservation_gain, new).clip(before)
        # At its faster pace, the gain wears as far as it would in these years at the usual one.
        years = round(self.preserved_years * self.pace)
        preserved, alone = (
            -np.log1p(-self._poor(old, each, years)[-1].clip(_TINY, 1 - _TINY))
            for each in (np.where(poor_components(before), before, raised), before)
        )
        return (1 - preserved / alone).clip(0, 1), kind
