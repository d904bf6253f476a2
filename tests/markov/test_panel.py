"""The maximum-likelihood estimator, against R's msm, a known chain and scipy's matrix exponential."""

import io
import shutil
import subprocess
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

from bridgelife_pipelines.markov.panel import Prior, Rates, fit_panel
from bridgelife_pipelines.markov.panel_likelihood import PanelLikelihood
from bridgelife_pipelines.markov.work import usual_work

COLUMNS = ["age_years", "interval_years", "from_rating", "to_rating", "pair_count"]
TRUTH = Rates(
    np.log(np.outer([1, 1.4, 0.8, 1.8], [0.05, 0.08, 0.06, 0.2])),
    np.array([-2.0, -1.5, -2.5]),
)


def flat_prior(top, bands=1, *, skips=False):
    return Prior(Rates(np.log(np.full((bands, top), 0.1)), np.full((top - 1) * skips, -1.5)), 100, 100)


def grid_pairs(top):
    """The data of this R function, whose results with msm 1.7 the tests below hold.

    run <- function(top, qmatrix, ...) {
      g <- expand.grid(age = c(0, 3, 5, 9, 14), months = c(7, 24, 41, 120), from = 1:top, to = 0:top)
      g <- subset(g, to <= from)
      n <- with(g, ((age + months + 3 * from + 5 * to) %% 7 + 1) * 3^(top - from + to))
      g <- g[rep(seq_len(nrow(g)), n), ]
      d <- data.frame(id = rep(seq_len(nrow(g)), each = 2), t = c(rbind(g$age, g$age + g$months / 12)),
                      s = top + 1 - c(rbind(g$from, g$to)))
      msm(s ~ t, id, data = d, qmatrix = qmatrix, center = FALSE,
          control = list(fnscale = 1e4, reltol = 1e-14, maxit = 999), ...)
    }
    step <- function(n) 0.1 * (col(diag(n)) == row(diag(n)) + 1)
    """
    grid = product((0, 3, 5, 9, 14), (7, 24, 41, 120), range(1, top + 1), range(top + 1))
    rows = [
        (
            age,
            months / 12,
            start,
            end,
            ((age + months + 3 * start + 5 * end) % 7 + 1) * 3 ** (top - start + end),
        )
        for age, months, start, end in grid
        if end <= start
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def exact_matrix(generators, age, years):
    """By scipy, a year at a time. The year from age 6 to 7 is the second band's first."""
    matrix = np.eye(generators.shape[-1])
    for year in range(int(np.ceil(years))):
        band = min((age + year) // 6, len(generators) - 1)
        matrix = matrix @ linalg.expm(generators[band] * min(years - year, 1))
    return matrix


@pytest.fixture(scope="module")
def true_rows():
    """For pairs of irregular spacing that start at each rating, the chance of each later rating."""
    spans = list(product(range(0, 24, 2), (0.5, 1, 23 / 12, 25 / 12, 3.25, 10)))
    matrices = [exact_matrix(TRUTH.generators, *span) for span in spans]
    return [
        (*span, start, each[start])
        for span, each in zip(spans, matrices, strict=True)
        for start in range(1, 5)
    ]


def draw(true_rows, each, seed):
    rng = np.random.default_rng(seed)
    rows = [
        (age, years, start, end, count)
        for age, years, start, chances in true_rows
        for end, count in enumerate(rng.multinomial(each, chances / chances.sum()))
        if count
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def test_rates_and_standard_errors_agree_with_msm():
    """qmatrix.msm(run(3, step(4)))"""
    fit = fit_panel(grid_pairs(3), flat_prior(3))
    rates = np.exp(fit.rates.log_rates[0])
    assert fit.is_converged
    assert -2 * fit.log_likelihood == pytest.approx(17425.2207128, abs=1e-4)
    assert rates == pytest.approx([0.097638158, 0.096072608, 0.098034217], rel=1e-4)
    assert rates * np.sqrt(np.diag(fit.covariance)) == pytest.approx(
        [0.00302493, 0.00275767, 0.00301519], rel=1e-3
    )


def test_a_direct_fall_of_two_ratings_agrees_with_msm():
    """qmatrix.msm(run(2, 0.05 * upper.tri(diag(3)))). The prior on the long fall moves it very little."""
    fit = fit_panel(grid_pairs(2), flat_prior(2, skips=True))
    generator = fit.rates.generators[0]
    assert -2 * fit.log_likelihood == pytest.approx(3325.38093613, abs=1e-3)
    assert generator[[2, 2, 1], [1, 0, 0]] == pytest.approx([0.07015877, 0.013896765, 0.080186908], rel=2e-3)


def test_age_bands_agree_with_msm():
    """run(2, step(3), covariates = ~band, censor = 99, censor.states = 1:3), with these lines before the fit.

    for (cut in c(6, 12))
      d <- rbind(d, data.frame(id = which(g$age < cut & g$age + g$months / 12 > cut), t = cut, s = 99))
    d <- transform(d[order(d$id, d$t), ], band = factor(findInterval(t, c(6, 12))))
    """
    fit = fit_panel(grid_pairs(2), flat_prior(2, bands=3))
    expected = [[0.15832243, 0.13009221], [0.050034396, 0.067597088], [0.087798476, 0.061599731]]
    assert -2 * fit.log_likelihood == pytest.approx(3326.26552884, abs=1e-4)
    assert np.exp(fit.rates.log_rates) == pytest.approx(np.array(expected), rel=5e-4)


def test_psoriatic_arthritis_agrees_with_msm():
    """msm(state ~ months, ptnum, psor, step(4)). The data are GPL, so they are read from R."""
    script = "write.csv(msm::psor, stdout())"
    found = shutil.which("Rscript") and subprocess.run(
        ["Rscript", "-e", script], capture_output=True, text=True
    )
    if not found or found.returncode:
        pytest.skip("R's msm is not installed")
    visits = pd.read_csv(io.StringIO(found.stdout))
    later = visits.groupby("ptnum").shift(-1)
    columns = [0, later["months"] - visits["months"], 4 - visits["state"], 4 - later["state"], 1]
    pairs = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))).dropna().astype({"to_rating": int})
    fit = fit_panel(pairs, flat_prior(3))
    assert -2 * fit.log_likelihood == pytest.approx(1246.01528, abs=1e-4)
    assert np.exp(fit.rates.log_rates[0]) == pytest.approx([0.259816, 0.157161, 0.091246], rel=5e-4)


