"""Following a bridge from file to file."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.history.crosswalk import Crosswalk, read_crosswalk
from bridgelife_pipelines.history.links import link_records
from bridgelife_pipelines.history.summaries import link_rates, low_match_rates
from tests.history.frames import records


def row(year, number, **more):
    return {"year": year, "structure_number": number, **more}


def site(k):
    """The facts of the k-th of some quite different bridges."""
    return {
        "county_code": k,
        "features_crossed": f"CREEK {k}",
        "facility_carried": f"ROAD {k}",
        "location": f"{k} MILES NORTH OF TOWN",
        "year_built": 1950 + k,
        "length_m": 10.0 + k,
        "latitude": 39 + k / 10,
        "longitude": -77.0,
    }


def linked(*rows, **options):
    """Bridge id and method of each record after the first file."""
    links = link_records(records(*rows), "MD", **options)
    later = links[links["year"] > links["year"].min()]
    return list(zip(later["bridge_id"], later["link_method"], strict=True))


@pytest.mark.parametrize("number", ["15595", "000000000015595", "0 15595"])
def test_padding_does_not_matter(number):
    assert linked(row(2000, "015595"), row(2001, number)) == [("MD-015595", "padding")]


def test_padding_is_not_guessed_where_two_numbers_share_their_digits():
    assert linked(row(2000, "01"), row(2000, "001"), row(2001, "1")) == [("MD-1", "first_seen")]
    both = [row(year, number) for year in (2000, 2001) for number in ("01", "001")]
    assert linked(*both) == [("MD-01", "same_id"), ("MD-001", "same_id")]


def test_a_bridge_returns_after_a_gap():
    rows = row(2000, "A"), row(2000, "B"), row(2001, "B"), row(2001, "C"), row(2003, "A"), row(2003, "B")
    rates = link_rates(link_records(records(*rows), "MD"))
    counts = ["matched_count", "returned_count", "new_count", "vanished_count", "match_rate"]
    assert rates[counts].to_numpy().tolist() == [[1, 0, 1, 1, 0.5], [1, 1, 0, 1, 0.5]]
    assert "50.0% of 2001 in 2003" in low_match_rates(rates, 0.9)
    assert low_match_rates(rates, 0.5) is None


def test_declared_previous_ids_apply_once_even_in_a_swap():
    swap = [row(y, new, previous_structure_number=old) for y in (2026, 2027) for old, new in ("AB", "BA")]
    assert linked(row(2025, "A"), row(2025, "B"), *swap) == [
        ("MD-A", "previous_id"),
        ("MD-B", "previous_id"),
        ("MD-A", "same_id"),
        ("MD-B", "same_id"),
    ]


def test_a_declared_previous_id_does_not_take_a_bridge_that_still_stands_or_was_split():
    standing = row(2026, "A"), row(2026, "B", previous_structure_number="A")
    assert linked(row(2025, "A"), *standing) == [("MD-A", "same_id"), ("MD-B", "first_seen")]
    halves = [row(2026, number, previous_structure_number="A") for number in "BC"]
    assert linked(row(2025, "A"), *halves) == [("MD-B", "first_seen"), ("MD-C", "first_seen")]


@pytest.mark.parametrize("current", ["B", None])
def test_a_declared_current_id_links_forward(current):
    rows = row(2000, "A", current_structure_number="B"), row(2001, "B", current_structure_number=current)
    assert linked(*rows) == [("MD-A", "current_id")]


def test_attributes_match_across_spelling_unless_switched_off():
    respelt = {**site(1), "facility_carried": "Rd. 1", "location": "1 MI N TOWN", "latitude": None}
    rows = row(2000, "A", **site(1)), row(2001, "X", **respelt), row(2001, "Y", **site(2))
    assert linked(*rows) == [("MD-A", "attributes"), ("MD-Y", "first_seen")]
    assert linked(*rows, match_attributes=False)[0] == ("MD-X", "first_seen")


def test_twins_that_cannot_be_told_apart_stay_unlinked():
    rows = [row(year, number, **site(1)) for year, number in ((2000, "A"), (2000, "B"), (2001, "X"))]
    assert linked(*rows) == [("MD-X", "first_seen")]


def test_year_built_and_size_alone_are_no_match():
    facts = {"year_built": 1960, "length_m": 20.0, "max_span_m": 19.0, "deck_width_m": 9.0}
    assert linked(row(2000, "A", **facts), row(2001, "X", **facts)) == [("MD-X", "first_seen")]


def test_an_id_given_to_a_bridge_elsewhere_starts_a_bridge_but_a_replacement_does_not():
    rows = row(2000, "A", **site(1)), row(2001, "A", **site(2)), row(2002, "A", **site(2))
    assert linked(*rows) == [("MD2001-A", "reused_id"), ("MD2001-A", "same_id")]
    replacement = {**site(1), "year_built": 2001, "length_m": 40.0}
    assert linked(rows[0], row(2001, "A", **replacement)) == [("MD-A", "same_id")]


def test_ids_that_all_shift_by_one_are_not_believed():
    rows = [row(2000 + shift, str(k + shift), **site(k)) for shift in (0, 1) for k in range(1, 9)]
    assert linked(*rows) == [(f"MD-{k}", "attributes") for k in range(1, 9)]


def test_a_dated_crosswalk_applies_in_its_year_and_through_a_chain():
    swap = Crosswalk(dated={2002: {"A": "B", "B": "A"}})
    rows = [row(year, number) for year in range(2000, 2004) for number in "AB"]
    assert [bridge[-1] for bridge, _ in linked(*rows, crosswalk=swap)] == list("ABBABA")
    chain = Crosswalk(dated={2003: {"A": "B"}, 2006: {"B": "C"}})
    assert linked(row(2000, "A"), row(2010, "C"), crosswalk=chain) == [("MD-A", "crosswalk")]


def test_an_undated_crosswalk_joins_a_number_that_left_to_one_that_came():
    crosswalk = Crosswalk(undated={"A": "B", "B": "C", "X": "Y", "P": "Q", "Q": "P"})
    before = [row(2000, number) for number in "AXYP"]
    assert linked(*before, row(2001, "C"), row(2001, "Y"), crosswalk=crosswalk) == [
        ("MD-A", "crosswalk"),
        ("MD-Y", "same_id"),
    ]


HEADER = "State,Old Structure Number,New Structure Number,Year\n"


def test_a_crosswalk_file_gives_one_states_changes(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text(HEADER + "md,007,b 1,2014\nMD,8,B2,\nMD,08,B2,\nOH,8,Z,\n")
    assert read_crosswalk(path, "MD") == Crosswalk({2014: {"7": "B1"}}, {"8": "B2"})
    assert read_crosswalk(path, "WI") == Crosswalk()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Maryland,2,B,", "postal code"),
        ("MD,2,,", "new_structure_number is empty"),
        ("MD,2,B,14", "not a file year"),
        ("MD,01,B,", "another new number"),
        ("MD,1.00000E+14,B,", "spreadsheet has rounded"),
    ],
)
def test_a_faulty_crosswalk_names_the_line(tmp_path, line, cause):
    path = tmp_path / "list.csv"
    path.write_text(f"{HEADER}MD,1,A,\n{line}\n")
    with pytest.raises(InputError, match=rf"list\.csv, line 3: .*{cause}"):
        read_crosswalk(path, "MD")


_NUMBER = st.sampled_from(["1", "01", "2", "3", "0"])
_FACTS = st.tuples(st.integers(1, 4), st.none() | _NUMBER, st.none() | _NUMBER)


@given(st.dictionaries(st.tuples(st.integers(2000, 2003), _NUMBER), _FACTS), st.integers(2000, 2003))
def test_a_bridge_has_one_record_a_year_and_keeps_its_id_when_files_are_added(files, cut):
    frame = records(
        *(
            row(*key, previous_structure_number=previous, current_structure_number=current, **site(k))
            for key, (k, previous, current) in files.items()
        )
    )
    links = link_records(frame, "MD")
    assert not links.duplicated(["year", "bridge_id"]).any()
    assert links[links["year"] <= cut].equals(link_records(frame[frame["year"] <= cut], "MD"))
