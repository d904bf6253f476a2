"""What a user waits for, short of the nation, with default settings. It takes about six minutes.

T is the time of a fresh Python that imports dagster, pandas, pandera and duckdb. R is the time of
`pandas.read_csv` over the same files, in Latin-1.
"""

import argparse
import compileall
import itertools
import shutil
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import read_year
from benchmarks.measuring import Row, against_imports, generate, print_rows, time_command, time_read_csv
from bridgelife_pipelines.synthetic import write_files
from resources.code import ROOT
from resources.database import connect
from resources.home import Home

FOUR_STATES, BRIDGES = ("AL", "MA", "MD", "WI"), 11_500
_MARYLAND_BRIDGES, _MARYLAND_YEARS = 5_300, (2007, 2017)


def _maryland(folder: Path, given: Path | None) -> list[Path]:
    if given:
        return [given / f"MD{year % 100:02}.txt" for year in _MARYLAND_YEARS]
    print("Synthetic files stand in for FHWA's MD07.txt and MD17.txt; --fhwa names the real ones' folder.")
    files = write_files(folder, {"MD": _MARYLAND_BRIDGES}, range(_MARYLAND_YEARS[0], _MARYLAND_YEARS[1] + 1))
    return [min(files, key=lambda path: path.name), max(files, key=lambda path: path.name)]


def one_state(folder: Path, files: list[Path]) -> Iterator[Row]:
    home, budgets = Home.open(folder / "one"), itertools.count(200_000_000, 50_000_000)
    at_home = ("--home", home.root)

    def fresh() -> float:
        shutil.rmtree(home.root, ignore_errors=True)
        return time_command("run", *files, *at_home)

    def new_budget() -> float:
        home.settings_file.write_text(f"[programme]\nyearly_budget_usd = {next(budgets)}\n")
        return time_command("run", "--offline", *at_home)

    yield against_imports("--help", 0.15, partial(time_command, "--help"), 5)
    yield against_imports("Two files of Maryland into a fresh home", 7, fresh)
    yield against_imports("Nothing changed", 0.7, partial(time_command, "run", "--offline", *at_home))
    yield against_imports("A new budget", 3, new_budget)
    with connect(home) as connection:
        [(bridge,)] = connection.execute("SELECT min(bridge_id) FROM bridges").fetchall()
    for command in (["sql", "FROM budget_needs"], ["bridge", "MD", bridge], ["status"], ["life", "md-deck"]):
        yield against_imports(command[0], 0.7, partial(time_command, *command, *at_home))


def four_states(folder: Path) -> Iterator[Row]:
    seconds = {}
    for bridges in (BRIDGES // 10, BRIDGES):
        generate(files := folder / f"files-{bridges}", dict.fromkeys(FOUR_STATES, bridges))
        before, _ = time_read_csv(files.glob("*.txt"))
        seconds[bridges] = time_command("run", files, "--home", folder / f"home-{bridges}")
    peer = (before + time_read_csv(files.glob("*.txt"))[0]) / 2
    yield Row("Four states of 11,500 bridges, 34 years", seconds[BRIDGES] / peer, 10, "R", seconds[BRIDGES])
    yield Row("The same, against a tenth of the bridges", seconds[BRIDGES] / seconds[BRIDGES // 10], 10)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fhwa", type=Path, help="the folder with FHWA's MD07.txt and MD17.txt")
    given = parser.parse_args().fhwa
    for package in ("assets", "bridgelife_pipelines", "resources"):  # As an installed copy is.
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        rows = (
            one_state(folder, _maryland(folder / "md", given)),
            read_year.rows(folder),
            four_states(folder),
        )
        return int(not print_rows(itertools.chain(*rows)))


if __name__ == "__main__":
    sys.exit(main())
