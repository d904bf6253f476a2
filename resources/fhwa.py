"""Downloads NBI files from FHWA."""

import email.utils
import math
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cache
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from bridgelife_pipelines import __version__
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings.source import SourceSettings
from resources.addresses import addresses
from resources.atomic import read_cache, write_json
from resources.holdings import Files
from resources.home import Home

if TYPE_CHECKING:  # It is loaded at the first request, which `status` and an offline run never make.
    import ssl

    import httpx

T = TypeVar("T")
_CONDITIONS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
_MISSING = (404, 410)
_PASSING = (408, 429, 500, 502, 503, 504)
_LONGEST_WAIT_SECONDS = 300


class DownloadError(BridgeLifeError):
    """A file could not be had."""


class UnreachableError(DownloadError):
    """The server cannot be reached, or has asked to be left alone, so asking for other files is pointless."""


class NotPublishedError(DownloadError):
    """The server has no such file."""


class _PassingError(DownloadError):
    """A fault that another attempt may not meet. The server may ask for a wait before it."""

    wait_seconds = 0.0


@dataclass(frozen=True)
class Download:
    """A whole file, with the headers by which the server will know this version."""

    path: Path
    validators: dict[str, str]


@dataclass(frozen=True)
class Miss:
    """When a file was last asked for in vain, and what each address answered."""

    asked_at: str
    answers: list[str]


def _require_data(url: str, path: Path) -> None:
    with path.open("rb") as file:
        start = file.read(512).removeprefix(b"\xef\xbb\xbf").lstrip()
    if not start or start.startswith(b"<"):
        raise DownloadError(f"{url}: the server sent {'a web page' if start else 'nothing'}, not NBI data")


def _require_success(url: str, response: "httpx.Response") -> None:
    if response.status_code in _MISSING:
        raise NotPublishedError(f"{url}: not published")
    if response.status_code != HTTPStatus.OK:
        message = f"{url}: the server answered {response.status_code} {response.reason_phrase}"
        if response.status_code not in _PASSING:
            raise DownloadError(message)
        seconds = _seconds_asked(response.headers.get("retry-after", ""))
        error = _PassingError(f"{message}, and asks for a wait of {seconds:,.0f} s" if seconds else message)
        error.wait_seconds = seconds
        raise error


def _seconds_asked(retry_after: str) -> float:
    """The header gives seconds or a date (RFC 9110, 10.2.3)."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    date = email.utils.parsedate_tz(retry_after)
    return max(email.utils.mktime_tz(date) - time.time(), 0) if date else 0


@cache
def _system_trust() -> "ssl.SSLContext":
    """An agency that inspects TLS puts its own authority among the system's certificates."""
    import ssl

    import truststore

    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


