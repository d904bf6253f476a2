"""Turns the planner's work into runs of the assets.

A Dagster run holds one partitioning and one unbroken range of it. So a state's work is a run for each range
of its years, and one for the tables by state. They run in the process of the step that asks for them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import dagster as dg

from assets.engine.planner import Work
from assets.orchestration.context import STEP_RESOURCES, StepContext
from assets.orchestration.failures import causes, was_interrupted
from assets.orchestration.instance import LOCATION_TAG
from assets.orchestration.liveness import alive
from assets.orchestration.partitions import to_key
from assets.orchestration.storage import kept_open
from resources.lake import Partition

PARENT_TAG = "bridgelife/started_by"
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_RANGE_TAGS = ("dagster/asset_partition_range_start", "dagster/asset_partition_range_end")


@dataclass
class Outcome:
    """The id of each run, by the partitions that it covered, and why some failed."""

    run_ids: dict[str, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)


def _ranges(work: Sequence[Work]) -> Iterator[list[Partition]]:
    """A range ends at a gap, and where the kinds of file change, so that no asset lacks a partition."""
    files: dict[Partition, set[str | None]] = defaultdict(set)
    for stage, partition in work:
        files[partition].add(stage.files)
    ordered = enumerate(sorted(files))
    for _, run in groupby(ordered, lambda x: (x[1].state, (x[1].year or 0) - x[0], files[x[1]])):
        yield [partition for _, partition in run]


def _run(
    context: StepContext,
    job: dg.JobDefinition,
    tables: set[str],
    partitions: list[Partition],
    outcome: Outcome,
) -> None:
    first, last = to_key(partitions[0]), to_key(partitions[-1])
    in_range = dict(zip(_RANGE_TAGS, map(str, (first, last)), strict=True)) if first != last else {}
    with alive(context.resources.lake.home) as run_id, kept_open(context.instance, run_id):
        result = job.execute_in_process(
            run_config=QUIET,
            instance=context.instance,
            partition_key=None if in_range else first,
            raise_on_error=False,
            asset_selection=[dg.AssetKey(table) for table in sorted(tables)],
            run_id=run_id,
            tags={**LOCATION_TAG, **in_range, PARENT_TAG: context.run.run_id},
        )
    name = " to ".join(dict.fromkeys(map(str, (partitions[0], partitions[-1]))))
    outcome.run_ids[name] = result.run_id
    if was_interrupted(result.all_events):
        raise dg.DagsterExecutionInterruptedError
    if not result.success:
        outcome.errors += causes(result.all_events)
    context.log.info(f"{name}: run {result.run_id} {'succeeded' if result.success else 'failed'}.")


def run_work(context: StepContext, assets: Sequence[dg.AssetsDefinition], work: Sequence[Work]) -> Outcome:
    """Materializes a state's or the pooled work as the UI's button would, with the step's resources."""
    outcome = Outcome()
    if not work:
        return outcome
    resources = {key: getattr(context.resources, key) for key in STEP_RESOURCES}
    job = dg.Definitions(assets, resources=resources).resolve_implicit_global_asset_job_def()
    for scope in ("state_year", "state", "network"):
        items = [(stage, partition) for stage, partition in work if stage.scope == scope]
        for partitions in _ranges(items):
            tables = {
                table for stage, partition in items if partition in partitions for table in stage.writes
            }
            _run(context, job, tables, partitions, outcome)
        if outcome.errors:
            break
    return outcome
