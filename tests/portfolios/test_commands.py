"""`plan` and `report` for some of a state's bridges."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx

from assets.engine.publication import Publication
from bridgelife_pipelines.cli.refreshing import idle_settings
from bridgelife_pipelines.cli.summary import print_summary
from bridgelife_pipelines.report.page_names import named_page
from bridgelife_pipelines.settings import Settings
from resources.intake import Taken
from resources.report import stale_states
from tests.report.homes import alter, copy_of, page_of, text_of

CARROLL = "../Carroll <b>"


@pytest.fixture
def home(owned, tmp_path):
    return copy_of(owned, tmp_path / "home")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        (CARROLL, ["--portfolio", CARROLL]),
        ("listed", ["--portfolio", "listed"]),
        ("towns", ["--owner", "Township", "--owner", "04"]),
        ("nhs", ["--state", "MD", "--nhs", "--district", "1"]),
    ],
)
def test_a_plan_is_the_published_portfolios(cli, owned, name, options):
    plan = json.loads(cli("plan", "--home", owned.home.root, "--json", *options).stdout)
    row = owned.query("FROM portfolio_summary WHERE portfolio = ? AND strategy = 'optimised'", name).iloc[0]
    for key in ("bridge_count", "yearly_budget_usd", "cost_usd", "poor_deck_area_share"):
        assert plan[key] == approx(row[key], rel=1e-9)
    assert "no track record on these bridges" in plan["notes"][0]


def test_a_plan_names_its_county_and_the_structures_that_were_not_found(cli, owned, tmp_path):
    number = owned.query("FROM bridges WHERE county_code = 13")["structure_number"][0]
    (tmp_path / "ours.csv").write_text(f"{number}\nB-404\n")
    done = cli("plan", "--home", owned.home.root, "--county", "24013", "--structures", tmp_path / "ours.csv")
    assert done.stdout.startswith("Carroll County, Maryland: listed in ours.csv (synthetic data)")
    assert "among 1 bridge," in done.stdout and "its share of the state's budget" in done.stdout
    assert "B-404 (line 2)" in done.stderr


@pytest.mark.parametrize("command", ["plan", "report"])
@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--county", "Baltimore"], "Baltimore County (005) or Baltimore city (510)"),
        (["--county", "Carrol"], "near matches: Carroll County (013)"),
        (["--owner", "toll"], "State Toll Authority (31)"),
        (["--district", "9"], "By district, it has District 1: 400"),
        (["--county", "51059"], "no bridges of VA"),
        (["--structures", "absent.txt"], "absent.txt: there is no such file"),
        (["--portfolio", "town"], "near matches: towns"),
        (["--portfolio", "nowhere"], "no bridge for “Worcester County, Maryland”"),
        (["--portfolio", "towns", "--nhs"], "not both"),
        (["--portfolio", "towns", "--state", "OH"], "is in MD"),
    ],
)
def test_a_wrong_choice_is_explained(cli, owned, command, options, said):
    done = cli(command, "--home", owned.home.root, *options)
    assert (done.returncode, done.stdout, said in done.stderr) == (2, "", True), done.stderr


def test_named_pages_follow_the_database_and_one_on_request_says_the_same(cli, owned, home):
    assert cli("report", "--home", home.root).returncode == 0
    named = home.report / named_page("MD", CARROLL)
    page = named.read_text("utf-8")
    assert "<title>Carroll County, Maryland: County Highway Agency (synthetic data)" in page
    assert "Bridge briefing: ../Carroll <b>" in text_of(page) and "<b>" not in page
    assert all(f'href="{named.name}"' in page_of(home, name) for name in ("index", "MD"))
    outlook = owned.query(
        "FROM portfolio_outlook WHERE portfolio = ? AND year = 2035 AND future = 'as_maintained'", CARROLL
    ).iloc[0]
    assert f"{outlook['poor_share']:.1%} of the bridges are expected to be poor in 2035" in text_of(
        page, "summary"
    )
    assert "federal limit" not in text_of(page, "summary")
    assert "NO-SUCH (line 4)" in text_of(page_of(home, "MD-portfolio-listed"), "summary")

    asked = Path(cli("report", "--home", home.root, "--owner", "county").stdout.strip())
    assert asked == home.report / "MD-county-highway-agency.html"
    for section in ("summary", "condition", "budget"):
        assert text_of(asked.read_text("utf-8"), section) == text_of(
            page_of(home, "MD-portfolio-counties"), section
        )

    named.unlink()
    assert stale_states(home) == ["MD"]
    assert cli("report", "--home", home.root, "--portfolio", CARROLL).stdout.strip() == str(named)
    alter(home, "DELETE FROM portfolios WHERE portfolio = ?", CARROLL)
    assert cli("report", "--home", home.root).returncode == 0
    assert (named.exists(), asked.exists()) == (False, True)


def test_a_report_at_another_budget(cli, home):
    path = Path(
        cli("report", "--home", home.root, "--portfolio", "listed", "--budget", "250k").stdout.strip()
    )
    briefing = text_of(path.read_text("utf-8"), "summary")
    assert "of 3 rated bridges" in briefing and "$250,000 a year pays for" in briefing
    assert "No budget was given" not in briefing


def test_flows_that_an_earlier_release_published_are_refused(cli, home):
    alter(home, "DELETE FROM provenance WHERE stage = 'fit_state_flows'")
    done = cli("report", "--home", home.root, "--no-nhs")
    assert (done.returncode, "`bridgelife run`" in done.stderr, home.report.exists()) == (1, True, False)


def test_settings_for_a_state_without_files_are_told_of(owned):
    settings = Settings(portfolios={"a": {"state": "TX"}, "b": {"state": "MD"}}, nhs_targets={"OH": {}})
    assert [text.split()[0] for text in idle_settings(owned.home, settings)] == [
        "[portfolios.a]",
        "[nhs_targets.OH]",
    ]


def test_the_summary_of_a_run_lists_each_portfolio_and_what_it_did_not_find(owned, capsys):
    print_summary(owned.home, Taken(), Publication(changed_states=["MD"]))
    printed = capsys.readouterr()
    assert re.search(r"MD +whole +400 .* 9\.0 ", printed.out) and re.search(
        r"MD +nowhere +0 +- ", printed.out
    )
    assert "NO-SUCH (line 4)" in printed.err
