"""The history stages on files: small ones written here, and the real ones."""

import numpy as np
import pytest

from bridgelife_pipelines.history.links import link_records
from bridgelife_pipelines.settings import Settings
from resources.lake import Partition
from tests.support import Pipeline

EXTRACT = """\
YEAR,STATE_CODE_001,STRUCTURE_NUMBER_008,YEAR_BUILT_027,DECK_COND_058,HIGHWAY_SYSTEM_104,DECK_AREA
2010,24,A,1960,7,,100
2010,24,B,1960,4,,300
2011,24,X,1960,7,1,100
2011,24,Y,1960,4,1,300
2011,24,Z,1960,5,0,600
2011,24,U,1960,N,1,999
"""


@pytest.fixture
def extract(tmp_path):
    (tmp_path / "extract.csv").write_text(EXTRACT)
    return tmp_path / "extract.csv"


def match_rate_problem(pipeline, state):
    pipeline.table("link_rates", state)
    return pipeline.runner.lake.stamp("link_bridges", Partition(state)).checks[0]["problem"]


def test_a_renumbering_warns_until_a_crosswalk_is_given(tmp_path, extract):
    pipeline = Pipeline.of(tmp_path / "home", [extract])
    assert "0.0% of 2010 in 2011" in match_rate_problem(pipeline, "MD")
    assert pipeline.notes("inspection_pairs", "MD")[0]["status"] == "insufficient_data"

    (tmp_path / "list.csv").write_text("state,old_structure_number,new_structure_number\nMD,A,X\nMD,B,Y\n")
    pipeline.settings = Settings(history={"crosswalk_file": tmp_path / "list.csv"})
    assert match_rate_problem(pipeline, "MD") is None
    assert pipeline.table("inspection_pairs", "MD")["bridge_id"].tolist() == ["MD-A", "MD-B"]


def test_condition_shares_leave_out_unrated_bridges(tmp_path, extract):
    history = Pipeline.of(tmp_path / "home", [extract]).table("condition_history", "MD")
    columns = ["year", "system", "bridge_count", "rated_count", "poor_share", "poor_deck_area_share"]
    assert history[columns].to_numpy().tolist() == [
        [2010, "all", 2, 2, 1 / 2, 0.75],
        [2011, "all", 4, 3, 1 / 3, 0.3],
        [2011, "nhs", 3, 2, 1 / 2, 0.75],
    ]


def test_marylands_condition_in_2017(real):
    found = real.table("condition_history", "MD").set_index(["year", "system"]).loc[2017, "all"]
    assert found[["good_count", "fair_count", "poor_count"]].tolist() == [1772, 3275, 288]
    assert found[["poor_deck_area_m2", "deck_area_m2"]].tolist() == pytest.approx([176_528, 5_421_187], abs=1)


def test_alabamas_repeated_inspections_count_once(real):
    links, inspections = real.table("bridge_links", "AL"), real.table("inspections", "AL")
    both = set(links.query("year == 2016")["bridge_id"]) & set(links.query("year == 2017")["bridge_id"])
    assert len(both) == 297
    assert inspections.query("year == 2017")["bridge_id"].isin(both).sum() == 297 - 112


def test_alabamas_1992_sample_shares_no_id_and_warns(real):
    links = real.table("bridge_links", "AL")
    from_1992 = links[
        links["bridge_id"].isin(links.query("year == 1992")["bridge_id"]) & (links["year"] > 1992)
    ]
    assert set(from_1992.drop_duplicates("bridge_id")["link_method"]) == {"attributes"}
    assert "of 1992 in 2010" in match_rate_problem(real, "AL")


def test_alaska_links_across_a_spreadsheet_save(real_data, tmp_path):
    pipeline = Pipeline.of(tmp_path, [real_data / "awkward/AK19.csv", real_data / "fhwa/AK20.txt"])
    assert pipeline.table("link_rates", "AK")["matched_count"].tolist() == [1582]


def test_infobridge_links_pennsylvanias_renumbered_bridges(real_data, tmp_path):
    links = Pipeline.of(tmp_path, [real_data / "awkward/infobridge_history.csv"]).table("bridge_links", "PA")
    assert (links["structure_number"].nunique(), links["bridge_id"].nunique()) == (12, 6)
    assert (links["link_method"] == "current_id").sum() == 6


@pytest.mark.parametrize("ids", ["new", "shuffled"])
def test_maryland_is_linked_again_when_every_id_is_random(real, ids):
    records = real.table("records", "MD")
    is_later = records["year"] == 2017
    kept = records[is_later].reset_index().merge(records[~is_later], on=["structure_number", "year_built"])
    numbers = records.loc[is_later, "structure_number"]
    pool = numbers.to_numpy() if ids == "shuffled" else [f"R{n}" for n in range(len(numbers))]
    records.loc[is_later, "structure_number"] = np.random.default_rng(1).permutation(pool)

    links = link_records(records, "MD")
    found = links["bridge_id"][kept["index"]].reset_index(drop=True)
    is_right = found == "MD-" + kept["structure_number"]
    is_wrong = found.isin(links["bridge_id"][~is_later]) & ~is_right
    assert len(kept) > 4_600
    assert is_right.mean() >= 0.93
    assert is_wrong.mean() <= 0.005
