"""One national year from the raw file to validated Parquet, against `pandas.read_csv` of the same file.

Each side counts its best round, so neither is charged for starting Python or importing its libraries.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from assets.engine import chain
from assets.engine.agenda import Agenda
from assets.engine.intake import request_of, take_in_paths
from assets.engine.planner import Planner
from benchmarks.measuring import Row, print_rows, time_read_csv
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.states import FIPS_BY_STATE, STATES
from bridgelife_pipelines.synthetic import write_files
from resources.home import Home

ROWS, YEAR, WORKERS, ROUNDS = 624_000, 2018, 2, 3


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


def time_bridgelife(path: Path, root: Path, agenda: Agenda) -> tuple[float, float]:
    """Seconds to take the file in, and then to read, validate and write every state."""
    planner, stages = Planner.of(Home.open(root, create=True), Settings()), chain.needed_for("records")
    started = time.perf_counter()
    (intake,) = take_in_paths(planner.archive, [path], request_of(None, (), ()), agenda.each)
    taken_in = time.perf_counter()
    states = sorted(planner.archive.states(), key=planner.archive.row_count, reverse=True)
    for place, state in enumerate(states):
        agenda.start(planner, planner.work(state, stages), place)
    for work in (work for state in states for work in planner.work(state, stages)):
        agenda.make(planner, *work)
    finished = time.perf_counter()
    counts = [stamp.row_counts for stamp in planner.lake.stamps("records").values()]
    found = sum(each["records"] + each["rejected_records"] for each in counts)
    assert intake.error is None and found == intake.row_count >= ROWS, (intake, found)
    shutil.rmtree(root)
    return taken_in - started, finished - taken_in


def rows(folder: Path) -> Iterator[Row]:
    path, peers, rounds = write_national_file(folder / "national"), [], []
    with closing(Agenda()) as agenda:
        agenda.hire(WORKERS)
        for _ in range(ROUNDS):
            peers.append(time_read_csv([path])[0])
            rounds.append(time_bridgelife(path, folder / "national-home", agenda))
    intake, records = min(rounds, key=sum)
    name = f"One national year ({intake:.1f} s of it intake)"
    yield Row(name, (intake + records) / min(peers), 1, "R", intake + records)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(not print_rows(rows(Path(temporary))))
