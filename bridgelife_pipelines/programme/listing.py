"""Names the bridges for a plan's work, as far as whole projects fit the budget.

Work on today's poor bridges, and preservation, can be named now. The rest is for bridges that later
inspections will find poor, so the likeliest of the same size stand in for them. Money that makes up no whole
project stays in reserve.
"""

from typing import NamedTuple

import numpy as np

from bridgelife_pipelines.components import HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.facts import UNRATED
from bridgelife_pipelines.programme.assumed import STAND_IN_CHANCE
from bridgelife_pipelines.programme.network import IS_TREATMENT, POOR_TODAY
from bridgelife_pipelines.programme.strategies import Programme
from bridgelife_pipelines.programme.treatments import CURES, PRESERVATION, eligible

# A project is spread so as to take at most this share of a year's money for its treatment, if it can be.
_LARGE_SHARE = 0.5


class Project(NamedTuple):
    """Years count from 0. `chance` is that of being poor when the last of them begins."""

    row: int
    treatment: int
    first: int
    last: int
    chance: float


class _List:
    """The projects so far, the money that they leave, and each bridge's chance of poor with them."""

    def __init__(self, programme: Programme) -> None:
        funding = programme.funding
        self.prospects, self.settings = funding.prospects, funding.network.settings
        self.projects: list[Project] = []
        self.money = (programme.budget - funding.committed.spending.sum(axis=0)).clip(0).tolist()
        spending = funding.network.spending(programme.plan)
        self.total, self.yearly = float(np.floor(spending).sum()), spending.max(axis=1).tolist()
        self.chances = self.prospects.poor[: len(self.money)].copy()
        self.last_work = np.full(self.chances.shape[1], -np.inf)
        self.allowed = eligible(self.prospects.inventory.facts.ratings, self.settings)

    def takes(self, row: int, treatment: int, year: int) -> bool:
        """Pays for the work in years up to this one: as near as can be to the number that keeps it level."""
        cost = self.prospects.cost.item(treatment, row)
        longest = min(self.settings.longest_project_years, year + 1, year - self.last_work[row])
        level = cost / max(_LARGE_SHARE * self.yearly[treatment], 1) + 0.5
        spans = sorted(range(1, int(longest) + 1), key=lambda span: abs(span - level))
        for span in spans if cost <= self.total else ():
            years = slice(year + 1 - span, year + 1)
            if cost / span <= min(self.money[years]):
                self.money[years] = [each - cost / span for each in self.money[years]]
                self.total, self.last_work[row] = self.total - cost, year
                self.projects.append(Project(row, treatment, years.start, year, self.chances[year, row]))
                later = self.chances[year + 1 :, row]
                if treatment == PRESERVATION:
                    # It stands in for no other while its preservation lasts.
                    later[: self.prospects.effects.preserved_years] = 0
                else:
                    later[:] = self.prospects.after_cures[treatment, : len(later), row]
                return True
        return False

    def cure(self, rows: np.ndarray, owed: np.ndarray, year: int) -> None:
        """The likeliest to be poor first, and the heaviest work first. It takes what it lists off `owed`."""
        for row in rows[np.argsort(-self.chances[year, rows], kind="stable")].tolist():
            wanted = np.where(self.allowed[CURES, row], owed, 0)
            if owed.sum() < 0.5:
                return
            treatment = int(np.minimum(wanted, 0.5).argmax())
            if wanted[treatment] > 0 and self.takes(row, treatment, year):
                owed[treatment] -= 1


def named_projects(programme: Programme) -> list[Project]:
    if not programme.plan.any():
        return []
    network, listed = programme.funding.network, _List(programme)
    prospects, ratings = network.prospects, network.prospects.inventory.facts.ratings[network.rows]
    # The lowest rated come first, and then the busiest.
    traffic = prospects.bridges["adt"].to_numpy(float, na_value=0)[network.rows]
    order = np.lexsort((-traffic, np.nanmean(np.where(ratings == UNRATED, np.nan, ratings), axis=1)))
    rows, group = network.rows[order], network.group[order]
    is_near = prospects.bridges["lowest_rating"].to_numpy(int) <= HIGHEST_POOR_RATING + 1

    # Sound groups that differ only in their ratings share their stand-ins.
    groups = np.arange(len(network.size))
    pot = np.where(network.stage <= POOR_TODAY, groups, len(groups) + network.likeness)
    planned = np.einsum("kj,ktg->tgj", IS_TREATMENT, programme.plan)
    cures, preserved = np.zeros((2 * len(groups), PRESERVATION)), np.zeros(len(groups))
    for year, work in enumerate(planned):
        np.add.at(cures, pot, work[:, CURES])
        preserved += work[:, PRESERVATION]
        can_stand_in = (is_near & np.isinf(listed.last_work)) | (listed.chances[year] >= STAND_IN_CHANCE)
        pots = np.where(can_stand_in[rows], pot[group], -1)
        for each in np.flatnonzero(cures.sum(axis=1) >= 0.5):
            listed.cure(rows[pots == each], cures[each], year)
        is_due = (year - listed.last_work[rows] >= prospects.effects.preserved_years) & (
            preserved[group] >= 0.5
        )
        for row, own in zip(rows[is_due].tolist(), group[is_due].tolist(), strict=True):
            if preserved[own] >= 0.5 and listed.takes(row, PRESERVATION, year):
                preserved[own] -= 1
    return listed.projects
