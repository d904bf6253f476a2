"""The known answers for the real files."""

import pandas as pd
import pytest

from resources.lake import Partition
from tests.nbi.samples import read_all
from tests.support import Pipeline


def conditions(records):
    return records["condition"].value_counts()[["good", "fair", "poor"]].tolist()


def test_maryland_2007_keeps_each_highway_bridge_once(real):
    reasons = real.table("rejected_records", "MD").query("year == 2007")["reason"]
    assert real.table("raw_files", "MD")["row_count"].tolist() == [6255, 5335]
    assert 6255 - reasons.str.contains("under a structure").sum() == 5149
    assert reasons.str.startswith("duplicate").sum() == 3
    assert (real.table("records", "MD")["year"] == 2007).sum() == 5142 - 3 == 6255 - len(reasons)


def test_maryland_2017(real):
    records = real.table("records", "MD").query("year == 2017")
    assert conditions(records) == [1772, 3275, 288]
    assert round(records["deck_area_m2"].sum()) == 5_421_187
    assert round(records.query("condition == 'poor'")["deck_area_m2"].sum()) == 176_528


def test_alaska_2020(real):
    assert conditions(real.table("records", "AK")) == [714, 790, 141]


def test_alabama_in_all_five_header_shapes(real):
    records = real.table("records", "AL")
    assert records.groupby("year").size().to_dict() == dict.fromkeys([1992, 2010, 2016, 2017, 2025], 300)
    both = records.query("year == 2016").merge(records.query("year == 2017"), on="structure_number")
    assert (len(both), (both["inspection_date_x"] == both["inspection_date_y"]).sum()) == (297, 112)
    first = records["year"] == 1992
    assert not set(records["structure_number"][first]) & set(records["structure_number"][~first])
    assert records["is_nhs"][first].isna().all()


def test_the_extracts(real):
    records = real.table("records", "MA")
    assert (len(records), records["structure_number"].nunique()) == (48_555, 4_454)
    assert records["is_inspection_date_assumed"].all()
    doubts = real.table("data_quality", "MA").query("column_name == 'year_built'")
    assert set(doubts["problem"]) == {"zero", "after the file year"}
    assert doubts["row_count"].sum() == records["year_built"].isna().sum()
    assert len(real.table("records", "WI")) == 14_249


def test_alaska_2019_resaved(real, real_data, tmp_path):
    records = Pipeline.of(tmp_path, [real_data / "awkward/AK19.csv"]).table("records", "AK")
    assert conditions(records) == [706, 744, 145]
    assert records["structure_number"].isin(real.table("records", "AK")["structure_number"]).sum() == 1582


def test_west_virginia_damaged(real_data, tmp_path):
    pipeline = Pipeline.of(tmp_path, [real_data / "awkward/WV10.txt"])
    assert len(pipeline.table("records", "WV")) == 336
    assert (
        pipeline.table("rejected_records", "WV")["reason"].str.startswith("short row").tolist() == [True] * 64
    )
    checks = pipeline.planner.lake.stamp("records", Partition("WV", 2010)).checks
    assert [check["name"] for check in checks if check["problem"]] == ["few_damaged_rows"]


def test_infobridge_history(real_data):
    readings = read_all((real_data / "awkward/infobridge_history.csv").read_bytes())
    records = pd.concat(reading.records for reading in readings)
    assert (len(records), records["current_structure_number"].nunique()) == (917, 38)
    renumbered = records.query("structure_number != current_structure_number")
    assert renumbered["current_structure_number"].nunique() == 6
    assert conditions(records) == [410, 495, 11]  # InfoBridge's own column.
    assert records[["material_code", "design_code", "owner_code", "scour_code"]].notna().all(axis=None)


def test_infobridge_without_component_ratings_is_refused(real_data, tmp_path):
    with pytest.raises(AssertionError, match="no component ratings; export '58 - Deck Condition Rating'"):
        Pipeline.of(tmp_path, [real_data / "awkward/infobridge_wide.txt"])
