"""The `[refresh]` section of the settings file."""

from typing import Literal

from pydantic import Field

from bridgelife_pipelines.settings.section import Section

_DAY_SECONDS = 86_400


class RefreshSettings(Section):
    """How the refresh runs."""

    workers: int = Field(
        0, ge=0, le=256, description="Processes that compute on this machine; 0 is one a core."
    )
    executor: Literal["local", "celery"] = Field("local", description="Where the states are computed.")
    report: bool = Field(True, description="Keep the HTML report, and the plots in the Dagster UI, current.")
    schedule: str = Field(
        "0 6 * 4-12 1",
        pattern=r"^[\w*/,-]+( [\w*/,-]+){4}$",
        description="When to poll FHWA, as cron in UTC. The default is Mondays from April to December.",
    )
    inbox_interval_seconds: int = Field(
        30, ge=1, le=_DAY_SECONDS, description="Time between looks at the inbox."
    )
    inbox_settle_seconds: float = Field(
        30,
        ge=0,
        le=_DAY_SECONDS,
        description="A file in the inbox counts as fully written once unchanged for this long.",
    )
