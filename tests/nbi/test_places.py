"""Counties, owners and districts: their names, and how files give them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path as Polygon

from bridgelife_pipelines.nbi.keys import district_code
from bridgelife_pipelines.published.counties import counties, find_county
from bridgelife_pipelines.published.outlines import WHOLE_STATE, outlines
from bridgelife_pipelines.published.owners import OWNERS, find_owner
from bridgelife_pipelines.states import FIPS_BY_STATE, STATES
from tests.support import Pipeline


def test_the_list_has_the_census_bureaus_3_144_counties_of_2023():
    today = {
        (state, county.code)
        for state in set(STATES) - {"AS", "GU", "MP", "PR", "VI"}
        for county in counties(state).values()
        if not county.successors
    }
    assert len(today) == 3144


def test_every_county_and_owner_is_found_by_its_name_and_its_codes_and_has_an_outline():
    for state in STATES:
        drawn = outlines(state)
        assert drawn[WHOLE_STATE]
        for code, county in counties(state).items():
            full = f"{FIPS_BY_STATE[state]:02}{code:03}"
            assert {find_county(state, text) for text in (county.name.upper(), str(code), full)} == {county}
            assert county.successors or drawn[county.code], (state, county)
            assert set(county.successors) <= counties(state).keys()
    for code, owner in OWNERS.items():
        assert {find_owner(text) for text in (owner.name.lower(), f"{code:02}")} == {owner}


@pytest.mark.parametrize(
    ("state", "text", "code"),
    [
        ("MD", "prince georges", 33),
        ("MD", "Saint Mary’s Co.", 37),
        ("MD", "City of Baltimore", 510),
        ("MD", "baltimore county", 5),
        ("VA", "Charles City", 36),
        ("VA", "Bedford", 19),
        ("VA", "Bedford City", 515),
        ("NV", "carson city", 510),
        ("NM", "Dona Ana", 13),
        ("LA", "La Salle", 59),
        ("CT", "Hartford", 3),
        ("CT", "Capitol", 110),
        ("FL", "Dade", 86),
        ("FL", "12025", 86),
        ("SD", "Shannon", 102),
    ],
)
def test_a_county_as_people_type_it(state, text, code):
    assert find_county(state, text).code == code


@pytest.mark.parametrize(
    ("state", "text", "said"),
    [
        ("MD", "Baltimore", r"Baltimore County \(005\) or Baltimore city \(510\)"),
        ("MO", "St Louis", r"St. Louis County \(189\) or St. Louis city \(510\)"),
        ("VA", "richmond", r"Richmond County \(159\) or Richmond city \(760\)"),
        ("MD", "Fredrick", r"near matches: Frederick County \(021\)$"),
        ("DE", "", "it has: Kent County"),
        ("MD", "51059", "begin with 24"),
    ],
)
def test_a_doubtful_county_is_refused_with_its_near_matches(state, text, said):
    with pytest.raises(ValueError, match=said):
        find_county(state, text)


def test_an_owner_is_never_guessed():
    assert [find_owner(text).code for text in ("County", "township", "L03", " 31 ")] == [2, 3, 4, 31]
    for text, said in (
        ("toll", "State Toll .*Local Toll"),
        ("federal", "Other Federal"),
        ("conty", "County"),
    ):
        with pytest.raises(ValueError, match=f"near matches: .*{said}"):
            find_owner(text)


@given(st.text(max_size=200))
def test_any_text_is_a_county_or_an_owner_or_is_refused(text):
    for find in (find_owner, lambda each: find_county("VA", each)):
        try:
            assert find(text).code > 0
        except ValueError as error:
            assert repr(text) in str(error)


def test_a_district_has_one_spelling():
    typed = ["03", "3 ", "3.0", "District 03", "00", "10", "se", "0A", " "]
    assert list(map(district_code, typed)) == ["3", "3", "3", "3", "0", "10", "SE", "A", None]


def test_a_table_may_name_its_counties(tmp_path):
    path = tmp_path / "export.csv"
    names = ["Cecil County", "BALTIMORE CITY", "Baltimore", "Atlantis"]
    rows = "".join(
        f"2020,Maryland,B{n},{name},0{n},County Highway Agency,6\n" for n, name in enumerate(names)
    )
    path.write_text(
        "Year,1 - State Name,8 - Structure Number,3 - County Name,2 - Highway Agency District,"
        f"22 - Owner Agency,58 - Deck Condition Rating\n{rows}"
    )
    pipeline = Pipeline.of(tmp_path / "home", [path])
    bridges = pipeline.table("bridges", "MD")
    assert list(bridges["county_name"].fillna("")) == ["Cecil County", "Baltimore city", "", ""]
    assert list(bridges["district_code"]) == ["0", "1", "2", "3"]
    assert set(bridges["owner_name"]) == {"County Highway Agency"}
    doubt = pipeline.table("data_quality", "MD").query("column_name == 'county_code'").iloc[0]
    assert (doubt["row_count"], doubt["first_line_number"], doubt["first_value"]) == (2, 4, "Baltimore")


def test_real_bridges_have_names_and_lie_in_their_countys_outline(real):
    assert real.table("bridges", "AK")[["county_name", "owner_name"]].notna().all(axis=None)
    bridges = real.table("bridges", "MD")
    assert bridges["county_name"].value_counts()[["Baltimore County", "Baltimore city"]].tolist() == [
        778,
        377,
    ]
    assert (bridges["district_code"] == "3").sum() == 997
    placed, drawn, inside = bridges.dropna(subset="latitude"), outlines("MD"), 0
    for code, rows in placed.groupby("county_code"):
        rings = (Polygon(np.reshape(ring, (-1, 2)).cumsum(axis=0) / 1000) for ring in drawn[code])
        inside += (sum(ring.contains_points(rows[["longitude", "latitude"]]) for ring in rings) % 2).sum()
    assert inside > 0.95 * len(placed)
