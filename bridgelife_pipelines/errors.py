"""Errors whose message is written for the user, and is shown without a traceback."""


class BridgeLifeError(Exception):
    """Work could not be done. The command exits with status 1."""


class InputError(BridgeLifeError):
    """A file cannot be used. The message names the file, the line where there is one, and the cause."""


class UsageError(BridgeLifeError):
    """An option or a setting is wrong. The command exits with status 2."""


def cause_of(error: BaseException) -> str:
    """An error in words. One that was not written for the user is named by its type."""
    return str(error) if isinstance(error, BridgeLifeError | OSError) else f"{type(error).__name__}: {error}"
