"""`bridgelife fit` on inspections: against R's msm, the report's formula, and known truths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.markov.chain import one_step_matrices
from bridgelife_pipelines.markov.chain_life import ChainLife
from bridgelife_pipelines.markov.own_scale import fit_own_chain
from bridgelife_pipelines.markov.scale import state_key
from tests.own_assets.worlds import EXAMPLES, RATES, inspections, true_lives

SIGNS = pd.read_csv(EXAMPLES / "sign-inspections.csv")


def by_method(found):
    return {row["method"]: row for row in found["methods"]}


def test_the_example_agrees_with_msm(answer):
    """d <- read.csv("docs/examples/sign-inspections.csv"); x <- as.POSIXlt(d$inspection_date)
    d$t <- x$year + x$mon / 12 + (x$mday - 1) / 365.25; d$s <- match(d$condition, c("good", "fair", "poor"))
    d$id <- match(d$sign_id, unique(d$sign_id))
    m <- msm(s ~ t, id, data = d, qmatrix = rbind(c(0, .1, 0), c(0, 0, .1), 0),
             control = list(reltol = 1e-14))
    m$minus2loglik; qmatrix.msm(m); pmatrix.msm(m); efpt.msm(m, tostate = 3)
    """
    found = answer("fit", EXAMPLES / "sign-inspections.csv")
    assert -2 * found["log_likelihood"] == pytest.approx(559.4435753, abs=1e-4)
    assert [row["rate"] for row in found["rates"]] == pytest.approx([0.1119291, 0.2092423], rel=5e-4)
    assert [row["standard_error"] for row in found["rates"]] == pytest.approx(
        [0.0137085, 0.0279559], rel=5e-4
    )
    assert found["methods"][0]["bands"][0]["matrix"][0] == pytest.approx(
        [0.894108, 0.095361, 0.010531], abs=2e-5
    )
    assert found["life"]["expected_life"] == pytest.approx(13.713375, rel=1e-4)


def test_the_reports_estimator_follows_its_formula(answer, file):
    counts = {
        (1, "good", "good"): 90,
        (1, "good", "fair"): 10,
        (2, "good", "good"): 32,
        (2, "good", "poor"): 18,
    }
    counts |= {(1, "fair", "fair"): 80, (1, "fair", "poor"): 20}
    pairs = [pair for pair, count in counts.items() for _ in range(count)]
    rows = [f"{n},2020,{start}\n{n},{2020 + years},{end}\n" for n, (years, start, end) in enumerate(pairs)]
    methods = by_method(answer("fit", file("asset,date,state\n" + "".join(rows))))
    stay = (90 + 50 * np.sqrt(32 / 50)) / 150
    assert np.array(methods["nchrp713"]["bands"][0]["matrix"]) == pytest.approx(
        np.array([[stay, 1 - stay, 0], [0, 0.8, 0.2], [0, 0, 1]])
    )
    assert "average_curve" not in methods


def test_all_three_methods_find_table_3_33_in_signs_that_follow_it(answer, file):
    rng = np.random.default_rng(33)
    falls = rng.geometric([0.1051, 0.1723], (4000, 2)).cumsum(axis=1)
    ages = np.tile(np.arange(1, 31), (4000, 1))
    states = np.array(["good", "fair", "poor"])[(ages[..., None] >= falls[:, None]).sum(axis=2)]
    rows = pd.DataFrame({"asset": np.arange(4000).repeat(30), "age": ages.ravel(), "state": states.ravel()})
    methods = by_method(answer("fit", file(rows)))
    assert len(methods) == 3
    assert [row["median_life"] for row in methods.values()] == pytest.approx([12.32] * 3, rel=0.06)


@pytest.mark.parametrize(
    ("truth", "design", "is_aging"),
    [
        ({}, {"count": 3000}, False),
        ({"shape": 2.5}, {}, True),
        ({"shape": 2.5}, {"visits": 1, "oldest": 25}, True),
        ({"rates": (1.2, 1.5, 2)}, {"states": "1234", "gap": 0.4, "oldest": 2}, False),
        ({"rates": (0.05, 0.04, 0.06, 0.08)}, {"states": "54321", "gap": 5, "oldest": 70}, False),
    ],
    ids=["steady", "aging", "one visit", "months, 1 best", "decades, 1 worst"],
)
def test_a_known_life_is_recovered(answer, file, truth, design, is_aging):
    design = design | {"states": list(design.get("states", ["good", "fair", "poor"]))}
    found, lives = answer("fit", file(inspections(1, **truth, **design))), true_lives(0, **truth)
    assert found["scale"] == design["states"]
    assert found["life"]["median_life"] == pytest.approx(np.median(lives), rel=0.06)
    assert found["life"]["expected_life"] == pytest.approx(lives.mean(), rel=0.06)
    weibull = found["life"]["weibull_scale"] * np.log(2) ** (1 / found["life"]["weibull_shape"])
    assert weibull == pytest.approx(found["life"]["median_life"])
    assert any("inspected twice" in text for text in found["warnings"]) == (design.get("visits") == 1)
    if is_aging:
        left = {(row["age"], row["state"]): row["median_remaining_life"] for row in found["remaining_life"]}
        # A band of six years has one rate, where the true one climbs through it.
        assert left[12, None] == pytest.approx(np.median(lives[lives > 12]) - 12, abs=0.75)
        assert left[3, "good"] > left[12, "good"] > left[12, "fair"]


def test_the_rates_limits_hold_the_truth_nine_times_in_ten():
    rng, scores = np.random.default_rng(5), []
    for _ in range(60):
        start, years = rng.integers(1, 3, 400), rng.uniform(1, 3, 400).round(1)
        first = rng.exponential(1 / np.where(start == 2, *RATES))
        end = start - (first < years) - ((start == 2) & (first + rng.exponential(1 / RATES[1], 400) < years))
        pairs = pd.DataFrame(
            {"age_years": np.nan, "interval_years": years, "from_rating": start, "to_rating": end}
        )
        fit = fit_own_chain(pairs, 2).fit
        scores += list(
            (fit.rates.log_rates[0] - np.log(RATES[::-1])) / np.sqrt(fit.covariance.diagonal()[:2])
        )
    assert 0.83 <= np.mean(np.abs(scores) < 1.645) <= 0.96


def test_knockdowns_are_found_as_falls_that_skip_a_state(answer, file):
    rng = np.random.default_rng(2)
    start = rng.choice(["good", "fair"], 4000)
    first = rng.exponential(np.where(start == "good", 1 / 0.15, 1 / 0.2))
    is_poor = (start == "fair") | (rng.random(4000) < 1 / 3) | (first + rng.exponential(5, 4000) < 1)
    end = np.where(first > 1, start, np.where(is_poor, "poor", "fair"))
    rows = pd.DataFrame(
        {"id": np.tile(range(4000), 2), "year": np.repeat([2020, 2021], 4000), "rating": [*start, *end]}
    )
    found = answer("fit", file(rows))
    assert found["has_skips"]
    assert found["life"]["expected_life"] == pytest.approx(1 / 0.15 + 2 / 3 * 5, rel=0.08)


def test_the_same_inspections_give_the_same_life_however_they_are_written(answer, file):
    expected = answer("fit", file(SIGNS))["life"]
    renamed = SIGNS.sample(frac=1, random_state=0).set_axis(
        ["Asset ID", "Installed", "Date", "Rating"], axis=1
    )
    for rows, options in (
        (renamed.assign(Rating=renamed["Rating"].str.upper(), State="WI", id=range(len(SIGNS))), ()),
        (SIGNS.replace({"good": "1.0", "fair": "2", "poor": "03"}), ()),
        (SIGNS.replace({"good": "C", "fair": "=B", "poor": "Å"}), ("--scale", "c, =b, å")),
        (pd.concat([SIGNS, SIGNS[:50]]), ()),
        (
            SIGNS.assign(
                condition=SIGNS["condition"].mask(
                    (SIGNS["condition"] == "poor") & (SIGNS.index % 4 == 3), "failed"
                )
            ),
            ("--threshold", "poor"),
        ),
    ):
        assert answer("fit", file(rows), *options)["life"]["median_life"] == pytest.approx(
            expected["median_life"]
        )


@pytest.mark.parametrize(
    ("extra", "warning", "more_pairs"),
    [
        ("x,2010-01-01,2020-01-01,", "without a state or a date are left out: 1, the first on line 802", 0),
        (
            "x,2010-01-01,2020-01-01,good\nx,2010-01-01,2020-01-01,fair",
            "two states on one date are left out: 2",
            0,
        ),
        (
            "x,2010-01-01,2020-01-01,fair\nx,2010-01-01,2022-01-01,good",
            "1 pairs of inspections show a rise",
            0,
        ),
        ("x,2010-01-01,2020-01-01,good\nx,2021-01-01,2022-01-01,good", "or a replacement", 0),
        ("x,2021-01-01,2020-01-01,good\nx,2021-01-01,2022-01-01,good", "dated before their install_date", 0),
        ("x,1900-01-01,2020-01-01,good\nx,1900-01-01,2022-01-01,good", "looks like a placeholder", 1),
    ],
)
def test_what_cannot_be_used_is_counted(answer, file, extra, warning, more_pairs):
    found = answer("fit", file(SIGNS.to_csv(index=False) + extra))
    assert any(warning in text for text in found["warnings"]), found["warnings"]
    assert found["sample_size"] == 470 + more_pairs


@pytest.mark.parametrize(
    ("rows", "options", "status", "cause"),
    [
        (
            SIGNS.replace({"condition": {"fair": "fiar"}}),
            "--scale good,fair,poor",
            1,
            "line 4: condition 'fiar' is not on",
        ),
        (SIGNS.replace({"condition": {"fair": "fiar"}}), "", 2, "give the scale"),
        (SIGNS, "--scale poor,fair,good", 2, "give the best state first"),
        (SIGNS, "--scale good,good", 2, "different states"),
        (SIGNS, "--threshold good", 2, "one of fair, poor"),
        (SIGNS, "--scale new,good,fair,poor", 1, "no asset is followed in the state new"),
        (SIGNS, "--scale good,fair,poor,gone", 1, "no asset is seen to fall below poor"),
        (SIGNS, "--covariates sign_id", 2, "covariates does not apply"),
        (SIGNS, "--as-of 2020-01-01", 1, "is after the as-of date"),
        (SIGNS.assign(condition="good"), "", 1, "nothing shows deterioration"),
        (SIGNS.assign(condition=range(800)), "", 2, "fit it as a measure"),
        (SIGNS.assign(inspection_date="2999-01-01"), "", 1, "line 2: inspection_date is in the future"),
        (SIGNS.assign(inspection_date="soon"), "", 1, "line 2: inspection_date 'soon' is not a date"),
        (SIGNS.drop(columns="inspection_date"), "", 1, "name it inspection_date"),
        (SIGNS.drop(columns="install_date")[::4], "", 1, "no asset is inspected twice"),
        (SIGNS.assign(condition=None), "--scale good,poor", 1, "no row has both"),
        (SIGNS[:0], "", 1, "no rows"),
    ],
)
def test_bad_input_names_the_cause(cli, file, rows, options, status, cause):
    done = cli("fit", file(rows), *options.split())
    assert (done.returncode, done.stdout) == (status, "")
    assert cause in done.stderr


def test_a_few_visits_far_apart_give_a_doubted_life(answer, file):
    rows = "a,1960,good\na,2000,fair\nb,2000,good\nb,2001,good\nc,2000,fair\nc,2001,poor\n"
    found = answer("fit", file("asset,date,state\n" + rows))
    assert any("say little" in text for text in found["warnings"])
    assert by_method(found)["nchrp713"]["median_life"] is None  # It sees no sign leave good.


@given(st.text(max_size=12) | st.floats() | st.integers(-99, 99))
def test_a_states_key_is_its_own_key(state):
    assert state_key(state_key(state)) == state_key(state)


@given(
    st.lists(st.lists(st.floats(0.05, 1), min_size=3, max_size=3), min_size=1, max_size=4), st.floats(0, 40)
)
def test_survival_falls_and_a_better_state_lasts_longer(drops, age):
    chain = ChainLife(one_step_matrices(np.pad(drops, ((0, 0), (1, 0)))), 0)
    survival = chain.survival_from(np.array(age), np.arange(4.0)[:, None], np.linspace(0, 60, 50))
    assert survival[:, 0].tolist() == [0, 1, 1, 1]
    assert np.diff(survival, axis=1).max() <= 1e-12 and np.diff(survival, axis=0).min() >= -1e-12
    median = chain.typical_lives(age, 2)["median_remaining_life"]
    assert chain.survival_from(np.array(age), np.array(2.0), np.array(median)) == pytest.approx(0.5)
