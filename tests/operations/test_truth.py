"""What Dagster shows is the state of the data."""

import dataclasses
import json
import os
import shutil
import subprocess

import dagster as dg
import pytest
from filelock import FileLock

from assets import condition, history
from assets.engine import chain
from assets.orchestration.failures import causes
from resources.home import Home
from resources.lake import Lake
from tests.operations.homes import checksums, configure, run_once
from tests.operations.runs import (
    colors,
    events,
    instance_of,
    latest_check,
    materialize,
    program,
    refresh,
    sync,
)
from tests.support import ROOT, bridgelife

GREEN, RED = "MATERIALIZED", "FAILED"


@pytest.fixture(scope="session")
def ran(shared_folder, files):
    """A home made by the command: DE for 2019, 2020 and 2022, and RI for 2021. Not to be changed."""
    return run_once(shared_folder / "ran", [files[name] for name in ("DE19", "DE20", "DE22", "RI21")]).home


@pytest.fixture
def home(ran, tmp_path, shared_folder):
    with FileLock(shared_folder / "ran.lock"):
        return Home.open(shutil.copytree(ran.root, tmp_path / "home"))


@pytest.fixture
def instance(home):
    with instance_of(home) as opened:
        yield opened


def dagster_command(home, *arguments):
    env = os.environ | {"BRIDGELIFE_HOME": str(home.root), "DAGSTER_HOME": str(home.dagster)}
    command = [program("dagster"), *arguments, "-m", "bridgelife_pipelines.definitions"]
    return subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True, timeout=600)


def replace_check(monkeypatch, stage, state, evaluate):
    """The stage's first check gives way to `evaluate`, for one state."""
    first, *others = stage.checks

    def in_one_state(frames, settings):
        return (
            evaluate() if frames[first.table]["state"].iloc[0] == state else first.evaluate(frames, settings)
        )

    monkeypatch.setitem(vars(stage), "checks", (dataclasses.replace(first, evaluate=in_one_state), *others))


def test_the_command_runs_real_assets_and_leaves_the_warehouse_in_sync(home, instance):
    planned = {
        (run, e.asset_key, e.partition) for run, e in events(instance, "ASSET_MATERIALIZATION_PLANNED")
    }
    made = {(run, e.asset_key, e.partition) for run, e in events(instance, "ASSET_MATERIALIZATION")}
    assert made == planned
    tables = {table for table, stage in chain.writers().items() if stage.files != "elements"}
    assert {key.to_user_string() for _, key, _ in made} == {*tables, "archive", "warehouse"}
    assert len(events(instance, "ASSET_CHECK_EVALUATION_PLANNED")) == len(
        events(instance, "ASSET_CHECK_EVALUATION")
    )
    # The refresh, DE's two ranges of years, RI's year, a run for each state, and the pooled one.
    assert [run.is_success for run in instance.get_runs()] == [True] * 7
    assert colors(instance, "records") == dict.fromkeys(["DE|2019", "DE|2020", "DE|2022", "RI|2021"], GREEN)
    assert sync(home, instance, "warehouse") == sync(home, instance, "bridge_links", "DE") == "FRESH"

    configure(home, risk={"closure_days": 5})
    materialize(home, ["bridge_risk"], "RI", instance=instance)
    assert sync(home, instance, "warehouse") == "STALE"


def test_with_nothing_changed_no_table_is_run(home, instance):
    before = len(instance.get_runs())
    assert refresh(home, instance, download=False).success
    assert (len(instance.get_runs()), sync(home, instance, "warehouse")) == (before + 1, "FRESH")


def test_the_dagster_command_materializes_one_asset_of_a_stage(home, instance):
    result = dagster_command(home, "asset", "materialize", "--select", "records", "--partition", "DE|2020")
    assert result.returncode == 0, result.stderr
    newest = instance.get_runs(limit=1)[0].run_id
    made = [
        (e.asset_key.path, e.partition)
        for run, e in events(instance, "ASSET_MATERIALIZATION")
        if run == newest
    ]
    assert made == [(["records"], "DE|2020")]


