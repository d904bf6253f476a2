"""How long components last, by the survival models."""

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Answer, Block, Missing, Part, Section, Table, chart
from bridgelife_pipelines.report.charts import survival
from bridgelife_pipelines.report.results import Results, Row, records
from bridgelife_pipelines.settings.survival import CORRECTED_DESIGNS

BEYOND = "* Beyond the ages that were observed, so it rests on the shape of the fitted curve."
_BIAS = {
    "corrected_status": "A short history says little about life, so these lives lean on national rates.",
    "current_status": "Lives from one year’s file are biased upward, because replaced bridges have left it.",
    "rating_equals": "These lives are biased: they ignore every bridge that is still above the rating.",
}
_NO_CURVE = "The sample gives no curve."


def life(model: Row | None) -> str:
    """A median life for a table, starred where it is extrapolated."""
    if model is None or model["median_life_years"] is None:
        return words.DASH
    return f"{model['median_life_years']:.0f}{'*' if model['is_extrapolated'] else ''}"


def _interval(model: Row) -> str:
    return words.between(*(words.number(model[f"median_life_{end}_years"]) for end in ("low", "high")))


def _reason(results: Results, **sample: object) -> str:
    reasons = results.frame("survival_models", **sample, is_default_design=True)["reason"].dropna()
    return reasons.iloc[0] if len(reasons) else "no model was fitted"


def _why_none(results: Results, **sample: object) -> str:
    return f"There is too little data: {_reason(results, **sample)}."


def _caveats(results: Results, models: list[Row]) -> list[str]:
    found = [_BIAS[model["design"]] for model in models if model["design"] in _BIAS]
    is_panel = any(model["design"] == "panel" for model in models)
    if is_panel and results.notes("transition_matrices", status="long_intervals"):
        found.append(
            "The files are years apart, so what fell and was mended between them is inferred, not seen."
        )
    return [*dict.fromkeys(found), *results.problems("survival_models")]


def answer(results: Results) -> Answer:
    question, lead = "How long does a bridge last?", survival.leading_model(results)
    if lead is None:
        return Answer("lives", question, _why_none(results))
    models = [model for model in survival.models_in_use(results) if model["median_life_years"]][1:]
    peers = [model for model in models if model["threshold"] == lead["threshold"]]
    lower = [model for model in models if model["component"] == lead["component"]][:1]
    noun = words.name(lead["component"]).lower()
    half = "Without repairs, half" if lead["design"] in CORRECTED_DESIGNS else "Half"
    text = f"{half} of new {noun}s fall to {words.rated(lead['threshold'])} within {life(lead)} years"
    text += (
        "".join(f", and to {words.rated(model['threshold'])} within {life(model)}" for model in lower) + "."
    )
    if peers:
        lives = (f"{life(model)} years for {words.name(model['component']).lower()}s" for model in peers)
        text += f" The time to rating {lead['threshold']} is {words.listed(lives)}."
    quoted = [lead, *lower, *peers]
    caveats = [BEYOND] * any(model["is_extrapolated"] for model in quoted) + _caveats(results, quoted)
    unit = f"for a {noun} to fall to rating {lead['threshold']}"
    return Answer("lives", question, text, f"{life(lead)} years", unit, caveats)


def _lives_table(results: Results) -> Table:
    models = survival.models_in_use(results)
    samples = results.frame("survival_models", is_default_design=True)[["component", "threshold"]]
    rows, caveats = [], [BEYOND] * any("*" in life(model) for model in models)
    for component, threshold in samples.drop_duplicates().itertuples(index=False):
        sample = {"component": component, "threshold": threshold}
        model = results.row("survival_models", **sample, is_default_design=True, is_selected=True)
        label = f"{words.name(component)}, to {words.rated(threshold)}"
        if model is None or model["median_life_years"] is None:
            caveats.append(f"{label}: {_reason(results, **sample)}.")
            continue
        ended = f"{model['event_count']:,} of {model['sample_size']:,}"
        rows.append([label, life(model), _interval(model), ended, words.name(model["design"])])
    header = ["Life", "Median, years", "Interval", "Lives that ended", "Sample"]
    return Table("Median life of a new component", header, rows, caveats=caveats)


def _survival_chart(results: Results, component: str) -> Block:
    title = f"{words.name(component)}s"
    model = next((m for m in survival.models_in_use(results) if m["component"] == component), None)
    if model is None:
        return Missing(title, _why_none(results, component=component))
    caption = (
        f"{model['sample_size']:,} lives, of which {model['event_count']:,} ended. The band is on the "
        "observed curve, and is wide where few ends can be dated."
    )
    if model["design"] in CORRECTED_DESIGNS:
        caption += " Repairs and renewals hide ends, so the model tends to lie below it."
    return chart(title, survival.survival(results, model), caption, _NO_CURVE)


