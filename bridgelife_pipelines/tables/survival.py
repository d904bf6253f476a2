"""Lifetimes, the models fitted to them, and the lives that those models imply."""

from typing import get_args

from bridgelife_pipelines.settings.survival import DESIGNS, FamilyName
from bridgelife_pipelines.tables.columns import (
    BRIDGE_ID,
    COMPONENT,
    STATE,
    STRUCTURE_NUMBER,
    THRESHOLD,
    amount,
    count,
    probability,
)
from bridgelife_pipelines.tables.model import Column, Table

# A model that lies further than this from its curve follows it poorly.
POOR_RMSE = 0.1
# No inspection can bound a life beyond so many years, or a hazard beyond so many ends a year. They are NULL.
MOST_YEARS, MOST_HAZARD = 300, 10

RECORD_COVARIATES = {
    "deck_area_m2": "deck area, m²",
    "roadway_area_m2": "length times width between curbs, m², which is the deck paper's area",
    "adt": "vehicles a day",
    "max_span_m": "longest span, m",
    "length_m": "structure length, m",
    "is_steel": "1 for a steel main span, else 0",
    "is_urban": "1 on an urban route, else 0",
    "is_nhs": "1 on the National Highway System, else 0",
}
PROFILE_COVARIATES = ("deck_area_m2", "adt", "max_span_m", "is_steel")
FURTHER_YEARS = (5, 10, 20)
STATUSES = ("ok", "no_events", "too_few_events", "separation", "not_identified", "not_converged")


def _number(name: str, description: str) -> Column:
    return Column(name, "float", description, nullable=True)


def _with_limits(column: Column) -> tuple[Column, ...]:
    """The column, which may be NULL, and its two confidence limits."""
    stem = column.name.removesuffix("_years")
    limits = (
        Column(
            f"{stem}_{suffix}{column.name.removeprefix(stem)}",
            "float",
            f"{side} confidence limit of {column.name}; 90% unless set otherwise. "
            "NULL where the data cannot bound it.",
            nullable=True,
            minimum=column.minimum,
            maximum=column.maximum,
        )
        for suffix, side in (("low", "Lower"), ("high", "Upper"))
    )
    return column.optional(), *limits


def _covariate(name: str, context: str) -> Column:
    return amount(name, f"{context}: {RECORD_COVARIATES[name]}.", nullable=True)


DESIGN = Column(
    "design",
    "text",
    "How ratings were turned into lives. panel and corrected_status follow the forecast, with no work.",
    values=DESIGNS,
)
FAMILY = Column("family", "text", "The family of life distributions.", values=get_args(FamilyName))
_SAMPLE = (STATE, COMPONENT, THRESHOLD, DESIGN)
_FIT = (*_SAMPLE, FAMILY)
_SAMPLE_KEY = ("component", "threshold", "design")
_FIT_KEY = (*_SAMPLE_KEY, "family")
_STATUS = Column(
    "status",
    "text",
    "ok, or why there is no fit. no_events: no life has ended. too_few_events: under survival.min_events "
    "have. separation: a covariate splits the ended lives from the others. not_identified: the lives do not "
    "fix the shape and the scale. not_converged: the search found no maximum.",
    values=STATUSES,
)
_REASON = Column("reason", "text", "Why there is no fit, or why its median is in doubt.", nullable=True)
_SAMPLE_SIZE = count("sample_size", "Lives in the sample.")
_VARIABLE = Column("variable", "text", "A covariate, or age_years: the age at which a life was last seen.")
_PARAMETER = Column("parameter", "text", "One of the family's own parameters, or a covariate.")
_AGE = Column("age_years", "int16", "Age in whole years.", minimum=0)
_SURVIVED = Column("survived_age_years", "int16", "The age known to have been reached, ts.", minimum=0)
_PROFILE = (
    Column("profile", "text", "median or mean (the sample's covariates), or a point of the grid."),
    *(_covariate(name, "The profile's value, if the model uses it") for name in PROFILE_COVARIATES),
)
_OUTSIDE = Column(
    "is_extrapolated", "bool", "True where the age, the median life or a covariate lies beyond the sample."
)

LIFETIMES = Table(
    "lifetimes",
    "component, threshold, design and life of a bridge",
    "The samples of the survival models, as seen and before any correction for work. "
    "A life ended after the lower age and by the upper age. "
    "Covariates are as at entry in the panel design, and from the newest file in the others.",
    (
        *_SAMPLE,
        BRIDGE_ID,
        Column("life_number", "int16", "Which of the bridge's lives, as in inspections."),
        amount("entry_age_years", "Age from which the life was watched."),
        amount("lower_age_years", "Last age known to be above the threshold; 0 if there is none."),
        amount("upper_age_years", "Age by which the life had ended; NULL if it goes on.", nullable=True),
        *(_covariate(name, "Covariate") for name in RECORD_COVARIATES),
    ),
)

