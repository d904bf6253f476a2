"""The stages on files: degenerate states written here, and the real ones."""

import numpy as np
import pandas as pd
import pytest

from assets.engine import chain
from bridgelife_pipelines.settings import Settings
from resources.lake import Partition
from tests.support import Pipeline

QUICK = {"trials": 1000, "parameter_sets": 50}
HEADER = "YEAR,STATE_CODE_001,STRUCTURE_NUMBER_008,YEAR_BUILT_027,DECK_COND_058,SUPERSTRUCTURE_COND_059,"
HEADER += "SUBSTRUCTURE_COND_060,CULVERT_COND_062,DECK_AREA\n"


def headline(pipeline, state, horizon):
    return pipeline.table("network_needs", state).query("is_headline and horizon_years == @horizon").squeeze()


@pytest.mark.parametrize(
    ("row", "status"),
    [
        ("1960,6,6,6,N,100", "published_model"),
        ("2020,N,N,N,9,100", "published_model"),
        ("1850,0,0,0,N,", "no_deck_area"),
        ("1960,N,N,N,N,100", "incomplete"),
        (",6,6,6,N,100", "no_ages"),
    ],
)
def test_a_state_of_one_structure(tmp_path, row, status):
    (tmp_path / "one.csv").write_text(f"{HEADER}2020,24,A,{row}\n")
    pipeline = Pipeline.of(tmp_path / "home", [tmp_path / "one.csv"], Settings(needs=QUICK))
    assert headline(pipeline, "MD", 10)["status"] == status
    assert pipeline.notes("network_needs", "MD")[0]["status"] == status
    assert pipeline.table("climate_life", "MD")["is_published"].tolist() == [True] * 3


def test_the_check_sees_a_mean_that_is_off():
    (check,) = chain.writers()["network_needs"].checks
    row = {"scenario": "1A", "expected_cost_usd": 100.0, "mean_standard_error_usd": 1.0, "trial_count": 1000}
    row |= {"expected_replacement_count": 5.0, "expected_deck_count": 0.0}
    near, far = ({"network_needs": pd.DataFrame([row | {"mean_cost_usd": mean}])} for mean in (103, 110))
    assert check.evaluate(near, Settings()) is None and "1A" in check.evaluate(far, Settings())


def test_maryland_with_noaas_normals(real_data, tmp_path):
    precipitation, temperature = sorted((real_data / "climate").glob("climdiv-norm-*"))
    settings = Settings(
        needs=QUICK, climate={"temperature_file": temperature, "precipitation_file": precipitation}
    )
    pipeline = Pipeline.of(tmp_path, (real_data / "fhwa").glob("MD*"), settings)
    row, bridges = headline(pipeline, "MD", 10), pipeline.table("bridges", "MD")
    is_due = (bridges[["superstructure_rating", "substructure_rating", "culvert_rating"]] <= 4).any(axis=1)
    assert (row["status"], row["structure_count"], row["backlog_replacement_count"]) == (
        "long_intervals",
        5335,
        is_due.sum(),
    )
    assert "may be understated" in row["reason"]
    assert row["backlog_cost_usd"] < row["p50_cost_usd"] and pd.isna(row["independent_p05_cost_usd"])
    assert pipeline.planner.lake.stamp("simulate_needs", Partition("MD")).checks[0]["problem"] is None

    low = (
        pipeline.table("climate_life", "MD")
        .query("model == 'bridge' and climate_scenario == 'low'")
        .squeeze()
    )
    assert 53 < low["temperature_f"] < 57 and "no data" not in low["climate_basis"]
    assert low["life_change_high_years"] < 0
    assert {"bridge", "deck-5-panel"} <= set(pipeline.table("life_sensitivity", "MD")["model"])


def test_wisconsin_has_counts_and_no_dollars(real):
    row = headline(real, "WI", 10)
    assert row["status"] == "no_deck_area" and np.isnan(row["expected_cost_usd"])
    assert row["expected_replacement_count"] > 500 and "substructure" in row["reason"]


def test_massachusetts_from_2006_against_what_happened_by_2011(real, real_data, tmp_path):
    rows = pd.read_csv(real_data / "extracts/massachusetts_2000_2011.csv", dtype=str)
    rows[rows["YEAR"] <= "2006"].to_csv(tmp_path / "until_2006.csv", index=False)
    pipeline = Pipeline.of(tmp_path / "home", [tmp_path / "until_2006.csv"], Settings(needs=QUICK))
    stood = rows.loc[rows["YEAR"] == "2006", "STRUCTURE_NUMBER_008"]
    later = rows[(rows["YEAR"] >= "2006") & rows["STRUCTURE_NUMBER_008"].isin(stood)]
    has_ended = later.filter(regex="STRUCTURE_COND|CULVERT_COND").isin(list("01234")).any(axis=1)
    row = pipeline.table("network_needs", "MA").query("scenario == '2B' and horizon_years == 5").squeeze()
    assert (
        row["p05_replacement_count"]
        < later.loc[has_ended, "STRUCTURE_NUMBER_008"].nunique()
        < row["p95_replacement_count"]
    )

    # The published track record is of this very forecast, and of what the raw rows show.
    record = real.table("needs_backtest", "MA").query("origin_year == 2006 and horizon_years == 5").squeeze()
    is_poor = later.filter(like="_COND_").isin(list("01234")).any(axis=1)
    first_poor = later[is_poor].groupby("STRUCTURE_NUMBER_008")["YEAR"].min()
    assert (record["backlog_count"], record["observed_poor_count"]) == (
        (first_poor == "2006").sum(),
        (first_poor > "2006").sum(),
    )
    row = headline(pipeline, "MA", 5)
    jobs = row["expected_replacement_count"] + row["expected_deck_count"]
    # Some bridges have two jobs: a new deck, and later a replacement.
    assert 1 <= jobs / (record["backlog_count"] + record["forecast_due_count"]) < 1.06


@pytest.mark.parametrize("state", ["MA", "MD", "AK"])
def test_the_headline_has_work_for_each_bridge_that_the_outlook_calls_poor(real, state):
    """It has a little more: a bridge with a new deck may be replaced later on."""
    outlook = real.table("network_outlook", state).query("future == 'do_nothing' and system == 'all'")
    poor = (outlook["poor_share"] * outlook["rated_count"]).to_numpy()
    by_year = real.table("needs_by_year", state).query("scenario == 'forecast'")
    jobs = (by_year["expected_replacement_count"] + by_year["expected_deck_count"]).cumsum().to_numpy()
    assert jobs[0] == pytest.approx(poor[0]) and poor[5] <= jobs[5] < 1.06 * poor[5]


def test_errors_are_measured_only_where_the_model_has_a_record(real):
    assert "measured in needs_backtest" in headline(real, "MA", 10)["error_basis"]
    assert real.table("needs_backtest", "MD")["is_published_model"].all()
    assert "assumed, as this model has no track record" in headline(real, "MD", 10)["error_basis"]


def test_past_work_counts_the_dates_in_marylands_file(real, real_data):
    raw = pd.read_csv(real_data / "fhwa/MD17.txt", usecols=["YEAR_BUILT_027"], encoding="latin-1")
    built = real.table("past_work", "MD").query("treatment == 'replacement'").squeeze()
    assert built["project_count"] == (raw["YEAR_BUILT_027"] >= 2008).sum() > built["seen_before_count"] > 100
