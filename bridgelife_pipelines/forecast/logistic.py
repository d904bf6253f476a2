"""Logistic regression with an offset and a normal prior, by Newton's method."""

import numpy as np

_MOST_ITERATIONS = 50
# Twice the log-posterior that is left to gain; a standard error is worth 1.
_TOLERANCE = 1e-2
# No row's log-odds moves further than this in one iteration, which keeps Newton's method from overshooting.
_LONGEST_STEP = 3.0
# The information is computed again once the log-odds have moved this far, as a root mean square over it.
_STALE_DISTANCE = 0.1
# Blocks of this many rows stay in the processor's cache.
_BLOCK_SIZE = 2000
# A large fit starts from the fit to one row in so many.
_THINNING = 7


def fit_logistic(
    design: np.ndarray, offset: np.ndarray, events: np.ndarray, trials: np.ndarray, prior_sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mode and the information there. `design` is `[term, row]`; counts need not be whole."""
    precision = np.diag(prior_sd**-2.0)
    estimate = np.zeros(len(design))
    offset, events, trials = (each.astype(design.dtype) for each in (offset, events, trials))
    if len(offset) > _THINNING * _BLOCK_SIZE:
        few = slice(None, None, _THINNING)
        estimate, _ = fit_logistic(design[:, few].copy(), offset[few], events[few], trials[few], prior_sd)
    log_odds = offset + estimate.astype(design.dtype) @ design
    distance = np.inf
    for _ in range(_MOST_ITERATIONS):
        chance = 1 / (1 + np.exp(-log_odds))
        if distance > _STALE_DISTANCE:
            weights, distance = trials * chance * (1 - chance), 0.0
            information = _weighted_squares(design, weights) + precision
        gradient = design @ (events - trials * chance) - precision @ estimate
        step = np.linalg.solve(information, gradient)
        change = step.astype(design.dtype) @ design
        length = _LONGEST_STEP / np.abs(change).max(initial=_LONGEST_STEP)
        estimate, log_odds = estimate + length * step, log_odds + length * change
        distance += length * np.sqrt(weights @ change**2 / (weights.sum() + 1e-9))
        if gradient @ step < _TOLERANCE:
            break
    return estimate, information


def _weighted_squares(design: np.ndarray, weights: np.ndarray) -> np.ndarray:
    total, roots = np.zeros((len(design), len(design))), np.sqrt(weights)
    for start in range(0, len(weights), _BLOCK_SIZE):
        scaled = design[:, start : start + _BLOCK_SIZE] * roots[start : start + _BLOCK_SIZE]
        total += scaled @ scaled.T
    return total
