"""The families of life distributions, by name."""

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.survival.families.family import Family
from bridgelife_pipelines.survival.families.gamma import Gamma
from bridgelife_pipelines.survival.families.gompertz import Gompertz
from bridgelife_pipelines.survival.families.hypertabastic import Hypertabastic
from bridgelife_pipelines.survival.families.location_scale import Exponential, LogLogistic, LogNormal, Weibull

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (Hypertabastic(), Weibull(), LogLogistic(), LogNormal(), Exponential(), Gamma(), Gompertz())
}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise UsageError(f"{name!r} is not a family; choose from {', '.join(FAMILIES)}")
    return FAMILIES[name]
