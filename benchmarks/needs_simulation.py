"""NCHRP 713's case, 16,100 bridges by 10,000 trials of scenario 1A, against NumPy's uniform numbers.

The bridges are synthetic and the life model is the report's. Each side counts its best round of CPU time.
The simulation's memory is the peak that the trials allocate. The scenario's adds the closed form, the shared
errors, and each bridge's life parameters and costs, which must grow with the network.
"""

import resource
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from assets.engine import chain
from assets.engine import planner as engine
from assets.engine.computation import compute
from bridgelife_pipelines.costs.prices import Prices
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.needs.copulas import INDEPENDENT
from bridgelife_pipelines.needs.estimates import Needs, assess
from bridgelife_pipelines.needs.renewal import REPLACEMENT
from bridgelife_pipelines.needs.scenarios import Planner
from bridgelife_pipelines.needs.simulation import simulate
from bridgelife_pipelines.needs.stock import STOCK_COLUMNS, Stock
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.structure_life.model import read_structure_models
from bridgelife_pipelines.synthetic import write_files
from bridgelife_pipelines.tables.groups import DECLINE_TABLES
from resources.home import Home
from resources.lake import Partition

BRIDGES, TRIALS, ROUNDS = 16_100, 10_000, 3
TARGET_RATIO, TARGET_MB, TARGET_GROWTH = 5.0, 1000.0, 1.0

# No fit can find so many ended lives, so the report's model stands in.
SETTINGS = Settings.model_validate({"needs": {"trials": TRIALS}, "survival": {"min_events": BRIDGES + 1}})


def prepare(folder: Path) -> tuple[Callable[[int], Planner], Prices]:
    """Runs the stages above needs, and returns a maker of networks that repeat those bridges, and prices."""
    home = engine.Planner.of(Home.open(folder / "home", create=True), SETTINGS)
    for path in write_files(folder, {"IN": BRIDGES}, range(2009, 2010)):
        list(home.archive.take_in(path))
    for work in home.work("IN", chain.needed_for("structure_life_models", "cost_models", *DECLINE_TABLES)):
        compute(home.inputs(*work))

    def read(table: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        return home.lake.read(table, [Partition("IN")], columns)

    def planner(copies: int) -> Planner:
        stock = Stock.of(
            pd.concat([read("bridges")[list(STOCK_COLUMNS)]] * copies), read("bridge_covariates")
        )
        return Planner(
            stock,
            read_structure_models(read),
            {},
            INDEPENDENT,
            SETTINGS.needs,
            SETTINGS.climate,
            Decline.read(read, [2009]),
            pd.DataFrame(),
        )

    return planner, Prices.of(read("cost_models"), SETTINGS.costs)


def run_scenario(planner: Planner, prices: Prices) -> Needs:
    """The closed form, the independent trials, and the trials with shared errors."""
    return assess(planner, SETTINGS.needs.all_scenarios["1A"], prices)


def draw_uniforms() -> None:
    """Into one reused buffer, which is NumPy's quickest way."""
    rng, buffer = np.random.default_rng(0), np.empty((100, TRIALS))
    for _ in range(BRIDGES // len(buffer)):
        rng.random(out=buffer)


def best_seconds(work: Callable[[], object]) -> float:
    marks = [time.process_time()]
    for _ in range(ROUNDS):
        work()
        marks.append(time.process_time())
    return float(np.diff(marks).min())


def peak_mb(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def peaks_mb(planner: Planner, prices: Prices) -> tuple[float, float]:
    """Of the simulation alone, and of the whole scenario."""
    lives = planner.plan(SETTINGS.needs.all_scenarios["1A"]).lives
    costs, _ = planner.stock.costs((), prices)
    return peak_mb(lambda: simulate(lives, costs, trials=TRIALS, seed=0)), peak_mb(
        lambda: run_scenario(planner, prices)
    )


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        network, prices = prepare(Path(folder))
        small, large = map(network, (1, 10))
    share = run_scenario(small, prices).count[REPLACEMENT].sum() / BRIDGES
    peer, own = best_seconds(draw_uniforms), best_seconds(lambda: run_scenario(small, prices))
    (memory, whole), (more_memory, larger_whole) = peaks_mb(small, prices), peaks_mb(large, prices)
    process = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{BRIDGES:,} bridges, {TRIALS:,} trials; {share:.0%} are replaced in {small.horizon} years")
    print(f"NumPy {peer:.2f} s, BridgeLife {own:.2f} s")
    print(f"simulation {memory:.1f} MB, and {more_memory:.1f} MB at ten times the bridges")
    print(f"scenario   {whole:.1f} MB, and {larger_whole:.1f} MB at ten times the bridges")
    results = {
        "time over NumPy's": (own / peer, TARGET_RATIO),
        "whole process, MB": (process, TARGET_MB),
        "simulation at 10×": (round(more_memory / memory, 2), TARGET_GROWTH),
    }
    for name, (value, target) in results.items():
        print(f"{name:20} {value:7.2f} (target: at most {target:g}) {'met' if value <= target else 'MISSED'}")
    return int(any(value > target for value, target in results.values()))


if __name__ == "__main__":
    sys.exit(main())
