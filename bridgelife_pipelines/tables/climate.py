"""Covariates from outside the inventory, and what they and other factors do to life."""

from bridgelife_pipelines.tables.columns import BRIDGE_ID, COMPONENT, STATE, THRESHOLD, amount, probability
from bridgelife_pipelines.tables.model import Column, Table
from bridgelife_pipelines.tables.survival import DESIGN

BRIDGE_COVARIATES = Table(
    "bridge_covariates",
    "bridge and outside covariate",
    "NOAA's county normals and the tables named in [climate], joined to every bridge that a file has held. "
    "Empty when no file is set.",
    (
        STATE,
        BRIDGE_ID,
        Column("covariate", "text", "temperature_f, precipitation_in, or a column of your own table."),
        Column("value", "float", "The covariate's value, in the unit of its name."),
        Column("source_file", "text", "The file that the value comes from."),
    ),
    key=("bridge_id", "covariate"),
)

_MODEL = (
    STATE,
    Column(
        "model",
        "text",
        "bridge or culvert: a row of structure_life_models. Otherwise the selected row of survival_models, "
        "such as deck-5-panel. A model whose median life is withheld is left out.",
    ),
    COMPONENT.optional(),
    THRESHOLD.optional(),
    DESIGN.optional(),
    Column("is_published", "bool", "True where NCHRP 713's whole model stands in for the state's own."),
)

CLIMATE_LIFE = Table(
    "climate_life",
    "model with a climate term, and climate scenario",
    "The median life of a typical structure. The 90% limits hold the uncertainty of the climate and of "
    "the fitted parameters, and none for a published coefficient.",
    (
        *_MODEL,
        Column("climate_scenario", "text", "current, low, moderately_high, or one from [climate.scenarios]."),
        Column("temperature_f", "float", "The typical structure's normal temperature today.", nullable=True),
        Column("precipitation_in", "float", "Its normal yearly precipitation today.", nullable=True),
        Column("temperature_change_f", "float", "The scenario's mean change of temperature."),
        Column("precipitation_change_percent", "float", "Its mean change of precipitation."),
        amount("median_life_years", "Median life under the mean change."),
        amount("median_life_low_years", "Its 5th percentile; NULL if no error is known.", nullable=True),
        amount("median_life_high_years", "Its 95th percentile.", nullable=True),
        Column("life_change_years", "float", "That median less the current climate's."),
        Column("life_change_low_years", "float", "The change's 5th percentile."),
        Column("life_change_high_years", "float", "The change's 95th percentile."),
        probability("probability_shorter_life", "Share of the trials in which the change is below zero."),
        Column("climate_basis", "text", "Whose coefficients were used, and any normal that was assumed."),
    ),
    key=("model", "climate_scenario"),
)

LIFE_SENSITIVITY = Table(
    "life_sensitivity",
    "model and covariate",
    "The bars of a tornado diagram: median life as one covariate moves and the others stay typical. "
    "These are associations, and do not say what changing a bridge would do.",
    (
        *_MODEL,
        Column("covariate", "text", "The covariate that moves."),
        Column("source", "text", "Whose coefficient it is.", values=("fitted", "published")),
        Column("low_value", "float", "0 for a flag; otherwise the 5th percentile of today's structures."),
        Column("typical_value", "float", "The median of the model's sample."),
        Column("high_value", "float", "1 for a flag; otherwise the 95th percentile."),
        amount("life_at_low_years", "Median life at low_value; NULL if far beyond the data.", nullable=True),
        amount("median_life_years", "Median life with every covariate typical: the diagram's axis."),
        amount("life_at_high_years", "The same at high_value.", nullable=True),
        amount("swing_years", "The distance between the bar's two ends.", nullable=True),
        Column("is_extrapolated", "bool", "True where an end lies beyond the ages that were observed."),
        Column("swing_rank", "int16", "1 for the model's widest bar.", minimum=1),
    ),
    key=("model", "covariate"),
)
