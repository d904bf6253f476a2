"""SciPy's MILP solver, for yes-or-no choices."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from bridgelife_pipelines.arrays import Floats

_STDOUT = 1


@contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS prints debugging lines from C++ whatever its options, and they would corrupt JSON output."""
    saved = os.dup(_STDOUT)
    try:
        with Path(os.devnull).open("wb") as sink:
            os.dup2(sink.fileno(), _STDOUT)
        yield
    finally:
        os.dup2(saved, _STDOUT)
        os.close(saved)


def minimise_binary(
    costs: Floats, constraints: Sequence[LinearConstraint], **options: float
) -> OptimizeResult:
    """The result of `scipy.optimize.milp` when every variable is 0 or 1."""
    with _silenced():
        return milp(costs, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options=options)
