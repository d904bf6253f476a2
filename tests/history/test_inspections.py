"""Which records are distinct inspections, where lives start, and the pairs between them."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.history.inspections import current_bridges, distinct_inspections
from bridgelife_pipelines.history.pairs import inspection_pairs
from tests.history.frames import records


def inspections_of(*rows):
    frame = records(*rows)
    return distinct_inspections(frame.assign(bridge_id=frame["structure_number"]), late_entry_years=3)


def deck(year, rating, built=1950, reconstructed=None, **more):
    return {
        "year": year,
        "deck_rating": rating,
        "year_built": built,
        "year_reconstructed": reconstructed,
        **more,
    }


def steps(*rows):
    pairs = inspection_pairs(inspections_of(*rows))
    return list(pairs[["from_rating", "to_rating", "interval_years", "kind"]].itertuples(index=False))


def test_a_repeated_inspection_counts_once_under_its_first_file():
    dates = {2010: "2009-04-01", 2011: "2009-04-01", 2012: "2011-10-01"}
    rows = [deck(year, 7, inspection_date=date) for year, date in dates.items()]
    found = inspections_of(*rows)
    assert found["year"].tolist() == [2010, 2012]
    assert found["age_years"].tolist() == [59.25, 61.75]
    assert steps(*rows) == [(7, 7, 2.5, "deterioration")]


@pytest.mark.parametrize("date", ["2009-01-01", "2007-01-01"])
def test_a_change_without_a_later_date_shows_at_the_next_inspection(date):
    rows = deck(2009, 7), deck(2010, 5, inspection_date=date), deck(2011, 5)
    assert steps(*rows) == [(7, 5, 2, "deterioration")]


def test_with_assumed_dates_each_file_is_an_observation():
    rows = [deck(year, 7, is_inspection_date_assumed=True) for year in (2003, 2004, 2005)]
    assert steps(*rows) == [(7, 7, 1, "deterioration")] * 2
    assert inspections_of(*rows)["age_years"].tolist() == [53, 54, 55]


def test_a_missing_rating_is_stepped_over_and_zero_is_a_rating():
    assert steps(deck(2000, 3), deck(2002, None), deck(2004, 0)) == [(3, 0, 4, "deterioration")]


def test_pairs_never_join_two_bridges_or_two_components():
    assert steps(deck(2000, 7, channel_rating=5), deck(2002, 6, structure_number="B")) == []


@pytest.mark.parametrize(
    ("later", "kind", "age"),
    [
        pytest.param(deck(2012, 9, built=2011), "renewal", 1, id="replacement"),
        pytest.param(deck(2012, 8, reconstructed=2011), "renewal", 1, id="reconstruction"),
        pytest.param(deck(2012, 8, reconstructed=2008), "renewal", 4, id="reconstruction entered late"),
        pytest.param(deck(2012, 5, reconstructed=2011), "renewal", 1, id="widening"),
        pytest.param(deck(2012, 7), "repair", 62, id="rise without a year"),
        pytest.param(deck(2012, 5, built=1962), "deterioration", 50, id="year built corrected upward"),
        pytest.param(deck(2012, 5, built=1935), "deterioration", 77, id="year built corrected downward"),
        pytest.param(deck(2012, 7, reconstructed=1985), "repair", 27, id="old reconstruction first entered"),
    ],
)
def test_new_work_is_told_from_a_correction(later, kind, age):
    rows = deck(2010, 5), later
    found = inspections_of(*rows)
    assert steps(*rows)[0].kind == kind
    assert found["life_number"].tolist() == [1, 2 if kind == "renewal" else 1]
    assert found["age_years"].tolist() == [60, age]


@pytest.mark.parametrize(
    ("rows", "lives"),
    [
        pytest.param(
            [deck(2000, 4), deck(2002, 9), deck(2008, 8, 2001)], [1, 1, 2], id="year follows ratings"
        ),
        pytest.param([deck(2010, 9, 2009), deck(2012, 8, 2010)], [1, 1], id="completion slips a year"),
        pytest.param([deck(2010, 8, None), deck(2012, 8, 2010)], [1, 1], id="year filled in"),
        pytest.param([deck(2010, 4, None), deck(2012, 9, 2011)], [1, 2], id="undated bridge replaced"),
        pytest.param(
            [deck(2000, 4), deck(2002, 8, 1950, 2001), deck(2003, 7), deck(2004, 8, 1950, 2001)],
            [1, 2, 2, 2],
            id="year drops out and returns",
        ),
        pytest.param([deck(2010, 4), deck(2012, None, 2009, culvert_rating=9)], [1, 2], id="now a culvert"),
    ],
)
def test_each_renewal_starts_one_life(rows, lives):
    assert inspections_of(*rows)["life_number"].tolist() == lives


def test_todays_bridges_have_the_newest_record_and_point_to_their_last_inspection():
    rows = deck(2009, 7), deck(2009, 6, structure_number="0"), deck(2010, 5, inspection_date="2009-01-01")
    found = current_bridges(records(rows[-1]).assign(bridge_id="A"), inspections_of(*rows))
    assert found[["deck_rating", "age_years", "last_inspection_id"]].to_numpy().tolist() == [[5, 60, 1]]


_ROW = st.tuples(
    st.none() | st.integers(0, 9), st.none() | st.integers(1995, 2008), st.integers(-4, 1), st.integers(1, 12)
)


@given(
    st.dictionaries(st.tuples(st.sampled_from("AB"), st.integers(2000, 2008)), _ROW), st.integers(2000, 2008)
)
def test_rows_owe_nothing_to_later_files(history, cut):
    rows = [
        deck(year, rating, built, structure_number=number, inspection_date=f"{year + lag}-{month:02}-01")
        for (number, year), (rating, built, lag, month) in history.items()
    ]
    whole, early = inspections_of(*rows), inspections_of(*(row for row in rows if row["year"] <= cut))
    pairs = inspection_pairs(whole)
    assert (pairs["interval_years"] > 0).all()
    for full, part, position in (
        (whole, early, "inspection_id"),
        (pairs, inspection_pairs(early), "from_inspection_id"),
    ):
        kept = full[full["year"] <= cut].reset_index(drop=True)
        pd.testing.assert_frame_equal(kept.drop(columns=position), part.drop(columns=position))
