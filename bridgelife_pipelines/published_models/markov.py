"""The published Markov and semi-Markov models, as `bridgelife life` answers for them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.answers import finite_or_none
from bridgelife_pipelines.calculator.inputs import Input, Level, as_numbers
from bridgelife_pipelines.components import highest_rating
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.load_rating.semi_markov import (
    CONNECTICUT_TIMES,
    holding_times,
    interval_probabilities,
    state_of,
)
from bridgelife_pipelines.markov.calculator import ScaleChain
from bridgelife_pipelines.markov.chain import (
    HORIZON_YEARS,
    LAST_AGE,
    life_percentile,
)
from bridgelife_pipelines.markov.chain_life import ChainLife
from bridgelife_pipelines.markov.national import published_matrices
from bridgelife_pipelines.markov.scale import Scale, state_key
from bridgelife_pipelines.published import connecticut
from bridgelife_pipelines.published.nchrp713 import CITATION
from bridgelife_pipelines.settings.load_rating import PUBLISHED_BOUNDS_T
from bridgelife_pipelines.settings.markov import DEFAULT_CRITERIA
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.model import LifeModel

_OLDEST_AGE = 300
_TONS = dict.fromkeys(("limit_t", "operating_rating_t"), Input("metric tons", 0, math.inf))
_TOO_FAR = f"a life that is over {HORIZON_YEARS} years away is not given"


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
    def inputs(self) -> Mapping[str, Input]:
        return {}

    @property
    def _matrices(self) -> Floats:
        return published_matrices(self.component, self.structure)

    def _chain(self, threshold: Level | None) -> ChainLife:
        top, lowest = highest_rating(self.component), 2 if self.component == "scour" else 3
        threshold = DEFAULT_CRITERIA[self.component] if threshold is None else threshold
        if threshold not in range(lowest, top):
            raise UsageError(f"this model gives thresholds {lowest} to {top - 1}, not {state_key(threshold)}")
        return ChainLife(self._matrices[:, : top + 1, : top + 1], int(threshold), in_whole_years=True)

    def on_its_scale(self, threshold: Level | None) -> ScaleChain:
        """The same chain, for many assets at once."""
        scale = Scale.of(tuple(range(highest_rating(self.component), -1, -1)))
        chain, end = replace(self._chain(None), in_whole_years=False), self._chain(threshold).threshold
        return ScaleChain(
            self.description, self.citation, scale, chain, oldest_age=LAST_AGE, cautions=self.cautions
        ).ending_at(end)

    def _refuse_wrong_use(self, values: Mapping[str, Level], age: float | None, rating: Level | None) -> None:
        top = highest_rating(self.component)
        if values:
            raise UsageError(f"this model has no input {next(iter(values))!r}; it goes by age and rating")
        if age is not None and not 0 <= age <= _OLDEST_AGE:
            raise UsageError(f"the age must be from 0 to {_OLDEST_AGE}, not {age:g}")
        if rating is not None and age is None:
            raise UsageError("a rating needs an age, since the chain's rates depend on it")
        if rating is not None and rating not in range(top + 1):
            raise UsageError(f"the rating must be from 0 to {top}, not {state_key(rating)}")

    def life(
        self,
        values: Mapping[str, Level],
        age: float | None = None,
        rating: Level | None = None,
        threshold: Level | None = None,
    ) -> dict[str, Any]:
        """The keys of `life --json`."""
        self._refuse_wrong_use(values, age, rating)
        chain, today = self._chain(threshold), np.nan if rating is None else float(rating)
        figures = chain.from_new()
        ends = [figures["median_life"]]
        if age is not None:
            figures |= chain.remaining(age, today)
            ends.append(age + figures["median_remaining_life"])
            if rating is None and figures["survival"] == 0:
                raise UsageError(f"in this chain nothing stays above rating {chain.threshold} to age {age:g}")
        warnings = list(self.cautions)
        if np.isnan([*ends, figures["expected_life"], figures.get("remaining_life_p95", 0)]).any():
            warnings.append(_TOO_FAR)
        if (np.array(ends) > LAST_AGE).any():
            warnings.append(
                f"the table ends at age {LAST_AGE}; later years use its last, thinly observed band"
            )
        if today <= chain.threshold:
            warnings.append(f"rating {today:g} is already at or below the threshold, {chain.threshold}")
        return finite_or_none(figures) | {"threshold": chain.threshold, "inputs": {}, "warnings": warnings}


class ConnecticutModel:
    """Life ends when the operating rating is at or below `limit_t`, one of the model's bounds."""

    description = (
        "Operating rating of Connecticut's steel HS20 bridges, to 42.5 tons "
        "(optional: limit_t, operating_rating_t)"
    )
    citation = connecticut.CITATION

    @property
    def inputs(self) -> Mapping[str, Input]:
        """None is needed."""
        return {}

    def _limit_state(self, values: Mapping[str, float]) -> int:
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
        values: Mapping[str, Level],
        age: float | None = None,
        rating: Level | None = None,
        threshold: Level | None = None,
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
        tons = as_numbers(_TONS, values)
        limit_state = self._limit_state(tons)
        alpha, shape = connecticut.TIMES_TO_STATE[limit_state - 2]
        scale = alpha ** (-1 / shape)
        weibull = LifeModel.of("weibull", {"scale": scale, "shape": shape})
        answer = Regression(self.description, self.citation, weibull, {}).life({}, age)
        answer |= {"weibull_scale": scale, "weibull_shape": shape}
        if "operating_rating_t" in values:
            answer |= finite_or_none(self._from_rating(tons["operating_rating_t"], limit_state))
            answer["warnings"].append(
                "the model passes through every load state in turn, so it understates long falls"
            )
            if answer["median_remaining_life"] is None:
                answer["warnings"].append(_TOO_FAR)
        return answer | {"inputs": {**tons, "limit_t": PUBLISHED_BOUNDS_T[limit_state - 2]}}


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
