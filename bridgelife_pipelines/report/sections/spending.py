"""Spending beside the need, the need's track record, and where the prices come from."""

from bridgelife_pipelines.costs.model import REFERENCE_AREA_M2
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Block, Missing, Part, Table
from bridgelife_pipelines.report.charts import budget
from bridgelife_pipelines.report.results import Results, Row, is_placeholder, records
from bridgelife_pipelines.us_units import in_us_units

_SOURCES = {
    "estimates": "FHWA’s unit cost and the state’s estimates",
    "state": "FHWA’s unit cost for the state",
    "national": "FHWA’s national unit cost",
    "share": "The usual share of a replacement",
}


def _need_record(results: Results) -> list[Block]:
    rows = [
        [
            f"{row['origin_year']} to {row['origin_year'] + row['horizon_years']}"
            + " †" * row["is_published_model"],
            *(
                words.number(row[f"{name}_count"])
                for name in ("forecast_due", "observed_due", "backlog", "renewed")
            ),
        ]
        for row in results.rows("needs_backtest")
    ]
    header = ["Years", "Forecast to fall due", "Fell due", "Poor at the start", "Replaced or rebuilt"]
    caption = "In bridges. One fell due if it was seen poor, or was renewed first."
    caption += " † From national rates, as there was no earlier file." * any("†" in row[0] for row in rows)
    title = "The need’s track record"
    return [Table(title, header, rows, caption) if rows else Missing(title, "The files allow no test of it.")]


def beside_the_need(results: Results) -> list[Part]:
    if results.portfolio:
        return [Part("The whole state’s record", "", _need_record(results))]
    need, past = budget.headline(results), results.rows("past_work")
    if need is None or need["p50_replacement_count"] is None or not past:
        return []
    years, best = need["horizon_years"], results.row("programme_summary", strategy="optimised")
    jobs, cost = (
        need["expected_replacement_count"] + need["expected_deck_count"],
        need["undiscounted_cost_usd"],
    )
    rows = [
        [
            f"The need, spread over {years} years",
            words.money(cost and cost / years),
            words.number(jobs / years),
        ]
    ]
    if best and best["status"] != "no_data":
        steady = best["steady_budget_usd"]
        rows.append(
            [
                "Holding today’s poor deck area",
                "out of reach" if steady is None else words.money(steady),
                words.DASH,
            ]
        )
    rows += [
        [
            f"{words.name(row['treatment'])}, at the past pace",
            words.money(row["yearly_cost_usd"]),
            words.number(row["yearly_count"], 1),
        ]
        for row in past
    ]
    table = Table(
        "A year’s spending",
        ["Measure", "Dollars a year", "Bridges a year"],
        rows,
        "Not discounted. Past work is priced as the need is; it leaves out new crossings and routine upkeep.",
        is_placeholder=cost is not None and is_placeholder(need["cost_basis"]),
    )
    introduction = (
        "The need clears the whole backlog and assumes no repairs, so it is usually more than an owner has "
        "to spend to stand still."
    )
    return [Part("Beside the need", introduction, [table, *_need_record(results)])]


def _source(model: Row) -> str:
    if model["is_overridden"]:
        return "The settings"
    return _SOURCES.get(model["source"], words.counted(model["contract_count"], "past project"))


def _price_record(results: Results) -> list[Block]:
    scores = results.frame("cost_backtest", treatment="replacement")
    rows = [
        [
            str(row["origin_year"]),
            words.number(row["tested_count"]),
            *(words.number(row[f"{name}_ratio"], 2) for name in ("median", "total")),
            words.percent(row["covered_share"], 0),
        ]
        for row in records(scores)
    ]
    header = [
        "Fitted up to",
        "Later projects",
        "Median price over cost",
        "Total price over cost",
        "In the 90% interval",
    ]
    title = "Replacement prices against later projects"
    return [Table(title, header, rows, "Below 1, the price was too low.")] if rows else []


def prices(results: Results) -> Part:
    need = budget.headline(results)
    # The two kinds of work that go with a new deck serve only NCHRP 713's scenarios.
    models = [
        row
        for row in results.rows("cost_models")
        if not row["treatment"].endswith("structure_rehabilitation")
    ]
    if need is None or need["p50_cost_usd"] is None or not models:
        return Part("Prices", "", [Missing("Prices", "Nothing here is priced by a cost model.")])
    rows = [
        [words.name(row["treatment"]), _source(row), words.money(row["reference_cost_usd"])] for row in models
    ]
    table = Table(
        "The prices in use",
        ["Treatment", "From", f"An old bridge of {in_us_units('area_m2', REFERENCE_AREA_M2)}"],
        rows,
        is_placeholder=any(is_placeholder(row["cost_basis"]) for row in models),
        text_columns=2,
    )
    introduction = (
        "A modeled price is the expected cost of the whole project, by the area of the old deck. A small "
        "bridge costs more for its area than a large one."
    )
    record = _price_record(results)
    caveats = ["These prices have no track record. That takes past projects, in costs.projects_file."] * (
        not record
    )
    caveats += results.notes("cost_models") + results.problems("past_projects")
    return Part("Prices", introduction, [table, *record], caveats)
