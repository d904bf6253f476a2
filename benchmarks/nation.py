"""The nation from raw files to the published database, against `pandas.read_csv` of the same files.

The files are synthetic, at FHWA's full width. BridgeLife runs as the `bridgelife run` command, so its times
include starting Python and Dagster. In full this needs 40 GB of disk.
"""

import argparse
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import (
    YEARS,
    Row,
    against_imports,
    generate,
    print_rows,
    time_command,
    time_read_csv,
    time_run,
)
from bridgelife_pipelines.synthetic import write_files
from resources.database import connect
from resources.home import Home

# Thousands of bridges: roughly the real sizes, and 22 million rows over the 34 years.
THOUSANDS = {
    "AK": 1.7, "AL": 16.8, "AR": 13.4, "AZ": 8.7, "CA": 26.7, "CO": 9.2, "CT": 4.5, "DC": 0.25, "DE": 0.9,
    "FL": 13.1, "GA": 15.6, "GU": 0.04, "HI": 1.2, "IA": 24.8, "ID": 4.7, "IL": 27.9, "IN": 20.1, "KS": 25.9,
    "KY": 15.0, "LA": 13.3, "MA": 5.4, "MD": 5.6, "ME": 2.6, "MI": 11.7, "MN": 14.0, "MO": 25.5, "MS": 17.5,
    "MT": 5.5, "NC": 19.5, "ND": 4.5, "NE": 16.0, "NH": 2.6, "NJ": 7.1, "NM": 4.2, "NV": 2.1, "NY": 18.3,
    "OH": 28.1, "OK": 24.1, "OR": 8.5, "PA": 23.9, "PR": 2.4, "RI": 0.8, "SC": 9.8, "SD": 6.1, "TN": 21.1,
    "TX": 57.0, "UT": 3.2, "VA": 14.5, "VI": 0.025, "VT": 2.9, "WA": 8.7, "WI": 14.8, "WV": 7.6, "WY": 3.2,
}  # fmt: skip


def print_stages(home: Home) -> None:
    stages: dict[str, float] = {
        folder.name: sum(json.loads(path.read_text())["seconds"] for path in folder.glob("*.json"))
        for folder in (home.lake / "_stamps").iterdir()
    }
    print(
        "Seconds by stage:", {name: round(stages[name]) for name in sorted(stages, key=lambda n: -stages[n])}
    )


def rows(folder: Path, scale: float) -> Iterator[Row]:
    bridges = {state: max(1, round(1000 * thousands * scale)) for state, thousands in THOUSANDS.items()}
    files, home = folder / "files", Home.open(folder / "home")
    shutil.rmtree(home.root, ignore_errors=True)
    generate(files, bridges)
    peer, row_count = time_read_csv(sorted(files.glob("*.txt")))
    size = sum(path.stat().st_size for path in files.iterdir()) / 1e9
    print(f"{len(bridges)} jurisdictions × {len(YEARS)} years, {row_count:,} rows, {size:.1f} GB")
    print(f"R is {peer:.0f} s")

    seconds, peak = time_run(files, home.root)
    with connect(home) as connection:
        published = connection.execute("SELECT sum(row_count) FROM raw_files").fetchall()
    assert published == [(row_count,)], published
    print(f"The database has {home.database.stat().st_size / 1e9:.1f} GB.")
    print_stages(home)
    yield Row("The nation, to the database and report", seconds / peer, 8, "R", seconds)
    yield Row("Peak memory", peak, 6, "GB")

    at_home = ("--home", home.root)
    yield against_imports("Nothing changed", 0.7, partial(time_command, "run", "--offline", *at_home))
    middle = iter(sorted(bridges, key=bridges.__getitem__)[len(bridges) // 2 - 1 :])

    def new_year() -> float:
        state = next(middle)
        (new,) = write_files(folder / "new", {state: bridges[state]}, range(YEARS.stop, YEARS.stop + 1))
        return time_command("run", new, *at_home)

    yield against_imports("A new year for a state of middle size", 8, new_year)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--scale", type=float, default=1.0, help="share of the bridges; the targets are for 1"
    )
    parser.add_argument("--folder", type=Path, help="keep the files and the home here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        return int(not print_rows(rows(arguments.folder or Path(temporary), arguments.scale)))


if __name__ == "__main__":
    sys.exit(main())
