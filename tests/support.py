"""Ways for tests to run the chain and the command."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from assets.engine import chain
from assets.engine.publication import publish
from assets.engine.runner import Runner
from bridgelife_pipelines.settings import Settings
from resources.database import connect
from resources.home import Home
from resources.lake import Partition

ROOT = Path(__file__).parents[1]
# For tests of the machinery, to which the science is only a payload.
QUICK = {
    "survival": {"components": ["deck"], "thresholds": [5], "families": ["weibull"], "max_age_years": 60},
    "markov": {"thresholds": [5], "segment_by": [], "age_step_years": 60},
    "forecast": {"horizons_years": [5, 10], "backtest_horizons_years": [2]},
    "needs": {"horizons_years": [15], "trials": 100, "parameter_sets": 10, "copula": "independent"},
    "programme": {"years": 2, "curve_multiples": [2.0], "solver": {"core_size": 0}},
    "refresh": {"report": False},
}


@dataclass
class Pipeline:
    """The real stages on a real home, without Dagster. It computes only what a table needs, once."""

    home: Home
    settings: Settings

    @classmethod
    def of(cls, root, files, settings=None):
        pipeline = cls(Home.open(root, create=True), settings or Settings())
        for file in files:
            for intake in pipeline.runner.archive.take_in(Path(file)):
                assert intake.error is None, intake.error
        return pipeline

    @property
    def runner(self):
        return Runner(self.home, self.settings)

    def table(self, name, state=None):
        """A state's rows, or with no state a pooled table."""
        runner, stage = self.runner, chain.writers()[name]
        if state is None:
            for each in runner.archive.states():
                list(runner.bring_up_state(each))
            with self.home.lock("publish"):
                list(runner.bring_up(stage, Partition()))
            return runner.lake.read(name, [Partition()])
        list(runner.bring_up_state(state, [stage]))
        return runner.lake.read(name, runner.partitions(stage, state))

    def publish(self):
        """Runs the whole chain and publishes the database."""
        for state in self.runner.archive.states():
            list(self.runner.bring_up_state(state))
        publication, _ = publish(self.runner)
        assert not publication.errors, publication.errors
        return self

    def query(self, sql, *values):
        """The published database's answer, as a frame."""
        with connect(self.home) as connection:
            return connection.execute(sql, list(values)).df()

    def notes(self, table, state):
        """The notes of the stage that writes a table."""
        self.table(table, state)
        return self.runner.lake.stamp(chain.writers()[table].name, Partition(state)).notes


def command_line(*arguments):
    return [sys.executable, "-m", "bridgelife_pipelines.cli", *map(str, arguments)]


def bridgelife(*arguments, env=None, cwd=ROOT):
    """Runs the command in a process of its own."""
    environment = {**os.environ, **(env or {})}
    return subprocess.run(
        command_line(*arguments), capture_output=True, text=True, env=environment, cwd=cwd, timeout=900
    )
