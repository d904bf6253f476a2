"""Newton's method for a log-likelihood, which tells a maximum from a ridge that has none."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

Objective = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]

_MAX_ITERATIONS = 80
_MAX_STEP = 1.5  # Parameters are logarithms, or act on one.
_MAX_TRAVEL = 14.0
_FAR_STRIDE = 23  # Enough to reach 1e140, beyond which no parameter is stated.


class Climb(NamedTuple):
    """Where the search ended. On a `ridge`, `direction` is the way in which the likelihood does not fall."""

    outcome: Literal["maximum", "ridge", "stuck"]
    theta: np.ndarray
    value: float
    hessian: np.ndarray
    direction: np.ndarray


def _is_finite(point: tuple[float, np.ndarray, np.ndarray]) -> bool:
    return bool(np.isfinite(point[0] + point[1].sum() + point[2].sum()))


def maximise(objective: Objective, start: np.ndarray, reach: np.ndarray, tolerance: float = 1e-6) -> Climb:
    """A climb that has gone far is most likely on a ridge, but goes on in case a maximum lies farther out."""
    near = _climb(objective, start, reach, tolerance, stride=1)
    if near.outcome == "maximum" or np.abs(near.theta - start).max() <= _MAX_TRAVEL:
        return near
    far = _climb(objective, near.theta, reach, tolerance, _FAR_STRIDE)
    return far if far.outcome == "maximum" else near


def _climb(
    objective: Objective, start: np.ndarray, reach: np.ndarray, tolerance: float, stride: float
) -> Climb:
    """Climbs until the gain left is below `tolerance` and the step, times `reach`, has died away.

    At a true maximum the two vanish together. A gain that vanishes while the steps stay long means that
    some parameter is running off to infinity.
    """
    theta, point = start, objective(start)
    if not _is_finite(point):
        return Climb("stuck", theta, point[0], point[2], np.zeros_like(start))
    for _ in range(_MAX_ITERATIONS):
        value, gradient, hessian = point
        curvatures, axes = np.linalg.eigh(-hessian)
        floor = max(1e-13 * np.abs(curvatures).max(), 1e-100)
        # Absolute curvatures make the step uphill even where the likelihood is not concave.
        step = axes @ (gradient @ axes / np.maximum(np.abs(curvatures), floor))
        gain = gradient @ step / 2
        if gain < tolerance and curvatures[0] > floor and np.abs(step * reach).max() < np.sqrt(tolerance):
            return Climb("maximum", theta + step, value + gain, hessian, step)
        if gain < 1e-11:
            return Climb("ridge", theta, value, hessian, axes[:, np.abs(curvatures).argmin()])
        if np.abs(theta - start).max() > stride * _MAX_TRAVEL:
            return Climb("ridge", theta, value, hessian, theta - start)
        step *= min(1, stride * _MAX_STEP / np.abs(step).max())
        for _ in range(25):
            point = objective(theta + step)
            if _is_finite(point) and point[0] >= value - 1e-13 * abs(value):
                break
            step /= 3
        else:
            break
        theta = theta + step
    return Climb("stuck", theta, value, hessian, step)
