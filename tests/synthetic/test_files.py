"""The generated files: their format, their quirks, and that the reader takes them whole."""

import numpy as np
import pytest

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.states import STATES
from bridgelife_pipelines.synthetic import Truth, header, write_files
from bridgelife_pipelines.synthetic.places import BOXES
from bridgelife_pipelines.synthetic.simulation import Network
from tests.support import Pipeline


@pytest.mark.parametrize("year", [1992, 2010, 2016, 2017, 2025])
def test_the_header_is_fhwas_with_a_marker(real_data, year):
    real = (real_data / f"fhwa/AL{year % 100}.txt").read_text("latin-1").splitlines()[0]
    assert ",".join(header.columns(year)) == f"{real},SYNTHETIC"


def test_rows_have_each_years_width_and_the_real_files_quirks(tmp_path):
    paths = write_files(tmp_path, {"OH": 500}, range(2009, 2020))
    assert [path.name for path in paths[:2]] == ["OH09.txt", "OH10.txt"]
    files = [[line.split(",") for line in path.read_bytes().decode().split("\r\n")[:-1]] for path in paths]
    widths = [134, 133, 133, 134, 134, 134, 134, 135, 137, 137, 123]
    assert [{len(row) for row in rows} for rows in files] == [{width + 1} for width in widths]
    assert [{row[2] for row in rows[1:]} for rows in files[:2]] == [{"1", "2"}, {"1"}]
    assert all(sum(row[2] == "1" for row in rows) == 500 for rows in files)
    assert any(row[10].count("'") == 3 for row in files[0])
    assert any(row[26] == "0" for row in files[0])
    assert all("SYNTHETIC" in row[12] for row in files[0][1:])
    assert 430 < paths[-1].stat().st_size / 500 < 470


def test_a_states_rows_depend_on_the_seed_alone(tmp_path):
    (alone,) = write_files(tmp_path / "alone", {"WI": 30}, range(2020, 2021), seed=1)
    nation = write_files(tmp_path / "nation", {"WI": 30, "MD": 20}, range(2018, 2023), seed=1, national=True)
    (other,) = write_files(tmp_path / "other", {"WI": 30}, range(2020, 2021), seed=2)
    assert len(nation) == 5
    assert nation[2].read_text().splitlines()[21:] == alone.read_text().splitlines()[1:]
    assert other.read_text() != alone.read_text()


def test_every_jurisdiction_reads_back_whole_and_in_place(tmp_path):
    files = write_files(tmp_path / "files", dict.fromkeys(STATES, 3), range(2024, 2025), national=True)
    pipeline = Pipeline.of(tmp_path / "home", files)
    for state in STATES:
        records, (south, north, west, east) = pipeline.table("records", state), BOXES[state]
        assert len(records) == 3
        assert records["latitude"].between(south, north).all(), state
        assert records["longitude"].between(west, east).all(), state
        assert records["computed_sufficiency_rating"].notna().all()
    assert pipeline.table("raw_files", "MD")["is_synthetic"].all()


@pytest.mark.parametrize(
    ("bridges", "years"),
    [({"XX": 1}, range(2020, 2021)), ({"MD": 0}, range(2020, 2021)), ({"MD": 1}, range(1990, 1995))],
)
def test_impossible_requests_are_refused(tmp_path, bridges, years):
    with pytest.raises(UsageError):
        write_files(tmp_path, bridges, years)


def test_the_network_is_in_a_believable_steady_state():
    for inventory in Network("OH", 4_000, 1, Truth()).inventories(range(1992, 2026, 11)):
        assert 0.05 < (inventory.lowest_rating <= 4).mean() < 0.10
        assert 45 < (inventory.year - inventory.year_built).mean() < 55
        deck, substructure = inventory.ratings["deck"], inventory.ratings["substructure"]
        assert np.corrcoef(deck[deck >= 0], substructure[deck >= 0])[0, 1] > 0.5


def test_true_survival_is_the_product_of_the_true_matrices():
    truth, shares = Truth(), np.eye(10)[9]
    for age in range(40):
        shares = shares @ truth.yearly_matrix("deck", age, pace=1.2)
    assert truth.survival("deck", 5, pace=1.2)[40] == pytest.approx(shares[6:].sum())
    assert truth.yearly_matrix("deck", 50, with_repairs=True).sum(axis=1) == pytest.approx(1)


def test_the_true_median_of_one_step_is_geometric():
    truth = Truth(age_effect=0)
    assert truth.median_life_years("deck", 8) == pytest.approx(1 + (0.7 - 0.5) / (0.7 - 0.49))
    assert np.isnan(truth.median_life_years("deck", 0))
