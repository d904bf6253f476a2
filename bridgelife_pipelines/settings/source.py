"""The `[source]` section of the settings file."""

from typing import Annotated

from pydantic import AfterValidator, Field

from bridgelife_pipelines.settings.section import Section
from bridgelife_pipelines.states import NATION, STATES

FHWA_URL = "https://www.fhwa.dot.gov/bridge/nbi"


def _address_pattern(pattern: str) -> str:
    try:
        address = pattern.format(year=2020, yy="20", state="MD")
    except (KeyError, IndexError, ValueError, AttributeError) as error:
        raise ValueError("the pattern may hold only {year}, {yy} and {state}") from error
    if not address.startswith(("http://", "https://")):
        raise ValueError("the pattern must start with http:// or https://")
    return pattern


def _folder(address: str) -> str:
    if not address.startswith(("http://", "https://")):
        raise ValueError("the address must start with http:// or https://")
    if set(address) & set("{}?#"):
        raise ValueError("this is the address of a folder; a pattern goes in url_pattern")
    return address.rstrip("/")


def _state(text: str) -> str:
    if text.upper() not in (*STATES, NATION):
        raise ValueError(f"{text!r} is neither a postal code nor {NATION}")
    return text.upper()


_Pattern = Annotated[str, AfterValidator(_address_pattern)]


class SourceSettings(Section):
    """Downloads from FHWA."""

    states: tuple[Annotated[str, AfterValidator(_state)], ...] = Field(
        (), description=f'States to follow; "{NATION}" is the nation. Empty: those in the home.'
    )
    base_url: Annotated[str, AfterValidator(_folder)] = Field(
        FHWA_URL, description="FHWA's nbi folder, or a copy of it. Every year's addresses are built from it."
    )
    url_pattern: _Pattern | None = Field(
        None,
        description="Address of one state's file in a layout of your own, with {state}, {year} and {yy}.",
    )
    national_url_patterns: dict[int, _Pattern] | None = Field(
        None,
        min_length=1,
        description="The same for the national file, by the first year that each pattern serves.",
    )
    recheck_years: int = Field(
        2, ge=0, le=100, description="Newest downloaded years to check for corrections."
    )
    timeout_seconds: float = Field(
        30, gt=0, le=3600, description="Longest wait for a connection or for more data."
    )
    deadline_seconds: float = Field(
        1800, gt=0, le=86_400, description="Longest time for one attempt at a file."
    )
    retries: int = Field(3, ge=0, le=10, description="Further attempts after a fault that may pass.")
    backoff_seconds: float = Field(
        1, ge=0, le=600, description="Wait before the first retry; it doubles each time."
    )
    max_download_mb: float = Field(4000, gt=0, description="A larger download is abandoned.")
