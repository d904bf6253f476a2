"""`bridgelife bridge`."""

import json

import pytest

from tests.support import Pipeline

HEADER = "YEAR,STATE_CODE_001,STRUCTURE_NUMBER_008,YEAR_BUILT_027,DECK_COND_058,FACILITY_CARRIED_007\n"
ROWS = """\
2019,24,00B12,1970,7,MAIN ST
2019,24,GONE,1930,3,OLD RD
2020,24,00B12,1970,6,[red]MAIN ST\x1b[2J
2020,24,077,1950,4,A
2020,24,0077,2001,N,B
"""


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    (folder / "few.csv").write_text(HEADER + ROWS)
    return Pipeline.of(folder / "home", [folder / "few.csv"]).publish()


@pytest.fixture
def show(cli, small):
    return lambda *arguments: cli("bridge", *arguments, "--home", small.home.root)


def test_it_shows_what_the_tables_hold_and_labels_synthetic_data_and_placeholders(cli, demo):
    query = "FROM bridge_risk WHERE state = 'MD' AND median_remaining_life_years BETWEEN 3 AND 20"
    risk = demo.query(query).iloc[0]
    shown = cli("bridge", "MD", risk["structure_number"], "--home", demo.home.root)
    assert shown.returncode == 0
    for text in (
        "Synthetic data",
        "placeholder",
        f"{risk['median_remaining_life_years']:.0f} years from 2025",
        f"{risk['probability_poor_10y']:.0%} with no work",
        f"Governing component: {risk['governing_component']}",
        f"Rank {risk['risk_rank']} of",
        f" to {risk['p95_remaining_life_years']:.0f} years",
        "for comparison only",
        f"{risk['conditional_survival_10y']:.0%} last 10 more years",
        "Scour critical",
        "covariate_chain",
        "Track record",
        "2020-2025",
        "asset value",
    ):
        assert text in shown.stdout


@pytest.mark.parametrize("number", ["00B12", "b12", "  0000b12 ", "B 12", "md-00b12"])
def test_padding_and_case_are_forgiven(show, number):
    profile = json.loads(show("md", number, "--json").stdout)
    assert profile["bridge"]["structure_number"] == "00B12"
    assert [row["deck_rating"] for row in profile["history"]] == [7, 6]


def test_one_life_stands_in_every_table_that_gives_the_headline(demo):
    life = "bridge_id, life_status, COLUMNS('^(p05|median|p95)_remaining_life_years')"
    first, *others = (
        demo.query(f"SELECT {life} FROM {table} ORDER BY bridge_id").sort_index(axis=1)
        for table in ("bridge_remaining_life", "bridge_risk", "bridge_overview", "asset_values")
    )
    assert all(first.equals(other) for other in others)
    low, median, high = (
        first[f"{name}_remaining_life_years"].fillna(999) for name in ("p05", "median", "p95")
    )
    assert ((low <= median) & (median <= high)).all() and (low < high).mean() > 0.8


def test_a_fallback_is_stated_and_the_files_text_stays_text(show):
    text = show("MD", "B12").stdout
    assert "Model national_chain" in text and "untested" in text and "Synthetic" not in text
    assert "[red]MAIN ST" in text and "\x1b" not in text


def test_an_exact_number_wins_and_a_doubtful_one_is_not_guessed(show):
    assert "already poor" in show("MD", "077").stdout
    assert "no condition rating" in show("MD", "0077").stdout
    doubtful = show("MD", "77")
    assert doubtful.returncode == 1 and "MD-0077" in doubtful.stderr and "MD-077" in doubtful.stderr


def test_a_track_record_says_when_its_interval_missed(cli, tmp_path):
    ratings = {2018: 7, 2020: 3}
    # Half of them hold, or the later file would be a selection of poor bridges.
    rows = (f"{year},24,B{n},1970,{r if n % 2 else 7},A\n" for year, r in ratings.items() for n in range(40))
    (tmp_path / "fall.csv").write_text(HEADER + "".join(rows))
    home = Pipeline.of(tmp_path / "home", [tmp_path / "fall.csv"]).publish().home
    assert "outside the interval in 1 of 1 tests" in cli("bridge", "MD", "B1", "--home", home.root).stdout


def test_a_load_rating_risk_that_has_not_passed_is_not_given(cli, demo):
    query = """SELECT any_value(structure_number) FROM bridge_load_risk WHERE state = 'WI' GROUP BY bridge_id
               HAVING bool_and(status IN ('observed', 'published')) ORDER BY 1"""
    shown = cli("bridge", "WI", demo.query(query).iat[0, 0], "--home", demo.home.root).stdout
    assert "(a screening figure): not given" in " ".join(shown.split())


def test_a_bridge_that_has_left_keeps_its_history(show):
    shown = show("MD", "gone")
    assert shown.returncode == 0 and "after the 2019 file" in shown.stdout and "1930" in shown.stdout


@pytest.mark.parametrize(
    ("state", "number", "status", "words"),
    [
        ("MD", "B1", 1, "similar numbers: 00B12"),
        ("MD", "' OR 1=1 --", 1, "no bridge numbered"),
        ("MD", "", 1, "no bridge numbered"),
        ("OH", "1", 1, "it has MD"),
        ("Maryland", "1", 2, "postal code"),
    ],
)
def test_a_bridge_that_is_not_there_gets_a_short_message(show, state, number, status, words):
    shown = show(state, number)
    assert (shown.returncode, shown.stdout) == (status, "") and words in shown.stderr
