"""Several years, headers, sheets or bridges in one file, and exports of maps."""

import io
import json
import math
from contextlib import suppress

import openpyxl
import pandas as pd
import pytest
from hypothesis import Phase, event, given, settings
from hypothesis import strategies as st

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi.inspection_dates import inspection_months
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.tabular import read_table
from bridgelife_pipelines.tabular.cells import Cells
from tests.nbi import samples
from tests.nbi.samples import FOOT, bridge, bridges, read, read_all, saved, table, told
from tests.support import Pipeline

KEYS = "STATE_CODE_001,STRUCTURE_NUMBER_008,DECK_COND_058"
YEARS = {2018: 8, 2019: 6, 2020: 4}


def book(sheets):
    workbook, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in (rows[0], *(row.values() for row in rows)):
            sheet.append(list(row))
    workbook.save(data)
    return data.getvalue()


def decks(data, year=None, name="file"):
    return [reading.records["deck_rating"].tolist() for reading in read_all(data, year, name)]


def stacked(name, spell=str):
    return table(
        f"{name},{KEYS}", *(f"{spell(y)},31,B{n},{deck}" for y, deck in YEARS.items() for n in (1, 2))
    )


@pytest.mark.parametrize(
    ("name", "spelling"), [("Report Yr", "{}"), ("YEAR", "FY{}"), ("YEAR", '"{:,}"'), ("DATA_YEAR", "8/4/{}")]
)
def test_the_year_under_another_name(name, spelling):
    assert decks(stacked(name, spelling.format), 2020) == [[8, 8], [6, 6], [4, 4]]


@pytest.mark.parametrize("option", [None, 2020])
@pytest.mark.parametrize(
    ("data", "advice"),
    [(stacked("Edition"), "if it is in Edition"), (stacked("Note", lambda _: "x"), "add a column YEAR")],
    ids=["a column of years", "none"],
)
def test_numbers_that_repeat_without_a_year_are_refused(data, advice, option):
    with pytest.raises(InputError, match=f"B1 does on line 2 and line 4.*{advice}") as error:
        read_all(data, option)
    assert "--year" not in str(error.value)


def test_a_year_column_of_years_built_is_refused():
    with pytest.raises(InputError, match="if they are years built"):
        read_all(table(f"Year,{KEYS}", "1960,31,B1,7", "1975,31,B2,7", "2001,31,B3,7"))


def test_every_sheet_is_read_and_its_name_says_its_year(tmp_path):
    sheets = {f"NBI {year}": bridges(2, i058=deck, i090=f"5{year % 100}") for year, deck in YEARS.items()}
    data = book(sheets | {"Notes": [{"Who": "staff"}], "Jobs": [{"Bridge ID": "B1", "Cost": 5}]})
    assert decks(data, name="NE20.xlsx") == [[8, 8], [6, 6], [4, 4]]
    assert "'Notes' is not read" in told(data) and "'Jobs' is not read: the table has no comp" in told(data)
    with pytest.raises(InputError, match="sheet 'Other', line 2 have no year"):
        read_all(book(sheets | {"Other": bridges(1)}), None)


def test_sheets_and_headers_of_one_year_come_whole_through_the_archive(tmp_path):
    east = [
        {"Bridge ID": "E1", "Deck": "4 - Poor", "Length (ft)": 100},
        {"Bridge ID": "B0", "Deck": 7, "Length (ft)": 100},
    ]
    (tmp_path / "2020.xlsx").write_bytes(book({"West": bridges(2), "East": east}))
    pipeline = Pipeline.of(tmp_path / "home", [])
    (intake,) = pipeline.planner.archive.take_in(tmp_path / "2020.xlsx", states=["NE"])
    assert "Deck (as DECK_COND_058)" in intake.columns
    assert (
        pipeline.planner.archive.take_in(tmp_path / "2020.xlsx", states=["NE"])[0].columns == intake.columns
    )
    records = pipeline.table("records", "NE").set_index("structure_number")
    assert records["deck_rating"].to_dict() == {"B0": 7, "B1": 7, "E1": 4}
    assert set(records["length_m"]) == {30.5}
    assert pipeline.table("rejected_records", "NE")["reason"].item() == (
        "duplicate structure number: sheet 'West', line 2 is kept (this row is on sheet 'East')"
    )
    assert "Length (ft) (as STRUCTURE_LEN_MT_049)" in pipeline.table("raw_files", "NE")["used_columns"].item()


def test_a_users_other_tables_take_every_sheet_with_their_columns(tmp_path):
    sheets = {"A": [{"size": 1, "date": ""}], "B": [{"date": "", "size": "x"}], "C": [{"size": 3}]}
    (tmp_path / "t.xlsx").write_bytes(book(sheets))
    found = read_table(tmp_path / "t.xlsx", ["size", "date"])
    assert found.notes[1] == "the sheet 'C' is not read: it has other columns"
    with pytest.raises(InputError, match="sheet 'B', line 2: size 'x'"):
        found.numbers("size")


