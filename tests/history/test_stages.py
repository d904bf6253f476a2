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
    return pipeline.planner.lake.stamp("link_bridges", Partition(state)).checks[0]["problem"]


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


@pytest.fixture(scope="module")
def alaska(real_data, tmp_path_factory):
    files = [real_data / "awkward/AK19.csv", real_data / "fhwa/AK20.txt"]
    return Pipeline.of(tmp_path_factory.mktemp("alaska"), files)


def test_alaska_links_across_a_spreadsheet_save(alaska):
    assert alaska.table("link_rates", "AK")["matched_count"].tolist() == [1582]


def test_infobridge_links_pennsylvanias_renumbered_bridges(real_data, tmp_path):
    links = Pipeline.of(tmp_path, [real_data / "awkward/infobridge_history.csv"]).table("bridge_links", "PA")
    assert (links["structure_number"].nunique(), links["bridge_id"].nunique()) == (12, 6)
    assert (links["link_method"] == "current_id").sum() == 6


def relinked(records, numbers):
    """How many bridges keep their number and year built, and the shares linked rightly and wrongly."""
    is_later = records["year"] == records["year"].max()
    known = records[["structure_number", "year_built"]].assign(
        structure_number=records["structure_number"].str.lstrip("0")
    )
    kept = known[is_later].reset_index().merge(known[~is_later].reset_index(), on=list(known))
    records.loc[is_later, "structure_number"] = np.random.default_rng(1).permutation(numbers[is_later])

    ids = link_records(records, "XX")["bridge_id"]
    found = ids[kept["index_x"]]
    is_right = found.to_numpy() == ids[kept["index_y"]].to_numpy()
    is_wrong = found.isin(ids[~is_later]) & ~is_right
    return len(kept), is_right.mean(), is_wrong.mean()


@pytest.mark.parametrize("ids", ["new", "shuffled"])
def test_maryland_is_linked_again_when_every_id_is_random(real, ids):
    records = real.table("records", "MD")
    numbers = records["structure_number"] if ids == "shuffled" else "R" + records.index.astype(str)
    count, right, wrong = relinked(records, numbers.to_numpy())
    assert count > 4_600
    assert right >= 0.93
    assert wrong <= 0.005


def test_alaska_is_linked_again_when_every_id_is_random(alaska):
    records = alaska.table("records", "AK")
    count, right, wrong = relinked(records, ("R" + records.index.astype(str)).to_numpy())
    assert count > 1_550
    assert right >= 0.99
    assert wrong == 0
