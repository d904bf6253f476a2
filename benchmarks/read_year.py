"""One national year from the raw file to validated Parquet, against `pandas.read_csv` of the same file.

Each side counts its best round, so neither is charged for starting Python or importing its libraries.
There are two peers. From version 3.1, pandas reads UTF-8 on every core; in Latin-1, which a file with one
stray byte needs, it reads on one core as it always did.
"""

import multiprocessing
import shutil
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from assets.engine import chain
from assets.engine.computation import compute
from assets.engine.planner import Planner
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.states import FIPS_BY_STATE, STATES
from bridgelife_pipelines.synthetic import write_files
from resources.archive import Archive
from resources.home import Home

ROWS, YEAR, WORKERS, ROUNDS = 624_000, 2018, 2, 3
TARGET_RATIO = 1.0
ENCODINGS = ("latin-1", "utf-8")


def write_national_file(folder: Path) -> Path:
    """Synthetic, at FHWA's full width: 54 jurisdictions of unequal size, cut from one generated network."""
    states = [state for state in STATES if state not in ("AS", "MP")]
    shares = np.sort(np.random.default_rng(0).gamma(1.5, size=len(states)))
    counts = np.ceil(ROWS * shares / shares.sum()).astype(int).tolist()
    (network,) = write_files(folder, {"TX": max(counts)}, range(YEAR, YEAR + 1))
    header, *rows = network.read_bytes().splitlines(keepends=True)
    path = folder / f"{YEAR}HwyBridgesDelimitedAllStates.txt"
    with path.open("wb") as file:
        file.write(header)
        for state, count in zip(states, counts, strict=True):
            file.writelines(b"%02d" % FIPS_BY_STATE[state] + row[2:] for row in rows[:count])
    return path


def time_pandas(path: Path, encoding: str) -> float:
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):  # About columns of mixed types.
        pd.read_csv(path, encoding=encoding)
    return time.perf_counter() - started


def read_state(root: Path, state: str) -> int:
    planner = Planner.of(Home.open(root), Settings())
    counts = [
        compute(planner.inputs(*work)).row_counts for work in planner.work(state, chain.needed_for("records"))
    ]
    return sum(each.get("records", 0) + each.get("rejected_records", 0) for each in counts)


def time_bridgelife(path: Path, root: Path, pool: ProcessPoolExecutor) -> tuple[float, float]:
    """Seconds to take the file in, and then to read, validate and write every state."""
    archive = Archive(Home.open(root, create=True), Settings().input)
    started = time.perf_counter()
    (intake,) = archive.take_in(path)
    taken_in = time.perf_counter()
    states = archive.states()[::-1]
    rows = sum(pool.map(read_state, [root] * len(states), states))
    finished = time.perf_counter()
    assert intake.error is None and rows == intake.row_count >= ROWS, (intake, rows)
    shutil.rmtree(root)
    return taken_in - started, finished - taken_in


def main() -> int:
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(WORKERS, context) as pool:
        path = write_national_file(Path(folder))
        print(f"{path.stat().st_size / 1e6:.0f} MB, {ROWS:,} bridges; best of {ROUNDS}, {WORKERS} workers")
        peers, rounds = dict.fromkeys(ENCODINGS, np.inf), []
        for _ in range(ROUNDS):
            peers = {encoding: min(best, time_pandas(path, encoding)) for encoding, best in peers.items()}
            rounds.append(time_bridgelife(path, Path(folder, "home"), pool))
    intake, records = min(rounds, key=sum)
    print(f"BridgeLife: {intake + records:.2f} s (intake {intake:.2f} s, records {records:.2f} s)")
    ratios = {encoding: (intake + records) / seconds for encoding, seconds in peers.items()}
    for encoding, ratio in ratios.items():
        print(
            f"pandas {pd.__version__} read_csv, {encoding:<7} {peers[encoding]:6.2f} s  ratio {ratio:.2f}  "
            f"target {TARGET_RATIO:.2f}  {'met' if ratio <= TARGET_RATIO else 'MISSED'}"
        )
    return int(max(ratios.values()) > TARGET_RATIO)


if __name__ == "__main__":
    sys.exit(main())
