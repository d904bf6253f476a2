"""The Dagster UI as `bridgelife ui` serves it, driven in headless Chromium."""

import re
import socket

from playwright.sync_api import expect

from assets.engine import chain
from resources.lake import Partition
from tests.operations.homes import free_port, running, wait_for
from tests.operations.runs import instance_of
from tests.support import command_line

PATIENCE_MS = 180_000


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def materialize_records(page, state, years):
    page.goto("/assets/records")
    page.get_by_role("button", name="Materialize").first.click()
    for keys in ([state], years):
        page.get_by_text("Select a partition").first.click()
        for key in keys:
            page.get_by_role("textbox", name="Filter partitions").fill(key)
            page.get_by_role("menuitem", name=f"{key} {key}").click()
        page.get_by_text("Launch runs to materialize").click()
        expect(page.get_by_role("textbox", name="Filter partitions")).to_be_hidden()
    page.get_by_role("button", name=re.compile("^Launch")).click()
    expect(page.get_by_text("Launch runs to materialize")).to_be_hidden(timeout=PATIENCE_MS)


def test_it_shows_the_commands_run_and_materializes_a_partition_and_a_range(small, files, browser, tmp_path):
    home, port = small.home, free_port()
    with instance_of(home) as instance:
        started = instance.get_runs_count()
    small.planner.archive.take_in(files["DE22"])
    wanted = [Partition("DE", 2022), Partition("RI", 2020), Partition("RI", 2021)]
    for partition in wanted:
        for stage in chain.stages("state_year"):
            small.planner.lake.remove(stage.name, stage.writes, partition)

    with running(
        command_line("ui", "--home", home.root, "--port", port), tmp_path / "ui.log", cwd=tmp_path
    ) as ui:
        wait_for(lambda: is_listening(port), "the UI")
        page = browser.new_page(base_url=f"http://127.0.0.1:{port}", reduced_motion="reduce")
        page.set_default_timeout(PATIENCE_MS)
        page.route(lambda url: not url.startswith("http://127.0.0.1"), lambda route: route.abort())
        page.goto("/runs?q[]=job:refresh")
        page.get_by_role("link", name="refresh").wait_for()

        materialize_records(page, "DE", ["2022"])
        materialize_records(page, "RI", ["2020", "2021"])

        def launched():
            with instance_of(home) as instance:
                runs = instance.get_runs()[:-started]
            # Each of the two also starts a run of raw_files, which it reads.
            return [run.is_success for run in runs if run.is_finished] if len(runs) == 4 else []

        assert wait_for(lambda: len(launched()) == 4 and launched(), "the run and the backfill") == [True] * 4
        page.goto("/assets/records?view=partitions&partition=DE|2022")
        page.get_by_role("row", name="row_count 150").wait_for()
        page.close()
        ui.terminate()
        assert ui.wait(120) == 0
    assert all(small.planner.lake.path("records", partition).exists() for partition in wanted)
