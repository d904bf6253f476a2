"""The Dagster definitions, and materializing chosen partitions as the UI does."""

import base64
import shutil

import dagster as dg
import pytest

from assets.engine import chain
from bridgelife_pipelines.definitions import build_definitions
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.bookkeeping import BOOKKEEPING
from resources.definitions import Project
from resources.home import Home
from resources.lake import Partition
from tests.operations.homes import checksums, configure
from tests.operations.runs import colors, instance_of, materialize, sync


def metadata(result, table):
    events = (event.materialization for event in result.get_asset_materialization_events())
    return {event.partition: event.metadata for event in events if event.asset_key.path == [table]}


def test_every_table_is_a_described_and_checked_asset(tmp_path):
    definitions = build_definitions(Project(home=str(tmp_path / "home")))
    dg.Definitions.validate_loadable(definitions)
    graph = definitions.resolve_asset_graph()
    for name in set(catalogue()) - {table.name for table in BOOKKEEPING}:
        node = graph.get(dg.AssetKey(name))
        assert node.description.startswith("One row per ")
        assert "matches_schema" in {key.name for key in node.check_keys}
    published = dg.AssetSelection.assets("warehouse").upstream().resolve(graph)
    assert published >= set(map(dg.AssetKey, chain.writers()))
    assert not (tmp_path / "home").exists()


def test_a_range_downloads_what_exists_and_leaves_a_missing_year_unmaterialized(tmp_path, fhwa, files):
    home = configure(Home.open(tmp_path, create=True), source=fhwa.source).home
    fhwa.files = {f"/20{yy}/RI{yy}.txt": files[f"RI{yy}"].read_bytes() for yy in (19, 21)}
    result = materialize(home, ["raw_files", "records"], "RI|2019", "RI|2021")
    found = metadata(result, "records")
    counts = {key: each["dagster/row_count"].value for key, each in found.items()}
    lines = {yy: len(files[f"RI{yy}"].read_bytes().splitlines()) - 1 for yy in (19, 21)}
    assert counts == {"RI|2019": lines[19], "RI|2021": lines[21]}
    assert found["RI|2019"]["preview"].records[0].data["year"] == 2019
    assert len(found["RI|2019"]["dagster/column_schema"].schema.columns) == len(
        catalogue()["records"].columns
    )
    assert all(check.passed for check in result.get_asset_check_evaluations())


def test_one_partition_then_the_warehouse_equals_a_refresh(small, after, files):
    run_config = {"ops": {"raw_files": {"config": {"paths": [str(files["DE22"].parent)]}}}}
    shutil.rmtree(small.home.dagster)
    with instance_of(small.home) as instance:
        materialize(small.home, ["raw_files"], "DE|2022", run_config=run_config, instance=instance)
        materialize(small.home, ["inspections"], "DE", instance=instance)
        # What it reads ran first, in runs of its own, and the stage's other tables changed with it.
        assert colors(instance, "records") == {"DE|2022": "MATERIALIZED"}
        assert colors(instance, "bridge_links") == colors(instance, "bridges") == {"DE": "MATERIALIZED"}
        assert sync(small.home, instance, "inspections", "DE") == "FRESH"
        materialize(small.home, ["warehouse"], instance=instance)
    assert checksums(small.home) == checksums(after.home)


def test_materializing_mends_a_damaged_file_in_the_lake(small):
    path = small.planner.lake.path("condition_history", Partition("RI"))
    whole = path.read_bytes()
    path.write_bytes(whole[:100])
    materialize(small.home, ["condition_history"], "RI")
    assert path.read_bytes() == whole


def test_a_table_that_breaks_its_schema_fails_its_check_and_is_not_written(small, files, monkeypatch):
    from bridgelife_pipelines.nbi import records

    read = records.read_records

    def read_wrongly(*arguments):
        reading = read(*arguments)
        reading.records.loc[0, "deck_rating"] = 12
        return reading

    monkeypatch.setattr(records, "read_records", read_wrongly)
    small.planner.archive.take_in(files["DE22"])
    result = materialize(small.home, ["records"], "DE|2022", raise_on_error=False)
    [failed] = [check for check in result.get_asset_check_evaluations() if not check.passed]
    assert (result.success, failed.check_name, "deck_rating" in failed.description) == (
        False,
        "matches_schema",
        True,
    )
    assert not small.planner.lake.path("records", Partition("DE", 2022)).exists()


def test_the_warehouse_of_an_empty_home_says_what_to_do(tmp_path):
    with pytest.raises(dg.Failure, match="materialize raw_files first"):
        materialize(Home.open(tmp_path, create=True), ["warehouse"])


def test_a_key_asset_shows_its_plot_and_the_report_asset_writes_only_stale_pages(small):
    configure(small.home, refresh={"report": True})
    plot = metadata(materialize(small.home, ["network_outlook"], "DE"), "network_outlook")["DE"]["plot"].value
    assert base64.b64decode(plot.split("base64,")[1].rstrip(")")).startswith(b"\x89PNG")
    written = [
        metadata(materialize(small.home, ["report"]), "report")[None]["pages_written"] for _ in range(2)
    ]
    assert [count.value for count in written] == [2, 0]
    assert "Rhode Island" in (small.home.report / "index.html").read_text(encoding="utf-8")
