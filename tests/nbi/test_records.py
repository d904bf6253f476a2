"""Which rows are records, and how their values are decoded."""

import pandas as pd
import pytest

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi.file_year import year_in_names
from tests.nbi.samples import bridge, bridges, fhwa, read, read_all, saved


def record(**changes):
    return read(fhwa([bridge(**changes)])).records.iloc[0]


@pytest.mark.parametrize(
    ("changes", "column", "value"),
    [
        ({"i059": 7}, "condition", "good"),
        ({"i059": 5}, "condition", "fair"),
        ({"i060": 0}, "condition", "poor"),
        ({"i058": "N", "i059": "n", "i060": "", "i062": 4}, "condition", "poor"),
        ({}, "deck_area_m2", 305),
        ({"i052": 0}, "deck_area_m2", 222.65),
        ({"i016": "41271855"}, "latitude", 41.455153),
        ({"i017": "96300000"}, "longitude", -96.5),
        ({"i017": "-963000."}, "longitude", -96.5),
        ({"i001": "66", "i016": "13270000", "i017": "144450000"}, "longitude", 144.75),
        ({"i001": "317"}, "year_built", 1970),
        ({"i090": "120"}, "inspection_date", pd.Timestamp("2020-01-01")),
        ({"i043B": "19"}, "is_culvert", True),
    ],
)
def test_decoding(changes, column, value):
    assert record(**changes)[column] == value


@pytest.mark.parametrize(
    ("changes", "column", "problem"),
    [
        ({"i027": 0}, "year_built", "zero"),
        ({"i027": 2021}, "year_built", "after the file year"),
        ({"i106": 1960}, "year_reconstructed", "before the year built"),
        ({"i058": "?"}, "deck_rating", "not a number"),
        ({"i058": "6.5"}, "deck_rating", "out of range"),
        ({"i029": 999999}, "adt", "out of range"),
        ({"i064": "99.9"}, "operating_rating_t", "99.9 or more: buried, or at the cap"),
        ({"i016": "41993000", "i017": 0}, "latitude", "not a position in or near the state"),
    ],
)
def test_a_doubtful_value_is_null_and_counted(changes, column, problem):
    reading = read(fhwa([bridge(**changes)]))
    assert pd.isna(reading.records[column].item())
    assert reading.quality.iloc[:, :4].to_numpy().tolist() == [[column, problem, 1, 2]]


@pytest.mark.parametrize("date", ["", "1319", "535", "1901-01-01", "1/1/1970", "42010"])
def test_the_file_year_stands_in_for_a_doubtful_date(date):
    reading = read(fhwa([bridge(i008="X", i090=date), *bridges(30)]))
    assert reading.records["inspection_date"][0] == pd.Timestamp("2020-01-01")
    assert reading.records["is_inspection_date_assumed"].tolist() == [True] + [False] * 30
    assert reading.quality["column_name"].tolist() == ["inspection_date"]


@pytest.mark.parametrize(
    "changes", [{"i005A": "2"}, {"i005A": "B"}, {"i042A": "2"}, {"i112": "N"}, {"i112": ""}]
)
def test_other_structures_are_rejected_but_are_not_damage(changes):
    reading = read(fhwa([bridge(i008="B0", **changes), *bridges(2)]))
    assert reading.rejected[["line_number", "is_damaged"]].to_numpy().tolist() == [[2, False]]


def test_the_approach_width_does_not_stand_in_for_a_column_that_was_not_exported():
    row = bridge() | {"DECK_AREA": "305"}
    del row["DECK_WIDTH_MT_052"]
    assert read(saved([row])).records["deck_area_m2"].item() == 305


def test_where_item_112_is_not_reported_the_length_decides():
    rows = [bridge(i008=length, i049=length, i112="", i042A="") for length in ("6.0", "6.1", "0")]
    assert read(fhwa(rows)).records["structure_number"].tolist() == ["6.1", "0"]


def test_of_duplicates_the_latest_inspected_is_kept_and_then_the_first():
    reading = read(
        fhwa([bridge(i090="1217", i058=8), bridge(i090="119", i058=5), bridge(i090="119", i058=3)])
    )
    assert reading.records["deck_rating"].tolist() == [5]
    assert reading.rejected["reason"].tolist() == [
        "duplicate structure number: line 3 is kept",
        "duplicate structure number with other ratings and no date to choose by: line 3 is kept as B1",
    ]


@pytest.mark.parametrize(
    ("names", "year"),
    [
        (["NE17.txt"], 2017),
        (["ne95 (1).TXT"], 1995),
        (["OH17.txt"], None),
        (["nebraska_2019.csv"], 2019),
        (["2018HwyBridgesDelimitedAllStates.txt"], 2018),
        (["2015hwybronlyonefile.zip", "slubkin_992016-20160125163323.txt"], 2015),
        (["download.zip", "slubkin_992016-20160125163323.txt"], None),
        (["backup_2024.zip", "NE17.txt"], 2017),
        (["export_2024-05-01.csv"], None),
        (["bridges_2000_2011.csv"], None),
        (["NTAD_National_Bridge_Inventory_8201920173.csv"], None),
    ],
)
def test_a_name_says_a_year_only_when_it_really_does(names, year):
    assert year_in_names(names, ["NE"]) == year


@pytest.mark.parametrize(
    ("name", "option", "cause"),
    [
        ("file.txt", None, "inspections run to 2019.*--year"),
        ("NE10.txt", None, "name says 2010"),
        ("NE25.txt", None, "name says 2025"),
        ("file.txt", 2012, "--year says 2012"),
        ("NE20.txt", 2025, "--year says 2025"),
        ("file.txt", 1980, "not a year"),
    ],
)
def test_a_year_that_is_unknown_or_contradicted_is_refused(name, option, cause):
    with pytest.raises(InputError, match=cause):
        read_all(saved(bridges(3)), option, name)
