"""The two promises, against each release's own code, taken from the repository's history."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import duckdb
import pytest
from filelock import FileLock

from bridgelife_pipelines.synthetic import write_files
from resources.home import Home
from tests.operations.homes import checksums, configure
from tests.operations.runs import colors, instance_of, sync
from tests.support import ROOT, bridgelife

# A commit for each released format of the home.
RELEASES = {1: "4096021"}
NEWEST_RELEASE = "62cbae4"


def code_of(commit, shared_folder):
    """The folder of a release's code."""
    folder = shared_folder / f"release-{commit}"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            packed = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
            if packed.returncode:
                pytest.skip(f"this checkout's history does not reach {commit}")
            with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
                archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(params=[*RELEASES.values(), NEWEST_RELEASE])
def release(request, shared_folder):
    return code_of(request.param, shared_folder)


def surface(source, home):
    env = os.environ | {"PYTHONPATH": str(source), "BRIDGELIFE_HOME": str(home)}
    script = Path(__file__).with_name("surface.py")
    return set(json.loads(subprocess.check_output([sys.executable, script], env=env, cwd=source)))


def columns(home):
    with duckdb.connect(str(home.database), read_only=True) as connection:
        return set(
            connection.sql("SELECT table_name, column_name, data_type FROM duckdb_columns()").fetchall()
        )


def test_commands_flags_settings_functions_and_assets_stay_or_are_in_the_changelog(shared_folder, tmp_path):
    released, now = surface(code_of(NEWEST_RELEASE, shared_folder), tmp_path), surface(ROOT, tmp_path)
    assert {"flag run --offline", "setting source.url_pattern", "automation refresh"} <= released
    changelog = (ROOT / "CHANGELOG.md").read_text("utf-8")
    assert {each for each in released - now if f"`{each.split()[-1]}`" not in changelog} == set()


def test_its_home_opens_whole_with_every_table_and_column(release, tmp_path, cli):
    *earlier, newest = write_files(tmp_path / "files", {"RI": 60}, range(2020, 2023), seed=4)
    home = configure(Home.open(tmp_path / "home", create=True)).home
    (home.root / "format.json").unlink()
    written = bridgelife("run", *earlier, "--home", home.root, env={"PYTHONPATH": str(release)}, cwd=release)
    assert written.returncode == 0, written.stderr
    with duckdb.connect(str(home.database)) as connection:
        connection.execute("CREATE VIEW mine AS SELECT count(*) AS n FROM records")
    with instance_of(home) as instance:
        old_runs = instance.get_run_ids()
    released_columns, published = columns(home), checksums(home)
    originals = {path: path.read_bytes() for path in home.raw.glob("originals/*")}

    # It answers before any run, and it needs none of the user's files to go on.
    for path in earlier:
        path.unlink()
    assert json.loads(cli("status", "--json", "--home", home.root).stdout)[0]["years"] == [2020, 2021]
    assert cli("sql", "FROM bridge_risk", "--home", home.root).returncode == 0
    number = json.loads(cli("sql", "FROM bridge_risk", "--format", "json", "--home", home.root).stdout)[-1][
        "structure_number"
    ]
    assert "Median time to poor" in cli("bridge", "RI", number, "--home", home.root).stdout
    assert cli("report", "--home", home.root).returncode == 0
    assert "`bridgelife run`" in cli("plan", "--state", "RI", "--home", home.root).stderr
    result = bridgelife("run", newest, "--home", home.root)
    assert result.returncode == 0, result.stderr

    fresh = Home.open(tmp_path / "fresh", create=True)
    write_files(tmp_path / "files", {"RI": 60}, range(2020, 2023), seed=4)
    pipeline = configure(fresh)
    for path in [*earlier, newest]:
        pipeline.planner.archive.take_in(path)
    assert checksums(home) == checksums(pipeline.publish().home)
    assert released_columns <= columns(home)
    assert {column for column in released_columns if column[0] != "mine"} <= columns(fresh)
    kept = configure(home).query("SELECT count(*) AS n FROM records WHERE year < 2022").n[0]
    assert kept == published["records"][0] > 0
    assert {path: path.read_bytes() for path in originals} == originals
    with instance_of(home) as instance:
        assert old_runs and all(instance.get_run_by_id(run).is_success for run in old_runs)
        assert set(colors(instance, "records")) == {"RI|2020", "RI|2021", "RI|2022"}
        assert sync(home, instance, "warehouse") == "FRESH"
