"""Solves a state's program at its budget and along the curve, and lays the results out as tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.doubts import evidence_status, explained
from bridgelife_pipelines.forecast.facts import UNRATED
from bridgelife_pipelines.forecast.flows import DO_NOTHING
from bridgelife_pipelines.programme.budgets import NO_PAST_WORK, PAST_SPENDING, STEADY, Budget
from bridgelife_pipelines.programme.network import Network
from bridgelife_pipelines.programme.past import past_work, seen_work
from bridgelife_pipelines.programme.projects import listed_totals, project_rows, year_rows
from bridgelife_pipelines.programme.prospects import Prospects, obstacle
from bridgelife_pipelines.programme.strategies import OPTIMISED, Funding, Need, Programme
from bridgelife_pipelines.programme.treatments import REPAIR, SOUND_RATINGS, TREATMENTS
from bridgelife_pipelines.tables.groups import PROGRAMME_TABLES
from bridgelife_pipelines.tables.programme import STRATEGIES

Row = dict[str, Any]

_FEW_BRIDGES = 1000
_UTILITY_UNITS = {"deck_area": "m²-years", "traffic": "daily vehicle-years", "bridge": "bridge-years"}


def need_columns(name: str, need: Need) -> Row:
    return {f"{name}_budget_{unit}": value for unit, value in need._asdict().items()}


def _summary_and_curve(programme: Programme, projects: pd.DataFrame) -> tuple[Row, list[Row]]:
    funding, strategy, own = programme.funding, programme.strategy, programme.mean_budget
    settings, (today, *_, end) = funding.network.settings, programme.poor_shares
    target = today if settings.target_poor_share is None else settings.target_poor_share
    needed = funding.need(strategy, target)
    steady = needed if target == today else funding.need(strategy, today)
    budgets = {0.0, own, needed.usd or 0.0, *np.floor(own * np.array(settings.curve_multiples))}
    points = [
        funding.programme(strategy, mean).totals()
        | {"is_programme_budget": mean == own, "is_target_budget": mean == needed.usd}
        for mean in sorted(budgets if strategy != DO_NOTHING else ())
    ]
    summary = listed_totals(programme, projects) | {
        "target_poor_share": target,
        "target_status": "met" if end <= target else "unreachable" if needed.usd is None else "needs_more",
        **need_columns("target", needed),
        **need_columns("steady", steady),
    }
    return summary, points


def _treatment_rows(network: Network) -> Iterator[Row]:
    effects = network.prospects.effects
    decline, settings = effects.decline, effects.settings
    is_rated = (decline.inventory.facts.ratings != UNRATED).any(axis=0)
    is_fitted = not decline.flows.is_national
    new, rebuilt = decline.replaced, decline.reconstructed
    repairs = np.count_nonzero(seen_work(decline.panel, 0, network.prospects.year)[1] == REPAIR)
    # The rating that it leaves, the work seen if that says so, and whether the history says how it lasts.
    known = [
        (decline.new_ratings[is_rated].min(), new.count * new.is_measured, is_fitted),
        (
            effects.rehabilitated_ratings[is_rated].min(),
            rebuilt.count * (rebuilt.is_measured and settings.rehabilitated_rating is None),
            is_fitted,
        ),
        (decline.new_ratings[0], new.count * new.is_measured, is_fitted),
        (
            SOUND_RATINGS[(effects.landings[SOUND_RATINGS[0] - 1].cumsum() >= 0.5).argmax()],
            repairs,
            is_fitted,
        ),
        (None, 0, effects.measured_pace is not None),
    ]
    poor = network.untreated[0].round()
    for index, (rating, seen, is_life_measured) in enumerate(known):
        gained = network.relief[index, 0].sum(axis=0)
        bridges = (poor if rating else network.size - poor) * (network.is_eligible[index] & (gained > 0))
        yield {
            "treatment": TREATMENTS[index],
            "eligible_count": bridges.sum(),
            "rating_after": rating,
            "observed_count": seen,
            "is_life_measured": is_life_measured,
            "median_gain_years": np.median(gained.repeat(bridges.astype(int))) if bridges.any() else None,
        }


def _solved(funding: Funding, mean: float) -> list[pd.DataFrame]:
    """In the order of PROGRAMME_TABLES."""
    programmes = [funding.programme(strategy, mean) for strategy in STRATEGIES]
    projects = list(map(project_rows, programmes))
    summaries, curves = zip(*map(_summary_and_curve, programmes, projects), strict=True)
    return [
        pd.DataFrame(summaries),
        pd.concat(projects),
        pd.concat(map(year_rows, programmes, projects)),
        pd.DataFrame([point for curve in curves for point in curve]),
        pd.DataFrame(_treatment_rows(funding.network)),
    ]


def basis_of(prospects: Prospects) -> dict[str, str]:
    """What every figure of a program rests on."""
    prices, offered = prospects.prices, prospects.settings.treatments
    return {
        "cost_basis": prices.basis(offered),
        "evidence_status": evidence_status([*prospects.effects.decline.doubts, *prices.doubts(offered)]),
    }


def left_out(excluded: int, total: int) -> list[str]:
    """The remark on the bridges that are not `usable`, if there are any."""
    return [f"{excluded:,} of {total:,} bridges lack a deck area or a rating."] * bool(excluded)


def default_budget(basis: str | None) -> list[str]:
    """The remark on a `budget_basis` that is neither the state's setting nor a portfolio's own amount."""
    return [f"No budget was given, so this is {basis}."] * (basis not in (None, "settings", "given"))


def lumpiness(bridge_count: int) -> list[str]:
    """The remark on a plan for few bridges."""
    text = (
        "Among so few bridges, single ones move the share. A project counts as done as far as it is paid for."
    )
    return [text] * (bridge_count < _FEW_BRIDGES)


def funded(
    bridges: pd.DataFrame, prospects: Prospects, committed: pd.DataFrame, budget: Budget | None
) -> tuple[Funding, Budget] | str:
    """At the `budget`, else past spending, else what holds today's share; or why there can be no program."""
    if reason := obstacle(bridges, prospects.settings, prospects.prices):
        return reason
    funding, years = Funding.of(prospects, committed, budget and budget.amounts), prospects.settings.years
    if budget or prospects.has_past_work:
        return funding, budget or Budget.of([funding.past_spending], years, PAST_SPENDING)
    if (steady := funding.budget_for(OPTIMISED, funding.programme(DO_NOTHING, 0).poor_shares[0])) is None:
        return f"no budget was given, none holds today's condition, and {NO_PAST_WORK}"
    return funding, Budget.of([steady], years, STEADY)


