"""Downloads, against a loopback server that fails in each way."""

import email.utils
import io
import ssl
import subprocess
import time
import zipfile

import pytest

from assets.engine.downloads import Downloads
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.settings.source import SourceSettings
from bridgelife_pipelines.states import published_years
from resources import fhwa as client
from resources.addresses import addresses
from resources.archive import Archive
from resources.fhwa import Fhwa
from resources.home import Home
from tests.operations.fhwa_server import serving
from tests.operations.homes import free_port

PATH = "/2021/DE21.txt"


@pytest.fixture
def downloads_with(tmp_path, fhwa, files):
    fhwa.files[PATH] = files["DE21"].read_bytes()
    home = Home.open(tmp_path, create=True)
    archive = Archive(home, Settings().input)
    return lambda **source: Downloads(archive, Fhwa(home, SourceSettings(**fhwa.source | source)))


def download(downloads, *wanted, **options):
    return list(downloads.download(wanted or [("DE", 2021)], **options))


FHWA = "https://www.fhwa.dot.gov/bridge/nbi"
OWN, COPY = "http://own/{state}-{year}.csv", "http://copy/nbi/{year}/delimited/{state}{yy}.txt"


@pytest.mark.parametrize(
    ("source", "state", "year", "expected"),
    [
        ({}, "MD", 2007, [f"{FHWA}/2007/delimited/MD07.txt"]),
        ({}, "MD", 2025, [f"{FHWA}/2025/delimited/MD25.txt"]),
        ({}, "MA", 2026, [f"{FHWA}/2026/JSON/MA26.json"]),
        ({}, "MA", 2031, [f"{FHWA}/2031/JSON/MA31.json"]),
        ({}, "US", 2017, [f"{FHWA}/2017hwybronlyonefile.zip"]),
        ({}, "US", 2018, [f"{FHWA}/2018hwybronefiledel.zip"]),
        ({}, "US", 2026, []),
        ({"base_url": "http://b/nbi/"}, "US", 2025, ["http://b/nbi/2025hwybronefiledel.zip"]),
        ({"base_url": "http://b"}, "MD", 2026, ["http://b/2026/JSON/MD26.json"]),
        ({"url_pattern": OWN}, "MD", 2026, ["http://own/MD-2026.csv"]),
        ({"url_pattern": OWN, "base_url": "http://b"}, "MD", 2025, ["http://own/MD-2025.csv"]),
        (
            {"url_pattern": OWN, "base_url": "http://b"},
            "MD",
            2026,
            ["http://own/MD-2026.csv", "http://b/2026/JSON/MD26.json"],
        ),
        (
            {"url_pattern": COPY},
            "MD",
            2026,
            ["http://copy/nbi/2026/delimited/MD26.txt", "http://copy/nbi/2026/JSON/MD26.json"],
        ),
        ({"national_url_patterns": {1992: "http://own/{year}.zip"}}, "US", 2026, ["http://own/2026.zip"]),
    ],
)
def test_addresses(source, state, year, expected):
    assert addresses(SourceSettings(**source), state, year) == expected


@pytest.mark.parametrize("faults", [[503, 500, 429], ["cut"], ["hang"]])
def test_a_passing_fault_is_retried(downloads_with, fhwa, files, faults):
    fhwa.faults[PATH] = list(faults)
    downloads = downloads_with(timeout_seconds=1)
    [taken] = download(downloads)
    assert (taken.error, taken.partitions) == (None, (("DE", 2021),))
    [original] = (downloads.archive.home.raw / "originals").iterdir()
    assert original.read_bytes() == files["DE21"].read_bytes()


def test_waits_double_between_attempts(downloads_with, fhwa, monkeypatch):
    waits = []
    monkeypatch.setattr("tenacity.nap.time.sleep", waits.append)
    fhwa.faults[PATH] = [503] * 9
    download(downloads_with(backoff_seconds=2))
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
def test_a_lasting_fault_is_named_and_leaves_nothing(downloads_with, fhwa, fault, source, cause):
    fhwa.faults[PATH] = [fault] * 2
    downloads = downloads_with(retries=1, **source)
    [taken] = download(downloads)
    assert cause in taken.error
    assert "DE21.txt" in taken.error
    assert downloads.archive.states() == []
    assert [path.name for path in downloads.archive.home.downloads.iterdir()] == ["missed"]
    assert downloads.fhwa.last_miss("DE", 2021).answers == [taken.error]


