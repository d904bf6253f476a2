"""`bridgelife needs`: against closed forms, and against assets that are followed one by one."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.own_assets import worlds

WEIBULL = 'kind = "lifetime"\nfamily = "weibull"\nparameters = {scale = 12, shape = 3}\n'
EXACT = WEIBULL + "covariance = [[1e-12, 0], [0, 1e-12]]\n"
COUNT = "expected_replacement_count"


def column(found, name, part="by_year"):
    return np.array([row[name] for row in found[part]])


def test_table_3_33_by_matrix_powers(needs):
    found = needs(
        "condition,count,cost\ngood,600,100\nfair,300,100\npoor,100,100", "nchrp713-sign", "--years", 10
    )
    stock, expected = np.array([700.0, 300, 0]), [100.0]
    for _ in range(10):
        stock = stock @ [[0.8949, 0.1051, 0], [0, 0.8277, 0.1723], [0, 0, 1]]
        expected.append(stock[2])
        stock += stock[2] * np.array([1, 0, -1])
    assert column(found, COUNT) == pytest.approx(expected)
    assert found["totals"][-1]["undiscounted_cost_usd"] == pytest.approx(100 * sum(expected))
    assert found["totals"][-1]["expected_cost_usd"] == pytest.approx(
        100 * np.sum(expected / 1.04 ** np.arange(11))
    )
    levels = [found["totals"][-1][f"p{level:02}_undiscounted_cost_usd"] for level in (5, 50, 80, 90, 95)]
    assert levels == sorted(set(levels)) and levels[0] < 100 * sum(expected) < levels[2]
    assert (found["as_of"], found["by_year"][1]["work_year"]) == (None, None)


def test_with_an_exact_model_a_year_is_binomial(needs, file):
    found = needs("age,count,cost\n10,400,1", file(EXACT, "m.toml"), "--years", 1)["by_year"][1]
    share = 1 - np.exp((10 / 12) ** 3 - (11 / 12) ** 3)
    assert found[COUNT] == pytest.approx(400 * share)
    levels = [found[f"p{level:02}_replacement_count"] for level in (5, 50, 95)]
    assert levels == pytest.approx(stats.binom.ppf([0.05, 0.5, 0.95], 400, share), abs=2)


def test_the_levels_match_a_simulation_that_draws_the_parameters(needs, file):
    model = file(WEIBULL + "covariance = [[1, 0], [0, 0.09]]", "m.toml")
    ages, rng, trials = np.linspace(0, 15, 500), np.random.default_rng(1), []
    for scale, shape in np.exp(rng.normal(np.log([12, 3]), [1 / 12, 0.1], (1500, 2))):
        left = scale * ((ages / scale) ** shape + rng.exponential(size=500)) ** (1 / shape) - ages
        trials.append(worlds.replacements(left, lambda n, a=scale, b=shape: a * rng.weibull(b, n)))
    found = needs(pd.DataFrame({"age": ages, "cost": 1}), model, "--years", 10)
    for level in (5, 50, 95):
        for part, sample, tolerance in (
            ("by_year", trials, 0.12),
            ("totals", np.cumsum(trials, axis=1), 0.05),
        ):
            ours = column(found, f"p{level:02}_replacement_count", part)[[3, 6, 10]]
            assert ours == pytest.approx(np.percentile(sample, level, axis=0)[[3, 6, 10]], rel=tolerance)


def test_from_inspections_to_what_then_happens(answer, needs, file, tmp_path):
    expected, happened, held = [], [], 0
    for seed in range(16):
        visits, rng = (
            worlds.inspections(seed, 400).drop(columns="install_date"),
            np.random.default_rng([1, seed]),
        )
        answer("fit", file(visits), "--save", tmp_path / "m.toml")
        stock = worlds.inventory(visits)
        found = needs(stock, tmp_path / "m.toml", "--years", 10, "--as-of", "2026-01-01")
        lag = (worlds.END - pd.to_datetime(stock["inspection_date"])).dt.days / 365.25
        good, fair = rng.exponential(1 / np.array(worlds.RATES), (400, 2)).T
        left = (good * (stock["condition"] == "good") + fair - lag).clip(1e-6) * (
            stock["condition"] != "poor"
        )
        happened.append(worlds.replacements(left.to_numpy(), lambda n, r=rng: worlds.fall_ages(r, n)[:, -1]))
        expected.append(column(found, COUNT))
        total = found["totals"][-1]
        held += total["p05_replacement_count"] <= happened[-1].sum() <= total["p95_replacement_count"]
    assert column(found, "work_year").tolist() == list(range(2025, 2036))
    assert np.sum(expected, axis=0) == pytest.approx(np.sum(happened, axis=0), rel=0.15)
    assert np.sum(expected) == pytest.approx(np.sum(happened), rel=0.03)
    assert held >= 12


def test_the_records_give_the_conditions_that_the_inventory_lacks(needs):
    stock, records = (
        pd.read_csv(worlds.EXAMPLES / "sign-inventory.csv"),
        worlds.EXAMPLES / "sign-inspections.csv",
    )
    whole = needs(stock, "nchrp713-sign")
    bare = stock.drop(columns=["condition", "inspection_date"]).assign(sign_id=stock["sign_id"].str.lower())
    assert needs(bare, "nchrp713-sign", "--records", records) == whole
    assert (
        needs(stock.assign(condition=stock["condition"][::2]), "nchrp713-sign", "--records", records) == whole
    )
    alone = needs(bare, "nchrp713-sign")
    assert (alone["by_year"][0][COUNT], whole["by_year"][0][COUNT]) == (0, 85)
    assert "backlog among them is missed: 200" in alone["warnings"][0]
    renewed = needs(bare.assign(install_date="2026-01-01"), "nchrp713-sign", "--records", records)
    assert (
        renewed["by_year"][0][COUNT] == 0 and "inspected before they were installed" in renewed["warnings"][1]
    )


def test_from_measurements_to_what_then_happens(answer, needs, file, tmp_path):
    answer(
        "fit",
        file(worlds.roughness(8, 600)),
        "--measure=iri",
        "--threshold=170",
        "--save",
        tmp_path / "m.toml",
    )
    rng = np.random.default_rng(8)
    (level, slope), age = worlds.lines(rng, 5000), rng.uniform(0, 18, 5000)
    iri = np.exp(level + slope * age + rng.normal(0, 0.05, 5000))
    found = needs(pd.DataFrame({"age": age, "iri": iri, "cost": 1}), tmp_path / "m.toml", "--years", 10)
    left = ((np.log(170) - level) / slope - age).clip(1e-6) * (iri < 170)
    happened = worlds.replacements(left, lambda n: np.full(n, 17))
    assert column(found, COUNT, "totals") == pytest.approx(happened.cumsum(), rel=0.04)


def test_lives_of_months_are_renewed_within_a_year(needs):
    found = needs(
        "age,count,cost\n0.2,100,1", "nchrp713-marking", "--set=initial_retroreflectivity=330", "--years=5"
    )
    assert found["life"]["expected_life_months"] < 9
    # In the long run, one for each mean life, and work waits half a month on average.
    assert found["by_year"][-1][COUNT] == pytest.approx(
        1200 / (found["life"]["expected_life_months"] + 0.5), rel=0.01
    )


def test_a_curve_without_scatter_has_no_levels(needs):
    found = needs("age,iri_in_per_mi,cost\n5,120,7\n20,,11\n3,,13", "nchrp713-rehabilitation")
    assert {year: cost for year, cost in enumerate(column(found, "undiscounted_cost_usd")) if cost} == {
        0: 11,
        5: 7,
        14: 13,
    }
    assert found["totals"][-1]["p90_cost_usd"] is None and "no confidence levels" in found["error_basis"]


def test_a_national_bridge_chain_serves(needs, answer):
    found = needs("age,rating,cost\n30,4,5\n60,6,1", "nchrp713-culvert", "--threshold", 4)
    assert found["by_year"][0]["undiscounted_cost_usd"] == 5
    assert needs("age,rating,cost\n1,6,1", "nchrp713-deck", "--threshold=6")["description"].endswith(
        "here to 6"
    )
    assert (
        0 < found["totals"][-1][COUNT] - 1 < 0.5 < answer("life", "nchrp713-culvert", "--age=60")["survival"]
    )


def test_each_asset_has_its_own_covariates(needs, answer, tmp_path):
    options = ("--covariates", "material", "--family", "weibull", "--save", tmp_path / "m.toml")
    answer("fit", worlds.EXAMPLES / "signs.csv", *options)
    found = needs("age,Material,cost\n15,Timber,1\n15,,1000", tmp_path / "m.toml", "--years", 1)

    def ends(material):
        start, end = (
            answer("life", tmp_path / "m.toml", f"--set=material={material}", "--age", age)
            for age in (15, 16)
        )
        return 1 - end["survival"] / start["survival"]

    assert found["by_year"][1]["undiscounted_cost_usd"] == pytest.approx(
        ends("timber") + 1000 * ends("steel")
    )
    assert found["warnings"] == ["rows without material take steel: 1, the first on line 3"]


@pytest.mark.parametrize(
    ("rows", "options", "warning"),
    [
        ('install_date,cost\n2016-01-01,"$1,200"', "--as-of 2026-01-01", None),
        ("age_months,unit_cost,quantity\n120,400,3", "", None),
        ("age,inspection_date,cost\n8,2024-01-01,1200", "--as-of 2026-01-01", None),
        ("age,quantity\n10,2", "--unit-cost 600", None),
        ("age,cost,quantity\n10,1200,3", "", "whole quantity"),
        ("age,cost\n10,600\n10,", "--unit-cost 600", "only the 1 rows"),
        ("age,cost\n10,400\n10,400\n,400", "", "unknown age take the median"),
        ("installed,removed,cost\n2016,,1200\n2001,2026,", "", "have been removed"),
    ],
)
def test_the_same_assets_need_the_same_however_they_are_written(needs, file, rows, options, warning):
    found = needs(rows, file(EXACT, "m.toml"), "--years", 1, *options.split())
    assert found["totals"][1]["undiscounted_cost_usd"] == pytest.approx(
        1200 * (1 - np.exp((10 / 12) ** 3 - (11 / 12) ** 3))
    )
    assert any(warning in text for text in found["warnings"]) if warning else not found["warnings"]


@pytest.mark.parametrize(
    ("rows", "model", "status", "cause"),
    [
        ("id,age,cost\nA,1,1\na,2,1", "sign", 1, "line 3: id 'a' is also on line 2"),
        ("age,condition,cost\n1,bad,1", "sign", 1, "line 2: condition 'bad' is not on the scale"),
        ("age,cost\n1,-5", "sign", 1, "line 2: cost is not from 0"),
        ("age,cost\n1,5\n2,", "sign", 1, "line 3: the cost is empty"),
        ("age,unit_cost,quantity\n1,5,", "sign", 1, "line 2: quantity is empty"),
        ("age,condition\n1,good", "sign", 1, "no column gives the cost"),
        ("age,count,cost\n1,2.5,1", "sign", 1, "line 2: count is not a whole number"),
        ("age,count,cost\n1,1e12,1", "sign", 1, "split it"),
        ("id,cost\n1,1", "sign", 1, "line 2: the model needs ages"),
        ("age,cost\n1995,1", "sign", 1, "line 2: age is not from 0 to 300"),
        ("install_date,cost\n2999-01-01,1", "sign", 1, "line 2: install_date is in the future"),
        ("age,cost", "sign", 1, "no asset in service"),
        ("age,cost\n1,1", "signal", 2, "the model needs temperature_f"),
        ("age,cost,temperature_f,is_on_sign\n1,1,55,2", "lighting", 1, "line 2: is_on_sign is not 1 or 0"),
        ("age,cost,iri_in_per_mi\n5,1,1.4", "rehabilitation", 1, "is the unit the same?"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(cli, file, rows, model, status, cause):
    done = cli("needs", file(rows), "--model", f"nchrp713-{model}")
    assert (done.returncode, done.stdout) == (status, "")
    assert "assets.csv" in done.stderr and cause in done.stderr
