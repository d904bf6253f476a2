"""Needs, what moves them, and what a budget buys."""

import textwrap

import pandas as pd

from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.plot import (
    BLUE,
    GRAY,
    INK,
    ORANGE,
    PALE_BLUE,
    RED,
    Plot,
    as_count,
    as_percent,
    money_scale,
)
from bridgelife_pipelines.report.results import Results, Row, records, where
from bridgelife_pipelines.us_units import us_unit


def headline(results: Results) -> Row | None:
    """The row of `network_needs` that summaries quote: the headline scenario at its longest horizon."""
    rows = results.rows("network_needs", is_headline=True)
    return max(rows, key=lambda row: row["horizon_years"], default=None)


def confidence(results: Results, need: Row) -> Plot | None:
    """The whole distribution of one scenario, in dollars, or in replacements where there are no dollars."""
    rows = results.frame("needs_quantiles", scenario=need["scenario"], horizon_years=need["horizon_years"])
    rows = rows[rows["confidence"].between(0.01, 0.99)].sort_values("confidence")
    if rows.empty:
        return None
    quantity, scale, label = "replacement_count", 1.0, "Replacements"
    if need["p50_cost_usd"] is not None:
        scale, unit = money_scale(rows["cost_usd"].max())
        quantity, label = "cost_usd", f"Budget, present value, {unit}"
    plot = Plot(label, "Chance that it is enough")
    plot.line(rows[quantity] / scale, rows["confidence"], BLUE, "With errors in the model and prices")
    for level, offset, side in ((50, (-6, 2), "right"), (90, (5, -11), "left")):
        value = need[f"p{level}_{quantity}"]
        plot.line([value / scale], [level / 100], INK, "", "", marker="o")
        text = words.money(value) if quantity == "cost_usd" else words.number(value)
        plot.label(value / scale, level / 100, text, offset, ha=side)
    plot.axes.set_ylim(0, 1.02)
    as_count(plot.axes.xaxis)
    as_percent(plot.axes.yaxis)
    return plot


def scenarios(results: Results, need: Row) -> Plot | None:
    rows = results.frame("network_needs", horizon_years=need["horizon_years"])
    rows = (
        rows.dropna(subset="p50_cost_usd")
        .sort_values(["is_headline", "scenario"], ascending=[False, True])
        .reset_index(drop=True)
    )
    if rows.empty:
        return None
    scale, unit = money_scale(rows["p95_cost_usd"].max())
    names = [textwrap.shorten(name, 30, placeholder="…") for name in rows["scenario"]]
    plot = Plot(f"Need, present value, {unit}", rows=names)
    spread, single = where(rows, is_deterministic=False), where(rows, is_deterministic=True)
    low, high = (spread[f"p{level}_cost_usd"] / scale for level in ("05", "95"))
    plot.bars(spread.index, low, high, PALE_BLUE, "5th to 95th percentile")
    plot.line(spread["p50_cost_usd"] / scale, spread.index, INK, "Median", "", marker="o")
    plot.line(single["p50_cost_usd"] / scale, single.index, RED, "Lives taken as certain", "", marker="D")
    plot.axes.set_xlim(0, 1.05 * rows["p95_cost_usd"].max() / scale or 1)
    as_count(plot.axes.xaxis)
    return plot


def _range_of(bar: Row) -> str:
    if bar["covariate"].startswith("is_") or "=" in bar["covariate"]:
        return "no to yes"
    _, size = us_unit(bar["covariate"]) if bar["covariate"] in words.METRIC_COLUMNS else ("", 1)
    low, high = (float(f"{bar[end] / size:.3g}") for end in ("low_value", "high_value"))
    return f"{low:,.10g} to {high:,.10g}"


def tornado(bars: pd.DataFrame, observed_age: float | None) -> Plot | None:
    """One model's rows of `life_sensitivity`. An end that is withheld is named in place of its bar."""
    if bars.empty:
        return None
    bars = bars.sort_values("swing_rank").reset_index(drop=True)
    labels = [
        f"{words.name(bar['covariate'])[:26]}{' †' * (bar['source'] == 'published')}\n{_range_of(bar)}"
        for bar in records(bars)
    ]
    plot, median = Plot("Median life, years", rows=labels), bars["median_life_years"]
    for end, color, label, hatch in (
        ("low", ORANGE, "At the low value, or no", "////"),
        ("high", BLUE, "At the high value, or yes", ""),
    ):
        lives = bars[f"life_at_{end}_years"]
        plot.bars(bars.index, median, lives.fillna(median), color, label, hatch=hatch)
    span = [-0.6, len(bars) - 0.4]
    plot.line([median[0]] * 2, span, INK, f"Typical, {median[0]:.0f} years", linewidth=0.9)
    if observed_age and bars["is_extrapolated"].any():
        plot.line([observed_age] * 2, span, GRAY, "Oldest ages observed", ":")
    least, most = plot.axes.dataLim.intervalx
    margin = 0.05 * (most - least) + 0.5
    plot.axes.set_xlim(max(least - margin, 0), most + margin)
    for row in bars.index[bars["swing_years"].isna()]:
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        plot.label(most, row, "far beyond the data →", (0, 0), ha="right", va="center", bbox=backing)
    return plot


def condition_against_budget(results: Results) -> Plot | None:
    rows = results.frame("programme_budget_curve").sort_values("yearly_budget_usd")
    summary = results.row("programme_summary", strategy="optimised")
    if rows.empty or summary is None:
        return None
    scale, unit = money_scale(rows["yearly_budget_usd"].max())
    plot = Plot(f"Yearly budget, {unit}", f"Share of deck area poor after {summary['horizon_years']} years")
    for strategy, color, dash in (
        ("optimised", BLUE, "-"),
        ("past_practice", ORANGE, "-."),
        ("worst_first", RED, "--"),
    ):
        line = where(rows, strategy=strategy)
        budget = line["yearly_budget_usd"] / scale
        plot.line(
            budget,
            line["poor_deck_area_share"],
            color,
            words.name(strategy),
            dash,
            marker="o",
        )
    if (target := summary["target_poor_share"]) is not None:
        ends = [0, rows["yearly_budget_usd"].max() / scale]
        plot.line(ends, [target] * 2, GRAY, f"Target, {target:.1%}", ":")
    own = where(rows, strategy="optimised", is_programme_budget=True)
    label = f"This budget, {words.money(summary['yearly_budget_usd'])}"
    plot.line(own["yearly_budget_usd"] / scale, own["poor_deck_area_share"], INK, label, "", marker="D", ms=6)
    plot.axes.set_ylim(bottom=0)
    as_count(plot.axes.xaxis)
    as_percent(plot.axes.yaxis)
    return plot
