"""The regressions that make up the flows, and how their coefficients add up to each subject's terms."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from bridgelife_pipelines.components import COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.assumed import MOST_STOCK
from bridgelife_pipelines.forecast.facts import CONDITION, RATINGS, TRAITS
from bridgelife_pipelines.forecast.flows import BRIDGE, COVARIATES, EVENTS, FALL, RENEWAL, REPAIR, SUBJECTS

_ONE, _SLOPE = np.ones(len(RATINGS)), RATINGS - 6.0
# The places of two coefficients in every regression.
INTERCEPT, IS_POOR = 0, 2


class Standing(NamedTuple):
    """What one file says of a network's rates, since its ratings are the work of decades.

    Where few components are at the rating that a move leads to, few make that move. Where old bridges are
    rated far below new ones, falls are many or repairs few. Both figures are logarithms, of the network's
    over the nation's.
    """

    stock: np.ndarray = np.zeros((len(SUBJECTS), len(RATINGS)))  # The share at each rating.
    wear: float = 0.0  # To base 2. The points that condition components lose with each year of age.


class Regression(NamedTuple):
    """Its subjects share their coefficients, but for an intercept and a slope in the rating of their own."""

    event: int
    subjects: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"{EVENTS[self.event]} of {', '.join(SUBJECTS[each] for each in self.subjects)}"

    def _shapes(self, subject: int, standing: Standing) -> dict[str, tuple[str, np.ndarray]]:
        """For each coefficient that goes by rating: its kind, and its multiplier at each rating."""
        stock = standing.stock[subject]
        ahead = np.clip(RATINGS + {RENEWAL: 0, REPAIR: 1, FALL: -1}[self.event], 0, RATINGS[-1])
        shapes = {
            "intercept": ("intercept", _ONE),
            "slope": ("slope", _SLOPE),
            "is_poor": ("rating", RATINGS <= HIGHEST_POOR_RATING),
            **{f"rating_{rating}": ("rating", rating == RATINGS) for rating in RATINGS},
            "stock_ahead": ("stock", (stock[ahead] - stock).clip(-MOST_STOCK, MOST_STOCK)),
        }
        if subject < CONDITION.stop:
            shapes["wear"] = "wear", _ONE * standing.wear
        for each in self.subjects if len(self.subjects) > 1 else ():
            shapes[f"{SUBJECTS[each]}_intercept"] = "component_intercept", _ONE * (each == subject)
            shapes[f"{SUBJECTS[each]}_slope"] = "component_slope", _SLOPE * (each == subject)
        return shapes

    @property
    def kinds(self) -> dict[str, str]:
        """By coefficient. The states' coefficients are spread alike within a kind."""
        by_rating = {name: kind for name, (kind, _) in self._shapes(self.subjects[0], Standing()).items()}
        return by_rating | {"age": "age"} | {n: "size" if n.startswith("log_") else "trait" for n in TRAITS}

    def to_terms(self, standing: Standing) -> np.ndarray:
        """`[place in subjects, term, coefficient]`"""
        shapes = ([shape for _, shape in self._shapes(each, standing).values()] for each in self.subjects)
        return np.array([block_diag(np.transpose(each), np.eye(len(COVARIATES))) for each in shapes])


_GROUPS = (tuple(range(CONDITION.stop)), *((extra,) for extra in range(CONDITION.stop, len(COMPONENTS))))
# The first three, which are in the order of EVENTS, decide a bridge's condition.
REGRESSIONS = (
    Regression(RENEWAL, (BRIDGE,)),
    *(Regression(event, group) for group in _GROUPS for event in (REPAIR, FALL)),
)