@pytest.mark.parametrize(("table", "key"), [("rejected_records", "RI|2021"), ("pooled_markov_lives", None)])
def test_any_one_asset_can_be_selected(home, table, key):
    result = materialize(home, [table], key)
    assert [event.asset_key.path for event in result.get_asset_materialization_events()] == [[table]]
    assert [check.passed for check in result.get_asset_check_evaluations()] == [True]


def test_a_state_with_no_files_is_not_materialized_and_says_why(home, instance):
    result = materialize(home, ["bridge_risk"], "WY", instance=instance)
    assert colors(instance, "bridge_risk") == {"DE": GREEN, "RI": GREEN}
    [observed] = result.get_asset_observation_events()
    observation = observed.asset_observation_data.asset_observation
    assert (observation.partition, observation.description) == ("WY", "There is no NBI file for WY.")


def test_a_crosswalk_with_the_wrong_columns_turns_the_partition_red_with_the_cause(home, instance, tmp_path):
    published = checksums(home)
    (tmp_path / "numbers.csv").write_text("state,was,is\nDE,1,2\n")
    configure(home, history={"crosswalk_file": str(tmp_path / "numbers.csv")})
    result = bridgelife("run", "--offline", "--home", home.root)
    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    assert "Error: DE, stage link_bridges: " in result.stderr
    assert colors(instance, "bridge_links") == colors(instance, "bridge_risk") == {"DE": RED, "RI": RED}
    assert set(colors(instance, "records").values()) == {GREEN}
    shown = [e.step_failure_data.error.message for _, e in events(instance, "STEP_FAILURE")]
    assert all("numbers.csv" in text and "old_structure_number" in text for text in shown)
    assert (len(shown), checksums(home)) == (3, published)

    configure(home)
    assert refresh(home, instance, download=False).success
    assert colors(instance, "bridge_risk") == {"DE": GREEN, "RI": GREEN}


def test_a_check_whose_code_raises_fails(home, instance, files, monkeypatch):
    replace_check(monkeypatch, history.link_bridges, "RI", lambda: 1 / 0)
    assert not refresh(home, instance, paths=[str(files["RI22"])]).success
    check = latest_check(instance, "link_rates", "match_rate")
    assert (check.passed, "ZeroDivisionError" in check.description) == (False, True)


def test_a_failed_error_check_blocks_its_state_alone(home, instance, files, monkeypatch, cli):
    published = checksums(home, "DE")
    replace_check(monkeypatch, condition.transition_matrices, "DE", lambda: "a row sums to 2")
    result = refresh(home, instance, paths=[str(files["DE21"]), str(files["RI22"])])
    assert causes(result.all_events) == [
        "DE, stage transition_matrices: check rows_sum_to_one failed: a row sums to 2"
    ]
    assert (
        colors(instance, "transition_matrices")
        == colors(instance, "network_needs")
        == {"DE": RED, "RI": GREEN}
    )
    assert checksums(home, "DE") == published
    delaware, rhode_island = json.loads(cli("status", "--json", "--home", home.root).stdout)
    assert (delaware["status"], delaware["published"]) == ("failed", "earlier results")
    assert (rhode_island["years"], rhode_island["published"]) == ([2021, 2022], "current")

    # RI ran last, and its pass does not hide DE's failure.
    found = (event.event_specific_data for _, event in events(instance, "ASSET_CHECK_EVALUATION"))
    results = [
        c for c in found if c.asset_key.path == ["transition_matrices"] and c.check_name == "rows_sum_to_one"
    ]
    assert [(c.passed, c.severity.value, c.blocking) for c in results[-2:]] == [
        (False, "ERROR", True),
        (False, "WARN", True),
    ]


