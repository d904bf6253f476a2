"""Taking files in: which one serves a state and year, zips, limits, and interruptions."""

import errno
import gzip
import hashlib
import itertools
import json
import os
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from assets.engine.stage import StageError
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.settings.input import InputSettings
from resources.archive import Archive
from resources.home import Home
from resources.lake import Partition
from resources.slices import read_slice, write_slice
from tests.nbi import samples
from tests.nbi.samples import bridges, fhwa, saved
from tests.support import ROOT, Pipeline

FIRST, SECOND = fhwa(bridges(10)), fhwa(bridges(10, i058=4))
DAMAGED = SECOND + b"31,short\r\n" * 2


@pytest.fixture
def archive(tmp_path):
    return Archive(Home.open(tmp_path / "home", create=True), InputSettings())


@pytest.fixture
def give(tmp_path, archive):
    def take_in(name, data=None, **options):
        if data is not None:
            (tmp_path / name).write_bytes(data)
        (intake,) = archive.take_in(tmp_path / name, **options)
        return intake

    return take_in


def serving(archive, state="NE"):
    return {year: archive.file(state, year).source_file for year in archive.sources(state)}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in files.items():
            file.writestr(name, data)
    return path


def failed_checks(archive):
    pipeline = Pipeline(archive.home, Settings())
    with suppress(StageError):
        pipeline.table("records", "NE")
    stamps = [pipeline.planner.lake.stamp(stage, Partition("NE", 2020)) for stage in ("raw_files", "records")]
    return [check["name"] for stamp in stamps if stamp for check in stamp.checks if check["problem"]]


def assert_nothing_is_left_over(archive):
    raw = archive.home.raw
    held = [entry for path in raw.glob("states/*") for entry in json.loads(path.read_text())]
    assert {path.stem for path in raw.glob("slices/*")} == {entry["slice_id"] for entry in held}
    assert {path.name for path in raw.glob("originals/*")} == {entry["sha256"] for entry in held}
    assert not list(raw.rglob("*.partial")) and not (raw / "unfinished").exists()


def test_the_original_is_kept_under_its_hash(archive, give):
    intake = give("NE20.txt", FIRST)
    assert (intake.partitions, intake.row_count, intake.is_new) == ((("NE", 2020),), 10, True)
    sha256 = archive.file("NE", 2020).sha256
    assert sha256 == hashlib.sha256(FIRST).hexdigest()
    assert (archive.home.raw / "originals" / sha256).read_bytes() == FIRST
    assert failed_checks(archive) == []


def test_a_new_mapping_is_known_not_to_apply_until_the_file_is_given_again(archive, give, tmp_path):
    give("NE20.txt", FIRST.replace(b"ADT_029", b"Cars"))
    mapped = Archive(archive.home, InputSettings(columns={"Cars": "29", "LAT_016": ""}))
    assert mapped.files_read_by_other_columns() == ["NE20.txt"]
    assert "Cars (as ADT_029)" in mapped.take_in(tmp_path / "NE20.txt")[0].columns
    assert mapped.files_read_by_other_columns() == []
    assert set(Pipeline(archive.home, Settings()).table("records", "NE")["adt"]) == {1200}


def test_an_unchanged_file_is_not_read_again(give, monkeypatch):
    give("NE20.txt", FIRST)
    monkeypatch.setattr(Path, "read_bytes", None)
    intake = give("NE20.txt")
    assert (intake.partitions, intake.is_new, intake.warnings) == ((("NE", 2020),), False, ())


def test_the_later_file_is_used_and_a_rerun_changes_nothing(archive, give):
    give("a_2020.txt", FIRST)
    assert "replaces a_2020.txt" in give("b_2020.txt", SECOND).warnings[0]
    sources = archive.sources("NE")
    again = give("a_2020.txt", FIRST)
    assert "b_2020.txt was taken in later" in again.warnings[0]
    assert not again.is_new and not give("b_2020.txt").is_new
    assert archive.sources("NE") == sources


