"""Every stage finishes on states with too little in them to model."""

import pandas as pd
import pytest

from assets.engine.runner import StageError
from bridgelife_pipelines.synthetic import write_files
from tests.support import Pipeline

RATINGS = ["DECK_COND_058", "SUPERSTRUCTURE_COND_059", "SUBSTRUCTURE_COND_060", "CULVERT_COND_062"]
SIZES = ["DECK_WIDTH_MT_052", "APPR_WIDTH_MT_032", "ROADWAY_WIDTH_MT_051", "DECK_AREA", "ADT_029"]
YEARS = range(2019, 2026, 3)


def setting(columns, value, years=YEARS):
    return lambda rows, year: rows.assign(**dict.fromkeys(columns, value)) if year in years else rows


# Each case has a state of its own, so that the pooled stages meet them all at once.
CASES = {
    "one bridge": ("AL", lambda rows, year: rows.head(1)),
    "no highway record": ("AZ", setting(["RECORD_TYPE_005A"], "2")),
    "no highway record in the newest file": ("AR", setting(["RECORD_TYPE_005A"], "2", [2025])),
    "only culverts": ("CA", lambda rows, year: rows[rows["CULVERT_COND_062"] != "N"]),
    "no year built": ("CO", setting(["YEAR_BUILT_027", "YEAR_RECONSTRUCTED_106"], "0")),
    "no deck rating": ("CT", setting(["DECK_COND_058"], "N")),
    "no rating at all": ("FL", setting([*RATINGS, "CHANNEL_COND_061", "DECK_GEOMETRY_EVAL_068"], "N")),
    "no size or traffic": ("GA", setting(SIZES, "")),
    "everything failed": ("ID", setting(RATINGS, "0")),
    "nothing ever changes": ("IL", setting(RATINGS, "9")),
    "no bridge in two files": ("IN", lambda rows, year: rows.iloc[YEARS.index(year) :: len(YEARS)]),
}


@pytest.fixture(scope="module")
def pipeline(tmp_path_factory):
    folder, files = tmp_path_factory.mktemp("degenerate"), []
    for state, change in CASES.values():
        for path, year in zip(write_files(folder, {state: 60}, YEARS), YEARS, strict=True):
            names, *lines = (line.split(",") for line in path.read_text().splitlines())
            rows = change(pd.DataFrame(lines, columns=names), year).to_numpy().tolist()
            path.write_text("".join(",".join(row) + "\n" for row in [names, *rows]))
            files.append(path)
    return Pipeline.of(folder / "home", files)


@pytest.mark.parametrize("case", CASES)
def test_every_stage_finishes(pipeline, case):
    state, _ = CASES[case]
    runner, failures = pipeline.runner, set()
    for stage in dict.fromkeys(stage for stage, _ in runner.work(state)):
        try:
            list(runner.bring_up_state(state, [stage]))
        except StageError as error:
            failures.add(str(error))
    assert not failures
    assert runner.state_freshness(state) == "current"


def test_they_are_pooled_and_published(pipeline):
    published = pipeline.publish().query("SELECT DISTINCT state FROM raw_files")
    assert set(published["state"]) == {state for state, _ in CASES.values()}
