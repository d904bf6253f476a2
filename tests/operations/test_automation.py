"""The schedule and the sensor, alone and under a real Dagster daemon."""

import shutil
import socket
import sys
from pathlib import Path

import dagster as dg
import pytest

from assets.engine import inbox
from assets.orchestration import automation
from resources.fhwa import DownloadError
from resources.home import Home
from tests.operations.homes import checksums, configure, running, wait_for
from tests.operations.runs import tick
from tests.support import ROOT


def test_the_schedule_skips_until_a_year_is_published(small, fhwa, files):
    configure(small.home, source=fhwa.source | {"states": ["DE"]})
    assert "Not published yet" in tick(small.home).skip_message
    fhwa.files["/2022/DE22.txt"] = files["DE22"].read_bytes()
    assert len(tick(small.home).run_requests) == 1


def test_a_tick_gives_up_on_a_stalled_server_before_dagster_gives_up_on_the_tick(small, monkeypatch):
    """Its timeouts and retries would take hours, were it not for the deadline."""
    monkeypatch.setattr(automation, "_POLL_SECONDS", 1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"http://127.0.0.1:{silent.getsockname()[1]}"
        configure(small.home, source={"base_url": address, "timeout_seconds": 3600, "states": ["DE"]})
        with pytest.raises(dg.DagsterError) as failure:
            tick(small.home)
    assert isinstance(failure.value.__cause__, DownloadError)


def test_a_file_is_ready_only_once_it_has_stopped_changing(tmp_path):
    home = Home.open(tmp_path, create=True)
    file = home.inbox / "DE22.txt"
    file.write_text("half")
    (home.inbox / "RI22.txt.crdownload").write_text("a browser's")
    seen = inbox.look(home, {}, 0)
    assert inbox.unhandled(home, seen) == {}
    file.write_text("half and the rest")
    seen = inbox.look(home, seen, 0)
    assert inbox.unhandled(home, seen) == {}
    assert inbox.unhandled(home, inbox.look(home, seen, 3600)) == {}
    assert list(inbox.unhandled(home, inbox.look(home, seen, 0))) == [str(file)]


def test_the_inbox_is_keyed_on_content_but_a_refused_file_may_be_renamed(tmp_path):
    home = Home.open(tmp_path, create=True)

    def ready():
        found = inbox.unhandled(home, inbox.look(home, inbox.look(home, {}, 0), 0))
        return {Path(path): sha256 for path, sha256 in found.items()}

    for name in ("good", "bad"):
        (home.inbox / name).write_text(name)
    inbox.mark_handled(home, [inbox.key(p, sha, is_refused=p.name == "bad") for p, sha in ready().items()])
    assert ready() == {}
    for name in ("good", "bad"):
        (home.inbox / name).rename(home.inbox / f"{name}-2022")
    assert [path.name for path in ready()] == ["bad-2022"]
    (home.inbox / "good-2022").write_text("corrected")
    assert len(ready()) == 2


def test_a_daemon_carries_a_download_and_a_dropped_file_to_the_database(small, after, fhwa, files, tmp_path):
    refresh = {"schedule": "* * * * *", "inbox_interval_seconds": 1, "inbox_settle_seconds": 1}
    configure(small.home, source=fhwa.source | {"states": ["DE"]}, refresh=refresh)
    shutil.copy(ROOT / "dagster.yaml", small.home.dagster)
    env = {"BRIDGELIFE_HOME": str(small.home.root), "DAGSTER_HOME": str(small.home.dagster)}
    daemon = [Path(sys.executable).with_name("dagster-daemon"), "run", "-w", "workspace.yaml"]

    with dg.DagsterInstance.from_config(str(small.home.dagster)) as instance:

        def finished(tag, name):
            runs = instance.get_runs(dg.RunsFilter(tags={tag: name}))
            return runs if runs and all(run.is_finished for run in runs) else None

        with running(daemon, tmp_path / "daemon.log", env):
            fhwa.files["/2022/DE22.txt"] = files["DE22"].read_bytes()
            shutil.copy(files["RI22"], small.home.inbox)
            sensed = wait_for(lambda: finished("dagster/sensor_name", "inbox_files"), "the sensor's run")
            polled = wait_for(
                lambda: finished("dagster/schedule_name", "yearly_refresh"), "the schedule's run"
            )
    assert [run.is_success for run in sensed] == [True]
    assert all(run.is_success for run in polled)
    found, expected = checksums(small.home, "DE"), checksums(after.home, "DE")
    # These two record that the year came from the request, and not from the file's name.
    assert {name for name in expected if found[name] != expected[name]} == {"raw_files", "provenance"}
    assert small.query("SELECT max(year) AS y FROM records WHERE state = 'RI'").y[0] == 2022
