"""The rows of `network_needs`, `needs_by_year` and `needs_quantiles`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.costs.interest import present_worth
from bridgelife_pipelines.costs.prices import Prices
from bridgelife_pipelines.doubts import DOUBTS, NO_DOUBT, evidence_status
from bridgelife_pipelines.needs.estimates import Needs, assess
from bridgelife_pipelines.needs.renewal import DECK, REPLACEMENT
from bridgelife_pipelines.needs.scenarios import Planner
from bridgelife_pipelines.needs.simulation import enough
from bridgelife_pipelines.needs.stock import Stock
from bridgelife_pipelines.settings.needs import PUBLISHED_SCENARIOS, NeedsScenario, NeedsSettings
from bridgelife_pipelines.tables.needs import PERCENTILES

_GRID = (0.001, 0.005, *(np.arange(1, 100) / 100), 0.995, 0.999)
# The status that each doubt gives, from the gravest.
_STATUSES = {
    "missing_components": "incomplete",
    **{
        doubt: doubt for doubt in ("published_model", "long_intervals", "short_history", "placeholder_prices")
    },
}
_INDEPENDENT = "independent_"
Columns = dict[str, Any]


@dataclass(frozen=True)
class _Periods:
    """One scenario's needs over some periods. `holds[period, year]` is 1 for the period's years."""

    needs: Needs
    holds: Floats
    discount_rate: float
    is_published: bool

    @property
    def present(self) -> Floats:
        return self.holds * present_worth(self.discount_rate, np.arange(self.holds.shape[1]))

    def expectations(self) -> Columns:
        return {
            "expected_cost_usd": self.present @ self.needs.cost.sum(axis=0),
            "undiscounted_cost_usd": self.holds @ self.needs.cost.sum(axis=0),
            "expected_replacement_count": self.holds @ self.needs.count[REPLACEMENT],
            "expected_deck_count": self.holds @ self.needs.count[DECK],
        }

    @cached_property
    def samples(self) -> dict[tuple[str, str], Floats]:
        """By interval and quantity, the trials of each period. A deterministic scenario has one trial."""
        found = {}
        for prefix, trials in (("", self.needs.shared), (_INDEPENDENT, self.needs.independent)):
            cost, count = (
                (trials.cost, trials.count)
                if trials
                else (self.needs.cost[..., None], self.needs.count[..., None])
            )
            found[prefix, "cost_usd"] = self.present @ cost.sum(axis=0)
            found[prefix, "replacement_count"] = np.rint(self.holds @ count[REPLACEMENT])
        return found

    @property
    def shown(self) -> dict[tuple[str, str], Floats]:
        """Independent trials vary far too little, so they are shown only to compare with NCHRP 713."""
        return {
            key: each for key, each in self.samples.items() if self.is_published or key[0] != _INDEPENDENT
        }

    def percentiles(self) -> Columns:
        return {
            f"{prefix}p{percent:02}_{quantity}": values
            for (prefix, quantity), sample in self.shown.items()
            for percent, values in zip(PERCENTILES, enough(sample, np.array(PERCENTILES) / 100), strict=True)
        }


def _status(needs: Needs, stock: Stock, prices: Prices) -> Columns:
    plan, reasons, is_priced = needs.plan, list(needs.plan.cautions), not np.isnan(needs.cost).any()
    doubts = [*plan.doubts, *prices.doubts(("replacement", *plan.deck_job)) * is_priced]
    doubts += ["missing_components"] * bool(plan.unrated_count > 0.1 * len(stock))
    status = next((name for doubt, name in _STATUSES.items() if doubt in doubts), NO_DOUBT)
    if assumed := stock.is_age_assumed.sum():
        reasons.append(f"{assumed:,} structures of unknown age take the median age of their type.")
    if not is_priced:
        status = "no_deck_area"
        reasons.insert(0, "Most structures have no deck area, so there are counts and no dollars.")
    elif needs.assumed_area_count:
        reasons.append(f"{needs.assumed_area_count:,} of unknown size take the median cost of their type.")
    reasons += [DOUBTS["placeholder_prices"]] * ("placeholder_prices" in doubts)
    errors = " ".join([plan.error_basis, *[prices.error_text()] * is_priced])
    return {
        "status": status,
        "reason": " ".join(reasons) or None,
        "evidence_status": evidence_status(doubts),
        "error_basis": errors if needs.shared else None,
    }


def _totals(periods: _Periods, stock: Stock, prices: Prices) -> Columns:
    needs, plan = periods.needs, periods.needs.plan
    columns = {**periods.expectations(), **periods.percentiles()}
    costs, backlog = periods.samples[_INDEPENDENT, "cost_usd"], needs.cost[:, 0].sum()
    return {
        **columns,
        **_status(needs, stock, prices),
        "description": plan.description
        + (", every life at its median" if plan.vary and not needs.shared else ""),
        "is_deterministic": needs.shared is None,
        "backlog_cost_usd": backlog,
        "accruing_cost_usd": periods.present[:, 1:] @ needs.cost[:, 1:].sum(axis=0),
        "expected_deck_cost_usd": periods.present @ needs.cost[DECK],
        "expected_culvert_cost_usd": periods.present @ needs.culvert_cost.sum(axis=0),
        "mean_cost_usd": costs.mean(axis=1),
        "mean_standard_error_usd": costs.std(axis=1) / np.sqrt(costs.shape[1]),
        "p90_contingency_usd": columns["p90_cost_usd"] - columns["p50_cost_usd"],
        "backlog_replacement_count": round(needs.count[REPLACEMENT, 0]),
        "backlog_deck_count": round(needs.count[DECK, 0]),
        "structure_count": len(stock),
        "assumed_area_count": needs.assumed_area_count,
        "assumed_age_count": stock.is_age_assumed.sum(),
        "assumed_covariate_count": plan.assumed_covariate_count,
        "unrated_count": plan.unrated_count,
        "trial_count": costs.shape[1] if needs.shared else 0,
        "life_model": plan.life_model,
        "end_of_life": plan.end_of_life,
        "cost_basis": prices.basis(("replacement", *plan.deck_job)),
    }


def _grid(periods: _Periods, horizons: list[int], chosen: tuple[float, ...]) -> Columns:
    levels = np.unique([*_GRID, *chosen])
    columns = {
        "horizon_years": np.tile(horizons, len(levels)),
        "confidence": np.repeat(levels, len(horizons)),
        "is_chosen": np.repeat(np.isin(levels, chosen), len(horizons)),
    }
    for (prefix, quantity), sample in periods.shown.items():
        values = enough(sample, levels)
        columns[prefix + quantity] = values.ravel()
        if quantity == "cost_usd":
            columns[f"{prefix}contingency_usd"] = (values - values[levels == 0.5]).ravel()
    return columns


def _counterpart(
    scenario: NeedsScenario, scenarios: Mapping[str, NeedsScenario], headline: str
) -> str | None:
    """The probabilistic scenario that a deterministic one is measured against."""
    if scenario.life == "fixed":
        return headline
    twin = scenario.model_copy(update={"is_deterministic": False}).model_dump()
    twins = (name for name, other in scenarios.items() if other.model_dump() == twin)
    return next(twins, None) if scenario.is_deterministic else None


def _compared(totals: pd.DataFrame, settings: NeedsSettings, stock: Stock) -> pd.DataFrame:
    """Adds the headline flag, and how far each deterministic scenario falls short."""
    scenarios, status = settings.all_scenarios, totals.groupby("scenario")["status"].first()
    is_given_up = status[settings.headline] == "incomplete" and status["1A"] != "incomplete"
    headline = "1A" if is_given_up else settings.headline
    other = totals["scenario"].map(
        {name: _counterpart(s, scenarios, headline) for name, s in scenarios.items()}
    )
    indexed = totals.set_index(["scenario", "horizon_years"])
    theirs = indexed.reindex(pd.MultiIndex.from_arrays([other, totals["horizon_years"]])).set_axis(
        totals.index
    )
    shortfalls = {
        f"{name}_understatement_share": 1 - totals[column] / theirs[column].where(theirs[column] > 0)
        for name, column in (("cost", "expected_cost_usd"), ("count", "expected_replacement_count"))
    }
    return totals.assign(is_headline=totals["scenario"] == headline, compared_with=other, **shortfalls)


def scenario_rows(
    planner: Planner, name: str, prices: Prices, base_year: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """One scenario's rows of the three tables, before it is compared with the others."""
    settings, stock, none = planner.settings, planner.stock, pd.DataFrame()
    horizons, years = sorted(set(settings.horizons_years)), np.arange(planner.horizon + 1)
    needs = assess(planner, settings.all_scenarios[name], prices)
    if needs.plan.unrated_count == len(stock) and not needs.count.any():
        reason = "No structure has a rating that ends its life in this scenario."
        unknown = unknown_needs(settings, base_year, "incomplete", reason)
        return unknown[unknown["scenario"] == name], none, none
    whole, each = (
        _Periods(needs, holds, prices.settings.discount_rate, name in PUBLISHED_SCENARIOS)
        for holds in (np.eye(len(years)).cumsum(axis=0)[horizons], np.eye(len(years)))
    )
    total = _totals(whole, stock, prices)
    key = {"scenario": name, **{column: total[column] for column in ("cost_basis", "evidence_status")}}
    timing = {"years_ahead": years, "work_year": base_year + years}
    return (
        pd.DataFrame({**key, "horizon_years": horizons, "base_year": base_year, **total}),
        pd.DataFrame({**key, **timing, **each.expectations(), **each.percentiles()}),
        pd.DataFrame({**key, **_grid(whole, horizons, settings.confidence_levels)}) if needs.shared else none,
    )


