"""Damaged rows are rejected with their line and reason, and never misread."""

import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi.partitions import divide
from bridgelife_pipelines.nbi.source import open_source
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.tables.frames import validate
from bridgelife_pipelines.tables.nbi import RECORDS
from tests.nbi import samples
from tests.nbi.samples import bridge, bridges, fhwa, read, read_all, saved


def with_line(data, number, change):
    lines = data.splitlines(keepends=True)
    lines[number - 1] = change(lines[number - 1])
    return b"".join(lines)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda line: line[:60] + b"\r\n", "short row"),
        (lambda line: line.replace(b",1970,", b",1970,,"), "long row"),
        (lambda line: line.replace(b"ELM ", b"ELM,").replace(b",1970", b""), "short row"),
        (lambda line: line.replace(b"B1,", b"1.00000E+14,"), "spreadsheet"),
        (lambda line: line.replace(b"B1,", b" ,"), "no structure number"),
        (lambda line: b"XX" + line[2:], "state"),
    ],
)
def test_a_damaged_row_is_rejected_alone(change, reason):
    data = with_line(fhwa(bridges(4)), 3, change)
    reading = read(data)
    assert reading.records["structure_number"].tolist() == ["B0", "B2", "B3"]
    (row,) = reading.rejected.to_dict("records")
    assert (row["line_number"], row["is_damaged"], row["raw_text"]) == (
        3,
        True,
        data.decode().splitlines()[2],
    )
    assert reason in row["reason"]


def test_an_extra_comma_is_seen_after_a_spreadsheet_has_padded_the_other_rows():
    padded = saved(bridges(4)).replace(b"\r", b",\r")
    data = with_line(padded, 3, lambda line: line.replace(b"ELM ", b"ELM,").replace(b",\r", b"\r"))
    assert read(data).rejected[["line_number", "is_damaged"]].to_numpy().tolist() == [[3, True]]


@pytest.mark.parametrize("change", [lambda line: line[:200] + line[201:], lambda line: line[:300] + b"\r\n"])
def test_a_shifted_or_short_fixed_width_record_is_rejected(change):
    assert read(with_line(samples.fixed_width(bridges(4)), 2, change)).rejected["line_number"].tolist() == [2]


def test_a_fixed_width_record_without_its_trailing_blanks_is_kept():
    data = with_line(samples.fixed_width(bridges(4)), 2, lambda line: line[:400] + b"\r\n")
    assert len(read(data).records) == 4


def test_a_broken_snbi_bridge_is_rejected_and_the_next_is_read():
    data = samples.snbi(bridges(3)).replace(b'"B1",', b'"B1" oops')
    reading = read(data)
    assert reading.records["structure_number"].tolist() == ["B0", "B2"]
    assert data.splitlines()[reading.rejected["line_number"].item() + 1].endswith(b"oops")


@pytest.mark.parametrize("writer", [fhwa, samples.fixed_width, samples.snbi])
@pytest.mark.parametrize("lost_bytes", [0, 12, 45])
def test_a_cut_is_noticed(writer, lost_bytes):
    data = writer(bridges(4))
    source = open_source(data[: len(data) - lost_bytes], InputSettings())
    assert divide(source, ["file"], 2020).is_cut_off == (lost_bytes > 0)


def test_ids_that_passed_through_floating_point_are_restored_where_no_digit_is_lost():
    rows = [bridge(i008=number) for number in ("5718.0", "1.00000070042011e+14", "1.0000007e+14")]
    reading = read(saved(rows))
    assert reading.records["structure_number"].tolist() == ["5718", "100000070042011"]
    assert reading.rejected["line_number"].tolist() == [4]
    assert read(saved([bridge(i008="1,826")])).records["structure_number"].item() == "1826"
    assert len(read(saved([bridge(i008="00000000000E101"), bridge(i008="12E4")])).records) == 2


def test_a_row_with_no_readable_year_counts_with_the_row_before_it():
    rows = [{"YEAR": year, **bridge(i008=n)} for n, year in enumerate(["2019", "20x0", "2020"])]
    first, second = read_all(saved(rows))
    assert (len(first.records), first.rejected["line_number"].tolist(), len(second.records)) == (1, [3], 1)


def test_a_garbled_state_code_in_a_states_file_makes_no_other_state():
    (reading,) = read_all(fhwa([*bridges(60), bridge(i001="39", i008="X")]), name="NE20.txt")
    assert reading.rejected[["line_number", "is_damaged"]].to_numpy().tolist() == [[62, True]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"\n<!DOCTYPE html><html><body>Access denied</body></html>", "web page"),
        (b"name,age\nAda,36\n", "not NBI data"),
        (b",,,\n", "not NBI data"),
        (bytes(range(256)) * 10, "not NBI data"),
        (b'{"error": 404}', "not NBI data"),
        (b"[]", "no bridges"),
        (fhwa(bridges(1)).splitlines()[0], "no rows"),
        (b"STATE_CODE_001,STRUCTURE_NUMBER_008\n31,B1\n", "DECK_COND_058"),
        (fhwa(bridges(2, i001="99")), "line 2: state"),
        (fhwa(bridges(1)) + b"x" * 200_000, "line 3 is longer than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


SOUND = {
    "fhwa": fhwa(bridges(5)),
    "quoted": saved(bridges(5, i009="A, B")),
    "fixed_width": samples.fixed_width(bridges(5)),
    "infobridge": samples.infobridge(bridges(5)),
    "snbi": json.dumps([samples.snbi_object(row) for row in bridges(5)]).encode(),
}
JUNK = st.binary(max_size=3) | st.sampled_from(
    [
        b",",
        b"'",
        b'"',
        b"\n",
        b"\r",
        b"\0",
        b"-",
        b"e99",
        b"e999",
        b"9" * 25,
        b"\xef\xbb\xbf",
        b"\xc3\xa9",
        b"]",
        b"}",
    ]
)


@pytest.mark.parametrize("name", SOUND)
@given(edits=st.lists(st.tuples(st.randoms(use_true_random=False), st.integers(0, 6), JUNK), max_size=6))
def test_mutations_never_crash_a_reader_or_lose_a_row(name, edits):
    data = SOUND[name]
    for random, length, junk in edits:
        at = random.randrange(len(data))
        data = data[:at] + junk + data[at + length :]
    with contextlib.suppress(InputError):
        readings = read_all(data)
        rows = sum(len(reading.records) + len(reading.rejected) for reading in readings)
        assert rows == len(open_source(data, InputSettings()).lines)
        if name == "fixed_width":
            assert rows == sum(bool(line.strip(b" \t\0\x1a")) for line in data.splitlines())
        if name in ("fhwa", "infobridge") and data.startswith(SOUND[name].splitlines(keepends=True)[0]):
            assert rows == sum(bool(line.strip(b' \t\0\x1a,;|"')) for line in data.splitlines()[1:])
        for reading in readings:
            validate(RECORDS, reading.records.assign(state="NE", year=2020))
