"""Makes the national rates again from folders of FHWA's files, and puts them in place of the shipped ones.

Each state needs two or more years. The next `bridgelife run` fits every state's flows again.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from assets.engine import chain
from assets.engine.computation import compute
from assets.engine.planner import Planner
from assets.engine.stage import Inputs
from assets.forecast import backtest_forecasts
from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.national import RATES_FILE
from bridgelife_pipelines.forecast.national_fit import fit_nation
from bridgelife_pipelines.settings import Settings
from resources.home import Home
from resources.lake import Partition


@contextmanager
def histories(paths: Sequence[Path]) -> Iterator[dict[str, Inputs]]:
    """By state, the tables that its back-test reads, in a home that lasts as long as the block."""
    with tempfile.TemporaryDirectory() as folder:
        home = Home.open(Path(folder), create=True)
        archive = Planner.of(home, Settings()).archive
        for file in (
            file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])
        ):
            for intake in archive.take_in(file):
                if intake.error:
                    raise BridgeLifeError(intake.error)
        planner = Planner.of(home, Settings())
        for state in archive.states():
            for work in planner.work(state, chain.needed_for(*backtest_forecasts.reads)):
                compute(planner.inputs(*work))
        yield {state: planner.inputs(backtest_forecasts, Partition(state)) for state in archive.states()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--out", type=Path, default=Path(str(RATES_FILE)), help="write them here instead")
    arguments = parser.parse_args()
    try:
        with histories(arguments.paths) as states:
            nation = fit_nation(Known.read(tables, COMPONENTS) for tables in states.values())
    except (BridgeLifeError, OSError) as error:
        sys.exit(f"error: {error}")
    arguments.out.write_text(nation.model_dump_json() + "\n", encoding="utf-8")
    print(f"{arguments.out}: {nation.pair_count:,} pairs of inspections, from {nation.basis}")


if __name__ == "__main__":
    main()
