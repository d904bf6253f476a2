"""A life model's answer as equally likely lives, for life-cycle costing."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import betaincinv

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.answers import NamedModel, years_until
from bridgelife_pipelines.economics.lcca_file import LONGEST_LIFE_YEARS, SHORTEST_LIFE_YEARS, ModelLife
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.markov.calculator import ScaleChain
from bridgelife_pipelines.measures.calculator import LONGEST_MEDIANS, MeasureModel
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.model import LifeModel

# The midpoints of equal slices of probability: no sampling error, and no seed.
_SHARES = (np.arange(2000) + 0.5) / 2000


def _remaining(model: NamedModel, answer: Mapping[str, Any], wanted: ModelLife) -> Floats:
    """An NBI chain answers by its Markov/Weibull curve from new, and by its Markov/Beta curve at an age."""
    age = wanted.age or 0
    if answer.get("median_remaining_life") == 0:
        return np.zeros(1)
    if isinstance(model, ScaleChain | MeasureModel):
        own, rating = model.ending_at(wanted.threshold), np.array(model.rating_of(wanted.rating))
        lives = years_until(lambda t: own.survival_from(np.array(age), rating, answer["inputs"], t), _SHARES)
        is_cut = isinstance(model, MeasureModel) and answer["expected_life"] is not None  # As its mean is.
        return lives.clip(max=LONGEST_MEDIANS * answer["median_life"] if is_cut else np.inf)
    if isinstance(model, Regression):
        life = model.model.at(answer["inputs"])
    elif answer.get("beta_upper") is not None:
        return answer["beta_upper"] * betaincinv(answer["beta_shape_1"], answer["beta_shape_2"], _SHARES)
    elif "beta_upper" not in answer and answer["weibull_scale"] is not None:
        parameters = {name: answer[f"weibull_{name}"] for name in ("scale", "shape")}
        life = LifeModel.of("weibull", parameters).at({})
    else:
        raise UsageError("the life runs beyond the ages that the chain covers; try a higher threshold")
    return life.quantile(_SHARES, age) - age


def model_lives(model: NamedModel, wanted: ModelLife) -> tuple[Floats, dict[str, float], list[str]]:
    """The lives in rising order, counted from `wanted.age`; the inputs, with defaults; and warnings."""
    if "operating_rating_t" in wanted.set:
        raise UsageError("the life from today's operating_rating_t has no distribution here; give the age")
    answer = model.life(wanted.set, wanted.age, wanted.rating, wanted.threshold)
    lives = _remaining(model, answer, wanted) + wanted.extra_years
    if not np.median(lives) >= SHORTEST_LIFE_YEARS:
        raise UsageError("the model leaves no life to spread the costs over")
    warnings = list(answer["warnings"])
    if (share := np.mean(lives > LONGEST_LIFE_YEARS)) > 0.01:
        warnings.append(f"{share:.0%} of the lives are over {LONGEST_LIFE_YEARS} years, and are cut to that")
    return lives.clip(SHORTEST_LIFE_YEARS, LONGEST_LIFE_YEARS), answer["inputs"], warnings
