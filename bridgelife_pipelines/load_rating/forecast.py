"""The chance of falling to the limit as it could be known in a given file year, and what then happened."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.load_rating.falls import base_years
from bridgelife_pipelines.load_rating.groups import rated_bridges
from bridgelife_pipelines.load_rating.hazard import (
    MARGIN_TERMS,
    fall_probability,
    fit_coefficients,
    prior_coefficients,
    risk_terms,
)
from bridgelife_pipelines.settings.load_rating import LoadRatingSettings


class RatingHistory:
    """A state's files. `read(year)` gives `bridge_id` and `FACT_COLUMNS`, and is called once a year."""

    def __init__(
        self, years: Sequence[int], read: Callable[[int], pd.DataFrame], settings: LoadRatingSettings
    ) -> None:
        self.years, self.settings = years, settings
        self.rated = cache(lambda year: rated_bridges(read(year)))
        self.terms = cache(lambda year: risk_terms(self.rated(year), settings.limit_t))
        self.outcomes = cache(self._outcomes)

    def _outcomes(self, start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """The positions in `terms(start)` of the bridges that are rated in `end`, and which have fallen."""
        later = self.rated(end)
        position = pd.Index(later["bridge_id"]).get_indexer(self.terms(start).index)
        followed = np.flatnonzero(position >= 0)
        return followed, later["operating_rating_t"].to_numpy()[position[followed]] <= self.settings.limit_t


class Forecast(NamedTuple):
    """For the rows of `terms(origin)`. `is_fitted` is false where the prior alone gave it."""

    probability: Floats
    is_fitted: bool


def forecast(history: RatingHistory, origin: int, years: int, *, is_margin_only: bool = False) -> Forecast:
    """From the files up to `origin`. It learns from the falls since the file nearest to `years` before."""
    today = history.terms(origin)
    names = list(MARGIN_TERMS if is_margin_only else today.columns)
    fitted = None
    if base := base_years([year for year in history.years if year <= origin], [years]).get(years):
        followed, has_fallen = history.outcomes(base, origin)
        if len(followed) >= history.settings.fewest_bridges:
            fitted = fit_coefficients(history.terms(base)[names].iloc[followed], has_fallen, origin - base)
    coefficients = prior_coefficients(today[names]) if fitted is None else fitted
    return Forecast(fall_probability(today[names], coefficients, years), fitted is not None)
