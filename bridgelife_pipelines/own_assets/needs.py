"""What an inventory will need each year, by the engine that serves bridges (NCHRP 713, section 5.4.2.2)."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats, Integers, even_normals
from bridgelife_pipelines.calculator.answers import AssetModel
from bridgelife_pipelines.costs.interest import present_worth
from bridgelife_pipelines.markov.own_scale import SHORT_LIFE_YEARS
from bridgelife_pipelines.measures.calculator import MeasureModel
from bridgelife_pipelines.needs.renewal import REPLACEMENT, expected_work, yearly_probabilities
from bridgelife_pipelines.needs.shared_errors import BETWEEN_STATES, Response
from bridgelife_pipelines.needs.simulation import BLOCK, Trials, chunks, enough, simulate
from bridgelife_pipelines.needs.single_lives import SingleLives
from bridgelife_pipelines.own_assets.inventory import Inventory
from bridgelife_pipelines.own_assets.remaining import remaining_lives
from bridgelife_pipelines.settings.needs import NeedsSettings
from bridgelife_pipelines.tables.own_assets import ASSET_PERCENTILES

_MOST_STEPS = 180
# Where there is so much work, chance hardly moves its total, and fewer trials serve.
_MOST_JOBS, _FEWEST_TRIALS = 1e8, 1000
# Assets are often installed together, so a sample needs more of them than of bridges to fill each year.
_SAMPLE_STEPS = 16_000


@dataclass(frozen=True, eq=False)
class _AssetLives(SingleLives):
    """The `assets`, which are rows of the inventory, once under each model. Time runs at that model's speed.

    The engine's year is here a step of `step_years`. A life that ended after its asset was last seen is not
    yet known to have, so its work falls in the first step.
    """

    step_years: float
    inventory: Inventory
    assets: Integers
    models: Sequence[AssetModel]
    speeds: Floats

    def _probabilities(self, rows: Integers, *, is_new: bool) -> Floats:
        which, place = np.divmod(rows, len(self.assets))
        stock, survival = self.inventory, np.empty((len(rows), self.horizon + 1))
        for each in np.unique(which):
            own = self.assets[place[which == each], None]
            age, rating, lag = (
                (0.0, np.nan, 0.0) if is_new else (stock.age[own], stock.rating[own], stock.lag[own])
            )
            years = (lag + self.years * self.step_years) * (self.years > 0) * self.speeds[each]
            inputs = {name: x[own] for name, x in stock.inputs.items()}
            survival[which == each] = self.models[each].survival_from(
                np.asarray(age), np.asarray(rating), inputs, years
            )
        if is_new:
            survival[:, 0] = 1
        return yearly_probabilities(1 - np.minimum.accumulate(survival, axis=1))

    def remaining(self, rows: Integers) -> Floats:
        return self._probabilities(rows, is_new=False)

    def renewed(self, rows: Integers) -> Floats:
        return self._probabilities(rows, is_new=True)


@dataclass(frozen=True)
class AssetNeeds:
    """`by_year` has each year's own need, and `totals` that of all years up to it. Year 0 is the backlog."""

    by_year: pd.DataFrame
    totals: pd.DataFrame
    error_basis: str
    warnings: list[str]


