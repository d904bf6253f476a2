"""The Celery application for `celery -A assets.orchestration.worker worker`: Dagster's, on our broker."""

import os

from dagster_celery.app import app

from assets.orchestration.executors import BROKER_VARIABLE

# Without prefetching, a busy worker does not hold a state that an idle one could take.
app.conf.update(
    broker_url=os.environ[BROKER_VARIABLE],
    result_backend=os.environ[BROKER_VARIABLE],
    task_acks_late=True,
    worker_prefetch_multiplier=1,
)
