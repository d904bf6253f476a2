"""The nation from raw files to the published database, against `pandas.read_csv` of the same files.

The files are synthetic, at FHWA's full width. BridgeLife runs as the `bridgelife run` command, so its times
include starting Python and Dagster. Memory is read from Linux's /proc. In full this needs 40 GB of disk.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import dagster as dg
import pandas as pd

from bridgelife_pipelines.synthetic import write_files
from resources.database import connect
from resources.home import Home

YEARS = range(1992, 2026)
# Thousands of bridges: roughly the real sizes, and 22 million rows over the 34 years.
THOUSANDS = {
    "AK": 1.7, "AL": 16.8, "AR": 13.4, "AZ": 8.7, "CA": 26.7, "CO": 9.2, "CT": 4.5, "DC": 0.25, "DE": 0.9,
    "FL": 13.1, "GA": 15.6, "GU": 0.04, "HI": 1.2, "IA": 24.8, "ID": 4.7, "IL": 27.9, "IN": 20.1, "KS": 25.9,
    "KY": 15.0, "LA": 13.3, "MA": 5.4, "MD": 5.6, "ME": 2.6, "MI": 11.7, "MN": 14.0, "MO": 25.5, "MS": 17.5,
    "MT": 5.5, "NC": 19.5, "ND": 4.5, "NE": 16.0, "NH": 2.6, "NJ": 7.1, "NM": 4.2, "NV": 2.1, "NY": 18.3,
    "OH": 28.1, "OK": 24.1, "OR": 8.5, "PA": 23.9, "PR": 2.4, "RI": 0.8, "SC": 9.8, "SD": 6.1, "TN": 21.1,
    "TX": 57.0, "UT": 3.2, "VA": 14.5, "VI": 0.025, "VT": 2.9, "WA": 8.7, "WI": 14.8, "WV": 7.6, "WY": 3.2,
}  # fmt: skip
MOST_RATIO, MOST_GB, MOST_NEW_YEAR_SHARE, MOST_UNCHANGED_SHARE = 5.0, 6.0, 0.05, 0.02


def generate(folder: Path, bridges: dict[str, int]) -> None:
    """Writes the files, unless an earlier run left the same ones."""
    receipt, wanted = folder / ".sizes", json.dumps(bridges)
    if not receipt.exists() or receipt.read_text() != wanted:
        with ProcessPoolExecutor() as pool:
            for job in [pool.submit(write_files, folder, {s: count}, YEARS) for s, count in bridges.items()]:
                job.result()
        receipt.write_text(wanted)


def time_pandas(folder: Path) -> tuple[float, int]:
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):  # About columns of mixed types.
        rows = sum(len(pd.read_csv(path, encoding="latin-1")) for path in sorted(folder.glob("*.txt")))
    return time.perf_counter() - started, rows


def resident_kb(pid: int | str) -> int:
    """Of a process and all below it. A page that several share counts for each."""
    total = 0
    with suppress(OSError, IndexError):
        total += int(Path(f"/proc/{pid}/status").read_text().split("VmRSS:")[1].split()[0])
        for listing in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(map(resident_kb, listing.read_text().split()))
    return total


def time_run(path: Path, home: Home) -> tuple[float, float]:
    """Seconds and peak GB of one command."""
    command = [sys.executable, "-m", "bridgelife_pipelines.cli", "run", str(path), "--home", str(home.root)]
    started, peak = time.perf_counter(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, resident_kb(process.pid))
            time.sleep(0.1)
    assert process.returncode == 0, "the run failed"
    return time.perf_counter() - started, peak * 1024 / 1e9


def last_steps(home: Home) -> Sequence[Any]:
    with dg.DagsterInstance.from_config(str(home.dagster)) as instance:
        return instance.get_run_step_stats(
            instance.get_runs(dg.RunsFilter(job_name="refresh"), limit=1)[0].run_id
        )


def print_stages(home: Home, steps: Sequence[Any]) -> None:
    seconds: Counter[str] = Counter()
    for step in steps:
        seconds[step.step_key.split("[")[0]] += round((step.end_time or 0) - (step.start_time or 0))
    stages: dict[str, float] = {
        folder.name: sum(json.loads(path.read_text())["seconds"] for path in folder.glob("*.json"))
        for folder in (home.lake / "_stamps").iterdir()
    }
    print("Seconds by step, summed over the workers:", dict(seconds))
    print(
        "Seconds by stage:", {name: round(stages[name]) for name in sorted(stages, key=lambda n: -stages[n])}
    )


def measure(folder: Path, scale: float) -> bool:
    bridges = {state: max(1, round(1000 * thousands * scale)) for state, thousands in THOUSANDS.items()}
    files, home = folder / "files", Home.open(folder / "home")
    shutil.rmtree(home.root, ignore_errors=True)
    generate(files, bridges)
    peer, rows = time_pandas(files)
    size = sum(path.stat().st_size for path in files.iterdir()) / 1e9
    print(f"{len(bridges)} jurisdictions × {len(YEARS)} years, {rows:,} rows, {size:.1f} GB")
    print(f"pandas.read_csv: {peer:.0f} s", flush=True)

    started = time.time()
    full, peak = time_run(files, home)
    steps = last_steps(home)
    to_database = (
        next(step.end_time for step in steps if step.step_key == "warehouse.publish_database") - started
    )
    with connect(home) as connection:
        published = connection.execute("SELECT sum(row_count) FROM raw_files").fetchall()
    assert published == [(rows,)], published
    size = home.database.stat().st_size / 1e9
    print(f"Full build: {to_database:.0f} s to the database of {size:.1f} GB, {full:.0f} s with the report")
    print_stages(home, steps)
    unchanged, _ = time_run(files, home)
    median = sorted(bridges, key=bridges.__getitem__)[len(bridges) // 2]
    (new,) = write_files(folder / "new", {median: bridges[median]}, range(YEARS.stop, YEARS.stop + 1))
    new_year, _ = time_run(new, home)
    print(
        f"Nothing changed: {unchanged:.1f} s. One new year of {bridges[median]:,} bridges: {new_year:.1f} s"
    )

    results = [
        ("to the database / read_csv", to_database / peer, MOST_RATIO),
        ("peak memory, GB", peak, MOST_GB),
        ("new year / full build", new_year / full, MOST_NEW_YEAR_SHARE),
        ("nothing changed / full build", unchanged / full, MOST_UNCHANGED_SHARE),
    ]
    for name, value, target in results:
        print(f"{name:30} {value:7.3f}  at most {target:<5g} {'met' if value <= target else 'MISSED'}")
    return all(value <= target for _, value, target in results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--scale", type=float, default=1.0, help="share of the bridges; the targets are for 1"
    )
    parser.add_argument("--folder", type=Path, help="keep the files and the home here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        return int(not measure(arguments.folder or Path(temporary), arguments.scale))


if __name__ == "__main__":
    sys.exit(main())