def _steps_a_year(inventory: Inventory, model: AssetModel, horizon: int, warnings: list[str]) -> int:
    """Work is done at the end of a step, so a short life needs short steps."""
    rows = np.unique(np.linspace(0, len(inventory.count) - 1, 200).astype(int))
    inputs = {name: x[rows] for name, x in inventory.inputs.items()}
    medians = remaining_lives(model, np.zeros(len(rows)), np.full(len(rows), np.nan), inputs)[
        "median_remaining_life"
    ]
    short = np.quantile(medians, 0.25, method="lower")
    steps = 1 if short >= SHORT_LIFE_YEARS else min(12, _MOST_STEPS // horizon)
    if short * steps < SHORT_LIFE_YEARS:
        warnings.append(
            f"a quarter of the new assets last {12 * short:.0f} months or less, and work is counted in "
            f"steps of {12 / steps:.2g} months, so the need runs low"
        )
    return steps


def _trials(
    lives: _AssetLives, costs: Floats, accruing: Floats, spread: float, settings: NeedsSettings
) -> Trials:
    count = min(settings.trials, max(_FEWEST_TRIALS, int(_MOST_JOBS / max(accruing.sum(), 1))))
    independent = simulate(
        lives,
        costs,
        trials=count,
        seed=settings.seed,
        chunk_size=settings.chunk_size,
        workers=settings.workers,
    )
    rng, sets = np.random.default_rng([settings.seed, 2]), settings.parameter_sets
    models, speeds = lives.models[0].drawn(rng, sets), np.exp(spread * even_normals(rng, sets))

    def vary(rows: Integers) -> _AssetLives:
        return replace(lives, assets=lives.assets[rows], models=models, speeds=speeds)

    response = Response.of(vary, sets, costs, accruing, _SAMPLE_STEPS // max(lives.horizon, 15))
    return response.applied(independent, np.ones(count))


def _rows(holds: Floats, present: Floats, expected: Trials, trials: Trials | None) -> pd.DataFrame:
    """`holds[period, step]` is 1 for the period's steps, and `present` discounts each step."""
    rows = {
        "expected_replacement_count": holds @ expected.count,
        "undiscounted_cost_usd": holds @ expected.cost,
        "expected_cost_usd": holds * present @ expected.cost,
    }
    samples = trials and {
        "replacement_count": np.rint(holds @ trials.count[REPLACEMENT]),
        "undiscounted_cost_usd": holds @ trials.cost[REPLACEMENT],
        "cost_usd": holds * present @ trials.cost[REPLACEMENT],
    }
    for quantity in ("replacement_count", "undiscounted_cost_usd", "cost_usd"):
        amounts = (
            enough(samples[quantity], np.array(ASSET_PERCENTILES) / 100)
            if samples
            else np.full((len(ASSET_PERCENTILES), len(holds)), np.nan)
        )
        rows |= {
            f"p{percent:02}_{quantity}": each
            for percent, each in zip(ASSET_PERCENTILES, amounts, strict=True)
        }
    return pd.DataFrame(rows)


def assess_inventory(
    inventory: Inventory, model: AssetModel, horizon: int, discount_rate: float, settings: NeedsSettings
) -> AssetNeeds:
    """Each asset is replaced by a like one when its life ends, with no limit to the budget."""
    warnings: list[str] = []
    steps = _steps_a_year(inventory, model, horizon, warnings)
    assets = np.repeat(np.arange(len(inventory.count)), inventory.count)
    lives = _AssetLives(horizon * steps, 1 / steps, inventory, assets, [model], np.ones(1))
    costs = np.column_stack([inventory.cost_usd[assets], np.zeros(len(assets))])
    (count, cost), accruing = np.zeros((2, lives.horizon + 1)), np.zeros(costs.shape)
    for rows in chunks(len(assets), 4 * BLOCK):
        work = expected_work(lives, rows)[:, REPLACEMENT]
        count += work.sum(axis=0)
        cost += costs[rows, REPLACEMENT] @ work
        accruing[rows, REPLACEMENT] = work[:, 1:].sum(axis=1)

    spread = float(np.hypot(settings.life_error, BETWEEN_STATES * (not model.is_fitted)))
    errors = (
        "the fitted parameters' errors, and"
        if model.is_fitted
        else "for a model that is not fitted to these assets,"
    )
    basis = (
        f"The levels cover chance, {errors} a shared error of {spread:.0%} in the pace of wear. "
        "Costs are taken as exact."
    )
    if isinstance(model, MeasureModel) and not model.has_scatter:
        trials, basis = None, "The model gives no scatter of lives, so there are no confidence levels."
    else:
        trials = _trials(lives, costs, accruing, spread, settings)

    years, year_of_step = np.arange(horizon + 1), -(-lives.years // steps)
    holds, present = (
        (year_of_step == years[:, None]).astype(float),
        present_worth(discount_rate, year_of_step),
    )
    # A year is named for its last day, so the one from 1 January is a calendar year.
    base_year = (inventory.as_of - datetime.timedelta(days=1)).year if inventory.as_of else np.nan
    by_year, totals = (
        _rows(each, present, Trials(cost, count), trials) for each in (holds, holds.cumsum(axis=0))
    )
    for frame, name in ((by_year, "years_ahead"), (totals, "horizon_years")):
        frame.insert(0, "work_year", base_year + years)
        frame.insert(0, name, years)
    return AssetNeeds(by_year, totals, basis, warnings)
