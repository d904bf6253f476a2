"""The first SNBI year, from a loopback copy of FHWA's layout."""

import json
import shutil
from datetime import date

import pytest
from filelock import FileLock

from assets.engine import downloads as downloads_module
from assets.engine.downloads import Downloads
from bridgelife_pipelines.states import STATES
from resources.atomic import write_json
from resources.fhwa import Fhwa
from resources.home import Home
from tests.nbi import samples
from tests.operations.homes import configure, quick_pipeline
from tests.operations.runs import colors, instance_of, tick
from tests.support import bridgelife

NE26 = "/bridge/nbi/2026/JSON/NE26.json"


def bridges(inspected, deck=7, zeros=""):
    return [
        samples.bridge(i008=f"{zeros}{100 + n}", i027=1950 + n, i058=deck - n % 3, i090=inspected)
        for n in range(40)
    ]


def on_day(monkeypatch, *day):
    monkeypatch.setattr(downloads_module, "date", type("Day", (date,), {"today": lambda: date(*day)}))


@pytest.fixture
def nebraska(shared_folder, tmp_path, fhwa):
    """A published home that ends at 2025, and looks to the loopback server."""
    with FileLock(shared_folder / "nebraska.lock"):
        if not (file := shared_folder / "NE25.txt").exists():
            file.write_bytes(samples.fhwa(bridges("624", zeros="000")))
        root = quick_pipeline(shared_folder / "nebraska", [file]).publish().home.root
        home = Home.open(shutil.copytree(root, tmp_path / "home"))
    return configure(home, source={"base_url": fhwa.base_url, "backoff_seconds": 0.01})


def downloads_of(pipeline):
    return Downloads(pipeline.planner.archive, Fhwa(pipeline.home, pipeline.settings.source))


def test_a_plain_run_downloads_2026_and_links_it_and_then_a_replaced_file(nebraska, fhwa):
    fhwa.files[NE26] = samples.snbi(bridges("1025"))
    result = bridgelife("run", "--home", nebraska.home.root)
    assert result.returncode == 0, result.stderr
    query = "SELECT 1 FROM bridge_links GROUP BY bridge_id HAVING list_sort(list(year)) = [2025, 2026]"
    assert len(nebraska.query(query)) == 40
    assert nebraska.query("SELECT file_format FROM raw_files WHERE year = 2026").file_format[0] == "snbi"
    with instance_of(nebraska.home) as instance:
        assert colors(instance, "records")["NE|2026"] == "MATERIALIZED"
        assert colors(instance, "element_conditions") == {"NE|2026": "MATERIALIZED"}
    assert "NE26" not in tick(nebraska.home).skip_message
    assert (NE26, 304) in fhwa.answers

    fhwa.files[NE26] = samples.snbi([row | {"DECK_COND_058": "3"} for row in bridges("1025")])
    assert len(tick(nebraska.home).run_requests) == 1
    downloads = downloads_of(nebraska)
    assert [each.is_new for each in downloads.download(downloads.files_to_poll(), is_poll=True)] == [True]
    assert set(nebraska.table("bridges", "NE")["deck_rating"]) == {3}


def test_a_tick_names_the_overdue_address_until_2026_is_out_and_then_loads_it(
    nebraska, fhwa, cli, monkeypatch
):
    on_day(monkeypatch, 2026, 12, 1)
    address, status = f"{fhwa.base_url}/2026/JSON/NE26.json", ["status", "--home", nebraska.home.root]
    assert f"NE 2026 is overdue. Not asked yet; `bridgelife run` will ask {address}" in cli(*status).stdout
    assert fhwa.answers == []
    for text in (tick(nebraska.home).skip_message, cli(*status).stdout):
        assert "NE 2026 is overdue. Asked on " in text
        assert f"{address}: not published" in text
    [overdue] = json.loads(cli(*status, "--json").stdout)[0]["overdue"]
    assert (overdue["year"], overdue["addresses"]) == (2026, [address])

    fhwa.files[NE26] = samples.snbi(bridges("1025"))
    [request] = tick(nebraska.home).run_requests
    assert request.run_config == {}  # As a plain run's is.
    downloads = downloads_of(nebraska)
    assert [each.is_new for each in downloads.download(downloads.files_to_poll(), is_poll=True)] == [True]
    assert nebraska.table("link_rates", "NE")["match_rate"].tolist() == [1]
    assert "overdue" not in cli(*status).stdout


def test_a_year_is_not_overdue_before_its_autumn(nebraska, monkeypatch):
    on_day(monkeypatch, 2026, 5, 1)
    assert downloads_of(nebraska).overdue() == []


def test_the_nation_takes_the_states_files_and_they_are_checked_again(nebraska, fhwa):
    iowa = [samples.snbi_object(row) | {"BL01": 19} for row in bridges("1025")]
    fhwa.files = {NE26: samples.snbi(bridges("1025")), NE26.replace("NE", "IA"): json.dumps(iowa).encode()}
    downloads = downloads_of(nebraska)
    *taken, missing = downloads.download(downloads.files(["US"], [2026]))
    assert [each.partitions for each in taken] == [(("IA", 2026),), (("NE", 2026),)]
    assert ("GU" in missing.warnings[0], missing.error) == (True, None)
    assert sorted(path for path, _ in fhwa.answers) == sorted(NE26.replace("NE", state) for state in STATES)

    write_json(nebraska.home.downloads / "US-2025.json", {})  # As in a home that follows the national file.
    fhwa.files[NE26] = samples.snbi(bridges("1025", deck=6))
    assert downloads.followed_states() == ["US"]
    [replaced] = downloads.download(downloads.files_to_poll(), is_poll=True)
    assert (replaced.partitions, replaced.is_new) == ((("NE", 2026),), True)


@pytest.mark.parametrize(
    ("pattern", "path"),
    [
        ("/mine/{state}-{year}.json", "/bridge/nbi/mine/NE-2026.json"),
        ("/{year}/delimited/{state}{yy}.txt", NE26),
    ],
)
def test_a_users_own_pattern_finds_2026(nebraska, fhwa, pattern, path):
    fhwa.files[path] = samples.snbi(bridges("1025"))
    downloads = downloads_of(configure(nebraska.home, source={"url_pattern": fhwa.base_url + pattern}))
    [taken] = downloads.download(downloads.files_to_poll(), is_poll=True)
    assert taken.partitions == (("NE", 2026),)
