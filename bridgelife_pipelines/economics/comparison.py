"""Compares activity profiles whose lives are known, or are distributions (NCHRP 713, section 4.2.1)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.costs.interest import capital_recovery, series_present_worth
from bridgelife_pipelines.economics import life_cycle
from bridgelife_pipelines.economics.lcca_file import Alternative

Result = dict[str, Any]

PERCENTILES = (5, 10, 50, 90, 95)


def common_period(lives: Sequence[Floats]) -> float:
    """The least common multiple of known whole lives; otherwise the longest median life."""
    if all(len(life) == 1 and life[0].is_integer() for life in lives):
        return float(math.lcm(*(int(life[0]) for life in lives)))
    return float(max(np.median(life) for life in lives))


def incremental_steps(
    names: Sequence[str], benefits: Sequence[float], costs: Sequence[float]
) -> list[Result]:
    """From the cheapest up, a dearer alternative wins if its extra benefit exceeds its extra cost."""
    defender, *challengers = sorted(range(len(names)), key=lambda i: (costs[i], -benefits[i]))
    steps = []
    for challenger in challengers:
        benefit, cost = benefits[challenger] - benefits[defender], costs[challenger] - costs[defender]
        winner = challenger if benefit > cost else defender
        steps.append(
            {
                "defender": names[defender],
                "challenger": names[challenger],
                "incremental_benefit_cost_ratio": benefit / cost if cost > 0 else None,
                "winner": names[winner],
            }
        )
        defender = winner
    return steps


def probabilities_best(returns: Sequence[Floats], *, is_shared: bool) -> Floats:
    """How often each alternative has the highest return; equal returns share the credit.

    Shared lives all fall at the same percentile. Independent lives meet in every combination.
    """
    if is_shared:
        table = np.array(np.broadcast_arrays(*returns))
        is_best = table == table.max(axis=0)
        return (is_best / is_best.sum(axis=0)).mean(axis=1)
    levels = np.unique(np.concatenate(returns))
    below, at_most = (
        np.array([np.searchsorted(np.sort(each), levels, side) / len(each) for each in returns])
        for side in ("left", "right")
    )
    mass = at_most - below
    # A uniform draw breaks ties. The product is a polynomial in it, which these nodes integrate exactly.
    nodes, weights = np.polynomial.legendre.leggauss(len(returns) // 2 + 1)
    chance = np.zeros(len(returns))
    for draw, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
        beaten = below + draw * mass
        rivals = np.divide(beaten.prod(axis=0), beaten, out=np.zeros_like(beaten), where=mass > 0)
        chance += weight * (mass * rivals).sum(axis=1)
    return chance


def _percentiles(values: Floats) -> Result:
    return {f"p{p}": float(v) for p, v in zip(PERCENTILES, np.percentile(values, PERCENTILES), strict=True)}


def _measures(profile: Alternative, lives: Floats, rate: float, period: float) -> Result:
    cost = life_cycle.present_cost(profile, lives, rate)
    value = life_cycle.net_present_value(profile, lives, rate)
    euac, euar = (life_cycle.annualised(present, lives, rate) for present in (cost, value))
    over_period = float(series_present_worth(rate, period))
    returns = life_cycle.rates_of_return(profile, lives)
    spread = {
        "life_years": lives,
        "one_life_present_worth_usd": cost,
        "euac_usd": cost * capital_recovery(rate, lives),
        "euar_usd": value * capital_recovery(rate, lives),
    }
    return {
        "name": profile.name,
        "life_years": float(lives.mean()),
        "one_life_present_worth_usd": float(cost.mean()),
        "present_worth_usd": euac * over_period,
        "npv_usd": euar * over_period,
        "euac_usd": euac,
        "euar_usd": euar,
        "perpetuity_usd": euac / rate if rate > 0 else None,
        "irr": returns[0] if len(returns) == 1 else None,
        "irr_status": {0: "none", 1: "ok"}.get(len(returns), "several"),
        "benefit_cost_ratio": profile.annual_benefit_usd / euac
        if euac > 0 and profile.annual_benefit_usd
        else None,
        "distribution": {key: _percentiles(each) for key, each in spread.items()} if len(lives) > 1 else None,
    }


def _break_even(profile: Alternative, lives: Floats, rate: float, lead: float | None) -> Result:
    """The prices at which a yearly `lead` over the best rival vanishes; None if they would be negative."""

    def price(now: float, quantity: Floats) -> float | None:
        if lead is None or not quantity.any():
            return None
        even = now + lead / life_cycle.annualised(quantity, lives, rate)
        return even if even >= 0 else None

    return {
        "break_even_initial_cost_usd": price(profile.initial_cost_usd, np.ones(1)),
        "break_even_unit_price_usd": price(
            profile.unit_price_usd, life_cycle.discounted_quantity(profile, lives, rate)
        ),
    }


def compare(
    profiles: Sequence[Alternative],
    lives: Sequence[Floats],
    rate: float,
    *,
    period: float | None = None,
    is_shared: bool = False,
) -> Result:
    """Every measure of every profile. The best has the highest EUAR: without benefits, the lowest EUAC."""
    period = period or common_period(lives)
    cases = list(zip(profiles, lives, strict=True))
    rows = [_measures(profile, life, rate, period) for profile, life in cases]
    euars = [row["euar_usd"] for row in rows]
    returns = [life_cycle.net_present_value(*case, rate) * capital_recovery(rate, case[1]) for case in cases]
    chances = probabilities_best(returns, is_shared=is_shared)
    for i, row in enumerate(rows):
        rivals = euars[:i] + euars[i + 1 :]
        lead = euars[i] - max(rivals) if rivals else None
        row["rank"] = 1 + sum(rival > euars[i] for rival in rivals)
        row["annual_advantage_usd"] = lead
        row["probability_best"] = float(chances[i])
        row.update(_break_even(*cases[i], rate, lead))
    names = [profile.name for profile in profiles]
    benefits = [profile.annual_benefit_usd for profile in profiles]
    steps = incremental_steps(names, benefits, [row["euac_usd"] for row in rows]) if any(benefits) else []
    return {
        "analysis_years": period,
        "best": names[int(np.argmax(euars))],
        "alternatives": rows,
        "incremental": steps,
    }
