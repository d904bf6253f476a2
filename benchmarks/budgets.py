"""The program at past spending, on a state that played no part in the national rates. `held_out` runs it."""

from collections.abc import Iterator

import pandas as pd

from assets.engine.stage import Inputs
from benchmarks.measuring import Row
from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.costs.results import default_prices
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.forecast.dependence import POOR
from bridgelife_pipelines.forecast.fitting import fit_flows
from bridgelife_pipelines.forecast.flows import AS_MAINTAINED
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.national import Nation
from bridgelife_pipelines.forecast.outlook import share_of
from bridgelife_pipelines.history.linked import LinkedRecords
from bridgelife_pipelines.programme.prospects import Prospects, usable
from bridgelife_pipelines.programme.strategies import COUNT, OPTIMISED, PAST_PRACTICE, Funding
from bridgelife_pipelines.programme.treatments import Effects
from bridgelife_pipelines.settings import Settings

SETTINGS = Settings()


def _figures(known: Known, records: pd.DataFrame, nation: Nation) -> dict[str, float]:
    decline = Decline.known_as(fit_flows(known, SETTINGS.forecast, nation).flows, known)
    prices = default_prices(known.state, records, SETTINGS.costs)
    prospects = Prospects(usable(records), known.year, Effects(decline, SETTINGS.programme), prices)
    funding, maintained = Funding.of(prospects), prospects.futures[AS_MAINTAINED]
    best, usual = (funding.programme(each, funding.past_spending) for each in (OPTIMISED, PAST_PRACTICE))
    count, area = (
        share_of(maintained, prospects.area > 0, 0, sizes).mean[-1, POOR] for sizes in (None, prospects.area)
    )
    return {
        "today": 100 * best.poor_shares[0],
        "as_maintained": 100 * area,
        "past_practice": 100 * usual.poor_shares[-1],
        "optimised": 100 * best.poor_shares[-1],
        "count_ratio": usual.poor[COUNT, -1] / (count * len(prospects.area)),
        "past": funding.past_spending / 1e6,
        "steady": (funding.budget_for(OPTIMISED, best.poor_shares[0]) or float("inf")) / 1e6,
    }


def budget_row(tables: Inputs, nation: Nation) -> dict[str, float]:
    """From all the files; and the steady budget from all but the newest."""
    today, files = Known.read(tables, CONDITION_COMPONENTS), LinkedRecords(tables)
    before, newest = (files.read(years=[year]) for year in tables.years[-2:])
    fewer = _figures(today.at(tables.years[-2], before), before, nation)
    return _figures(today, newest, nation) | {"steady_before": fewer["steady"]}


def budget_targets(rows: pd.DataFrame) -> Iterator[Row]:
    yield Row(
        "Past practice: most points off the outlook",
        (rows["past_practice"] - rows["as_maintained"]).abs().max(),
        0.5,
    )
    yield Row("Past practice: most percent off its count", 100 * (rows["count_ratio"] - 1).abs().max(), 5)
    yield Row(
        "Share of states where optimized is worse", (rows["optimised"] > rows["as_maintained"]).mean(), 1 / 6
    )
    yield Row("Share that need twice past spending", (rows["steady"] >= 2 * rows["past"]).mean(), 1 / 6)
    is_near = (rows["steady_before"] / rows["steady"]).between(1 / 1.5, 1.5)
    yield Row("Share where a file moves that 1.5 times", 1 - is_near.mean(), 1 / 6)