def test_each_header_governs_the_rows_below_it():
    first = b"Bridges\n" + table(f"YEAR,{KEYS},STRUCTURE_LEN_MT_049", "2019,31,B1,8,30.5")
    second = b"Bridges\n" + table("Length (ft);Deck;Bridge ID;State;Year", "100,0;4;B1;NE;2020")
    readings = read_all(first + b"\xef\xbb\xbf" + second)
    assert [r.records[["deck_rating", "length_m"]].iloc[0].tolist() for r in readings] == [
        [8, 30.5],
        [4, 30.5],
    ]
    assert all(reading.rejected.empty for reading in readings)
    with pytest.raises(InputError, match="line 3 holds a row and then a header"):
        read_all(first.rstrip() + table(f"{KEYS},YEAR,ADT_029", "31,B1,4,2020,5"))


def test_a_second_header_of_unknown_names_is_refused():
    header, rows, words = f"YEAR,{KEYS},ADT_029", ["2019,31,B1,8,5", "2020,31,B1,5,8"], "a,b,c,d,e"
    with pytest.raises(InputError, match="line 3 looks like a second header"):
        read_all(table(header, rows[0], words, rows[1]))
    assert decks(table(header, words, *rows, words)) == [[8], [5]]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"i027": 1931, "i049": 200, "i058": 3}, "a different bridge is lost"),
        ({"i003": 153, "i006A": "WIDE RIVER"}, "a different bridge is lost"),
        ({"i058": 3}, "repeats with other ratings"),
        ({"i003": 153}, None),
    ],
)
def test_two_rows_with_one_number(changes, words):
    said = told(saved([*bridges(3), bridge(**changes)]))
    assert f"{words}" in said and "first on line 5; line 3 is kept as B1" in said if words else not said


@pytest.mark.parametrize(
    ("texts", "months"),
    [
        ("3212013 11152013 1,022,013", "2013-03 2013-11 2013-01"),
        ("21032013 1022013", "2013-03 2013-02"),
        ("12006 42010 112008.0", "2006-01 2010-04 2008-11"),
        ("42010 43831", "2015-01 2020-01"),
        ("32113 41513 111513", "2013-03 2013-04 2013-11"),
        ("201305 20130521 1368000000000", "2013-05 2013-05 2013-05"),
        ("42010 99999 13132013", "NaT NaT NaT"),
    ],
)
def test_inspection_dates_as_digits_take_the_form_of_their_column(texts, months):
    cells = Cells.of(texts.split())
    assert " ".join(map(str, inspection_months(Items(len(cells.index), {"90": cells})))) == months


def test_an_inspection_long_before_the_bridge_was_built_is_unknown():
    reading = read(saved([bridge(i008="X", i027=2015, i090="500"), *bridges(3)]))
    assert reading.records["is_inspection_date_assumed"].tolist() == [True, False, False, False]
    assert reading.quality["problem"].item().startswith("before the bridge was built")


@pytest.mark.parametrize(
    ("state", "latitude", "longitude", "is_near"),
    [
        ("NE", 41.26, -95.92, True),  # Omaha, on the border.
        ("NE", 39.74, -104.99, False),  # Denver.
        ("CA", 39.25, -114.89, False),  # Ely, Nevada, which a box around California holds.
        ("FL", 24.55, -81.78, True),  # Key West.
        ("AK", 52.84, 173.18, True),  # Attu.
        ("GU", 13.48, 144.75, True),
        ("AS", -14.28, -170.7, True),
    ],
)
def test_a_position_lies_in_or_near_its_state(state, latitude, longitude, is_near):
    records = read(table(f"{KEYS},LATDD,LONGDD", f"{state},B1,7,{latitude},{longitude}")).records
    assert records[["latitude", "longitude"]].iloc[0].dropna().tolist() == [latitude, longitude] * is_near


def test_degrees_give_way_to_items_16_and_17_only_where_they_are_astray():
    rows = ("NE,B1,7,41150000,96300000,42,-98", "NE,B2,7,41150000,96300000,20,-98")
    data = table(f"{KEYS},LAT_016,LONG_017,LATDD,LONGDD", *rows)
    assert read(data).records["latitude"].tolist() == [42, 41.25]
    assert "two columns disagree" in told(data) and "1 of 2 rows" in told(data)


def geojson(rows, **layout):
    point = {"type": "Point", "coordinates": [-96.5, 41.258333]}
    features = [{"type": "Feature", "properties": row, "geometry": point} for row in rows]
    return json.dumps({"type": "FeatureCollection", "features": features}, **layout).encode()