def test_a_file_that_is_cut_off_is_not_published_and_its_removal_clears_the_red(tmp_path, files):
    home = configure(Home.open(tmp_path / "home", create=True)).home
    (tmp_path / "RI21.txt").write_bytes(files["RI21"].read_bytes()[:-200])
    with instance_of(home) as instance:
        [cause] = causes(refresh(home, instance, paths=[str(tmp_path / "RI21.txt")]).all_events)
        assert "check file_is_whole failed" in cause
        assert (colors(instance, "records"), home.database.exists()) == ({"RI|2021": RED}, False)
        configure(home).planner.archive.remove("RI", 2021)
        refresh(home, instance, download=False)
        assert colors(instance, "records") == {}


def test_a_removed_state_is_no_longer_green_and_the_others_stay_in_sync(home, instance):
    written = (home.lake / "bridge_risk" / "DE.parquet").stat().st_mtime_ns
    result = bridgelife("remove", "ri", 2021, "--home", home.root)
    assert (result.returncode, "Removed RI21.txt" in result.stdout) == (0, True), result.stderr
    assert colors(instance, "records") == dict.fromkeys(["DE|2019", "DE|2020", "DE|2022"], GREEN)
    assert colors(instance, "bridge_risk") == {"DE": GREEN}
    assert (home.lake / "bridge_risk" / "DE.parquet").stat().st_mtime_ns == written
    assert not list(home.lake.rglob("RI*"))
    assert sync(home, instance, "warehouse") == sync(home, instance, "bridge_links", "DE") == "FRESH"


def test_a_test_can_replace_a_resource_and_it_reaches_the_runs_that_a_refresh_starts(home, instance, files):
    class FullLake(Lake):
        def write(self, table, partition, frame):
            if (table, partition.year) == ("records", 2020):
                raise OSError(28, "No space left on device")
            super().write(table, partition, frame)

    paths = [str(files[name]) for name in ("RI19", "RI20")]
    [cause] = causes(refresh(home, instance, {"lake": FullLake(home)}, paths=paths).all_events)
    assert cause.startswith("RI-2020, stage records: [Errno 28] No space left")
    # The two years shared a run, and only one of them failed.
    assert [colors(instance, "records")[f"RI|{year}"] for year in (2019, 2020)] == [GREEN, RED]


def test_a_failure_outside_any_stage_shows_its_real_cause(home, instance):
    @dg.resource
    def broken():
        raise ModuleNotFoundError("No module named 'pytz'")

    [cause] = causes(refresh(home, instance, {"databases": broken}, download=False).all_events)
    assert cause.endswith("ModuleNotFoundError: No module named 'pytz'")


def test_an_interrupt_ends_a_run_in_one_process(home, instance, files, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    replace_check(monkeypatch, history.link_bridges, "DE", interrupt)
    published = checksums(home)
    assert not refresh(home, instance, paths=[str(files["DE21"]), str(files["RI22"])]).success
    assert ("RI|2022" in colors(instance, "records"), checksums(home)) == (False, published)


def test_dg_recognizes_the_project(home):
    if not program("dg").exists():
        pytest.skip("dagster-dg-cli is not installed")
    env = os.environ | {"BRIDGELIFE_HOME": str(home.root), "DAGSTER_HOME": str(home.dagster)}
    result = subprocess.run([program("dg"), "list", "defs", "--json"], env=env, cwd=ROOT, capture_output=True)
    assert result.returncode == 0, result.stderr
    listed = json.loads(result.stdout)
    assert {asset["asset_key"] for asset in listed["assets"]} >= {*chain.writers(), "warehouse"}
    names = [each["name"] for kind in ("jobs", "schedules", "sensors") for each in listed[kind]]
    assert {"refresh", "yearly_refresh", "inbox_files"} <= set(names)


def test_a_year_that_another_run_loads_during_planning_is_not_removed(home, instance, files, monkeypatch):
    other, path, written = configure(home), home.lake / "records" / "DE-2021.parquet", []

    def load_meanwhile(*_):
        other.planner.archive.take_in(files["DE21"])
        other.bring_up("DE", chain.needed_for("records"))
        written.append(path.stat().st_mtime_ns)

    monkeypatch.setattr("assets.orchestration.warehouse.close_dead_runs", load_meanwhile)
    refresh(home, instance, download=False)
    assert written == [path.stat().st_mtime_ns]
