"""A sample's survival curve without work, and each family's closest model of it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtri

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.survival.correction import chain
from bridgelife_pipelines.survival.correction.posterior import Posterior
from bridgelife_pipelines.survival.correction.prior import national_prior
from bridgelife_pipelines.survival.fitting import Fit, fit
from bridgelife_pipelines.survival.life import Life
from bridgelife_pipelines.survival.lifetimes import Lifetimes
from bridgelife_pipelines.survival.model import LifeModel
from bridgelife_pipelines.survival.national import national_life, spread_between_states

_CELL_YEARS = 2
# One file and the nation's figures share errors, since neither sees how the state's older bridges wear today.
# So however many bridges it has, a file's 90% interval spans all but a factor of two.
_LEAST_ONE_FILE_ERROR = np.log(1.99) / (2 * ndtri(0.95))


def _ends(survival: Floats) -> Floats:
    """The share that ends in each cell of ages, and last the share that outlives them all."""
    return -np.diff(survival[..., ::_CELL_YEARS], append=0)


@dataclass(frozen=True, eq=False)
class CorrectedCurve:
    """S at `ages` for a bridge with the `typical` covariates, and its slope in each chain parameter.

    `covariance` is of those parameters and then the `coefficients`. Where `median_error` is given, it is the
    standard error of the log of the median, and `covariance` only says how the rest varies with that.
    """

    ages: Floats
    survival: Floats
    slopes: Floats
    typical: dict[str, float]
    coefficients: Floats
    covariance: Floats
    gain: float
    median_error: float | None = None

    @classmethod
    def of(
        cls, posterior: Posterior, threshold: int, values: dict[str, Floats], typical: dict[str, float]
    ) -> "CorrectedCurve":
        """`values` are the covariates of the posterior's observations. A missing one counts as typical."""
        component = posterior.observations.component
        x = np.zeros((len(typical), len(posterior.observations.rows)))
        for row, (name, centre) in zip(x, typical.items(), strict=True):
            row[:] = np.nan_to_num(values[name] - centre)
        spreads = np.where(np.ptp(x, axis=1) > 0, x.std(axis=1), 1)
        estimate = posterior.estimate(x / spreads[:, None])
        theta, effects = np.split(estimate.vector, [chain.PARAMETER_COUNT])
        curves = chain.survival_without_work(component, chain.with_nudges(theta), threshold)
        # Falls quicken with age, so twice the pace is not quite half the life.
        per_pace = chain.value_and_slopes(chain.log_median(curves))[1][chain.LEVEL].sum()
        units = np.append(np.ones(len(theta)), per_pace / spreads)
        curve = cls(
            np.arange(curves.shape[1], dtype=float),
            *chain.value_and_slopes(curves),
            typical,
            effects * per_pace / spreads,
            estimate.covariance * np.outer(units, units),
            estimate.gain,
        )
        if posterior.is_one_file:
            return curve._with_the_nation(component, threshold, estimate.pace_variance * per_pace**2)
        return curve

    def _with_the_nation(self, component: str, threshold: int, sampling_variance: float) -> "CorrectedCurve":
        """Stretches one file's curve so that its median is the geometric mean of its own and the nation's.

        Log medians differ between states with variance τ². One file shows how yesterday's bridges wore while
        young, and its error is taken to be as large, with the sampling variance v on top. So the two count
        alike, the chain's prior having allowed for v, and at least τ²·(τ² + v)/(2τ² + v) is left.
        """
        national = national_life(component, threshold).model.at().median_life()
        stretch = np.sqrt(national / np.exp(chain.log_median(self.survival[None])))
        between = spread_between_states() ** 2
        variance = between * (between + sampling_variance) / (2 * between + sampling_variance)
        own = slice(chain.PARAMETER_COUNT, None)
        covariance = block_diag(national_prior(component)[1], self.covariance[own, own])
        error = max(np.sqrt(variance), _LEAST_ONE_FILE_ERROR)
        return replace(
            self,
            ages=self.ages * stretch,
            coefficients=self.coefficients / 2,  # The nation's life has none.
            covariance=covariance,
            median_error=error,
        )

    def rmse(self, model: LifeModel, last_age: float) -> float:
        errors = model.at(self.typical).survival(self.ages) - self.survival
        return float(np.sqrt(np.mean(errors[self.ages <= last_age] ** 2)))

    def fit(self, family: str, size: float) -> Fit:
        """By maximum likelihood, as if so many lives had been followed from new and had ended as S says.

        The covariance is the chain's, carried over by the delta method, and owes nothing to `size`.
        """
        centre = np.array(list(self.typical.values()))
        ages = self.ages[::_CELL_YEARS] * np.exp(-self.coefficients @ centre)  # Where covariates are 0.
        weights = size * _ends(self.survival).clip(0)
        found = fit(Lifetimes.of(ages, np.append(ages[1:], np.inf), weights=weights), family)
        if (bare := found.model) is None:
            return found
        own = np.asarray(bare.vector_covariance) @ _cell_scores(bare, ages) @ (size * _ends(self.slopes)).T
        if self.median_error is not None:
            medians = _nudged(bare).median_life()[:, 0]
            slopes = chain.value_and_slopes(np.log(medians))[1] @ own
            own *= self.median_error / np.sqrt(
                slopes @ self.covariance[: slopes.size, : slopes.size] @ slopes
            )
        jacobian = np.eye(len(own) + len(centre), len(self.covariance), chain.PARAMETER_COUNT - len(own))
        jacobian[: len(own), : chain.PARAMETER_COUNT], jacobian[0, chain.PARAMETER_COUNT :] = own, -centre
        vector, covariance = (
            np.append(bare.vector, self.coefficients),
            jacobian @ self.covariance @ jacobian.T,
        )
        return replace(
            found,
            model=LifeModel(bare.family, tuple(self.typical), vector, covariance),
            log_likelihood=found.log_likelihood + self.gain,
            null_log_likelihood=found.log_likelihood if self.typical else np.nan,
        )


def _nudged(model: LifeModel) -> Life:
    """A column of lives, at `with_nudges` of a model that has no covariates."""
    return LifeModel(model.family, (), chain.with_nudges(model.vector).T[..., None]).at()


def _cell_scores(model: LifeModel, ages: Floats) -> Floats:
    """`[parameter, cell]`: derivatives of the log probability of ending in each cell."""
    log_survival = _nudged(model).log_survival(ages)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ends = log_survival + np.log(-np.expm1(np.diff(log_survival, append=-np.inf)))
        return np.nan_to_num(chain.value_and_slopes(log_ends)[1], posinf=0, neginf=0)
