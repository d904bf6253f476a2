"""Replays history: past practice from an earlier file, on the money that the work since then came to."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.costs.prices import Prices
from bridgelife_pipelines.forecast.backtest import origins
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.forecast.fitting import fit_flows
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.national import shipped_nation
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.history.linked import LinkedRecords, StateTables
from bridgelife_pipelines.programme.past import PAST_TREATMENTS, seen_work
from bridgelife_pipelines.programme.prospects import NETWORK_COLUMNS, Prospects, obstacle, usable
from bridgelife_pipelines.programme.strategies import COUNT, PAST_PRACTICE, Funding
from bridgelife_pipelines.programme.treatments import REPLACEMENT, TREATMENTS, Effects
from bridgelife_pipelines.settings.forecast import ForecastSettings
from bridgelife_pipelines.settings.programme import LONGEST_PROGRAMME_YEARS, ProgrammeSettings

_RECORD_COLUMNS = [name for name in NETWORK_COLUMNS if name not in ("bridge_id", "year")]


def _spending(prospects: Prospects, today: Known, later: pd.DataFrame) -> float:
    """The work that the files up to the `later` one showed, each at the price of the bridge as it was.

    Bridges that left were replaced only as far as new ones came, which may also be new crossings.
    """
    bridge, treatment = seen_work(today.panel, prospects.year, later["year"].iloc[0])
    row, ids = pd.Index(prospects.inventory.bridge).get_indexer(bridge), prospects.bridges["bridge_id"]
    left = prospects.cost[REPLACEMENT] @ ~ids.isin(later["bridge_id"]).to_numpy()
    new = later[~later["bridge_id"].isin(ids) & (numbers(later["year_built"]) > prospects.year)]
    came = np.nansum(prospects.prices.cost(new, "replacement"))
    return float(prospects.cost[treatment, row] @ (row >= 0) + min(left, came))


def _replay(prospects: Prospects, today: Known, later: pd.DataFrame) -> dict[str, Any]:
    spent = np.floor(_spending(prospects, today, later) / prospects.settings.years)
    # Upkeep went on, even if no work was seen.
    replay = Funding.of(prospects).programme(PAST_PRACTICE, max(spent, 1))
    is_poor, area = later["lowest_rating"] <= HIGHEST_POOR_RATING, later["deck_area_m2"]
    return {
        "origin_year": prospects.year,
        "horizon_years": prospects.settings.years,
        "yearly_spending_usd": spent,
        "origin_poor_count": round(replay.poor[COUNT, 0]),
        "forecast_poor_count": replay.poor[COUNT, -1],
        "observed_poor_count": is_poor.sum(),
        "origin_poor_deck_area_share": replay.poor_shares[0],
        "forecast_poor_deck_area_share": replay.poor_shares[-1],
        "observed_poor_deck_area_share": area[is_poor].sum() / area.sum(),
        "cost_basis": prospects.prices.basis([TREATMENTS[each] for each in PAST_TREATMENTS]),
        "is_before_national_rates": prospects.year < shipped_nation().last_year,
    }


def replays(tables: StateTables, settings: ForecastSettings, prices: Prices) -> Iterator[dict[str, Any]]:
    """The rows of `programme_backtest`, from the years and at the horizons of the forecast's own tests."""
    today, files = Known.read(tables, CONDITION_COMPONENTS), LinkedRecords(tables)
    for known, bridges, horizons in origins(today, files, settings, _RECORD_COLUMNS):
        if obstacle(bridges, ProgrammeSettings(), prices):
            continue
        decline = Decline.known_as(fit_flows(known, settings, shipped_nation()).flows, known)
        for horizon in (each for each in horizons if each <= LONGEST_PROGRAMME_YEARS):
            later = usable(files.read(_RECORD_COLUMNS, [known.year + horizon]))
            is_counted = today.counted_in(known.year + horizon, known.year)
            later = later[is_counted[today.bridge_ids.get_indexer(later["bridge_id"])]]
            if len(later):
                effects = Effects(decline, ProgrammeSettings(years=horizon, benefit_years=0))
                yield _replay(Prospects(usable(bridges), known.year, effects, prices), today, later)
