"""Times the replacements of assets that share a work zone (NCHRP 713, section 4.2.1.8)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import LinearConstraint

from bridgelife_pipelines.costs.interest import present_worth
from bridgelife_pipelines.economics.binary import minimise_binary
from bridgelife_pipelines.economics.lcca_file import Corridor, CorridorAsset

Schedule = NDArray[np.bool_]  # Asset by year, from year 0 to the horizon.

_TIME_LIMIT_S = 60


def present_cost(corridor: Corridor, schedule: Schedule, rate: float) -> float:
    """The replacements, and one set-up in each year that has any."""
    costs = np.array([asset.cost_usd for asset in corridor.asset])
    yearly = costs @ schedule + corridor.setup_cost_usd * schedule.any(axis=0)
    return float(yearly @ present_worth(rate, np.arange(len(yearly))))


def separate_schedule(corridor: Corridor) -> Schedule:
    """Each asset is replaced when its own life ends."""
    schedule = np.zeros((len(corridor.asset), corridor.horizon_years + 1), bool)
    for row, asset in zip(schedule, corridor.asset, strict=True):
        row[asset.remaining_life_years :: asset.life_years] = True
    return schedule


def _windows(asset: CorridorAsset, horizon: int) -> sparse.csr_array:
    """A row for each run of years that must hold a replacement, or the asset would outlast its life."""
    years = np.arange(horizon + 1)
    ends = years[asset.remaining_life_years :, None]
    return sparse.csr_array(((years > ends - asset.life_years) & (years <= ends)).astype(float))


def synchronised_schedule(corridor: Corridor, rate: float) -> tuple[Schedule, float]:
    """The cheapest schedule, and its relative optimality gap."""
    separate = separate_schedule(corridor)
    assets, years = separate.shape
    prices = [*(asset.cost_usd for asset in corridor.asset), corridor.setup_cost_usd]
    # The variables are the schedule, then a set-up for each year.
    cover = sparse.block_diag(
        [*(_windows(asset, years - 1) for asset in corridor.asset), sparse.csr_array((0, years))]
    )
    needs_setup = sparse.hstack(
        [sparse.eye_array(assets * years), -sparse.vstack([sparse.eye_array(years)] * assets)]
    )
    # A free asset still counts for a trifle, so that it is not replaced for no reason.
    weights = np.maximum(np.array(prices) / (max(prices) or 1), 1e-7) * 1e4
    solved = minimise_binary(
        np.outer(weights, present_worth(rate, np.arange(years))).ravel(),
        [LinearConstraint(cover, lb=1), LinearConstraint(needs_setup, ub=0)],
        time_limit=_TIME_LIMIT_S,
        mip_rel_gap=0,
    )
    if solved.x is None:
        return separate, 1.0
    found = solved.x[: assets * years].reshape(assets, years) > 0.5
    return min(separate, found, key=lambda each: present_cost(corridor, each, rate)), float(solved.mip_gap)


def synchronise(corridor: Corridor, rate: float) -> dict[str, Any]:
    """The cheapest schedule beside the uncoordinated one."""
    separate, (together, gap) = separate_schedule(corridor), synchronised_schedule(corridor, rate)
    separate_cost, cost = (present_cost(corridor, schedule, rate) for schedule in (separate, together))
    return {
        "present_worth_usd": cost,
        "separate_present_worth_usd": separate_cost,
        "saving_usd": separate_cost - cost,
        "optimality_gap": gap,
        "assets": [
            {
                "name": asset.name,
                "years": np.flatnonzero(together[i]).tolist(),
                "separate_years": np.flatnonzero(separate[i]).tolist(),
            }
            for i, asset in enumerate(corridor.asset)
        ],
    }
