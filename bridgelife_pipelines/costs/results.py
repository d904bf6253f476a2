"""Fits a state's prices to its past projects, tests them on later ones, and lays both out as tables."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bridgelife_pipelines.costs.defaults import USUAL_SHARE, default_replacement, replacement_estimates
from bridgelife_pipelines.costs.inflation import inflation
from bridgelife_pipelines.costs.model import FEWEST_CONTRACTS, fit_model
from bridgelife_pipelines.costs.prices import ASSUMED_LEVEL_ERROR, REFERENCE_BRIDGES, Prices, modeled_area
from bridgelife_pipelines.costs.projects import set_aside
from bridgelife_pipelines.costs.work import infer_work
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.settings.costs import CostsSettings, Treatment
from bridgelife_pipelines.tables.costs import PAST_PROJECTS, TESTED_YEARS

# Replacement comes first, since the others are priced against it.
_TREATMENTS: tuple[Treatment, ...] = get_args(Treatment)
_FEWEST_TESTED = 5


def default_prices(state: str, bridges: pd.DataFrame, settings: CostsSettings) -> Prices:
    """The prices before any contract is seen. `bridges` has the `COST_COLUMNS` and `ESTIMATE_COLUMNS`."""
    base = Prices(settings, {}).base(bridges, "replacement")
    over_base = replacement_estimates(bridges, settings.price_year) / base
    replacement = default_replacement(state, over_base, modeled_area(bridges))
    return Prices(settings, {**dict.fromkeys(_TREATMENTS, USUAL_SHARE), "replacement": replacement})


def fit_prices(defaults: Prices, contracts: pd.DataFrame) -> Prices:
    """`contracts` are the used rows of `described`."""
    prices = defaults
    for treatment in _TREATMENTS:
        rows = contracts[contracts["treatment"] == treatment]
        over_base = numbers(rows["cost_usd"]) / prices.base(rows, treatment)
        known = [over_base, modeled_area(rows), numbers(rows["weight"])]
        model = fit_model(prices.models[treatment], *np.array(known)[:, ~np.isnan(over_base)])
        prices = replace(prices, models={**prices.models, treatment: model})
    return prices


def described(projects: pd.DataFrame, inspections: pd.DataFrame, price_year: int) -> pd.DataFrame:
    """The rows of `read_projects` with their work, their size, and their cost in the price year."""
    # Contracts hold only the largest repairs, so they cannot price the usual one.
    projects = projects.assign(treatment=projects["treatment"].mask(projects["treatment"] == "repair"))
    work, is_stated = infer_work(projects, inspections), projects["treatment"].notna()
    rows = projects.assign(**work.drop(columns="treatment")).assign(
        treatment=projects["treatment"].fillna(work["treatment"]),
        is_treatment_inferred=~is_stated & work["treatment"].notna(),
        known_year=work["known_year"].mask(is_stated, projects["start_year"]),
        paid_usd=projects["cost_usd"],
        cost_usd=projects["cost_usd"] * inflation(projects["start_year"], price_year),
        # A contract that is split among its bridges is one observation of the price.
        weight=1 / projects.groupby("project_number")["line_number"].transform("size").fillna(1),
    )
    dearest = rows[rows["status"].isna()].groupby(["bridge_id", "built_year"])["cost_usd"].transform("max")
    is_lesser = rows["is_treatment_inferred"] & (rows["cost_usd"] < dearest.reindex(rows.index))
    rows = set_aside(rows, is_lesser, "unknown_work", "a costlier project was this bridge's replacement")
    rows["treatment"] = rows["treatment"].mask(is_lesser)
    rows = set_aside(rows, rows["treatment"].isna(), "unknown_work", "the files do not show what was done")
    rows = set_aside(rows, ~(rows["deck_area_m2"] > 0), "no_deck_area", "the bridge has no deck area")
    return rows.fillna({"status": "used"})


def _scores(prices: Prices, defaults: Prices, later: pd.DataFrame, treatment: Treatment) -> dict[str, Any]:
    paid, model = numbers(later["cost_usd"]), prices.models[treatment]
    priced = prices.modeled(later, treatment)
    reach = ndtri(0.95) * np.hypot(model.project_spread, model.level_error)
    return {
        "fitted_count": model.contract_count,
        "tested_count": len(later),
        "median_ratio": np.nanmedian(priced / paid),
        "total_ratio": np.nansum(priced) / paid[~np.isnan(priced)].sum(),
        "covered_share": np.mean(np.abs(np.log(priced * model.median_share() / paid)) <= reach),
        "unfitted_median_ratio": np.nanmedian(defaults.cost(later, treatment) / paid),
    }


def backtest(defaults: Prices, contracts: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """From each year's known contracts, the prices of those that began in the years after."""
    for origin in sorted(set(contracts["known_year"])):
        prices = fit_prices(defaults, contracts[contracts["known_year"] <= origin])
        later = contracts[contracts["start_year"].between(origin + 1, origin + TESTED_YEARS)]
        for treatment in _TREATMENTS:
            rows = later[later["treatment"] == treatment]
            if prices.models[treatment].contract_count >= FEWEST_CONTRACTS and len(rows) >= _FEWEST_TESTED:
                key = {"treatment": treatment, "origin_year": origin}
                yield key | _scores(prices, defaults, rows, treatment)


def _model_rows(prices: Prices, scores: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for treatment in _TREATMENTS:
        model = prices.models[treatment]
        misses = np.log(scores.loc[scores["treatment"] == treatment, "total_ratio"]) if len(scores) else []
        if len(misses):
            # The assumed error counts as one more test, so that a lucky one cannot close the interval.
            error = np.sqrt(np.mean(np.square([*misses, ASSUMED_LEVEL_ERROR])))
            model = replace(model, level_error=error, is_error_measured=True)
        elif model.contract_count:
            model = replace(model, level_error=np.hypot(model.level_error, ASSUMED_LEVEL_ERROR))
        yield asdict(model) | {
            "treatment": treatment,
            "is_overridden": prices.is_set(treatment),
            "reference_cost_usd": prices.cost(REFERENCE_BRIDGES, treatment)[-1],
            "cost_basis": prices.basis([treatment]),
        }


def cost_tables(defaults: Prices, projects: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """`cost_models`, `cost_backtest` and `past_projects`, from the rows of `described`."""
    prices, scores, listed = defaults, pd.DataFrame(), pd.DataFrame()
    if projects is not None:
        contracts = projects[projects["status"] == "used"]
        prices, scores = fit_prices(defaults, contracts), pd.DataFrame(backtest(defaults, contracts))
        listed = projects.filter(PAST_PROJECTS.column_names)
    models = pd.DataFrame(_model_rows(prices, scores))
    return {"cost_models": models, "cost_backtest": scores, "past_projects": listed}
