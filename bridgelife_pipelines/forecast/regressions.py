"""The regressions that make up the flows, and how their coefficients add up to each subject's terms."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from bridgelife_pipelines.components import COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.assumed import MOST_STOCK
from bridgelife_pipelines.forecast.facts import CONDITION, RATINGS, TRAITS
from bridgelife_pipelines.forecast.flows import BRIDGE, COVARIATES, EVENTS, FALL, RENEWAL, REPAIR, SUBJECTS

_ONE, _SLOPE = np.ones(len(RATINGS)), RATINGS - 6.0


class Regression(NamedTuple):
    """Its subjects share their coefficients, but for an intercept and a slope in the rating of their own."""

    event: int
    subjects: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"{EVENTS[self.event]} of {', '.join(SUBJECTS[each] for each in self.subjects)}"

    def _shapes(self, subject: int, stock: np.ndarray) -> dict[str, tuple[str, np.ndarray]]:
        """For each coefficient that goes by rating: its kind, and its multiplier at each rating.

        A network's ratings change slowly, so one file says something of its rates: where few components are
        at the rating that a move leads to, few make that move. That is `stock_ahead`.
        """
        ahead = np.clip(RATINGS + {RENEWAL: 0, REPAIR: 1, FALL: -1}[self.event], 0, RATINGS[-1])
        shapes = {
            "intercept": ("intercept", _ONE),
            "slope": ("slope", _SLOPE),
            "is_poor": ("rating", RATINGS <= HIGHEST_POOR_RATING),
            **{f"rating_{rating}": ("rating", rating == RATINGS) for rating in RATINGS},
            "stock_ahead": ("stock", (stock[ahead] - stock).clip(-MOST_STOCK, MOST_STOCK)),
        }
        for each in self.subjects if len(self.subjects) > 1 else ():
            shapes[f"{SUBJECTS[each]}_intercept"] = "component_intercept", _ONE * (each == subject)
            shapes[f"{SUBJECTS[each]}_slope"] = "component_slope", _SLOPE * (each == subject)
        return shapes

    @property
    def kinds(self) -> dict[str, str]:
        """By coefficient. The states' coefficients are spread alike within a kind."""
        by_rating = {name: kind for name, (kind, _) in self._shapes(self.subjects[0], _ONE).items()}
        return by_rating | {"age": "age"} | {n: "size" if n.startswith("log_") else "trait" for n in TRAITS}

    def to_terms(self, stock: np.ndarray) -> np.ndarray:
        """`[place in subjects, term, coefficient]`, given the state's `Observed.stock`."""
        shapes = ([shape for _, shape in self._shapes(each, stock[each]).values()] for each in self.subjects)
        return np.array([block_diag(np.transpose(each), np.eye(len(COVARIATES))) for each in shapes])


_GROUPS = (tuple(range(CONDITION.stop)), *((extra,) for extra in range(CONDITION.stop, len(COMPONENTS))))
# The first three, which are in the order of EVENTS, decide a bridge's condition.
REGRESSIONS = (
    Regression(RENEWAL, (BRIDGE,)),
    *(Regression(event, group) for group in _GROUPS for event in (REPAIR, FALL)),
)
