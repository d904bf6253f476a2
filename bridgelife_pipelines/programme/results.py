"""Solves a state's programme at its budget and along the curve, and lays the results out as tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.costs.treatments import cost_basis, treatment_cost
from bridgelife_pipelines.programme.network import Network, least_budget, yearly_budget
from bridgelife_pipelines.programme.problem import NOTHING, Plan, Problem
from bridgelife_pipelines.programme.solver import solve
from bridgelife_pipelines.settings.costs import CostsSettings
from bridgelife_pipelines.settings.programme import ProgrammeSettings
from bridgelife_pipelines.tables.programme import STRATEGIES

Row = dict[str, Any]

_UTILITY_UNITS = {"deck_area": "m²-years", "traffic": "daily vehicle-years", "bridge": "bridge-years"}


def _totals(network: Network, problem: Problem, plan: Plan) -> Row:
    poor_area = float(network.area @ network.poor(plan)[:, -1])
    return {
        "cost_usd": problem.spending(plan).sum(),
        "utility": problem.value(plan),
        "poor_deck_area_m2": poor_area,
        "poor_deck_area_share": min(poor_area / network.area.sum(), 1),
    }


@dataclass
class _Curve:
    """One strategy's results by mean yearly budget. Other budgets keep the yearly pattern of `budget`."""

    network: Network
    strategy: str
    budget: Floats
    settings: ProgrammeSettings
    points: dict[float, Row] = field(default_factory=dict)

    @property
    def pattern(self) -> Floats:
        return self.budget / self.budget.mean() if self.budget.any() else np.ones_like(self.budget)

    def share_at(self, mean: float) -> float:
        if mean not in self.points:
            problem = self.network.problem(np.floor(mean * self.pattern))
            plan, gap = self.network.worst_first(problem), None
            if self.strategy == "optimised":
                solution = solve(problem, self.settings.solver.model_copy(update={"core_size": 0}), plan)
                plan, gap = solution.plan, solution.gap
            self.points[mean] = {**_totals(self.network, problem, plan), "optimality_gap": gap}
        return self.points[mean]["poor_deck_area_share"]

    def trace(self, target: float) -> tuple[pd.DataFrame, float | None]:
        """The curve's rows, and the budget that meets the target."""
        own = self.budget.mean()
        shown = {0.0, own, *(np.floor(own * multiple) for multiple in self.settings.curve_multiples)}
        known = {mean: self.share_at(mean) for mean in sorted(shown)}
        ample = np.ceil(self.network.ample_budget / self.pattern[self.pattern > 0].min())
        needed = least_budget(self.share_at, known, target, max(ample, *shown))
        rows = [
            {
                "yearly_budget_usd": mean,
                "is_programme_budget": mean == own,
                "is_target_budget": mean == needed,
                **self.points[mean],
            }
            for mean in sorted(shown if needed is None else shown | {needed})
        ]
        return pd.DataFrame(rows), needed


def _projects(network: Network, problem: Problem, plan: Plan, settings: ProgrammeSettings) -> pd.DataFrame:
    treatment, year = np.divmod(plan, problem.years)
    listed = network.bridges.iloc[network.candidates][["bridge_id", "structure_number"]].assign(
        horizon_years=year + 1,
        treatment=np.array(settings.treatments)[treatment],
        cost_usd=problem.costs(plan),
        utility=problem.utilities(plan),
    )
    return listed[plan != NOTHING].sort_values(["horizon_years", "bridge_id"])


def _years(network: Network, problem: Problem, plan: Plan) -> pd.DataFrame:
    poor = network.poor(plan)
    counts = np.bincount(plan[plan != NOTHING] % problem.years, minlength=problem.years)
    return pd.DataFrame(
        {
            "horizon_years": np.arange(problem.years + 1),
            "budget_usd": [0, *problem.budget],
            "cost_usd": [0, *problem.spending(plan)],
            "project_count": [0, *counts],
            "poor_bridge_count": poor.sum(axis=0),
            "poor_deck_area_m2": network.area @ poor,
            "poor_deck_area_share": np.minimum(network.area @ poor / network.area.sum(), 1),
        }
    )


