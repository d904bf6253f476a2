"""The `[load_rating]` section of the settings file."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field, field_validator

from bridgelife_pipelines.settings.section import Section

Tons = Annotated[float, Field(gt=0, lt=99.9)]

# Ng and Moses's Table 1: 97.5 US tons, then 82.5 to 42.5 by fives.
PUBLISHED_BOUNDS_T = (88.45, 74.84, 70.31, 65.77, 61.23, 56.7, 52.16, 47.63, 43.09, 38.56)


class LoadRatingSettings(Section):
    """The risk of falling to a low operating rating, and the Ng-Moses model."""

    bounds_t: tuple[Tons, ...] = Field(
        PUBLISHED_BOUNDS_T,
        min_length=1,
        max_length=30,
        description="Operating ratings, in metric tons and descending, that divide the load states.",
    )
    limit_t: Tons = Field(
        PUBLISHED_BOUNDS_T[-1],
        description="Each bridge gets its probability of falling to this many metric tons or fewer. "
        "If it is not one of the bounds, it is added to them.",
    )
    horizons_years: tuple[Annotated[int, Field(ge=1, le=100)], ...] = Field(
        (5, 10, 20), min_length=1, description="Horizons of the interval matrices and of each bridge's risk."
    )
    fewest_bridges: int = Field(
        20,
        ge=3,
        description="A curve needs this many bridges above its bound, and as many at or below it. "
        "The risk needs as many to learn from, and its back-test as many falls to give a verdict.",
    )
    lowest_shape: float = Field(
        0.5,
        ge=0.05,
        le=5,
        description="A Weibull with a lower shape is too flat to show that ratings fall with age.",
    )
    is_equal_exact: bool = Field(
        False,
        description="Take the age of a bridge that is in a state as its time to that state, as Ng and Moses "
        "do. That overstates the time. Otherwise it only shows that the state was reached by then.",
    )

    @field_validator("bounds_t")
    @classmethod
    def _descending(cls, bounds: tuple[float, ...]) -> tuple[float, ...]:
        if any(lower >= higher for higher, lower in pairwise(bounds)):
            raise ValueError("each bound must be lower than the one before")
        return bounds

    @property
    def all_bounds_t(self) -> list[float]:
        return sorted({*self.bounds_t, self.limit_t}, reverse=True)

    @property
    def limit_state(self) -> int:
        """The strongest load state whose ratings are all at or below the limit."""
        return self.all_bounds_t.index(self.limit_t) + 2
