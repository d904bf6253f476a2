"""Only what is out of date is recomputed, and the result is that of a rebuild."""

import json

import duckdb
import pytest

from assets.engine import chain
from assets.engine.stage import StageError
from bridgelife_pipelines.tables import catalogue
from resources.lake import Lake, Partition
from tests.operations.homes import checksums, configure


def recompute(pipeline):
    """Brings every state up to date, and returns the stages and partitions that ran."""
    states = pipeline.planner.archive.states()
    return {(stage.name, partition) for state in states for stage, partition in pipeline.bring_up(state)}


def test_with_nothing_changed_nothing_is_computed_or_published(small, files):
    assert not small.planner.archive.take_in(files["DE21"])[0].is_new
    written = small.home.database.stat().st_mtime_ns
    assert recompute(small) == set()
    assert not small.publish_current().is_database_changed
    assert small.home.database.stat().st_mtime_ns == written


def test_a_new_year_reads_one_partition_refits_one_state_and_equals_a_rebuild(small, before, after, files):
    small.planner.archive.take_in(files["DE22"])
    assert {partition for _, partition in recompute(small)} == {Partition("DE", 2022), Partition("DE")}
    assert small.publish_current().changed_states == ["DE"]
    assert checksums(small.home) == checksums(after.home) != checksums(before.home)

    changes = small.query("FROM refresh_changes")
    assert set(changes.state) == {"DE"}
    assert set(zip(changes.year_before, changes.year_after, strict=True)) == {(2021, 2022)}
    assert "p50_cost_usd" in set(changes.change)

    small.planner.archive.remove("DE", 2022)
    assert checksums(small.publish().home) == checksums(before.home)


def test_refresh_changes_names_the_bridges_that_changed(small, files, tmp_path):
    header, *lines = files["RI21"].read_text().splitlines()
    names, rows = header.split(","), [line.split(",") for line in lines]
    deck, number = names.index("DECK_COND_058"), names.index("STRUCTURE_NUMBER_008")
    ratings = slice(deck, deck + 3)
    worse, better, gone = [row for row in rows if min(row[ratings]) in ("5", "6", "7")][:3]
    worse[deck], better[ratings] = "3", ["9"] * 3
    rows.remove(gone)
    rows.append(["NEW" if index == number else cell for index, cell in enumerate(better)])
    corrected = tmp_path / "RI21.txt"
    corrected.write_text("\n".join([header, *map(",".join, rows), ""]))
    small.planner.archive.take_in(corrected)

    found = small.publish().query("SELECT change, subject FROM refresh_changes WHERE bridge_id IS NOT NULL")
    expected = {"newly_poor": worse[number], "repaired": better[number], "gone": gone[number], "added": "NEW"}
    assert sorted(found.itertuples(index=False)) == sorted((k, v.strip()) for k, v in expected.items())


def test_a_changed_setting_reruns_only_the_stages_that_read_it_and_those_below(small):
    changed = configure(small.home, costs={"discount_rate": 0.07})
    ran = {name for name, _ in recompute(changed)}
    assert {stage.name for stage in chain.stages("state") if "costs" in stage.settings} <= ran
    assert not ran & {stage.name for stage in chain.needed_for("survival_models", "transition_matrices")}
    stored = changed.publish().query(
        "SELECT settings FROM provenance WHERE table_names LIKE '%network_needs%'"
    )
    assert {json.loads(text)["costs"]["discount_rate"] for text in stored.settings} == {0.07}


def test_a_setting_that_no_stage_reads_reruns_nothing(small):
    assert recompute(configure(small.home, refresh={"workers": 3}, source={"retries": 0})) == set()


def test_a_deleted_lake_file_or_database_is_made_again(small, before):
    small.planner.lake.path("records", Partition("RI", 2020)).unlink()
    small.home.database.write_bytes(b"not a database")
    assert checksums(small.publish().home) == checksums(before.home)


def test_a_state_without_files_leaves_the_database(small, before):
    for year in (2019, 2020, 2021):
        small.planner.archive.remove("RI", year)
    small.publish()
    assert {count for count, _ in checksums(small.home, "RI").values()} == {0}
    assert checksums(small.home, "DE") == checksums(before.home, "DE")


def test_a_failed_state_stays_as_published_while_another_moves_on(
    small, before, after, files, monkeypatch, cli
):
    write = Lake.write

    def fail_late_for_ri(self, table, partition, frame):
        if (table, partition.state) == ("bridge_risk", "RI"):
            raise OSError(28, "No space left on device")
        write(self, table, partition, frame)

    monkeypatch.setattr(Lake, "write", fail_late_for_ri)
    for name in ("DE22", "RI22"):
        small.planner.archive.take_in(files[name])
    with pytest.raises(StageError, match=r"RI, stage .*No space left"):
        recompute(small)
    publication = small.publish_current()
    assert (publication.changed_states, publication.held_states) == (["DE"], ["RI"])
    assert checksums(small.home, "RI") == checksums(before.home, "RI")
    assert checksums(small.home, "DE") == checksums(after.home, "DE")

    delaware, rhode_island = json.loads(cli("status", "--json", "--home", small.home.root).stdout)
    assert (delaware["status"], delaware["published"]) == ("current", "current")
    assert (rhode_island["status"], rhode_island["published"]) == ("failed", "earlier results")
    assert "No space left" in cli("status", "--state", "ri", "--home", small.home.root).stdout

    monkeypatch.undo()
    assert small.publish().query("SELECT max(year) AS y FROM records WHERE state = 'RI'").y[0] == 2022


def test_a_database_of_an_earlier_schema_gains_the_new_parts_and_keeps_users_views(small, before):
    with duckdb.connect(str(small.home.database)) as connection:
        connection.execute("CREATE VIEW mine AS SELECT count(*) AS n FROM records")
        connection.execute("DROP TABLE refresh_changes; ALTER TABLE stage_notes DROP COLUMN reason")
        connection.execute("UPDATE bridgelife_schema SET digest = 'earlier'")
        connection.execute("UPDATE provenance SET fingerprint = 'earlier'")
    assert checksums(small.publish().home) == checksums(before.home)
    assert small.query("FROM mine").n[0] == checksums(before.home)["records"][0]


def test_every_table_and_column_has_its_comment(before):
    comments = before.query("SELECT table_name, column_name, comment FROM duckdb_columns()")
    found = comments.set_index(["table_name", "column_name"]).comment
    for table in catalogue().values():
        assert list(found[table.name]) == [column.description for column in table.columns]
