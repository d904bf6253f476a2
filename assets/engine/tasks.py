"""What a refresh hands to its workers. Each imports what it needs, so the process that asks stays light."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from assets.engine.planner import Planner, Work
from assets.engine.stage import Inputs
from resources.lake import Lake, Partition

_PREVIEW_ROWS = 5


@dataclass(frozen=True)
class Made:
    """A sound partition: whether it was written just now, and the first rows of each table."""

    is_new: bool
    previews: dict[str, list[dict[str, Any]]]


def make(inputs: Inputs) -> Made:
    """Computes a partition, unless what the lake has is current and still passes its checks."""
    from assets.engine.computation import compute, is_sound
    from resources.parquet import head

    if is_new := not is_sound(inputs):
        compute(inputs)
    paths = {table: inputs.lake.path(table, inputs.partition) for table in inputs.stage.writes}
    return Made(is_new, {table: head(path, _PREVIEW_ROWS) for table, path in paths.items()})


def draw(lake: Lake, table: str, state: str, is_synthetic: bool) -> bytes | None:
    """The picture of a state's table for the Dagster UI."""
    from bridgelife_pipelines.report.key_plots import key_plot

    return key_plot(table, lambda name: lake.read(name, [Partition(state)]), is_synthetic)


def keep_books(planner: Planner, work: Sequence[Work], folder: Path) -> None:
    from assets.engine.bookkeeping import write_bookkeeping

    write_bookkeeping(planner, work, folder)
