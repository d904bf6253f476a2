"""What the network will need, and what moves the answer."""

import re

from bridgelife_pipelines.doubts import DOUBTS
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Answer, Block, Missing, Part, Section, Table, chart
from bridgelife_pipelines.report.charts import budget
from bridgelife_pipelines.report.charts.survival import leading_model, sample_of
from bridgelife_pipelines.report.results import Results, Row, doubts_of, is_placeholder, records
from bridgelife_pipelines.report.sections import programme
from bridgelife_pipelines.report.sections.spending import beside_the_need, prices

STATUSES = {
    "published_model": DOUBTS["published_model"],
    "incomplete": DOUBTS["missing_components"],
    "no_deck_area": "The file has no deck areas, so there are counts and no dollars.",
}
_NO_DOLLARS = "There are no dollars to show, because most structures have no deck area."


def _why_none(need: Row | None) -> str:
    return f"Needs cannot be estimated. {need['reason'] if need else ''}"


def _is_known(need: Row) -> bool:
    return need["p50_replacement_count"] is not None


def _caveats(results: Results, need: Row) -> list[str]:
    unpriced = [STATUSES["no_deck_area"]] * (need["status"] == "no_deck_area")
    return [*unpriced, *doubts_of(need), *results.problems("network_needs")]


def answer(results: Results) -> Answer:
    question, need = "What would it cost to renew all that wears out?", budget.headline(results)
    if need is None or not _is_known(need):
        return Answer("budget", question, _why_none(need))
    end, is_priced = need["base_year"] + need["horizon_years"], need["p50_cost_usd"] is not None
    if is_priced:
        p50, p90 = (words.money(need[f"{level}_cost_usd"]) for level in ("p50", "p90"))
    else:
        p50, p90 = (
            words.counted(need[f"{level}_replacement_count"], "replacement") for level in ("p50", "p90")
        )
    confidence = "" if need["is_deterministic"] else f" at 50% confidence, and {p90} at 90%"
    text = f"Renewing all that falls due by {end} takes {p50}{confidence}."
    if not is_priced:
        figure, unit = words.number(need["p50_replacement_count"]), f"replacements by {end}"
        return Answer("budget", question, text, figure, unit, [need["reason"]])
    work = [words.counted(need["expected_replacement_count"], "replacement")]
    work += [words.counted(decks, "new deck")] if (decks := need["expected_deck_count"]) else []
    if confidence:
        text += f" The expected cost is {words.money(need['expected_cost_usd'])}."
    text += (
        f" These are present values, in {results.setting('network_needs', 'costs', 'price_year')} dollars, "
        f"for about {words.listed(work)}. Work worth {words.money(need['backlog_cost_usd'])} is due already. "
        f"It falls due at these thresholds: {need['end_of_life']}."
    )
    unit = (
        f"over {words.counted(need['horizon_years'], 'year')}, at 50% confidence"
        if confidence
        else f"by {end}"
    )
    return Answer(
        "budget", question, text, p50, unit, _caveats(results, need), is_placeholder(need["cost_basis"])
    )


def _cost(need: Row, column: str) -> str:
    """A scenario with no distribution has no figure at 90% confidence."""
    return (
        words.DASH
        if column == "p90" and need["is_deterministic"]
        else words.money(need[f"{column}_cost_usd"])
    )


def _needs_table(title: str, first: str, needs: list[Row], labels: list[str], caption: str) -> Table:
    """In dollars where there are any, and always in replacements."""
    columns = {
        "50% confidence": "p50",
        "90% confidence": "p90",
        "Expected": "expected",
        "Due already": "backlog",
    }
    if all(need["p50_cost_usd"] is None for need in needs):
        columns = {}
    rows = [
        [label, *(_cost(need, column) for column in columns.values())]
        + [words.number(need[f"expected_{work}_count"]) for work in ("replacement", "deck")]
        for label, need in zip(labels, needs, strict=True)
    ]
    header = [first, *columns, "Replacements", "New decks"]
    placeholder = bool(columns) and any(is_placeholder(need["cost_basis"]) for need in needs)
    return Table(title, header, rows, caption, is_placeholder=placeholder)


def _remarks(need: Row) -> str:
    """The reason, without what the caveats say."""
    text = need["reason"] or ""
    for doubt in doubts_of(need):
        text = text.replace(doubt, "")
    return " ".join(text.split())


