"""`bridgelife plan`, on the synthetic demo."""

import contextlib
import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bridgelife_pipelines.cli.options import parse_dollars, parse_share
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.synthetic import write_files
from tests.support import QUICK, Pipeline


@pytest.fixture
def plan(cli, demo):
    return lambda *arguments: cli("plan", "--home", demo.home.root, "--state", "md", *arguments)


@pytest.mark.parametrize(
    ("text", "dollars"),
    [
        ("100e6", 1e8),
        ("300M", 3e8),
        ("$1.2B", 1.2e9),
        ("8.2 million", 8.2e6),
        ("$2,500,000", 2.5e6),
        ("0", 0),
    ],
)
def test_amounts(text, dollars):
    assert parse_dollars(text, "--budget") == dollars


@given(st.text("0123456789.,eE+-$%kMB ", max_size=12) | st.text(max_size=5))
def test_any_text_is_in_range_or_refused(text):
    for parse, most in ((parse_dollars, 1e13), (parse_share, 1)):
        with contextlib.suppress(UsageError):
            assert 0 <= parse(text, "--flag") <= most


@pytest.mark.parametrize(
    "arguments",
    [
        *(["--budget", text] for text in ("-5", "lots", "nan", "inf", "1,2M", "", "1e99")),
        *(["--state", text] for text in ("ZZ", "WY")),
        ["--target", "5"],
        ["--strategy", "best"],
        ["--target", "5%", "--budget", "1M"],
        ["--output", "plan.docx"],
    ],
)
def test_wrong_usage_is_one_line(plan, arguments):
    done = plan(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_at_the_published_budget_it_is_the_published_programme_and_the_home_is_untouched(
    plan, demo, tmp_path
):
    before = demo.home.database.stat().st_mtime_ns
    found = json.loads(plan("--json", "--output", tmp_path / "plan.xlsx").stdout)
    summary = demo.query("FROM programme_summary WHERE state = 'MD' AND strategy = 'optimised'").iloc[0]
    for key in ("poor_deck_area_share", "cost_usd", "bridge_count", "project_count"):
        assert found[key] == approx(summary[key], rel=1e-9)
    saved = pd.read_excel(tmp_path / "plan.xlsx", dtype={"structure_number": str})
    assert saved["structure_number"].tolist() == [each["structure_number"] for each in found["projects"]]
    assert saved["cost_usd"].sum() + found["reserve_usd"] == found["cost_usd"] and saved["is_synthetic"].all()
    assert demo.home.database.stat().st_mtime_ns == before


@pytest.mark.parametrize("strategy", ["past_practice", "worst-first", "Optimized"])
def test_each_strategy_gives_its_published_program(plan, demo, strategy):
    found = json.loads(plan("--strategy", strategy, "--json").stdout)
    summary = demo.query("FROM programme_summary WHERE state = 'MD'").set_index("strategy")
    assert found["strategy"][:5] == strategy.lower()[:5] and found["budget_basis"] == "past spending"
    assert found["poor_deck_area_share"] == approx(summary["poor_deck_area_share"][found["strategy"]])
    assert found["past_practice_poor_deck_area_share"] == approx(
        summary["poor_deck_area_share"]["past_practice"]
    )


def test_a_target_gives_a_budget_that_meets_it(plan):
    idle = json.loads(plan("--budget", "0", "--json").stdout)
    assert (idle["cost_usd"], idle["poor_deck_area_share"]) == (0, idle["do_nothing_poor_deck_area_share"])
    target = round(idle["poor_deck_area_share"] / 2, 3)
    found = json.loads(plan("--target", target, "--json").stdout)
    budget = found["yearly_budget_usd"]
    assert found["target_budget_lower_usd"] < budget < found["target_budget_upper_usd"]
    enough, short = (json.loads(plan("--budget", int(k * budget), "--json").stdout) for k in (1, 0.999))
    assert enough["poor_deck_area_share"] <= target < short["poor_deck_area_share"]


def test_it_keeps_the_published_commitments_and_says_what_it_rests_on(cli, tmp_path):
    files = write_files(tmp_path / "files", {"RI": 60}, range(2020, 2021), seed=4)
    number = Pipeline.of(tmp_path / "home", files).table("bridges", "RI")["structure_number"][0]
    rows = f"RI,{number},replacement,2022,7e6\nRI,X,rehab,2022,\n"
    (tmp_path / "c.csv").write_text(f"state,structure_number,treatment,end_year,cost_usd\n{rows}")
    programme = QUICK["programme"] | {"committed_file": tmp_path / "c.csv"}
    home = Pipeline.of(tmp_path / "home", [], Settings(**QUICK | {"programme": programme})).publish().home
    (tmp_path / "c.csv").unlink()
    text = cli("plan", "--home", home.root, "--state", "RI", "--budget", "1M").stdout
    for part in (
        "(synthetic data)",
        "With no work",
        "Committed: ",
        "by $6,000,000 in 2022",
        "line 3 (X)",
        "one file",
    ):
        assert part in text
    assert "no budget reaches" in cli("plan", "--home", home.root, "--state", "RI", "--target", "0").stderr
