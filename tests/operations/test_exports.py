"""`bridgelife sql` and `bridgelife export`."""

import csv
import io
import json

import duckdb
import openpyxl
import pyarrow.parquet as pq
import pytest

FORMULA = '=HYPERLINK("x", "[bold]1\x1b")'


@pytest.fixture
def home(tmp_path):
    with duckdb.connect(str(tmp_path / "bridgelife.duckdb")) as connection:
        connection.execute(
            """CREATE TABLE bridges AS FROM (VALUES
                   ('MD', 'a', '007', ?, 39.5::DOUBLE, -76.25::DOUBLE, DATE '2020-05-01'),
                   ('OH', 'b', '008', 'MAIN ST', NULL, NULL, NULL)
               ) t(state, bridge_id, structure_number, facility_carried, latitude, longitude,
                   inspection_date)""",
            [FORMULA],
        )
        connection.execute("CREATE VIEW ranks AS SELECT state, bridge_id, 1 AS risk_rank FROM bridges")
        connection.execute("CREATE TABLE pooled AS SELECT 1 AS n")
    return tmp_path


@pytest.fixture
def export(cli, home):
    def run(table, name, *options):
        result = cli("export", table, "-o", home / name, "--home", home, *options)
        assert result.returncode == 0, result.stderr
        return home / name

    return run


def test_xlsx_keeps_text_as_text(export):
    row = openpyxl.load_workbook(export("bridges", "out.xlsx")).active[2]
    assert [(cell.value[:4], cell.data_type) for cell in row[2:4]] == [("007", "s"), ("=HYP", "s")]
    assert row[5].value == -76.25


def test_csv_disarms_formulas_but_not_negative_numbers(export):
    row, _ = csv.DictReader(io.StringIO(export("bridges", "out.csv").read_text()))
    assert (row["facility_carried"], row["longitude"]) == (f"'{FORMULA}", "-76.25")


def test_a_csv_file_has_the_mark_by_which_excel_knows_its_encoding(export):
    assert export("bridges", "out.csv").read_bytes().startswith(b"\xef\xbb\xbfstate,")


def test_parquet_is_exact_and_limited_to_the_states_asked_for(export):
    [row] = pq.read_table(export("bridges", "it's.parquet", "--state", "md")).to_pylist()
    assert row["facility_carried"] == FORMULA


def test_geojson_finds_each_bridges_place(export):
    features = json.loads(export("ranks", "out.json", "--format", "geojson").read_text())["features"]
    places = {feature["properties"]["bridge_id"]: feature["geometry"] for feature in features}
    assert places == {"a": {"type": "Point", "coordinates": [-76.25, 39.5]}, "b": None}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (['bridges"; DROP TABLE bridges'], "no table or view"),
        (["pooled", "--format", "geojson"], "not about single bridges"),
        (["pooled", "--state", "MD"], "no state column"),
        (["bridges", "-o", "out.doc"], "names no format"),
    ],
)
def test_a_wrong_export_is_refused(cli, home, arguments, cause):
    result = cli("export", *arguments, "--home", home)
    assert (result.returncode, cause in result.stderr) == (2, True)


def test_sql_prints_json_csv_and_a_table(cli, home):
    def sql(query, *options):
        return cli("sql", query, "--home", home, *options).stdout

    query = "SELECT facility_carried f, inspection_date d, 1.5 n, 'nan'::DOUBLE x FROM bridges LIMIT 1"
    assert json.loads(sql(query, "--format", "json")) == [
        {"f": FORMULA, "d": "2020-05-01", "n": 1.5, "x": None}
    ]
    assert sql("SELECT 1 AS a, NULL AS b", "--format", "csv") == "a,b\n1,\n"
    assert "[bold]1?" in sql(query)
    assert "first 1,000 rows" in sql("FROM range(2000)")


@pytest.mark.parametrize(
    ("query", "cause"), [("DELETE FROM bridges", "read-only"), ("FROM nope", "nope"), ("", "empty")]
)
def test_sql_reports_a_bad_query(cli, home, query, cause):
    result = cli("sql", query, "--home", home)
    assert (result.returncode, cause in result.stderr) == (1, True)


def test_sql_without_a_database_says_how_to_make_one(cli, tmp_path):
    result = cli("sql", "SELECT 1", "--home", tmp_path / "none")
    assert (result.returncode, "bridgelife run" in result.stderr) == (1, True)
    assert not (tmp_path / "none").exists()
