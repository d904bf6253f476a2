"""Tables in other shapes than a line for each row: wrapped, packed, by year, repeated, or of elements."""

import csv
import datetime
import io
import json

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import keys
from bridgelife_pipelines.tabular import read_table
from tests.nbi.samples import bridges, fhwa, read, read_all, saved, table
from tests.nbi.test_stacking import book
from tests.support import Pipeline


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("shapes") / "t.dat"

    def open_table(data, known=("size",), **options):
        path.write_bytes(data)
        return read_table(path, known, **options)

    return open_table


@given(
    st.lists(st.text('ab ,;"\n', max_size=8).map("x{}".format), min_size=1, max_size=4),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_line_breaks_in_a_header_and_in_cells_are_read_as_written(opened, notes, delimiter, quoting):
    rows = [{"Road\nname": "Elm", "id": "a", "size": str(n), "note": note} for n, note in enumerate(notes)]
    found = opened(saved(rows, delimiter=delimiter, quoting=quoting), ["size", "road name"])
    assert found.columns == ["road_name", "id", "size", "note"]
    assert found.text("note").tolist() == [note.strip() for note in notes]


def test_stray_quotes_swallow_no_rows_and_apostrophes_in_plain_csv_are_text(opened):
    found = opened(table("size,note,more", '1,"Elm,x', "2,'til,Jones'", '3,12",y', '4,="007",z'))
    assert found.text("note").tolist() == ['"Elm', "'til", '12"', "007"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_the_listed_encodings(opened, encoding):
    assert opened("size,road\n1,Añasco’s Ü\n".encode(encoding)).text("road").item() == "Añasco’s Ü"


def test_parquet_gives_the_records_of_the_same_table_as_text():
    rows = bridges(3, i007="CAÑON, EAST")
    frame = pd.read_csv(io.BytesIO(saved(rows))).assign(geometry=b"\x01\xff", tags=[[1], [], [2]])
    pd.testing.assert_frame_equal(read(frame.to_parquet()).records, read(fhwa(rows)).records)
    with pytest.raises(InputError, match="Parquet file is damaged"):
        read(frame.to_parquet()[:-20])


def test_a_note_in_the_last_column_costs_one_column_and_no_row(opened):
    workbook, data = openpyxl.Workbook(), io.BytesIO()
    for row in [["State", "Bridge ID", "Deck"], *(["NE", f"B{n}", 7] for n in range(3))]:
        workbook.active.append(row)
    workbook.active["XFD3"] = "checked"
    workbook.save(data)
    reading = read(data.getvalue())
    assert (len(reading.records), len(reading.rejected)) == (3, 0)
    workbook.active["XFD1"] = "note"
    workbook.save(data := io.BytesIO())
    assert opened(data.getvalue(), ["deck"]).columns == ["state", "bridge_id", "deck", "note"]


def test_bridges_with_a_column_for_each_year():
    header = "State,Bridge ID,Deck 2016,Deck_2018,Sub (2016),Sub (2018),Year Built,Inspection Date"
    first, second = read_all(
        table(header, "NE,A,7,6,8,8,1970,2018-05-01", "NE,B,-,9,,9,2017,2018-03-01"), None
    )
    assert first.records[["structure_number", "deck_rating", "year_built"]].to_numpy().tolist() == [
        ["A", 7, 1970]
    ]
    assert second.records["deck_rating"].tolist() == [6, 9]
    assert [each.records["is_inspection_date_assumed"].all() for each in (first, second)] == [True, False]


def test_traffic_by_year_makes_no_years_of_ratings():
    (reading,) = read_all(table("State,Bridge ID,Deck,ADT 2016,ADT 2018", "NE,A,7,100,200"))
    assert len(reading.records) == 1


@pytest.mark.parametrize("header", ["id,2016,2018,2020", "id,rating_2016,rating_2018,rating_2020"])
def test_assets_with_a_column_for_each_year(opened, header):
    found = opened(table(header, "A,good,fair,poor", "B,-,good,"), ["id"], yearly=["condition", "rating"])
    assert found.numbers("year").tolist() == [2016, 2018, 2020, 2018]
    assert found.text(found.columns[1]).tolist() == ["good", "fair", "poor", "good"]
    assert found.line_numbers.tolist() == [2, 2, 2, 3]
    with pytest.raises(InputError, match="line 2: "):
        opened(table(header, "A,good"), ["id"], yearly=["condition", "rating"])


def test_sheets_that_repeat_count_once(opened):
    sheets = {
        name: [row | {"Flood": score} for row in bridges(3)] for name, score in (("Dry", 3), ("Wet", 9))
    }
    assert len(read(book(sheets)).records) == 3
    found = opened(book({name: [{"size": 1, "score": name}, {"size": 2, "score": name}] for name in "AB"}))
    assert (len(found), found.notes) == (2, ["the sheet 'B' is not read: it repeats the rows of another"])


def test_a_row_of_totals_is_told_of(opened):
    notes = []
    assert len(opened(table("id,size", "a,1", "Total,1"), notes=notes)) == 1
    assert notes == ["t.dat: line 3 is left out, as a row of totals"]


def test_a_lines_position_owes_nothing_to_its_box():
    line = {"type": "LineString", "coordinates": [[-96, 41], [-96.2, 41.2]], "bbox": [-96.2, 41, -96, 41.2]}
    feature = {"properties": {"State": "NE", "Bridge ID": "A", "Deck": 7}, "geometry": line}
    records = read(json.dumps({"features": [feature]}).encode()).records
    assert records[["longitude", "latitude"]].to_numpy().tolist() == [[-96.1, 41.1]]


def test_infobridges_elements(tmp_path):
    states = ",".join(f"CONDITION_STATE_{n}" for n in range(1, 5))
    header = "YEAR,STATE_NAME,STRUCTURE_NUMBER,OWNER_AGENCY,PARENT_ELEMENT_NUMBER,ELEMENT_NUMBER,"
    header += f"TOTAL_QUANTITY,{states}"
    rows = (
        f"{year},'31 - Nebraska',B1,'Park, or Forest',{each}"
        for year in (2022, 2024)
        for each in (",12,90,50,40,0,0", "12,510,70,70,0,0,0")
    )
    (tmp_path / "export.txt").write_bytes(table(header, *rows))
    found = Pipeline.of(tmp_path / "home", [tmp_path / "export.txt"]).table("element_conditions", "NE")
    columns = ["year", "element_number", "parent_element_number", "cs1_quantity", "cs2_quantity"]
    assert found[columns].fillna(0).to_numpy().tolist()[2:] == [[2024, 12, 0, 50, 40], [2024, 510, 12, 70, 0]]


def test_a_row_of_a_future_year_does_not_join_another_year_when_its_time_comes(tmp_path, monkeypatch):
    later = datetime.date.today().year + 2
    rows = [f"2020,NE,B{n},7" for n in range(30)]
    (tmp_path / "t.csv").write_bytes(table("Year,State,Bridge ID,Deck", *rows, f"{later},NE,X,4"))
    pipeline = Pipeline.of(tmp_path / "home", [tmp_path / "t.csv"])
    monkeypatch.setattr(keys, "is_file_year", lambda year: (year >= 1992) & (year <= later))
    assert len(pipeline.table("records", "NE")) == 30


def test_wyomings_fixed_width_file_agrees_with_its_delimited_one(real_data):
    old = read((real_data / "earlier/WY12.txt").read_bytes(), 2012)
    new = read((real_data / "states/WY22.txt").read_bytes(), 2022)
    assert (len(old.records), old.rejected["is_damaged"].sum()) == (3_101, 0)
    both = old.records.merge(new.records, on=["structure_number", "year_built"])
    assert len(both) > 2_700
    for name in ("length_m", "deck_area_m2", "latitude", "longitude"):
        assert (both[f"{name}_x"] / both[f"{name}_y"]).median() == pytest.approx(1, abs=0.005), name
