"""The programme's solver against enumeration, and against HiGHS on the whole problem."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

from bridgelife_pipelines.programme.curve import least_budget
from bridgelife_pipelines.programme.greedy import first_call, worst_first
from bridgelife_pipelines.programme.prices import shadow_prices
from bridgelife_pipelines.programme.problem import NOTHING, Problem
from bridgelife_pipelines.programme.solver import solve
from bridgelife_pipelines.settings.programme import SolverSettings


def random_problem(seed, bridges, treatments, years, share, longest=1):
    rng = np.random.default_rng(seed)
    size = rng.lognormal(12, 1, (bridges, 1))
    cost = np.ceil(size * rng.uniform(0.1, 1, (bridges, treatments)))
    fading = rng.uniform(0.85, 1, (bridges, treatments, 1)) ** np.arange(years)
    utility = (size * rng.uniform(-0.1, 1, cost.shape))[..., None] * fading
    budget = np.floor(share * cost.sum() * rng.uniform(0.5, 1, years))
    return Problem.of(utility, cost, rng.integers(1, longest + 1, cost.shape), budget).within(budget)


def paid(problem, row, option):
    """By year, written out."""
    treatment, last = divmod(option, problem.years)
    span = problem.span[row, treatment]
    return np.array(
        [(last - span < year <= last) * problem.cost[row, treatment] / span for year in range(problem.years)]
    )


def one_treatment(costs, spans, budget):
    cost, budget = np.array(costs, float)[:, None], np.array(budget, float)
    return Problem.of(np.ones((len(cost), 1, len(budget))), cost, np.array(spans)[:, None], budget).within(
        budget
    )


@given(
    st.integers(0, 10**6),
    st.sampled_from([0, 0.05, 0.15, 0.3, 2]),
    st.sampled_from([0, 2, 1000]),
    st.integers(1, 2),
)
def test_the_best_plan_lies_between_the_answer_and_its_bound(seed, share, core_size, longest):
    problem = random_problem(seed, 4, 2, 2, share, longest)
    plans = map(np.array, itertools.product(range(NOTHING, 4), repeat=4))
    best = max(problem.value(plan) for plan in plans if (problem.spending(plan) <= problem.budget).all())
    found = solve(problem, SolverSettings(relative_gap=0, core_size=core_size, node_limit=1000))
    assert (problem.spending(found.plan) <= problem.budget).all()
    assert found.value <= best <= found.bound * (1 + 1e-9)
    if core_size == 1000:
        assert (found.value, found.status) == (approx(best), "optimal")


@pytest.mark.parametrize(("share", "longest"), [(0.002, 1), (0.02, 1), (0.2, 1), (0.002, 4), (0.02, 4)])
def test_the_prices_reach_the_linear_programmes_bound(share, longest):
    problem = random_problem(1, 400, 3, 5, share, longest)
    row, option = np.nonzero(problem.utility > 0)
    columns = np.arange(len(row))
    once = sparse.csr_array((np.ones(len(row)), (row, columns)))
    spent = sparse.csr_array(
        np.transpose([paid(problem, *each) / problem.budget for each in zip(row, option, strict=True)])
    )
    limits = sparse.vstack([once, spent])
    relaxed = -linprog(-problem.utility[row, option], limits, np.ones(limits.shape[0])).fun
    assert relaxed * (1 - 1e-9) <= problem.bound(shadow_prices(problem)) <= relaxed * 1.001


def test_a_node_limit_stops_the_search_at_the_same_plan_whatever_the_clock_allows(capfd):
    problem = random_problem(2, 60, 3, 5, 0.02)
    first, second = (
        solve(problem, SolverSettings(relative_gap=0, core_size=60, node_limit=1, time_limit_s=limit))
        for limit in (600, 6000)
    )
    assert first.status == "feasible"
    assert (first.plan.tolist(), first.bound) == (second.plan.tolist(), second.bound)
    assert capfd.readouterr().out == ""


def test_running_out_of_time_is_said_and_still_gives_a_plan():
    problem = random_problem(2, 60, 3, 5, 0.02)
    found = solve(problem, SolverSettings(relative_gap=0, time_limit_s=1e-9))
    assert found.status == "time_limit"
    assert 0 < found.gap < 0.1
    assert (problem.spending(found.plan) <= problem.budget).all()


def test_a_year_without_money_gets_no_work_and_does_not_loosen_the_bound():
    usual = random_problem(3, 400, 3, 5, 0.02)
    problem = usual.within(usual.budget * [0, 1, 0, 1, 1])
    found = solve(problem, SolverSettings(core_size=0))
    assert problem.spending(found.plan)[[0, 2]].tolist() == [0, 0]
    assert found.gap < 0.01


def test_worst_first_passes_over_what_it_cannot_pay_for():
    problem = one_treatment([6, 5, 4], [1, 1, 1], [10, 5])
    assert worst_first(problem, [np.arange(3)] * 2, np.array([True])).tolist() == [0, 1, 0]


def test_a_project_of_several_years_keeps_its_share_of_each():
    problem = one_treatment([12, 5, 5, 12], [2, 1, 1, 2], [10, 10, 5])
    plan = first_call(problem, np.arange(4))
    assert (plan.tolist(), problem.spending(plan).tolist()) == ([1, 2, NOTHING, NOTHING], [6, 6, 5])
    assert worst_first(problem, [np.arange(4)] * 3, np.array([True])).tolist() == plan.tolist()


@given(st.integers(0, 10**6), st.sampled_from([0.005, 0.03, 0.2]))
def test_no_way_of_planning_overspends(seed, share):
    problem, order = random_problem(seed, 30, 2, 4, share, longest=3), np.arange(30)
    rounded = solve(problem, SolverSettings(core_size=0)).plan
    for plan in (rounded, first_call(problem, order), worst_first(problem, [order] * 4, np.ones(2, bool))):
        spent = sum(paid(problem, row, plan[row]) for row in np.flatnonzero(plan != NOTHING))
        assert np.all(spent <= problem.budget) and np.sum(spent) == problem.costs(plan).sum()


@pytest.mark.parametrize(("target", "least"), [(0.6, 0), (0.3, 693_147), (0.11, 3_688_879), (0.09, None)])
@pytest.mark.parametrize("start", [0, 1e6, 5e9])
def test_the_least_budget_for_a_target(target, least, start):
    def share_at(budget):
        return 0.1 + 0.4 * np.exp(-budget / 1e6)

    found = least_budget(share_at, start, target, ample=1e9)
    assert found is None if least is None else least <= found <= 1.021 * least


def test_a_target_that_unlimited_money_misses_is_still_found():
    found = least_budget(lambda budget: 0.1 if 6e6 <= budget < 2e7 else 0.3, 1e6, 0.2, ample=1e9)
    assert 6e6 <= found <= 1.021 * 6e6