def test_the_likelihood_agrees_with_scipy(true_rows):
    pairs = draw(true_rows, 20, seed=0)
    chances = {row[:3]: row[3] for row in true_rows}
    expected = sum(row[4] * np.log(chances[row[:3]][row[3]]) for row in pairs.itertuples(index=False))
    assert PanelLikelihood(pairs, 4, 5)(TRUTH.generators)[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("years", [0.25, 1, 6, 7.5, 12, 31.25])
def test_pairs_that_cross_any_number_of_bands_agree_with_scipy(years):
    pairs = pd.DataFrame([(age, years, 4, end, 1) for age in range(26) for end in (1, 4)], columns=COLUMNS)
    chances = [exact_matrix(TRUTH.generators, age, years)[4, [1, 4]] for age in range(26)]
    assert PanelLikelihood(pairs, 4, 5)(TRUTH.generators)[0] == pytest.approx(np.log(chances).sum(), rel=1e-8)


@pytest.mark.parametrize("stretch", [1, 3])
def test_the_gradient_agrees_with_differences(true_rows, stretch):
    pairs = draw(true_rows, 20, seed=0)
    likelihood = PanelLikelihood(pairs.assign(interval_years=stretch * pairs["interval_years"]), 4, 5)
    direction = np.random.default_rng(0).normal(size=(4, 5, 5)) * TRUTH.generators
    above, below = (likelihood(TRUTH.generators + step * direction)[0] for step in (1e-6, -1e-6))
    assert (likelihood(TRUTH.generators)[1] * direction).sum() == pytest.approx(
        (above - below) / 2e-6, rel=1e-6
    )


def test_a_known_chain_is_recovered_from_irregular_pairs(true_rows):
    fit = fit_panel(draw(true_rows, 2_000, seed=1), flat_prior(4, bands=4, skips=True))
    assert fit.rates.matrices == pytest.approx(linalg.expm(TRUTH.generators), abs=0.005)
    assert fit.own_data_share().min() > 0.99


def test_90_percent_intervals_cover_the_truth_90_percent_of_the_time(true_rows):
    truth, is_covered = linalg.expm(TRUTH.generators), []
    for seed in range(40):
        fit = fit_panel(draw(true_rows, 100, seed), flat_prior(4, bands=4, skips=True))
        is_within = np.abs(fit.rates.matrices - truth) < 1.645 * fit.standard_errors()
        is_covered.append(is_within[(truth > 0) & (truth < 1)])
    assert np.mean(is_covered) == pytest.approx(0.9, abs=0.03)


def test_falls_hidden_by_work_are_recovered_with_honest_errors():
    """Ten-year pairs from a generator written out here. State 5 is an ended life.

    They are many, so that the prior on work does not pull the estimates.
    """
    falls = np.diag([0.05, 0.08, 0.06, 0.2, 0], -1)
    moves = falls.copy()
    moves[:5, 5], moves[:3, 3], moves[[0, 1], [1, 2]] = [0.3, 0.15, 0.03, 0.01, 0.01], 0.03, 0.04
    chances, truth = (
        linalg.expm((rates - np.diag(rates.sum(axis=1))) * years)
        for rates, years in ((moves, 10), (falls, 1))
    )
    rows = [(0, 10.0, start, chances[start].clip(0)) for start in range(5)]
    prior = Prior(Rates(np.log(np.full((1, 4), 0.1)), np.empty(0), usual_work(4)), 100, 100)
    errors = []
    for seed in range(40):
        fit = fit_panel(draw(rows, 10_000, seed), prior)
        errors.append(
            np.diag(fit.rates.matrices[0] - truth[:5, :5])[1:] / np.diag(fit.standard_errors()[0])[1:]
        )
    assert np.abs(np.mean(errors, axis=0)).max() < 0.5
    assert np.mean(np.abs(errors) < 1.645) == pytest.approx(0.9, abs=0.05)

    unaware = fit_panel(draw(rows, 1_000, 0).query("to_rating <= from_rating"), flat_prior(4))
    assert np.exp(unaware.rates.log_rates[0, 1]) < 0.7 * falls[2, 1]


def test_thin_data_stay_near_the_prior_and_ample_data_leave_it():
    prior = Prior(Rates(np.log([[0.1, 0.1]]), np.empty(0)), 0.5, 0.2)
    pairs = pd.DataFrame([(0, 1.0, 1, 1, 1), (0, 1.0, 1, 0, 1)], columns=COLUMNS)
    thin, ample = (fit_panel(pairs.assign(pair_count=count), prior) for count in (1, 10_000))
    assert 0.1 < np.exp(thin.rates.log_rates[0, 0]) < 0.14
    assert np.exp(ample.rates.log_rates[0]) == pytest.approx([np.log(2), 0.1], rel=2e-3)
    assert thin.own_data_share()[0, 0] < 0.1
    assert ample.own_data_share()[0] == pytest.approx([1, 0], abs=1e-3)