SURVIVAL_EXCLUSIONS = Table(
    "survival_exclusions",
    "sample and rule of exclusion",
    "How each sample was narrowed, from the newest file's bridges or, for panel, from all their lives.",
    (
        *_SAMPLE,
        Column("step", "int8", "The order in which the rules apply.", minimum=1),
        Column("reason", "text", "What the rule excludes."),
        count("excluded_count", "Lives that it excluded, of those that earlier rules left."),
        count("remaining_count", "Lives left after it."),
    ),
    key=(*_SAMPLE_KEY, "step"),
)

SURVIVAL_VARIABLES = Table(
    "survival_variables",
    "sample and variable",
    "Descriptive statistics of age and of each covariate asked for, and which covariates were dropped.",
    (
        *_SAMPLE,
        _VARIABLE,
        Column("is_covariate", "bool", "True if the sample's fits use it."),
        Column("drop_reason", "text", "Why a covariate was dropped.", nullable=True),
        count("value_count", "Lives that have a value."),
        _number("mean", "Mean, in the variable's own unit."),
        _number("median", "Median."),
        _number("mode", "Commonest value; the least, if several tie."),
        _number("standard_deviation", "Sample standard deviation."),
        _number("minimum", "Least value."),
        _number("maximum", "Greatest value."),
    ),
    key=(*_SAMPLE_KEY, "variable"),
)

SURVIVAL_CORRELATIONS = Table(
    "survival_correlations",
    "sample and ordered pair of variables",
    "The correlation matrix of age and the covariates asked for.",
    (
        *_SAMPLE,
        _VARIABLE,
        Column("other_variable", "text", "The second variable."),
        Column("correlation", "float", "Pearson's; NULL if one is constant.", True, minimum=-1, maximum=1),
    ),
    key=(*_SAMPLE_KEY, "variable", "other_variable"),
)

SURVIVAL_MODELS = Table(
    "survival_models",
    "fit of a family to a sample",
    "Accelerated failure time models. `is_selected AND is_default_design` gives the one in use.",
    (
        *_FIT,
        _STATUS,
        _REASON,
        Column("is_selected", "bool", "True for the least AIC within the component, threshold and design."),
        Column("is_default_design", "bool", "True for the design used for this component and threshold."),
        _SAMPLE_SIZE,
        count("event_count", "Lives in the sample that ended."),
        count("parameter_count", "Parameters estimated.", nullable=True),
        _number(
            "log_likelihood",
            "At the maximum; in panel and corrected_status, of lives that follow the corrected curve. "
            "Comparable only within one sample.",
        ),
        _number("aic", "Akaike's information criterion."),
        _number("bic", "Bayesian information criterion, on the sample size."),
        _number("null_log_likelihood", "Of the same family without covariates."),
        amount("likelihood_ratio", "Twice the covariates' gain in log-likelihood.", nullable=True),
        probability("likelihood_ratio_p_value", "Its p-value, never below 2.2e-308.", nullable=True),
        _number("likelihood_ratio_log10_p_value", "The p-value's logarithm, which has no floor."),
        amount(
            "rmse",
            "Root mean square distance from the non-parametric curve; in panel and corrected_status, "
            "from the corrected curve.",
            nullable=True,
        ),
        *_with_limits(amount("median_life_years", "At the median covariates; NULL if far beyond the data.")),
        amount("observed_age_years", "The age that only 1% of the lives were seen beyond.", nullable=True),
        Column("is_extrapolated", "bool", "True where the median lies beyond that age.", nullable=True),
    ),
    key=_FIT_KEY,
)

SURVIVAL_PARAMETERS = Table(
    "survival_parameters",
    "parameter of a fit",
    "Life is the baseline life times exp(sum of coefficient times covariate), so a positive coefficient "
    "lengthens it, as in R and NCHRP 713. The Wisconsin papers print the opposite sign.",
    (
        *_FIT,
        _PARAMETER,
        Column("estimate", "float", "By maximum likelihood; a coefficient is per unit of its covariate."),
        amount("standard_error", "From the information in the likelihood, and in any national prior."),
        amount("wald", "The square of the estimate over its standard error."),
        probability("p_value", "Of the Wald test against zero; never below 2.2e-308."),
        Column("log10_p_value", "float", "The p-value's logarithm, which has no floor."),
    ),
    key=(*_FIT_KEY, "parameter"),
)

SURVIVAL_COVARIANCES = Table(
    "survival_covariances",
    "fit and ordered pair of its parameters",
    "The covariance matrix of the estimates in survival_parameters.",
    (
        *_FIT,
        _PARAMETER,
        Column("other_parameter", "text", "The second parameter."),
        Column("covariance", "float", "Covariance of the two estimates."),
    ),
    key=(*_FIT_KEY, "parameter", "other_parameter"),
)