def _solved(network: Network, budget: Floats, settings: ProgrammeSettings) -> dict[str, pd.DataFrame]:
    problem = network.problem(budget)
    rival = network.worst_first(problem)
    best = solve(problem, settings.solver, rival)
    today = network.area @ network.poor(rival)[:, 0] / network.area.sum()
    target = min(today, 1) if settings.target_poor_share is None else settings.target_poor_share
    summary, projects, years, curves = [], [], [], []
    for strategy, plan in zip(STRATEGIES, (best.plan, rival, problem.empty_plan()), strict=True):
        gap = best.gap if strategy == "optimised" else None
        point: Row = {**_totals(network, problem, plan), "optimality_gap": gap}
        is_met = point["poor_deck_area_share"] <= target
        needed = 0.0 if is_met else None
        if strategy != "do_nothing":
            curve, needed = _Curve(network, strategy, budget, settings, {budget.mean(): point}).trace(target)
            curves.append(curve.assign(strategy=strategy, horizon_years=settings.years))
        summary.append(
            {
                **point,
                "strategy": strategy,
                "status": best.status if strategy == "optimised" else "ok",
                "yearly_budget_usd": budget.mean(),
                "project_count": np.count_nonzero(plan != NOTHING),
                "target_poor_share": target,
                "target_budget_usd": needed,
                "target_status": "met" if is_met else "unreachable" if needed is None else "needs_more",
            }
        )
        projects.append(_projects(network, problem, plan, settings).assign(strategy=strategy))
        years.append(_years(network, problem, plan).assign(strategy=strategy))
    return {
        "programme_summary": pd.DataFrame(summary).assign(
            unaffordable_deck_area_m2=network.area[network.too_dear(budget)].sum()
        ),
        "programme_projects": pd.concat(projects),
        "programme_years": pd.concat(years),
        "programme_budget_curve": pd.concat(curves),
    }


def _obstacle(
    bridges: pd.DataFrame, usable: pd.DataFrame, settings: ProgrammeSettings, costs: CostsSettings
) -> str | None:
    if bridges.empty:
        return "the newest file has no bridges"
    if not (bridges["deck_area_m2"] > 0).any():
        return "no bridge has a deck area, so no work can be priced"
    if usable.empty:
        return "no bridge has both a deck area and a condition rating"
    if settings.utility == "traffic" and usable["adt"].isna().all():
        return "programme.utility is traffic, and no bridge has a traffic count"
    if np.isnan(treatment_cost(usable, "replacement", costs)).all():
        return "no bridge has the length that the Cobb-Douglas cost needs"
    return None


def programme_tables(
    state: str,
    newest_year: int,
    bridges: pd.DataFrame,
    chains: Mapping[str, Floats],
    settings: ProgrammeSettings,
    costs: CostsSettings,
) -> dict[str, pd.DataFrame]:
    """The four programme tables. Where there can be no programme, the summary says why."""
    usable = bridges[(bridges["deck_area_m2"] > 0) & bridges["lowest_rating"].notna()]
    if reason := _obstacle(bridges, usable, settings, costs):
        tables = {
            name: pd.DataFrame()
            for name in ("programme_projects", "programme_years", "programme_budget_curve")
        }
        tables["programme_summary"] = pd.DataFrame(
            {"strategy": STRATEGIES, "status": "no_data", "reason": reason}
        )
    else:
        budget, rule = yearly_budget(state, usable, settings, costs)
        tables = _solved(Network.of(usable, chains, settings, costs), budget, settings)
        tables["programme_summary"]["budget_basis"] = rule
        for name in ("programme_projects", "programme_years"):
            tables[name]["calendar_year"] = newest_year + tables[name]["horizon_years"]
    tables["programme_summary"] = tables["programme_summary"].assign(
        horizon_years=settings.years,
        bridge_count=len(usable),
        excluded_bridge_count=len(bridges) - len(usable),
        utility_unit=_UTILITY_UNITS[settings.utility],
    )
    return {
        name: table.assign(cost_basis=cost_basis(costs, settings.treatments))
        for name, table in tables.items()
    }
