"""Computes one stage's tables for one partition: runs it, validates, checks, writes, stamps."""

import time
import traceback
from contextlib import suppress
from typing import Any

import pandas as pd

from assets.engine import numerics
from assets.engine.stage import FILES, Check, Frames, Inputs, StageError
from bridgelife_pipelines.errors import BridgeLifeError, cause_of
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.frames import InvalidTableError, validate
from resources.lake import Partition, Stamp


def _evaluate(check: Check, frames: Frames, inputs: Inputs) -> dict[str, Any]:
    """A check that raises has vouched for nothing, so it blocks whatever its severity."""
    try:
        problem, blocks = check.evaluate(frames, inputs.settings), check.severity == "error"
    except Exception as error:
        problem, blocks = f"the check could not be made: {cause_of(error)}", True
    return {"name": check.name, "problem": problem, "is_blocking": bool(problem) and blocks}


def _validated(table: str, frame: pd.DataFrame, partition: Partition) -> pd.DataFrame:
    keys = {name: value for name, value in partition._asdict().items() if value is not None}
    return validate(catalogue()[table], frame, keys)


def compute(inputs: Inputs) -> Stamp:
    """The caller holds the state's lock, and what the stage reads is current.

    Tables that fail their schema or a blocking check are not written, and the stamp says why.
    """
    started, lake = time.perf_counter(), inputs.lake
    stage, partition, fingerprint = inputs.stage, inputs.partition, inputs.fingerprint
    checks: list[dict[str, Any]] = []
    lake.remove_stamp(stage.name, partition)
    try:
        with numerics.for_a_stage():
            if reason := stage.unless and stage.unless(inputs):
                inputs.note(stage.writes[0], "withheld", reason)
            computed = dict.fromkeys(stage.writes, pd.DataFrame()) if reason else stage.compute(inputs)
        for text in inputs.file_notes:
            inputs.note(FILES, "left_out", text)
        frames = {table: _validated(table, computed[table], partition) for table in stage.writes}
        checks = [_evaluate(check, frames, inputs) for check in stage.checks]
        if blocking := [f"check {c['name']} failed: {c['problem']}" for c in checks if c["is_blocking"]]:
            raise BridgeLifeError("; ".join(blocking))
        for table, frame in frames.items():
            lake.write(table, partition, frame)
        counts = {table: len(frame) for table, frame in frames.items()}
        seals = {table: lake.seal(table, partition) for table in frames}
        stamp = Stamp(fingerprint, counts, checks, inputs.notes, time.perf_counter() - started, files=seals)
        lake.write_stamp(stage.name, partition, stamp)
    except Exception as error:
        message = f"{partition}, stage {stage.name}: {cause_of(error)}"
        invalid = error.table if isinstance(error, InvalidTableError) else None
        failed = Stamp(fingerprint, checks=checks, error=message, invalid_table=invalid)
        with suppress(OSError):  # On a full disk, the missing stamp says enough.
            lake.write_stamp(stage.name, partition, failed)
        lake.doubt({part.state for parts in inputs.partitions.values() for part in parts})
        failure = StageError(message)
        if not isinstance(error, BridgeLifeError | OSError):
            failure.add_note(traceback.format_exc())  # Unlike the cause, a note survives leaving a worker.
        raise failure from error
    return stamp


def is_sound(inputs: Inputs) -> bool:
    """Whether the partition is current, and its tables in the lake still fare as its stamp says."""
    stage, partition, lake = inputs.stage, inputs.partition, inputs.lake
    stamp = lake.stamp(stage.name, partition)
    if stamp is None or stamp.error or stamp.fingerprint != inputs.fingerprint:
        return False
    if not lake.has(stage.name, partition, stamp):
        return False
    try:
        frames = {t: validate(catalogue()[t], lake.read(t, [partition])) for t in stage.writes}
    except Exception:
        return False
    counts = {table: len(frame) for table, frame in frames.items()}
    return (counts, [_evaluate(c, frames, inputs) for c in stage.checks]) == (stamp.row_counts, stamp.checks)
