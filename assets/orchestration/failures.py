"""Why a run failed, in the words of the error at the bottom of it."""

from collections.abc import Sequence

import dagster as dg


def _cause(event: dg.DagsterEvent) -> list[str]:
    error = getattr(event.event_specific_data, "error", None)
    if event.is_step_failure and (declared := event.step_failure_data.user_failure_data):
        return str(declared.description).splitlines()
    if error is None:
        return []
    # Dagster wraps the error that it met in its own.
    while error.cause and str(error.cls_name).startswith("Dagster"):
        error = error.cause
    text = " ".join(error.message.split())
    if error.cls_name == "ChildProcessCrashException":
        text = "its process died; is the machine out of memory?"
    return [f"step {event.step_key} failed: {text}" if event.step_key else text]


def causes(events: Sequence[dg.DagsterEvent]) -> list[str]:
    """The steps' failures or, where there is none, what went wrong around the steps."""
    steps = [e for e in events if e.is_step_failure or e.is_resource_init_failure]
    around = [e for e in events if e.is_engine_event or e.is_run_failure]
    found = [line for e in steps for line in _cause(e)] or [line for e in around for line in _cause(e)]
    return list(dict.fromkeys(found or [str(event.message) for event in events if event.is_run_failure]))


def was_interrupted(events: Sequence[dg.DagsterEvent]) -> bool:
    errors = (event.step_failure_data.error for event in events if event.is_step_failure)
    names = (dg.DagsterExecutionInterruptedError.__name__, KeyboardInterrupt.__name__)
    return any(error and error.cls_name in names for error in errors)
