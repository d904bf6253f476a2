"""The `[climate]` section of the settings file."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from bridgelife_pipelines.settings.section import InputPath, Section

ScenarioName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,39}$")]
CURRENT_CLIMATE = "current"


class ClimateScenario(Section):
    """A change of the normals. Both changes are normally distributed."""

    temperature_change_f: float = Field(0.0, ge=-20, le=20, description="Mean change of temperature, °F.")
    temperature_sd_f: float = Field(0.0, ge=0, le=10, description="Its standard deviation, °F.")
    precipitation_change_percent: float = Field(
        0.0, ge=-90, le=100, description="Mean change of precipitation, percent."
    )
    precipitation_sd_percent: float = Field(0.0, ge=0, le=30, description="Its standard deviation, points.")
    correlation: float = Field(
        0.5643, ge=-1, le=1, description="Correlation of the Gaussian copula that joins the two changes."
    )


# NCHRP 713, section 6.3.1, for the Midwest in 2010–2040. It prints no standard deviations: these are the
# ones that give its 90% intervals for the lives of both bridges and box culverts.
PUBLISHED_CLIMATES = {
    "low": ClimateScenario(
        temperature_change_f=2.6,
        temperature_sd_f=0.71,
        precipitation_change_percent=4,
        precipitation_sd_percent=6.1,
    ),
    "moderately_high": ClimateScenario(
        temperature_change_f=2.7,
        temperature_sd_f=0.58,
        precipitation_change_percent=5,
        precipitation_sd_percent=6.9,
    ),
}


class ClimateSettings(Section):
    """Climate data, other covariates and climate scenarios."""

    temperature_file: InputPath | None = Field(
        None, description="NOAA's county normals of mean temperature (climdiv-norm-tmpccy-…), unchanged."
    )
    precipitation_file: InputPath | None = Field(
        None, description="NOAA's county normals of precipitation (climdiv-norm-pcpncy-…), unchanged."
    )
    normals_period: int | None = Field(
        None, ge=1, le=9999, description="NOAA's code of the period to use. Needed if a file holds several."
    )
    covariate_files: tuple[InputPath, ...] = Field(
        (), description="CSV or xlsx tables of your own covariates, by county or by bridge."
    )
    scenarios: dict[ScenarioName, ClimateScenario] = Field(
        {},
        description="Climate scenarios, such as [climate.scenarios.hot], beside the report's low and "
        "moderately_high. One with either of those names takes its place.",
    )

    @field_validator("scenarios")
    @classmethod
    def _keep_current(cls, scenarios: dict[str, ClimateScenario]) -> dict[str, ClimateScenario]:
        if CURRENT_CLIMATE in scenarios:
            raise ValueError(f"the name {CURRENT_CLIMATE} stands for no change, and cannot be redefined")
        return scenarios

    @model_validator(mode="after")
    def _refuse_folders(self) -> Self:
        for path in (self.temperature_file, self.precipitation_file, *self.covariate_files):
            if path and not path.is_file():
                raise ValueError(f"{path} is not a file")
        return self

    @property
    def all_scenarios(self) -> dict[str, ClimateScenario]:
        return {CURRENT_CLIMATE: ClimateScenario(), **PUBLISHED_CLIMATES, **self.scenarios}
