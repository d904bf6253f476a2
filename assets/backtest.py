"""The stage that scores past forecasts on the years that followed."""

import numpy as np
import pandas as pd

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.backtest import backtest, baselines_that_win, plan
from bridgelife_pipelines.forecast.facts import UNRATED, ratings_of
from bridgelife_pipelines.forecast.inventory import inventory_of, record_columns
from bridgelife_pipelines.forecast.panel import inspection_columns, panel_of
from bridgelife_pipelines.settings import Settings


def _baseline_wins(frames: Frames, _: Settings) -> str | None:
    return " ".join(baselines_that_win(frames["backtest_scores"])) or None


@stage(
    group="forecast",
    reads=["records", "bridge_links", "inspections"],
    writes=["backtest_scores", "backtest_calibration"],
    settings=["forecast"],
    checks=[
        Check(
            "forecast_beats_baselines",
            "backtest_scores",
            "At each horizon, no baseline has a lower ranked probability score than the forecast.",
            _baseline_wins,
        )
    ],
)
def backtest_forecasts(inputs: Inputs) -> Frames:
    settings, components = inputs.settings.forecast, CONDITION_COMPONENTS
    panel, bridge_ids = panel_of(inputs.read("inspections", inspection_columns(components)), components)
    links = inputs.read("bridge_links", ["year", "bridge_id"])

    def file_of(year: int) -> tuple[pd.DataFrame, np.ndarray]:
        records = inputs.read("records", record_columns(components), years=[year])
        return records, bridge_ids.get_indexer(links.loc[links["year"] == year, "bridge_id"])

    def ratings_in(year: int) -> np.ndarray:
        records, bridge = file_of(year)
        ratings = np.full((len(bridge_ids), len(components)), UNRATED, np.int8)
        ratings[bridge] = ratings_of(records, components)
        return ratings

    results = [(pd.DataFrame(), pd.DataFrame())]
    for origin, horizons in plan(inputs.years, settings).items():
        known, (records, bridge) = panel.until(origin), file_of(origin)
        inventory = inventory_of(records, bridge, known, components, origin)
        outcomes = {horizon: ratings_in(origin + horizon)[bridge] for horizon in horizons}
        results.append(backtest(known, inventory, origin, outcomes, settings))
    scores, calibration = (pd.concat(frames) for frames in zip(*results, strict=True))

    if settings.backtest_origin_count == 0:
        inputs.note("backtest_scores", "skipped", "The setting forecast.backtest_origin_count is 0.")
    else:
        for horizon in sorted(set(settings.backtest_horizons_years) - set(scores.get("horizon_years", []))):
            reason = f"No bridge is rated in two files that are {horizon} years apart."
            inputs.note(f"backtest_scores: {horizon} years", "insufficient_data", reason)
    return {"backtest_scores": scores, "backtest_calibration": calibration}
