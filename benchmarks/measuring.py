"""The yardsticks, a command's time and memory, and the table of results."""

import json
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bridgelife_pipelines.synthetic import write_files

YEARS = range(1992, 2026)


class Row(NamedTuple):
    name: str
    value: float
    most: float
    unit: str = ""
    seconds: float | None = None


def print_rows(rows: Iterable[Row]) -> bool:
    """Prints each as it comes, and says whether all were met."""
    is_met = True
    for name, value, most, unit, seconds in rows:
        took = "" if seconds is None else f"{seconds:.2f} s"
        verdict = "met" if value <= most else "MISSED"
        print(f"{name:42} {took:>10} {value:6.2f} {unit:2}  at most {most:<5g} {verdict}", flush=True)
        is_met &= value <= most
    return is_met


def generate(folder: Path, bridges: dict[str, int]) -> None:
    """Writes synthetic files for all the years, unless an earlier run left the same ones."""
    receipt, wanted = folder / ".sizes", json.dumps(bridges)
    if not receipt.exists() or receipt.read_text() != wanted:
        with ProcessPoolExecutor() as pool:
            for job in [pool.submit(write_files, folder, {s: count}, YEARS) for s, count in bridges.items()]:
                job.result()
        receipt.write_text(wanted)


def _python(*arguments: object) -> list[str]:
    return [sys.executable, *map(str, arguments)]


def _seconds(command: list[str]) -> float:
    started = time.perf_counter()
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return time.perf_counter() - started


def time_command(*arguments: object) -> float:
    """Of `bridgelife`, with the start of Python."""
    return _seconds(_python("-m", "bridgelife_pipelines.cli", *arguments))


def time_imports() -> float:
    """The yardstick T."""
    return _seconds(_python("-c", "import dagster, pandas, pandera, duckdb"))


def time_read_csv(paths: Iterable[Path]) -> tuple[float, int]:
    """The yardstick R, and the number of rows."""
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):  # About columns of mixed types.
        rows = sum(len(pd.read_csv(path, encoding="latin-1")) for path in paths)
    return time.perf_counter() - started, rows


def against_imports(name: str, most: float, measure: Callable[[], float], turns: int = 3) -> Row:
    """The machine's speed drifts, so each turn measures T too. The medians are compared."""
    pairs = [(time_imports(), measure()) for _ in range(turns)]
    imports, seconds = map(statistics.median, zip(*pairs, strict=True))
    return Row(name, seconds / imports, most, "T", seconds)


def _resident_kb(pid: int | str) -> int:
    """Of a process and all below it, from Linux's /proc. A page that several share counts for each."""
    total = 0
    with suppress(OSError, IndexError):
        total += int(Path(f"/proc/{pid}/status").read_text().split("VmRSS:")[1].split()[0])
        for listing in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(map(_resident_kb, listing.read_text().split()))
    return total


def time_run(files: Path, home: Path) -> tuple[float, float]:
    """Seconds and peak GB of `bridgelife run`, whose progress is shown."""
    command = _python("-m", "bridgelife_pipelines.cli", "run", files, "--home", home)
    started, peak = time.perf_counter(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, _resident_kb(process.pid))
            time.sleep(0.25)
    assert process.returncode == 0, "the run failed"
    return time.perf_counter() - started, peak * 1024 / 1e9
