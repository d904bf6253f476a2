"""Errors whose message is written for the user, and is shown without a traceback."""

import re

DISK_FULL = (
    "the disk is full, or cannot be written to. The last database is whole; free some space and run again"
)


class BridgeLifeError(Exception):
    """Work could not be done. The command exits with status 1."""


class InputError(BridgeLifeError):
    """A file cannot be used. The message names the file, the line where there is one, and the cause."""


class UsageError(BridgeLifeError):
    """An option or a setting is wrong. The command exits with status 2."""


def is_disk_full(error: BaseException | str) -> bool:
    """By the words of the system, which DuckDB and Arrow pass on, or by SQLite's."""
    return (
        re.search("No space left on device|quota exceeded|disk is full|disk I/O error", str(error))
        is not None
    )


def cause_of(error: BaseException) -> str:
    """An error in words. One that was not written for the user is named by its type."""
    return str(error) if isinstance(error, BridgeLifeError | OSError) else f"{type(error).__name__}: {error}"
