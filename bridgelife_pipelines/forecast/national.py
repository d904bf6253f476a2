"""The national rates that ship with the product, from which every state's flows start."""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from pydantic import BaseModel

import bridgelife_pipelines.published

RATES_FILE = files(bridgelife_pipelines.published) / "data" / "national_rates.json"


class Coefficients(BaseModel):
    """One regression's. A spread is a kind of coefficient's standard deviation over states and years."""

    estimates: dict[str, float]
    spreads: dict[str, float]

    def variances(self, kinds: dict[str, str]) -> np.ndarray:
        return np.array([self.spreads[kind] for kind in kinds.values()]) ** 2


class TrendRates(BaseModel):
    """How a state's share of bridges follows the nation's, and strays from it; see `trend`."""

    following: float
    wave_spread: float
    wave_left: float
    luck: float
    degrees_of_freedom: float


class Nation(BaseModel):
    """`years` are those of the files, by state. `means` are those of `Observed.tallies`.

    `lasting_share` is the part of each coefficient's variance that a state keeps from year to year.
    """

    years: dict[str, list[int]]
    pair_count: int
    lasting_share: float
    regressions: dict[str, Coefficients]
    means: dict[str, Any]
    trends: dict[str, TrendRates]

    @property
    def last_year(self) -> int:
        return max(map(max, self.years.values()))

    @property
    def basis(self) -> str:
        first = min(map(min, self.years.values()))
        return f"the files of {len(self.years)} jurisdictions for {first} to {self.last_year}"


@cache
def shipped_nation() -> Nation:
    return Nation.model_validate_json(RATES_FILE.read_bytes())
