"""What a whole project costs where there are no contracts to go by.

FHWA's unit cost is for the structure alone, per area of new deck. An owner pays for the whole project, and
knows only the old deck. The state's own figure and its own estimates then move the level.
"""

import numpy as np
import pandas as pd

from bridgelife_pipelines.costs.inflation import inflation
from bridgelife_pipelines.costs.model import DECK_GROWTH, CostModel
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.published import prices as fhwa

# The columns of `bridges` that `default_replacement` reads, beside the area.
ESTIMATE_COLUMNS = (
    "proposed_work_code",
    "estimated_bridge_cost_usd",
    "estimated_project_cost_usd",
    "cost_estimate_year",
)

# The whole project over the structure, as the Coding Guide suggests for item 96.
_WHOLE_PROJECT = 1.5
# Cost goes with area to the power 0.8: the estimates in Maryland's and Alabama's files give 0.7 to 1.0.
_SIZE_EXPONENT = -0.2

# Standard deviations of log cost. FHWA's figure for one state varies by about this from year to year:
_STATE_FIGURE_ERROR = 0.25
# The rest are assumed. A state's whole projects, given its unit cost:
_WHOLE_PROJECT_ERROR = 0.3
# Its estimates, however many, since most come from one formula:
_ESTIMATES_ERROR = 0.5
# One project about the model:
_PROJECT_SPREAD = 0.6

# A replacement over its base, for the nation.
NATIONAL_FACTOR = DECK_GROWTH * _WHOLE_PROJECT
_NATION = CostModel(NATIONAL_FACTOR, _SIZE_EXPONENT, 0, _PROJECT_SPREAD, "national")
# Other work, as it stands to a replacement. The error is assumed.
USUAL_SHARE = CostModel(1.0, 0.0, 0.4, _PROJECT_SPREAD, "share")

_REPLACEMENT_CODES = (31, 32)
_FEWEST_ESTIMATES = 5
# An estimate this many times above or below the default is a filler, or in the wrong unit.
_FURTHEST_RATIO = 20


def _combined(mean: float, error: float, evidence: float, evidence_error: float) -> tuple[float, float]:
    """A normal prior and one normal observation."""
    weight = error**2 / (error**2 + evidence_error**2)
    return mean + weight * (evidence - mean), float(np.sqrt(weight) * evidence_error)


def _state_levels() -> dict[str, float]:
    """The log of each known state's unit cost over the nation's."""
    return {
        state: float(np.log(cost * inflation(year, fhwa.NATIONAL_YEAR) / fhwa.NATIONAL_NHS_USD_PER_FT2))
        for state, (cost, year) in fhwa.STATE_UNIT_COSTS.items()
    }


def replacement_estimates(bridges: pd.DataFrame, price_year: int) -> np.ndarray:
    """The file's own estimate of each whole project; NaN unless it is dated and for a replacement."""
    whole, structure = (numbers(bridges[f"estimated_{part}_cost_usd"]) for part in ("project", "bridge"))
    cost = np.where(np.isnan(whole), _WHOLE_PROJECT * structure, whole)
    cost *= inflation(numbers(bridges["cost_estimate_year"]), price_year)
    return np.where(np.isin(numbers(bridges["proposed_work_code"]), _REPLACEMENT_CODES), cost, np.nan)


def estimated_level(estimates_over_base: np.ndarray, area_m2: np.ndarray) -> tuple[float, float] | None:
    """The median estimate over the nation's price, and the standard error of its log; None from too few."""
    gaps = np.log(estimates_over_base / _NATION.scale(area_m2))
    gaps = gaps[np.abs(gaps) < np.log(_FURTHEST_RATIO)]
    if len(gaps) < _FEWEST_ESTIMATES:
        return None
    return float(np.exp(np.median(gaps))), float(gaps.std() / np.sqrt(len(gaps)))


def default_replacement(state: str, estimates_over_base: np.ndarray, area_m2: np.ndarray) -> CostModel:
    """The nation's model, moved toward FHWA's figure for the state and toward the state's estimates."""
    levels, source = _state_levels(), _NATION.source
    level, error = 0.0, float(np.sqrt(np.mean(np.square(list(levels.values())))))
    if state in levels:
        (level, error), source = _combined(level, error, levels[state], _STATE_FIGURE_ERROR), "state"
    error = float(np.hypot(error, _WHOLE_PROJECT_ERROR))
    if found := estimated_level(estimates_over_base, area_m2) or fhwa.STATE_ESTIMATES.get(state):
        noise = float(np.hypot(_ESTIMATES_ERROR, found[1]))
        (level, error), source = _combined(level, error, float(np.log(found[0])), noise), "estimates"
    return CostModel(NATIONAL_FACTOR * float(np.exp(level)), _SIZE_EXPONENT, error, _PROJECT_SPREAD, source)
