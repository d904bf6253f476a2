"""Condition in the past, and under both futures."""

import pandas as pd

from bridgelife_pipelines.forecast.federal_limit import FEDERAL_POOR_LIMIT
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.plot import BLUE, GRAY, INK, RED, Plot, as_percent, as_whole
from bridgelife_pipelines.report.results import Results, where

FUTURES = {"as_maintained": (BLUE, "-"), "do_nothing": (RED, "--")}


def outlook(results: Results, system: str = "all", share: str = "poor_share") -> Plot | None:
    """One of the shares of `condition_history`, running into `network_outlook`."""
    past, ahead = (results.frame(table, system=system) for table in ("condition_history", "network_outlook"))
    return _shares(past, ahead, system, share)


def outlook_alone(results: Results) -> Plot | None:
    """The poor share from today on, for which `network_outlook` is enough."""
    ahead = results.frame("network_outlook", system="all")
    return _shares(where(ahead, horizon_years=0), ahead, "all", "poor_share")


def _shares(past: pd.DataFrame, ahead: pd.DataFrame, system: str, share: str) -> Plot | None:
    past, ahead = (rows.dropna(subset=share).sort_values("year") for rows in (past, ahead))
    if past.empty:
        return None
    whole = ("NHS " if system == "nhs" else "") + ("deck area" if "area" in share else "bridges")
    plot = Plot("Year", f"Share of {whole} in {share.split('_')[0]} condition")
    plot.line(past["year"], past[share], INK, "Reported", marker="o", markersize=3, zorder=3)
    for future, (color, dash) in FUTURES.items():
        rows = ahead[ahead["future"] == future]
        if len(rows):
            plot.band(rows["year"], rows[f"{share}_lower"], rows[f"{share}_upper"], color)
            plot.line(rows["year"], rows[share], color, words.name(future), dash)
    if share == "poor_deck_area_share" and ahead["probability_over_federal_limit"].notna().any():
        years = [past["year"].min(), max([*past["year"], *ahead["year"]])]
        plot.line(years, [FEDERAL_POOR_LIMIT] * 2, GRAY, f"Federal limit, {FEDERAL_POOR_LIMIT:.0%}", ":")
    plot.axes.set_ylim(0, min(max(plot.axes.get_ylim()[1], 0.05), 1.01))
    as_whole(plot.axes.xaxis)
    as_percent(plot.axes.yaxis)
    return plot
