"""Life distributions, their fitting to censored lifetimes, and conditional life. This is the public API."""

from bridgelife_pipelines.survival.families import FAMILIES
from bridgelife_pipelines.survival.fitting import Fit, best_fit, fit, fit_families
from bridgelife_pipelines.survival.life import Life
from bridgelife_pipelines.survival.lifetimes import Lifetimes
from bridgelife_pipelines.survival.model import LifeModel
from bridgelife_pipelines.survival.nonparametric import kaplan_meier, turnbull

__all__ = [
    "FAMILIES",
    "Fit",
    "Life",
    "LifeModel",
    "Lifetimes",
    "best_fit",
    "fit",
    "fit_families",
    "kaplan_meier",
    "turnbull",
]
