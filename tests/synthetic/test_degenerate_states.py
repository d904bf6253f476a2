"""The whole chain publishes states with too little in them to model, and claims no more than it knows."""

import pandas as pd
import pytest
from filelock import FileLock

from assets.engine import chain
from assets.engine.stage import StageError
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.synthetic import write_files
from tests.support import QUICK, Pipeline

RATINGS = ["DECK_COND_058", "SUPERSTRUCTURE_COND_059", "SUBSTRUCTURE_COND_060", "CULVERT_COND_062"]
OTHER_RATINGS = ["CHANNEL_COND_061", "DECK_GEOMETRY_EVAL_068", "SCOUR_CRITICAL_113"]
SIZES = ["DECK_WIDTH_MT_052", "APPR_WIDTH_MT_032", "ROADWAY_WIDTH_MT_051", "DECK_AREA", "ADT_029"]
FEW_COLUMNS = ["STATE_CODE_001", "STRUCTURE_NUMBER_008", "DECK_COND_058", "SYNTHETIC"]
FEW_TRIALS = Settings(needs={"trials": 500, "parameter_sets": 20}, programme=QUICK["programme"])
YEARS = range(2020, 2026, 5)


def setting(columns, value, years=YEARS):
    return lambda rows, year: rows.assign(**dict.fromkeys(columns, value)) if year in years else rows


# Each case has a state of its own, so that the pooled stages meet them all at once.
CASES = {
    "one bridge": ("AL", lambda rows, year: rows.head(1)),
    "one file": ("AZ", lambda rows, year: rows if year == YEARS[-1] else None),
    "no highway record in the newest file": ("AR", setting(["RECORD_TYPE_005A"], "2", YEARS[-1:])),
    "only culverts": ("CA", lambda rows, year: rows[rows["CULVERT_COND_062"] != "N"]),
    "only a deck rating": ("CO", lambda rows, year: rows[FEW_COLUMNS]),
    "no rating at all": ("FL", setting(RATINGS + OTHER_RATINGS, "N")),
    "no size or traffic": ("GA", setting(SIZES, "")),
    "everything failed": ("ID", setting(RATINGS, "0")),
    "nothing ever changes": ("IL", setting(RATINGS, "9")),
    "no bridge in two files": ("IN", lambda rows, year: rows[rows["LAT_016"].astype(int) % 2 == year % 2]),
}


def published(home, files, settings):
    """Names every stage that fails, where `publish` alone would stop at the first."""
    pipeline, failures = Pipeline.of(home, files, settings), set()
    planner = pipeline.planner
    for state in planner.archive.states():
        for stage in dict.fromkeys(stage for stage, _ in planner.work(state)):
            try:
                pipeline.bring_up(state, chain.needed_for(*stage.writes))
            except StageError as error:
                failures.add(str(error))
    assert not failures, "\n".join(sorted(failures))
    return pipeline.publish()


def write_cases(folder):
    files = []
    for state, change in CASES.values():
        for path, year in zip(write_files(folder, {state: 60}, YEARS), YEARS, strict=True):
            names, *lines = (line.split(",") for line in path.read_text().splitlines())
            if (rows := change(pd.DataFrame(lines, columns=names), year)) is not None:
                path.write_text("".join(",".join(row) + "\n" for row in [list(rows), *rows.to_numpy()]))
                files.append(path)
    return files


@pytest.fixture(scope="module")
def thin(shared_folder):
    with FileLock(shared_folder / "degenerate.lock"):
        files = write_cases(shared_folder / "degenerate-files")
        return published(shared_folder / "degenerate", files, FEW_TRIALS)


def test_every_state_is_published(thin):
    found = thin.query("SELECT DISTINCT state FROM raw_files")
    assert set(found["state"]) == {state for state, _ in CASES.values()}


def rows_of(pipeline, case, query):
    return pipeline.query(f"FROM ({query}) WHERE state = ?", CASES[case][0])


@pytest.mark.parametrize("case", ["one bridge", "one file", "only culverts", "no bridge in two files"])
def test_next_to_no_history_is_not_passed_off_as_the_states_own(thin, case):
    assert set(rows_of(thin, case, "FROM markov_lives")["status"]) <= {"published", "beyond_range"}
    assert set(rows_of(thin, case, "FROM network_needs WHERE is_headline")["status"]) == {"published_model"}
    models = rows_of(thin, case, "FROM bridge_risk")["model"]
    assert set(models) == {"national_chain"}


def test_no_survival_model_is_fitted_to_a_handful_of_ends_and_each_says_why(thin):
    models = thin.query("FROM survival_models")
    assert set(models["state"]) == {
        state for case, (state, _) in CASES.items() if case != "everything failed"
    }
    assert models["median_life_years"].isna().all()
    assert models["reason"].notna().all()


def test_unrated_bridges_get_no_life_and_no_need_of_zero(thin):
    risk = rows_of(thin, "no rating at all", "FROM bridge_risk")
    assert risk["life_status"].tolist() == ["not_rated"] * 60
    assert risk[["median_remaining_life_years", "probability_poor_10y"]].isna().all(axis=None)
    needs = rows_of(thin, "no rating at all", "FROM network_needs WHERE is_headline")
    assert set(needs["status"]) == {"incomplete"}
    assert needs.filter(like="_usd").isna().all(axis=None)


def test_without_sizes_there_are_counts_and_no_dollars(thin):
    needs = rows_of(thin, "no size or traffic", "FROM network_needs")
    assert (needs["expected_replacement_count"] > 0).all()
    assert needs.filter(like="_usd").isna().all(axis=None)
    assert rows_of(thin, "no size or traffic", "FROM bridge_risk")["replacement_cost_usd"].isna().all()


def test_failed_bridges_have_no_life_left_and_are_all_backlog(thin):
    assert set(rows_of(thin, "everything failed", "FROM bridge_risk")["median_remaining_life_years"]) == {0}
    needs = rows_of(thin, "everything failed", "FROM network_needs WHERE is_headline")
    assert set(needs["backlog_replacement_count"]) == {60}


def test_the_awkward_real_files_give_a_risk_for_every_bridge_and_can_be_published(real_data, tmp_path):
    """InfoBridge's export holds 38 bridges, spread over 11 states. Two of those go all the way."""
    history = pd.read_csv(real_data / "awkward/infobridge_history.csv", dtype=str, keep_default_na=False)
    history[history["Year"].astype(int) % 6 == 2].to_csv(tmp_path / "every_sixth_year.csv", index=False)
    files = [real_data / "awkward/AK19.csv", tmp_path / "every_sixth_year.csv"]
    pipeline = Pipeline.of(tmp_path / "home", files, Settings(**QUICK))
    states = pipeline.planner.archive.states()
    counts = pd.Series(
        {state: pipeline.table("bridge_risk", state)["probability_poor_10y"].count() for state in states}
    )
    assert (counts.pop("AK"), len(counts), counts.sum()) == (1_595, 11, 38)
    assert sum(pipeline.table("bridge_links", state)["bridge_id"].nunique() for state in counts.index) == 38
    assert not any(
        (pipeline.table("survival_models", state)["status"] == "ok").any() for state in counts.index
    )
    whole = {"AK", counts.idxmax(), counts.idxmin()}
    for state in whole:
        pipeline.bring_up(state)
    pipeline.publish_current()
    assert set(pipeline.query("FROM budget_needs")["state"]) == whole
