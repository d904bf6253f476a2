"""Lets a state's decks, superstructures and substructures learn from one another.

The same inspectors rate them and the same budget repairs them, so a term's three coefficients have a
correlated prior. Each component's likelihood is taken as normal about its own fit (Laplace's method).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from bridgelife_pipelines.forecast.model import ComponentModel
from bridgelife_pipelines.forecast.prior import EVENTS
from bridgelife_pipelines.forecast.terms import prior_sd

_CORRELATION = 0.8


def shared(models: Sequence[ComponentModel]) -> list[ComponentModel]:
    """The models, with the posterior mode under the joint prior in place of each one's own."""
    estimates = np.array([model.estimates for model in models])
    is_fitted = np.concatenate([model.is_fitted for model in models])
    fitted = np.ix_(is_fitted, is_fitted)
    for event in range(len(EVENTS)):
        apart, together = (
            np.linalg.inv(np.kron(r + (1 - r) * np.eye(len(models)), np.diag(prior_sd(event) ** 2))[fitted])
            for r in (0, _CORRELATION)
        )
        information = block_diag(*(model.information[event] for model in models))
        own = estimates[:, event].flatten()
        own[is_fitted] = np.linalg.solve(information - apart + together, information @ own[is_fitted])
        estimates[:, event] = own.reshape(len(models), -1)
    return [replace(model, estimates=each) for model, each in zip(models, estimates, strict=True)]
