"""What each bridge is worth today (NCHRP 713, section 4.1.2)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, rating_column
from bridgelife_pipelines.costs.prices import COST_COLUMNS, Prices
from bridgelife_pipelines.doubts import with_doubts
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.forecast.facts import UNRATED, poor_components, ratings_of
from bridgelife_pipelines.forecast.life import remaining_lives
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.markov.chain import HORIZON_YEARS, survival_curves
from bridgelife_pipelines.settings.economics import EconomicsSettings
from bridgelife_pipelines.tables.forecast import LIFE_INTERVAL, LONGEST_LIFE_YEARS

# The columns of `bridges` and of `bridge_remaining_life` that `asset_values` reads.
VALUE_COLUMNS = (
    "bridge_id",
    "structure_number",
    "age_years",
    *map(rating_column, CONDITION_COMPONENTS),
    *COST_COLUMNS,
)
LIFE_COLUMNS = (
    "bridge_id",
    "median_remaining_life_years",
    "life_status",
    "evidence_status",
    *(column.name for column in LIFE_INTERVAL),
)


def straight_line_share(age: Floats, life: Floats) -> Floats:
    """The share of the depreciable cost that is left: (N − t)/N."""
    return np.maximum(life - age, 0) / np.maximum(life, np.finfo(float).tiny)


def sum_of_years_share(age: Floats, life: Floats) -> Floats:
    """Year k takes N − k + 1 parts of 1 + … + N, which leaves (N − t)(N − t + 1)/(N(N + 1))."""
    return straight_line_share(age, life) * (np.maximum(life - age, 0) + 1) / (life + 1)


def survival_share(age: Floats, is_culvert: np.ndarray, chains: Mapping[str, Floats]) -> Floats:
    """S(t) from new. A bridge's components age together, so it follows the one likeliest to be poor."""
    curves = {
        name: survival_curves(chains[name], 0, HIGHEST_POOR_RATING)[0, -1, 0] for name in CONDITION_COMPONENTS
    }
    culvert, years = curves.pop("culvert"), np.arange(HORIZON_YEARS + 1)
    bridge = np.min(list(curves.values()), axis=0)
    return np.where(is_culvert, np.interp(age, years, culvert), np.interp(age, years, bridge))


def restored_lives(decline: Decline) -> Floats:
    """For each poor bridge, its median remaining life if each poor component were just out of poor."""
    is_poor = poor_components(decline.inventory.facts.ratings)
    rows, found = np.flatnonzero(is_poor.any(axis=1)), np.full(len(is_poor), np.nan)
    poor = decline.inventory.take(rows)
    restored = replace(
        poor.facts, ratings=np.where(is_poor[rows], HIGHEST_POOR_RATING + 1, poor.facts.ratings)
    )
    lives = remaining_lives(decline.flows, replace(poor, facts=restored), np.zeros((2, len(poor))))
    found[rows] = np.nan_to_num(lives["median_remaining_life_years"], nan=LONGEST_LIFE_YEARS)
    return found


def restoring_cost(bridges: pd.DataFrame, prices: Prices) -> Floats:
    """A new deck if only that is poor, a replacement if nothing is sound, and else a rehabilitation."""
    ratings = ratings_of(bridges, CONDITION_COMPONENTS)
    is_poor = poor_components(ratings)
    cases = [~is_poor.any(axis=1), (is_poor | (ratings == UNRATED)).all(axis=1), is_poor[:, 1:].any(axis=1)]
    costs = [
        np.zeros(len(bridges)),
        prices.cost(bridges, "replacement"),
        prices.cost(bridges, "rehabilitation"),
    ]
    return np.select(cases, costs, prices.cost(bridges, "deck_replacement"))


def asset_values(
    bridges: pd.DataFrame,
    lives: pd.DataFrame,
    chains: Mapping[str, Floats],
    settings: EconomicsSettings,
    prices: Prices,
) -> pd.DataFrame:
    """The rows of `asset_values`. `bridges` has their `restored_lives` too, as `restored_life_years`."""
    bridges = bridges.merge(lives, on="bridge_id", how="left", validate="one_to_one")
    cost, age = prices.cost(bridges, "replacement"), numbers(bridges["age_years"])
    remaining = bridges["median_remaining_life_years"].mask(
        bridges["life_status"] == "beyond_horizon", LONGEST_LIFE_YEARS
    )
    remaining = bridges["restored_life_years"].fillna(remaining)
    fixed = settings.service_life_years
    life = age + numbers(remaining) if fixed is None else np.full(len(age), fixed)
    sound = (1 - restoring_cost(bridges, prices) / cost).clip(0)
    shares = {
        "straight_line": sound * straight_line_share(age, life),
        "sum_of_years": sound * sum_of_years_share(age, life),
        "survival": survival_share(age, bridges["is_culvert"].to_numpy(bool, na_value=False), chains),
    }
    salvage = settings.salvage_share * cost
    return bridges[["structure_number", "age_years", *LIFE_COLUMNS]].assign(
        status=np.select(list(np.isnan([cost, age, life])), ["no_cost", "no_age", "not_rated"], "ok"),
        replacement_cost_usd=cost,
        service_life_years=life,
        **{f"{method}_value_usd": salvage + (cost - salvage) * share for method, share in shares.items()},
        cost_basis=prices.basis(),
        evidence_status=with_doubts(bridges["evidence_status"], prices.doubts()),
    )
