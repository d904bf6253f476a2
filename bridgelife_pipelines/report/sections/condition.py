"""Condition today, and the outlook."""

from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.doubts import DOUBTS, doubts_in
from bridgelife_pipelines.forecast.federal_limit import FEDERAL_POOR_LIMIT, OVER_LIMIT
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Answer, Block, Part, Section, Table, chart
from bridgelife_pipelines.report.charts.condition import FUTURES, outlook
from bridgelife_pipelines.report.results import Results, Row
from bridgelife_pipelines.report.sections import federal
from bridgelife_pipelines.report.sections.track_record import past_misses, poor_interval

OUTLOOK_YEARS = 10
_UNRATED = "No bridge in the newest file has a condition rating."
_FEW_BRIDGES = 30
# The doubts that `model_caveats` and `gaps` do not tell in their own words.
_SPARSE = ("long_intervals", "short_history")
_MANY_UNRATED = 0.25


def _newest(results: Results, system: str = "all") -> Row | None:
    row = results.row("condition_history", system=system, year=results.frame("raw_files")["year"].max())
    return row if row and row["rated_count"] else None


def gaps(results: Results) -> list[str]:
    """What makes today's shares less than the whole truth."""
    today, found = _newest(results), []
    if today is None:
        return []
    if today["rated_count"] < _FEW_BRIDGES:
        found.append(f"With {words.counted(today['rated_count'], 'rated bridge')}, shares say little.")
    spans = results.frame("bridges", is_culvert=False)
    for component in CONDITION_COMPONENTS[:3]:
        unrated = spans[rating_column(component)].isna().sum()
        if unrated > _MANY_UNRATED * len(spans):
            found.append(
                f"The {component} rating is missing for {words.counted(unrated, 'bridge')}, "
                "so more may be poor "
                "than are counted."
            )
    if len(results.frame("raw_files", year=today["year"], is_cut_off=True)):
        found.append("The newest file is cut off, so bridges are missing.")
    return found


def today_answer(results: Results) -> Answer:
    question, today = "What condition are the bridges in?", _newest(results)
    if today is None:
        return Answer("condition", question, _UNRATED)
    text = (
        f"In {today['year']}, {today['poor_count']:,} of "
        f"{words.counted(today['rated_count'], 'rated bridge')} "
        f"were poor, {today['fair_count']:,} fair and {today['good_count']:,} good."
    )
    if (share := today["poor_deck_area_share"]) is not None:
        text += f" By deck area, {share:.1%} was poor."
    if (nhs := _newest(results, "nhs")) and (share := nhs["poor_deck_area_share"]) is not None:
        side = "over" if share >= OVER_LIMIT else "within"
        text += f" On the National Highway System (NHS), {share:.1%} of the deck area was poor"
        text += (
            f", which is {side} the federal limit of {FEDERAL_POOR_LIMIT:.0%}" * federal.applies(results)
            + "."
        )
    first = min(results.rows("condition_history", system="all"), key=lambda row: row["year"])
    if first["year"] < today["year"] and first["poor_share"] is not None:
        text += f" In {first['year']}, {first['poor_share']:.1%} of the bridges were poor."
    figure, unit = words.percent(today["poor_share"]), f"poor in {today['year']}"
    caveats = gaps(results)
    if damaged := len(results.frame("rejected_records", year=today["year"], is_damaged=True)):
        caveats.append(f"{words.counted(damaged, 'damaged row')} of the newest file could not be read.")
    return Answer("condition", question, text, figure, unit, caveats)


def model_caveats(results: Results) -> list[str]:
    """Where the forecasts do not rest on the state's own history."""
    statuses = results.frame("bridge_risk")["evidence_status"].dropna().unique()
    if any("published_model" in doubts_in(status) for status in statuses):
        return ["The history is too short, so national rates of deterioration and of work stand in."]
    return []


def outlook_answer(results: Results) -> Answer:
    question = "Where is condition heading?"
    horizon = min(OUTLOOK_YEARS, max(results.frame("network_outlook")["horizon_years"], default=0))
    kept, left = (
        results.row("network_outlook", system="all", future=future, horizon_years=horizon)
        for future in FUTURES
    )
    if not kept or not left or kept["poor_share"] is None:
        return Answer("condition", question, f"There is no forecast. {_UNRATED}")
    upkeep = (
        "they are kept up as the state’s bridges have"
        if results.portfolio
        else "the network is kept up as it has"
    )
    text = (
        f"If {upkeep} been, "
        f"{kept['poor_share']:.1%} of the bridges are expected to be poor "
        f"in {kept['year']} ({kept['interval_probability']:.0%} interval: {poor_interval(kept)}). "
        f"With no work at all, it is {left['poor_share']:.1%}."
    )
    nhs = results.row("network_outlook", system="nhs", future="as_maintained", horizon_years=horizon)
    if federal.is_penalty_due(results):
        text += f" {federal.PENALTY_DUE}"
    elif nhs and (run := nhs["probability_three_years_over_limit"]) is not None:
        text += (
            " As maintained, the chance of three years in a row over the federal limit by then is "
            f"{words.chance(run)}."
        )
    figure, unit = words.percent(kept["poor_share"]), f"poor in {kept['year']}, as maintained"
    sparse = [DOUBTS[doubt] for doubt in doubts_in(kept["evidence_status"]) if doubt in _SPARSE]
    caveats = [*model_caveats(results), *sparse, *past_misses(results)]
    return Answer("condition", question, text, figure, unit, caveats)


def _bands(results: Results) -> str:
    level = results.frame("network_outlook")["interval_probability"]
    return f"Bands are {level.iloc[0]:.0%} intervals." if len(level) else f"There is no forecast. {_UNRATED}"


def outlook_chart(results: Results) -> Block:
    return chart("Poor bridges", outlook(results), _bands(results), _UNRATED)


def _outlook_table(results: Results) -> list[Block]:
    rows = [
        [
            words.name(future),
            str(row["year"]),
            words.number(row["poor_share"] * row["rated_count"], 1 if row["rated_count"] < 1000 else 0),
            words.percent(row["poor_share"]),
            poor_interval(row),
            *(words.percent(row[share]) for share in ("poor_deck_area_share", "good_share")),
        ]
        for future in FUTURES
        for row in results.rows("network_outlook", system="all", future=future)
        if row["horizon_years"] and row["horizon_years"] % 5 == 0
    ]
    header = ["Future", "Year", "Poor bridges", "Share poor", "Interval", "Deck area poor", "Share good"]
    return [Table("The outlook in figures", header, sorted(rows), text_columns=2)] if rows else []


def section(results: Results) -> Section:
    blocks: list[Block] = [
        chart("Good bridges", outlook(results, share="good_share"), _bands(results), _UNRATED),
        chart(
            "Poor deck area",
            outlook(results, share="poor_deck_area_share"),
            "A few large bridges can move this share.",
            "No rated bridge has a deck area in these files.",
        ),
        *_outlook_table(results),
    ]
    introduction = (
        "Inspectors rate each deck, superstructure, substructure and culvert from 9 (new) down to 0. "
        "A bridge "
        "is good if its lowest rating is 7 or more, fair at 5 or 6, and poor at 4 or less. “As maintained” "
        "carries on the repairs, replacements and new building that the state’s and the nation’s records "
        "show. “No work” is deterioration alone."
    )
    caveats = [*results.notes("forecast_coefficients"), *past_misses(results)]
    parts = [Part("", introduction, blocks, caveats), *federal.parts(results, model_caveats(results))]
    return Section("condition", "Condition and outlook", parts)
