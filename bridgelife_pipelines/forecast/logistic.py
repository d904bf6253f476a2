"""Logistic regression with an offset and a normal prior, by Newton's method."""

import numpy as np
from scipy.special import expit

_MOST_ITERATIONS = 50
# Twice the log-posterior that is left to gain; a standard error is worth 1.
_TOLERANCE = 1e-2
# No row's log-odds moves further than this in one iteration, which keeps Newton's method from overshooting.
_LONGEST_STEP = 3.0


def fit_logistic(
    design: np.ndarray, offset: np.ndarray, events: np.ndarray, trials: np.ndarray, prior_sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mode and the information there. `design` is `[term, row]`; counts need not be whole."""
    precision = np.diag(prior_sd**-2.0)
    estimate = np.zeros(len(design))
    log_odds = offset
    for _ in range(_MOST_ITERATIONS):
        chance = expit(log_odds)
        scaled = design * np.sqrt(trials * chance * (1 - chance)).astype(design.dtype)
        information = scaled @ scaled.T + precision
        gradient = design @ (events - trials * chance).astype(design.dtype) - precision @ estimate
        step = np.linalg.solve(information, gradient)
        change = step.astype(design.dtype) @ design
        length = _LONGEST_STEP / np.abs(change).max(initial=_LONGEST_STEP)
        estimate, log_odds = estimate + length * step, log_odds + length * change
        if gradient @ step < _TOLERANCE:
            break
    return estimate, information
