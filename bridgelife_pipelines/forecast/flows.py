"""A state's fitted flows: the one model of how its bridges' ratings fall, and how work raises them."""

from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.forecast.assumed import USUAL_AGE
from bridgelife_pipelines.forecast.facts import RATINGS, TRAITS
from bridgelife_pipelines.markov.chain import LAST_AGE

# A year asks these in turn: is the bridge renewed; if not, is a component repaired; if not, does it fall?
EVENTS = ("renewal", "repair", "fall")
RENEWAL, REPAIR, FALL = range(3)
# By event, the ratings from which it most often crosses the line of a class.
CROSSINGS = {RENEWAL: [4], REPAIR: [4, 6], FALL: [5, 7]}

# What an event befalls. The bridge's own rating is the lowest of its condition components'.
SUBJECTS = (*COMPONENTS, "bridge")
BRIDGE = len(COMPONENTS)

# An event's yearly log-odds are the term of the subject's rating, plus the covariates times theirs.
COVARIATES = ("age", *TRAITS)
TERMS = (*(f"rating_{rating}" for rating in RATINGS), *COVARIATES)
LEVELS, EFFECTS = slice(len(RATINGS)), slice(len(RATINGS), None)

FUTURES = ("do_nothing", "as_maintained")
DO_NOTHING, AS_MAINTAINED = FUTURES
# What a plan starts from: the falls, and the rises of components that are not poor.
UPKEEP = "upkeep"


def age_term(age: np.ndarray) -> np.ndarray:
    """In decades past the usual age."""
    return (np.minimum(age, LAST_AGE, dtype=np.float32) - USUAL_AGE) / 10


@dataclass(frozen=True)
class Flows:
    """Every field is an array, so that a table can hold it."""

    estimates: np.ndarray  # [event, subject, term]
    errors: np.ndarray  # Their standard errors; 0 where the event does not befall the subject.
    waves: np.ndarray  # [event, subject, rating]: what the first year adds to the log-odds.
    wave_left: np.ndarray  # The share of a wave that is left a year later.
    landings: np.ndarray  # [event, component, from, to]: where a repair or a fall leads.
    togetherness: np.ndarray  # [rising or falling]: the w of `dependence`.
    usual_age: np.ndarray  # Stands in for an unknown age.
    usual_traits: np.ndarray  # [trait]: the state's means, from which traits are measured; NaN without one.
    new_ratings: np.ndarray  # [first built or any new life, component, rating], at the first inspection.
    new_age: np.ndarray  # The mean age at that inspection.
    removal_share: np.ndarray  # [poor or not]: the share of renewals in which the bridge leaves the file.
    growth: np.ndarray  # [by count or by deck area]: the share by which new bridges enlarge it each year.
    has_history: np.ndarray  # [component]: whether the state's own pairs were fitted.
    fall_covariance: np.ndarray  # [component, term, term]: of the estimates.
    fall_swing: np.ndarray  # The variance of one year's log-odds of a fall.
    trend_variances: np.ndarray  # [horizon, class]: of the log-odds of the network's shares, as maintained.

    @property
    def is_national(self) -> bool:
        """True where the state's own pairs were too few for its condition components."""
        return not self.has_history[0]

    def model_name(self, component: int = 0) -> str:
        return "covariate_chain" if self.has_history[component] else "national_chain"
