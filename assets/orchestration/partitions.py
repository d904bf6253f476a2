"""Dagster's partitions, and how they map onto the lake's."""

import dagster as dg

from assets.engine.stage import Scope
from bridgelife_pipelines.states import FIRST_NBI_YEAR, STATES, published_years
from resources.lake import Partition

BY_STATE = dg.StaticPartitionsDefinition(STATES)
# A server that stays up over New Year must already know the next year's partition.
_YEARS = [str(year) for year in range(FIRST_NBI_YEAR, published_years().stop + 1)]
BY_STATE_AND_YEAR = dg.MultiPartitionsDefinition(
    {"state": BY_STATE, "year": dg.StaticPartitionsDefinition(_YEARS)}
)
DEFINITIONS: dict[Scope, dg.PartitionsDefinition | None] = {
    "state_year": BY_STATE_AND_YEAR,
    "state": BY_STATE,
    "network": None,
}


def to_key(partition: Partition) -> str | None:
    if partition.state and partition.year:
        return dg.MultiPartitionKey({"state": partition.state, "year": str(partition.year)})
    return partition.state


def from_key(key: str) -> Partition:
    state, _, year = key.partition("|")
    return Partition(state, int(year) if year else None)
