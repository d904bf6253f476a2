"""The national rates: that the script makes the shipped ones, and that they hold in states left out."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks.held_out import scores_of, second_file
from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.national import Nation, shipped_nation
from bridgelife_pipelines.forecast.national_fit import fit_nation
from bridgelife_pipelines.published.nation import state_counts
from bridgelife_pipelines.synthetic import write_files
from scripts.fit_national_rates import histories
from tests.support import ROOT


def script(*arguments):
    command = [sys.executable, "-m", "scripts.fit_national_rates", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT)


def numbers(nation):
    flat = pd.json_normalize(json.loads(nation.model_dump_json())).iloc[0].sort_index()
    return np.concatenate([np.ravel(each) for each in flat])


def test_the_script_finds_the_effects_in_synthetic_files(tmp_path):
    write_files(tmp_path / "files", dict.fromkeys(["MD", "OH", "RI"], 1500), range(2014, 2021))
    result = script(tmp_path / "files", "--out", tmp_path / "rates.json")
    assert result.returncode == 0, result.stderr
    nation = Nation.model_validate_json((tmp_path / "rates.json").read_text())
    assert nation.basis == "the files of 3 jurisdictions for 2014 to 2020"
    falls = nation.regressions["fall of deck, superstructure, substructure, culvert"]
    true = {"age": 0.06, "log_adt": 0.08, "is_steel": 0.15, "log_deck_area": 0}
    assert {name: falls.estimates[name] for name in true} == pytest.approx(true, abs=0.08)
    # The three follow one process.
    assert falls.spreads["rating"] < 0.2


def test_the_script_refuses_files_without_a_second_year(tmp_path):
    write_files(tmp_path / "files", {"RI": 50}, range(2020, 2021))
    result = script(tmp_path / "files", "--out", tmp_path / "rates.json")
    assert result.returncode == 1 and "two files" in result.stderr and not (tmp_path / "rates.json").exists()


def test_the_shipped_rates_are_those_of_the_real_files_and_hold_in_states_left_out(real_data):
    with histories([real_data / "states"]) as states:
        known = {name: Known.read(tables, COMPONENTS) for name, tables in states.items()}
        assert numbers(fit_nation(known.values())) == pytest.approx(numbers(shipped_nation()), abs=0.02)
        counts = state_counts().set_index(["state", "year"])
        for name, each in known.items():
            assert each.totals["poor_count"].tolist() == counts.loc[name, "poor_count"][each.years].tolist()

        names, rows = [name for name, each in known.items() if len(each.inventory) > 100], []
        for half in (names[::2], names[1::2]):
            nation = fit_nation(known.values(), left_out=half)
            assert not set(half) & set(nation.years)
            rows += [
                row | second_file(states[name], nation)
                for name in half
                for row in scores_of(states[name], nation, [1])
            ]
    found = pd.DataFrame(rows)
    ratio = found["score"] / found["no_change"]
    assert len(found) == 14 and ratio.mean() <= 0.95 and (ratio < 1).mean() >= 5 / 6
    assert found["second_file"].between(0.7, 1.3).mean() >= 0.8
