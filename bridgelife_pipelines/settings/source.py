"""The `[source]` section of the settings file."""

from typing import Annotated

from pydantic import AfterValidator, Field

from bridgelife_pipelines.settings.section import Section
from bridgelife_pipelines.states import NATION, STATES

_FHWA = "https://www.fhwa.dot.gov/bridge/nbi"


def _address_pattern(pattern: str) -> str:
    try:
        address = pattern.format(year=2020, yy="20", state="MD")
    except (KeyError, IndexError, ValueError, AttributeError) as error:
        raise ValueError("the pattern may hold only {year}, {yy} and {state}") from error
    if not address.startswith(("http://", "https://")):
        raise ValueError("the pattern must start with http:// or https://")
    return pattern


def _state(text: str) -> str:
    if text.upper() not in (*STATES, NATION):
        raise ValueError(f"{text!r} is neither a postal code nor {NATION}")
    return text.upper()


_Pattern = Annotated[str, AfterValidator(_address_pattern)]


class SourceSettings(Section):
    """Downloads from FHWA."""

    states: tuple[Annotated[str, AfterValidator(_state)], ...] = Field(
        (), description=f'States to follow; "{NATION}" is the national file. Empty: those in the home.'
    )
    url_pattern: _Pattern = Field(
        _FHWA + "/{year}/delimited/{state}{yy}.txt", description="Address of one state's file."
    )
    national_url_patterns: dict[int, _Pattern] = Field(
        {1992: _FHWA + "/{year}hwybronlyonefile.zip", 2018: _FHWA + "/{year}hwybronefiledel.zip"},
        min_length=1,
        description="Address of the national file, by the first year that the pattern serves.",
    )
    recheck_years: int = Field(2, ge=0, description="Newest downloaded years to check for corrections.")
    timeout_seconds: float = Field(30, gt=0, description="Longest wait for a connection or for more data.")
    deadline_seconds: float = Field(1800, gt=0, description="Longest time for one attempt at a file.")
    retries: int = Field(3, ge=0, le=10, description="Further attempts after a fault that may pass.")
    backoff_seconds: float = Field(1, ge=0, description="Wait before the first retry; it doubles each time.")
    max_download_mb: float = Field(4000, gt=0, description="A larger download is abandoned.")
