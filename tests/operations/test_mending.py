"""Whatever can be made again is made again, and what cannot is kept."""

import datetime
import os
import subprocess
import sys

import duckdb
import pytest

from assets.engine import planner as planning
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings import Settings
from resources import parquet
from resources.home import Home
from resources.lake import Partition
from tests.operations.homes import checksums, configure
from tests.support import Pipeline, bridgelife


def write(home, sql):
    with duckdb.connect(str(home.database)) as connection:
        connection.execute(sql)


def garble(path):
    """Keeps the size, and the marks at both ends."""
    with path.open("r+b") as file:
        for place in range(path.stat().st_size // 3, path.stat().st_size - 100, 100_000):
            file.seek(place)
            file.write(b"x" * 64)


@pytest.mark.parametrize(
    "harm",
    [
        "DROP TABLE bridges",
        "DROP TABLE provenance",
        "DROP VIEW budget_needs",
        "ALTER TABLE condition_history DROP COLUMN scope",
        "DELETE FROM records WHERE year = 2020 AND deck_rating > 6; DELETE FROM pooled_markov_lives",
        "DELETE FROM stage_notes WHERE state = 'RI'",
        "DELETE FROM provenance WHERE stage = 'records'",
    ],
)
def test_what_was_dropped_or_cut_is_not_called_current_and_is_published_again(small, before, cli, harm):
    write(small.home, f"CREATE TABLE mine AS SELECT 7 AS a; {harm}")
    assert "brings the home up to date" in cli("status", "--home", small.home.root).stdout
    publication = small.publish_current()
    assert (publication.errors, publication.warnings) == ([], [])
    assert checksums(small.home) == checksums(before.home)
    assert small.query("SELECT a FROM mine, budget_needs")["a"][0] == 7
    assert "brings the home up to date" not in cli("status", "--home", small.home.root).stdout


@pytest.mark.parametrize("harm", [garble, lambda path: os.truncate(path, 5000)], ids=["blocks", "cut off"])
def test_a_damaged_database_is_kept_aside(small, before, harm):
    harm(small.home.database)
    damaged = small.home.database.read_bytes()
    [warning] = small.publish_current().warnings
    [aside] = small.home.root.glob("bridgelife-damaged-*.duckdb")
    assert str(aside) in warning and aside.read_bytes() == damaged
    assert checksums(small.home) == checksums(before.home)


def test_a_writer_is_warned_of_and_keeps_what_it_saves(small, files):
    with duckdb.connect(str(small.home.database)) as writer:
        writer.execute("CREATE TABLE early AS SELECT 1 AS a")
        result = bridgelife("run", files["DE22"], "--home", small.home.root)
        writer.execute("CREATE TABLE late AS SELECT 2 AS a")
    assert (result.returncode, "a writer has bridgelife.duckdb open" in result.stderr) == (0, True)
    [aside] = small.home.root.glob("bridgelife-held-*.duckdb")
    with duckdb.connect() as reader:
        assert reader.execute(f"ATTACH '{aside}' AS held; FROM held.late").fetchall() == [(2,)]
    assert small.query("SELECT a, max(year) FROM early, records GROUP BY a").to_numpy().tolist() == [
        [1, 2022]
    ]


def test_damaged_files_of_the_lake_and_the_archive_are_made_again(small, before):
    lake = small.home.lake
    garble(lake / "records/DE-2020.parquet")
    for path in [
        lake / "bridges/DE.parquet",
        lake / "_stamps/fit_costs/DE.json",
        *small.home.raw.glob("slices/*"),
    ]:
        path.write_bytes(b"junk")
    redone = [stage.name for stage, _ in small.bring_up("DE")]
    assert redone == ["records", "trace_inspections", "fit_costs"]
    for table in ("records", "bridges"):
        assert small.table(table, "DE").equals(before.table(table, "DE"))


def test_damage_that_left_no_trace_is_named_and_then_mended(small):
    path = small.home.lake / "bridges/DE.parquet"
    small.bring_up("DE")
    path.write_bytes(b"x" * path.stat().st_size)
    os.utime(path, (1, 1))
    small.planner.lake.remove_stamp("fit_costs", Partition("DE"))
    with pytest.raises(BridgeLifeError, match=r"bridges/DE\.parquet cannot be read"):
        small.bring_up("DE")
    small.bring_up("DE")
    assert len(parquet.read("bridges", [path])) > 100


def test_a_page_that_is_not_written_again_says_that_it_is_out_of_date(small, files, cli):
    cli("report", "--home", small.home.root)
    cli("report", "--state", "DE", "--budget", "1M", "--home", small.home.root)

    def marked():
        pages = small.home.report.glob("*.html")
        return sorted(page.name[:3] for page in pages if "Out of date" in page.read_text(encoding="utf-8"))

    small.publish_current()
    assert marked() == []
    small.planner.archive.take_in(files["DE22"])
    small.publish().publish()
    assert marked() == ["DE-", "DE.", "ind"]
    assert (small.home.report / "DE.html").read_text(encoding="utf-8").count("Out of date") == 1
    cli("report", "--home", small.home.root)
    assert marked() == ["DE-"]


@pytest.mark.parametrize(("keys", "is_dated"), [({}, True), ({"as_of": "2024-01-01"}, False)])
def test_today_is_in_the_fingerprint_of_what_it_decides(tmp_path, monkeypatch, keys, is_dated):
    class OtherDay(datetime.date):
        @classmethod
        def today(cls):
            return datetime.date(datetime.date.today().year, 1 + datetime.date.today().month % 12, 1)

    (tmp_path / "signs.csv").touch()
    classes = {"signs": {"records_file": tmp_path / "signs.csv", **keys}}
    pipeline = Pipeline.of(tmp_path / "home", [], Settings(asset_classes=classes))
    [work] = pipeline.planner.settings_work()
    today = pipeline.planner.fingerprint(*work)
    monkeypatch.setattr(planning, "date", OtherDay)
    assert (pipeline.planner.fingerprint(*work) != today) == is_dated


def test_any_path_is_a_home_with_its_own_settings_and_no_telemetry(tmp_path, files):
    home = configure(Home.open(tmp_path / "homes" / "Plan [v2]? 100%20 *", create=True)).home
    (temporary := tmp_path / "temporary").mkdir()
    result = bridgelife("run", files["RI21"], "--home", home.root, env={"TMPDIR": str(temporary)})
    assert result.returncode == 0, result.stderr
    assert list(home.root.parent.iterdir()) == [home.root] and not list(temporary.iterdir())
    script = """if True:
        import sys
        from assets.orchestration.instance import open_instance
        from assets.orchestration.processes import enter_home
        from resources.home import Home
        enter_home(home := Home.open(sys.argv[1]), None)
        print((instance := open_instance(home)).telemetry_enabled, instance.get_runs_count() > 0)"""
    seen = subprocess.run([sys.executable, "-c", script, home.root], capture_output=True, text=True)
    assert seen.stdout == "False True\n", seen.stderr


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[refresh]\nworkers = 100000", "refresh.workers"),
        ("[source]\ntimeout_seconds = 1e300", "source.timeout_seconds"),
        ("[costs]\nprojects_file = '~nobody-at-all/p.csv'", "costs.projects_file"),
        (f"[costs]\nprojects_file = '{'x' * 5000}'", "costs.projects_file"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("a = " + "9" * 5000, "digits"),
    ],
    ids=lambda value: value[:25],
)
def test_absurd_settings_get_one_line(cli, tmp_path, text, named):
    (tmp_path / "bridgelife.toml").write_text(text)
    result = cli("status", "--home", tmp_path)
    assert (result.returncode, result.stderr.count("\n"), named in result.stderr) == (2, 1, True)


def test_a_schedule_that_cron_does_not_know_gets_one_line(tmp_path, files):
    (tmp_path / "bridgelife.toml").write_text("[refresh]\nschedule = '99 99 * * *'")
    result = bridgelife("run", files["RI21"], "--home", tmp_path)
    assert (result.returncode, result.stderr.count("\n"), "refresh.schedule" in result.stderr) == (2, 1, True)


def test_a_full_disk_gets_plain_words(small, cli, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    result = cli("export", "bridges", "-o", tmp_path / "b.csv", "--home", small.home.root)
    assert (result.returncode, result.stderr.startswith("Error: the disk is full")) == (1, True)


@pytest.mark.parametrize(("form", "printed"), [("csv", "−é".encode()), ("table", b"\\u2212\xe9")])
def test_sql_survives_a_code_page(before, form, printed):
    command = ["sql", "SELECT '−é'", "--format", form, "--home", str(before.home.root)]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run(
        [sys.executable, "-m", "bridgelife_pipelines.cli", *command], capture_output=True, env=environment
    )
    assert (result.returncode, printed in result.stdout) == (0, True)
