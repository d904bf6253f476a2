"""The Dagster resource through which every step finds the home and its settings."""

import os
from pathlib import Path

import dagster as dg
from pydantic import Field

from assets.engine.runner import Runner
from bridgelife_pipelines.settings import Settings
from resources.home import Home
from resources.settings import CONFIG_VARIABLE, load_settings


class Project(dg.ConfigurableResource):
    """A BridgeLife home and its settings file."""

    home: str = Field(description="The home folder.")
    config: str | None = Field(
        default=None, description="The settings file, if not bridgelife.toml in the home."
    )

    @classmethod
    def from_environment(cls) -> "Project":
        return cls(home=str(Home.open().root), config=os.environ.get(CONFIG_VARIABLE) or None)

    def settings(self) -> Settings:
        return load_settings(Home.open(self.home), Path(self.config) if self.config else None)

    def runner(self) -> Runner:
        """A fresh view of the home."""
        return Runner(Home.open(self.home, create=True), self.settings())
