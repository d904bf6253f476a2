"""Deterioration without repairs: the Markov chains of condition, and load ratings."""

from math import isnan

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.load_rating.backtest import pooled_scores
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Block, Cell, Missing, Part, Section, Shaded, Table, chart
from bridgelife_pipelines.report.charts import load_rating
from bridgelife_pipelines.report.results import Results, Row, records, where
from bridgelife_pipelines.report.sections.lives import life
from bridgelife_pipelines.us_units import in_us_units

_METHOD = "maximum_likelihood"
_RATINGS = (9, 8, 7, 6, 5, 4)
_OLDEST_AGE = 80
_LAST_FITTED_AGE = 120
_MOST_AGES = 5
_DEEPEST_YEARS = 100
_VERDICTS = {"passed": "Passed", "failed": "Failed"}
_DESIGN_LOADS = {
    "light": "H10 to HS15",
    "h20": "H20",
    "hs20": "HS20",
    "heavy": "HS25 or more",
    "other": "other loads",
}


def _years(row: Row, column: str) -> str:
    if row[column] is None:
        return "over 200"
    return f"{row[column]:.0f}{'*' * (row.get('age_years', 0) + row[column] > _LAST_FITTED_AGE)}"


def _matrix(results: Results, component: str) -> Block:
    """The yearly matrix of the age band that holds the median bridge."""
    cells = results.frame("transition_matrices", component=component, method=_METHOD)
    title = f"{words.name(component)}: a year’s change of rating"
    if cells.empty:
        return Missing(title, "No chain was fitted.")
    ages = results.frame("bridges", is_culvert=component == "culvert")["age_years"].dropna()
    start = cells.loc[cells["age_from"] <= (ages.median() if len(ages) else 0), "age_from"].max()
    cells = where(cells, age_from=start)
    rows: list[list[Cell]] = []
    for rating in _RATINGS:
        row = where(cells, from_rating=rating)
        to = dict(zip(row["to_rating"], row["probability"], strict=True))
        shares = [*(to.get(each, 0) for each in _RATINGS), sum(p for r, p in to.items() if r < _RATINGS[-1])]
        shaded = [Shaded(f"{100 * share:.1f}" if share >= 5e-4 else "", share) for share in shares]
        rows.append([str(rating), *shaded, words.number(max(row["pair_count"], default=0))])
    header = ["From", *(f"to {rating}" for rating in _RATINGS), "lower", "Pairs"]
    caption = (
        f"Percent, at ages {start} to {cells['age_to'].iloc[0]}. A row with few pairs of inspections leans "
        "on the national table."
    )
    return Table(title, header, rows, caption, is_wide=False)


