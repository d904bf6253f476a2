"""The workers: order, failures and deaths; and the estimate of the time left."""

import os
import time
from functools import partial

import pytest

from assets.engine.crew import Crew, SkippedError, WorkerDiedError
from assets.orchestration.progress import Progress
from bridgelife_pipelines.errors import BridgeLifeError


@pytest.fixture(scope="module")
def crew():
    hired = Crew(2)
    yield hired
    hired.dismiss()


def test_a_task_waits_for_those_that_it_follows_while_others_pass_it(crew):
    slow = crew.add(partial(time.sleep, 1))
    follower, other = crew.add(time.time, [slow]), crew.add(time.time, rank=(9,))
    assert other.future.result() < follower.future.result()


def test_a_failure_skips_what_follows_it_and_nothing_else(crew):
    failing = crew.add(partial(divmod, 1, 0))
    follower = crew.add(os.getpid, [crew.add(os.getpid, [failing])])
    with pytest.raises(BridgeLifeError, match="ZeroDivisionError") as caught:
        failing.future.result()
    assert "Traceback" in caught.value.__notes__[0]
    for task in (follower, crew.add(os.getpid, [failing])):
        assert isinstance(task.future.exception(), SkippedError)
    assert crew.add(os.getpid).future.result() != os.getpid()


def test_a_task_that_kills_its_worker_each_time_fails_and_the_crew_goes_on(crew):
    with pytest.raises(WorkerDiedError, match="out of memory"):
        crew.add(partial(os._exit, 1)).future.result()
    assert [task.future.result() for task in [crew.add(partial(abs, -n)) for n in range(4)]] == [0, 1, 2, 3]


def test_the_time_left_follows_the_rows_and_counts_down():
    progress = Progress(activity="TX: records", start=0)
    progress.plan("TX", 1_200_000)
    progress.plan("DE", 200_000)
    assert progress.describe(100) == "[0/2 states] TX: records"
    progress.end_state("TX", 712.5)  # Three quarters of the states' 95%, so the end is at 1,000 s.
    assert progress.describe(760) == "[1/2 states, about 4 min left] TX: records"
    assert progress.describe(975) == "[1/2 states, about 30 s left] TX: records"
    assert progress.describe(1001) == "[1/2 states] TX: records"