def test_a_file_that_is_corrected_and_then_put_back(archive, give):
    for data in (FIRST, SECOND, FIRST):
        assert give("NE20.txt", data).is_new
        assert archive.file("NE", 2020).sha256 == hashlib.sha256(data).hexdigest()


def test_a_small_selection_does_not_displace_the_states_file(archive, give):
    give("NE20.txt", FIRST)
    assert "twice as many rows" in give("two_2020.csv", fhwa(bridges(2))).warnings[0]
    assert serving(archive) == {2020: "NE20.txt"}
    assert "newest year" in give("two_2021.csv", fhwa(bridges(2))).warnings[0]


def test_remove_falls_back_and_the_file_returns_when_given_again(archive, give):
    give("a_2020.txt", FIRST)
    give("b_2020.txt", SECOND)
    assert archive.remove("NE", 2020) == ["b_2020.txt"]
    assert serving(archive) == {2020: "a_2020.txt"}
    assert archive.remove("NE", 2020) == ["a_2020.txt"]
    assert (archive.states(), archive.remove("NE", 2020)) == ([], [])
    assert give("b_2020.txt").is_new


def test_a_corrected_national_file_changes_only_the_states_whose_rows_changed(archive, give):
    give("2020.txt", fhwa(bridges(3) + bridges(3, i001=39)))
    before = archive.sources("NE"), archive.sources("OH")
    give("2020.txt", fhwa(bridges(4) + bridges(3, i001=39)))
    assert (archive.sources("NE") != before[0], archive.sources("OH") != before[1]) == (True, False)


def test_states_and_years_limit_what_is_kept(archive, give):
    rows = [{"YEAR": y, **row} for y in ("2019", "2020") for row in bridges(1) + bridges(1, i001=39)]
    assert give("all.csv", saved(rows), states=["OH"], years=[2020]).partitions == (("OH", 2020),)
    assert archive.states() == ["OH"]
    assert len(give("all.csv").partitions) == 4


def test_the_year_option_overrules_a_name_but_not_a_column(give):
    named = give("NE20.txt", FIRST, year=2021)
    assert named.partitions == (("NE", 2021),) and "not 2020" in named.warnings[0]
    assert "same rows are loaded as 2021" in give("NE20.txt").warnings[0]
    stated = give("x.csv", saved([{"Year": "2019", **row} for row in bridges(10)]), year=2021)
    assert stated.partitions == (("NE", 2019),) and "does not apply" in stated.warnings[0]


@pytest.mark.parametrize("name", ["NE20.txt", "NE21.txt"])
@pytest.mark.parametrize(("data", "cause"), [(DAMAGED, "2 of 12 rows"), (fhwa(bridges(50))[:-40], "cut off")])
def test_a_damaged_file_neither_displaces_nor_extends_sound_data(archive, give, name, data, cause):
    give("NE20.txt", FIRST)
    sources = archive.sources("NE")
    assert cause in give(name, data).error
    assert cause in give(name).error
    assert archive.sources("NE") == sources


@pytest.mark.parametrize(
    ("data", "check", "outcome"),
    [
        (DAMAGED, "few_damaged_rows", "for want of a sound file"),
        (fhwa(bridges(50))[:-40], "file_is_whole", "waits for a whole file"),
    ],
    ids="ab",
)
def test_a_damaged_file_is_held_until_the_state_has_a_sound_one(archive, give, data, check, outcome):
    intake = give("NE20.txt", data)
    assert intake.error is None and outcome in intake.warnings[0]
    assert failed_checks(archive) == [check]
    assert "no longer used" in give("NE19.txt", FIRST).warnings[0]
    assert serving(archive) == {2019: "NE19.txt"}


def test_a_refusal_names_the_first_damaged_line(give):
    give("NE19.txt", FIRST)
    assert "first at line 12 (short row: 2 fields" in give("NE20.txt", DAMAGED).error


def test_raising_the_share_brings_a_damaged_file_into_use(archive, give):
    give("NE19.txt", FIRST)
    give("NE20.txt", DAMAGED)
    assert list(Archive(archive.home, InputSettings(max_damaged_share=0.2)).sources("NE")) == [2019, 2020]


