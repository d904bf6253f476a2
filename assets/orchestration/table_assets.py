"""Makes each stage's tables into Dagster assets, for materializing chosen partitions."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from assets.engine import intake
from assets.engine.runner import Runner, StageError
from assets.engine.stage import Stage
from assets.orchestration import events, partitions
from assets.orchestration.project import Project
from bridgelife_pipelines.tables import catalogue
from resources.lake import Partition


class RawFilesConfig(dg.Config):
    paths: list[str] = Field(
        default=[], description="Files, folders or zips to take the chosen partitions from."
    )
    download: bool = Field(
        default=True, description="Download the chosen partitions that have no file from FHWA."
    )


def _obtain(context: dg.AssetExecutionContext, runner: Runner, config: RawFilesConfig) -> None:
    wanted = [(key[:2], int(key[3:])) for key in context.partition_keys]
    states, years = {state for state, _ in wanted}, {year for _, year in wanted}
    intakes = list(intake.take_in_paths(runner, map(Path, config.paths), None, states, years))
    if config.download and not any(intake.is_synthetic(runner, state) for state in runner.archive.states()):
        loaded = {state: runner.archive.sources(state) for state in states}
        intakes += intake.download(runner, [(s, y) for s, y in wanted if y not in loaded[s]])
    errors = [each.error for each in intakes if each.error]
    for message in [*errors, *(warning for each in intakes for warning in each.warnings)]:
        context.log.warning(message)
    if errors and not any(year in runner.archive.sources(state) for state, year in wanted):
        raise dg.Failure(errors[0])


def _materialize(context: dg.AssetExecutionContext, runner: Runner, stage: Stage) -> Iterator[Any]:
    is_pooled = stage.scope == "network"
    keys = [] if is_pooled else context.partition_keys
    chosen = [Partition()] if is_pooled else [partitions.from_key(key) for key in keys]
    loaded = [p for p in chosen if p.state is None or p in runner.partitions(stage, p.state)]
    errors = []
    for partition in loaded:
        try:
            with runner.home.lock(partition.state) if partition.state else runner.home.lock_all():
                for outcome in runner.bring_up(stage, partition):
                    if outcome.stage is not stage:
                        for event in events.materializations(runner, outcome):
                            context.log_event(event)
        except StageError as error:
            errors.append(str(error))
    if not errors:
        for table in stage.writes:
            for key, partition in zip(keys, chosen, strict=False):
                metadata = events.table_metadata(runner, stage, table, partition)
                context.add_asset_metadata(metadata, asset_key=table, partition_key=key)
            pooled = events.table_metadata(runner, stage, table, Partition()) if is_pooled else None
            yield dg.MaterializeResult(asset_key=table, metadata=pooled)
    for result in events.check_results(runner, stage, loaded):
        yield dg.AssetCheckResult(**result)
    if errors:
        raise dg.Failure("; ".join(errors))


def stage_assets(stage: Stage) -> dg.AssetsDefinition:
    """One asset for each of the stage's tables. A stage writes them together."""
    specs = [
        dg.AssetSpec(
            table,
            deps=stage.reads,
            description=catalogue()[table].summary,
            group_name=stage.group,
            kinds={"pandas", "parquet"},
            metadata={"dagster/column_schema": events.column_schema(table)},
            partitions_def=partitions.DEFINITIONS[stage.scope],
        )
        for table in stage.writes
    ]
    define = dg.multi_asset(
        name=stage.name,
        specs=specs,
        check_specs=events.check_specs(stage),
        backfill_policy=None if stage.scope == "network" else dg.BackfillPolicy.single_run(),
    )

    def computed(context: dg.AssetExecutionContext, project: Project):  # type: ignore[no-untyped-def]
        yield from _materialize(context, project.runner(), stage)

    def obtained(context: dg.AssetExecutionContext, project: Project, config: RawFilesConfig):  # type: ignore[no-untyped-def]
        _obtain(context, project.runner(), config)
        yield from _materialize(context, project.runner(), stage)

    return define(computed if stage.reads else obtained)
