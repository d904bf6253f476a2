"""A program's projects, each with the reason for it, and its spending and condition year by year."""

from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.facts import UNRATED
from bridgelife_pipelines.programme.listing import Project, named_projects
from bridgelife_pipelines.programme.network import CRITICAL
from bridgelife_pipelines.programme.strategies import AREA, COUNT, Programme
from bridgelife_pipelines.programme.treatments import PRESERVATION, TREATMENTS
from bridgelife_pipelines.tables.programme import PRIORITIES

_COMMITTED, _CRITICAL, _CHOSEN, _EXPECTED = PRIORITIES
_KINDS = {
    "calendar_year": int,
    "treatment": object,
    "cost_usd": float,
    "utility": float,
    "start_year": int,
    "priority": object,
}


def _weakest(ratings: np.ndarray) -> list[str]:
    """For each bridge, every poor component, or else the lowest rated."""
    found = []
    for own in np.where(ratings == UNRATED, 99, ratings).tolist():
        highest, parts = max(min(own), HIGHEST_POOR_RATING), zip(CONDITION_COMPONENTS, own, strict=True)
        found.append(", ".join(f"{name} rated {rating}" for name, rating in parts if rating <= highest))
    return found


def _chosen(programme: Programme) -> pd.DataFrame:
    """Under the names of `Commitments.projects`. A `reason` lacks the ratings."""
    network, prospects = programme.funding.network, programme.funding.prospects
    named = pd.DataFrame(named_projects(programme), columns=Project._fields)
    row, treatment, first, last = (named[name].to_numpy(int) for name in Project._fields[:-1])
    group = network.group[np.searchsorted(network.rows, row)]
    is_again = named["row"].where(treatment != PRESERVATION).duplicated().to_numpy()
    is_sure = (treatment == PRESERVATION) | ((prospects.poor[0, row] > 0.5) & ~is_again)
    priority = np.select([~is_sure, network.stage[group] == CRITICAL], [_EXPECTED, _CRITICAL], _CHOSEN)
    gained, year = network.relief[treatment, last, :, group].sum(axis=1), prospects.year + last + 1

    def reason(each: int) -> str:
        if priority[each] == _EXPECTED:
            chance = f"{named['chance'][each]:.0%} likely to be poor{' again' if is_again[each] else ''}"
            return f"Stands in for bridges due in {year[each]}, as it is {chance}"
        if treatment[each] == PRESERVATION:
            return f"Adds about {gained[each]:.1f} years out of poor condition"
        return "Critical" if priority[each] == _CRITICAL else "Poor"

    return named[["row"]].assign(
        treatment=np.take(TREATMENTS, treatment),
        start_year=prospects.year + first + 1,
        calendar_year=year,
        cost_usd=prospects.cost[treatment, row],
        utility=network.years_gained[treatment, last, group] * network.weights[row],
        priority=priority,
        reason=list(map(reason, range(len(named)))),
    )


def in_order(projects: pd.DataFrame) -> pd.DataFrame:
    """In the order of starting; then by priority, and the most utility per dollar first."""
    worth, priority = projects["utility"] / projects["cost_usd"].clip(1), projects["priority"]
    return projects.iloc[
        np.lexsort((-worth, pd.Index(PRIORITIES).get_indexer(priority), projects["start_year"]))
    ]


def project_rows(programme: Programme) -> pd.DataFrame:
    prospects, listed = programme.funding.prospects, _chosen(programme)
    if programme.has_commitments and len(committed := programme.funding.committed.projects):
        listed = pd.concat(
            [committed.assign(priority=_COMMITTED, reason="Committed")[listed.columns], listed]
        )
    rows = listed["row"].to_numpy(int)
    ratings = _weakest(prospects.inventory.facts.ratings[rows])
    found = prospects.bridges.iloc[rows][["bridge_id", "structure_number"]].reset_index(drop=True)
    found = found.assign(
        strategy=programme.strategy,
        horizon_years=listed["calendar_year"].to_numpy(int) - prospects.year,
        **{name: listed[name].to_numpy(kind) for name, kind in _KINDS.items()},
        reason=[f"{why}: {weakest}" for why, weakest in zip(listed["reason"], ratings, strict=True)],
    )
    return in_order(found)


def year_rows(programme: Programme, projects: pd.DataFrame) -> pd.DataFrame:
    """`projects` are its `project_rows`."""
    spending, funding = np.pad(programme.spending, ((0, 0), (1, 0))), programme.funding
    horizons = np.arange(spending.shape[1])
    return pd.DataFrame(
        {
            "strategy": programme.strategy,
            "horizon_years": horizons,
            "calendar_year": funding.prospects.year + horizons,
            "budget_usd": [0, *programme.budget],
            "cost_usd": spending.sum(axis=0),
            "project_count": np.bincount(projects["horizon_years"], minlength=len(horizons)),
            "poor_bridge_count": programme.poor[COUNT],
            "poor_deck_area_m2": programme.poor[AREA],
            "poor_deck_area_share": programme.poor_shares,
            "committed_usd": [0, *funding.committed.spending.sum(axis=0) * programme.has_commitments],
            **{f"{name}_usd": own for name, own in zip(TREATMENTS, spending, strict=True)},
        }
    )


def listed_totals(programme: Programme, projects: pd.DataFrame) -> dict[str, Any]:
    """What the summary and `plan` both give. `projects` are its `project_rows`."""
    totals = programme.totals()
    return totals | {
        "status": programme.status,
        "project_count": len(projects),
        "reserve_usd": max(totals["cost_usd"] - projects["cost_usd"].sum(), 0),
        "assumed_gain_share": programme.assumed_gain_share,
        "unaffordable_deck_area_m2": programme.funding.unaffordable_area(programme.mean_budget),
    }
