"""The Dagster resources. Each hands a step one of this package's plain objects, which a test can replace."""

import os
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from bridgelife_pipelines.settings import Settings
from resources.archive import Archive
from resources.fhwa import Fhwa
from resources.home import Home
from resources.lake import Lake
from resources.settings import CONFIG_VARIABLE, load_settings
from resources.warehouse.databases import Databases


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

    def open_home(self) -> Home:
        return Home.open(self.home, create=True)


@dg.resource(required_resource_keys={"project"})
def fhwa(context: dg.InitResourceContext) -> Fhwa:
    """FHWA's server, as `[source]` in the settings describes it."""
    project: Project = context.resources.project
    return Fhwa(project.open_home(), project.settings().source)


@dg.resource(required_resource_keys={"project"})
def archive(context: dg.InitResourceContext) -> Archive:
    """The original files, and which one serves each state and year."""
    project: Project = context.resources.project
    return Archive(project.open_home(), project.settings().input)


@dg.resource(required_resource_keys={"project"})
def lake(context: dg.InitResourceContext) -> Lake:
    """A Parquet file for each table and partition."""
    return Lake(context.resources.project.open_home())


@dg.resource(required_resource_keys={"project"})
def databases(context: dg.InitResourceContext) -> Databases:
    """The DuckDB file, and its mirror in PostgreSQL."""
    project: Project = context.resources.project
    return Databases(project.open_home(), project.settings().warehouse)


RESOURCES: dict[str, Any] = {"fhwa": fhwa, "archive": archive, "lake": lake, "databases": databases}
RESOURCE_KEYS = {"project", *RESOURCES}