def test_a_lost_row_fails_the_balance_check(archive, give):
    give("NE20.txt", FIRST)
    (path,) = (archive.home.raw / "slices").iterdir()
    (original,) = (archive.home.raw / "originals").iterdir()
    write_slice(path, read_slice(path, original).take(np.arange(9)), FIRST)
    assert failed_checks(archive) == ["rows_balance"]


NATION = fhwa(bridges(3) + bridges(3, i001=39, i058=4))


@pytest.mark.parametrize(
    ("data", "is_copied"),
    [
        (NATION, False),
        (b"A title\n" + NATION, False),
        (NATION.replace(b"\n39,B1", b"\n\n39,B1"), True),
        (NATION.replace(b"ELM", b"\xc9LM", 1), True),
        (NATION.decode().encode("utf-16"), True),
        (gzip.compress(NATION), True),
    ],
    ids=["plain", "title", "blank_line", "cp1252", "utf16", "gzip"],
)
def test_a_states_rows_come_back_from_the_original_or_from_a_copy(archive, give, data, is_copied):
    give("2020.txt", data)
    rows = archive.rows("OH", 2020, hashlib.sha256(data).hexdigest())
    assert rows.lines.text.to_pylist() == NATION.decode().splitlines(keepends=True)[4:]
    columns = {name for path in archive.home.raw.glob("slices/*") for name in pq.read_schema(path).names}
    assert ("raw_text" in columns) == is_copied


def test_a_spoiled_original_is_an_error_and_is_restored_from_its_source(archive, give):
    give("NE20.txt", FIRST)
    (original,) = (archive.home.raw / "originals").iterdir()
    original.write_bytes(FIRST[:-5])
    with pytest.raises(BridgeLifeError, match="cut short"):
        archive.rows("NE", 2020, original.name)
    original.unlink()
    give("NE20.txt")
    assert original.read_bytes() == FIRST


def test_a_sound_file_that_ends_the_use_of_a_damaged_one_says_why(give):
    give("NE20.txt", DAMAGED)
    (warning,) = give("few_2020.csv", fhwa(bridges(1))).warnings
    assert "the damaged NE20.txt is no longer used" in warning


def test_a_synthetic_column_labels_the_file(archive, give):
    give("NE19.txt", FIRST)
    assert not archive.file("NE", 2019).is_synthetic
    archive.remove("NE", 2019)
    give("NE20.txt", fhwa([row | {"SYNTHETIC": "Y"} for row in bridges(10)]))
    assert archive.file("NE", 2020).is_synthetic
    assert "holds synthetic data" in give("NE19.txt").error


def test_zip_members_are_read_each_by_its_content_and_never_extracted(archive, tmp_path):
    files = {
        "../../NE19.txt": FIRST,
        "/NE20.xlsx": samples.workbook(bridges(10)),
        "x.txt": b"no",
        "README": b"a",
    }
    intakes = archive.take_in(zipped(tmp_path / "data.zip", files))
    assert [intake.partitions for intake in intakes] == [(("NE", 2019),), (("NE", 2020),), ()]
    assert intakes[2].error.startswith("data.zip/x.txt: this is not NBI data")
    assert not list(tmp_path.rglob("NE19*")) and not (tmp_path.parent / "NE19.txt").exists()


def test_gzip(give):
    assert give("NE20.txt.gz", gzip.compress(FIRST)).row_count == 10
    assert "cut off" in give("NE20.txt.gz", gzip.compress(FIRST)[:-20]).error


@pytest.mark.parametrize(
    ("limits", "size", "cause"),
    [
        ({}, 20_000_000, "max_zip_ratio"),
        ({"max_zip_mb": 1}, 2_000_000, "max_zip_mb"),
        ({"max_file_mb": 1}, 2_000_000, "max_file_mb"),
    ],
)
def test_a_zip_past_a_limit_is_refused(archive, tmp_path, limits, size, cause):
    path = zipped(tmp_path / "big.zip", {"NE20.txt": b"0" * size})
    assert cause in Archive(archive.home, InputSettings(**limits)).take_in(path)[0].error