def _scenarios(results: Results, need: Row) -> list[Block]:
    """The headline's distribution, and the other scenarios beside it. A portfolio has neither."""
    scenarios = results.rows("network_needs", horizon_years=need["horizon_years"])
    scenarios.sort(key=lambda row: (not row["is_headline"], row["scenario"]))
    doubts = {row["status"] for row in scenarios} & {"published_model", "incomplete"}
    marks = {
        status: mark for status, mark in (("published_model", "†"), ("incomplete", "‡")) if status in doubts
    }
    labels = [
        f"{row['scenario']}. {row['description']}{' (headline)' * row['is_headline']} "
        f"{marks.get(row['status'], '')}"
        for row in scenarios
    ]
    placeholder = need["p50_cost_usd"] is not None and is_placeholder(need["cost_basis"])
    end = need["base_year"] + need["horizon_years"]
    return [
        chart(
            f"How much is enough, to {end}",
            budget.confidence(results, need),
            f"From {need['trial_count']:,} simulated futures. "
            f"Errors that all bridges share do not average out. {need['error_basis'] or ''}",
            "The headline scenario gives every life one value, so it has no distribution.",
            is_placeholder=placeholder,
        ),
        chart(
            f"The need to {end} under each scenario",
            budget.scenarios(results, need),
            "The table below says what each scenario is.",
            _NO_DOLLARS,
            is_placeholder=placeholder,
        ),
        _needs_table(
            f"The scenarios, to {end}",
            "Scenario",
            scenarios,
            labels,
            "Scenarios are alternatives: never add them. 1A to 3F are NCHRP Report 713’s, for comparison. "
            "A covariate life is that of the whole structure, given "
            "its traits and climate. "
            + " ".join(f"{mark} {STATUSES[status]}" for status, mark in marks.items()),
        ),
    ]


def _needs(results: Results) -> Part:
    need = budget.headline(results)
    if need is None or not _is_known(need):
        return Part("", "", [Missing("Needs", _why_none(need))])
    horizons = sorted(results.rows("network_needs", is_headline=True), key=lambda row: row["horizon_years"])
    is_priced = need["p50_cost_usd"] is not None
    blocks: list[Block] = [
        _needs_table(
            "The need, backlog included",
            "Period",
            horizons,
            [f"{row['base_year']} to {row['base_year'] + row['horizon_years']}" for row in horizons],
            " ".join([_remarks(need), words.prices(need["cost_basis"]) * is_priced]).strip(),
        )
    ]
    if not results.portfolio:
        blocks += _scenarios(results, need)
    introduction = (
        "The need is the cost of renewing each structure when its life ends, with no limit on the budget. It "
        "is not a forecast of spending. A budget at 90% confidence is enough in nine futures out of "
        f"ten. The headline is the scenario “{need['scenario']}”: "
        f"{need['description'][:1].lower()}{need['description'][1:]}. "
        f"Its lives end at these thresholds: {need['end_of_life']}."
    )
    return Part("", introduction, blocks, _caveats(results, need))


def _tornado(title: str, results: Results, model: Row | None, /, **which: object) -> Block:
    bars = results.frame("life_sensitivity", **which)
    observed = model["observed_age_years"] if model else None
    caption = (
        "† A national coefficient from NCHRP Report 713." if (bars["source"] == "published").any() else ""
    )
    caveats = []
    if observed and bars["is_extrapolated"].any():
        caveats.append(
            f"Lives over {observed:.0f} years lie beyond the ages observed: read them only as “long”."
        )
    reason = "The model has no factors, or its median life lies far beyond the data."
    return chart(title, budget.tornado(bars, observed), caption, reason, caveats)


def _climate(results: Results) -> list[Block]:
    lives = results.frame("climate_life", model="bridge")
    lives = lives[lives["climate_scenario"] != "current"]
    rows = [
        [
            words.name(row["climate_scenario"]),
            f"{row['temperature_change_f']:+.1f} °F",
            f"{row['precipitation_change_percent']:+.0f}%",
            f"{row['life_change_years']:+.1f}",
            f"{row['life_change_low_years']:+.1f} to {row['life_change_high_years']:+.1f}",
            words.chance(row["probability_shorter_life"]),
        ]
        for row in records(lives)
    ]
    if not rows:
        return []
    basis = re.sub(r"(\w+):", lambda code: f"{words.name(code[1])}:", lives["climate_basis"].iloc[0])
    header = [
        "Climate scenario",
        "Temperature",
        "Precipitation",
        "Change, years",
        "90% interval",
        "Chance of a shorter life",
    ]
    return [
        Table(
            "Climate and the life of a typical bridge",
            header,
            rows,
            f"Basis: {basis}.",
        )
    ]


def _sensitivity(results: Results) -> Part:
    whole = results.row("structure_life_models", structure_type="bridge")
    blocks = [_tornado("Life of a whole bridge", results, whole, model="bridge")]
    if lead := leading_model(results):
        title = f"Life of a {words.name(lead['component']).lower()} to rating {lead['threshold']}"
        blocks.append(_tornado(title, results, lead, **sample_of(lead)))
    introduction = (
        "Each bar moves one factor from low to high (the 5th and 95th percentiles of today’s bridges) and "
        "holds the rest typical. These are associations, and do not say what changing a bridge would do."
    )
    if whole:
        introduction += f" A whole bridge’s life ends at this threshold: {whole['end_of_life']}."
    return Part("What moves a life most", introduction, [*blocks, *_climate(results)])


def section(results: Results) -> Section:
    parts = [_needs(results), *beside_the_need(results), programme.part(results), prices(results)]
    return Section("budget", "Budget", parts if results.portfolio else [*parts, _sensitivity(results)])
