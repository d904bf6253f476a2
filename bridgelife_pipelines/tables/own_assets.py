"""The asset classes that the settings name: their models, their assets' lives, and their needs."""

from bridgelife_pipelines.tables.columns import amount, count, probability
from bridgelife_pipelines.tables.model import Column, Table

ASSET_PERCENTILES = (5, 50, 80, 90, 95)

_CLASS = Column("asset_class", "text", "The class's name in the settings.")


def _text(name: str, description: str) -> Column:
    return Column(name, "text", description, nullable=True)


def _amount(name: str, description: str) -> Column:
    return amount(name, description, nullable=True)


ASSET_CLASSES = Table(
    "asset_classes",
    "asset class in the settings",
    "Its life model and its inventory. Read the warnings before quoting a figure.",
    (
        _CLASS,
        Column(
            "status",
            "text",
            "refused: it has no figures and no other rows; see reason.",
            values=("ok", "refused"),
        ),
        _text("reason", "What is wrong, with the file and the line."),
        _text("warnings", "What was assumed, left out or doubted, a line for each."),
        _text("description", "The model in words."),
        _text("citation", "Its publication, or what it was fitted to."),
        Column("is_fitted", "bool", "Whether the errors of its parameters are known.", nullable=True),
        _amount("median_life_years", "Of a new asset with the inventory's median covariates."),
        _amount("median_life_low_years", "Its lower 90% confidence limit."),
        _amount("median_life_high_years", "Its upper 90% confidence limit."),
        _amount("expected_life_years", "Its mean life; NULL if the tail is too long."),
        _text("model_toml", "The model fitted to records_file, as `bridgelife fit --save` writes it."),
        count("asset_count", "Assets in service in the inventory.", nullable=True),
        _amount("replacement_cost_usd", "The cost of replacing them all once."),
        Column("as_of_date", "date", "When the needs start; NULL if nothing gives a date.", nullable=True),
        Column("discount_rate", "float", "The real rate behind the present values.", nullable=True),
        _text("error_basis", "What the confidence levels cover."),
    ),
    key=("asset_class",),
)

ASSET_CLASS_TRANSITIONS = Table(
    "asset_class_transitions",
    "asset class with a Markov chain, method, age band and pair of states",
    "The chain of deterioration without work. The last state is the threshold, with all that is worse.",
    (
        _CLASS,
        Column(
            "method",
            "text",
            "maximum_likelihood: the panel likelihood. nchrp713: the report's count of pairs. average_curve: "
            "its fit to the average condition by age. given: a published or a saved model.",
            values=("maximum_likelihood", "nchrp713", "average_curve", "given"),
        ),
        Column("is_in_use", "bool", "True for the one method that the other tables rest on."),
        amount("age_from_years", "The band's first age."),
        _amount("age_to_years", "The age at which it ends; NULL for the last band."),
        amount("step_years", "The time that the matrix covers: a year, or for a short life a month."),
        Column("from_state", "text", "The condition state at the step's start."),
        Column("to_state", "text", "The state at its end."),
        probability("probability", "Of that change in one step."),
        _amount("median_life_years", "Of a new asset by this method; the same in all its rows."),
        _amount("weibull_scale_years", "Of the method's Markov/Weibull curve."),
        _amount("weibull_shape", "Of the same curve."),
    ),
    key=("asset_class", "method", "age_from_years", "from_state", "to_state"),
)

_REMAINING = (
    _amount("median_remaining_life_years", "Time in which half reach the end of life; NULL if too far."),
    _amount("remaining_life_p05_years", "Time in which 5% do."),
    _amount("remaining_life_p95_years", "Time in which 95% do."),
)

ASSET_CLASS_REMAINING_LIFE = Table(
    "asset_class_remaining_life",
    "asset class, age and condition state",
    "What is left to an asset with the inventory's median covariates, up to twice its median life.",
    (
        _CLASS,
        amount("age_years", "The age reached."),
        _text("condition_state", "The state at that age; NULL for any that is short of the end of life."),
        *_REMAINING,
    ),
)

ASSET_CLASS_INVENTORY = Table(
    "asset_class_inventory",
    "asset class and row of its inventory that is in service",
    "Each asset's remaining life from the as-of date. It is 0 where that much has probably passed already.",
    (
        _CLASS,
        Column("line_number", "int64", "Its line in the inventory's file, or its row on a sheet.", minimum=1),
        _text("asset_id", "The owner's name for it."),
        count("asset_count", "The like assets that the row stands for."),
        amount("cost_usd", "The cost of replacing one."),
        _amount("age_years", "Its age at the as-of date, given or assumed."),
        _text("condition_state", "Its state at its last inspection; the threshold for any that is worse."),
        Column("measured_value", "float", "Its last value of the model's measure.", nullable=True),
        *_REMAINING,
    ),
)

_NEED = (
    Column(
        "work_year", "int16", "The calendar year in which that year ends; NULL without a date.", nullable=True
    ),
    amount("expected_replacement_count", "Expected replacements, in closed form."),
    amount("undiscounted_cost_usd", "Their cost at the inventory's prices."),
    amount("expected_cost_usd", "Its present value."),
    *(
        kind(f"p{percent:02}_{quantity}", f"{percent}th percentile of {words}.", nullable=True)
        for kind, quantity, words in (
            (count, "replacement_count", "the replacements"),
            (amount, "undiscounted_cost_usd", "their cost"),
            (amount, "cost_usd", "its present value"),
        )
        for percent in ASSET_PERCENTILES
    ),
)

ASSET_CLASS_NEEDS = Table(
    "asset_class_needs",
    "asset class and horizon",
    "The cost of replacing each asset when its life ends, from the as-of date to the horizon, with the "
    "backlog. It has no track record. Percentiles are NULL for a model that gives no scatter of lives.",
    (
        _CLASS,
        Column("horizon_years", "int16", "Years after the as-of date; 0 is the backlog.", minimum=0),
        *_NEED,
    ),
    key=("asset_class", "horizon_years"),
)

ASSET_CLASS_NEEDS_BY_YEAR = Table(
    "asset_class_needs_by_year",
    "asset class and year",
    "Each year's own need. Expected figures add up to asset_class_needs; percentiles do not.",
    (
        _CLASS,
        Column("years_ahead", "int16", "Years after the as-of date; 0 is the backlog.", minimum=0),
        *_NEED,
    ),
    key=("asset_class", "years_ahead"),
)

OWN_ASSET_TABLES = tuple(
    table.name
    for table in (
        ASSET_CLASSES,
        ASSET_CLASS_TRANSITIONS,
        ASSET_CLASS_REMAINING_LIFE,
        ASSET_CLASS_INVENTORY,
        ASSET_CLASS_NEEDS,
        ASSET_CLASS_NEEDS_BY_YEAR,
    )
)
