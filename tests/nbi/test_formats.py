"""Every format, and every ordinary way of re-saving one, gives the same records for the same facts."""

import csv
import io
import unicodedata

import pandas as pd
import pytest
from hypothesis import given, settings

from tests.nbi import samples
from tests.nbi.samples import bridge, bridges, fhwa, read, saved
from tests.support import Pipeline

WRITERS = {
    "fhwa": fhwa,
    "fixed_width": samples.fixed_width,
    "shortest_fixed_width": lambda rows: samples.fixed_width(rows, 389, "utf-8"),
    "infobridge": samples.infobridge,
    "ntad": samples.ntad,
    "snbi": samples.snbi,
    "xlsx": samples.workbook,
    "utf16_tabs": lambda rows: saved(rows, "utf-16", delimiter="\t"),
}


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=15)
@given(rows=samples.generated_bridges)
def test_generated_records_are_read_back_equal(writer, rows):
    reading = read(WRITERS[writer](rows))
    assert reading.rejected.empty
    for row, record in zip(rows, reading.records.to_dict("records"), strict=True):
        assert record["structure_number"] == row["STRUCTURE_NUMBER_008"]
        assert record["facility_carried"] == row["FACILITY_CARRIED_007"]
        assert record["length_m"] == float(row["STRUCTURE_LEN_MT_049"])
        assert record["adt"] == int(row["ADT_029"])
        assert record["deck_rating"] == (None if row["DECK_COND_058"] == "N" else int(row["DECK_COND_058"]))
        assert record["inspection_date"].strftime("%m%y") == row["DATE_OF_INSPECT_090"].zfill(4)
    unshared = ["future_adt", "reported_work"] if writer == "snbi" else []
    expected = read(fhwa(rows)).records
    pd.testing.assert_frame_equal(reading.records.drop(columns=unshared), expected.drop(columns=unshared))


ROWS = [
    bridge(i008="007A", i007="O'NEAL ROAD", i009="500' E OF MAIN, N SIDE", i029="12500", i090="1218"),
    bridge(i008="B2", i007='CAÑON 6" PIPE', i058="N", i062="4", i049="1234.5"),
    bridge(i008="B3", i090="120"),
]


def changed(change, rows=ROWS):
    return [{name: change(name, value) for name, value in row.items()} for row in rows]


def renamed(change):
    return [{change(name): value for name, value in row.items()} for row in ROWS]


def dated(spelling):
    def change(name, value):
        return pd.to_datetime(value.zfill(4), format="%m%y").strftime(spelling) if "090" in name else value

    return saved(changed(change))


def through_pandas():
    return (
        pd.read_csv(io.BytesIO(saved(ROWS)), na_values=["N"]).astype({"DATE_OF_INSPECT_090": float}).to_csv()
    )


def with_r_row_names():
    header, *lines = saved(ROWS, quoting=csv.QUOTE_ALL).splitlines(keepends=True)
    return header + b"".join(b'"%d",%s' % pair for pair in enumerate(lines, 1))


RESAVED = {
    "bom": lambda: saved(ROWS, "utf-8-sig"),
    "utf16_without_bom": lambda: saved(ROWS, "utf-16-be"),
    "cp1252": lambda: saved(ROWS, "cp1252"),
    "old_mac": lambda: saved(ROWS, lineterminator="\r"),
    "pipes": lambda: saved(ROWS, delimiter="|"),
    "decimal_commas": lambda: saved(changed(lambda _, value: value.replace(".", ",")), delimiter=";"),
    "quoted_decimal_commas": lambda: saved(changed(lambda _, value: value.replace(".", ","))),
    "thousands": lambda: saved(
        changed(lambda name, v: f"{float(v):,g}" if name[-3:] in ("029", "049", "090") else v)
    ),
    "both_quotes": lambda: saved(changed(lambda name, v: f"'{v}  '" if name in samples.TEXTS else v)),
    "decomposed_accents": lambda: unicodedata.normalize("NFD", saved(ROWS).decode()).encode(),
    "no_break_spaces": lambda: saved(changed(lambda _, value: value.replace(" ", "\u00a0"))),
    "header_case": lambda: saved(renamed(lambda name: f" {name.title().replace('_', ' ')}")),
    "reordered": lambda: saved([{"Note": "two\nlines", **dict(reversed(row.items()))} for row in ROWS]),
    "title_and_blanks": lambda: b"Bridges, 2020\n\n,,,\n" + saved(ROWS).replace(b"\n", b"\n,,\n\n") + b"\x1a",
    "trailing_commas": lambda: saved(ROWS).replace(b"1500\r", b"1500,\r"),
    "no_final_newline": lambda: saved(ROWS).rstrip(),
    "pandas": lambda: through_pandas().encode(),
    "r_row_names": with_r_row_names,
    "iso_dates": lambda: dated("%Y-%m-%d 00:00:00"),
    "us_dates": lambda: dated("%m/%d/%Y"),
    "european_dates": lambda: dated("%d/%m/%Y"),
    "month_names": lambda: dated("%b-%y"),
}


@pytest.mark.parametrize("way", RESAVED)
def test_a_resaved_table_gives_the_same_records(way):
    reading = read(RESAVED[way]())
    assert reading.rejected.empty
    pd.testing.assert_frame_equal(reading.records, read(fhwa(ROWS)).records)


def test_every_format_and_resaving_gives_the_same_table_through_the_archive_and_the_stage(tmp_path):
    files = [write(ROWS) for write in WRITERS.values()] + [resave() for resave in RESAVED.values()]
    columns = read(fhwa(ROWS)).records.columns.drop(["future_adt", "reported_work"])
    tables = []
    for number, data in enumerate(files):
        path = tmp_path / f"NE20 ({number}).dat"
        path.write_bytes(data)
        tables.append(Pipeline.of(tmp_path / str(number), [path]).table("records", "NE")[columns])
        pd.testing.assert_frame_equal(tables[-1], tables[0], obj=[*WRITERS, *RESAVED][number])
    assert len(tables[0]) == len(ROWS)


@pytest.mark.parametrize("text", ["O'NEAL ROAD", "'O'NEAL ROAD  '"])
def test_apostrophes_that_a_csv_writer_doubled_are_single_again(text):
    records = read(saved([bridge(i007=text)], quotechar="'")).records
    assert records["facility_carried"].item() == "O'NEAL ROAD"


def test_an_inch_mark_stays_doubled():
    assert read(fhwa([bridge(i007="48'' PIPE")])).records["facility_carried"].item() == "48'' PIPE"


def test_a_record_padded_to_a_number_of_bytes_stays_aligned():
    data = samples.fixed_width(bridges(3, i007="PE__A")).replace(b"__", "Ñ".encode(), 1)
    assert read(data).records[["facility_carried", "year_built"]].iloc[0].tolist() == ["PEÑA", 1970]


def test_infobridge_labels_with_commas_and_its_current_id():
    data = (
        b"Year,X1...State.Name,8 - Structure Number,2024 NBI Structure Number,22 - Owner Agency,"
        b"58 - Deck Condition Rating,113 - Scour Critical Bridge Value,CAT29 - Deck Area (sq. ft.)\n"
        b"2001,'Ohio',A1  ,Z9,'State Park, Forest, or Reservation Agency','5',"
        b"'Foundations Stable; Protection Required',1076.39\n"
    )
    record = read(data).records.iloc[0]
    columns = ["current_structure_number", "owner_code", "deck_rating", "scour_rating", "deck_area_m2"]
    assert record[columns].tolist() == ["Z9", 11, 5, 4, 100]
