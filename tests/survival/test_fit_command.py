"""`bridgelife fit`."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from bridgelife_pipelines.survival import FAMILIES
from tests.survival.lattice import LOWER, UPPER, X

TABLE = pd.DataFrame({"lower": LOWER, "upper": UPPER, **X})
SURVREG = -847.8260543  # From test_fitting.py.


@pytest.fixture
def fit(cli, tmp_path):
    def run(text, *options):
        path = tmp_path / "assets.csv"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return cli("fit", path, *options)

    return run


def _workbook(folder):
    TABLE.to_excel(folder / "book.xlsx", index=False, startrow=2)
    return (folder / "book.xlsx").read_bytes()


SAVED = {
    "pandas with its index": lambda _: TABLE.to_csv(),
    "R": lambda _: TABLE.assign(steel=np.where(X["steel"], "TRUE", "FALSE")).to_csv(na_rep="NA", quoting=2),
    "Inf for in service": lambda _: TABLE.fillna(np.inf).to_csv(),
    "decimal commas": lambda _: TABLE.to_csv(sep=";", decimal=",", index=False).encode("utf-8-sig"),
    "spaced thousands": lambda _: TABLE.assign(
        adt=[f"{n:,.0f}".replace(",", " ") for n in X["adt"]]
    ).to_csv(),
    "UTF-16 tabs": lambda _: TABLE.to_csv(sep="\t", index=False).encode("utf-16"),
    "title, capitals, order": lambda _: "Signs\n\n" + TABLE.iloc[:, ::-1].rename(columns=str.upper).to_csv(),
    "categories": lambda _: (
        TABLE.assign(steel=np.where(X["steel"], "Steel", "béton")).to_csv().encode("cp1252")
    ),
    "xlsx": _workbook,
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_gives_survregs_fit_however_it_was_saved(fit, tmp_path, way):
    done = fit(SAVED[way](tmp_path), "--family", "weibull", "--covariates", "adt, steel", "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["family"], answer["status"]) == (0, "weibull", "ok")
    assert (answer["log_likelihood"], answer["aic"]) == pytest.approx((SURVREG, 8 - 2 * SURVREG), abs=1e-5)
    assert list(answer["parameters"].values())[2:] == pytest.approx([-3.1776e-6, 0.20422], rel=1e-4)


def test_without_a_family_it_compares_all_and_shows_the_best(fit):
    done = fit(TABLE.to_csv(), "--covariates", "adt,steel")
    assert set(FAMILIES) <= set(done.stdout.split())
    assert "The weibull fit" in done.stdout and "Median life" in done.stdout


DATED = "install_date,removal_date\n2000-01-01,2010-01-01\n1990-07-01,2020-07-01\n2005-01-01,\n"


@pytest.mark.parametrize(
    ("text", "options", "years"),
    [
        (DATED, ["--as-of", "2025-01-01"], 10 + 30 + 20),
        (DATED, [], 10 + 30 + 15.5),
        (DATED, ["--as-of", "2025-01-01", "--since", "2002-01-01"], 8 + 18.5 + 20),
        ("Installed,Removed\n2000,2010\n1990,2020\n2005,\n", [], 10 + 30 + 15),
        ("installed,removed\n01/01/2000,01/07/2010\n01/01/1990,01/01/2020\n", ["--day-first"], 10.5 + 30),
        ("lower,upper,entry\n10,10,2\n30,30,\n20,,5\n", [], 8 + 30 + 15),
    ],
)
def test_an_exponential_life_is_the_years_watched_over_the_two_ends(fit, text, options, years):
    done = fit(text, "--family", "exponential", "--json", *options)
    assert json.loads(done.stdout)["parameters"] == pytest.approx({"scale": years / 2}, rel=1e-5)


def test_a_removal_in_the_year_of_installation_is_a_life_under_a_year(fit):
    dated = fit("installed,removed\n2000,2000\n2000,2010\n2000,2005\n", "--family", "exponential", "--json")
    aged = fit("lower,upper\n0,1\n10,10\n5,5\n", "--family", "exponential", "--json")
    assert dated.returncode == 0 and dated.stdout == aged.stdout


def test_what_is_assumed_or_left_out_is_said(fit):
    table = TABLE.assign(adt=TABLE["adt"].mask(TABLE.index == 3), lanes=2, kind=["stel", *["steel"] * 399])
    done = fit(table.to_csv(), "--covariates", "adt,lanes,kind", "--family", "weibull")
    assert "without adt are left out: 1, the first on line 5" in done.stderr
    assert "lanes is left out: it is constant" in done.stderr
    assert "'stel', first on line 2" in done.stderr
    assert "aged to 2020-07-01" in fit(DATED).stderr


def test_no_fit_is_a_status_and_exit_1(fit):
    done = fit("lower,upper\n10,\n20,\n", "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["status"], answer["aic"], answer["parameters"]) == (
        1,
        "no_events",
        None,
        {},
    )
    assert "no life has ended" in done.stderr


@pytest.mark.parametrize(
    ("text", "options", "status", "cause"),
    [
        ("lower,upper\n1,2\n5,3\n", [], 1, "assets.csv, line 3: upper is less than lower"),
        ("lower,upper\n-1,2\n", [], 1, "line 2: an age is negative"),
        ("lower,upper\nten,12\n", [], 1, "line 2: lower 'ten' is not a number"),
        ("lower,upper,entry\n5,6,7\n", [], 1, "line 2: entry is later than lower"),
        ("lower\n5\n", [], 1, "no column upper"),
        ("lower,upper\n", [], 1, "no rows"),
        ("make,color\n5,1\n", [], 1, "found no header with columns like time and event"),
        ("time,color\n5,1\n", [], 1, "need the columns time and event"),
        ("time,event\n5,1\n6,2\n", [], 1, "line 3: event '2' is not 1 or 0"),
        ("time,censor\n5,1\n6,0\n", [], 1, "may mean either"),
        ("time,event,count\n5,1,\n", [], 1, "line 2: count is empty or negative"),
        ("time,event,count,counts\n5,1,2,3\n", [], 1, "count and counts may each count"),
        ("time,event,Quantity\n5,1,400\n6,0,90\n", [], 1, "is quantity how many assets each row"),
        ("time,event,weight\n5,1,3\n6,0,2\n", [], 1, "rename it count"),
        ("lower,upper,x\n1,2,3\n1,2,many\n", ["--covariates", "x"], 1, "line 3: x 'many' is not a number"),
        ("lower;upper;x\n1;2;4.900\n", ["--covariates", "x"], 1, "decimals or thousands"),
        ("installed,removed\n2010,2000\n", [], 1, "line 2: the removal is before the installation"),
        ("installed,removed\n2010,9999-12-31\n", [], 1, "line 2: a date is in the future"),
        ("installed,removed\n01/02/2000,03/04/2010\n", [], 1, "order of day and month"),
        (DATED, ["--as-of", "2015-01-01"], 1, "line 3: a date is after --as-of"),
        (DATED, ["--since", "2015-01-01"], 1, "line 2: the removal is before --since"),
        ("lower,upper\n1,2\n", ["--as-of", "2015-01-01"], 2, "gives ages"),
        ("lower,upper\n1,2\n", ["--covariates", "adt"], 2, "no column adt"),
        ("lower,upper,shape\n1,2,3\n", ["--covariates", "shape"], 2, "rename the column"),
        ("lower,upper\n1,2\n", ["--family", "normal"], 2, "choose from hypertabastic"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(fit, text, options, status, cause):
    done = fit(text, *options)
    assert (done.returncode, done.stdout) == (status, "")
    assert cause in done.stderr


def answer_of(fit, text, *options):
    return json.loads(fit(text, "--family", "weibull", "--json", *options).stdout)


LIVES = [(4, 1), (7, 1), (7, 1), (11, 0), (13, 1), (16, 1), (21, 0), (21, 0), (21, 0)]
LAYOUTS = {
    "time,event": lambda age, ended: f"{age},{ended}",
    "Duration,Observed": lambda age, ended: f"{age},{bool(ended)}",
    "age,censored": lambda age, ended: f"{age},{1 - ended}",
    "futime,status": lambda age, ended: f"{age},{ended + 1}",
    "life,status": lambda age, ended: f"{age},{'Failed' if ended else 'In service'}",
    "start,stop,event": lambda age, ended: f"0,{age},{ended}",
}


@pytest.mark.parametrize("header", LAYOUTS)
def test_a_time_and_an_event_under_their_usual_names(fit, header):
    """survreg(Surv(c(4, 7, 7, 11, 13, 16, 21, 21, 21), c(1, 1, 1, 0, 1, 1, 0, 0, 0)) ~ 1)"""
    answer = answer_of(fit, "\n".join([header, *(LAYOUTS[header](*life) for life in LIVES)]))
    assert answer["parameters"] == pytest.approx({"scale": 21.06022, "shape": 1.482089}, rel=1e-4)


@pytest.mark.parametrize("name", ["count", "Asset Count"])
def test_a_count_stands_for_that_many_rows(fit, name):
    counted = f"time,event,{name}\n" + "".join(f"{a},{e},{n}\n" for (a, e), n in Counter(LIVES).items())
    listed = "time,event\n" + "".join(f"{age},{ended}\n" for age, ended in LIVES)
    answer, expected = answer_of(fit, counted), answer_of(fit, listed)
    assert answer["sample_size"] == 9
    assert answer["standard_errors"] == pytest.approx(expected["standard_errors"])


def test_a_weight_that_is_a_covariate_counts_nothing_and_unused_columns_are_named(fit):
    rows = "".join(f"{age},{ended},{n % 4 + 1},red\n" for n, (age, ended) in enumerate(LIVES))
    answer = answer_of(fit, "time,event,weight,color\n" + rows, "--covariates", "weight")
    assert answer["sample_size"] == 9
    assert answer["warnings"][0].startswith("columns not used: color;")


def test_rows_under_a_second_header_follow_it(fit):
    first, second = (f"{a},{e}" for a, e in LIVES[:4]), (f"{e},{a}" for a, e in LIVES[4:])
    answer = answer_of(fit, "\n".join(["time,event", *first, "event,time", *second]))
    assert answer["parameters"]["scale"] == pytest.approx(21.06022, rel=1e-4)


@pytest.mark.parametrize(
    ("date", "outcome", "size"),
    [("1900-01-01", "left out", 6), ("1899-12-30", "left out", 6), ("1950-05-05", "kept", 7)],
)
def test_a_placeholder_date_is_warned_of(fit, date, outcome, size):
    rows = "".join(f"2001-03-04,20{year}-05-06\n" for year in range(12, 24, 2))
    answer = answer_of(fit, f"installed,removed\n{rows}{date},\n", "--as-of", "2025-01-01")
    assert (
        f"{date} looks like a placeholder, in 1 of the rows and first on line 8: {outcome}"
        in answer["warnings"][0]
    )
    assert answer["sample_size"] == size


@pytest.mark.parametrize("survivors", [150, 100_000])
def test_a_maximum_far_beyond_the_ages_is_found(fit, survivors):
    """The profile likelihood of a Weibull shape has one root, and gives the scale in closed form."""
    ends = np.array([0.004, 0.03, 0.08, 0.5, 2])
    ages, weights = np.append(ends, 25), np.append(np.ones(5), survivors)
    shape = brentq(
        lambda k: 1 / k + np.log(ends).mean() - np.average(np.log(ages), weights=weights * ages**k), 0.01, 9
    )
    scale = (weights @ ages**shape / 5) ** (1 / shape)
    answer = answer_of(
        fit, "time,event,count\n" + "".join(f"{t},1,1\n" for t in ends) + f"25,0,{survivors}\n"
    )
    assert answer["parameters"] == pytest.approx({"scale": scale, "shape": shape}, rel=1e-3)
    assert any("the scale is extreme" in warning for warning in answer["warnings"])
