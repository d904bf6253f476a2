"""`bridgelife lcca` against NCHRP Report 713's worked examples, and against sums done the long way."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from bridgelife_pipelines.costs import interest
from bridgelife_pipelines.economics.comparison import compare, probabilities_best
from bridgelife_pipelines.economics.corridor import present_cost, synchronised_schedule
from bridgelife_pipelines.economics.lcca import analyse
from bridgelife_pipelines.economics.lcca_file import Alternative, Corridor, LccaFile
from tests.support import ROOT

EXAMPLES = ROOT / "docs" / "examples"


def answer(rate, **parts):
    return analyse(LccaFile(**parts), rate, find=None)


def alternatives(rate, *profiles):
    return answer(rate, alternative=[{"name": "ABCDEFG"[i], **each} for i, each in enumerate(profiles)])


def profile(life, initial=0, annual=0, salvage=0, benefit=0, **more):
    money = {"initial_cost": initial, "annual_cost": annual, "salvage": salvage, "annual_benefit": benefit}
    return {"life_years": life, **{f"{name}_usd": usd for name, usd in money.items()}, **more}


def column(result, key):
    return [row[key] for row in result["alternatives"]]


@pytest.fixture
def lcca(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "case.toml").write_text(text)
        home = () if "--home" in options else ("--home", tmp_path / "home")
        return cli("lcca", tmp_path / "case.toml", *home, *options)

    return run


@pytest.mark.parametrize(
    ("known", "amount", "rate", "years", "sought", "published"),
    [
        ("present", 20_000, 0.05, 5, "future", 25_526),
        ("future", 50_000, 0.05, 5, "present", 39_176),
        ("future", 50_000, 0.05, 5, "annual", 9_049),
        ("annual", 9_000, 0.05, 8, "future", 85_942),
        ("annual", 2_100, 0.04, 12, "present", 19_709),
        ("present", 200_000, 0.03, 10, "annual", 23_446),
    ],
)
def test_the_six_interest_factors(known, amount, rate, years, sought, published):
    case = {"name": "case", "given": known, "amount_usd": amount, "years": years}
    assert round(answer(rate, equivalence=[case])["equivalences"][0][f"{sought}_usd"]) == published


@given(st.floats(0, 0.5), st.integers(1, 200))
def test_a_series_is_the_sum_of_its_payments(rate, years):
    total = sum((1 + rate) ** -year for year in range(1, years + 1))
    assert interest.series_present_worth(rate, years) == approx(total)
    assert interest.sinking_fund(rate, years) + rate == approx(1 / total)


def test_present_worth():
    result = alternatives(0.07, profile(75, 50e6, 250e3, 8e6), profile(75, 30e6, 750e3, 2e6))
    assert column(result, "present_worth_usd") == approx([53.50e6, 40.63e6], abs=5e3)
    assert result["best"] == "B"


def test_euac():
    result = alternatives(0.06, profile(16, 10_000, 800, 2_000), profile(12, 7_500, 1_200, 1_000))
    assert column(result, "euac_usd") == approx([1_712, 2_035], abs=0.5)


def test_euar_and_benefit_cost():
    """The report prints −0.66 million and 0.07 for B, which its own equation does not give."""
    result = alternatives(0.04, profile(5, 2e6, 80e3, 0, 70e3), profile(3.5, 1.75e6, 90e3, 0, 50e3))
    by_hand = 1.75e6 * 0.04 / (1 - 1.04**-3.5) + 90e3
    assert column(result, "euar_usd") == [approx(-0.46e6, abs=5e3), approx(50e3 - by_hand)]
    assert column(result, "benefit_cost_ratio") == [approx(0.13, abs=0.005), approx(50e3 / by_hand)]


def test_irr():
    assert column(alternatives(0.05, profile(40, 30e3, 2e3, 15e3, 5e3)), "irr") == approx([0.0988], abs=5e-5)


def test_there_is_no_irr_without_exactly_one_root():
    """−100, +230, −132 is worth nothing at both 10% and 20%."""
    result = alternatives(0.05, profile(2, 100, benefit=230, end_cost_usd=362), profile(2, 100))
    assert column(result, "irr_status") == ["several", "none"]
    assert column(result, "irr") == [None, None]


def test_incremental_benefit_cost_passes_over_the_highest_ratio():
    """Example (g)'s figures. The report chooses X, though both later steps return more than they cost."""
    cases = [profile(1, annual=cost, benefit=benefit) for benefit, cost in ((2, 0.8), (3, 1.5), (9, 4))]
    result = alternatives(0.04, *cases)
    assert [step["incremental_benefit_cost_ratio"] for step in result["incremental"]] == approx(
        [1 / 0.7, 2.4]
    )
    assert result["incremental"][-1]["winner"] == result["best"] == "C"