def _life_left(results: Results, lead: Row) -> Table:
    rows = []
    for row in records(survival.typical_curves(results, lead).query("age_years % 10 == 0")):
        left = [words.number(row[f"median_remaining_life{end}_years"]) for end in ("", "_low", "_high")]
        end = row["age_years"] + (row["median_remaining_life_years"] or 0)
        star = "*" * (end > lead["observed_age_years"])
        lasting = words.percent(row["conditional_survival_10y"], 0)
        rows.append([str(row["age_years"]), left[0] + star, words.between(*left[1:]), lasting])
    header = ["Age", "Median years left", "Interval", "Chance of 10 more years"]
    title = f"Life left while still above rating {lead['threshold']}"
    return Table(title, header, rows, BEYOND * any("*" in row[1] for row in rows), is_wide=False)


def _aging(results: Results, lead: Row) -> Part:
    noun = words.name(lead["component"]).lower()
    blocks: list[Block] = [
        chart(
            "Risk by age (hazard)",
            survival.hazard(results, lead),
            f"Of the {noun}s that have reached an age, the share that falls to the rating in the next year.",
            _NO_CURVE,
        ),
        chart(
            "Survival, given the age already reached",
            survival.conditional_survival(results, lead),
            "Whiskers are the intervals 10 and 20 years on.",
            _NO_CURVE,
        ),
        chart(
            "Expected life by age",
            survival.expected_life(results, lead),
            "The rapid deterioration age is the knee of the lower curve: losses gather pace from there.",
            "The mean life lies far beyond the observed ages, so it is withheld.",
        ),
        _life_left(results, lead),
    ]
    introduction = (
        f"A {noun} that has already lasted a long time can be expected to reach a greater age than a "
        "new one. "
        "These curves are "
        f"for a {noun} of median size and traffic, and stop at the oldest ages observed."
    )
    return Part(f"How {noun}s age", introduction, blocks)


def _traffic_and_size(results: Results, lead: Row) -> Part:
    blocks: list[Block] = []
    for component in ("deck", "superstructure"):
        sample = {"component": component, "threshold": lead["threshold"]}
        model = results.row("survival_models", **sample, is_selected=True, is_default_design=True)
        reason = "Traffic and size are not in this model, or its median lives lie far beyond the data."
        blocks.append(
            chart(
                f"{words.name(component)} life by traffic and size",
                survival.traffic_and_size(results, model) if model else None,
                "A hollow point lies beyond the ages, sizes or traffic observed.",
                reason if model else _why_none(results, **sample),
            )
        )
    introduction = (
        "These are associations, not causes: busy bridges may be built and kept to a higher standard. Where "
        "two bands overlap, the data do not tell the sizes apart."
    )
    return Part("Traffic and size", introduction, blocks)


def _designs(results: Results, lead: Row) -> Part:
    rows = []
    for used in survival.models_in_use(results):
        sample = {"component": used["component"], "threshold": used["threshold"], "is_selected": True}
        lives = [life(results.row("survival_models", **sample, design=each)) for each in survival.DESIGNS]
        rows.append(
            [f"{words.name(used['component'])} to {used['threshold']}".replace(" ", words.TIE), *lives]
        )
    header = ["Life", *map(words.name, survival.DESIGNS)]
    caption = f"A dash: too little data. {BEYOND}"
    blocks: list[Block] = [
        chart(
            f"{words.name(lead['component'])} survival under each design",
            survival.designs(results, lead),
            f"This report uses “{words.name(lead['design']).lower()}” for this life.",
            _NO_CURVE,
        ),
        Table("Median life under each design, years", header, rows, caption, is_wide=False),
    ]
    introduction = (
        "The same ratings give different lives, depending on how they are sampled. "
        "The panel and corrected designs follow the forecast, with no work; they differ only in the bridges "
        "that they take as typical. One file of all bridges (current status) misses those already replaced "
        "or repaired. Taking only the bridges at the rating, as the Wisconsin studies did, ignores all that "
        "are still above it."
    )
    return Part("Four ways to measure a life", introduction, blocks)


def section(results: Results) -> Section:
    models, lead = survival.models_in_use(results), survival.leading_model(results)
    level = results.setting("survival_models", "survival", "confidence")
    introduction = (
        "A life runs from construction or reconstruction until the rating first falls to a threshold. That "
        "calls for work; it does not mean failure. Unless a note says that they are biased, these are lives "
        "without repairs, and upkeep lengthens them. "
        f"Bands and intervals in this section are {level:.0%} confidence limits."
    )
    blocks: list[Block] = [_lives_table(results)] if lead else []
    blocks += [_survival_chart(results, component) for component in CONDITION_COMPONENTS]
    parts = [Part("", introduction, blocks, _caveats(results, models))]
    if lead:
        parts += [_aging(results, lead), _traffic_and_size(results, lead), _designs(results, lead)]
    return Section("lives", "Service life", parts)