def test_one_bad_download_does_not_stop_the_next(downloads_with, fhwa):
    fhwa.faults["/2020/DE20.txt"] = [403]
    bad, good = download(downloads_with(), ("DE", 2020), ("DE", 2021))
    assert bad.error
    assert good.is_new


def test_an_unreachable_server_is_reported_once(downloads_with):
    downloads = downloads_with(url_pattern=f"http://127.0.0.1:{free_port()}/{{state}}{{yy}}.txt")
    [taken] = download(downloads, ("DE", 2020), ("DE", 2021))
    assert "cannot be reached" in taken.error


def test_not_published_is_a_skip(downloads_with):
    [taken] = download(downloads_with(), ("DE", 2022))
    assert taken.error is None
    assert "not published DE 2022" in taken.warnings[0]


def test_an_unchanged_file_is_not_sent_again_and_a_corrected_one_is(downloads_with, fhwa):
    downloads = downloads_with()
    download(downloads)
    first = downloads.archive.sources("DE")
    assert download(downloads) == []
    assert fhwa.answers[-1] == (PATH, 304)
    fhwa.files[PATH] = b"".join(fhwa.files[PATH].splitlines(keepends=True)[:-1])
    [taken] = download(downloads, is_poll=True)
    assert taken.is_new
    assert downloads.archive.sources("DE") != first


def test_a_poll_leaves_a_removed_file_out_but_asking_for_it_brings_it_back(downloads_with):
    downloads = downloads_with()
    download(downloads)
    downloads.archive.remove("DE", 2021)
    assert download(downloads, is_poll=True) == []
    assert download(downloads)[0].is_new


def test_a_poll_takes_an_error_page_for_not_published(downloads_with, fhwa):
    fhwa.faults["/2022/DE22.txt"] = ["html"]
    assert download(downloads_with(), ("DE", 2022), is_poll=True) == []


def test_a_poll_asks_for_later_years_and_recent_downloads(downloads_with, files):
    downloads = downloads_with(states=["de"])
    downloads.archive.take_in(files["DE20"])
    download(downloads)
    years = [year for _, year in downloads.files_to_poll()]
    assert years == list(range(2021, published_years().stop))


def test_synthetic_states_are_not_followed(downloads_with, files):
    downloads = downloads_with()
    downloads.archive.take_in(files["DE20"])
    assert list(downloads.files_to_poll()) == []


def test_the_national_zip_takes_its_year_from_the_request(downloads_with, fhwa, files):
    _, rows = files["RI21"].read_bytes().split(b"\n", 1)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("slubkin_992022-20220125163323.txt", files["DE21"].read_bytes() + rows)
    fhwa.files["/2021.zip"] = packed.getvalue()
    downloads = downloads_with()
    [taken] = download(downloads, ("US", 2021))
    assert sorted(taken.partitions) == [("DE", 2021), ("RI", 2021)]
    assert downloads.followed_states() == ["US"]


@pytest.mark.parametrize("spell", [str, lambda seconds: email.utils.formatdate(time.time() + seconds)])
def test_the_wait_that_a_server_asks_for_is_kept(downloads_with, fhwa, monkeypatch, spell):
    monkeypatch.setattr(time, "sleep", (waits := []).append)
    fhwa.faults[PATH] = [{"Retry_After": spell(120)}]
    assert download(downloads_with())[0].is_new
    assert waits == [pytest.approx(120, abs=30)]


def test_a_server_that_asks_for_an_hour_is_left_alone(downloads_with, fhwa):
    fhwa.faults[PATH] = [{"Retry_After": "3600"}]
    [intake] = download(downloads_with(), ("DE", 2021), ("RI", 2021))
    assert "asks for a wait of 3,600 s" in intake.error and len(fhwa.answers) == 1


def test_a_certificate_is_trusted_only_if_the_system_trusts_it(tmp_path, files, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificates" / "own.pem"
    certificate.parent.mkdir()
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    home = Home.open(tmp_path / "home", create=True)
    with serving(tls) as server:
        server.files[PATH] = files["DE21"].read_bytes()
        downloads = Downloads(Archive(home, Settings().input), Fhwa(home, SourceSettings(**server.source)))
        assert "CERTIFICATE_VERIFY_FAILED" in download(downloads)[0].error
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))  # It moves OpenSSL's own store.
        client._system_trust.cache_clear()
        assert download(downloads)[0].is_new
    client._system_trust.cache_clear()
