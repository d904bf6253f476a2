"""Fixtures that all tests share."""

import gc
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock
from hypothesis import is_hypothesis_test, settings
from threadpoolctl import threadpool_limits

from assets.engine.numerics import keep_freed_memory
from bridgelife_pipelines.cli import main
from tests.support import Pipeline

# Folders, modules and fixtures. Every fixture that prepares a home goes through `tmp_path_factory`.
SLOW = {
    *("operations", "released", "report", "manual"),
    *(
        "test_backtest",
        "test_without_work",
        "test_designs",
        "test_fallbacks",
        "test_synthetic",
        "test_pace",
        "test_national",
    ),
    *("real_data", "tmp_path_factory"),
}
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
# A developer's own home, settings and database must be out of the tests' reach.
for name in [name for name in os.environ if name.startswith(("BRIDGELIFE_", "DAGSTER_"))]:
    if name != "BRIDGELIFE_REAL_DATA":
        del os.environ[name]


def pytest_collection_finish():
    """The libraries' objects live to the end, so the collector need not visit them again and again."""
    gc.freeze()
    gc.set_threshold(50_000)
    # As in a stage. Idle BLAS threads spin, and would take the other worker's core.
    threadpool_limits(1)
    keep_freed_memory()


def pytest_itemcollected(item):
    """The quick tests leave out the property tests, and those that need a prepared home or a real file."""
    is_slow = SLOW.intersection([item.path.parent.name, item.path.stem, *item.fixturenames])
    if not is_slow and not is_hypothesis_test(item.obj):
        item.add_marker("quick")


def pytest_collection_modifyitems(items):
    """The longest go first, so that no worker is left alone with one at the end."""
    longest = ("test_ui", "test_cluster", "test_releases", "test_automation", "test_crashes", "test_truth")
    items.sort(key=lambda item: longest.index(item.path.stem) if item.path.stem in longest else len(longest))


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """One folder for all of a run's workers."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("BRIDGELIFE_REAL_DATA")
    if not folder:
        pytest.skip("BRIDGELIFE_REAL_DATA does not name the folder of real NBI files")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def real(real_data, shared_folder):
    """The real files under default settings: `real.table("records", "MD")`."""
    files = sorted([*(real_data / "fhwa").iterdir(), *(real_data / "extracts").iterdir()])
    return Pipeline.of(shared_folder / "real", files)


@pytest.fixture(scope="session")
def demo(shared_folder):
    """The synthetic demo, published: `demo.home.root`, `demo.query(sql)`. Tests must not change it."""
    from bridgelife_pipelines.synthetic import write_demo

    files = shared_folder / "demo-files"
    with FileLock(shared_folder / "demo.lock"):
        if not files.exists():
            write_demo(files)
        return Pipeline.of(shared_folder / "demo", sorted(files.iterdir())).publish()


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. Its event loop must end before a later test runs Dagster in this process."""
    if not (path := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, which is quicker than `support.bridgelife`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(returncode=stopped.value.code or 0, stdout=captured.out, stderr=captured.err)

    return run