@dataclass(frozen=True)
class Fhwa:
    """FHWA's server, and what the home remembers of its answers.

    No request or wait outlasts the `deadline`, which is a time of `time.monotonic`.
    """

    home: Home
    settings: SourceSettings
    files: Files = "inventory"
    deadline: float = math.inf

    @property
    def _records(self) -> Path:
        return self.home.downloads if self.files == "inventory" else self.home.downloads / self.files

    def addresses(self, state: str, year: int) -> list[str]:
        return addresses(self.settings, state, year, self.files)

    def _record(self, state: str, year: int) -> Path:
        return self._records / f"{state}-{year}.json"

    def downloaded_years(self, state: str) -> list[int]:
        return sorted(int(path.stem[3:]) for path in self._records.glob(f"{state}-*.json"))

    def remember(self, state: str, year: int, download: Download) -> None:
        """Call once the file is safely in the archive; later requests then ask only for a newer one."""
        write_json(self._record(state, year), download.validators)

    def _miss_record(self, state: str, year: int) -> Path:
        return self._records / "missed" / f"{state}-{year}.json"

    def last_miss(self, state: str, year: int) -> Miss | None:
        found = read_cache(self._miss_record(state, year))
        return found and Miss(**found)

    @contextmanager
    def _request(self, url: str, known: dict[str, str]) -> Iterator["httpx.Response"]:
        import httpx

        headers = {_CONDITIONS[name]: value for name, value in known.items()}
        headers["User-Agent"] = f"BridgeLife/{__version__}"
        if (timeout := min(self.settings.timeout_seconds, self.deadline - time.monotonic())) <= 0:
            raise DownloadError(f"{url}: no time was left to ask")
        try:
            with httpx.stream(
                "GET", url, headers=headers, timeout=timeout, follow_redirects=True, verify=_system_trust()
            ) as response:
                yield response
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            raise UnreachableError(f"FHWA cannot be reached at {httpx.URL(url).host}: {error}") from error
        except httpx.TimeoutException as error:
            raise _PassingError(f"{url}: timed out after {timeout:.3g} s without data") from error
        except httpx.HTTPError as error:
            raise _PassingError(f"{url}: the transfer broke off: {error}") from error

    def _ask(self, state: str, year: int, attempt: Callable[[str], T]) -> T:
        """Tries the file's addresses until one has it, each with retries. A miss is recorded."""
        import tenacity

        backoff = tenacity.wait_exponential(multiplier=self.settings.backoff_seconds)

        def asked(attempts: tenacity.RetryCallState) -> float:
            return getattr(attempts.outcome and attempts.outcome.exception(), "wait_seconds", 0)

        def is_over(attempts: tenacity.RetryCallState) -> bool:
            is_late = time.monotonic() + attempts.upcoming_sleep >= self.deadline
            return (
                attempts.attempt_number > self.settings.retries
                or is_late
                or asked(attempts) > _LONGEST_WAIT_SECONDS
            )

        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type((_PassingError, UnreachableError)),
            stop=is_over,
            wait=lambda attempts: max(backoff(attempts), asked(attempts)),
            reraise=True,
        )
        answers: list[str] = []
        failure: DownloadError | None = None
        for url in self.addresses(state, year):
            try:
                found = retrying(attempt, url)
            except DownloadError as error:
                answers.append(str(error) if url in str(error) else f"{url}: {error}")
                failure = failure or (None if isinstance(error, NotPublishedError) else error)
                if getattr(error, "wait_seconds", 0):  # It has not been waited out, so nothing more is asked.
                    failure = UnreachableError(str(error))
                    break
            else:
                self._miss_record(state, year).unlink(missing_ok=True)
                return found
        write_json(
            self._miss_record(state, year), asdict(Miss(f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC", answers))
        )
        raise failure or NotPublishedError("; ".join(answers))

    def has_news(self, state: str, year: int) -> bool:
        """Whether the server has a file that the home has not taken in. Transfers no data."""
        known = read_cache(self._record(state, year)) or {}

        def attempt(url: str) -> bool:
            with self._request(url, known) as response:
                if response.status_code == HTTPStatus.NOT_MODIFIED:
                    return False
                _require_success(url, response)
                if "html" in response.headers.get("content-type", ""):
                    raise NotPublishedError(f"{url}: a web page, not NBI data")
                return True

        try:
            return self._ask(state, year, attempt)
        except NotPublishedError:
            return False

    def _save(self, url: str, response: "httpx.Response", path: Path) -> None:
        deadline = time.monotonic() + self.settings.deadline_seconds
        with path.open("wb") as file:
            for chunk in response.iter_bytes():
                file.write(chunk)
                if file.tell() > self.settings.max_download_mb * 1e6:
                    raise DownloadError(f"{url}: larger than source.max_download_mb")
                if time.monotonic() > deadline:
                    raise _PassingError(f"{url}: not finished within source.deadline_seconds")
        _require_data(url, path)

    @contextmanager
    def _workspace(self) -> Iterator[Path]:
        """Always the same folder, so that the next download clears what a killed one left."""
        folder = self.home.downloads / "under-way"
        with self.home.lock("download"):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)

    @contextmanager
    def fetch(self, state: str, year: int, *, only_if_changed: bool) -> Iterator[Download | None]:
        """Yields the whole file, which lasts as long as the block, or None where it has not changed."""
        import httpx

        known = (read_cache(self._record(state, year)) or {}) if only_if_changed else {}
        with self._workspace() as folder:

            def attempt(url: str) -> Download | None:
                path = folder / (httpx.URL(url).path.rsplit("/", 1)[-1].strip(".") or f"{state}-{year}")
                with self._request(url, known) as response:
                    if known and response.status_code == HTTPStatus.NOT_MODIFIED:
                        return None
                    _require_success(url, response)
                    self._save(url, response, path)
                    return Download(
                        path, {n: response.headers[n] for n in _CONDITIONS if n in response.headers}
                    )

            yield self._ask(state, year, attempt)
