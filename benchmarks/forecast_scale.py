"""Fitting and forecasting the largest state, and a tenth of it, from the lake to validated Parquet.

The data are synthetic. Each size runs in a fresh process, whose peak memory includes the libraries.
"""

import importlib
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from assets.engine import chain
from assets.engine.computation import compute
from assets.engine.planner import Planner
from assets.forecast import backtest_forecasts, fit_state_flows, forecast_bridges, rank_bridge_risk
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.synthetic import write_files
from resources.home import Home
from resources.lake import Partition

STATE, BRIDGES, YEARS = "TX", 55_000, range(1992, 2026)
STAGES = (fit_state_flows, forecast_bridges, rank_bridge_risk, backtest_forecasts)
TARGET_GB, TARGET_GROWTH = 3.0, 12.0

Result = TypeVar("Result")


def prepare(folder: Path, count: int) -> None:
    planner = Planner.of(Home.open(folder / "home", create=True), Settings())
    for path in write_files(folder / "files", {STATE: count}, YEARS):
        assert not any(intake.error for intake in planner.archive.take_in(path))
        path.unlink()
    above = chain.needed_for(*(table for stage in STAGES for table in stage.reads))
    for work in planner.work(STATE, above):
        compute(planner.inputs(*work))


def measure(folder: Path) -> tuple[list[float], float]:
    """Each stage's CPU seconds, and the process's peak in GB."""
    planner, seconds = Planner.of(Home.open(folder / "home"), Settings()), []
    importlib.import_module("assets.engine.preload")  # Imports are no part of the time.
    for stage in STAGES:
        started = time.process_time()
        compute(planner.inputs(stage, Partition(STATE)))
        seconds.append(time.process_time() - started)
        assert planner.freshness(stage, Partition(STATE)) == "current"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def in_new_process(work: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main() -> int:
    print(f"{len(YEARS)} years; CPU seconds")
    print(f"{'bridges':>8} {'fit':>6} {'forecast':>9} {'risk':>6} {'back-test':>10} {'peak GB':>8}")
    runs = []
    for count in (BRIDGES // 10, BRIDGES):
        with tempfile.TemporaryDirectory() as folder:
            in_new_process(prepare, Path(folder), count)
            seconds, peak = in_new_process(measure, Path(folder))
        print("{:8,} {:6.1f} {:9.1f} {:6.1f} {:10.1f} {:8.2f}".format(count, *seconds, peak), flush=True)
        runs.append(seconds)
    small, large = runs
    results = {
        "peak memory, GB": (peak, TARGET_GB),
        "forecast time at 10×": (sum(large[:2]) / sum(small[:2]), TARGET_GROWTH),
        "all four at 10×": (sum(large) / sum(small), TARGET_GROWTH),
    }
    for name, (value, target) in results.items():
        print(f"{name:22} {value:5.2f} (target: at most {target:g}) {'met' if value <= target else 'MISSED'}")
    return int(any(value > target for value, target in results.values()))


if __name__ == "__main__":
    sys.exit(main())
