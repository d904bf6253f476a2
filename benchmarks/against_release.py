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

ROOT = Path(__file__).parents[1]
MOST_RATIO = 1.0
# These name the code that ran.
_LEFT_OUT = ("provenance", "bridgelife_schema")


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


def differing_tables(earlier: Path, now: Path) -> dict[str, int]:
    """By table, the rows that only one of two databases has, in the earlier one's columns."""
    with duckdb.connect() as connection:
        for name, path in (("earlier", earlier), ("now", now)):
            connection.execute(f"ATTACH '{path}' AS {name} (READ_ONLY)")
        tables = connection.execute("SELECT table_name FROM duckdb_tables() WHERE database_name = 'earlier'")
        found = {}
        for (table,) in tables.fetchall():
            columns = ", ".join(f'"{name}"' for name in connection.sql(f"FROM earlier.{table}").columns)
            old, new = (f"SELECT {columns} FROM {name}.{table}" for name in ("earlier", "now"))
            found[table] = len(connection.sql(f"({old} EXCEPT ALL {new}) UNION ALL ({new} EXCEPT ALL {old})"))
    return {table: count for table, count in found.items() if count and table not in _LEFT_OUT}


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
        differing = differing_tables(*(folder / f"{name}-0" / "bridgelife.duckdb" for name in sources))
    ratio = statistics.median(seconds["now"]) / statistics.median(seconds["earlier"])
    print(f"now / earlier: {ratio:.2f}, at most {MOST_RATIO:g}: {'met' if ratio <= MOST_RATIO else 'MISSED'}")
    print(f"Rows that differ: {differing or 'none'}")
    return int(ratio > MOST_RATIO or bool(differing))


if __name__ == "__main__":
    sys.exit(main())
