"""One strategy's program at a budget, or at the budget that meets a target."""

from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.forecast.flows import DO_NOTHING
from bridgelife_pipelines.programme.checks import overcommitted_years
from bridgelife_pipelines.programme.network import CRITICAL
from bridgelife_pipelines.programme.projects import listed_totals, project_rows, year_rows
from bridgelife_pipelines.programme.results import need_columns
from bridgelife_pipelines.programme.strategies import COUNT, PAST_PRACTICE, Funding, Need
from bridgelife_pipelines.programme.treatments import TREATMENTS


def _for_target(funding: Funding, strategy: str, target: float) -> Need:
    if (need := funding.need(strategy, target)).usd is None:
        least = funding.programme(strategy, funding.ladder[-1]).poor_shares[-1]
        raise BridgeLifeError(
            f"no budget reaches {target:.2%}; with this strategy the least is {least:.2%}, as more bridges "
            "become poor each year"
        )
    return need


def what_if(funding: Funding, strategy: str, mean: float, target: float | None) -> dict[str, Any]:
    """Totals, and the frames `years`, `treatments` and `projects`. A `target` takes the place of `mean`."""
    need = Need() if target is None else _for_target(funding, strategy, target)
    mean = mean if need.usd is None else need.usd
    chosen, usual, idle = (funding.programme(each, mean) for each in (strategy, PAST_PRACTICE, DO_NOTHING))
    projects, network = project_rows(chosen), funding.network
    years, counts = year_rows(chosen, projects), projects["treatment"].value_counts()
    critical = funding.prospects.bridges["bridge_id"].iloc[
        network.rows[network.stage[network.group] == CRITICAL]
    ]
    return listed_totals(chosen, projects) | {
        "target_poor_share": target,
        **need_columns("target", need),
        "poor_bridge_count": chosen.poor[COUNT, -1],
        "past_practice_poor_deck_area_share": usual.poor_shares[-1],
        "do_nothing_poor_deck_area_share": idle.poor_shares[-1],
        "unfunded_critical_count": int(np.count_nonzero(~critical.isin(projects["bridge_id"]))),
        "overcommitment": overcommitted_years(years),
        "years": years.drop(columns="strategy").assign(do_nothing_poor_deck_area_share=idle.poor_shares),
        "treatments": pd.DataFrame(
            {
                "treatment": TREATMENTS,
                "project_count": counts.reindex(TREATMENTS, fill_value=0).to_numpy(),
                "cost_usd": chosen.spending.sum(axis=1),
            }
        ),
        "projects": projects.drop(columns=["strategy", "horizon_years"]),
    }
