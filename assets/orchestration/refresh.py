"""The `refresh` job: take files in, update each changed state in a step of its own, publish, report.

Dagster cannot put assets of different partitionings, or scattered partitions, in one run. So this job
drives the same stages as the assets do, and reports their materializations and checks itself.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from assets.engine import chain, inbox, intake
from assets.engine.publication import Publication, publish
from assets.engine.runner import Runner, StageError
from assets.orchestration import events
from assets.orchestration.project import Project
from assets.orchestration.publishing import report_metadata, warehouse_metadata
from resources import report
from resources.archive import Intake
from resources.lake import Partition

_ATTEMPTS = 2


class RefreshConfig(dg.Config):
    paths: list[str] = Field(default=[], description="Files, folders or zips. With none, FHWA is asked.")
    states: list[str] = Field(default=[], description="Take in only these states. US is the national file.")
    years: list[int] = Field(default=[], description="Take in only these years.")
    year: int | None = Field(default=None, description="The year of a file that does not say.")
    download: bool = Field(default=True, description="False: with no paths, only bring the home up to date.")
    inbox: dict[str, str] = Field(default={}, description="Set by the inbox sensor: each path's SHA-256.")


@dataclass
class Taken:
    """What the first step took in, and what it found out of date."""

    intakes: list[Intake]
    stale_states: list[str]
    inbox_keys: list[str] = field(default_factory=list)


def failures(taken: Taken, publication: Publication, pages: Iterable[str]) -> list[str]:
    """What went wrong in the steps that ran to their end."""
    refusals = [each.error for each in taken.intakes if each.error]
    return [*refusals, *publication.errors, *filter(None, pages)]


def _intakes(runner: Runner, config: RefreshConfig) -> Iterator[Intake]:
    if config.paths:
        paths = map(Path, config.paths)
        yield from intake.take_in_paths(runner, paths, config.year, config.states, config.years)
    elif config.download and (config.states or config.years):
        states, years = config.states or intake.followed_states(runner), config.years
        yield from intake.download(
            runner, [(s, y) for s in states for y in years or intake.published_years()]
        )
    elif config.download and not config.inbox:
        yield from intake.download(runner, intake.files_to_poll(runner), is_poll=True)


@dg.op(out={"states": dg.DynamicOut(str), "taken": dg.Out(Taken)})
def take_in(context: dg.OpExecutionContext, config: RefreshConfig, project: Project) -> Iterator[Any]:
    """Keeps the new files, and finds the states that are out of date."""
    runner, taken = project.runner(), Taken([], [])
    for path, sha256 in config.inbox.items():
        intakes = list(intake.take_in_paths(runner, [Path(path)], None, (), ()))
        taken.intakes += intakes
        taken.inbox_keys.append(inbox.key(Path(path), sha256, is_refused=any(i.error for i in intakes)))
    for each in _intakes(runner, config):
        taken.intakes.append(each)
        if each.is_new:
            context.log.info(f"Took in {each.source_file}: {each.row_count:,} rows")
    for each in taken.intakes:
        for message in filter(None, (*each.warnings, each.error)):
            context.log.warning(message)
    runner = project.runner()
    taken.stale_states = [s for s in runner.archive.states() if runner.state_freshness(s) != "current"]
    for state in taken.stale_states:
        yield dg.DynamicOutput(state, mapping_key=state, output_name="states")
    yield dg.Output(taken, output_name="taken")


@dg.op(out=dg.Out(str), retry_policy=dg.RetryPolicy(max_retries=_ATTEMPTS))
def update_state(context: dg.OpExecutionContext, state: str, project: Project) -> Iterator[Any]:
    """Runs a state's stale stages. A failure is its output, since a failed step would block publishing."""
    error = ""
    if context.retry_number >= _ATTEMPTS:
        error = f"{state}: its step ended abruptly {_ATTEMPTS} times; is the machine out of memory or disk?"
    else:
        runner = project.runner()
        try:
            for outcome in runner.bring_up_state(state):
                yield from events.materializations(runner, outcome)
        except StageError as failure:
            context.log.exception(str(failure))
            error = str(failure)
    yield dg.Output(error)


@dg.op(out={"pages": dg.DynamicOut(str), "publication": dg.Out(Publication)})
def publish_database(errors: list[str], project: Project) -> Iterator[Any]:
    """Publishes the states that are whole, and reports every check over all that is loaded."""
    runner = project.runner()
    publication, outcomes = publish(runner)
    publication.errors[:0] = filter(None, errors)
    for outcome in outcomes:
        yield from events.materializations(runner, outcome)
    for stage in chain.stages() if errors or outcomes else ():
        loaded = [part for state in runner.archive.states() for part in runner.partitions(stage, state)]
        for result in events.check_results(runner, stage, loaded or [Partition()]):
            if result["metadata"]["partitions_checked"]:
                yield dg.AssetCheckEvaluation(**result)
    if publication.is_database_changed:
        yield dg.AssetMaterialization("warehouse", metadata=warehouse_metadata(runner, publication))
    for state in report.stale_states(runner.home) if runner.settings.refresh.report else ():
        yield dg.DynamicOutput(state, mapping_key=state, output_name="pages")
    yield dg.Output(publication, output_name="publication")


@dg.op
def write_page(context: dg.OpExecutionContext, state: str, project: Project) -> str:
    """Writes a state's page of the report. A failure is its output, so that the index is still written."""
    try:
        report.write_state(project.runner().home, state)
    except Exception as error:
        context.log.exception(str(error))
        return f"{state}: its page of the report could not be written: {error}"
    return ""


@dg.op
def conclude(
    context: dg.OpExecutionContext, taken: Taken, publication: Publication, pages: list[str], project: Project
) -> None:
    """Writes the report's index. Then fails the run if a file was refused or a state failed."""
    runner = project.runner()
    if taken.inbox_keys:
        inbox.mark_handled(runner.home, taken.inbox_keys)
    if runner.settings.refresh.report and runner.home.database.exists():
        report.write_index(runner.home)
        if pages or publication.is_database_changed:
            context.log_event(
                dg.AssetMaterialization("report", metadata=report_metadata(runner.home, len(pages)))
            )
    if errors := failures(taken, publication, pages):
        raise dg.Failure("\n".join(errors))


@dg.graph
def refresh() -> None:
    """Takes in new files, brings all that is out of date up to date, publishes, and writes the report."""
    states, taken = take_in()
    pages, publication = publish_database(states.map(update_state).collect())
    conclude(taken, publication, pages.map(write_page).collect())