def programme_tables(
    bridges: pd.DataFrame, prospects: Prospects, committed: pd.DataFrame, budget: Budget | None
) -> dict[str, pd.DataFrame]:
    """The PROGRAMME_TABLES, and `past_work`. Where there can be no program, the summary says why."""
    basis, settings = basis_of(prospects), prospects.settings
    if isinstance(found := funded(bridges, prospects, committed, budget), str):
        summary = pd.DataFrame({"strategy": STRATEGIES, "status": "no_data", "reason": found})
        others = [pd.DataFrame()] * (len(PROGRAMME_TABLES) - 1)
        pace = None
    else:
        funding, budget = found
        pace = funding.pace
        summary, *others = _solved(funding, budget.amounts.mean())
        summary = summary.assign(
            budget_basis=budget.basis,
            reason=" ".join(explained(basis["evidence_status"])) or None,
            past_yearly_cost_usd=funding.known_past_spending,
        )
    summary = summary.assign(
        horizon_years=settings.years,
        bridge_count=len(prospects.bridges),
        excluded_bridge_count=len(bridges) - len(prospects.bridges),
        utility_unit=_UTILITY_UNITS[settings.utility],
    )
    return {
        name: rows.assign(**basis) for name, rows in zip(PROGRAMME_TABLES, [summary, *others], strict=True)
    } | {"past_work": past_work(bridges, prospects, pace)}
