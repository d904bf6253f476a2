"""Remaining life: of given assets, and as a table by age and state."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.answers import AssetModel, finite_or_none, years_until
from bridgelife_pipelines.markov.calculator import ScaleChain

REMAINING_SHARES = {"median_remaining_life": 0.5, "remaining_life_p05": 0.05, "remaining_life_p95": 0.95}
_AGE_STEPS, _MOST_AGES, _MEDIANS = (0.25, 0.5, 1, 2, 5, 10, 100), 40, 2


def remaining_lives(
    model: AssetModel, age: Floats, rating: Floats, inputs: Mapping[str, Floats]
) -> dict[str, Floats]:
    """By each key of `REMAINING_SHARES`, the years for each asset. Infinite where they are too far."""
    assets = age[:, None], rating[:, None], {name: x[:, None] for name, x in inputs.items()}
    years = years_until(
        lambda years: model.survival_from(*assets, years), np.array([*REMAINING_SHARES.values()])
    )
    return dict(zip(REMAINING_SHARES, years.T, strict=True))


def remaining_life_rows(model: AssetModel, life: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For the asset of the answer `life`, up to twice its median. A state of None is any short of the end."""
    oldest = min(_MEDIANS * life["median_life"], _MOST_AGES * _AGE_STEPS[-1])
    step = next(step for step in _AGE_STEPS if oldest <= _MOST_AGES * step and (step >= 1 or oldest < 10))
    states: dict[str | None, float] = {None: np.nan}
    if isinstance(model, ScaleChain):
        states |= {
            model.scale.name(rating): rating for rating in range(model.scale.top, model.chain.threshold, -1)
        }
    keys = [(float(age), state) for age in np.arange(0, oldest + step / 2, step) for state in states]
    age, rating = np.array([(age, states[state]) for age, state in keys]).T
    lives = remaining_lives(
        model, age, rating, {name: np.full(len(keys), x) for name, x in life["inputs"].items()}
    )
    return [
        {"age": age, "state": state, **finite_or_none({key: years[row] for key, years in lives.items()})}
        for row, (age, state) in enumerate(keys)
    ]
