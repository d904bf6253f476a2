"""Covariates from outside the inventory, and what they and other factors do to life."""

from bridgelife_pipelines.tables.columns import BRIDGE_ID, STATE
from bridgelife_pipelines.tables.model import Column, Table

BRIDGE_COVARIATES = Table(
    "bridge_covariates",
    "bridge and outside covariate",
    "NOAA's county normals and the tables named in [climate], joined to every bridge that a file has held. "
    "Empty when no file is set.",
    (
        STATE,
        BRIDGE_ID,
        Column("covariate", "text", "temperature_f, precipitation_in, or a column of your own table."),
        Column("value", "float", "The covariate's value, in the unit of its name."),
        Column("source_file", "text", "The file that the value comes from."),
    ),
    key=("bridge_id", "covariate"),
)
