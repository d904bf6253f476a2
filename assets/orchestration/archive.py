"""The first asset of a refresh: `archive`, which takes new files in."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from assets.engine import inbox
from assets.engine.downloads import Downloads
from assets.engine.intake import files_at, other_columns, request_of, take_in_paths
from assets.orchestration.context import STEP_RESOURCES, agenda_of, downloads_of
from assets.orchestration.storage import kept_open
from bridgelife_pipelines.states import published_years
from resources.archive import Each
from resources.digests import digest
from resources.intake import Intake, Taken

ARCHIVE = dg.AssetKey("archive")


class RefreshConfig(dg.Config):
    paths: list[str] = Field(default=[], description="Files, folders or zips. With none, FHWA is asked.")
    states: list[str] = Field(
        default=[],
        description="Take in only these states. US is the nation. One is also the state of a table without.",
    )
    years: list[int] = Field(default=[], description="Take in only these years.")
    year: int | None = Field(default=None, description="The year of a file that does not say.")
    download: bool = Field(default=True, description="False: with no paths, only bring the home up to date.")
    elements: bool = Field(default=False, description="Also download the element files of 2015 to 2025.")
    inbox: dict[str, str] = Field(default={}, description="Set by the inbox sensor: each path's SHA-256.")


def taken_in(instance: dg.DagsterInstance, run_id: str) -> Taken:
    """What a run took in, from the metadata of its `archive`."""
    found = instance.get_records_for_run(run_id, of_type=dg.DagsterEventType.ASSET_MATERIALIZATION)
    for record in found.records:
        if record.asset_key == ARCHIVE and record.asset_materialization:
            values: dict[str, Any] = {k: v.value for k, v in record.asset_materialization.metadata.items()}
            return Taken(**values)
    return Taken()


def _intakes(downloads: Downloads, config: RefreshConfig, taken: Taken, each: Each) -> Iterator[Intake]:
    archive = downloads.archive
    for path, sha256 in config.inbox.items():
        intakes = list(take_in_paths(archive, [Path(path)], request_of(None, (), ()), each))
        taken.inbox_keys.append(inbox.key(Path(path), sha256, is_refused=any(i.error for i in intakes)))
        yield from intakes
    if config.paths:
        request = request_of(config.year, config.states, config.years)
        yield from take_in_paths(archive, map(Path, config.paths), request, each)
    elif config.download and (config.states or config.years):
        states, years = config.states or downloads.followed_states(), config.years or published_years()
        yield from downloads.download(downloads.files(states, years))
    elif config.download and not config.inbox:
        yield from downloads.download(downloads.files_to_poll(), is_poll=True)
    if config.elements:
        real = [state for state in archive.states() if not archive.is_synthetic(state)]
        states = config.states or list(downloads.fhwa.settings.states) or real
        yield from downloads.download_elements(product(states, config.years or published_years()))


_SPEC = dg.AssetSpec(
    ARCHIVE,
    description="Every original file that the home holds; `raw_files` and `element_files` show them. "
    "Materializing it takes in the files that its config names, or else asks FHWA for new ones.",
    group_name="inventory",
    kinds={"file"},
)


@dg.multi_asset(specs=[_SPEC], required_resource_keys=STEP_RESOURCES)
def take_in(context: dg.AssetExecutionContext, config: RefreshConfig) -> dg.MaterializeResult:
    """Keeps the new files. One that is refused does not stop the others."""
    downloads, taken = downloads_of(context), Taken()
    count = sum(len(files_at(Path(path))) for path in config.paths)
    with kept_open(context.instance):
        for number, intake in enumerate(_intakes(downloads, config, taken, agenda_of(context).each), 1):
            taken.enter(intake)
            if intake.is_new:
                place = f" (file {number:,} of {count:,})" * (count > 1 and number <= count)
                context.log.info(f"Took in {intake.source_file}: {intake.row_count:,} rows{place}")
    taken.warnings += other_columns(downloads.archive)
    for message in (*taken.warnings, *taken.errors):
        context.log.warning(message)
    archive = downloads.archive
    version = digest({s: [archive.sources(s), archive.sources(s, "elements")] for s in archive.states()})
    return dg.MaterializeResult(metadata=asdict(taken), data_version=dg.DataVersion(version))
