"""The program's arithmetic against a simulation, and its promises at any budget."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.special import expit

from bridgelife_pipelines.programme.network import Network
from bridgelife_pipelines.programme.optimising import Optimiser
from bridgelife_pipelines.programme.projects import project_rows
from bridgelife_pipelines.programme.treatments import (
    PRESERVATION,
    REPAIR,
    REPLACEMENT,
    TREATMENTS,
    preserved_pace,
)
from tests.economics.programmes import funding_of, network, prospects_of
from tests.forecast.states import national_flows

COPIES, PARTS = 40_000, np.arange(3)


def plain_flows():
    """Independent components, and a reconstruction that wears like the rest."""
    flows = national_flows()
    return replace(flows, togetherness=np.zeros(2), usual_traits=np.nan * flows.usual_traits)


def one_bridge(ratings, **settings):
    bridge = network(1).assign(age_years=40.0, lowest_rating=min(ratings))
    bridge[["deck_rating", "superstructure_rating", "substructure_rating"]] = [ratings]
    prospects = prospects_of(bridge, **settings)
    decline = replace(prospects.effects.decline, flows=plain_flows())
    return replace(prospects, effects=replace(prospects.effects, decline=decline))


class Copies:
    """Copies of one bridge, whose ratings are drawn year by year."""

    def __init__(self, ratings):
        self.rng, self.flows = np.random.default_rng(0), plain_flows()
        self.ratings, self.ages = np.tile(ratings, (COPIES, 1)), np.full((COPIES, 1), 40)

    @property
    def is_poor(self):
        return self.ratings.min(axis=1) <= 4

    def landed(self, chances):
        return (chances.cumsum(axis=-1) < self.rng.random((*chances.shape[:-1], 1))).sum(axis=-1)

    def age(self):
        """A sound component may rise. Failing that, any may fall."""
        before, moved = self.ratings.copy(), np.zeros(self.ratings.shape, bool)
        for event, can_move in ((1, (before > 4) & (before < 9)), (2, before > 0)):
            terms = self.flows.estimates[event, :3]
            chance = expit(terms[PARTS, before] + terms[:, 10] * (self.ages - 40) / 10)
            moves = (self.rng.random(before.shape) < chance) & can_move & ~moved
            self.ratings[moves] = self.landed(self.flows.landings[event, PARTS, before][moves])
            moved |= moves
        self.ages += 1

    def treat(self, treatment, rows, new):
        if treatment == "replacement":
            self.ratings[rows], self.ages[rows] = new[:3], 0
        elif treatment == "rehabilitation":
            self.ratings[rows], self.ages[rows] = np.maximum(self.ratings[rows], 7), 0
        elif treatment == "deck_replacement":
            self.ratings[rows, 0] = new[0]
        elif treatment == "repair":
            is_poor = (self.ratings <= 4) & rows[:, None]
            sound = self.flows.landings[1, 0, self.ratings[is_poor]] * (np.arange(10) > 4)
            self.ratings[is_poor] = self.landed(sound / sound.sum(axis=1, keepdims=True))
        else:
            self.ratings[rows] = np.minimum(self.ratings[rows] + 1, new[:3]).clip(self.ratings[rows])


@pytest.mark.parametrize("index", range(PRESERVATION))
def test_a_cures_effect_agrees_with_a_simulation(index):
    prospects, copies, poor = one_bridge([4, 6, 7]), Copies([4, 6, 7]), []
    copies.treat(TREATMENTS[index], copies.is_poor, prospects.effects.decline.new_ratings)
    for _ in range(21):
        poor.append(copies.is_poor.mean())
        copies.age()
    assert poor[-1] > 0.01 and prospects.after_cures[index, :21, 0] == approx(poor, abs=0.008)


def test_repairing_bridges_as_they_become_poor_agrees_with_a_simulation():
    """Half of the poor are repaired each year, and some of them more than once."""
    prospects, copies = one_bridge([5, 7, 7], years=30), Copies([5, 7, 7])
    group = Network.whole(prospects, 30)
    plan, work = group.empty_plan(), 0
    for year in range(30):
        chosen = copies.is_poor & (copies.rng.random(COPIES) < 0.5)
        copies.age()
        copies.treat("repair", chosen, None)
        plan[REPAIR, year], work = group.poor_by_group(plan, year) / 2, work + chosen.mean()
    assert plan.sum() == approx(work, rel=0.06) and work > group.untreated[30, 0]
    assert group.poor_by_group(plan, 30)[0] == approx(copies.is_poor.mean(), rel=0.15)


def test_preservation_gains_no_more_than_a_simulation_and_less_where_it_wears_faster():
    alone, kept, gained = Copies([5, 6, 7]), Copies([5, 6, 7]), 0
    prospects = one_bridge([5, 6, 7], pace=1.0, years=1)
    for year in range(21):
        alone.age(), kept.age()
        if not year:
            kept.treat("preservation", ~kept.is_poor, prospects.effects.decline.new_ratings)
        gained += alone.is_poor.mean() - kept.is_poor.mean()
    usual, fast = (
        Network.whole(one_bridge([5, 6, 7], pace=pace, years=1), 1).relief[PRESERVATION, 0, :22].sum()
        for pace in (1.0, 3.0)
    )
    assert 0.7 * gained < usual < gained and fast < 0.7 * usual


def test_the_pace_after_preservation_is_that_of_sound_components_measured_rises():
    rows = pd.DataFrame(
        [
            ("minor_repair", 5, "ok", 30, 2.0),
            ("minor_repair", 6, "ok", 10, 1.2),
            ("minor_repair", 4, "ok", 50, 9.0),
            ("renewal", 5, "ok", 50, 9.0),
        ],
        columns=["treatment_kind", "from_rating", "status", "followed_count", "deterioration_ratio"],
    )
    assert preserved_pace(rows) == approx(1.8) and preserved_pace(rows.assign(status="pace_assumed")) is None


def test_for_one_year_and_one_treatment_the_best_plan_takes_the_best_returns_first():
    bridges = network(200).assign(deck_area_m2=lambda rows: 2.0 ** (6 + np.arange(200) % 5) + 1)
    funding = funding_of(bridges, years=1, treatments=["replacement"], utility="bridge")
    budget, poor = funding.ladder[-4], bridges[bridges["lowest_rating"] <= 4]
    costs = np.sort(4000 * poor["deck_area_m2"].to_numpy())
    afforded = np.interp(budget, [0, *costs.cumsum()], np.arange(len(costs) + 1))
    assert 5 < afforded < len(poor) - 5
    assert funding.programme("optimised", budget).plan[REPLACEMENT].sum() == approx(afforded, rel=1e-4)


def test_between_two_rungs_the_mixture_is_within_its_gap_of_solving_that_budget():
    funding = funding_of(network(400), years=10)
    for low, high in zip(funding.ladder[5:11], funding.ladder[6:12], strict=True):
        mean = (low + high) / 2
        mixed, money = funding.programme("optimised", mean), funding.money(mean)
        usual, solver = funding.practice.plan(money), Optimiser(funding.network, funding.practice.usual)
        best = solver.best(money, usual, funding.network.relieved(usual)).plan
        lost = 1 - np.vdot(solver.worths, mixed.plan) / np.vdot(solver.worths, best)
        assert lost <= mixed.gap + 0.002


@settings(max_examples=25, deadline=None)
@example(count=1, lowest=8, seed=0, pattern=[1.0], is_committed=False, utility="bridge")
@example(count=1, lowest=3, seed=0, pattern=[1.0], is_committed=True, utility="bridge")
@example(count=3, lowest=0, seed=64, pattern=[0.0], is_committed=True, utility="deck_area")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    count=st.sampled_from([1, 3, 12, 80]),
    lowest=st.integers(0, 8),
    seed=st.integers(0, 99),
    pattern=st.lists(st.sampled_from([0.0, 1.0, 3.0]), min_size=1, max_size=7),
    is_committed=st.booleans(),
    utility=st.sampled_from(["deck_area", "traffic", "bridge"]),
)
def test_the_promises_hold_at_any_budget(count, lowest, seed, pattern, is_committed, utility):
    bridges = network(count, lowest, seed)
    bridges["deck_area_m2"] *= np.random.default_rng(seed).lognormal(0, 1.5, count)
    committed = [("MD-000000", "rehabilitation", 2021, 2021, 3e5)] * is_committed
    funding = funding_of(bridges, committed, np.array(pattern), years=len(pattern), utility=utility)
    shares = []
    for mean in (0, 1, *np.geomspace(1e3, 1e10, 15).round()):
        found = [funding.programme(each, mean) for each in ("optimised", "past_practice", "worst_first")]
        for each in found:
            allowed = np.maximum(each.budget, funding.committed.spending.sum(axis=0))
            assert (each.spending.sum(axis=0) <= allowed).all() and each.plan.min(initial=0) >= 0
        assert project_rows(found[0])["cost_usd"].sum() <= found[0].spending.sum()
        shares.append([each.poor_shares[-1] for each in found])
    shares = np.array(shares)
    assert (np.diff(shares, axis=0) <= 1e-7).all() and (shares[:, 0] <= shares[:, 1] + 1e-7).all()
    target = shares[[1, -1], 0].mean()
    if shares[1, 0] - target > 1e-4:
        needed = funding.budget_for("optimised", target)
        met, missed = (
            funding.programme("optimised", each).poor_shares[-1] for each in (needed, 0.99 * needed - 1)
        )
        assert met <= target < missed


def test_on_the_money_that_the_flows_spend_past_practice_follows_them_in_every_year():
    funding = funding_of(network(500), years=10)
    spent = funding.network.spending(funding.practice.usual).sum(axis=0)
    poor = (
        funding.network.untreated[:11].sum(axis=1) - funding.network.relieved(funding.practice.plan(spent))[0]
    )
    assert poor == approx(funding.prospects.futures["as_maintained"].sites[:, 1].sum(axis=1), rel=0.005)
    assert poor[-1] < 0.6 * funding.network.untreated[10].sum()


def test_ample_money_renews_no_sound_bridge_and_most_of_it_stays_unspent():
    best = funding_of(network(400), years=10).programme("optimised", 1e10)
    assert not best.plan[len(TREATMENTS) :].any()
    everything = best.funding.prospects.cost[REPLACEMENT].sum()
    assert best.poor_shares[-1] < 0.15 * best.poor_shares[0] and best.spending.sum() < 0.6 * everything


@pytest.mark.parametrize("multiple", [0.5, 1, 3])
def test_no_treatments_spending_swings(multiple):
    funding = funding_of(network(3000), years=10)
    spending = funding.programme("optimised", multiple * funding.past_spending).spending
    large = spending[spending.sum(axis=1) > 0.05 * spending.sum()]
    assert len(large) > 1 and (large.max(axis=1) < 2 * large.min(axis=1)).all()


def test_lesser_cures_are_no_more_common_than_in_past_practice():
    funding = funding_of(network(1000), years=10)
    best, usual = (
        funding.programme(each, funding.past_spending).plan.sum(axis=(1, 2))
        for each in ("optimised", "past_practice")
    )
    assert 0 < best[2:4].sum() <= 1.01 * usual[REPAIR]
