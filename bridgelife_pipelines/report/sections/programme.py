"""What a budget buys: the answer, the first projects, the solved curve, and the slider over it."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from bridgelife_pipelines.programme.checks import overcommitted_years
from bridgelife_pipelines.programme.projects import in_order
from bridgelife_pipelines.programme.results import default_budget, left_out, lumpiness
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Answer, Block, Missing, Part, Stop, Table, WhatIf, chart
from bridgelife_pipelines.report.charts import budget
from bridgelife_pipelines.report.plan_words import assumed_gain, budget_words
from bridgelife_pipelines.report.results import Results, Row, doubts_of, is_placeholder, records

_CURVE = "Condition against budget"
_FIRST_PROJECTS = 8
_SLIDER_STEPS = 50


def _best(results: Results) -> Row | None:
    best = results.row("programme_summary", strategy="optimised")
    return best if best and best["status"] != "no_data" else None


def _why_none(results: Results) -> str:
    row = results.row("programme_summary")
    return words.sentence(f"There is no program: {row['reason'] if row else 'none was computed'}")


def _todays_share(results: Results) -> float:
    return results.frame("programme_years", horizon_years=0)["poor_deck_area_share"].iloc[0]


def _idle_share(results: Results) -> float:
    return results.frame("programme_summary", strategy="do_nothing")["poor_deck_area_share"].iloc[0]


def _end_year(results: Results) -> int:
    return results.frame("programme_years")["calendar_year"].max()


def _caveats(results: Results, best: Row) -> list[str]:
    excluded, years = best["excluded_bridge_count"], results.frame("programme_years")
    found = [
        *doubts_of(best),
        *left_out(excluded, best["bridge_count"] + excluded),
        *lumpiness(best["bridge_count"]),
        *results.notes("programme_summary"),
        overcommitted_years(years.dropna(subset="committed_usd")),
    ]
    return list(dict.fromkeys(filter(None, found)))


def answer(results: Results) -> Answer:
    question, best = "What does the money buy?", _best(results)
    if best is None:
        return Answer("budget", question, _why_none(results))
    yearly, today, end = words.money(best["yearly_budget_usd"]), _todays_share(results), _end_year(results)
    usual = results.row("programme_summary", strategy="past_practice")
    text = (
        f"{yearly} a year pays for {words.counted(best['project_count'], 'project')}. Well spent, it takes "
        f"the poor share of deck area from {today:.1%} to {best['poor_deck_area_share']:.1%} in {end}; "
        + (f"spent as in the past, to {usual['poor_deck_area_share']:.1%}; " if usual else "")
        + f"with no work, to {_idle_share(results):.1%}."
    )
    text = " ".join([text, *assumed_gain(best["assumed_gain_share"])])
    if steady := best["steady_budget_usd"]:
        text += f" Well spent, holding today’s share takes {budget_words(best, 'steady')}."
    if best["target_budget_usd"] not in (None, steady):
        text += f" The target of {best['target_poor_share']:.1%} takes {budget_words(best, 'target')}."
    elif best["target_status"] == "unreachable":
        aim = "holds today’s" if best["target_poor_share"] == today else "reaches the target of"
        text += f" No budget {aim} {best['target_poor_share']:.1%}."
    caveats = [*default_budget(best["budget_basis"]), *_caveats(results, best)]
    figure, unit = (
        words.percent(best["poor_deck_area_share"]),
        f"of deck area poor in {end}, at {yearly} a year",
    )
    return Answer("budget", question, text, figure, unit, caveats, is_placeholder(best["cost_basis"]))


def curve_chart(results: Results) -> Block:
    if (best := _best(results)) is None:
        return Missing(_CURVE, "There is no program, so there is no curve.")
    return chart(
        _CURVE,
        budget.condition_against_budget(results),
        "Routine upkeep goes on at any budget above zero. These are expected values, with no interval.",
        "No other budget was tried.",
        is_placeholder=is_placeholder(best["cost_basis"]),
    )


def _curve(results: Results) -> pd.DataFrame:
    return results.frame("programme_budget_curve", strategy="optimised").sort_values("yearly_budget_usd")


def what_if(results: Results) -> WhatIf | None:
    """It stops at each solved budget, and at round ones between, whose share is read off a straight line."""
    best, curve = _best(results), _curve(results)
    if best is None or len(curve) < 2:
        return None
    solved, shares = (curve[name].to_numpy(float) for name in ("yearly_budget_usd", "poor_deck_area_share"))
    rounded = np.asarray(MaxNLocator(_SLIDER_STEPS, steps=[1, 2, 5, 10]).tick_values(0, solved[-1]))
    # The first dollar brings routine upkeep, so no line leads from zero to the next budget.
    between = rounded[(solved[1] < rounded) & (rounded < solved[-1])]
    named = {words.money(amount): amount for amount in [*between, *solved]}
    amounts, stops = sorted({*named.values(), best["yearly_budget_usd"]}), []
    end = _end_year(results)
    for amount in amounts:
        share, above = float(np.interp(amount, solved, shares)), int(np.searchsorted(solved, amount))
        text = f"{share:.1%} of the deck area is poor in {end}."
        if solved[above] == amount:
            text += " A program was solved at this budget."
        else:
            ends = words.listed(map(words.money, solved[above - 1 : above + 1]))
            text = f"About {text} This is read between the programs solved at {ends}."
        stops.append(Stop(f"{words.money(amount)} a year", share, text))
    marks = {"Today": _todays_share(results), "With no work": _idle_share(results)}
    return WhatIf(stops, amounts.index(best["yearly_budget_usd"]), marks, is_placeholder(best["cost_basis"]))


def first_projects(results: Results) -> Block:
    best, title = _best(results), "The first projects"
    if best is None or not best["project_count"]:
        return Missing(title, "There is no program." if best is None else "This budget pays for no project.")
    places = results.frame("bridge_overview")[["bridge_id", "facility_carried", "features_crossed"]]
    projects = results.frame("programme_projects", strategy="optimised")
    # An earlier release paid for every project in one year.
    projects = projects.assign(start_year=projects["start_year"].fillna(projects["calendar_year"]))
    first = records(in_order(projects).head(_FIRST_PROJECTS).merge(places, how="left", on="bridge_id"))
    rows = [
        [
            " to ".join(map(str, dict.fromkeys((row["start_year"], row["calendar_year"])))),
            row["structure_number"],
            " over ".join(filter(None, (row["facility_carried"], row["features_crossed"]))) or words.DASH,
            words.name(row["treatment"]),
            row["reason"] or words.DASH,
            words.money(row["cost_usd"]),
        ]
        for row in first
    ]
    caption = (
        f"{len(rows)} of {best['project_count']:,}; the list of bridges has each one’s work. They come from "
        "ratings and average prices, and are a start for an engineer’s choice."
    )
    header = ["Year", "Number", "Bridge", "Work", "Why", "Cost"]
    return Table(
        title, header, rows, caption, is_placeholder=is_placeholder(best["cost_basis"]), text_columns=5
    )


def _work(results: Results, placeholder: bool) -> list[Block]:
    work, years = (results.frame(f"programme_{name}", strategy="optimised") for name in ("projects", "years"))
    rows = [
        [
            words.name(row["treatment"]),
            words.number(len(chosen := work[work["treatment"] == row["treatment"]])),
            # An earlier release had no reserve, and no spending by treatment.
            words.money(years[f"{row['treatment']}_usd"].sum() or chosen["cost_usd"].sum()),
            words.number(row["median_gain_years"], 1) + " †" * (not row["is_life_measured"]),
        ]
        for row in results.rows("programme_treatments")
    ]
    header = ["Treatment", "Projects", "Spending", "Years out of poor added, typical bridge"]
    caption = "† The state’s files do not show how long it lasts, so other states’ do." * any(
        "†" in row[-1] for row in rows
    )
    return (
        [Table("The optimized program’s work", header, rows, caption, is_placeholder=placeholder)]
        if rows
        else []
    )


def _target(row: Row) -> str:
    return "out of reach" if row["target_status"] == "unreachable" else words.money(row["target_budget_usd"])


def _by_year(results: Results, placeholder: bool) -> Table:
    rows = [
        [
            str(row["calendar_year"]),
            words.money(row["cost_usd"]),
            *(words.number(row[name]) for name in ("project_count", "poor_bridge_count")),
            words.percent(row["poor_deck_area_share"]),
        ]
        for row in records(
            results.frame("programme_years", strategy="optimised").sort_values("calendar_year")
        )
    ]
    header = ["Year", "Spending", "Projects done", "Poor bridges", "Deck area poor"]
    return Table(
        "The optimized program, year by year", header, rows[1:], is_placeholder=placeholder, is_wide=False
    )


def _solved(results: Results, placeholder: bool) -> Table:
    rows = [
        [
            words.money(row["yearly_budget_usd"]),
            words.money(row["cost_usd"]),
            words.percent(row["poor_deck_area_share"]),
        ]
        for row in records(_curve(results))
    ]
    header = ["Yearly budget", "Spent in all", f"Deck area poor in {_end_year(results)}"]
    return Table(
        "Each budget that was solved", header, rows, is_placeholder=placeholder, text_columns=0, is_wide=False
    )


def _track_record(results: Results) -> Block:
    tests = results.rows("programme_backtest")
    rows = [
        [
            f"{row['origin_year']} to {row['origin_year'] + row['horizon_years']}",
            words.money(row["yearly_spending_usd"]),
            *(words.number(row[f"{which}_poor_count"]) for which in ("forecast", "observed")),
            *(words.percent(row[f"{which}_poor_deck_area_share"]) for which in ("forecast", "observed")),
        ]
        for row in tests
    ]
    title = "The program’s track record" + (", in the whole state" if results.portfolio else "")
    if not rows:
        return Missing(title, "There is none. It takes two files with deck areas, at least two years apart.")
    header = [
        "Years",
        "Spent a year",
        "Poor bridges, forecast",
        "Observed",
        "Deck area poor, forecast",
        "Observed",
    ]
    caption = "Past practice from an earlier file, on what the work that followed comes to at these prices."
    return Table(title, header, rows, caption, is_placeholder=is_placeholder(tests[0]["cost_basis"]))


def part(results: Results) -> Part:
    heading, best = "What a budget buys", _best(results)
    if best is None:
        return Part(heading, "", [Missing("The program", _why_none(results))])
    placeholder = is_placeholder(best["cost_basis"])
    rows = [
        [
            words.name(row["strategy"]),
            words.number(row["project_count"]),
            words.percent(row["poor_deck_area_share"]),
            _target(row),
        ]
        for row in results.rows("programme_summary")
    ]
    strategies = Table(
        f"At {words.money(best['yearly_budget_usd'])} a year",
        [
            "Strategy",
            "Projects",
            "Deck area poor",
            f"Yearly budget for {best['target_poor_share']:.1%} (the target)",
        ],
        rows,
        words.prices(best["cost_basis"]),
        is_placeholder=placeholder,
    )
    introduction = (
        f"The program chooses the work of {words.counted(best['horizon_years'], 'year')}. Past practice "
        "also renews bridges that are not poor, for their width, scour or load. The optimized program does "
        "not, so a request for its budget must add any such work that is wanted. Both repair only as many "
        "bridges as the record shows."
    )
    caveats = _caveats(results, best)
    if best["status"] == "feasible" and best["optimality_gap"]:
        caveats.append(f"A program up to {best['optimality_gap']:.1%} better may exist.")
    blocks = [
        strategies,
        _by_year(results, placeholder),
        _solved(results, placeholder),
        *_work(results, placeholder),
        _track_record(results),
    ]
    return Part(heading, introduction, blocks, caveats)
