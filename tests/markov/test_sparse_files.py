"""Lives from two files, against a known truth and against the record that they were thinned from."""

import numpy as np
import pandas as pd
import pytest

from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.markov.endings import last_ratings
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.synthetic import Truth, write_files
from tests.support import Pipeline

UNSEGMENTED = Settings(markov={"segment_by": [], "age_step_years": 60})
TRUTH = Truth(traffic_effect=0, steel_effect=0)
PARTS = ("deck", "superstructure", "substructure")


def lives(pipeline, state):
    rows = pipeline.table("markov_lives", state).query(
        "segment == 'all' and method == 'maximum_likelihood' and pair_count > 0"
    )
    return rows.set_index(["component", "threshold"])["median_life_years"]


@pytest.fixture(scope="module")
def two_files(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("sparse"), {"OH": 5_000}, range(2015, 2026, 10), truth=TRUTH)


def assert_true_lives(pipeline):
    found = lives(pipeline, "OH")[list(PARTS)]
    assert found.tolist() == pytest.approx([TRUTH.median_life_years(*key) for key in found.index], rel=0.12)


def test_two_files_ten_years_apart_give_the_true_lives(two_files, tmp_path):
    pipeline = Pipeline.of(tmp_path, two_files, UNSEGMENTED)
    assert_true_lives(pipeline)
    pairs = pipeline.table("inspection_pairs", "OH").dropna(subset="age_years")["kind"].value_counts()
    assert pipeline.table("transition_counts", "OH")["pair_count"].sum() == pairs["deterioration"]
    assert pipeline.table("work_counts", "OH").dropna()["pair_count"].sum() == pairs["repair"]


def test_so_they_do_where_a_replacement_is_a_new_bridge(two_files, tmp_path):
    newest = pd.read_csv(two_files[1], dtype=str, keep_default_na=False, encoding="latin-1")
    newest[newest["YEAR_BUILT_027"].astype(int) < 2015].to_csv(tmp_path / "OH25.txt", index=False)
    assert_true_lives(Pipeline.of(tmp_path / "home", [two_files[0], tmp_path / "OH25.txt"], UNSEGMENTED))


def test_a_last_rating_counts_unless_its_whole_file_lost_track():
    """A leaves after 2012, B becomes a culvert, and no file after 2010 has a scour code."""
    rows = [("A", 2010, 4), ("B", 2010, 5), ("B", 2014, None)]
    rows += [(name, year, 7) for name in "CDE" for year in (2010, 2014)]
    inspections = pd.DataFrame(rows, columns=["bridge_id", "year", "deck_rating"])
    inspections = inspections.reindex(columns=["bridge_id", "year", *map(rating_column, COMPONENTS)]).assign(
        age_years=50.0, scour_rating=np.where(inspections["year"] == 2010, 3, np.nan)
    )
    links = pd.concat([inspections, pd.DataFrame({"bridge_id": list("ABCDE"), "year": 2012})])
    found = last_ratings(inspections, links)[["component", "from_rating", "interval_years"]]
    assert found.to_numpy().tolist() == [["deck", 4, 4], ["deck", 5, 4]]


@pytest.mark.parametrize("years", [(2000, 2010), (2001, 2011)])
def test_two_of_massachusetts_files_are_within_a_fifth_of_all_twelve(real, real_data, tmp_path, years):
    record = pd.read_csv(real_data / "extracts" / "massachusetts_2000_2011.csv", dtype=str)
    record[record["YEAR"].astype(int).isin(years)].to_csv(tmp_path / "thinned.csv", index=False)
    thinned = lives(Pipeline.of(tmp_path / "home", [tmp_path / "thinned.csv"], UNSEGMENTED), "MA")
    assert len(thinned) == 12
    assert thinned.to_dict() == pytest.approx(lives(real, "MA").to_dict(), rel=0.2)
