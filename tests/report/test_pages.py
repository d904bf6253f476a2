"""The pages say what the database says, with its caveats, and say why where it has nothing."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.results import Results
from bridgelife_pipelines.report.sections.condition import today_answer
from resources.report import write_index, write_state
from tests.report.homes import MARKUP, alter, copy_of, page_of, text_of


def plain(text):
    return text.replace(words.TIE, " ")


def test_the_summary_quotes_the_database(reported, demo):
    def one(query):
        return next(demo.query(f"FROM ({query}) WHERE state = 'OH'").itertuples())

    summary = text_of(page_of(reported, "OH"), "summary")
    poor = demo.query("FROM records WHERE state = 'OH' AND year = 2025 AND condition = 'poor'")
    assert f"In 2025, {len(poor)} of 800 rated bridges were poor" in summary
    outlook = "FROM network_outlook WHERE system = 'all' AND year = 2035 AND future = "
    kept, left = one(f"{outlook} 'as_maintained'"), one(f"{outlook} 'do_nothing'")
    assert f"{kept.poor_share:.1%} of the bridges are expected to be poor in 2035" in summary
    assert f"{kept.poor_share_lower:.1%} to {kept.poor_share_upper:.1%}" in summary
    assert f"With no work at all, it is {left.poor_share:.1%}" in summary
    to_5, to_4 = (one(f"FROM typical_lives WHERE component = 'deck' AND threshold = {t}") for t in (5, 4))
    assert f"rating 5 (fair) within {to_5.median_life_years:.0f} years" in summary
    assert f"rating 4 (poor) within {to_4.median_life_years:.0f}" in summary
    need = one("FROM budget_needs WHERE horizon_years = 15")
    p50, p90 = words.money(need.p50_cost_usd), words.money(need.p90_cost_usd)
    assert plain(f"by 2040 takes {p50} at 50% confidence, and {p90} at 90%") in summary
    test = one(
        "FROM backtest_scores WHERE component = 'bridge' AND method = 'as_maintained' "
        "ORDER BY horizon_years DESC, origin_year DESC"
    )
    assert f"up to {test.origin_year}, BridgeLife forecast that {test.forecast_poor_share:.1%}" in summary
    assert f"{test.observed_poor_share:.1%} were" in summary
    assert "not an assessment of any structure’s safety" in summary


def test_a_state_with_history_has_every_chart(reported):
    page = page_of(reported, "MD")
    assert 'class="missing"' not in page
    for shown in (
        "Federal limit, 10%",
        "Observed, with work (Turnbull)",
        "Risk by age (hazard)",
        "Having reached 40",
        "(ELu)",
        "Rapid deterioration age,",
        "Deck life by traffic and size",
        "Deck survival under each design",
        "Deck: a year’s change of rating",
        "Deck: years left until rating 4",
        "Share still rated above the load",
        "under each scenario",
        "At the high value",
        "Condition against budget",
        "(calibration)",
        "Source files",
    ):
        assert shown in text_of(page)


def test_every_figure_is_labelled_synthetic_and_every_dollar_a_placeholder(reported):
    figures = re.findall(r"<figure.*?</figure>|<article.*?</article>", page_of(reported, "MD"), re.S)
    priced = [figure for figure in figures if "$" in figure]
    assert len(priced) > 5
    assert all("Synthetic data" in figure for figure in figures)
    assert all("Placeholder costs" in figure for figure in priced)
    assert text_of(page_of(reported, "index")).count("Synthetic data") > 3


def test_real_data_at_agency_prices_has_no_such_label(demo, tmp_path):
    home = copy_of(demo, tmp_path)
    for table in ("raw_files", "element_files"):
        alter(home, f"UPDATE {table} SET is_synthetic = false")
    for table in ("network_needs", "programme_summary", "bridge_risk"):
        alter(home, f"UPDATE {table} SET cost_basis = 'Agency costs', evidence_status = 'ok'")
    alter(home, "UPDATE network_needs SET status = 'ok', reason = NULL")
    alter(home, "UPDATE programme_summary SET reason = NULL")
    alter(home, "DELETE FROM stage_notes WHERE status = 'placeholder_prices'")
    for table in ("cost_models", "programme_backtest"):
        alter(home, f"UPDATE {table} SET cost_basis = 'Agency costs'")
    for path in (write_state(home, "WI"), write_index(home)):
        assert not re.search("Synthetic data|SYNTHETIC DATA|[Pp]laceholder", text_of(path.read_text("utf-8")))


def test_doubts_reach_the_summary_and_text_stays_text(demo, tmp_path):
    home = copy_of(demo, tmp_path)
    for change in (
        "survival_models SET is_extrapolated = true",
        "network_needs SET status = 'published_model'",
        "bridge_risk SET evidence_status = 'published_model'",
        "backtest_scores SET poor_share_error = -0.05, is_covered = false",
        "raw_files SET is_cut_off = true",
        "life_sensitivity SET life_at_high_years = NULL, swing_years = NULL, is_extrapolated = true",
    ):
        alter(home, f"UPDATE {change}")
    alter(home, "UPDATE raw_files SET source_file = ?", MARKUP)
    alter(home, "UPDATE check_results SET is_passed = false, problem = ?", MARKUP)
    alter(home, "UPDATE life_sensitivity SET covariate = '<b>$x^$' WHERE swing_rank = 1")
    page = write_state(home, "WI").read_text("utf-8")
    summary = text_of(page, "summary")
    for caveat in (
        "The newest file is cut off",
        "national rates of deterioration and of work stand in",
        "Past intervals were too narrow: 0 of",
        "too low, by 5.0 points",
        "* Beyond the ages that were observed",
        "National deterioration rates stand in",
        f"A check failed. {MARKUP}",
    ):
        assert caveat in summary
    index = text_of(write_index(home).read_text("utf-8"))
    assert all(
        note in index for note in ("cut off", "Past forecasts for this state missed", "National rates")
    )
    assert "far beyond the data →" in text_of(page, "budget")
    assert "<b>$x^$" in text_of(page, "budget")
    assert MARKUP not in page
    assert "<b>" not in page


@pytest.mark.parametrize(
    ("state", "section", "reason"),
    [
        ("AL", "summary", "With 1 rated bridge, shares say little"),
        ("AL", "track-record", "That takes files from at least two years"),
        ("GA", "summary", "national rates of deterioration and of work stand in"),
        ("AL", "lives", "There is too little data"),
        ("AZ", "bridges", "The newest file holds no highway bridge"),
        ("AZ", "budget", "Needs cannot be estimated"),
        ("FL", "condition", "No bridge in the newest file has a condition rating"),
        ("GA", "condition", "the federal limit cannot be assessed"),
        ("GA", "summary", "counts and no dollars"),
        ("GA", "budget", "There is no program"),
    ],
)
def test_a_section_with_too_little_data_says_why(thin, state, section, reason):
    assert reason in text_of(page_of(thin.home, state), section)


def test_no_page_shows_a_null(thin, reported):
    paths = [*thin.home.report.iterdir(), *reported.report.iterdir()]
    assert len(paths) == 9
    for path in paths:
        assert not re.findall(r"\b(?:nan|None|inf)\b|<NA>", text_of(path.read_text("utf-8"))), path


def test_maryland_opens_with_its_known_counts(real):

    answer = today_answer(Results(lambda table: real.table(table, "MD")))
    assert "288 of 5,335 rated bridges were poor, 3,275 fair and 1,772 good" in answer.text


@pytest.mark.parametrize(
    ("usd", "text"),
    [
        (0, "$0"),
        (12_345, "$12,300"),
        (999_600, "$1.00 million"),
        (243e6, "$243 million"),
        (3.481e10, "$34.8 billion"),
    ],
)
def test_money_in_words(usd, text):
    assert plain(words.money(usd)) == text


@given(st.floats(1e3, 1e13))
def test_money_reads_back_to_three_figures(usd):
    digits, _, unit = words.money(usd)[1:].replace(",", "").partition(words.TIE)
    assert float(digits) * {"": 1, "million": 1e6, "billion": 1e9}[unit] == pytest.approx(usd, rel=0.005)
