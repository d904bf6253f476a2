"""Opening a user's table."""

import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.tabular import fields, lines, read_table
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.dates import parse_dates
from tests.nbi.samples import saved


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.csv"

    def open_table(text):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_table(path, ["size", "date"])

    return open_table


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("size\n1.5\n2\n", [1.5, 2]),
        ("size\n1,5\n2\n", [1.5, 2]),
        ("id;size\na;1.234,5\nb;2.000\n", [1234.5, 2000]),
        ("id;size\na;1.234\nb;2.5\n", [1.234, 2.5]),
        ('id,size\na,"1,234"\nb,NA\n', [1234, np.nan]),
        ("id\tsize\na\t1 234,5\nb\t−2\n", [1234.5, -2]),
        ("id,size\na,6.837\nb,n/a\n", [6.837, np.nan]),
        ("sep=;\nid;Size \na;1\nb;2\nTotal;3\n", [1, 2]),
        ("Size\nid,size,date\na,1,\n", [1]),
    ],
)
def test_numbers(table, text, numbers):
    np.testing.assert_array_equal(table(text).numbers("size"), numbers)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A title\n\nid,size\na,1\nb,about 2\n", "t.csv, line 5: size 'about 2' is not a number"),
        ("id,size\na,inf\n", "line 2"),
        ("id\tsize\na\t1,234\n", "decimals or thousands"),
        ("id;size\na;1.234\n", "decimals or thousands"),
        ("id,size\na,1,2\n", "line 2: 3 fields"),
        ("size,SIZE\n1,2\n", "twice"),
        ("a,b\n1,2\n", "no header"),
        ("date\n2020-01-01\n", "no column size"),
    ],
)
def test_errors_name_the_line_and_the_cause(table, text, cause):
    with pytest.raises(InputError, match=cause):
        table(text).numbers("size")


def test_the_order_of_day_and_month_is_shown_by_the_table_or_is_asked_for(table):
    assert str(table("date,other\n01/02/2020,25/12/2001\n").dates("date")[0]) == "2020-02-01"
    assert str(table("date\n01/02/2020\n12/25/2001\n").dates("date")[0]) == "2020-01-02"
    with pytest.raises(InputError, match="order of day and month"):
        table("date\n01/02/2020\n").dates("date")
    with pytest.raises(InputError, match="not a date"):
        table("date\n2021-02-30\n").dates("date")


@given(
    st.dates(datetime.date(1930, 1, 1), datetime.date(2025, 12, 31)),
    st.sampled_from(
        ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%y", "%d-%b-%y", "%B %d, %Y", "%Y/%m/%d 10:30"]
    ),
)
def test_dates_in_any_spelling(date, spelling):
    assert parse_dates(Cells.of([date.strftime(spelling)]), True, 2025)[0] == np.datetime64(date)


def test_a_spreadsheets_serial_number_is_a_date():
    assert str(parse_dates(Cells.of(["43831"]), None, 2025)[0]) == "2020-01-01"


@given(
    st.lists(st.from_regex(r'x([ ,;"\té]|\ny){0,5}x', fullmatch=True), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
)
def test_what_the_csv_module_writes_is_read_back(table, notes, delimiter):
    rows = [{"size": str(number), "note": note, "date": ""} for number, note in enumerate(notes)]
    read = table(saved(rows, delimiter=delimiter))
    assert read.text("note").tolist() == notes


def test_a_bad_row_keeps_its_line_number_in_a_later_batch(table, monkeypatch):
    monkeypatch.setattr(fields, "_BATCH_ROWS", 2)
    with pytest.raises(InputError, match="line 5: 1 fields"):
        table("id,size\na,1\nb,2\nc,3\nd\ne,5\n")


def test_too_many_lines_are_refused(table, monkeypatch):
    monkeypatch.setattr(lines, "_MAX_LINES", 3)
    with pytest.raises(InputError, match="limit of 3 lines"):
        table("size\n1\n2\n3\n")
