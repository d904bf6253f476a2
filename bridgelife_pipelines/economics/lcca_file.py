"""The file that `bridgelife lcca` reads: its keys, defaults and limits."""

from collections import Counter
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bridgelife_pipelines.settings.costs import DiscountRate
from bridgelife_pipelines.settings.section import ScaleState, Section

SHORTEST_LIFE_YEARS = 0.1
LONGEST_LIFE_YEARS = 500
# The keys that each ask a question.
PARTS = ("alternative", "equivalence", "jump", "corridor", "selection", "budget")

Dollars = Annotated[float, Field(ge=0, le=1e15, strict=True)]
Years = Annotated[float, Field(ge=SHORTEST_LIFE_YEARS, le=LONGEST_LIFE_YEARS, strict=True)]
Age = Annotated[float, Field(ge=0, le=LONGEST_LIFE_YEARS, strict=True)]
Quantity = Annotated[float, Field(ge=0, le=1e12, strict=True)]
Condition = Annotated[float, Field(ge=-1e6, le=1e6, strict=True)]


class Named(Section):
    name: str = Field(min_length=1)


Item = TypeVar("Item", bound=Named)


def _distinct(items: tuple[Item, ...]) -> tuple[Item, ...]:
    repeated = [name for name, count in Counter(item.name for item in items).items() if count > 1]
    if repeated:
        raise ValueError(f"the name {repeated[0]!r} is used twice")
    return items


Distinct = AfterValidator(_distinct)


class Activity(Section):
    """Work during a life: in the listed years, or at an interval."""

    name: str = ""
    cost_usd: Dollars
    quantity: Quantity = 0
    years: tuple[Age, ...] = ()
    every_years: Years | None = None

    @model_validator(mode="after")
    def _has_one_timing(self) -> Self:
        if bool(self.years) == (self.every_years is not None):
            raise ValueError("give either years or every_years")
        return self


class ModelLife(Section):
    """A life drawn from a model that `bridgelife life` knows."""

    model: str
    set: dict[str, ScaleState] = Field({})
    age: Age | None = None
    rating: ScaleState | None = None
    threshold: ScaleState | None = None
    extra_years: Age = 0


def _life_table(value: object) -> object:
    if isinstance(value, int | float):
        raise ValueError("a number of years goes in life_years")
    return {"model": value} if isinstance(value, str) else value


class Alternative(Named):
    """An activity profile: the money that comes and goes during one life."""

    life_years: Years | None = None
    life: Annotated[ModelLife | None, BeforeValidator(_life_table)] = None
    initial_cost_usd: Dollars = 0
    annual_cost_usd: Dollars = 0
    annual_benefit_usd: Dollars = 0
    end_cost_usd: Dollars = 0
    salvage_usd: Dollars = 0
    quantity: Quantity = 0
    unit_price_usd: Dollars = 0
    activity: tuple[Activity, ...] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.life_years is None) == (self.life is None):
            raise ValueError("give either life_years or life")
        last = max((year for activity in self.activity for year in activity.years), default=0)
        if self.life_years is not None and last >= self.life_years:
            raise ValueError(
                f"activity.years holds {last:g}, which is not before life_years; "
                "a cost at the end of life is end_cost_usd"
            )
        has_quantity = self.quantity > 0 or any(activity.quantity for activity in self.activity)
        if has_quantity != ("unit_price_usd" in self.model_fields_set):
            raise ValueError("give unit_price_usd and quantity together")
        return self


class Equivalence(Named):
    """One amount, to be expressed as the other two."""

    years: Years
    discount_rate: DiscountRate | None = None
    given: Literal["present", "annual", "future"]
    amount_usd: Dollars


class Jump(Named):
    """A treatment on the curve new_condition − slope × age^exponent."""

    new_condition: Condition
    slope: float = Field(ge=1e-9, le=1e6, strict=True)
    exponent: float = Field(1.0, ge=0.2, le=5, strict=True)
    condition: Condition
    jump: Quantity
    threshold: Condition
    deterioration_ratio: float = Field(1.0, ge=0.1, le=10, strict=True)

    @model_validator(mode="after")
    def _stays_on_the_curve(self) -> Self:
        if self.condition + self.jump > self.new_condition + 1e-9:
            raise ValueError("condition + jump is above new_condition")
        if self.threshold >= self.new_condition:
            raise ValueError("threshold must be below new_condition")
        return self


class CorridorAsset(Named):
    life_years: int = Field(ge=1, le=LONGEST_LIFE_YEARS, strict=True)
    remaining_life_years: int = Field(ge=0, strict=True)
    cost_usd: Dollars

    @model_validator(mode="after")
    def _fits_its_life(self) -> Self:
        if self.remaining_life_years > self.life_years:
            raise ValueError("remaining_life_years is longer than life_years")
        return self


class Corridor(Section):
    """Assets that share the cost of a work zone."""

    setup_cost_usd: Dollars
    horizon_years: int = Field(ge=1, le=200, strict=True)
    asset: Annotated[tuple[CorridorAsset, ...], Distinct] = Field(min_length=1)


class Project(Named):
    cost_usd: Dollars
    utility: Quantity


class Selection(Section):
    """Projects that compete for one budget."""

    budget_usd: Dollars
    project: Annotated[tuple[Project, ...], Distinct] = Field(min_length=1)


class DueAsset(Named):
    remaining_life_years: Age
    cost_usd: Dollars


class Budget(Section):
    """Assets to be replaced as their lives end."""

    horizons_years: tuple[Age, ...] = Field(min_length=1)
    asset: Annotated[tuple[DueAsset, ...], Distinct] = Field(min_length=1)


class LccaFile(Section):
    """The whole file."""

    title: str = ""
    discount_rate: DiscountRate | None = None
    price_year: int | None = Field(None, ge=1950, le=2200)
    analysis_years: Years | None = None
    lives: Literal["independent", "shared"] = "independent"
    alternative: Annotated[tuple[Alternative, ...], Distinct] = ()
    equivalence: Annotated[tuple[Equivalence, ...], Distinct] = ()
    jump: Annotated[tuple[Jump, ...], Distinct] = ()
    corridor: Corridor | None = None
    selection: Selection | None = None
    budget: Budget | None = None
