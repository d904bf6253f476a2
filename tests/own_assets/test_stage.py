"""Asset classes in the settings, as assets and tables."""

import shutil

import pytest

from bridgelife_pipelines.tables.own_assets import OWN_ASSET_TABLES
from resources.home import Home
from resources.lake import Partition
from resources.settings import load_settings
from tests.operations.runs import instance_of, tick
from tests.own_assets.worlds import EXAMPLES
from tests.support import Pipeline, bridgelife

SETTINGS = """
[refresh]
workers = 1

[needs]
horizons_years = [10]
trials = 200
parameter_sets = 20

[asset_classes.signs]
records_file = "sign-inspections.csv"
inventory_file = "sign-inventory.csv"
as_of = 2026-01-01

[asset_classes.pavement]
records_file = "roughness.csv"
measure = "iri"
threshold = 170

[asset_classes.signals]
model = "nchrp713-signal"
inventory_file = "signals.csv"
set = { temperature_f = 50, precipitation_in = 40 }
unit_cost_usd = 250_000
"""


@pytest.fixture
def home(tmp_path):
    home = Home.open(tmp_path / "home", create=True)
    shutil.copytree(EXAMPLES, home.root, dirs_exist_ok=True)
    home.settings_file.write_text(SETTINGS)
    (home.root / "signals.csv").write_text("id,age,is_local_road\n=1+1,12,yes\n'; DROP,30,no\n")
    return home


def published(home):
    return Pipeline(home, load_settings(home)).publish()


def test_the_tables_agree_with_the_commands(home, answer):
    query, there = published(home).query, ("--home", home.root)
    fitted = answer("fit", home.root / "sign-inspections.csv")
    signs = query("FROM asset_classes WHERE asset_class = 'signs'").iloc[0]
    assert (signs["median_life_years"], signs["asset_count"]) == (fitted["life"]["median_life"], 200)
    assert answer("life", "signs", *there)["median_life"] == pytest.approx(signs["median_life_years"])
    assert {"signs", "pavement"} <= {row["model"] for row in answer("life", "--list", *there)}
    needs = answer(
        "needs", home.root / "sign-inventory.csv", "--model", "signs", "--as-of", "2026-01-01", *there
    )
    for table, part in (("asset_class_needs", "totals"), ("asset_class_needs_by_year", "by_year")):
        rows = query(
            f"SELECT * EXCLUDE asset_class FROM {table} WHERE asset_class = 'signs' ORDER BY work_year"
        )
        assert rows.to_dict("records") == [pytest.approx(row) for row in needs[part]]
    sums = query(
        "SELECT method, sum(probability) AS p FROM asset_class_transitions GROUP BY method, from_state"
    )
    assert sums["method"].nunique() == 3 and sums["p"].tolist() == pytest.approx([1] * 9)
    left = query("FROM asset_class_remaining_life WHERE asset_class = 'pavement' AND age_years = 10")
    expected = answer("life", "pavement", "--age", 10, *there)["median_remaining_life"]
    assert left["median_remaining_life_years"].item() == pytest.approx(expected)
    signals = query("FROM asset_class_inventory WHERE asset_class = 'signals' ORDER BY line_number")
    inputs = ("--set=temperature_f=50", "--set=precipitation_in=40", "--set=is_local_road=1")
    assert signals["asset_id"].tolist() == ["=1+1", "'; DROP"]
    expected = answer("life", "nchrp713-signal", *inputs, "--age", 12)["median_remaining_life"]
    assert signals["median_remaining_life_years"][0] == pytest.approx(expected)


def test_a_home_without_bridges_refreshes_them_and_a_wrong_file_holds_back_no_other(home, cli):
    (home.root / "signals.csv").write_text("id,age\nA,12\nB,old\n")
    done = bridgelife("run", "--home", home.root)
    assert done.returncode == 1
    assert "asset class signals" in done.stderr and "signals.csv, line 3: age 'old'" in done.stderr
    assert "signs" in done.stdout
    assert "Refused: asset class signals" in cli("status", "--home", home.root).stdout
    with instance_of(home) as instance:
        assert {key.to_user_string() for key in instance.get_asset_keys()} >= set(OWN_ASSET_TABLES)

    (home.root / "signals.csv").write_text("id,age\nA,12\nB,30\n")
    assert "(stale)" in cli("status", "--home", home.root).stdout
    assert len(tick(home).run_requests) == 1
    assert published(home).query("SELECT DISTINCT status FROM asset_classes")["status"].tolist() == ["ok"]
    assert not tick(home).run_requests
    home.settings_file.write_text("")
    assert published(home).query("FROM asset_class_needs").empty


def test_a_class_makes_no_bridge_result_stale(demo, home):
    classes = load_settings(home).asset_classes
    planner = Pipeline(demo.home, demo.settings.model_copy(update={"asset_classes": classes})).planner
    assert planner.current_states() == demo.planner.archive.states()
    stale = [
        (stage.name, part) for stage, part in planner.pooled() if planner.freshness(stage, part) == "stale"
    ]
    assert stale == [("assess_own_assets", Partition())]


def test_a_date_for_the_inventory_does_not_trouble_records_of_ages(home):
    (home.root / "lives.csv").write_text("time,event\n" + "".join(f"{n},1\n" for n in range(5, 30)))
    keys = 'records_file = "lives.csv"\ninventory_file = "sign-inventory.csv"\nas_of = 2026-01-01'
    home.settings_file.write_text(f"[needs]\ntrials = 100\n[asset_classes.a]\n{keys}")
    assert published(home).query("FROM asset_classes")["status"].item() == "ok"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("", "exactly one of records_file, model, model_file"),
        ('model = "a"\nscale = [1, 2]', "scale has no effect without records_file"),
        ('records_file = "none.csv"', "line 2: asset_classes.a.records_file"),
        ('model = "a"\ninventory = "b"', "did you mean inventory_file?"),
    ],
)
def test_wrong_settings_are_refused_before_any_work(home, cli, keys, cause):
    home.settings_file.write_text(f"[asset_classes.a]\n{keys}")
    done = cli("run", "--home", home.root)
    assert done.returncode == 2 and cause in done.stderr
