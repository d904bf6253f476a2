"""Sizes that are contradicted, bridges that carry a total, and files that hold less than a state."""

import pandas as pd
import pytest

from bridgelife_pipelines.forecast.federal_limit import years_over_before
from bridgelife_pipelines.history.scope import with_scope
from bridgelife_pipelines.history.summaries import condition_history
from bridgelife_pipelines.settings import Settings
from tests.nbi.samples import read, saved, told
from tests.support import QUICK, Pipeline, bridgelife


def row(number, deck=6, **changes):
    """Three spans of 10 m, 12 m wide."""
    return {
        **{"STATE_CODE_001": 10, "STRUCTURE_NUMBER_008": number, "YEAR_BUILT_027": 1970},
        **dict.fromkeys(("DECK_COND_058", "SUPERSTRUCTURE_COND_059", "SUBSTRUCTURE_COND_060"), deck),
        **{
            "STRUCTURE_LEN_MT_049": 30,
            "MAX_SPAN_LEN_MT_048": 10,
            "MAIN_UNIT_SPANS_045": 3,
            "APPR_SPANS_046": 0,
        },
        **{"DECK_WIDTH_MT_052": 12, "ROADWAY_WIDTH_MT_051": 10, "DECK_AREA": 360, "HIGHWAY_SYSTEM_104": 1},
    } | changes


def files(folder, **years):
    for name, rows in years.items():
        (folder / f"{name}.csv").write_bytes(saved(rows))
    return [folder / f"{name}.csv" for name in years]


def home(folder, **years):
    return Pipeline.of(folder / "home", files(folder, **years), Settings(**QUICK))


LONG, WIDE = {"STRUCTURE_LEN_MT_049": 3000}, {"DECK_WIDTH_MT_052": 120}
NO_SPANS = {"MAX_SPAN_LEN_MT_048": "", "ROADWAY_WIDTH_MT_051": ""}


@pytest.mark.parametrize("slip", [LONG, WIDE, {"STRUCTURE_LEN_MT_049": 3}, {"STRUCTURE_LEN_MT_049": 98.4}])
def test_a_size_that_its_own_file_contradicts_is_not_used(slip):
    data = saved([row(name, BRIDGE_LEN_IND_112="Y", **each) for name, each in (("A", {}), ("B", slip))])
    assert (
        read(data).records[["length_m", "deck_width_m", "deck_area_m2"]].to_numpy().tolist()
        == [[30, 12, 360]] * 2
    )
    assert "contradicted in bridge B" in told(data)


@pytest.mark.parametrize(
    "slip",
    [LONG | {"DECK_AREA": 36_000}, LONG | NO_SPANS, {"STRUCTURE_LEN_MT_049": 90_000, "DECK_AREA": 1_080_000}],
)
def test_a_size_that_its_last_file_contradicts_is_not_used_however_long_it_stays(tmp_path, slip):
    wrong = [row("A"), row("B", 4, **slip)]
    pipeline = home(tmp_path, y2020=[row("A"), row("B", 4)], y2021=wrong, y2022=wrong)
    assert pipeline.table("bridges", "DE")["deck_area_m2"].tolist() == [360, 360]
    assert set(pipeline.table("inspections", "DE")["deck_area_m2"]) == {360}
    assert set(pipeline.table("condition_history", "DE")["poor_deck_area_share"]) == {0.5}
    assert "Bridge B in 2022: its length" in pipeline.notes("bridge_links", "DE")[0]["reason"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (LONG | {"DECK_AREA": 36_000}, {}),
        ({}, {"STRUCTURE_LEN_MT_049": 300, "DECK_AREA": 3600, "APPR_SPANS_046": 27}),
        ({}, {"STRUCTURE_LEN_MT_049": 300, "DECK_AREA": 3600, "YEAR_BUILT_027": 2021}),
        ({}, {"DECK_WIDTH_MT_052": 48, "DECK_AREA": 1440}),
    ],
    ids=["a correction", "approach spans", "a new bridge", "a width under fill"],
)
def test_a_size_with_one_witness_against_it_stands(tmp_path, before, after):
    pipeline = home(tmp_path, y2020=[row("B", **before)], y2021=[row("B", **after)])
    assert pipeline.table("bridges", "DE")["deck_area_m2"].item() == row("B", **after)["DECK_AREA"]