def test_missing_oversized_and_broken_files_are_errors_and_leave_nothing(archive, give, tmp_path):
    assert "No such file" in give("absent.txt").error
    assert "cut off" in give("cut.zip", zipped(tmp_path / "z", {"NE20.txt": FIRST}).read_bytes()[:-30]).error
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(3 * 10**9)
    assert "larger than the limit" in give("huge.txt").error
    assert not list(archive.home.raw.iterdir())


def test_after_a_full_disk_at_any_write_the_next_call_finishes(tmp_path, monkeypatch):
    path = tmp_path / "2020.txt"
    path.write_bytes(fhwa(bridges(3) + bridges(3, i001=39)))
    for failing in itertools.count():
        archive, calls = (
            Archive(Home.open(tmp_path / str(failing), create=True), InputSettings()),
            itertools.count(),
        )

        def fsync(_, calls=calls, failing=failing):
            if next(calls) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fsync)
            error = archive.take_in(path)[0].error
        if error is None:
            break
        assert "No space left" in error
        assert_nothing_is_left_over(archive)
        assert archive.take_in(path)[0].partitions == (("NE", 2020), ("OH", 2020))
        sha256 = archive.file("OH", 2020).sha256
        assert len(archive.rows("OH", 2020, sha256).lines) == 3
        assert (archive.home.raw / "originals" / sha256).exists()
    assert failing >= 6


KILLED_AT_EACH_WRITE = """
import itertools, os, signal, sys
from pathlib import Path
from bridgelife_pipelines.settings.input import InputSettings
from resources.archive import Archive
from resources.home import Home

for fatal, root in enumerate(sys.argv[2:]):
    if os.fork() == 0:
        calls = itertools.count()
        os.fsync = lambda _: next(calls) == fatal and os.kill(os.getpid(), signal.SIGKILL)
        Archive(Home.open(root), InputSettings()).take_in(Path(sys.argv[1]))
        os._exit(0)
    assert os.waitstatus_to_exitcode(os.wait()[1]) == -signal.SIGKILL
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_after_a_kill_at_any_write_the_next_intake_clears_up_and_the_file_can_be_finished(tmp_path):
    sound, killed = tmp_path / "NE19.txt", tmp_path / "2020.txt"
    sound.write_bytes(FIRST)
    killed.write_bytes(fhwa(bridges(8) + bridges(3, i001=39)))
    # The original, two slices, two states' lists and the note of the path.
    archives = [Archive(Home.open(tmp_path / str(n), create=True), InputSettings()) for n in range(6)]
    for archive in archives:
        archive.take_in(sound)
    homes = [archive.home.root for archive in archives]
    subprocess.run([sys.executable, "-c", KILLED_AT_EACH_WRITE, killed, *homes], check=True, cwd=ROOT)
    for archive in archives:
        assert list(archive.home.raw.rglob("*.partial"))
        assert not archive.take_in(sound)[0].is_new
        assert_nothing_is_left_over(archive)
        assert archive.take_in(killed)[0].partitions == (("NE", 2020), ("OH", 2020))
        assert_nothing_is_left_over(archive)


def test_files_taken_in_at_once_are_all_held(archive, tmp_path):
    paths = [tmp_path / f"NE{year}.txt" for year in range(19, 23)]
    for number, path in enumerate(paths):
        path.write_bytes(fhwa(bridges(10 + number)))
    with ThreadPoolExecutor(8) as pool:
        assert all(intakes[0].error is None for intakes in pool.map(archive.take_in, paths * 2))
    assert list(archive.sources("NE")) == [2019, 2020, 2021, 2022]


def test_a_file_with_no_highway_bridge_gives_empty_records(archive, give):
    give("NE20.txt", fhwa(bridges(3, i005A=2)))
    pipeline = Pipeline(archive.home, Settings())
    assert [len(pipeline.table(name, "NE")) for name in ("records", "rejected_records")] == [0, 3]
