"""Past forecasts against what happened."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.plot import (
    BLUE,
    GRAY,
    GREEN,
    HATCHES,
    ORANGE,
    PURPLE,
    Plot,
    as_percent,
    floats,
)
from bridgelife_pipelines.report.results import Results, where

OURS = "as_maintained"
FEWEST_IN_BIN = 10
_METHODS = {
    OURS: BLUE,
    "plain_matrix": GREEN,
    "nchrp713_chain": ORANGE,
    "conditional_survival": PURPLE,
    "no_change": GRAY,
}


def method_name(method: str) -> str:
    return "BridgeLife" if method == OURS else words.name(method)


def mean_scores(results: Results) -> pd.DataFrame:
    """The ranked probability score by horizon (rows) and method (columns), as a mean over the origins."""
    rows = results.frame("backtest_scores", component="bridge")
    rows = rows[rows["method"].isin(_METHODS)]
    return rows.groupby(["horizon_years", "method"])["ranked_probability_score"].mean().unstack()


def scores(results: Results) -> Plot | None:
    means = mean_scores(results)
    if means.empty:
        return None
    plot = Plot("", "Ranked probability score; lower is better")
    for place, ((method, color), hatch) in enumerate(zip(_METHODS.items(), HATCHES, strict=True)):
        if method in means:
            at = np.arange(len(means)) + 0.18 * (place - 2)
            plot.columns(at, means[method], color, method_name(method), 0.16, hatch)
            for x, score in zip(at, means[method], strict=True):
                plot.label(x, score, f"{score:.2f}", (0, 2), ha="center", fontsize=7)
    plot.axes.set_xticks(range(len(means)), [f"{words.counted(h, 'year')} ahead" for h in means.index])
    plot.axes.set_xlim(-0.55, len(means) - 0.45)
    plot.axes.margins(y=0.1)
    return plot


def calibration(results: Results) -> Plot | None:
    """The longest horizon from its latest origin, with Jeffreys' 90% interval on each observed share."""
    rows = results.frame("backtest_calibration")
    rows = where(rows, horizon_years=rows["horizon_years"].max())
    rows = where(rows, origin_year=rows["origin_year"].max())
    rows = rows[rows["bridge_count"] >= FEWEST_IN_BIN].sort_values("probability_from")
    ours = where(rows, method=OURS)
    if ours.empty:
        return None
    origin, horizon = ours["origin_year"].iloc[0], ours["horizon_years"].iloc[0]
    plot = Plot(
        f"Chance of being poor, as forecast in {origin}", f"Share that was poor in {origin + horizon}"
    )
    plot.line([0, 1], [0, 1], GRAY, "Perfect", ":")
    total = floats(ours["bridge_count"])
    poor = total * floats(ours["observed_poor_share"])
    low, high = (betaincinv(poor + 0.5, total - poor + 0.5, tail) for tail in (0.05, 0.95))
    plot.band(ours["forecast_poor_share"], low, high, BLUE)
    for method, color, dash in ((OURS, BLUE, "-"), ("nchrp713_chain", ORANGE, "--")):
        line = where(rows, method=method)
        forecast, observed = line["forecast_poor_share"], line["observed_poor_share"]
        plot.line(forecast, observed, color, method_name(method), dash, marker="o")
    as_percent(plot.axes.xaxis)
    as_percent(plot.axes.yaxis)
    return plot
