"""What a refresh must run: what the planner finds outdated, and what Dagster does not show as it is."""

from collections.abc import Callable
from functools import cache

import dagster as dg

from assets.engine import chain
from assets.engine.planner import Planner, Work
from assets.orchestration import unshown
from assets.orchestration.partitions import DEFINITIONS, from_key
from resources.lake import Partition

# The partitions of a table that Dagster shows as materialized.
Green = Callable[[str], set[Partition]]


def green_in(instance: dg.DagsterInstance) -> Green:
    """Asks about each table at most once."""

    @cache
    def green(table: str) -> set[Partition]:
        key, definition = dg.AssetKey(table), DEFINITIONS[chain.writers()[table].scope]
        if definition is None:
            return _green_whole(instance, key)
        found = instance.get_status_by_partition(key, definition.get_partition_keys(), definition) or {}
        return {from_key(k) for k, status in found.items() if status == dg.AssetPartitionStatus.MATERIALIZED}

    return green


def _green_whole(instance: dg.DagsterInstance, key: dg.AssetKey) -> set[Partition]:
    for entry in (record.asset_entry for record in instance.get_asset_records([key])):
        if entry.last_materialization and entry.last_materialization.run_id == entry.last_run_id:
            return {Partition()}
    return set()


def _due(planner: Planner, green: Green | None, state: str | None, work: list[Work]) -> set[Work]:
    due = unshown.among(planner.home, state, work)
    for stage, partition in set(work) - due:
        is_current = planner.freshness(stage, partition) == "current"
        if not is_current or (green and any(partition not in green(table) for table in stage.writes)):
            due.add((stage, partition))
    return due


def state_work(planner: Planner, green: Green | None, state: str) -> list[Work]:
    """What reads a partition that is not green is taken along, or Dagster would show it as out of sync."""
    work = planner.work(state)
    if (due := _due(planner, green, state, work)) and green:
        due |= {item for item in work if due.intersection(planner.upstream(*item))}
    return [item for item in work if item in due]


def pooled_work(planner: Planner, green: Green) -> list[Work]:
    due = _due(planner, green, None, planner.pooled())
    return [work for work in planner.pooled() if work in due]


def green_after_forgetting(
    planner: Planner, instance: dg.DagsterInstance, *, is_settled: bool
) -> Green | None:
    """None where Dagster need not be asked, since it shows the lake as the last refresh left it."""
    stages = [stage for stage in chain.stages() if stage.scope != "network"]
    # These are read before the archive, or a file that another run takes in meanwhile would look removed.
    stored = [(stage, partition) for stage in stages for partition in planner.lake.stamped(stage.name)]
    if (
        is_settled
        and stored
        and all(planner.has_files(stage.files, partition) for stage, partition in stored)
    ):
        return None
    green = green_in(instance)
    return green_in(instance) if _forget_removed(planner, instance, green, stored) else green


def _forget_removed(planner: Planner, instance: dg.DagsterInstance, green: Green, stored: list[Work]) -> bool:
    """Takes the partitions that have lost their file out of the lake and out of Dagster; says if it did.

    Dagster's own storages can wipe only a whole asset. Its other partitions are then due, and are checked
    and shown again without being computed.
    """
    stages = [stage for stage in chain.stages() if stage.scope != "network"]
    shown = {table: green(table) for stage in stages for table in stage.writes}
    removed = [
        (stage, partition) for stage, partition in stored if not planner.has_files(stage.files, partition)
    ]
    # A stage that never ran can still show the partition as failed.
    emptied = {(stage.scope, stage.files) for stage, _ in removed}
    wrong = [
        table
        for stage in stages
        for table in stage.writes
        if (stage.scope, stage.files) in emptied
        or not all(
            planner.has_files(stage.files, p) or planner.has_files("inventory", p) for p in shown[table]
        )
    ]
    if not planner.archive.states() and not planner.settings_work():
        removed += [
            (stage, Partition()) for stage in chain.stages("network") if planner.lake.stamped(stage.name)
        ]
    if (wrong or removed) and not planner.archive.states("inventory"):
        wrong += [table for stage in chain.stages("network") for table in stage.writes]
    if wrong:
        instance.wipe_assets([dg.AssetKey(table) for table in wrong])
    for stage, partition in removed:
        with planner.home.lock(partition.state) if partition.state else planner.home.lock_all():
            planner.lake.remove(stage.name, stage.writes, partition)
    return bool(wrong)