def _remaining(results: Results, component: str, threshold: int) -> Block:
    title = f"{words.name(component)}: years left until {words.rated(threshold)}"
    lives = results.frame(
        "markov_remaining_life", segment="all", method=_METHOD, component=component, threshold=threshold
    )
    if lives.empty:
        return Missing(title, "No chain was fitted.")
    ages = sorted(set(lives.loc[lives["age_years"] <= _OLDEST_AGE, "age_years"]))
    ages = ages[:: -(-len(ages) // _MOST_AGES)]
    by_cell = {(row["rating"], row["age_years"]): row for row in records(lives)}

    def cell(row: Row) -> Shaded:
        years = row["median_remaining_life_years"]
        depth = 1 if years is None else min(years / _DEEPEST_YEARS, 1)
        return Shaded(_years(row, "median_remaining_life_years"), depth)

    ratings = sorted(set(lives["rating"]), reverse=True)
    rows: list[list[Cell]] = [
        [str(rating), *(cell(by_cell[rating, age]) for age in ages)] for rating in ratings
    ]
    header = ["Rating", *(f"age {age}" for age in ages)]
    caption = "Medians, with no repairs."
    if (lives["status"] == "published").any():
        caption += " Mostly or wholly from the national table."
    if (lives["status"] == "long_intervals").any():
        caption += " May run long, as the files are years apart."
    if any(isinstance(each, Shaded) and "*" in each.text for row in rows for each in row):
        caption += f" * Ends after age {_LAST_FITTED_AGE}."
    return Table(title, header, rows, caption, is_wide=False)


def _chains(results: Results) -> Part:
    lives = results.frame("markov_lives", segment="all", method=_METHOD)
    threshold = min(lives["threshold"], key=lambda each: abs(each - HIGHEST_POOR_RATING), default=0)
    rows, blocks, caveats = [], [], []
    for component in CONDITION_COMPONENTS:
        for row in records(where(lives, component=component, threshold=threshold)):
            sample = {"component": component, "threshold": threshold}
            fitted = results.row("survival_models", **sample, is_selected=True, is_default_design=True)
            spread = words.between(words.number(row["p05_life_years"]), words.number(row["p95_life_years"]))
            rows.append(
                [
                    words.name(component),
                    _years(row, "median_life_years"),
                    spread,
                    words.number(row["published_median_life_years"]),
                    life(fitted),
                    words.number(row["pair_count"]),
                ]
            )
        blocks += [_matrix(results, component), _remaining(results, component, threshold)]
    remarks = results.frame("stage_notes", stage=results.stage("transition_matrices"))
    remarks = remarks[remarks["subject"].isin(CONDITION_COMPONENTS)]
    for _, notes in remarks.groupby("status"):
        subjects = words.listed(notes["subject"].unique()).capitalize()
        caveats.append(f"{subjects}: {words.sentence(notes['reason'].iloc[0])}")
    summary = Table(
        f"Years from new to {words.rated(threshold)}",
        [
            "Component",
            "By this chain",
            "Middle 90% of bridges",
            "NCHRP 713 for this state",
            "Service life",
            "Pairs of inspections",
        ],
        rows,
        "Medians. NCHRP Report 713 used the files of 1992 to 2009. “Service life” is from the section "
        "above: a smooth curve for a bridge of median size and traffic. *\N{NO-BREAK SPACE}Extrapolated.",
    )
    introduction = (
        "These tables show how ratings fall when nothing is repaired. They come from pairs of inspections of "
        "the same bridge, allowing for the falls that repairs and replacements hide."
    )
    return Part("", introduction, [summary, *blocks], [*caveats, *results.problems("markov_lives")])


def _load_risk(results: Results) -> list[Block]:
    """The expected count is shown only where the forecast has passed its back-test."""
    risk = results.frame("bridge_load_risk")
    if risk.empty:
        return []
    rows = []
    for horizon, bridges in risk.groupby("horizon_years"):
        already = len(where(bridges, status="already_at_limit"))
        proven = where(bridges, status="ok", verdict="passed")
        expected = words.number(proven["probability_at_limit"].sum()) if len(proven) else "not given"
        counts = map(words.number, (already, len(bridges) - already))
        rows.append(
            [
                f"{horizon} years",
                _VERDICTS.get(bridges["verdict"].iloc[0], "No track record"),
                *counts,
                expected,
            ]
        )
    header = ["Within", "Back-test", "There today", "Above it today", "Expected to fall to it"]
    title = f"Bridges at an operating rating of {in_us_units('limit_t', risk['limit_t'].iloc[0])} or less"
    caption = (
        "A forecast is given only where past ones clearly beat a simple rule, that the bridges nearest the "
        "limit fall first, and came within a factor of two of the number that fell."
    )
    return [Table(title, header, rows, caption, text_columns=2)]


def _load_record(results: Results) -> list[Block]:
    rows = []
    for horizon, trials in results.frame("load_risk_scores").groupby("horizon_years"):
        mean = {name: None if isnan(value) else value for name, value in pooled_scores(trials).items()}
        rows.append(
            [
                f"{horizon} years",
                f"{trials['origin_year'].min()} to {trials['scored_year'].max()}",
                words.number(trials["fallen_count"].sum()),
                *(words.percent(mean[name]) for name in ("observed_share", "forecast_share")),
                *(words.number(mean[name], 3) for name in ("auc", "baseline_auc")),
                *(words.number(mean[name], 4) for name in ("brier_score", "baseline_brier_score")),
            ]
        )
    header = ["Within", "Files", "Fell", "Share", "Forecast", "AUC", "Rule’s AUC", "Brier", "Rule’s Brier"]
    caption = (
        "Each forecast knew only the files up to its start. An AUC of 0.5 ranks bridges no better than "
        "chance, and 1 is perfect. A lower Brier score is better."
    )
    return (
        [Table("How past load-rating forecasts did", header, rows, caption, text_columns=2)] if rows else []
    )


def _load_ratings(results: Results) -> Part:
    models, notes = results.frame("load_rating_models"), results.notes("load_rating_models")
    groups = models.assign(is_fitted=models["status"] == "ok").groupby(["material", "design_load"])
    sizes = groups[["is_fitted", "bridge_count"]].sum().query("is_fitted > 0").reset_index()
    blocks: list[Block] = [
        chart(
            f"{words.name(group['material'])}, designed for "
            f"{_DESIGN_LOADS.get(group['design_load'], group['design_load'])}",
            load_rating.curves(results, group["material"], group["design_load"]),
            f"{group['bridge_count']:,} structures, by Ng and Moses’s method. The curves have no interval.",
            "This group has no curve.",
        )
        for group in records(sizes.sort_values("bridge_count", ascending=False).head(2))
    ]
    if not blocks:
        reason = "In no group do operating ratings clearly fall with age."
        if models.empty:
            reason, notes = " ".join(notes), []
        blocks = [Missing("Load-rating curves", reason)]
    introduction = (
        "The operating rating is the heaviest load that a bridge may carry, in US tons. These are "
        "screening figures only. Ng and Moses’s curves are a comparison with no track record: they set "
        "bridges of different ages side by side in one file, and older bridges were also built lighter."
    )
    return Part("Load ratings", introduction, [*_load_risk(results), *_load_record(results), *blocks], notes)


def section(results: Results) -> Section:
    return Section("deterioration", "Deterioration", [_chains(results), _load_ratings(results)])
