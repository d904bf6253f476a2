"""Real kills, real write failures, readers and rival runs: the published database stays whole."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import duckdb
import pytest

from assets.engine.publication import contents_of, publish
from resources.database import connect
from resources.home import Home
from resources.warehouse.databases import Databases
from tests.operations import victims
from tests.operations.homes import checksums, configure, running, wait_for
from tests.operations.runs import colors, instance_of
from tests.support import bridgelife, command_line


def in_a_process(function, *arguments):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["assets.engine.preload", victims.__name__])
    process = context.Process(target=function, args=arguments)
    process.start()
    process.join()
    return process.exitcode


def test_killed_again_and_again_the_database_is_old_or_new_and_the_job_gets_done(small, before, after, files):
    old, new = checksums(before.home), checksums(after.home)
    kills, step = 0, 1
    while (status := in_a_process(victims.refresh_until_killed, small.home.root, files["DE22"], step)) != 0:
        assert status == -signal.SIGKILL
        assert checksums(small.home) in (old, new)
        kills, step = kills + 1, step + 1 + step // 6
    assert kills >= 15
    assert checksums(small.home) == new
    assert not list(small.home.root.rglob("*.partial"))
    assert not small.home.staging.exists()


def test_a_write_that_finds_no_room_loses_nothing(small, before, after, files):
    old = checksums(before.home)
    # The limits stop, in turn: the original, a table in the lake, and the copy of the database.
    for limit in (1_000, 90_000, small.home.database.stat().st_size // 2):
        assert in_a_process(victims.refresh_with_little_room, small.home.root, files["DE22"], limit) == 3
        assert checksums(small.home) == old
    small.planner.archive.take_in(files["DE22"])
    assert checksums(small.publish().home) == checksums(after.home)


def test_after_a_killed_command_two_at_once_finish_the_job(small, before, after, files, tmp_path):
    configure(small.home, refresh={"workers": 2})
    command = command_line("run", files["DE22"], "--home", small.home.root)
    with running(command, tmp_path / "killed.log"):
        wait_for((small.home.lake / "records" / "DE-2022.parquet").exists, "the run to get under way")
    assert checksums(small.home) == checksums(before.home)

    with running(command, tmp_path / "a.log") as first, running(command, tmp_path / "b.log") as second:
        assert (first.wait(), second.wait()) == (0, 0), (tmp_path / "a.log").read_text()
    assert checksums(small.home) == checksums(after.home)

    with instance_of(small.home) as instance:
        runs = instance.get_runs()
        assert all(run.is_finished for run in runs)
        assert sorted(r.status.value for r in runs if r.job_name == "refresh") == [
            "FAILURE",
            *["SUCCESS"] * 3,  # One made the home.
        ]
        assert colors(instance, "bridge_risk") == {"DE": "MATERIALIZED", "RI": "MATERIALIZED"}


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -signal.SIGKILL)],
)
def test_ctrl_c_or_a_kill_of_the_command_leaves_no_worker_behind(small, before, files, send, number, status):
    configure(small.home, refresh={"workers": 2})
    with subprocess.Popen(
        command_line("run", files["DE22"], "--home", small.home.root),
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background shell ignores it.
    ) as process:
        wait_for((small.home.lake / "records" / "DE-2022.parquet").exists, "the run to get under way")
        send(process.pid, number)
        _, errors = process.communicate(timeout=120)  # The pipe closes when the last worker has ended.
    assert (process.returncode, b"Traceback" in errors) == (status, False)
    assert checksums(small.home) == checksums(before.home)


def children(pid):
    return [
        int(each)
        for path in Path(f"/proc/{pid}/task").glob("*/children")
        for each in path.read_text().split()
    ]


def test_work_whose_worker_is_killed_is_tried_again(small, after, files, tmp_path):
    configure(small.home, refresh={"workers": 2})
    with running(command_line("run", files["DE22"], "--home", small.home.root), tmp_path / "log") as process:
        wait_for((small.home.lake / "records" / "DE-2022.parquet").exists, "the run to get under way")
        workers = [worker for server in children(process.pid) for worker in children(server)]
        assert workers
        for worker in workers:
            os.kill(worker, signal.SIGKILL)
        assert process.wait() == 0, (tmp_path / "log").read_text()
    with instance_of(small.home) as instance:
        assert all(run.is_success for run in instance.get_runs())
        assert set(colors(instance, "bridge_risk").values()) == {"MATERIALIZED"}
    assert checksums(small.home) == checksums(after.home)


def test_a_state_that_was_loaded_early_and_then_held_stays_as_last_published(small, before, files):
    databases = Databases(small.home, small.settings.warehouse)
    small.planner.archive.take_in(files["RI22"])
    small.planner.archive.take_in(files["DE22"])
    with small.home.lock_all(), databases.preparing():
        for state in ("DE", "RI"):
            small.bring_up(state)
            databases.load_early(
                small.planner.lake,
                state,
                contents_of(small.planner, small.planner.work(state)),
                lambda: True,
                lambda: True,
            )
        small.planner.archive.remove("DE", 2019)
        publication = publish(small.planner, databases)
    assert (publication.changed_states, publication.held_states) == (["RI"], ["DE"])
    assert checksums(small.home, "DE") == checksums(before.home, "DE")
    assert not small.home.staging.exists()


def test_a_view_that_a_user_saves_during_a_refresh_is_kept(small, files):
    databases, is_copied = Databases(small.home, small.settings.warehouse), threading.Event()
    small.planner.archive.take_in(files["DE22"])
    with small.home.lock_all(), databases.preparing():
        databases.load_early(small.planner.lake, "DE", {}, is_copied.set, lambda: True)
        assert is_copied.wait(60)
        with duckdb.connect(str(small.home.database)) as connection:
            connection.execute("CREATE VIEW mine AS SELECT max(year) FROM records")
        small.bring_up("DE")
        publish(small.planner, databases)
    assert small.query("FROM mine").iloc[0, 0] == 2022


def test_loading_early_gives_the_same_database_and_the_same_changes(small, before, files, tmp_path):
    small.planner.archive.take_in(files["DE22"])
    small.bring_up("DE")
    plain = configure(Home.open(shutil.copytree(small.home.root, tmp_path / "plain"))).publish()
    databases = Databases(small.home, small.settings.warehouse)
    with small.home.lock_all(), databases.preparing():
        databases.load_early(
            small.planner.lake,
            "DE",
            contents_of(small.planner, small.planner.work("DE")),
            lambda: True,
            lambda: True,
        )
        small.table("pooled_markov_lives")
        assert checksums(small.home) == checksums(before.home)
        publish(small.planner, databases)
    assert checksums(small.home) == checksums(plain.home)
    changes = [each.query("FROM refresh_changes ORDER BY ALL") for each in (small, plain)]
    assert len(changes[0]) and changes[0].equals(changes[1])


READER = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for _ in sys.stdin:
    print(connection.sql("SELECT max(year) FROM records").fetchone()[0], flush=True)
"""


