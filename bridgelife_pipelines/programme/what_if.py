"""The optimized program at another budget, or at the budget that meets a target."""

from typing import Any

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.programme.checks import overcommitted_years
from bridgelife_pipelines.programme.curve import Curve
from bridgelife_pipelines.programme.network import Network
from bridgelife_pipelines.programme.outlook import TREATMENTS
from bridgelife_pipelines.programme.projects import project_rows, year_rows
from bridgelife_pipelines.programme.strategies import Funding


def _for_target(network: Network, usual: Floats, target: float) -> Funding:
    curve = Curve(network, "optimised", usual)
    if (needed := curve.budget_for(target)) is None:
        least = min(point["poor_deck_area_share"] for point in curve.solved.values())
        raise BridgeLifeError(
            f"no budget reaches {target:.2%}; the least is {least:.2%}, as each bridge gets one project at "
            "most and good ones get none"
        )
    return curve.funding_at(needed)


def what_if(network: Network, usual: Floats, dollars: float | None, target: float | None) -> dict[str, Any]:
    """Totals, and the frames `years`, `treatments` and `projects`. `usual` is the published budget."""
    if target is None:
        funding = Funding.of(network, usual if dollars is None else np.full(len(usual), np.floor(dollars)))
    else:
        funding = _for_target(network, usual, target)
    best, idle = funding.programme("optimised"), funding.programme("do_nothing")
    years, projects = year_rows(best), project_rows(best).drop(columns=["strategy", "horizon_years"])
    totals = projects.groupby("treatment")["cost_usd"].agg(project_count="size", cost_usd="sum")
    return best.totals() | {
        "status": best.status,
        "yearly_budget_usd": funding.whole.budget.mean(),
        "target_poor_share": target,
        "project_count": best.project_count,
        "do_nothing_poor_deck_area_share": idle.poor_shares[-1],
        "unaffordable_deck_area_m2": funding.unaffordable_area(),
        "unfunded_critical_count": funding.unfunded_critical_count(),
        "overcommitment": overcommitted_years(years),
        "years": years.drop(columns="strategy").assign(do_nothing_poor_deck_area_share=idle.poor_shares),
        "treatments": totals.reindex(TREATMENTS, fill_value=0).reset_index(),
        "projects": projects,
    }
