"""A run's work, handed to the workers ahead of the steps that report it.

A step asks for each partition in turn, and finds it made or under way. So states overlap, one state's stages
fill the cores, and Dagster's events are written meanwhile. Without workers, each is made when asked for.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import partial
from typing import TypeVar

from assets.engine import chain, tasks
from assets.engine.crew import Crew, SkippedError, Task, WorkerDiedError
from assets.engine.planner import Planner, Work
from assets.engine.stage import Stage, StageError
from bridgelife_pipelines.report.key_plots import KEY_PLOT_TABLES
from resources.archive import one_by_one
from resources.lake import Partition, Stamp

T = TypeVar("T")
_SOONEST = -1000  # A table's event waits for its plot, and so do all the events after it.


def is_plotted(planner: Planner, table: str) -> bool:
    return table in KEY_PLOT_TABLES and planner.settings.refresh.report


def _drawing(planner: Planner, table: str, state: str) -> Callable[[], bytes | None]:
    return partial(tasks.draw, planner.lake, table, state, planner.archive.is_synthetic(state))


class Agenda:
    def __init__(self) -> None:
        self._crew: Crew | None = None
        self._held = ExitStack()
        self._tasks: dict[Hashable, Task] = {}
        self._latest: dict[Work, Task] = {}

    @property
    def has_workers(self) -> bool:
        return self._crew is not None

    def hire(self, count: int) -> None:
        if self._crew is None and count > 1:
            self._crew = Crew(count)

    def close(self) -> None:
        if self._crew:
            self._crew.dismiss()
        self.release()

    def hold(self, context: AbstractContextManager[object]) -> None:
        """Stays in a context, such as a lock's, from one step to another: until `release`."""
        self._held.enter_context(context)

    def release(self) -> None:
        self._held.close()

    def begin(self, key: Hashable, call: Callable[[], object]) -> None:
        """Starts what `result` will be asked for."""
        if self._crew:
            self._tasks[key] = self._crew.add(call)

    def result(self, key: Hashable, call: Callable[[], T]) -> T:
        """Of the task that was begun under the key, or else of `call`."""
        if task := self._tasks.pop(key, None):
            with suppress(SkippedError):
                return task.future.result()
        return self._crew.add(call).future.result() if self._crew else call()

    def each(self, calls: Iterable[Callable[[], T]]) -> Iterator[T]:
        """The calls' results, in their order. No call is still running once this has ended."""
        if self._crew is None:
            yield from one_by_one(calls)
            return
        futures = [self._crew.add(call).future for call in calls]
        try:
            yield from (future.result() for future in futures)
        except (Exception, GeneratorExit):
            wait(futures)
            raise

    def start(self, planner: Planner, work: Iterable[Work], place: int) -> None:
        """Hands out work that is in running order. Lower places go first. The caller holds every lock."""
        for stage, partition in work if self._crew else ():
            key = (stage.name, partition, planner.fingerprint(stage, partition))
            if self._crew and key not in self._tasks:
                above = (self._latest.get(source) for source in planner.upstream(stage, partition))
                rank, state = (place, -chain.follower_count(stage)), partition.state
                call = partial(tasks.make, planner.inputs(stage, partition))
                task = self._crew.add(call, filter(None, above), rank, state)
                self._tasks[key] = self._latest[stage, partition] = task
                for table in stage.writes:
                    if state and is_plotted(planner, table):
                        draw = _drawing(planner, table, state)
                        self._tasks[table, *key] = self._crew.add(draw, [task], (place, _SOONEST), state)

    def _tasks_of(self, work: Iterable[Work]) -> list[Task]:
        return [self._latest[item] for item in work if item in self._latest]

    def outcome(self, work: Iterable[Work]) -> Callable[[], bool]:
        """A function that waits for the work, in any thread, and says whether it all ended well."""
        futures = [task.future for task in self._tasks_of(work)]
        return lambda: not any(future.exception() for future in futures)

    def follow(self, work: Sequence[Work], call: Callable[[], object], place: int, *others: Task) -> Task:
        """Hands out a call for when a state's work, and the other tasks, have ended well."""
        assert self._crew is not None
        return self._crew.add(call, [*self._tasks_of(work), *others], (place, 0), work[0][1].state)

    def is_done(self) -> bool:
        """Whether all the stages that were handed out have ended. Any thread may ask."""
        return all(task.future.done() for task in list(self._latest.values()))

    def settle(self) -> None:
        """Waits until no worker is writing to the lake."""
        wait([task.future for task in self._latest.values()])

    def make(self, planner: Planner, stage: Stage, partition: Partition) -> tasks.Made:
        """The caller holds the state's lock, and what the stage reads is current."""
        inputs = planner.inputs(stage, partition)
        key = (stage.name, partition, inputs.fingerprint)
        if key not in self._tasks:  # A file or a setting may have changed since the work was handed out.
            self.settle()
        try:
            return self.result(key, partial(tasks.make, inputs))
        except WorkerDiedError as error:
            message = f"{partition}, stage {stage.name}: {error}"
            planner.lake.write_stamp(stage.name, partition, Stamp(inputs.fingerprint, error=message))
            raise StageError(message) from None

    def plot(self, planner: Planner, work: Work, table: str) -> bytes | None:
        key = (table, work[0].name, work[1], planner.fingerprint(*work))
        return self.result(key, _drawing(planner, table, str(work[1].state)))
