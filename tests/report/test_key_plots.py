"""The pictures for the Dagster UI, drawn from the lake."""

import pytest

from assets.engine import chain
from bridgelife_pipelines.report.key_plots import KEY_PLOT_TABLES, key_plot
from bridgelife_pipelines.report.plot import Plot


def lake_reader(pipeline, state, asked):
    planner = pipeline.planner

    def read(table):
        asked.append(table)
        return planner.lake.read(table, planner.partitions(chain.writers()[table], state))

    return read


def tables_behind(table):
    """Those that are written with the table, or before it can be."""
    stage = chain.writers()[table]
    return set(stage.writes).union(*(tables_behind(each) for each in stage.reads if each in chain.writers()))


@pytest.mark.parametrize("table", KEY_PLOT_TABLES)
def test_a_key_plot_is_a_small_png_of_tables_that_exist_by_then(demo, table):
    asked = []
    image = key_plot(table, lake_reader(demo, "MD", asked), is_synthetic=True)
    assert image.startswith(b"\x89PNG")
    assert len(image) < 30_000
    assert set(asked) <= tables_behind(table)


def test_synthetic_data_and_placeholder_costs_are_labelled(demo, monkeypatch):
    monkeypatch.setattr(Plot, "png", lambda _, title: title)
    read = lake_reader(demo, "MD", [])
    assert key_plot("network_needs", read, True).endswith("SYNTHETIC DATA, PLACEHOLDER COSTS")
    assert key_plot("network_outlook", read, False) == "Outlook"


def test_too_little_data_gives_no_picture(thin):
    def drawn(state):
        read = lake_reader(thin, state, [])
        return [table for table in (*KEY_PLOT_TABLES, "records") if key_plot(table, read, True)]

    assert drawn("AZ") == []
    assert "network_outlook" not in drawn("FL")
    assert drawn("GA") == ["network_outlook", "network_needs"]
