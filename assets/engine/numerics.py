"""Sets a process up for the stages' arithmetic."""

import ctypes
import importlib
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_M_TOP_PAD, _M_MMAP_THRESHOLD = -2, -3  # From glibc's malloc.h.


@cache
def keep_freed_memory() -> None:
    """glibc hands large temporary arrays back to the system; faulting them in again doubles a fit's time."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_TOP_PAD, 64 << 20)
        libc.mallopt(_M_MMAP_THRESHOLD, 32 << 20)


@cache
def _thread_pools() -> ThreadpoolController:
    importlib.import_module("scipy.linalg")  # The controller finds only the libraries that are loaded.
    return ThreadpoolController()


@contextmanager
def for_a_stage() -> Iterator[None]:
    keep_freed_memory()
    # States fill the cores, and the last digits of a sum depend on the number of BLAS threads.
    with _thread_pools().limit(limits=1):
        yield