@pytest.mark.parametrize("read_only", [True, False])
def test_a_reader_neither_blocks_a_refresh_nor_sees_it(small, after, files, read_only):
    command = [sys.executable, "-c", READER, small.home.database, str(read_only)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:

        def newest_year():
            print(file=reader.stdin, flush=True)
            return int(reader.stdout.readline())

        assert newest_year() == 2021
        small.planner.archive.take_in(files["DE22"])
        small.publish()
        assert newest_year() == 2021
    assert checksums(small.home) == checksums(after.home)


def test_our_connection_sees_new_results_while_this_process_holds_the_old_file_open(small, files):
    newest = "SELECT max(year) FROM records"
    with duckdb.connect(str(small.home.database), read_only=True) as old:
        small.planner.archive.take_in(files["DE22"])
        small.publish()
        with connect(small.home) as ours, duckdb.connect(str(small.home.database), read_only=True) as again:
            assert [each.sql(newest).fetchone()[0] for each in (old, again, ours)] == [2021, 2021, 2022]


def test_a_home_in_a_newer_format_is_refused_untouched(small, files, cli):
    (small.home.root / "format.json").write_text(json.dumps({"format_version": 2}))

    def listing():
        return {path: path.stat().st_mtime_ns for path in small.home.root.rglob("*")}

    untouched = listing()
    for command in (
        ["run", files["DE22"]],
        ["demo"],
        ["sql", "SELECT 1"],
        ["status"],
        ["remove", "DE", 2021],
    ):
        result = cli(*command, "--home", small.home.root)
        assert (result.returncode, "format 2" in result.stderr) == (1, True)
    assert bridgelife("ui", "--home", small.home.root).returncode == 1
    assert listing() == untouched
