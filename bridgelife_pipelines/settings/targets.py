"""The `[nhs_targets.XX]` sections of the settings file."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from bridgelife_pipelines.settings.section import Probability, Section

# Those of 23 CFR 490.105's targets, and of an asset management plan.
TARGET_YEARS = (2, 4, 10)


def _by_year(value: object) -> object:
    if not isinstance(value, dict):
        return dict.fromkeys(map(str, TARGET_YEARS), value)
    if unknown := set(map(str, value)) - set(map(str, TARGET_YEARS)):
        raise ValueError(f"{min(unknown)} is not one of the years ahead that have targets: 2, 4 and 10")
    return value


_Shares = Annotated[dict[int, Probability], BeforeValidator(_by_year)]


class NhsTargets(Section):
    """A state's targets for its National Highway System, under its postal code, as in [nhs_targets.MD]."""

    good_share: _Shares = Field(
        {},
        description="The least share of the deck area that should be good: one figure, or one for each of 2, "
        "4 and 10 years after the newest file, as in { 2 = 0.25, 4 = 0.3 }.",
    )
    poor_share: _Shares = Field({}, description="The most that should be poor, in the same way.")