def test_the_run_names_a_bridge_that_carries_the_backlog_and_calls_a_part_a_part(tmp_path):
    rows = [*(row(f"B{n}", 4 + n % 4) for n in range(40)), row("HUGE", 4, **LONG, DECK_AREA=36_000)]
    result = bridgelife("run", *files(tmp_path, y2021=rows), "--home", tmp_path / "home")
    assert result.returncode == 0, result.stderr
    assert "Bridge HUGE (387,501 sq ft) is 91% of the poor deck area" in result.stdout
    assert "DE (part)" in result.stdout and "with 41 of about 8" in result.stdout
    page = (tmp_path / "home/report/DE.html").read_text(encoding="utf-8")
    assert "<h1>Delaware (part)</h1>" in page and "Bridge HUGE" in page and "the federal limit of" not in page
    assert "Delaware (part)" in bridgelife("plan", "--budget", "1M", "--home", tmp_path / "home").stdout
    outlook = Pipeline.of(tmp_path / "home", []).query("FROM network_outlook")
    assert len(outlook) and outlook["probability_over_federal_limit"].isna().all()


@pytest.mark.parametrize(("decks", "backlog"), [([3, 4] * 20, 40), ([4, 5, 6] * 40, 40)])
def test_a_selection_by_condition_has_a_backlog_and_no_lives_outlook_or_plan(tmp_path, cli, decks, backlog):
    rows = [row(f"B{n}", deck) for n, deck in enumerate(decks)]
    pipeline = home(tmp_path, y2020=rows, y2021=rows).publish()
    for table in (
        "survival_models",
        "markov_lives",
        "network_outlook",
        "bridge_forecasts",
        "programme_summary",
    ):
        assert pipeline.query(f"FROM {table}").empty, table
    lives = pipeline.query("FROM bridge_overview")
    assert (
        lives["median_remaining_life_years"].fillna(-1).tolist()
        == lives["condition"].map({"poor": 0, "fair": -1}).tolist()
    )
    need = pipeline.query("FROM network_needs").iloc[0]
    assert (need["status"], need["backlog_replacement_count"]) == ("withheld", backlog)
    assert need["backlog_cost_usd"] > 0 and pd.isna(need["p50_cost_usd"])
    where = ("--state", "DE", "--home", pipeline.home.root)
    plan = cli("plan", "--budget", "1M", *where)
    assert plan.returncode == 1 and "selection by condition" in plan.stderr
    assert cli("report", *where).returncode == 0
    for number in ("B0", "B1"):
        assert cli("bridge", "DE", number, "--home", pipeline.home.root).returncode == 0
    page = (pipeline.home.report / "DE.html").read_text(encoding="utf-8")
    assert "selection by condition" in page and "What is due already?" in page and "heading?" not in page


def test_no_real_county_or_owner_is_taken_for_a_selection(real):
    records = real.table("records", "MD").query("year == 2017")
    assert set(with_scope(condition_history(records), "MD")["scope"]) == {"whole"}
    for key in ("county_code", "owner_code", ["county_code", "owner_code"]):
        assert {
            with_scope(condition_history(rows), "MD")["scope"].iloc[0] for _, rows in records.groupby(key)
        } == {"part"}


@pytest.mark.parametrize(("poor_m2", "years_over"), [(1004, 0), (1006, 2)])
def test_the_federal_share_is_rounded_to_a_tenth(poor_m2, years_over):
    columns = {"condition": ["poor", "good"], "deck_area_m2": [poor_m2, 10_000 - poor_m2], "is_nhs": True}
    records = pd.concat([pd.DataFrame(columns).assign(year=year) for year in (2020, 2021)], ignore_index=True)
    assert years_over_before(condition_history(records), 2022) == years_over


@pytest.mark.parametrize(("length", "side", "chance"), [(100.4, "within", 0), (100.6, "over", 1)])
def test_the_briefing_and_the_outlook_round_it_alike(tmp_path, cli, length, side, chance):
    def sized(number, deck, meters):
        return row(number, deck, STRUCTURE_LEN_MT_049=meters, DECK_AREA="", SYNTHETIC="Y")

    pipeline = home(tmp_path, y2021=[sized("A", 4, length), sized("B", 7, 1000 - length)]).publish()
    today = pipeline.query("FROM network_outlook WHERE system = 'nhs' AND horizon_years = 0")
    assert set(today["probability_over_federal_limit"]) == {chance}
    cli("report", "--home", pipeline.home.root)
    assert f"which is {side} the federal limit" in (pipeline.home.report / "DE.html").read_text(
        encoding="utf-8"
    )
