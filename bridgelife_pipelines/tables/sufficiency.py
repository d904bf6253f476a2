"""NCHRP 713's Weibull regressions for the life of a whole bridge or culvert."""

from bridgelife_pipelines.tables.columns import STATE
from bridgelife_pipelines.tables.model import Column, Table
from bridgelife_pipelines.tables.survival import (
    DESIGN,
    SURVIVAL_COVARIANCES,
    SURVIVAL_MODELS,
    SURVIVAL_PARAMETERS,
)

_TYPE = Column("structure_type", "text", "The kind of structure.", values=("bridge", "culvert"))

STRUCTURE_LIFE_MODELS = Table(
    "structure_life_models",
    "type of structure in the state's newest file",
    "Weibull regressions for the age at which a bridge's sufficiency rating falls to 50, and a culvert's "
    "rating to 3. Needs scenarios 1A to 1C and the climate scenarios use them.",
    (
        STATE,
        _TYPE,
        Column("end_of_life", "text", "The thresholds that end a life."),
        Column(
            "status",
            "text",
            "ok: fitted to the state. published_model: NCHRP 713's Table 3-7 or 3-22 stands in.",
            values=("ok", "published_model"),
        ),
        DESIGN,
        *map(
            SURVIVAL_MODELS.column,
            (
                "reason",
                "sample_size",
                "event_count",
                "log_likelihood",
                "null_log_likelihood",
                "likelihood_ratio",
                "likelihood_ratio_p_value",
                "likelihood_ratio_log10_p_value",
                "median_life_years",
                "median_life_low_years",
                "median_life_high_years",
                "observed_age_years",
                "is_extrapolated",
            ),
        ),
    ),
    key=("structure_type",),
)

STRUCTURE_LIFE_PARAMETERS = Table(
    "structure_life_parameters",
    "parameter of a structure's regression",
    "S(t) = exp(−(t/a)^shape), where a is scale times exp(sum of coefficient times covariate). "
    "A positive coefficient lengthens life.",
    (
        STATE,
        _TYPE,
        SURVIVAL_PARAMETERS.column("parameter"),
        Column(
            "source",
            "text",
            "fitted: to the state. published: NCHRP 713's. dropped: not in the model.",
            values=("fitted", "published", "dropped"),
        ),
        Column("reason", "text", "Why a covariate was not fitted beside the others.", nullable=True),
        *(
            SURVIVAL_PARAMETERS.column(name).optional()
            for name in ("estimate", "standard_error", "wald", "p_value", "log10_p_value")
        ),
        Column("minimum", "float", "A lower value of the covariate is taken as this.", nullable=True),
        Column("median", "float", "The typical value, which stands in for a missing one.", nullable=True),
        Column("maximum", "float", "A higher value is taken as this.", nullable=True),
    ),
    key=("structure_type", "parameter"),
)

STRUCTURE_LIFE_COVARIANCES = Table(
    "structure_life_covariances",
    "structure's regression and ordered pair of its fitted parameters",
    "The covariance matrix of the estimates in structure_life_parameters.",
    (STATE, _TYPE, *map(SURVIVAL_COVARIANCES.column, ("parameter", "other_parameter", "covariance"))),
    key=("structure_type", "parameter", "other_parameter"),
)
