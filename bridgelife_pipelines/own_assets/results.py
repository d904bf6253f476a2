"""An asset class's rows of `OWN_ASSET_TABLES`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.calculator.answers import AssetModel, NamedModel
from bridgelife_pipelines.markov.calculator import ScaleChain
from bridgelife_pipelines.own_assets.budget import Budget, asset_model, budget_for
from bridgelife_pipelines.own_assets.chain_fit import method_summary
from bridgelife_pipelines.own_assets.fitting import fit_records
from bridgelife_pipelines.own_assets.inventory import InventoryRequest
from bridgelife_pipelines.own_assets.model_text import model_text
from bridgelife_pipelines.own_assets.remaining import REMAINING_SHARES, remaining_life_rows, remaining_lives
from bridgelife_pipelines.own_assets.request import FitRequest
from bridgelife_pipelines.settings.asset_classes import AssetClass
from bridgelife_pipelines.settings.needs import NeedsSettings
from bridgelife_pipelines.survival.asset_ages import Calendar

_LIVES = ("median_life", "median_life_low", "median_life_high", "expected_life")
_WITH_UNIT = {key: f"{key}_years" for key in (*REMAINING_SHARES, "age")} | {"state": "condition_state"}


def _transitions(model: ScaleChain, methods: list[dict[str, Any]]) -> pd.DataFrame:
    states = model.scale.states
    return pd.DataFrame(
        {
            "method": method["method"],
            "is_in_use": method is methods[0],
            "age_from_years": band["age_from_years"],
            "age_to_years": band["age_to_years"],
            "step_years": model.chain.step_years,
            "from_state": states[start],
            "to_state": states[end],
            "probability": min(probability, 1),
            "median_life_years": method["median_life"],
            "weibull_scale_years": method["weibull_scale"],
            "weibull_shape": method["weibull_shape"],
        }
        for method in methods
        for band in method["bands"]
        for (start, end), probability in np.ndenumerate(band["matrix"])
        if end >= start
    )


def _asset_rows(budget: Budget, model: AssetModel) -> pd.DataFrame:
    """The rows of `asset_class_inventory`. Remaining lives count from the as-of date."""
    stock = budget.inventory
    lives = remaining_lives(model, stock.age, stock.rating, stock.inputs)
    condition: dict[str, Any] = {"measured_value": stock.rating}
    if isinstance(model, ScaleChain):
        names = {rating: model.scale.name(rating) for rating in range(model.scale.top + 1)}
        condition = {"condition_state": pd.Series(stock.rating).map(names).astype("str")}
    return pd.DataFrame(
        {
            "line_number": stock.line_number,
            "asset_id": stock.asset_id,
            "asset_count": stock.count,
            "cost_usd": stock.cost_usd,
            "age_years": stock.age + stock.lag,
            **condition,
            **{
                _WITH_UNIT[key]: np.where(np.isinf(years), np.nan, (years - stock.lag).clip(0))
                for key, years in lives.items()
            },
        }
    )


def class_tables(
    keys: AssetClass, given: Callable[[], NamedModel], discount_rate: float, settings: NeedsSettings
) -> dict[str, pd.DataFrame]:
    """`given` finds the model of a class that has no records to fit."""
    calendar, summary, row = (
        Calendar(keys.since, keys.as_of, keys.day_first, is_shared=bool(keys.inventory_file)),
        dict[str, Any](),
        dict[str, Any](),
    )
    model: AssetModel
    if keys.records_file:
        request = FitRequest(
            keys.records_file,
            keys.family,
            keys.covariates,
            keys.scale,
            keys.measure,
            keys.threshold,
            calendar,
        )
        fitted = fit_records(request)
        model = own = fitted.model_of(keys.records_file)
        summary, row = fitted.summary, {"model_toml": model_text(own)}
    else:
        model = asset_model(given(), keys.threshold)

    tables, warnings = {}, list(summary.get("warnings", ()))
    if keys.inventory_file:
        wanted = InventoryRequest(
            keys.inventory_file, keys.set, keys.unit_cost_usd, calendar, keys.records_file
        )
        budget = budget_for(wanted, model, max(settings.horizons_years), discount_rate, settings)
        life, stock, needs = budget.life, budget.inventory, budget.needs
        warnings += needs.warnings
        tables = {
            "asset_class_inventory": _asset_rows(budget, model),
            "asset_class_needs": needs.totals,
            "asset_class_needs_by_year": needs.by_year,
        }
        row |= {
            "asset_count": stock.count.sum(),
            "replacement_cost_usd": stock.count @ stock.cost_usd,
            "as_of_date": stock.as_of,
            "discount_rate": discount_rate,
            "error_basis": needs.error_basis,
        }
    else:
        life = model.life(keys.set)
        warnings += life["warnings"]
    row |= {
        "status": "ok",
        "warnings": "\n".join(dict.fromkeys(warnings)) or None,
        "description": model.description,
        "citation": model.citation,
        "is_fitted": model.is_fitted,
        **{f"{key}_years": life.get(key) for key in _LIVES},
    }
    if isinstance(model, ScaleChain):
        tables["asset_class_transitions"] = _transitions(
            model, summary.get("methods") or [method_summary("given", model.chain)]
        )
    remaining = pd.DataFrame(remaining_life_rows(model, life)).rename(columns=_WITH_UNIT)
    return {"asset_classes": pd.DataFrame([row]), "asset_class_remaining_life": remaining, **tables}
