"""Solves a state's program at its budget and along the curve, and lays the results out as tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.costs.prices import Prices
from bridgelife_pipelines.doubts import evidence_status, explained
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.forecast.facts import UNRATED
from bridgelife_pipelines.programme.curve import Curve
from bridgelife_pipelines.programme.network import Network, obstacle, usable, yearly_budget
from bridgelife_pipelines.programme.outlook import TREATMENTS, rehabilitated_ratings
from bridgelife_pipelines.programme.projects import project_rows, year_rows
from bridgelife_pipelines.programme.strategies import Funding, Programme
from bridgelife_pipelines.settings.programme import ProgrammeSettings
from bridgelife_pipelines.tables.groups import PROGRAMME_TABLES
from bridgelife_pipelines.tables.programme import STRATEGIES

Row = dict[str, Any]

_FEW_BRIDGES = 1000
_UTILITY_UNITS = {"deck_area": "m²-years", "traffic": "daily vehicle-years", "bridge": "bridge-years"}


def _summary_and_curve(programme: Programme) -> tuple[Row, list[Row]]:
    budget = programme.funding.whole.budget
    network, own, totals = programme.funding.network, budget.mean(), programme.totals()
    today, target = network.todays_share, network.settings.target_poor_share
    target, share, points = today if target is None else target, totals["poor_deck_area_share"], []
    if programme.strategy == "do_nothing":
        needed, steady = (0.0 if share <= each else None for each in (target, today))
    else:
        curve = Curve(network, programme.strategy, budget)
        curve.keep(own, programme, is_quick=False)
        needed = curve.budget_for(target)
        steady = needed if target == today else curve.budget_for(today)
        points = [
            curve.totals(mean, is_quick=mean not in (own, needed, steady))
            | {
                "yearly_budget_usd": mean,
                "is_programme_budget": mean == own,
                "is_target_budget": mean == needed,
            }
            for mean in sorted(curve.usual_budgets | ({needed} if needed is not None else set()))
        ]
    summary = totals | {
        "status": programme.status,
        "yearly_budget_usd": own,
        "project_count": programme.project_count,
        "target_poor_share": target,
        "target_budget_usd": needed,
        "target_status": "met" if share <= target else "unreachable" if needed is None else "needs_more",
        "steady_budget_usd": steady,
    }
    return summary, points


def _treatment_rows(network: Network, decline: Decline) -> Iterator[Row]:
    settings, outlook = network.settings, network.outlook
    is_rated = (decline.inventory.facts.ratings != UNRATED).any(axis=0)
    is_fitted = not decline.flows.is_national
    new, rebuilt = decline.replaced, decline.reconstructed
    # The rating that it leaves, the work seen if that says so, and whether the history says how it lasts.
    effects = {
        "replacement": (decline.new_ratings[is_rated].min(), new.count * new.is_measured, is_fitted),
        "rehabilitation": (
            rehabilitated_ratings(decline, settings)[is_rated].min(),
            rebuilt.count * (rebuilt.is_measured and settings.rehabilitated_rating is None),
            is_fitted,
        ),
        "deck_replacement": (decline.new_ratings[0], new.count * new.is_measured, is_fitted),
        "preservation": (None, 0, False),
    }
    for index, treatment in enumerate(TREATMENTS):
        rating, seen, is_life_measured = effects[treatment]
        rows = np.flatnonzero(network.utility[:, index, 0] > 0)
        gained = (outlook.sound(index, 1, rows) - outlook.alone[1:, rows]).sum(axis=0)
        yield {
            "treatment": treatment,
            "eligible_count": len(rows),
            "rating_after": rating,
            "observed_count": seen,
            "is_life_measured": is_life_measured,
            "median_gain_years": np.median(gained) if len(rows) else None,
        }


def _solved(network: Network, decline: Decline, budget: Floats) -> list[pd.DataFrame]:
    """In the order of PROGRAMME_TABLES."""
    funding = Funding.of(network, budget)
    programmes = [funding.programme(strategy) for strategy in STRATEGIES]
    summaries, curves = zip(*map(_summary_and_curve, programmes), strict=True)
    return [
        pd.DataFrame(summaries).assign(unaffordable_deck_area_m2=funding.unaffordable_area()),
        pd.concat(map(project_rows, programmes)),
        pd.concat(map(year_rows, programmes)),
        pd.DataFrame([point for curve in curves for point in curve]),
        pd.DataFrame(_treatment_rows(network, decline)),
    ]


def basis_of(decline: Decline, settings: ProgrammeSettings, prices: Prices) -> dict[str, str]:
    """What every figure of a program rests on."""
    return {
        "cost_basis": prices.basis(settings.treatments),
        "evidence_status": evidence_status([*decline.doubts, *prices.doubts(settings.treatments)]),
    }


def left_out(excluded: int, total: int) -> list[str]:
    """The remark on the bridges that are not `usable`, if there are any."""
    return [f"{excluded:,} of {total:,} bridges lack a deck area or a rating."] * bool(excluded)


def default_budget(basis: str | None) -> list[str]:
    """The remark on a `budget_basis` that is neither the state's setting nor a portfolio's own amount."""
    return [f"No budget was given, so this is {basis}."] * (basis not in (None, "settings", "given"))


def lumpiness(bridge_count: int) -> list[str]:
    """The remark on a budget that was found for a target, where there are few bridges."""
    text = "Among so few bridges, single projects move the share, so a budget for a given share is rough."
    return [text] * (bridge_count < _FEW_BRIDGES)


def programme_tables(
    state: str,
    newest_year: int,
    bridges: pd.DataFrame,
    decline: Decline,
    committed: pd.DataFrame,
    settings: ProgrammeSettings,
    prices: Prices,
    own_budget: tuple[Floats, str] | None = None,
) -> dict[str, pd.DataFrame]:
    """The PROGRAMME_TABLES. Where there can be no program, the summary says why.

    `own_budget` takes the place of the state's `yearly_budget`.
    """
    kept, basis = usable(bridges), basis_of(decline, settings, prices)
    if reason := obstacle(bridges, settings, prices):
        summary = pd.DataFrame({"strategy": STRATEGIES, "status": "no_data", "reason": reason})
        others = [pd.DataFrame()] * (len(PROGRAMME_TABLES) - 1)
    else:
        budget, rule = own_budget or yearly_budget(state, kept, settings, prices)
        network = Network.of(kept, decline, newest_year, committed, settings, prices)
        summary, *others = _solved(network, decline, budget)
        summary = summary.assign(
            budget_basis=rule, reason=" ".join(explained(basis["evidence_status"])) or None
        )
    summary = summary.assign(
        horizon_years=settings.years,
        bridge_count=len(kept),
        excluded_bridge_count=len(bridges) - len(kept),
        utility_unit=_UTILITY_UNITS[settings.utility],
    )
    return {
        name: rows.assign(**basis) for name, rows in zip(PROGRAMME_TABLES, [summary, *others], strict=True)
    }
