"""Reports on the demo, and on states with very little in them."""

import pandas as pd
import pytest
from filelock import FileLock
from playwright.sync_api import expect

from bridgelife_pipelines.synthetic import write_files
from resources.home import Home
from resources.report import stale_states, write_index, write_state
from tests.report.homes import MARKUP, copy_of
from tests.support import Pipeline

expect.set_options(timeout=60_000)
RATINGS = ["DECK_COND_058", "SUPERSTRUCTURE_COND_059", "SUBSTRUCTURE_COND_060", "CULVERT_COND_062"]
PLACE_AND_SIZE = ["LAT_016", "LONG_017", "DECK_WIDTH_MT_052", "APPR_WIDTH_MT_032", "DECK_AREA"]
THIN = {
    "AL": lambda rows: rows.head(1).assign(FACILITY_CARRIED_007=f"'{MARKUP}'"),
    "AZ": lambda rows: rows.assign(RECORD_TYPE_005A="2"),
    "FL": lambda rows: rows.assign(**dict.fromkeys(RATINGS, "N")),
    "GA": lambda rows: rows.assign(**dict.fromkeys(PLACE_AND_SIZE, "")),
}


def _with_report(home):
    for state in stale_states(home):
        write_state(home, state)
    write_index(home)
    return home


@pytest.fixture(scope="session")
def reported(demo, shared_folder):
    """A home with the demo's database and its report. Tests must not change it."""
    with FileLock(shared_folder / "reported.lock"):
        root = shared_folder / "reported"
        return _with_report(Home.open(root) if root.exists() else copy_of(demo, root))


def _thin_files(folder):
    for state, change in THIN.items():
        (path,) = write_files(folder, {state: 60}, range(2025, 2026))
        names, *lines = (line.split(",") for line in path.read_text().splitlines())
        rows = change(pd.DataFrame(lines, columns=names)).to_numpy().tolist()
        path.write_text("".join(",".join(row) + "\n" for row in [names, *rows]))
        yield path


@pytest.fixture(scope="session")
def thin(shared_folder):
    """One file each: one bridge (AL), no highway bridge (AZ), no rating (FL), no place or area (GA)."""
    with FileLock(shared_folder / "thin.lock"):
        pipeline = Pipeline.of(shared_folder / "thin", _thin_files(shared_folder / "thin-files")).publish()
        _with_report(pipeline.home)
    return pipeline


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if it logs anything, or asks for anything but a page on disk."""
    page, complaints = browser.new_page(), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda asked: asked.url.startswith("file:") or complaints.append(asked.url))

    def go(path):
        page.goto(path.as_uri())
        expect(page.get_by_text("Loading the bridges")).to_have_count(0)
        return page

    yield go
    page.close()
    assert complaints == []
