"""Worker processes that take tasks in order of rank, each once the tasks that it follows have ended well."""

import heapq
import itertools
import multiprocessing
import os
import signal
import threading
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any

from bridgelife_pipelines.errors import BridgeLifeError, cause_of

# A fork server imports the libraries once, where spawning would in each worker.
_HAS_FORK_SERVER = "forkserver" in multiprocessing.get_all_start_methods()
_PRELOAD = ["assets.engine.preload"]
_ATTEMPTS = 2


class WorkerDiedError(BridgeLifeError):
    """A task took its process with it at every attempt."""


class SkippedError(BridgeLifeError):
    """A task was not begun, because one that it follows failed, or was given up with the crew."""


@dataclass(eq=False)
class Task:
    call: Callable[[], Any]
    rank: tuple[int, ...]
    group: str | None
    future: Future = field(default_factory=Future)
    awaited: int = 0
    followers: list["Task"] = field(default_factory=list)


def _context() -> Any:
    if not _HAS_FORK_SERVER:
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOAD)
    return context


def start_fork_server() -> None:
    """Lets the workers' imports run on one core while the caller's own run on another."""
    if _HAS_FORK_SERVER:
        from multiprocessing import forkserver

        # The system frees what an abandoned run leaves, so Python need not warn of it.
        os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
        _context()
        forkserver.ensure_running()


def _end_with_parent() -> None:
    """A worker that outlived a killed run would go on writing without the run's locks."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent answers it.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            call = connection.recv()
            try:
                connection.send((call(), None))
            except BridgeLifeError as error:
                connection.send((None, error))
            except Exception as error:  # It may not survive pickling.
                plain = BridgeLifeError(cause_of(error))
                plain.add_note(traceback.format_exc())
                connection.send((None, plain))


class _Worker:
    def __init__(self) -> None:
        context = _context()
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=[theirs], daemon=True)
        self._process.start()
        theirs.close()

    def run(self, call: Callable[[], Any]) -> tuple[Any, Exception | None]:
        self._connection.send(call)
        return self._connection.recv()

    def kill(self) -> None:
        self._process.kill()


class Crew:
    """A worker keeps to its group of tasks, whose data it has in memory, and shares one only when idle."""

    def __init__(self, size: int) -> None:
        self._changed = threading.Condition()
        self._ready: dict[str | None, list[tuple[tuple[int, ...], int, Task]]] = defaultdict(list)
        self._numbers = itertools.count()
        self._groups: list[str | None] = [None] * size
        self._workers: dict[int, _Worker] = {}
        self._is_dismissed = False
        self._threads = [threading.Thread(target=self._drive, args=[n], daemon=True) for n in range(size)]
        for thread in self._threads:
            thread.start()

    def add(
        self,
        call: Callable[[], Any],
        after: Iterable[Task] = (),
        rank: tuple[int, ...] = (),
        group: str | None = None,
    ) -> Task:
        """`call` must pickle. The lowest rank goes first, and of equal ranks the earliest."""
        task = Task(call, rank, group)
        with self._changed:
            for earlier in after:
                if not earlier.future.done():
                    earlier.followers.append(task)
                    task.awaited += 1
                elif earlier.future.exception():
                    self._end(task, None, SkippedError())
            self._offer(task)
        return task

    def dismiss(self) -> None:
        """Ends the workers at once. Every write is atomic, so there is nothing to finish."""
        with self._changed:
            self._is_dismissed = True
            self._changed.notify_all()
            for worker in self._workers.values():
                worker.kill()
            for *_, task in (entry for ready in self._ready.values() for entry in ready):
                self._end(task, None, SkippedError())
        for thread in self._threads:
            thread.join()

    def _offer(self, task: Task) -> None:
        if not task.awaited and not task.future.done():
            heapq.heappush(self._ready[task.group], (task.rank, next(self._numbers), task))
            self._changed.notify()

    def _end(self, task: Task, value: Any, error: Exception | None) -> None:
        if task.future.done():
            return
        task.future.set_exception(error) if error else task.future.set_result(value)
        for follower in task.followers:
            follower.awaited -= 1
            self._end(follower, None, SkippedError()) if error else self._offer(follower)

    def _next(self, number: int) -> Task | None:
        with self._changed:
            self._changed.wait_for(lambda: self._is_dismissed or any(self._ready.values()))
            if self._is_dismissed:
                return None
            others = {*self._groups[:number], *self._groups[number + 1 :]} - {None, self._groups[number]}
            groups = (group for group, ready in self._ready.items() if ready)
            group = min(groups, key=lambda each: (each in others, self._ready[each][0][:2]))
            self._groups[number] = group or self._groups[number]
            return heapq.heappop(self._ready[group])[-1]

    def _run(self, number: int, task: Task) -> tuple[Any, Exception | None]:
        for _ in range(_ATTEMPTS):
            with suppress(EOFError, ConnectionError):
                worker = self._workers.get(number) or _Worker()
                with self._changed:
                    self._workers[number] = worker
                    if self._is_dismissed:
                        worker.kill()
                return worker.run(task.call)
            with self._changed:
                self._workers.pop(number, None)
                if self._is_dismissed:
                    break
        return None, WorkerDiedError(f"its process died {_ATTEMPTS} times; is the machine out of memory?")

    def _drive(self, number: int) -> None:
        while task := self._next(number):
            try:
                value, error = self._run(number, task)
            except Exception as problem:  # Whoever waits for the task must hear of it.
                value, error = None, problem
            with self._changed:
                self._end(task, value, SkippedError() if self._is_dismissed else error)