def needs_tables(planner: Planner, prices: Prices, base_year: int) -> dict[str, pd.DataFrame]:
    rows = [scenario_rows(planner, name, prices, base_year) for name in planner.settings.all_scenarios]
    totals, by_year, grids = (pd.concat(each, ignore_index=True) for each in zip(*rows, strict=True))
    return {
        "network_needs": _compared(totals, planner.settings, planner.stock),
        "needs_by_year": by_year,
        "needs_quantiles": grids,
    }


def backlog_alone(planner: Planner, prices: Prices, base_year: int, reason: str) -> pd.DataFrame:
    """Rows of `network_needs` for bridges that have no forecast. What is poor today needs none."""
    rows = unknown_needs(planner.settings, base_year, "withheld", reason)
    default = NeedsSettings().headline
    known = scenario_rows(planner, default, prices, base_year)[0].filter(regex="^backlog_|^cost_basis$")
    return rows[rows["scenario"] == default].assign(is_headline=True, **known.iloc[0])


def unknown_needs(settings: NeedsSettings, base_year: int, status: str, reason: str) -> pd.DataFrame:
    """Rows of `network_needs` that say why there is no answer."""
    keys = [list(settings.all_scenarios), sorted(set(settings.horizons_years))]
    rows = pd.MultiIndex.from_product(keys, names=["scenario", "horizon_years"]).to_frame(index=False)
    return rows.assign(
        base_year=base_year, is_headline=rows["scenario"] == settings.headline, status=status, reason=reason
    )
