"""A component's fitted chain: four logistic regressions that together make one yearly step."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.facts import TRAITS
from bridgelife_pipelines.forecast.prior import EVENTS, USUAL_AGE, Step
from bridgelife_pipelines.forecast.terms import TERMS

COVARIATE_CHAIN = "covariate_chain"
STATE_CHAIN = "state_chain"
PUBLISHED_CHAIN = "published_chain"
# What `as_maintained` is called under the published chain, which knows no repairs of its own.
ASSUMED_REPAIRS = "published_chain_assumed_repairs"
# From the most of the state's own evidence to the least.
MODEL_NAMES = (COVARIATE_CHAIN, STATE_CHAIN, PUBLISHED_CHAIN, ASSUMED_REPAIRS)

# The first three of CONDITION_COMPONENTS: what a bridge has unless it is a culvert.
SPAN_COMPONENTS = ("deck", "superstructure", "substructure")

FUTURES = ("do_nothing", "as_maintained")
DO_NOTHING, AS_MAINTAINED = FUTURES


@dataclass(frozen=True)
class Reference:
    """What stands in for an unknown fact, and how the other ratings move with this one."""

    age: float = USUAL_AGE
    traits: np.ndarray = field(default_factory=lambda: np.zeros(len(TRAITS), np.float32))
    longest_spell_years: int = 0
    # The other components' mean rating changes by `drift` a year, and by `pull` for each rating of this one.
    drift: float = 0.0
    pull: float = 0.0

    def known_age(self, age: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(age), self.age, age)

    def trait_values(self, traits: np.ndarray) -> np.ndarray:
        """`[term, row]`, measured from the state's mean; so an unknown trait has no effect."""
        values = traits - self.traits
        values[np.isnan(values)] = 0
        return values.T


@dataclass(frozen=True)
class ComponentModel:
    """The log-odds of an event are the step's, plus `estimates[event, term]` times the terms.

    `reason` says why the history allowed this model and no better.
    A term that was not fitted has an estimate of zero. `information[event]` is over the fitted terms.
    """

    name: str
    reason: str
    step: Step
    reference: Reference = field(default_factory=Reference)
    estimates: np.ndarray = field(default_factory=lambda: np.zeros((len(EVENTS), len(TERMS))))
    is_fitted: np.ndarray = field(default_factory=lambda: np.zeros(len(TERMS), bool))
    information: np.ndarray = field(default_factory=lambda: np.zeros((len(EVENTS), 0, 0)))

    @property
    def standard_errors(self) -> np.ndarray:
        """`[event, term]`, from this component's own pairs; NaN for a term that was not fitted."""
        errors = np.full(self.estimates.shape, np.nan)
        errors[:, self.is_fitted] = np.sqrt(np.einsum("eii->ei", np.linalg.inv(self.information)))
        return errors


def has_history(models: Sequence[ComponentModel]) -> bool:
    """Whether the state's own pairs are enough for the chain of any condition component."""
    return any(model.name != PUBLISHED_CHAIN for model in models[: len(CONDITION_COMPONENTS)])


def model_name(model: ComponentModel, future: str) -> str:
    return ASSUMED_REPAIRS if (model.name, future) == (PUBLISHED_CHAIN, AS_MAINTAINED) else model.name
