"""What a step does to materialize tables: compute the chosen partitions, and tell Dagster how each fared."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import dagster as dg

from assets.engine import chain
from assets.engine.planner import Planner, Work
from assets.engine.stage import Scope, Stage, StageError
from assets.engine.tasks import Made
from assets.orchestration.checks import check_results
from assets.orchestration.context import agenda_of
from assets.orchestration.metadata import table_metadata
from assets.orchestration.partitions import from_key, to_key
from bridgelife_pipelines.states import STATES
from resources.digests import digest
from resources.holdings import Files
from resources.lake import Partition

_MOST_REASONS = 5


def chosen_partitions(context: dg.AssetExecutionContext, scope: Scope) -> list[Partition]:
    return [Partition()] if scope == "network" else [from_key(key) for key in context.partition_keys]


def chosen_stages(context: dg.AssetExecutionContext, scope: Scope) -> list[Stage]:
    keys = {*context.selected_asset_keys, *(key.asset_key for key in context.selected_asset_check_keys)}
    return [stage for stage in chain.stages(scope) if keys.intersection(map(dg.AssetKey, stage.writes))]


def _lock(planner: Planner, partitions: Sequence[Partition], locks: ExitStack) -> None:
    if partitions == [Partition()]:
        locks.enter_context(planner.home.lock_all())
    for state in sorted({each.state for each in partitions if each.state}, key=STATES.index):
        locks.enter_context(planner.home.lock(state))


def _why_empty(files: Files | None, partition: Partition) -> str:
    if files is None:
        return "The settings name no asset class."
    if partition.state is None:
        return "No state is loaded and up to date."
    return f"There is no {'NBI' if files == 'inventory' else 'element'} file for {partition}."


def _explain(
    context: dg.AssetExecutionContext, planner: Planner, stages: list[Stage], chosen: list[Partition]
) -> Iterator[Any]:
    """Says which partitions lack these stages' kind of file: in the log and, if few, on each one's page.

    An inventory without elements is no gap. Its element tables are empty, or a backfill of all would fail.
    """
    reasons = {
        each: _why_empty(stages[0].files, each)
        for each in chosen
        if not planner.has_files(stages[0].files, each)
    }
    keys = context.selected_asset_keys & {dg.AssetKey(table) for stage in stages for table in stage.writes}
    for partition in [each for each in reasons if planner.has_files("inventory", each)]:
        reason = reasons.pop(partition)
        yield from (
            dg.AssetMaterialization(k, reason, {"dagster/row_count": 0}, to_key(partition)) for k in keys
        )
    if not reasons:
        return
    more = f" And {len(reasons) - _MOST_REASONS} more." * (len(reasons) > _MOST_REASONS)
    context.log.warning(f"Not materialized: {' '.join(list(reasons.values())[:_MOST_REASONS])}{more}")
    for partition, reason in reasons.items() if not more else ():
        for key in keys:
            yield dg.AssetObservation(key, reason, {"not_materialized": reason}, to_key(partition))


def _obstacles(planner: Planner, work: Work) -> list[str]:
    """Why what the partition reads is not current: the failures above it, or else that it has gone stale."""
    stage, partition = work
    if all(planner.freshness(*source) == "current" for source in planner.upstream(*work)):
        return []
    assert partition.state is not None  # A pooled stage reads only current states.
    above = planner.outdated(partition.state, chain.needed_for(*stage.reads))
    failed = [(each, part) for each, part in above if planner.freshness(each, part) == "failed"]
    stamps = [planner.lake.stamp(e.name, p) for e, p in failed if partition.year in (None, p.year)]
    return [stamp.error for stamp in stamps if stamp and stamp.error] or [
        f"{partition}: what it reads is out of date, or could not be written; run again"
    ]


def _materializations(
    context: dg.AssetExecutionContext, planner: Planner, stage: Stage, done: dict[Partition, Made]
) -> Iterator[Any]:
    agenda = agenda_of(context)
    is_whole = list(done) == chosen_partitions(context, stage.scope)
    for table in stage.writes:
        is_selected = dg.AssetKey(table) in context.selected_asset_keys
        # A stage writes its tables together, so one that was not selected may have changed too.
        shown = [partition for partition, made in done.items() if is_selected or made.is_new]
        metadata = {each: table_metadata(planner, agenda, (stage, each), table, done[each]) for each in shown}
        if is_selected and is_whole:
            for partition in shown:
                context.add_asset_metadata(metadata[partition], table, to_key(partition))
            version = digest([planner.fingerprint(stage, partition) for partition in shown])
            yield dg.MaterializeResult(asset_key=table, data_version=dg.DataVersion(version))
        else:
            # A result would stand for every partition in the run's range, so these go one by one.
            for partition in shown:
                yield dg.AssetMaterialization(
                    table, metadata=metadata[partition], partition=to_key(partition)
                )


def materialize(context: dg.AssetExecutionContext, planner: Planner, scope: Scope) -> Iterator[Any]:
    """A partition that fails stops only what reads it. The step fails at its end, with every cause."""
    chosen, stages, errors = chosen_partitions(context, scope), chosen_stages(context, scope), []
    agenda = agenda_of(context)
    with ExitStack() as locks:
        _lock(
            planner,
            [p for p in chosen if p.state is None or any(planner.has_files(s.files, p) for s in stages)],
            locks,
        )
        for files in dict.fromkeys(stage.files for stage in stages):
            yield from _explain(context, planner, [stage for stage in stages if stage.files == files], chosen)
        for stage in stages:
            ran, done = [], {}
            for partition in (each for each in chosen if planner.has_files(stage.files, each)):
                if obstacles := _obstacles(planner, (stage, partition)):
                    errors += obstacles
                    continue
                ran.append(partition)
                try:
                    done[partition] = agenda.make(planner, stage, partition)
                except StageError as error:
                    context.log.error("\n".join([str(error), *getattr(error, "__notes__", ())]))
                    errors.append(str(error))
            yield from _materializations(context, planner, stage, done)
            if ran:
                yield from check_results(planner.lake, stage, set(ran), context.selected_asset_check_keys)
    if errors:
        raise dg.Failure("\n".join(dict.fromkeys(errors)))