def rehabilitated(life, *years):
    return profile(life, 600e3, 5e3, activity=[{"cost_usd": 200e3, "years": years}])


def test_perpetuity():
    assert round(column(alternatives(0.05, rehabilitated(60, 20, 40)), "perpetuity_usd")[0]) == 843_596


def test_table_4_1_crack_sealing_saves_156_a_year():
    sealed = profile(24, end_cost_usd=30e3, activity=[{"cost_usd": 400, "every_years": 4}])
    result = alternatives(0.04, sealed, profile(20, end_cost_usd=30e3))
    assert round(column(result, "annual_advantage_usd")[0]) == 156


def test_table_4_2_profile_3_is_cheapest():
    timings = [(50, 25, 40), (60, 25, 45), (70, 25, 45, 55), (80, 20, 40, 60)]
    result = alternatives(0.05, *(rehabilitated(*each) for each in timings))
    assert column(result, "perpetuity_usd")[2:] == approx([818.6e3, 829.2e3], abs=50)
    assert result["best"] == "C"


def test_the_example_file_gives_the_reports_other_answers(cli, tmp_path):
    done = cli("lcca", EXAMPLES / "lcca-nchrp713.toml", "--json", "--home", tmp_path)
    result = json.loads(done.stdout)
    assert result["analysis_years"] == 35
    assert column(result, "npv_usd") == approx([11_935e3, 9_770e3], abs=500)
    assert (result["selection"]["utility"], result["selection"]["cost_usd"]) == (242, 2_675_000)
    assert [row["cost_usd"] for row in result["budget"]] == [20_000, 120_000, 2_520_000]
    assert result["jumps"][0]["life_extension_years"] == approx(0.87 / 0.0642)
    years = [asset["years"] for asset in result["corridor"]["assets"]]
    assert years == [list(range(3, 36, 5)), [3, 13, 23, 33], [3, 18, 33]]


@pytest.mark.parametrize(("name", "text"), [("lcca", "Best: Sealed"), ("lcca-nchrp713", "11,935,339")])
def test_the_example_files_print(cli, tmp_path, name, text):
    done = cli("lcca", EXAMPLES / f"{name}.toml", "--home", tmp_path)
    assert (done.returncode, text in done.stdout) == (0, True)


@pytest.mark.parametrize("price", ["initial_cost_usd", "unit_price_usd"])
def test_at_the_break_even_price_the_alternatives_tie(price):
    work = [{"cost_usd": 10, "quantity": 5, "every_years": 30}]
    plain, better = profile(40, 1000, 20), profile(100, 900, 5, quantity=50, unit_price_usd=3, activity=work)
    even = column(alternatives(0.04, plain, better), f"break_even_{price}")[1]
    first, second = column(alternatives(0.04, plain, better | {price: even}), "euac_usd")
    assert first == approx(second)


def test_without_discounting_costs_are_spread_evenly():
    (row,) = alternatives(0, profile(50, 1000, 10))["alternatives"]
    assert (row["euac_usd"], row["perpetuity_usd"]) == (approx(30), None)


@given(st.lists(st.tuples(st.integers(1, 5), st.integers(0, 5), st.integers(0, 900)), min_size=2, max_size=2))
def test_the_synchronised_schedule_is_the_cheapest_of_all(assets):
    listed = [
        {"name": str(i), "life_years": life, "remaining_life_years": min(left, life), "cost_usd": cost}
        for i, (life, left, cost) in enumerate(assets)
    ]
    corridor = Corridor(setup_cost_usd=500, horizon_years=4, asset=listed)

    def is_in_time(asset, row):
        due = asset.remaining_life_years
        for year in np.flatnonzero(row):
            due = year + asset.life_years if year <= due else -1
        return due > 4

    rows = [
        [r for r in itertools.product([False, True], repeat=5) if is_in_time(a, r)] for a in corridor.asset
    ]
    cheapest = min(present_cost(corridor, np.array(each), 0.04) for each in itertools.product(*rows))
    schedule, _ = synchronised_schedule(corridor, 0.04)
    assert all(map(is_in_time, corridor.asset, schedule))
    assert present_cost(corridor, schedule, 0.04) == approx(cheapest)


def test_an_uncertain_life_costs_what_simulated_renewals_cost():
    life = stats.weibull_min(1.5, scale=30)
    renewals = life.rvs((20_000, 25), random_state=1).cumsum(axis=1)
    simulated = 1000 * (1 + (1.04**-renewals).sum(axis=1))
    lives = life.ppf((np.arange(2000) + 0.5) / 2000)
    (row,) = compare([Alternative(name="A", **profile(1, 1000))], [lives], 0.04)["alternatives"]
    assert row["perpetuity_usd"] == approx(simulated.mean(), abs=3 * stats.sem(simulated))


