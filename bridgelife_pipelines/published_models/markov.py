"""The published Markov and semi-Markov models, as `bridgelife life` answers for them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import RATING_COUNT, highest_rating
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.load_rating.semi_markov import (
    CONNECTICUT_TIMES,
    holding_times,
    interval_probabilities,
    state_of,
)
from bridgelife_pipelines.markov.beta import fit_markov_beta
from bridgelife_pipelines.markov.chain import (
    HORIZON_YEARS,
    LAST_AGE,
    expected_remaining_life,
    interval_matrices,
    life_percentile,
    survival_curves,
)
from bridgelife_pipelines.markov.national import published_matrices
from bridgelife_pipelines.markov.weibull import fit_markov_weibull
from bridgelife_pipelines.published import connecticut
from bridgelife_pipelines.published.nchrp713 import CITATION
from bridgelife_pipelines.settings.load_rating import PUBLISHED_BOUNDS_T
from bridgelife_pipelines.settings.markov import DEFAULT_CRITERIA
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.model import LifeModel

_OLDEST_AGE = 300
_TOO_FAR = f"a life that is over {HORIZON_YEARS} years away is not given"


def _numbers(figures: Mapping[str, Any]) -> dict[str, Any]:
    return {key: float(value) if math.isfinite(value) else None for key, value in figures.items()}


@dataclass(frozen=True)
class RatingChain:
    """One of NCHRP 713's national chains. Lives are in whole years; one that it cannot give is None."""

    component: str
    structure: str
    subject: str
    table: str
    cautions: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def description(self) -> str:
        return f"National Markov chain of {self.subject}, to rating {DEFAULT_CRITERIA[self.component]}"

    @property
    def citation(self) -> str:
        return f"{CITATION}, Table {self.table}"

    @property
    def _matrices(self) -> Floats:
        return published_matrices(self.component, self.structure)

    def _refuse_wrong_use(
        self, values: Mapping[str, float], age: float | None, rating: int | None, threshold: int
    ) -> None:
        top, lowest = highest_rating(self.component), 2 if self.component == "scour" else 3
        if values:
            raise UsageError(f"this model has no input {next(iter(values))!r}; it goes by age and rating")
        if not lowest <= threshold < top:
            raise UsageError(f"this model gives thresholds {lowest} to {top - 1}, not {threshold}")
        if age is not None and not 0 <= age <= _OLDEST_AGE:
            raise UsageError(f"the age must be from 0 to {_OLDEST_AGE}, not {age:g}")
        if rating is not None and age is None:
            raise UsageError("a rating needs an age, since the chain's rates depend on it")
        if rating is not None and not 0 <= rating <= top:
            raise UsageError(f"the rating must be from 0 to {top}, not {rating}")

    def _expected_remaining(self, age: int, today: Floats, threshold: int) -> float:
        # Some printed cells of the last band are 0% from a pair or two, which would make the mean infinite.
        # Past age 120, each rating goes by the last band in which it falls at all.
        ratings = np.arange(RATING_COUNT)
        does_fall = self._matrices[::-1, ratings, ratings] < 1
        last = self._matrices[-1 - does_fall.argmax(axis=0), ratings]
        last[highest_rating(self.component) + 1 :] = 0
        mean = float(today @ expected_remaining_life(self._matrices, age, threshold, last))
        return mean if mean <= HORIZON_YEARS else np.nan

    def _from_new(self, threshold: int) -> dict[str, Any]:
        top = highest_rating(self.component)
        survival = survival_curves(self._matrices, 0, threshold)[0, top]
        median, weibull = life_percentile(survival[0], 0.5), fit_markov_weibull(survival)
        return {
            "median_life": median,
            "expected_life": self._expected_remaining(0, np.eye(RATING_COUNT)[top], threshold),
            "life_p05": weibull.percentile(0.05)[0],
            "life_p95": weibull.percentile(0.95)[0],
            "weibull_scale": weibull.scale[0],
            "weibull_shape": weibull.shape[0],
            "weibull_rmse": weibull.rmse[0],
        }

    def _at_age(self, age: float, rating: int | None, threshold: int, expected_life: float) -> dict[str, Any]:
        """Without a rating, the component is only known to be above the threshold."""
        years = int(age)
        ratings = interval_matrices(self._matrices, 0, years)[-1, 0, highest_rating(self.component)]
        ratings[: threshold + 1] = 0
        survival = min(ratings.sum(), 1)
        if rating is None and survival == 0:
            raise UsageError(f"in this chain nothing stays above rating {threshold} to age {age:g}")
        today = ratings / survival if rating is None else np.eye(RATING_COUNT)[rating]
        curve = today @ survival_curves(self._matrices, years, threshold)[0, :, 0]
        median, beta = life_percentile(curve, 0.5), fit_markov_beta(curve[None])
        expected = age + self._expected_remaining(years, today, threshold)
        return {
            "survival": survival,
            "conditional_expected_life": expected,
            "unconditional_expected_life": survival * expected,
            "survival_dividend_1": expected - expected_life,
            "survival_dividend_2": expected - survival * expected,
            "median_remaining_life": median,
            "remaining_life_p05": life_percentile(curve, 0.05),
            "remaining_life_p95": life_percentile(curve, 0.95),
            "beta_shape_1": beta.shape_1[0],
            "beta_shape_2": beta.shape_2[0],
            "beta_upper": beta.upper[0],
        }

    def life(
        self,
        values: Mapping[str, float],
        age: float | None = None,
        rating: int | None = None,
        threshold: int | None = None,
    ) -> dict[str, Any]:
        """The keys of `life --json`."""
        threshold = DEFAULT_CRITERIA[self.component] if threshold is None else threshold
        self._refuse_wrong_use(values, age, rating, threshold)
        figures = self._from_new(threshold)
        ends = [figures["median_life"]]
        if age is not None:
            figures |= self._at_age(age, rating, threshold, figures["expected_life"])
            ends.append(age + figures["median_remaining_life"])
        warnings = list(self.cautions)
        if np.isnan([*ends, figures["expected_life"], figures.get("remaining_life_p95", 0)]).any():
            warnings.append(_TOO_FAR)
        if (np.array(ends) > LAST_AGE).any():
            warnings.append(
                f"the table ends at age {LAST_AGE}; later years use its last, thinly observed band"
            )
        if rating is not None and rating <= threshold:
            warnings.append(f"rating {rating} is already at or below the threshold, {threshold}")
        return _numbers(figures) | {"threshold": threshold, "inputs": {}, "warnings": warnings}


