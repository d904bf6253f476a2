"""The stages in the order that they run."""

from functools import cache
from graphlib import TopologicalSorter

from assets.engine.stage import Scope, Stage
from bridgelife_pipelines.discovery import declared_in


@cache
def writers() -> dict[str, Stage]:
    """The stage that writes each table."""
    return {table: stage for stage in declared_in("assets", Stage) for table in stage.writes}


@cache
def upstream(stage: Stage) -> list[Stage]:
    return list(dict.fromkeys(writers()[table] for table in stage.reads))


@cache
def stages(scope: Scope | None = None) -> tuple[Stage, ...]:
    """Each stage after those that it reads from."""
    order = TopologicalSorter({stage: upstream(stage) for stage in writers().values()}).static_order()
    return tuple(stage for stage in order if scope in (None, stage.scope))


def needed_for(*tables: str) -> list[Stage]:
    """The stages that lead to some tables, in order."""
    needed = {writers()[table] for table in tables}
    for stage in reversed(stages()):
        if stage in needed:
            needed.update(upstream(stage))
    return [stage for stage in stages() if stage in needed]


@cache
def follower_count(stage: Stage) -> int:
    """How many stages wait for it."""
    return sum(stage in needed_for(*each.reads) for each in stages())
