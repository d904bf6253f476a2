"""The report follows the database, and rewrites only what is stale."""

import shutil
import subprocess
import sys

import pytest

from resources import report
from resources.home import Home
from resources.report import stale_states, write_index
from tests.report.homes import alter, copy_of, page_of, text_of
from tests.support import ROOT, command_line


@pytest.fixture
def home(thin, tmp_path):
    """A copy of a small home whose report is current."""
    copy = copy_of(thin, tmp_path / "home")
    shutil.copytree(thin.home.report, copy.report)
    return copy


def files(home):
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in home.report.iterdir()}


def test_nothing_is_rewritten_when_nothing_changed(home, cli):
    before = files(home)
    for options in ([], ["--state", "al"]):
        result = cli("report", "--home", home.root, *options)
        assert (result.returncode, result.stdout.strip()) == (0, str(home.report / "index.html"))
    assert files(home) == before


def test_new_results_rewrite_that_state_and_the_index(home, cli):
    before = files(home)
    alter(home, "UPDATE provenance SET fingerprint = 'new' WHERE state = 'AZ' AND year IS NULL")
    assert stale_states(home) == ["AZ"]
    assert cli("report", "--home", home.root).returncode == 0
    assert {name for name, now in files(home).items() if now != before[name]} == {"AZ.html", "index.html"}
    assert stale_states(home) == []


def test_new_report_code_makes_every_page_stale(home, monkeypatch):
    monkeypatch.setattr(report, "_code_digest", lambda: "other")
    assert stale_states(home) == ["AL", "AZ", "FL", "GA"]


def test_a_lost_or_cut_page_is_stale_and_is_not_linked(home):
    (home.report / "AL.html").unlink()
    (home.report / "FL.html").write_text("<html>")
    assert stale_states(home) == ["AL", "FL"]
    write_index(home)
    index = page_of(home, "index")
    assert [state for state in ("AL", "AZ", "FL", "GA") if f'href="{state}.html"' in index] == ["AZ", "GA"]


def test_the_page_of_a_removed_state_goes_and_other_files_stay(home):
    (home.report / "notes.html").touch()
    for table in ("provenance", "raw_files"):
        alter(home, f"DELETE FROM {table} WHERE state = 'GA'")
    write_index(home)
    assert set(files(home)) == {"index.html", "AL.html", "AZ.html", "FL.html", "notes.html"}
    assert "Georgia" not in text_of(page_of(home, "index"))


def test_an_emptied_database_has_an_index_that_says_so(home):
    for table in ("provenance", "raw_files"):
        alter(home, f"DELETE FROM {table}")
    assert "No state is loaded" in write_index(home).read_text("utf-8")


def test_two_processes_write_the_same_pages_as_one(home, thin):
    for name in ("AL.html", "index.html"):
        (home.report / name).unlink()
    runs = [subprocess.Popen(command_line("report", "--home", home.root), cwd=ROOT) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert set(files(home)) == set(files(thin.home))
    for name in ("AL", "index"):
        assert page_of(home, name) == page_of(thin.home, name)


def test_a_failure_leaves_the_old_page(home, cli):
    before = files(home)
    alter(home, "UPDATE provenance SET fingerprint = 'new'")
    alter(home, "DROP TABLE network_outlook")
    result = cli("report", "--home", home.root)
    assert (result.returncode, "publish it again" in result.stderr) == (1, True)
    assert files(home) == before


def test_wrong_requests_are_explained(home, cli, tmp_path):
    for options, status, message in (
        (["--home", home.root, "--state", "XX"], 2, "not a state's postal code"),
        (["--home", home.root, "--state", "TX"], 1, "TX is not in the database"),
        (["--home", tmp_path / "none"], 1, "has no database yet"),
    ):
        result = cli("report", *options)
        assert (result.returncode, message in result.stderr) == (status, True)
    assert not (tmp_path / "none").exists()
    assert stale_states(Home.open(tmp_path / "none")) == []


def test_a_current_report_needs_no_matplotlib(home):
    script = """
import sys
from bridgelife_pipelines.report.key_plots import KEY_PLOT_TABLES
from resources.home import Home
from resources.report import stale_states, write_index
home = Home.open(sys.argv[1])
stale_states(home), write_index(home)
assert "matplotlib" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script, home.root], cwd=ROOT, check=True)


def test_a_state_without_bridges_has_no_plan_and_that_is_not_wrong_usage(thin, cli):
    result = cli("plan", "--home", thin.home.root, "--state", "AZ")
    assert (result.returncode, "has no bridges" in result.stderr) == (1, True)
