"""A program's projects, each with the reason for it, and its spending and condition year by year."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, rating_column
from bridgelife_pipelines.programme.outlook import REHABILITATION, REPLACEMENT, TREATMENTS
from bridgelife_pipelines.programme.problem import NOTHING
from bridgelife_pipelines.programme.strategies import Programme
from bridgelife_pipelines.tables.programme import PRIORITIES

_COMMITTED, _CRITICAL, _CHOSEN = range(len(PRIORITIES))


def _reasons(programme: Programme, rows: np.ndarray, priority: np.ndarray) -> list[str]:
    network = programme.funding.network
    outlook, (treatment, year) = network.outlook, np.divmod(programme.plan[rows], network.settings.years)
    ratings = network.candidates[list(map(rating_column, CONDITION_COMPONENTS))].to_numpy(float, na_value=99)[
        rows
    ]
    is_barred = outlook.eligible[:, year + 1, rows] < 0.5
    is_forced = (treatment == REPLACEMENT) & is_barred[REHABILITATION:].all(axis=0)
    end = network.year + network.settings.years
    without, kept = 1 - outlook.alone[outlook.years, rows], outlook.poor_under(programme.plan)[-1, rows]
    reasons = []
    for k, own in enumerate(ratings.tolist()):
        # Every poor component, or else the lowest rated.
        highest = max(min(own), HIGHEST_POOR_RATING)
        parts = zip(CONDITION_COMPONENTS, own, strict=True)
        named = ", ".join(f"{name} rated {rating:.0f}" for name, rating in parts if rating <= highest)
        if priority[k] != _CHOSEN:
            text = f"{PRIORITIES[priority[k]].capitalize()}: {named}"
        elif highest == HIGHEST_POOR_RATING:
            text = f"Poor: {named}"
        else:
            text = f"Cuts the chance of poor in {end} from {without[k]:.0%} to {kept[k]:.0%}: {named}"
        reasons.append(text + "; eligible for nothing less" * bool(is_forced[k]))
    return reasons


def in_order(projects: pd.DataFrame) -> pd.DataFrame:
    """In the order of starting; then by priority, and the most utility per dollar first."""
    worth, priority = projects["utility"] / projects["cost_usd"].clip(1), projects["priority"]
    return projects.iloc[
        np.lexsort((-worth, pd.Index(PRIORITIES).get_indexer(priority), projects["start_year"]))
    ]


def project_rows(programme: Programme) -> pd.DataFrame:
    funding, plan = programme.funding, programme.plan
    network, problem, rows = funding.network, funding.whole, np.flatnonzero(plan != NOTHING)
    treatment, year = np.divmod(plan[rows], problem.years)
    is_settled = [network.committed[rows] != NOTHING, funding.settled[rows] != NOTHING]
    priority = np.select(is_settled, [_COMMITTED, _CRITICAL], _CHOSEN)
    cost, utility, start = (
        problem.costs(plan)[rows],
        problem.utilities(plan)[rows],
        year - problem.spans(plan)[rows] + 1,
    )
    listed = network.candidates.iloc[rows][["bridge_id", "structure_number"]].assign(
        strategy=programme.strategy,
        horizon_years=year + 1,
        calendar_year=network.year + year + 1,
        treatment=np.take(TREATMENTS, treatment),
        cost_usd=cost,
        utility=utility,
        start_year=network.year + start + 1,
        priority=np.take(PRIORITIES, priority),
        reason=_reasons(programme, rows, priority),
    )
    return in_order(listed)


def year_rows(programme: Programme) -> pd.DataFrame:
    network, problem, plan = programme.funding.network, programme.funding.whole, programme.plan
    horizons, (count, area) = np.arange(problem.years + 1), network.poor(plan)
    return pd.DataFrame(
        {
            "strategy": programme.strategy,
            "horizon_years": horizons,
            "calendar_year": network.year + horizons,
            "budget_usd": [0, *problem.budget],
            "cost_usd": [0, *problem.spending(plan)],
            "project_count": [
                0,
                *np.bincount(plan[plan != NOTHING] % problem.years, minlength=problem.years),
            ],
            "poor_bridge_count": count,
            "poor_deck_area_m2": area,
            "poor_deck_area_share": programme.poor_shares,
            "committed_usd": [0, *problem.spending(np.where(plan == NOTHING, NOTHING, network.committed))],
        }
    )
