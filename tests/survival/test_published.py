"""The published regressions against their printed figures, or the right ones where those are wrong."""

import numpy as np
import pytest

from bridgelife_pipelines.published_models.nchrp713_regressions import BOX_CULVERT, BRIDGE, FLASHER
from bridgelife_pipelines.published_models.wisconsin import COMBINED_SUPERSTRUCTURE, DECK, SUPERSTRUCTURE

EXAMPLE = DECK.model.at({"deck_area_m2": 1000, "adt": 5000})
GRID = DECK.model.at(
    {"deck_area_m2": [200, 500, 1000, 1500], "adt": [[500], [1000], [5000], [10000], [20000]]}
)
MEANS, MEDIANS = {"adt": 4872, "max_span_m": 18.5}, {"adt": 690, "max_span_m": 14.9}
CLIMATE = {"temperature_f": 49, "precipitation_in": 43}


def test_the_deck_papers_survival():
    assert EXAMPLE.survival([20, 40, 60]) == pytest.approx([0.9721, 0.7011, 0.2840], abs=5e-5)
    assert EXAMPLE.conditional_survival([10, 40, 60], 20) == pytest.approx([1, 0.721, 0.292], abs=5e-4)


def test_the_deck_papers_expected_lives_with_its_integral_corrected():
    conditional = EXAMPLE.conditional_expected_life(40)
    found = [EXAMPLE.expected_life(), conditional, EXAMPLE.unconditional_expected_life(40)]
    assert found == pytest.approx([50.84, 59.49, 41.70], abs=0.006)
    assert EXAMPLE.survival_dividends(40) == pytest.approx((8.64, 17.78), abs=0.006)
    assert (conditional - 40) * EXAMPLE.survival(40) == pytest.approx(13.66, abs=0.006)


def test_the_deck_papers_table_4():
    printed = [
        [54.8, 53.9, 52.4, 51.0],
        [54.6, 53.7, 52.3, 50.8],
        [53.2, 52.3, 50.9, 49.5],
        [51.4, 50.5, 49.2, 47.8],
        [48.0, 47.2, 45.9, 44.6],
    ]
    assert np.abs(GRID.expected_life() - printed).max() < 0.12


def test_the_deck_papers_table_5_with_two_areas_exchanged():
    printed = np.array(
        [
            [35.2, 34.8, 33.6, 34.2],
            [35.1, 34.8, 33.5, 34.2],
            [34.5, 34.2, 32.7, 33.5],
            [33.8, 33.3, 31.7, 32.5],
            [31.8, 31.2, 29.0, 30.2],
        ]
    )
    assert np.abs(GRID.rapid_deterioration_age() - printed[:, [0, 1, 3, 2]]).max() < 1.0


@pytest.mark.parametrize(
    ("covariates", "is_steel", "printed"),
    [
        (MEANS, 0, [73, 64, 58, 53, 49, 46, 41, 36, 30]),
        (MEANS, 1, [85, 74, 68, 62, 57, 53, 48, 42, 35]),
        (MEDIANS, 0, [76, 67, 61, 56, 51, 47, 43, 38, 31]),
        (MEDIANS, 1, [88, 78, 70, 65, 60, 55, 50, 44, 37]),
    ],
)
def test_the_superstructure_papers_table_6(covariates, is_steel, printed):
    life = SUPERSTRUCTURE.model.at(covariates | {"is_steel": is_steel})
    assert np.abs(life.quantile(np.arange(9, 0, -1) / 10) - printed).max() < 1


def test_the_superstructure_papers_headline_follows_from_the_medians_and_not_the_means():
    combined = COMBINED_SUPERSTRUCTURE.model
    assert combined.at(MEDIANS).survival([50, 75]) == pytest.approx([0.63, 0.18], abs=0.006)
    assert combined.at(MEANS).survival([50, 75]) == pytest.approx([0.58, 0.14], abs=0.006)
    by_material = SUPERSTRUCTURE.model.at(MEDIANS | {"is_steel": [1, 0]})
    assert by_material.survival(75) == pytest.approx([0.23, 0.11], abs=0.006)


_BRIDGE = {"length_m": 50, "is_steel": 1, "is_nhs": 1}
_CULVERT = {"length_m": 15, "is_state_maintained": 1, "is_concrete": 1, "is_nhs": 1, "is_interstate": 1}


@pytest.mark.parametrize(
    ("model", "values", "median"),
    [
        (BRIDGE, CLIMATE | _BRIDGE, 56.86),
        (BRIDGE, {"temperature_f": 51.6, "precipitation_in": 43 * 1.04} | _BRIDGE, 55.77),
        (BOX_CULVERT, CLIMATE | _CULVERT, 50.18),
        (FLASHER, CLIMATE | {"wind_mph": 10, "is_school_zone": 1}, 21.80),
    ],
)
def test_nchrp_713s_worked_medians(model, values, median):
    answer = model.life(values)
    assert answer["median_life"] == pytest.approx(median, abs=0.006)
    assert answer["warnings"] == []