@given(st.lists(st.lists(st.integers(0, 3), min_size=1, max_size=4), min_size=1, max_size=4))
def test_the_chance_of_being_best_counts_every_combination(returns):
    table = np.array(list(itertools.product(*returns))).T
    is_best = table == table.max(axis=0)
    counted = (is_best / is_best.sum(axis=0)).mean(axis=1)
    assert probabilities_best([np.array(each, float) for each in returns], is_shared=False) == approx(counted)


DECK = "deck_area_m2 = 1000, adt = 5000"


@pytest.mark.parametrize(
    ("model", "keys", "options"),
    [
        ("wisconsin-deck-2016", f"set = {{ {DECK} }}", "--set deck_area_m2=1000 --set adt=5000"),
        (
            "wisconsin-deck-2016",
            f"set = {{ {DECK} }}, age = 40",
            "--set deck_area_m2=1000 --set adt=5000 --age 40",
        ),
        ("nchrp713-deck", "threshold = 4", "--threshold 4"),
        ("nchrp713-deck", "age = 30, rating = 7", "--age 30 --rating 7"),
        ("ng-moses-connecticut", "age = 20", "--age 20"),
        ("md-deck", "threshold = 5", "--threshold 5"),
        ("md-deck-markov", "age = 20, rating = 7", "--age 20 --rating 7"),
    ],
)
def test_a_models_life_is_the_calculators(lcca, cli, request, tmp_path, model, keys, options):
    home = request.getfixturevalue("demo").home.root if model.startswith("md") else tmp_path
    text = f'[[alternative]]\nname = "A"\ninitial_cost_usd = 1e6\nlife = {{ model = "{model}", {keys} }}'
    (row,) = json.loads(lcca(text, "--json", "--home", home).stdout)["alternatives"]
    life = json.loads(cli("life", model, *options.split(), "--json", "--home", home).stdout)
    spread = row["distribution"]
    assert spread["life_years"]["p50"] == approx(
        life.get("median_remaining_life", life["median_life"]), rel=0.01
    )
    assert spread["euac_usd"]["p5"] < row["euac_usd"] < spread["euac_usd"]["p95"]


def test_a_models_warning_reaches_the_user(lcca):
    life = '{ model = "wisconsin-deck-2016", set = { deck_area_m2 = 1000, adt = 250000 } }'
    done = lcca(f'[[alternative]]\nname = "[red]A"\nlife = {life}')
    assert done.returncode == 0
    assert "[red]A: adt = 250000 is outside the range" in done.stderr


def test_a_models_default_inputs_are_shown(lcca):
    assert (
        "Inputs: deck_area_m2 = " in lcca('[[alternative]]\nname = "A"\nlife = "wisconsin-deck-2016"').stdout
    )


def test_the_rate_comes_from_the_settings_unless_the_file_gives_one(lcca, tmp_path):
    (tmp_path / "settings.toml").write_text("[costs]\ndiscount_rate = 0.07")
    case, options = '[[alternative]]\nname = "A"\nlife_years = 5', ("--config", tmp_path / "settings.toml")
    assert "Discount rate 7%" in lcca(case, *options).stdout
    assert "Discount rate 0%" in lcca(f"discount_rate = 0\n{case}", *options).stdout


A = '[[alternative]]\nname = "A"\n'


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "nothing to work out"),
        ("[[alternative]\n", "line 1"),
        (f"discount_rate = 4\n{A}life_years = 5", "discount_rate"),
        (f"{A}life_years = 5\ninitial_cost_usd = -1", "initial_cost_usd"),
        (f"{A}life_years = 5\ninitial_cost_usd = nan", "initial_cost_usd"),
        (f"{A}life_years = 5\ncost = 1", "cost: unknown key"),
        (f"{A}life_years = 0", "life_years"),
        (f"{A}life = 50", "goes in life_years"),
        (A, "either life_years or life"),
        (f"{A}life_years = 5\n{A}life_years = 6", "used twice"),
        (f"{A}life_years = 5\nquantity = 3", "unit_price_usd"),
        (f"{A}life_years = 5\nactivity = [{{ cost_usd = 1, years = [7] }}]", "not before life_years"),
        (f'{A}life = "wisconsin-deck"', "did you mean wisconsin-deck-2016"),
        (f'{A}life = {{ model = "nchrp713-deck", set = {{ adt = 5 }} }}', "'A': this model has no input"),
        (f'{A}life = {{ model = "nchrp713-deck", age = 50, rating = 4 }}', "no life"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(lcca, text, named):
    done = lcca(text)
    assert (done.returncode, done.stdout) == (2, "")
    assert "case.toml" in done.stderr
    assert named in done.stderr
