"""`bridgelife run` into a fresh home, against an earlier commit: the same tables, and no slower.

Give it the files or folders to run. The two take turns, and their median times are compared.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from bridgelife_pipelines.tables.bookkeeping import BOOKKEEPING
from resources.database import literal, quoted

ROOT = Path(__file__).parents[1]
MOST_RATIO, MOST_DIFFERENCE, _NEGLIGIBLE = 1.0, 1e-4, 1e-3
_UNORDERED = {table.name for table in BOOKKEEPING}
# These name the code that ran.
_LEFT_OUT = {"provenance", "bridgelife_schema"}


def time_run(source: Path, paths: list[Path], home: Path) -> float:
    command = [
        sys.executable,
        "-P",
        "-m",
        "bridgelife_pipelines.cli",
        "run",
        *map(str, [*paths, "--home", home]),
    ]
    started = time.perf_counter()
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(source)}, capture_output=True, check=True)
    return time.perf_counter() - started


def _difference(old: pd.DataFrame, new: pd.DataFrame) -> float:
    """The largest relative difference of two numbers; infinite if anything else differs."""
    numbers = [name for name in old.columns if old[name].dtype.kind == "f"]
    if not old.drop(columns=numbers).equals(new.drop(columns=numbers)) or not old.isna().equals(new.isna()):
        return np.inf
    a, b = old[numbers].to_numpy(float), new[numbers].to_numpy(float)
    # Beside its column's usual size, a number next to zero has no digits to speak of.
    floor = _NEGLIGIBLE * np.nan_to_num(old[numbers].abs().mean().to_numpy(float)) + np.finfo(float).tiny
    return float(np.nan_to_num(np.abs(a - b) / np.maximum(np.abs(a), floor)).max(initial=0))


def differences(earlier: Path, now: Path) -> dict[str, float]:
    """Of each table that differs at all, in the earlier one's columns. A state's rows keep their order."""
    found = {}
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        for name, path in (("earlier", earlier), ("now", now)):
            connection.execute(f"ATTACH {literal(path)} AS {name} (READ_ONLY)")
        tables = connection.execute("SELECT table_name FROM duckdb_tables() WHERE database_name = 'earlier'")
        for table in sorted({name for (name,) in tables.fetchall()} - _LEFT_OUT):
            names = connection.sql(f"FROM earlier.{table}").columns
            order = "ALL" if table in _UNORDERED else "state, rowid" if "state" in names else "rowid"
            query = f"SELECT {', '.join(map(quoted, names))} FROM {{}}.{table} ORDER BY {order}"
            found[table] = _difference(
                *(connection.sql(query.format(name)).df() for name in ("earlier", "now"))
            )
    return {table: difference for table, difference in found.items() if difference}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--turns", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        sources = {"earlier": folder / "source", "now": ROOT}
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, sources["earlier"]], check=True)
        subprocess.run(["git", "checkout", "--quiet", arguments.commit], cwd=sources["earlier"], check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", sources["earlier"]], check=True)
        seconds: dict[str, list[float]] = {name: [] for name in sources}
        for turn in range(arguments.turns):
            for name in sorted(sources, reverse=bool(turn % 2)):
                seconds[name].append(time_run(sources[name], arguments.paths, folder / f"{name}-{turn}"))
                print(f"{name:8} {seconds[name][-1]:6.1f} s", flush=True)
        differing = differences(*(folder / f"{name}-0" / "bridgelife.duckdb" for name in sources))
    ratio = statistics.median(seconds["now"]) / statistics.median(seconds["earlier"])
    print(f"now / earlier: {ratio:.2f}, at most {MOST_RATIO:g}: {'met' if ratio <= MOST_RATIO else 'MISSED'}")
    print(f"{len(differing)} tables differ at all. The largest differences, of at most {MOST_DIFFERENCE:g}:")
    for table in sorted(differing, key=differing.__getitem__, reverse=True)[:10]:
        print(f"  {table:32} {differing[table]:.1e}")
    return int(ratio > MOST_RATIO or max(differing.values(), default=0) > MOST_DIFFERENCE)


if __name__ == "__main__":
    sys.exit(main())
