"""The `[survival]` section of the settings file."""

from typing import Annotated, Literal, TypeVar, get_args

from pydantic import AfterValidator, Field

from bridgelife_pipelines.settings.section import Section

T = TypeVar("T")
# The families' own parameters, whose names no covariate may take.
RESERVED_NAMES = frozenset({"alpha", "beta", "scale", "shape", "sigma"})


def _distinct(values: tuple[T, ...]) -> tuple[T, ...]:
    if len(set(values)) < len(values):
        raise ValueError("a value is given twice")
    return values


def _covariate_name(name: str) -> str:
    if name in RESERVED_NAMES or name.endswith("age_years"):
        raise ValueError(f"{name} cannot be a covariate")
    return name


Distinct = Annotated[tuple[T, ...], AfterValidator(_distinct)]
Name = Annotated[str, Field(min_length=1), AfterValidator(_covariate_name)]
Component = Literal["deck", "superstructure", "substructure", "culvert", "channel", "deck_geometry", "scour"]
Design = Literal["rating_equals", "current_status", "corrected_status", "panel"]
FamilyName = Literal[
    "hypertabastic", "weibull", "loglogistic", "lognormal", "exponential", "gamma", "gompertz"
]
DESIGNS: tuple[str, ...] = get_args(Design)
# These give the life without work. The others take the ratings as they stand, as their publications do.
CORRECTED_DESIGNS = ("panel", "corrected_status")
Amount = Annotated[float, Field(ge=0, le=1e7)]


class CovariateSettings(Section):
    """Each component's covariates, most important first.

    Choose from deck_area_m2, roadway_area_m2, adt, max_span_m, length_m, is_steel, is_urban, is_nhs and
    the names in `bridge_covariates`.
    """

    deck: Distinct[Name] = Field(("deck_area_m2", "adt"), description="Covariates of deck life.")
    superstructure: Distinct[Name] = Field(
        ("max_span_m", "adt", "is_steel"), description="Covariates of superstructure life."
    )
    substructure: Distinct[Name] = Field(("adt",), description="Covariates of substructure life.")
    culvert: Distinct[Name] = Field(("adt", "is_steel"), description="Covariates of culvert life.")
    channel: Distinct[Name] = Field((), description="Covariates of channel life.")
    deck_geometry: Distinct[Name] = Field((), description="Covariates of deck geometry life.")
    scour: Distinct[Name] = Field((), description="Covariates of scour protection life.")


class ProfileSettings(Section):
    """The grid of `conditional_life`: every combination of these, for the covariates that a model uses."""

    deck_area_m2: Distinct[Amount] = Field((200, 500, 1000, 1500), max_length=10, description="Deck areas.")
    adt: Distinct[Amount] = Field(
        (500, 1000, 5000, 10000, 20000), max_length=10, description="Daily traffic."
    )
    max_span_m: Distinct[Amount] = Field((10, 30, 50), max_length=10, description="Longest spans.")
    is_steel: Distinct[Literal[0, 1]] = Field((0, 1), description="1 for steel, 0 for other materials.")


class SurvivalSettings(Section):
    """Survival models."""

    components: Distinct[Component] = Field(
        ("deck", "superstructure", "substructure", "culvert"), description="The components to fit."
    )
    thresholds: Distinct[Annotated[int, Field(ge=0, le=8)]] = Field(
        (5, 4), min_length=1, description="Life ends at this rating or below; each gets its own models."
    )
    families: Distinct[FamilyName] = Field(
        ("hypertabastic", "weibull", "loglogistic", "lognormal", "exponential", "gamma", "gompertz"),
        min_length=1,
        description="The families among which AIC chooses.",
    )
    default_design: Literal["auto"] | Design = Field(
        "auto",
        description="The design that budgets and the calculator use. "
        "auto: panel where there is enough history, else corrected_status.",
    )
    min_panel_years: float = Field(
        4,
        ge=0,
        le=100,
        description="Mean years for which lives must have been watched for auto to take panel.",
    )
    min_events: int = Field(
        20,
        ge=3,
        description="Ended lives needed for a fit. "
        "panel and corrected_status also take three times as many of any kind.",
    )
    events_per_covariate: int = Field(
        10, ge=1, description="Ended lives needed for each covariate; the last ones are dropped if short."
    )
    max_missing_share: float = Field(
        0.2, ge=0, lt=1, description="A covariate is dropped if a larger share of the sample lacks it."
    )
    max_correlation: float = Field(
        0.6, gt=0, le=1, description="Of two covariates more strongly correlated, the later one is dropped."
    )
    equal_is_exact: bool = Field(
        False, description="In current_status, take a rating equal to the threshold as ending at that age."
    )
    include_reconstructed: bool = Field(
        False,
        description="In current_status and corrected_status, keep reconstructed bridges, "
        "aged from their reconstruction.",
    )
    confidence: float = Field(0.9, ge=0.5, le=0.999, description="Level of the confidence intervals.")
    extrapolation_limit: float = Field(
        2,
        ge=1,
        le=100,
        description="A median or mean life beyond this multiple of the observed ages is withheld.",
    )
    survived_ages: Distinct[Annotated[int, Field(ge=1, le=200)]] = Field(
        (20, 25, 30, 35, 40, 45, 50), description="Ages already survived, for conditional curves and refits."
    )
    max_age_years: int = Field(120, ge=10, le=300, description="The last age in conditional_life.")
    covariates: CovariateSettings = Field(CovariateSettings(), description="Each component's covariates.")
    profiles: ProfileSettings = Field(ProfileSettings(), description="The grid of covariate profiles.")
