"""Copies a large file as cheaply as the system allows."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

_STRIDE_BYTES = 64 << 20


def _copy_in_kernel(source: Path, target: Path) -> bool:
    if sys.platform != "linux":
        return False
    with source.open("rb") as old, target.open("wb") as new:
        while os.copy_file_range(old.fileno(), new.fileno(), _STRIDE_BYTES):
            # Written out and dropped as it goes, the copy neither crowds the memory nor delays the swap.
            os.fdatasync(new.fileno())
            os.posix_fadvise(new.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return target.stat().st_size == source.stat().st_size


def copy_file(source: Path, target: Path) -> None:
    """On a file system that can share blocks, such as XFS, Btrfs or ZFS, no data is written."""
    with suppress(OSError, AttributeError):  # Not every kernel, file system or build of Python can.
        if _copy_in_kernel(source, target):
            return
    shutil.copyfile(source, target)
