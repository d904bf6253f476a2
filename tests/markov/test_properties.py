"""What holds of every chain, whatever pairs it was fitted to."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import linalg

from bridgelife_pipelines.components import highest_rating
from bridgelife_pipelines.markov.chain import survival_curves
from bridgelife_pipelines.markov.checks import far_from_published, misordered_lives, unbalanced_rows
from bridgelife_pipelines.markov.counts import COUNT_KEY
from bridgelife_pipelines.markov.estimation import estimate_chains
from bridgelife_pipelines.markov.lives import life_tables
from bridgelife_pipelines.markov.national import published_matrices
from bridgelife_pipelines.markov.panel import Rates
from bridgelife_pipelines.markov.rows import chains_from_rows, matrix_rows, stack
from bridgelife_pipelines.published_models.markov import MARKOV_MODELS, RatingChain
from bridgelife_pipelines.settings.markov import MarkovSettings
from bridgelife_pipelines.tables.frames import validate
from bridgelife_pipelines.tables.markov import MARKOV_LIVES, MARKOV_REMAINING_LIFE, TRANSITION_MATRICES


def assert_sound(matrices, top=9):
    assert matrices.min() >= 0
    assert matrices.sum(axis=-1) == pytest.approx(1, abs=1e-12)
    assert not np.triu(matrices, 1).any()
    survival = survival_curves(matrices, [0, 33, 118], np.arange(top))[:, : top + 1]
    assert np.diff(survival, axis=1).min() > -1e-12, "a better rating is less likely to survive"
    assert np.diff(survival, axis=-1).max() < 1e-12, "survival rises with time"


@st.composite
def counts(draw):
    component = draw(st.sampled_from(["deck", "culvert", "scour"]))
    ratings = st.integers(0, highest_rating(component))
    row = st.tuples(
        st.integers(0, 120), st.integers(1, 400), ratings, ratings, st.sampled_from([1, 7, 5_000])
    )
    rows = [
        (component, age, months, max(ends), min(ends), count)
        for age, months, *ends, count in draw(st.lists(row, min_size=1, max_size=12))
    ]
    rows += [
        (component, age, months, min(ends), max(ends) + 1, count)
        for age, months, *ends, count in draw(st.lists(row, max_size=4))
    ]
    return pd.DataFrame(rows, columns=[*COUNT_KEY, "pair_count"])


@given(arrays(float, (20, 9), elements=st.floats(-12, 3)), arrays(float, 8, elements=st.floats(-20, 20)))
def test_any_rates_give_a_sound_chain(log_rates, skip_logits):
    rates = Rates(log_rates, skip_logits)
    assert_sound(rates.matrices)
    # scipy's short cut for triangular matrices loses digits where two rates are nearly equal.
    shuffled = np.s_[:, *np.ix_(*[np.roll(np.arange(10), 5)] * 2)]
    assert np.abs(rates.matrices[shuffled] - linalg.expm(rates.generators[shuffled])).max() < 1e-6


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=10)
@given(counts())
def test_any_pairs_give_sound_chains_and_lives(pairs):
    component, chosen = pairs["component"][0], MarkovSettings(age_step_years=40)
    chains = list(estimate_chains(component, {"all": pairs}, chosen, lambda *note: None))
    cells = validate(TRANSITION_MATRICES, stack([matrix_rows(chain) for chain in chains]).assign(state="MD"))
    for chain, stored in zip(chains, chains_from_rows(cells), strict=True):
        assert_sound(stored.matrices, highest_rating(component))
        assert np.array_equal(stored.matrices, chain.matrices)

    lives, _, remaining = life_tables(chains, pairs, "Maryland", chosen)
    validate(MARKOV_LIVES, lives.assign(state="MD"))
    validate(MARKOV_REMAINING_LIFE, remaining.assign(state="MD"))
    median = remaining["median_remaining_life_years"]
    assert (median.dropna() > 0).all()
    assert (median.isna() == (remaining["status"] == "beyond_range")).all()
    assert remaining["beta_upper_years"].equals(2 * remaining["p95_remaining_life_years"])
    assert misordered_lives(remaining) is None


def test_data_in_which_the_better_rating_fails_sooner_cannot_reverse_the_lives():
    rows = [("deck", 20, 24, 8, 3, 900), ("deck", 20, 24, 8, 8, 100), ("deck", 20, 24, 6, 6, 1_000)]
    pairs = pd.DataFrame(rows, columns=[*COUNT_KEY, "pair_count"])
    fitted, _ = estimate_chains("deck", {"all": pairs}, MarkovSettings(), lambda *note: None)
    assert fitted.pair_counts.sum() == 2_000
    assert_sound(fitted.matrices)


@pytest.mark.parametrize(
    "model", [model for model in MARKOV_MODELS.values() if isinstance(model, RatingChain)]
)
def test_the_published_chains_are_sound(model):
    assert_sound(published_matrices(model.component, model.structure), highest_rating(model.component))


def test_the_checks_name_what_is_wrong():
    cells = pd.DataFrame({"from_rating": [9, 9, 8], "probability": [0.5, 0.5, 0.99]})
    assert unbalanced_rows(cells, ["from_rating"]) == "1 rows do not sum to 1"

    remaining = pd.DataFrame(
        {"age_years": 0, "rating": [6, 7, 8], "median_remaining_life_years": [9, None, 30]}
    )
    assert misordered_lives(remaining).startswith("1 lives are shorter")
    assert misordered_lives(remaining[:2]) is None

    lives = pd.DataFrame({"component": ["deck", "culvert"], "median_life_years": [50, 130]})
    lives = lives.assign(method="maximum_likelihood", pair_count=9, published_median_life_years=60)
    assert far_from_published(lives).endswith(": culvert")
    assert far_from_published(lives.assign(pair_count=0)) is None