class ConnecticutModel:
    """Life ends when the operating rating is at or below `limit_t`, one of the model's bounds."""

    description = (
        "Operating rating of Connecticut's steel HS20 bridges, to 42.5 tons "
        "(optional: limit_t, operating_rating_t)"
    )
    citation = connecticut.CITATION

    def _limit_state(self, values: Mapping[str, float]) -> int:
        for name, value in values.items():
            if name not in ("limit_t", "operating_rating_t"):
                raise UsageError(
                    f"this model has no input {name!r}; its inputs are: limit_t, operating_rating_t"
                )
            if not 0 <= value < math.inf:
                raise UsageError(f"{name} cannot be {value:g}")
        distances = np.abs(np.subtract(PUBLISHED_BOUNDS_T, values.get("limit_t", PUBLISHED_BOUNDS_T[-1])))
        if distances.min() > 0.1:
            bounds = ", ".join(map(str, PUBLISHED_BOUNDS_T))
            raise UsageError(f"limit_t must be one of the model's bounds, in metric tons: {bounds}")
        return int(distances.argmin()) + 2

    def _from_rating(self, operating_rating_t: float, limit_state: int) -> dict[str, Any]:
        holding = holding_times(CONNECTICUT_TIMES, HORIZON_YEARS)
        state = state_of(operating_rating_t, PUBLISHED_BOUNDS_T)
        above = interval_probabilities(holding)[:, state - 1, : limit_state - 1].sum(axis=1)
        return {
            "median_remaining_life": life_percentile(above, 0.5),
            **{f"probability_at_limit_{years}y": round(max(1 - above[years], 0), 6) for years in (5, 10, 20)},
        }

    def life(
        self,
        values: Mapping[str, float],
        age: float | None = None,
        rating: int | None = None,
        threshold: int | None = None,
    ) -> dict[str, Any]:
        """The keys of `life --json`. Remaining life goes by the age or by today's operating rating."""
        if rating is not None or threshold is not None:
            raise UsageError(
                "this model goes by tons: set operating_rating_t and limit_t, not a rating or threshold"
            )
        if age is not None and "operating_rating_t" in values:
            raise UsageError(
                "give the age or operating_rating_t, not both: holding times do not depend on age"
            )
        limit_state = self._limit_state(values)
        alpha, shape = connecticut.TIMES_TO_STATE[limit_state - 2]
        scale = alpha ** (-1 / shape)
        weibull = LifeModel.of("weibull", {"scale": scale, "shape": shape})
        answer = Regression(self.description, self.citation, weibull, {}).life({}, age)
        answer |= {"weibull_scale": scale, "weibull_shape": shape}
        if "operating_rating_t" in values:
            answer |= _numbers(self._from_rating(values["operating_rating_t"], limit_state))
            answer["warnings"].append(
                "the model passes through every load state in turn, so it understates long falls"
            )
            if answer["median_remaining_life"] is None:
                answer["warnings"].append(_TOO_FAR)
        return answer | {"inputs": {**values, "limit_t": PUBLISHED_BOUNDS_T[limit_state - 2]}}


MARKOV_MODELS: dict[str, RatingChain | ConnecticutModel] = {
    "nchrp713-deck": RatingChain("deck", "bridge", "deck condition", "3-8"),
    "nchrp713-superstructure": RatingChain("superstructure", "bridge", "superstructure condition", "3-9"),
    "nchrp713-substructure": RatingChain("substructure", "bridge", "substructure condition", "3-10"),
    "nchrp713-deck-geometry": RatingChain("deck_geometry", "bridge", "deck geometry", "3-11"),
    "nchrp713-channel": RatingChain("channel", "bridge", "bridges' channels", "3-12"),
    "nchrp713-scour": RatingChain("scour", "bridge", "scour", "3-13"),
    "nchrp713-culvert": RatingChain("culvert", "culvert", "box culvert condition", "3-23"),
    "nchrp713-culvert-channel": RatingChain("channel", "culvert", "box culverts' channels", "3-24"),
    "ng-moses-connecticut": ConnecticutModel(),
}
