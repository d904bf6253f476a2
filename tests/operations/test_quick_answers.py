"""Commands load only what they need, and a run that would change nothing says so without Dagster."""

import re

import dagster as dg
import duckdb
import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

from assets.engine.intake import request_of
from assets.engine.planner import Planner
from assets.orchestration.settled import mark_settled, taken_if_settled
from bridgelife_pipelines.cli import build_app
from resources.database import fetch
from resources.settings import load_settings
from tests.operations.homes import configure
from tests.operations.runs import instance_of
from tests.support import bridgelife

HEAVY = {"dagster", "pandas", "numpy", "pyarrow", "scipy", "sqlalchemy", "matplotlib", "httpx"}


def loaded(*arguments):
    """What the command prints, and which heavy libraries it imports."""
    result = bridgelife(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert result.returncode == 0, result.stderr[-2000:]
    return result.stdout, HEAVY.intersection(re.findall(r"\| +(\w+)$", result.stderr, re.M))


def test_the_list_of_commands_is_that_of_the_commands_themselves():
    outlined, whole = (typer.main.get_command(app).commands for app in (build_app(["--help"]), build_app()))
    assert {name: each.help for name, each in outlined.items()} == {n: each.help for n, each in whole.items()}


def test_commands_that_only_look_load_no_heavy_library(before):
    bridge = before.query("SELECT min(bridge_id) FROM bridges WHERE state = 'DE'").iloc[0, 0]
    assert loaded("--help")[1] == set()
    for command in (["status"], ["sql", "FROM budget_needs"], ["bridge", "DE", bridge]):
        assert loaded(*command, "--home", before.home.root)[1] == set(), command


def test_a_run_that_would_change_nothing_loads_none_either(small, files):
    (small.home.dagster / "settled.json").unlink()
    first, libraries = loaded("run", files["DE21"], "--home", small.home.root)
    assert "dagster" in libraries
    assert "1 unchanged" in first and "No result has changed" in first
    assert loaded("run", files["DE21"], "--home", small.home.root) == (first, set())
    assert loaded("run", "--offline", "--home", small.home.root)[1] == set()


def wipe(pipeline):
    with instance_of(pipeline.home) as instance:
        instance.wipe_assets([dg.AssetKey("bridge_risk")])


@pytest.mark.parametrize(
    "change",
    [
        lambda small: configure(small.home, programme={"yearly_budget_usd": 1e6}),
        lambda small: configure(small.home, refresh={"report": True}),
        lambda small: configure(small.home, warehouse={"url": "postgresql://127.0.0.1/bridges"}),
        lambda small: small.planner.archive.remove("RI", 2021),
        lambda small: [small.planner.archive.remove("RI", year) for year in (2019, 2020, 2021)],
        lambda small: (small.home.lake / "bridge_risk" / "DE.parquet").unlink(),
        lambda small: (small.home.lake / "pooled_markov_lives" / "network.parquet").unlink(),
        lambda small: small.home.database.unlink(),
        wipe,
    ],
    ids=["budget", "report", "mirror", "year", "state", "table", "pooled", "database", "dagster"],
)
def test_any_change_leaves_something_to_do(small, change):
    def is_settled():
        planner = Planner.of(small.home, load_settings(small.home))
        return taken_if_settled(planner, [], request_of(None, (), ())) is not None

    mark_settled(small.home)
    assert is_settled()
    change(small)
    assert not is_settled()


def test_a_new_or_missing_file_leaves_something_to_do_and_is_not_taken_in(small, files, tmp_path):
    mark_settled(small.home)
    for path in (files["DE22"], tmp_path / "missing.txt"):
        assert taken_if_settled(small.planner, [path], request_of(None, (), ())) is None
    assert 2022 not in small.planner.sources("DE")


@given(st.text(st.sampled_from("'\"\\;-?$1 \n\0\u00a0é") | st.characters(codec="utf-8")))
def test_text_in_a_query_stays_text(text):
    found = fetch(duckdb.default_connection(), "SELECT ? AS one, ? AS many", [text, [text, "?"]])
    assert found == [{"one": text, "many": [text, "?"]}]
