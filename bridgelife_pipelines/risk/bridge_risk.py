"""Ranks a state's bridges by the likelihood of being poor times the consequence.

Ties go to the higher probability with its factors, then to the lower rating, then by `bridge_id`.
"""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.costs.prices import COST_COLUMNS, Prices
from bridgelife_pipelines.doubts import with_doubts
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.settings.risk import RiskSettings
from bridgelife_pipelines.tables.nbi import NO_DETOUR_KM

# The columns of `bridges` that `bridge_risk` reads.
RISK_COLUMNS = (
    "bridge_id",
    "condition",
    "lowest_rating",
    "adt",
    "truck_percent",
    "detour_km",
    "scour_code",
    "posting_status_code",
    *COST_COLUMNS,
)
# Each column of `bridge_conditional_life` that it reads, and what it is called in `bridge_risk`.
CONDITIONAL_COLUMNS = {
    "conditional_survival_10y": "conditional_survival_10y",
    "expected_remaining_life_years": "conditional_remaining_life_years",
}


def bridge_risk(
    lives: pd.DataFrame,
    bridges: pd.DataFrame,
    conditional: pd.DataFrame,
    risk: RiskSettings,
    prices: Prices,
) -> pd.DataFrame:
    """The rows of `bridge_risk` in rank order, from the three tables that its stage reads."""
    bridges = lives[["bridge_id"]].merge(bridges, on="bridge_id", how="left", validate="one_to_one")
    cost = prices.cost(bridges, "replacement")
    adt, detour_km = numbers(bridges["adt"]), numbers(bridges["detour_km"])
    trucks = bridges["truck_percent"].astype(float) / 100
    trucks = numbers(trucks.fillna(trucks.median() if trucks.notna().any() else 0))
    per_km = (1 - trucks) * risk.detour_usd_per_vehicle_km + trucks * risk.detour_usd_per_truck_km
    user_cost = adt * detour_km.clip(max=risk.longest_detour_km) * per_km
    consequence, basis = _consequence(cost, user_cost * risk.closure_days)

    is_scour_critical = _is_coded(bridges["scour_code"], "0", "1", "2", "3")
    is_load_posted = _is_coded(bridges["posting_status_code"], "P", "B")
    weighted = numbers(lives["probability_poor_10y"]).copy()
    weighted[is_scour_critical.to_numpy(bool, na_value=False)] *= risk.scour_critical_factor
    weighted[is_load_posted.to_numpy(bool, na_value=False)] *= risk.load_posted_factor

    rows = lives.reset_index(drop=True).assign(
        condition=bridges["condition"],
        replacement_cost_usd=cost,
        detour_vehicle_km_per_day=np.where(detour_km < NO_DETOUR_KM, adt * detour_km, np.nan),
        consequence_usd=consequence,
        consequence_basis=basis,
        is_scour_critical=is_scour_critical,
        is_load_posted=is_load_posted,
        is_closed=_is_coded(bridges["posting_status_code"], "K"),
        risk_score=weighted * consequence,
        cost_basis=prices.basis(),
        evidence_status=lambda rows: with_doubts(rows["evidence_status"], prices.doubts()),
        **_weakest_component(conditional, lives["bridge_id"]),
    )
    # The last key leads, and NaN sorts last.
    keys = [pd.factorize(rows["bridge_id"], sort=True)[0], numbers(bridges["lowest_rating"]), -weighted]
    order = np.lexsort([*keys, -weighted * consequence])
    return rows.take(order).assign(risk_rank=np.arange(1, len(rows) + 1))


def _weakest_component(conditional: pd.DataFrame, bridge_ids: pd.Series) -> dict[str, np.ndarray]:
    rows = conditional[conditional["component"].isin(CONDITION_COMPONENTS)]
    least = rows.groupby("bridge_id")[list(CONDITIONAL_COLUMNS)].min().reindex(bridge_ids)
    return {name: numbers(least[column]) for column, name in CONDITIONAL_COLUMNS.items()}


def _is_coded(codes: pd.Series, *wanted: str) -> pd.Series:
    return codes.isin(wanted).astype("boolean").mask(codes.isna())


def _consequence(cost: np.ndarray, user_cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their sum, and what it rests on. A gap takes the median, so that it cannot hide a bridge."""
    named = {"cost_only": cost, "detour_only": user_cost}
    parts = {name: part for name, part in named.items() if not np.isnan(part).all()}
    if not parts:
        return np.full(len(cost), np.nan), np.full(len(cost), "unknown")
    filled = [np.where(np.isnan(part), np.nanmedian(part), part) for part in parts.values()]
    basis = "complete" if len(parts) == len(named) else next(iter(parts))
    return np.sum(filled, axis=0), np.where(
        np.isnan(list(parts.values())).any(axis=0), "partly_typical", basis
    )
