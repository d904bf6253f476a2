"""What a state's asset management plan asks of the National Highway System: targets and the limit."""

from bridgelife_pipelines.forecast.federal_limit import FEDERAL_POOR_LIMIT, OVER_LIMIT, PENALTY_YEARS
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Block, Missing, Part, Table, chart
from bridgelife_pipelines.report.charts.condition import FUTURES, outlook
from bridgelife_pipelines.report.results import Results, Row
from bridgelife_pipelines.settings.targets import TARGET_YEARS

_Years = list[tuple[Row, Row]]

_HEADING = "The NHS, for the asset management plan"
PENALTY_DUE = "The last three files already show the NHS over the federal limit."
_NO_AREA = (
    "No rated bridge is marked as on the NHS and has a deck area, so the federal limit cannot be assessed."
)


def applies(results: Results) -> bool:
    """The limit and the targets are the state's, so a portfolio must hold all of its NHS."""
    return bool(results.frame("network_outlook")["probability_over_federal_limit"].notna().any())


def is_penalty_due(results: Results) -> bool:
    today = results.row("network_outlook", system="nhs", horizon_years=0) or {}
    return today.get("probability_three_years_over_limit") == 1


def _years(results: Results) -> _Years:
    """Today and each target year that the outlook reaches: as maintained, and with no work."""
    kept, left = (
        {row["horizon_years"]: row for row in results.rows("network_outlook", system="nhs", future=future)}
        for future in FUTURES
    )
    return [(kept[horizon], left[horizon]) for horizon in (0, *TARGET_YEARS) if horizon in kept]


def _when(row: Row) -> str:
    return f"{row['year']}, " + (f"in {row['horizon_years']} years" if row["horizon_years"] else "reported")


def _shares(results: Results, years: _Years) -> Table:
    targets = results.rows("nhs_targets") if applies(results) else []
    by_cell = {(target["condition"], target["horizon_years"]): target for target in targets}
    rows = []
    for condition in ("good", "poor"):
        share = f"{condition}_deck_area_share"
        for kept, left in years:
            target = by_cell.get((condition, kept["horizon_years"]), {})
            ends = (words.percent(kept[f"{share}_{end}"]) for end in ("lower", "upper"))
            against = [words.percent(target.get("target_share")), words.chance(target.get("probability_met"))]
            rows.append(
                [
                    words.name(condition),
                    _when(kept),
                    words.percent(kept[share]),
                    words.between(*ends) if kept["horizon_years"] else words.DASH,
                    *against * bool(targets),
                    words.percent(left[share]),
                ]
            )
    level = f"{years[0][0]['interval_probability']:.0%} interval"
    header = [
        "Deck area",
        "Year",
        "As maintained",
        level,
        *["Target", "Chance of meeting it"] * bool(targets),
    ]
    caption = "A target is met by at least that much good, or at most that much poor."
    if not targets:
        caption = "Set targets under [nhs_targets] in the settings, to see the chance of meeting each."
    if not applies(results):
        caption = "The targets and the federal limit are for all of the state’s NHS, and this is a part."
    title = "NHS deck area in good and poor condition"
    return Table(title, [*header, "With no work"], rows, caption, text_columns=2)


def _limit(results: Results, years: _Years) -> Table:
    columns = ("probability_over_federal_limit", "probability_three_years_over_limit")
    (today, _), *later = years
    rows = [
        [_when(pair[0]), *(words.chance(row[name]) for row in pair for name in columns)] for pair in later
    ]
    header = [f"{words.name(f)}: {what}" for f in FUTURES for what in ("that year", "three in a row by then")]
    history = {
        row["year"]: row["poor_deck_area_share"] for row in results.rows("condition_history", system="nhs")
    }
    past = {year: history.get(year) for year in range(today["year"] - PENALTY_YEARS + 1, today["year"] + 1)}
    reported = (f"{words.percent(share)} in {year}" for year, share in past.items() if share is not None)
    caption = (
        f"Reported: {words.listed(reported)}. Three years in a row over the limit oblige a state to set "
        "federal funds aside for these bridges (23 CFR 490.413)."
    )
    caveats = ["These chances, and those of meeting a target, have no track record of their own."]
    caveats += [PENALTY_DUE] * is_penalty_due(results)
    unknown = [str(year) for year, share in past.items() if share is None]
    if unknown and today["poor_deck_area_share"] >= OVER_LIMIT:
        caveats.append(f"No file gives {words.listed(unknown)}, so the three years may be complete sooner.")
    title = f"Chance that over {FEDERAL_POOR_LIMIT:.0%} of the NHS deck area is poor"
    return Table(title, ["Year", *header], rows, caption, caveats)


def parts(results: Results, caveats: list[str]) -> list[Part]:
    """None for a portfolio that has no bridge on the NHS. `caveats` are those of the outlook."""
    years = _years(results)
    if not years or years[0][0]["poor_deck_area_share"] is None:
        return [] if results.portfolio else [Part(_HEADING, "", [Missing("NHS deck area", _NO_AREA)])]
    blocks: list[Block] = [_shares(results, years), *([_limit(results, years)] if applies(results) else [])]
    blocks += [
        chart(
            f"NHS deck area in {name} condition",
            outlook(results, "nhs", f"{name}_deck_area_share"),
            "",
            _NO_AREA,
        )
        for name in ("good", "poor")
    ]
    introduction = (
        "The federal measures are the shares of the deck area on the National Highway System that are good "
        "and poor (23 CFR 490.407). Years are counted from the newest file. “As maintained” knows no budget."
    )
    return [Part(_HEADING, introduction, blocks, [*caveats, *results.notes("nhs_targets")])]