def esri(rows, **more):
    y = 6_378_137 * math.log(math.tan(math.radians(45 + 41.258333 / 2)))
    features = [{"attributes": row, "geometry": {"x": -96.5 * 111_319.490793, "y": y}} for row in rows]
    return json.dumps({"spatialReference": {"wkid": 102100}, "features": features, **more}).encode()


@pytest.mark.parametrize("write", [geojson, esri, lambda rows: geojson(rows, indent=1)])
def test_an_export_of_a_map_gives_the_same_records_with_its_points_as_positions(write):
    rows = bridges(400, i009='N, "OLD"\nRD')
    placeless = [{name: value for name, value in row.items() if name[:2] not in ("LA", "LO")} for row in rows]
    expected = read(saved(rows)).records.drop(columns="location")
    pd.testing.assert_frame_equal(read(write(placeless)).records.drop(columns="location"), expected)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (esri(bridges(2), exceededTransferLimit=True), "the server cut the list off after 2 features"),
        (geojson(bridges(2), indent=1)[:-200], r"line \d+: the JSON is broken or cut off"),
        (geojson(bridges(2))[:-2], "cut off after this feature"),
        (geojson(bridges(2)) * 2, "several layers or pages"),
        (geojson([]), "no features"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_export_that_is_not_whole_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


WORDS = dict(
    zip(
        "9876543210N",
        [
            "Excellent",
            "Very Good",
            "Good",
            "Satisfactory",
            "Fair",
            "Poor",
            "Serious",
            "Critical",
            "Imminent Failure",
            "Failed",
            "Not Applicable",
        ],
        strict=True,
    )
)
LABELS = {
    "STATE_CODE_001": {"31": "Nebraska"},
    "OWNER_022": {"02": "County Highway Agency"},
    "SERVICE_ON_042A": {"1": "Highway"},
    "STRUCTURE_KIND_043A": {"4": "Steel Continuous"},
    "BRIDGE_LEN_IND_112": {"Y": "Yes"},
    **{name: WORDS for name in samples.COLUMNS if "_COND_" in name},
}
RENAMINGS = [
    lambda stem, number: f"{stem}_{number}",
    lambda stem, number: stem,
    lambda stem, number: f"{stem}_{number.lstrip('0')}".lower(),
    lambda stem, number: f"{number.lstrip('0')} - {stem.replace('_', ' ').title()}",
    lambda stem, number: f"ITEM{number}",
    lambda stem, number: f"{stem[:2]}{stem[3:4]}{stem[2]}{stem[4:]}_{number}",
]
RELABELINGS = ["{code}", "{label}", "{code} - {label}", "{label} ({code})"]


def disguised(rows, random):
    """Under other names, in another order, with labels, and perhaps in feet under a name that says so."""
    columns = random.sample(list(samples.COLUMNS), len(samples.COLUMNS))
    names = {name: random.choice(RENAMINGS)(*name.rsplit("_", 1)) for name in columns}
    in_feet = [name for name in columns if "_MT_" in name and random.random() < 0.3]
    for name in columns:
        if name in in_feet or ("_MT" in name and "ITEM" in names[name] and random.random() < 0.9):
            names[name] = names[name].replace("_MT", "").replace(" Mt", "") + (
                " (ft)" if name in in_feet else " (m)"
            )
    if random.random() < 0.9:
        names["OPERATING_RATING_064"] += " (metric tons)"
    spellings = {name: random.choice(RELABELINGS) for name in LABELS}

    def value(name, code):
        if name in LABELS:
            return spellings[name].format(code=code, label=LABELS[name][code])
        return float(code) / FOOT if name in in_feet else code

    return [{names[name]: value(name, row[name]) for name in columns} for row in rows]


@settings(max_examples=20, phases=[Phase.generate])
@given(
    samples.generated_bridges, st.randoms(use_true_random=True), st.sampled_from(["joined", "sheets", "map"])
)
def test_a_disguised_table_gives_the_same_records_or_a_refusal(rows, random, stacking):
    years = {2020: rows, 2021: [row | {"DECK_COND_058": "3"} for row in rows]}
    expected = [read(saved(each), year).records for year, each in years.items()]
    name = random.choice(["YEAR", "NBI_YR", "Inventory Year", "Edition"])
    if stacking == "sheets":
        data = book({f"NBI {year}": disguised(each, random) for year, each in years.items()})
    elif stacking == "joined":
        data = b"".join(
            saved([{name: y} | row for row in disguised(each, random)]) for y, each in years.items()
        )
    else:
        both = disguised([*years[2020], *years[2021]], random)
        data = geojson([row | {name: 2020 + (n >= len(rows))} for n, row in enumerate(both)])
    with suppress(InputError):
        readings = read_all(data, 2021)
        event("read")
        for reading, records in zip(readings, expected, strict=True):
            pd.testing.assert_frame_equal(reading.records, records)
