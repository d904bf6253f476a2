"""NOAA's normals and users' tables of covariates."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.covariates.files import join, read_covariates
from bridgelife_pipelines.covariates.noaa import PRECIPITATION, TEMPERATURE, read_normals
from bridgelife_pipelines.errors import InputError


def line(key, months=(50.0,) * 12):
    return key + "".join(f"{month:7.2f}" for month in months) + "\n"


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("covariates") / "given.csv"

    def written(text):
        path.write_text(text)
        return path

    return written


def test_noaas_state_codes_are_not_fips(write):
    text = "".join(line(f"{place}020009") for place in ("47001", "18003", "50020", "18511", "24001"))
    rows = read_normals(write(text + line("47003020009", [-99.99] * 12)), TEMPERATURE)
    places = list(zip(rows["state"], rows["county_code"], strict=True))
    assert places == [("WI", 1), ("MD", 3), ("AK", 20), ("DC", 1), ("MT", 1)]


@given(st.lists(st.integers(0, 9999).map(lambda n: n / 100), min_size=12, max_size=12))
def test_temperature_is_the_mean_and_precipitation_the_sum(write, months):
    for covariate, element, expected in ((TEMPERATURE, 2, sum(months) / 12), (PRECIPITATION, 1, sum(months))):
        rows = read_normals(write(line(f"470010{element}0009", months)), covariate)
        assert rows["value"].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("47003020009  50.00\n", "line 2: expected NOAA's county key"),
        (line("47003010009"), "line 2: element 01 is not temperature_f"),
        (line("47001020009"), "line 2: a second row"),
        (line("47003020009", [500] * 12), "line 2: a month's temperature_f is outside"),
        (line("47001020010"), "set climate.normals_period to one of its periods: 9, 10"),
    ],
)
def test_a_wrong_noaa_file_is_refused(write, second, message):
    with pytest.raises(InputError, match=f"given.csv.*{message}"):
        read_normals(write(line("47001020009") + second), TEMPERATURE)


def test_the_real_normals(real_data):
    (path,) = (real_data / "climate").glob("*tmpccy*")
    by_state = read_normals(path, TEMPERATURE).groupby("state")["value"]
    assert by_state.size()[["MD", "WI", "TX"]].tolist() == [24, 72, 254]
    assert (by_state.mean().idxmax(), by_state.mean().drop("AK", errors="ignore").idxmin()) == ("FL", "ND")


@pytest.mark.parametrize(
    "text",
    [
        "fips,name,soil\n24003,Anne Arundel,7\n55003,Ashland,1\n",
        "state,county_code,soil\nMaryland,3,7\nWI,5,1\n",
        "state,structure_number,soil\n24,12,7\nMD,13,\n",
        "state,bridge_id,soil\nmd,MD-0012,7\n",
    ],
)
def test_every_key_finds_the_bridge(write, text):
    records = pd.DataFrame(
        {"bridge_id": ["MD-0012", "MD-0013"], "structure_number": ["0012", "0013"], "county_code": [3, 5]}
    )
    rows = join(read_covariates(write(text), "MD"), records)
    assert rows.to_numpy().tolist() == [["MD-0012", "soil", 7, "given.csv"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fips,soil\n24003,1\n24003,2\n", "line 3.*a second row"),
        ("fips,soil\n24003,1\n24005,clay\n", "line 3.*soil"),
        ("fips,soil\n99003,1\n", "line 2.*the state is not"),
        ("fips,soil\n24003,yes\n", "write yes and no as 1 and 0"),
        ("fips,adt\n24003,1\n", "rename the column adt"),
    ],
)
def test_a_wrong_table_is_refused(write, text, message):
    with pytest.raises(InputError, match=f"given.csv.*{message}"):
        read_covariates(write(text), "MD")
