"""Downloads, against a loopback server that fails in each way."""

import io
import zipfile

import pytest

from assets.engine import intake
from assets.engine.runner import Runner
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.settings.source import SourceSettings
from resources.fhwa import Fhwa
from resources.home import Home
from tests.operations.homes import free_port

PATH = "/2021/DE21.txt"


@pytest.fixture
def runner_with(tmp_path, fhwa, files):
    fhwa.files[PATH] = files["DE21"].read_bytes()
    home = Home.open(tmp_path, create=True)
    return lambda **source: Runner(home, Settings(source=fhwa.source | source))


def download(runner, *wanted, **options):
    return list(intake.download(runner, wanted or [("DE", 2021)], **options))


def test_default_addresses_follow_fhwas_patterns(tmp_path):
    source = Fhwa(Home(tmp_path), SourceSettings())
    assert source.url("MD", 2007) == "https://www.fhwa.dot.gov/bridge/nbi/2007/delimited/MD07.txt"
    assert source.url("US", 2017).endswith("/nbi/2017hwybronlyonefile.zip")
    assert source.url("US", 2018).endswith("/nbi/2018hwybronefiledel.zip")


@pytest.mark.parametrize("faults", [[503, 500, 429], ["cut"], ["hang"]])
def test_a_passing_fault_is_retried(runner_with, fhwa, files, faults):
    fhwa.faults[PATH] = list(faults)
    runner = runner_with(timeout_seconds=1)
    [taken] = download(runner)
    assert (taken.error, taken.partitions) == (None, (("DE", 2021),))
    [original] = (runner.home.raw / "originals").iterdir()
    assert original.read_bytes() == files["DE21"].read_bytes()


def test_waits_double_between_attempts(runner_with, fhwa, monkeypatch):
    waits = []
    monkeypatch.setattr("tenacity.nap.time.sleep", waits.append)
    fhwa.faults[PATH] = [503] * 9
    download(runner_with(backoff_seconds=2))
    assert waits == [2, 4, 8]


@pytest.mark.parametrize(
    ("fault", "source", "cause"),
    [
        (503, {}, "answered 503"),
        (403, {}, "answered 403"),
        ("cut", {}, "broke off"),
        ("hang", {"timeout_seconds": 0.2}, "timed out"),
        ("trickle", {"deadline_seconds": 0.2}, "deadline_seconds"),
        ("html", {}, "a web page"),
        ("empty", {}, "sent nothing"),
        (None, {"max_download_mb": 0.001}, "max_download_mb"),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_nothing(runner_with, fhwa, fault, source, cause):
    fhwa.faults[PATH] = [fault] * 2
    runner = runner_with(retries=1, **source)
    [taken] = download(runner)
    assert cause in taken.error
    assert "DE21.txt" in taken.error
    assert runner.archive.states() == []
    assert list(runner.home.downloads.iterdir()) == []


def test_one_bad_download_does_not_stop_the_next(runner_with, fhwa):
    fhwa.faults["/2020/DE20.txt"] = [403]
    bad, good = download(runner_with(), ("DE", 2020), ("DE", 2021))
    assert bad.error
    assert good.is_new


def test_an_unreachable_server_is_reported_once(runner_with):
    runner = runner_with(url_pattern=f"http://127.0.0.1:{free_port()}/{{state}}{{yy}}.txt")
    [taken] = download(runner, ("DE", 2020), ("DE", 2021))
    assert "cannot be reached" in taken.error


def test_not_published_is_a_skip(runner_with):
    [taken] = download(runner_with(), ("DE", 2022))
    assert taken.error is None
    assert "not published DE 2022" in taken.warnings[0]


def test_an_unchanged_file_is_not_sent_again_and_a_corrected_one_is(runner_with, fhwa):
    runner = runner_with()
    download(runner)
    first = runner.archive.sources("DE")
    assert download(runner) == []
    assert fhwa.answers[-1] == (PATH, 304)
    fhwa.files[PATH] = b"".join(fhwa.files[PATH].splitlines(keepends=True)[:-1])
    [taken] = download(runner, is_poll=True)
    assert taken.is_new
    assert runner.archive.sources("DE") != first


def test_a_poll_leaves_a_removed_file_out_but_asking_for_it_brings_it_back(runner_with):
    runner = runner_with()
    download(runner)
    runner.archive.remove("DE", 2021)
    assert download(runner, is_poll=True) == []
    assert download(runner)[0].is_new


def test_a_poll_takes_an_error_page_for_not_published(runner_with, fhwa):
    fhwa.faults["/2022/DE22.txt"] = ["html"]
    assert download(runner_with(), ("DE", 2022), is_poll=True) == []


def test_a_poll_asks_for_later_years_and_recent_downloads(runner_with, files):
    runner = runner_with(states=["de"])
    runner.archive.take_in(files["DE20"])
    download(runner)
    years = [year for _, year in intake.files_to_poll(runner)]
    assert years == list(range(2021, intake.published_years().stop))


def test_synthetic_states_are_not_followed(runner_with, files):
    runner = runner_with()
    runner.archive.take_in(files["DE20"])
    assert intake.files_to_poll(runner) == []


def test_the_national_zip_takes_its_year_from_the_request(runner_with, fhwa, files):
    _, rows = files["RI21"].read_bytes().split(b"\n", 1)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("slubkin_992022-20220125163323.txt", files["DE21"].read_bytes() + rows)
    fhwa.files["/2021.zip"] = packed.getvalue()
    runner = runner_with()
    [taken] = download(runner, ("US", 2021))
    assert sorted(taken.partitions) == [("DE", 2021), ("RI", 2021)]
    assert intake.followed_states(runner) == ["US"]
