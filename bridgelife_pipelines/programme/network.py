"""Bridges in groups that are alike, and the poor ones that any plan of work leaves in each.

A plan says how many bridges of each group get each kind of work in each year. Which ones is for later
inspections to show. With P the poor bridges under routine upkeep alone,

    poor(h) = P(h) − Σ over kinds and years t ≤ h of bridges treated × relief(t, h)

A cure takes a bridge that was poor a year before, and its relief is the chance that it is not poor again.
Other work takes a sound one, and its relief is the chance of poor that it takes away. A bridge that is poor
again can be treated again.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.components import HIGHEST_POOR_RATING, LOWEST_GOOD_RATING
from bridgelife_pipelines.forecast.dependence import POOR
from bridgelife_pipelines.forecast.flows import AS_MAINTAINED
from bridgelife_pipelines.programme.prospects import Prospects, bridge_weights
from bridgelife_pipelines.programme.treatments import (
    CURES,
    PRESERVATION,
    REHABILITATION,
    REPLACEMENT,
    TREATMENTS,
    eligible,
)
from bridgelife_pipelines.settings.programme import ProgrammeSettings

# `[kind, year, group]`: the bridges that get the work.
Plan = Floats
# The treatment of each kind of work. After the TREATMENTS come the renewals of bridges that are not poor.
KINDS = np.array([*range(len(TREATMENTS)), REPLACEMENT, REHABILITATION])
IS_TREATMENT = np.eye(len(TREATMENTS))[KINDS]  # [kind, treatment]
RENEWALS, EARLY_RENEWALS = slice(REHABILITATION + 1), slice(len(TREATMENTS), None)
# A group's stage is one of these, or else its bridges' lowest rating today, with all good ones together.
CRITICAL, POOR_TODAY = HIGHEST_POOR_RATING - 1, HIGHEST_POOR_RATING

# Within a group, deck areas differ by at most this factor. Where traffic counts, these divide its bands.
_SIZE_STEP, _TRAFFIC_QUANTILES = 2.0, (0.3, 0.6, 0.85)
# A program of more years than this has bands of size twice as wide, since its solving grows with both.
_FINE_YEARS = 15
_TINY = 1e-9


def reliefs(poor: Floats, after: Floats, cut: Floats, preserved_years: int, years: int) -> Floats:
    """`[kind, year, horizon, group]`, from one bridge's chances as `Prospects` has them."""
    found = np.zeros((len(KINDS), years, *poor.shape))
    for year in range(years):
        now, later = year + 1, slice(year + 1, None)
        sound = ((1 - poor[later]) / (1 - poor[now]).clip(_TINY)).clip(_TINY, 1)
        again = after[:, : len(sound)]
        lasting = sound[np.arange(len(sound)).clip(max=preserved_years)]
        found[CURES, year, later] = 1 - again
        found[PRESERVATION, year, later] = sound * (lasting**-cut - 1)
        found[EARLY_RENEWALS, year, later] = (1 - sound - again[RENEWALS]).clip(0)
    return found


