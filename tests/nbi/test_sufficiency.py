"""The sufficiency rating against cases worked by hand from the formula, and against FHWA's own values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.nbi.source import open_source
from bridgelife_pipelines.nbi.sufficiency import sufficiency_from_items
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.tabular.cells import Cells

PERFECT = {
    **dict.fromkeys(("58", "59", "60", "67", "68", "69", "71", "72"), 8),
    **dict.fromkeys(("36A", "36B", "36C", "36D"), 1),
    **{
        "19": 0,
        "28A": 2,
        "29": 1000,
        "32": 8,
        "43B": 2,
        "51": 10,
        "53": 99.99,
        "62": "N",
        "66": 40,
        "100": 0,
    },
}


def rating(changes):
    cells = {item: Cells.of([str(value)]) for item, value in (PERFECT | changes).items()}
    return sufficiency_from_items(Items(1, cells))[0]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, 100),
        ({"60": 4}, 75),
        ({"59": "N", "60": "N", "62": 3}, 60),
        ({"66": 16.4}, 100 - 0.3254 * 64),
        ({"58": 3, "67": 3, "68": 3, "69": 3}, 87),
        ({"51": 8.6, "32": 12}, 100 - 5 - 15 * 0.6 / 1.2),
        ({"51": 9.4, "29": 8000}, 100 - 15 * 0.2 / 0.3),
        ({"53": 4.5, "100": 1}, 96),
        ({"53": 4.5, "100": 3}, 100),
        ({"19": 100}, 100 - 15 * 1000 * 100 / 320_000 - 0.79),
        ({"43B": 10, "36A": 0, "36B": 0, "36C": 0}, 93),
        ({"43B": 10, "59": 2}, 45),
    ],
)
def test_worked_cases(changes, expected):
    assert rating(changes) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("changes", [{"66": ""}, {"29": ""}, {"28A": 0}, {"59": "N", "60": "N"}])
def test_a_missing_value_gives_no_rating(changes):
    assert np.isnan(rating(changes))


@given(st.fixed_dictionaries({item: st.integers(1, 9) for item in PERFECT}))
def test_a_rating_is_between_0_and_100(values):
    assert 0 <= rating(values) <= 100


@pytest.mark.parametrize(("state", "year"), [("MD", 2017), ("AL", 2010), ("AL", 2016), ("AL", 2017)])
def test_agrees_with_fhwa(real, state, year):
    records = real.table("records", state).query("year == @year")
    error = (records["computed_sufficiency_rating"] - records["sufficiency_rating"]).abs()
    assert (error <= 1).mean() >= 0.975


def test_the_rest_of_maryland_2017_have_no_inventory_rating(real):
    records = real.table("records", "MD").query("year == 2017")
    error = (records["computed_sufficiency_rating"] - records["sufficiency_rating"]).abs()
    rest = records[~(error <= 1)]
    assert len(rest) == 7
    assert rest[["computed_sufficiency_rating", "inventory_rating_t"]].isna().all(axis=None)


def test_alabama_1992_was_rated_with_more_credit_for_an_h_truck(real_data):
    """Item 66 is whole US tons times 0.9, and for an H truck also times 1.25, where the rating took 1.56."""
    items = open_source((real_data / "fhwa/AL92.txt").read_bytes(), InputSettings()).items()
    tons = items.numbers("66")

    def agrees(factor):
        cells = items.cells | {"66": Cells.of([str(each * factor) for each in tons])}
        return np.abs(sufficiency_from_items(Items(items.count, cells)) - items.numbers("SR")) <= 1

    may_be_h = np.abs(tons - 1.125 * np.round(tons / 1.125)) < 0.06
    explained = agrees(1) | (may_be_h & agrees(1.56 / 1.25))
    assert (agrees(1).sum(), (~agrees(1) & may_be_h).sum(), explained.sum()) == (176, 115, 279)