SURVIVAL_CURVES = Table(
    "survival_curves",
    "sample, age already survived and age",
    "Non-parametric survival of the lives as seen, work included. "
    "The least survived age, usually 0, gives the sample's overall curve.",
    (
        *_SAMPLE,
        Column("method", "text", "The estimator.", values=("kaplan_meier", "turnbull")),
        _SURVIVED,
        _AGE,
        count("watched_count", "Lives that had entered by this age and were last seen after it."),
        *_with_limits(probability("survival", "Share that outlasts the age, of those that reached ts.")),
        probability("fitted_survival", "The same from the selected model, over the sample.", nullable=True),
        probability("refitted_survival", "The same from survival_refits, at mean covariates.", nullable=True),
    ),
    key=(*_SAMPLE_KEY, "survived_age_years", "age_years"),
)

SURVIVAL_REFITS = Table(
    "survival_refits",
    "selected rating_equals model and age already survived",
    "The deck paper's check: does S(t)/S(ts) agree with a new fit to only the lives longer than ts?",
    (
        *_FIT,
        _SURVIVED,
        _STATUS,
        _REASON,
        _SAMPLE_SIZE,
        amount("mean_age_years", "Mean of those lives.", nullable=True),
        amount("median_age_years", "Their median.", nullable=True),
        amount("standard_deviation_years", "Their standard deviation.", nullable=True),
        amount("rmse", "Root mean square distance of the two curves, at mean covariates.", nullable=True),
        probability("largest_difference", "Their greatest distance.", nullable=True),
    ),
    key=(*_FIT_KEY, "survived_age_years"),
)

CONDITIONAL_LIFE = Table(
    "conditional_life",
    "selected model, covariate profile and age",
    "Every year for the median profile, and every fifth for the others. "
    "Lives are NULL where the profile's median or mean lies far beyond the observed ages. "
    f"So is any life or limit over {MOST_YEARS} years, and any hazard over {MOST_HAZARD}.",
    (
        *_FIT,
        *_PROFILE,
        _AGE,
        _OUTSIDE,
        *_with_limits(probability("survival", "S(t), the probability of outlasting the age.")),
        *_with_limits(amount("hazard", "h(t), ends per year among those that reached the age.")),
        amount("density", "f(t) = h(t) S(t), per year.", nullable=True),
        *(
            column
            for years in FURTHER_YEARS
            for column in _with_limits(
                probability(
                    f"conditional_survival_{years}y", f"CS(t + {years}, t): lasting {years} more years."
                )
            )
        ),
        amount("expected_life_years", "EL0, the mean life from new.", nullable=True),
        *_with_limits(
            amount("conditional_expected_life_years", "ELc, mean life of those that reach the age.")
        ),
        *_with_limits(amount("unconditional_expected_life_years", "ELu = S(t) ELc(t).")),
        amount("survival_dividend_1_years", "SD1 = ELc − EL0.", nullable=True),
        amount("survival_dividend_2_years", "SD2 = ELc − ELu.", nullable=True),
        *_with_limits(amount("median_remaining_life_years", "Median of the life left at the age.")),
    ),
    key=(*_FIT_KEY, "profile", "age_years"),
)

LIFE_SUMMARIES = Table(
    "life_summaries",
    "selected model, covariate profile and quantity",
    "The figures of conditional_life that do not depend on age.",
    (
        *_FIT,
        *_PROFILE,
        Column(
            "quantity",
            "text",
            "expected_life (EL0), rapid_deterioration_age, or p10 to p90: the age by which that share ends.",
            values=(
                "expected_life",
                "rapid_deterioration_age",
                *(f"p{share}" for share in range(10, 100, 10)),
            ),
        ),
        _OUTSIDE,
        *_with_limits(
            amount("life_years", "The quantity; NULL if it lies far beyond the data or is undefined.")
        ),
    ),
    key=(*_FIT_KEY, "profile", "quantity"),
)

BRIDGE_CONDITIONAL_LIFE = Table(
    "bridge_conditional_life",
    "bridge in the newest file and rated component",
    "The survival model in use, at the bridge's own age and covariates, if no work is done. It knows that "
    "the rating is above the threshold, but not by how much.",
    (
        STATE,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        COMPONENT,
        Column(
            "threshold", "int8", "Life ends at this rating or below: 4, or the nearest fitted.", minimum=0
        ),
        Column("design", "text", "The model's design; NULL where status is national.", True, values=DESIGNS),
        FAMILY,
        Column(
            "status",
            "text",
            "The first that applies. at_threshold: rated at or below it, so every figure is 0. "
            "unknown_age: the median age of the state's others stands in. "
            "national: too few lives for a model, so a Weibull from the flows, mostly national, stands in. "
            "extrapolated: the age, the life or a covariate lies beyond the sample. Otherwise ok.",
            values=("at_threshold", "unknown_age", "national", "extrapolated", "ok"),
        ),
        amount("age_years", "File year less the year of construction or reconstruction.", nullable=True),
        *(
            probability(f"conditional_survival_{years}y", f"CS(t + {years}, t): lasting {years} more years.")
            for years in FURTHER_YEARS
        ),
        amount(
            "expected_remaining_life_years", "ELc less the age; NULL if far beyond the data.", nullable=True
        ),
        amount("median_remaining_life_years", "Median of the life left; NULL likewise.", nullable=True),
    ),
    key=("bridge_id", "component"),
)