@dataclass(frozen=True)
class Network:
    """The bridges at the `rows` of the prospects. The last axis of an array is the group."""

    prospects: Prospects
    settings: ProgrammeSettings
    rows: Integers

    @classmethod
    def whole(cls, prospects: Prospects, years: int) -> "Network":
        """All the bridges, in groups that no setting of the program changes."""
        plain = ProgrammeSettings(years=years)
        return cls(prospects, plain, np.arange(len(prospects.area)))

    def _importance(self) -> Integers:
        """By bridge, a number that differs where the settings weigh it apart from others of its size."""
        if self.settings.utility == "traffic":
            return np.searchsorted(np.quantile(self.weights, _TRAFFIC_QUANTILES), self.weights)
        return np.where(self.settings.nhs_weight != 1, self.prospects.inventory.is_nhs, 0)

    @cached_property
    def _keys(self) -> tuple[Integers, Integers]:
        """`[group, key]`, and each row's group. The most urgent groups come first."""
        bridges, area = self.prospects.bridges, self.prospects.area
        lowest = bridges["lowest_rating"].to_numpy(int)
        is_critical = lowest <= self.settings.eligibility.critical_rating
        keys = [
            np.where(is_critical, CRITICAL, lowest.clip(POOR_TODAY, LOWEST_GOOD_RATING)),
            np.log(area) // (np.log(_SIZE_STEP) * np.ceil(self.settings.years / _FINE_YEARS)),
            self._importance(),
            bridges["is_culvert"].to_numpy(bool, na_value=False),
            *eligible(self.prospects.inventory.facts.ratings, self.settings),
        ]
        return np.unique(np.array(keys, int).T[self.rows], axis=0, return_inverse=True)

    @cached_property
    def weights(self) -> Floats:
        return bridge_weights(self.prospects.bridges, self.settings)

    @property
    def group(self) -> Integers:
        return self._keys[1]

    @property
    def stage(self) -> Integers:
        return self._keys[0][:, 0]

    @property
    def likeness(self) -> Integers:
        """The same for groups whose bridges are alike in all but their ratings."""
        return np.unique(self._keys[0][:, 1:4], axis=0, return_inverse=True)[1]

    @property
    def is_culvert(self) -> Integers:
        return self._keys[0][:, 3]

    @property
    def is_eligible(self) -> np.ndarray:
        """`[treatment, group]`"""
        return self._keys[0][:, -len(TREATMENTS) :].T > 0

    @cached_property
    def _members(self) -> sparse.csr_array:
        shape = len(self.prospects.area), len(self.stage)
        return sparse.csr_array((np.ones(len(self.rows)), (self.rows, self.group)), shape)

    def total(self, by_bridge: np.ndarray) -> Floats:
        flat = by_bridge.reshape(-1, by_bridge.shape[-1]) @ self._members
        return flat.reshape(*by_bridge.shape[:-1], len(self.stage))

    def mean(self, by_bridge: np.ndarray) -> Floats:
        """Each bridge counts by its chance of coming due."""
        weights = self.prospects.poor[: self.settings.years + 1].mean(axis=0) + _TINY
        return self.total(by_bridge * weights) / self.total(weights)

    @cached_property
    def size(self) -> Floats:
        return self.total(self.prospects.sizes[0])

    @cached_property
    def measures(self) -> Floats:
        """`[count or deck area, group]`, of one bridge."""
        return self.mean(self.prospects.sizes)

    @cached_property
    def cost(self) -> Floats:
        """`[kind, group]`"""
        return self.mean(self.prospects.cost)[KINDS]

    @cached_property
    def untreated(self) -> Floats:
        """`[horizon, group]`: P"""
        return self.total(self.prospects.poor)

    @cached_property
    def relief(self) -> Floats:
        prospects = self.prospects
        after, cut = self.mean(prospects.after_cures), self.mean(prospects.hazard_cut)
        lasting = prospects.effects.preserved_years
        return reliefs(self.untreated / self.size, after, cut, lasting, self.settings.years)

    @cached_property
    def years_gained(self) -> Floats:
        """`[kind, year, group]`: the discounted years out of poor condition that one bridge gains."""
        return self.prospects.discount @ self.relief

    @cached_property
    def utility(self) -> Floats:
        return self.years_gained * self.mean(self.weights)

    @cached_property
    def maintained(self) -> tuple[Floats, Floats]:
        """As maintained: the poor bridges `[horizon, group]`, and renewals `[year, poor or not, group]`."""
        future = self.prospects.futures[AS_MAINTAINED]
        return self.total(future.sites[:, POOR]), np.diff(self.total(future.renewed), axis=0).clip(0)

    def empty_plan(self) -> Plan:
        return np.zeros((len(KINDS), self.settings.years, len(self.size)))

    def poor_by_group(self, plan: Plan, horizon: int) -> Floats:
        return (self.untreated[horizon] - (plan * self.relief[:, :, horizon]).sum(axis=(0, 1))).clip(0)

    def relieved(self, plan: Plan) -> Floats:
        """`[count or deck area, horizon]`, up to the program's end."""
        horizons = slice(self.settings.years + 1)
        relief = np.einsum("ktg,kthg->hg", plan, self.relief[:, :, horizons])
        return self.measures @ np.minimum(relief, self.untreated[horizons]).T

    def spending(self, plan: Plan) -> Floats:
        """`[treatment, year]`"""
        return IS_TREATMENT.T @ (plan * self.cost[:, None]).sum(axis=-1)
