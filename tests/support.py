"""Ways for tests to run the chain and the command."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from assets.engine import chain
from assets.engine.computation import compute
from assets.engine.planner import Planner
from assets.engine.publication import publish
from bridgelife_pipelines.settings import Settings
from resources.database import connect
from resources.home import Home
from resources.lake import Partition
from resources.warehouse.databases import Databases

ROOT = Path(__file__).parents[1]
# For tests of the machinery, to which the science is only a payload.
QUICK = {
    "survival": {"components": ["deck"], "thresholds": [5], "families": ["weibull"], "max_age_years": 60},
    "markov": {"thresholds": [5], "segment_by": [], "age_step_years": 60},
    "forecast": {"horizons_years": [5, 10], "backtest_horizons_years": [2]},
    "needs": {"horizons_years": [15], "trials": 100, "parameter_sets": 10, "copula": "independent"},
    "programme": {"years": 2, "curve_multiples": [2.0]},
    # A test of the workers asks for them, since their server takes as long to start as the command.
    "refresh": {"report": False, "workers": 1},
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
            for intake in pipeline.planner.archive.take_in(Path(file)):
                assert intake.error is None, intake.error
        return pipeline

    @property
    def planner(self):
        return Planner.of(self.home, self.settings)

    def bring_up(self, state, stages=None):
        """Computes what is outdated, and returns that work."""
        planner = self.planner
        with self.home.lock(state):
            outdated = planner.outdated(state, stages)
            for work in outdated:
                compute(planner.inputs(*work))
        return outdated

    def _pool(self):
        planner = self.planner
        with self.home.lock_all():
            for work in planner.pooled():
                if planner.freshness(*work) != "current":
                    compute(planner.inputs(*work))

    def table(self, name, state=None):
        """A state's rows, or with no state a pooled table."""
        planner, stage = self.planner, chain.writers()[name]
        if state is None:
            for each in planner.archive.states():
                self.bring_up(each)
            self._pool()
            return planner.lake.read(name, [Partition()])
        self.bring_up(state, chain.needed_for(name))
        return planner.lake.read(name, planner.partitions(stage, state))

    def publish_current(self):
        """Publishes the states that are current, and says what came of it."""
        with self.home.lock_all():
            self._pool()
            return publish(self.planner, Databases(self.home, self.settings.warehouse))

    def publish(self):
        """Runs the whole chain and publishes the database."""
        for state in self.planner.archive.states():
            self.bring_up(state)
        publication = self.publish_current()
        assert not publication.errors, publication.errors
        return self

    def query(self, sql, *values):
        """The published database's answer, as a frame."""
        with connect(self.home) as connection:
            return connection.execute(sql, list(values)).df()

    def notes(self, table, state):
        """The notes of the stage that writes a table."""
        self.table(table, state)
        return self.planner.lake.stamp(chain.writers()[table].name, Partition(state)).notes


def command_line(*arguments):
    return [sys.executable, "-m", "bridgelife_pipelines.cli", *map(str, arguments)]


def bridgelife(*arguments, env=None, cwd=ROOT):
    """Runs the command in a process of its own."""
    environment = {**os.environ, **(env or {})}
    return subprocess.run(
        command_line(*arguments), capture_output=True, text=True, env=environment, cwd=cwd, timeout=900
    )
