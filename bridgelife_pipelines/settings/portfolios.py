"""The `[portfolios.NAME]` sections of the settings file."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from bridgelife_pipelines.published.counties import find_county
from bridgelife_pipelines.published.owners import find_owner
from bridgelife_pipelines.settings.programme import Budgets
from bridgelife_pipelines.settings.section import InputPath, PostalCode, Section, listed

_LONGEST_NAME = 80


def _plain_name(name: str) -> str:
    if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise ValueError(f"a portfolio's name must be one line of 1 to {_LONGEST_NAME} characters")
    return name


def _texts(value: object) -> list[str]:
    values = listed(value)
    if any(isinstance(each, bool) or not isinstance(each, str | int) for each in values):
        raise ValueError("must be a name in quotes, a code, or a list of them")
    return list(map(str, values))


PortfolioName = Annotated[str, AfterValidator(_plain_name)]


class Portfolio(Section):
    """Some of a state's bridges, under a name of your own, as in [portfolios.frederick].

    A bridge must fit every key that is given, and any entry of a list.
    """

    state: PostalCode = Field(description="The state's postal code.")
    county: tuple[int, ...] = Field((), description="A county's name or FIPS code, or a list of them.")
    owner: tuple[int, ...] = Field(
        (), description="A kind of owner, such as county, city or state, or its NBI code; or a list of them."
    )
    district: Annotated[tuple[str, ...], BeforeValidator(_texts)] = Field(
        (), description="The highway agency's district as the files give it, or a list of them."
    )
    nhs: bool | None = Field(
        None, description="true: only bridges on the National Highway System. false: only the others."
    )
    structures_file: InputPath | None = Field(
        None, description="A file of structure numbers: one on each line, or a table with a column of them."
    )
    yearly_budget_usd: Budgets | None = Field(
        None,
        description="One amount, or a list by year whose last amount repeats. Unset: its share of the "
        "state's budget, by replacement cost, or else the state's past pace of work on these bridges.",
    )

    @field_validator("county", mode="before")
    @classmethod
    def _county_codes(cls, value: object, info: ValidationInfo) -> list[int]:
        state = info.data.get("state")
        return sorted({find_county(state, text).code for text in _texts(value)}) if state else []

    @field_validator("owner", mode="before")
    @classmethod
    def _owner_codes(cls, value: object) -> list[int]:
        return sorted({find_owner(text).code for text in _texts(value)})
