"""Prices from an owner's projects: on a synthetic truth, on awkward files, and on MassDOT's contracts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from assets.engine.chain import writers
from assets.engine.stage import StageError
from bridgelife_pipelines.costs.model import CostModel, fit_model
from bridgelife_pipelines.costs.prices import modeled_area
from bridgelife_pipelines.costs.projects import read_projects
from bridgelife_pipelines.costs.work import infer_work
from bridgelife_pipelines.settings import Settings
from resources.lake import Partition
from tests.forecast.states import State
from tests.support import QUICK, Pipeline

DEFAULT = CostModel(2.0, -0.2, 0.6, 0.6, "national")
LINKS = pd.DataFrame(
    [
        (2010, "007", "a"),
        (2010, "B 2", "b"),
        (2010, "9", "old"),
        (2020, "9", "new"),
        (2010, "01", "c"),
        (2010, "001", "d"),
    ],
    columns=["year", "structure_number", "bridge_id"],
)
HEADER = "state,structure_number,start_year,end_year,cost_usd"


def contracts(count, factor=6.0, exponent=-0.35, spread=0.4, seed=0):
    """Synthetic costs over the base, whose mean at 200 m² is `factor`."""
    rng = np.random.default_rng(seed)
    area = rng.lognormal(5.5, 0.8, count).clip(max=2000)
    luck = rng.lognormal(-(spread**2) / 2, spread, count)
    return factor * (area / 200) ** exponent * luck, area, np.ones(count)


def test_many_contracts_give_the_truth_and_few_stay_near_the_default():
    model = fit_model(DEFAULT, *contracts(3000))
    assert (model.factor, model.size_exponent, model.project_spread) == approx((6, -0.35, 0.4), rel=0.05)
    one, five = (fit_model(DEFAULT, *contracts(count, spread=0)) for count in (1, 5))
    assert 2 < one.factor < 4.2 < five.factor < 6.5 and five.source == "few_contracts"
    assert one.level_error > five.level_error > model.level_error


def test_a_misfiled_contract_is_outvoted():
    cost, area, weights = contracts(30)
    clean, cost[0] = fit_model(DEFAULT, cost, area, weights), 1000 * cost[0]
    assert fit_model(DEFAULT, cost, area, weights).factor == approx(clean.factor, rel=0.1)
    assert fit_model(DEFAULT, np.array([2000.0]), area[:1], weights[:1]).factor < 2 * DEFAULT.factor


@given(st.lists(st.tuples(st.floats(1e-8, 1e8), st.floats(0.1, 5e6)), min_size=1, max_size=12))
def test_any_contracts_give_a_finite_model(rows):
    model = fit_model(DEFAULT, *np.transpose(rows), np.ones(len(rows)))
    assert 0 < model.factor < np.inf and abs(model.size_exponent) < 1 and model.level_error > 0


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "p.csv").write_text(text, encoding=encoding)
    return read_projects(tmp_path / "p.csv", "MD", LINKS, ["start_year", "cost_usd"])


@pytest.mark.parametrize(
    ("row", "status", "reason"),
    [
        ("MD,007,2010,2011,TBD", "unreadable", "cost_usd 'TBD' is not an amount"),
        ("MD,007,2010,2011,-5", "unreadable", "above zero"),
        ("MD,007,,2011,5", "unreadable", "start_year is empty"),
        ("MD,007,10,11,5", "unreadable", "start_year '10' is not a year"),
        ("MD,007,2010,2009,5", "unreadable", "before start_year"),
        ("MD,007,2010,2011,1,500,000", "unreadable", "more or fewer fields"),
        ("Narnia,007,2010,2011,5", "unreadable", "state 'Narnia'"),
        ("MD,,2010,2011,5", "unreadable", "structure_number is empty"),
        ("MD,007,2010,,100", "unreadable", "repeats"),
        ("MD,8,2010,2011,5", "unmatched", "no one bridge"),
        ("MD,1,2010,2011,5", "unmatched", "no one bridge"),
    ],
)
def test_a_row_that_cannot_be_used_says_why(tmp_path, row, status, reason):
    rows = read(tmp_path, f"{HEADER}\nMD,007,2010,,100\nVA,007,2010,,100\n{row}\n")
    assert rows["line_number"].tolist() == [2, 4] and pd.isna(rows["status"][0])
    assert rows["status"][1] == status and reason in rows["reason"][1]


def test_an_amount_that_could_be_either_says_so(tmp_path):
    rows = read(tmp_path, "state;structure_number;start_year;cost_usd\nMD;007;2010;150.000\n")
    assert "'150.000' could mean 150 or 150,000" in rows["reason"].item()


def test_a_file_as_a_spreadsheet_saves_it(tmp_path):
    lines = [
        "State;Structure Number;Start Year;Cost (USD);Type of Work",
        "Maryland;7;2010;$1.500.000,50;Bridge Replacement",
        "24;b2;2010;2,5;Deck replacement",
        "md;9;2011;3;Joint replacement",
        "MD;9;2019;4;Superstructure replacement",
        "MD;01;2010;5;Other",
    ]
    rows = read(tmp_path, "\r\n".join(lines), "utf-16")
    assert rows["bridge_id"].tolist() == ["a", "b", "old", "new", "c"] and rows["status"].isna().all()
    assert rows["cost_usd"].tolist() == [1_500_000.5, 2.5, 3, 4, 5]
    assert rows["treatment"][:4].tolist() == [
        "replacement",
        "deck_replacement",
        "preservation",
        "rehabilitation",
    ]


@pytest.mark.parametrize(
    ("before", "after", "treatment"),
    [
        ((1950, None, 4, 4), (2011, None, 9, 9), "replacement"),
        ((1950, None, 4, 4), (1950, 2011, 8, 7), "rehabilitation"),
        ((1950, None, 4, 6), (1950, 2011, 8, 6), "deck_replacement"),
        ((1950, None, 4, 6), (1950, None, 8, 7), "deck_replacement"),
        ((1950, None, 6, 6), (1950, None, 7, 6), "preservation"),
        ((1950, None, 4, 4), (1950, None, 4, 4), "unknown"),
        ((1950, None, 6, 6), None, "unknown"),
        (None, (2011, None, 9, 9), "replacement"),
    ],
)
def test_the_history_tells_the_work_and_the_old_size(before, after, treatment):
    names = ["year", "deck_area_m2", "year_built", "year_reconstructed", "deck_rating", "substructure_rating"]
    seen = [(*when, *facts) for when, facts in (((2009, 100), before), ((2013, 160), after)) if facts]
    seen = pd.DataFrame(seen, columns=names).assign(bridge_id="a", is_nhs=False, is_culvert=False)
    seen = seen.assign(superstructure_rating=7, culvert_rating=None, length_m=None, recorded_work=None)
    work = infer_work(pd.DataFrame({"bridge_id": ["a"], "start_year": 2010, "end_year": 2011}), seen)
    assert (work["treatment"].fillna("unknown")[0], modeled_area(work)[0]) == (
        treatment,
        approx(100, rel=0.1),
    )


def county(tmp_path, projects, **costs):
    """Forty synthetic bridges of 200 m² in one file."""
    header = "YEAR,STATE_CODE_001,STRUCTURE_NUMBER_008,YEAR_BUILT_027,DECK_COND_058,DECK_AREA\n"
    (tmp_path / "nbi.csv").write_text(header + "".join(f"2020,24,B{i},1960,6,200\n" for i in range(40)))
    (tmp_path / "p.csv").write_text(projects)
    settings = Settings(costs={"projects_file": tmp_path / "p.csv", **costs})
    return Pipeline.of(tmp_path / "home", [tmp_path / "nbi.csv"], settings)


def test_contracts_are_brought_to_the_price_year_and_bad_rows_are_named(tmp_path):
    rows = "".join(f"MD,B{i},2010,2011,1000000,replacement\n" for i in range(39))
    pipeline = county(tmp_path, f"{HEADER},treatment\n{rows}MD,X1,2010,2011,5,\n", price_year=2020)
    model = pipeline.table("cost_models", "MD").iloc[0]
    assert model["reference_cost_usd"] == approx(1e6 * 1.9208 / 1.4392, rel=0.03)
    assert "39 contracts" in model["cost_basis"] and "placeholder" not in model["cost_basis"]
    check, units = pipeline.planner.lake.stamp("fit_costs", Partition("MD")).checks
    assert "p.csv: 1 unmatched of 40 rows" in check["problem"] and "line 41 (X1)" in check["problem"]
    assert units["problem"] is None


def test_costs_in_thousands_are_warned_of(tmp_path):
    pipeline = county(
        tmp_path, f"{HEADER},treatment\n" + "".join(f"MD,B{i},2010,,900,replace\n" for i in range(20))
    )
    pipeline.table("cost_models", "MD")
    assert (
        "not in thousands" in pipeline.planner.lake.stamp("fit_costs", Partition("MD")).checks[1]["problem"]
    )


@pytest.mark.parametrize("rows", ["", "VA,B1,2010,2011,5\n", "MD,B1,x,y,z\n", "MD,B1,2010,2011,5\n"])
def test_a_file_with_nothing_to_fit_leaves_the_defaults_and_says_so(tmp_path, rows):
    pipeline = county(tmp_path, f"{HEADER}\n{rows}")
    assert pipeline.table("cost_models", "MD")["contract_count"].sum() == 0
    assert "p.csv" in pipeline.notes("cost_models", "MD")[0]["reason"]


def test_a_missing_column_is_named(tmp_path):
    with pytest.raises(StageError, match=r"p\.csv: no column cost_usd"):
        county(tmp_path, "state,structure_number,start_year,amount\nMD,B1,2010,5\n").table(
            "cost_models", "MD"
        )


def test_massachusetts_earlier_contracts_price_its_later_replacements(real_data, tmp_path):
    files = pd.read_csv(
        real_data / "extracts/massachusetts_2000_2011.csv", dtype={"STRUCTURE_NUMBER_008": str}
    )
    projects = pd.read_csv(real_data / "projects/massachusetts_2000_2011.csv")
    files[files["YEAR"].isin([2000, 2003, 2005])].to_csv(tmp_path / "nbi.csv", index=False)
    projects[projects["start_year"] <= 2005].to_csv(tmp_path / "p.csv", index=False)
    settings = Settings(**QUICK, costs={"projects_file": tmp_path / "p.csv"})
    risk = Pipeline.of(tmp_path / "home", [tmp_path / "nbi.csv"], settings).table("bridge_risk", "MA")

    built = files[files["YEAR"] == 2011].set_index("STRUCTURE_NUMBER_008")["YEAR_BUILT_027"]
    later = projects[projects["start_year"].between(2006, projects["structure_number"].map(built))].merge(
        risk
    )
    index = pd.read_csv(real_data.parent / "published/nhcci.csv", index_col="year")["nhcci"]
    ratios = later["replacement_cost_usd"] / (
        later["cost_usd"] * index[2024] / later["start_year"].map(index)
    )
    assert len(ratios) > 80 and 0.75 < ratios.median() < 1.33
    assert not risk["evidence_status"].str.contains("placeholder").any()


def test_massachusetts_has_a_track_record_that_sets_its_error(real, real_data):
    settings = Settings(costs={"projects_file": real_data / "projects/massachusetts_2000_2011.csv"})
    state = State(
        {name: real.table(name, "MA") for name in writers()["cost_models"].reads},
        [2011],
        settings,
        state="MA",
    )
    scores = state.table("cost_backtest").query("treatment == 'replacement'")
    assert len(scores) > 5 and scores["median_ratio"].between(0.75, 1.33).all()
    assert scores["covered_share"].mean() == approx(0.9, abs=0.06)
    replaced = state.table("past_projects").query("status == 'used' and treatment == 'replacement'")
    assert (replaced["cost_usd"] / replaced["deck_area_m2"]).median() == approx(22_200, rel=0.05)
    model = state.table("cost_models").iloc[0]
    assert model["is_error_measured"] and 1 + model["size_exponent"] == approx(0.72, abs=0.05)
