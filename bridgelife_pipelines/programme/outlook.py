"""Each bridge's chance of being poor, year by year, left alone and under each treatment in each year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import HIGHEST_POOR_RATING, LOWEST_GOOD_RATING, rating_column
from bridgelife_pipelines.costs.interest import present_worth
from bridgelife_pipelines.markov.chain import LAST_AGE, RATING_COUNT, interval_matrices
from bridgelife_pipelines.programme.problem import Plan
from bridgelife_pipelines.settings.programme import ProgrammeSettings, ProgrammeTreatment

_RATINGS = np.arange(RATING_COUNT)
_UNRATED = RATING_COUNT
# Stands in where no bridge of the state has an age; the chains change little in middle age.
_ASSUMED_AGE = 45


@dataclass(frozen=True)
class Outlook:
    """Bridges of the same age and ratings share a profile."""

    profile: NDArray[np.intp]
    poor: Floats  # By profile, option and horizon up to the programme's end. The last option is NOTHING.
    years_gained: Floats  # By profile, treatment and year: discounted years out of poor condition.

    def poor_under(self, plan: Plan) -> Floats:
        """The probability of being poor, by bridge and horizon."""
        return self.poor[self.profile, plan]


def effect(
    treatment: ProgrammeTreatment, component: str, settings: ProgrammeSettings
) -> tuple[NDArray[np.intp], bool]:
    """The rating after the work for each rating before it, and whether the component is then new."""
    if treatment == "replacement" or (treatment, component) == ("deck_replacement", "deck"):
        return np.full(RATING_COUNT, _RATINGS[-1]), True
    if treatment == "rehabilitation":
        return np.maximum(_RATINGS, settings.rehabilitated_rating), False
    is_fair = (_RATINGS > HIGHEST_POOR_RATING) & (_RATINGS < LOWEST_GOOD_RATING)
    return _RATINGS + (treatment == "preservation") * is_fair * settings.preservation_gain, False


class _Component:
    """One component's chance of not being poor, for the profiles' ages and ratings."""

    def __init__(self, matrices: Floats, ages: NDArray, ratings: NDArray, horizon: int) -> None:
        self._products = interval_matrices(matrices, np.arange(LAST_AGE + 1), horizon)
        self._sound = self._products[..., HIGHEST_POOR_RATING + 1 :].sum(axis=-1).transpose(1, 2, 0)
        self._is_rated = ratings != _UNRATED
        starts, index = np.unique((ages * RATING_COUNT + ratings)[self._is_rated], return_inverse=True)
        self._age, self._rating = np.divmod(starts, RATING_COUNT)
        self._index = np.full(len(ages), len(starts))
        self._index[self._is_rated] = index

    def _by_profile(self, sound: Floats) -> Floats:
        return np.vstack([sound, np.ones(sound.shape[1])])[self._index]

    def alone(self) -> Floats:
        return self._by_profile(self._sound[self._age, self._rating])

    def treated(self, after: NDArray[np.intp], is_new: bool, when: int) -> Floats:
        """From horizon `when` on. The work meets whatever rating the component has reached by then."""
        reached = self._products[when, self._age, self._rating] @ np.eye(RATING_COUNT)[after]
        age = np.minimum(self._age + when, LAST_AGE) * (not is_new)
        onward = self._sound[age, :, : self._sound.shape[-1] - when]
        return self._by_profile((reached[:, None, :] @ onward)[:, 0])


def outlook(
    bridges: pd.DataFrame, chains: Mapping[str, Floats], settings: ProgrammeSettings, discount_rate: float
) -> Outlook:
    """Components follow their own do-nothing chains independently; a bridge is poor when any of them is."""
    age = bridges["age_years"].fillna(bridges["age_years"].median()).fillna(_ASSUMED_AGE).clip(upper=LAST_AGE)
    facts = [age, *(bridges[rating_column(name)].fillna(_UNRATED) for name in chains)]
    shape = (LAST_AGE + 1, *[_UNRATED + 1] * len(chains))
    codes = np.ravel_multi_index([column.to_numpy(int) for column in facts], shape)
    distinct, profile = np.unique(codes, return_inverse=True)
    ages, *ratings = np.unravel_index(distinct, shape)

    years, horizon = settings.years, settings.years + settings.benefit_years
    parts = {
        name: _Component(chains[name], ages, each, horizon)
        for name, each in zip(chains, ratings, strict=True)
    }
    alone = np.prod([part.alone() for part in parts.values()], axis=0)
    discount = present_worth(discount_rate, np.arange(horizon + 1))
    poor = np.repeat(1 - alone[:, None, : years + 1], len(settings.treatments) * years + 1, axis=1)
    gained = np.empty((len(distinct), len(settings.treatments), years))
    for k, treatment in enumerate(settings.treatments):
        for year in range(years):
            when = year + 1
            sound = np.ones_like(alone[:, when:])
            for name, part in parts.items():
                sound *= part.treated(*effect(treatment, name, settings), when)
            poor[:, k * years + year, when:] = 1 - sound[:, : years - year]
            gained[:, k, year] = (sound - alone[:, when:]) @ discount[when:]
    # Rounding error must not make work that changes nothing look worth doing.
    return Outlook(profile, poor.clip(0, 1, out=poor), np.where(gained > 1e-9, gained, 0))
