"""The file in which a life model is kept: its keys and limits, and the model that it stands for."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field, model_validator

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.inputs import Input
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.markov.calculator import ScaleChain
from bridgelife_pipelines.markov.chain import BAND_COUNT
from bridgelife_pipelines.markov.chain_life import ChainLife
from bridgelife_pipelines.markov.own_scale import MONTH
from bridgelife_pipelines.markov.panel import Rates
from bridgelife_pipelines.markov.scale import Scale
from bridgelife_pipelines.measures.calculator import MeasureModel
from bridgelife_pipelines.measures.curve import EXPONENTS, Curve
from bridgelife_pipelines.own_assets.request import OwnModel
from bridgelife_pipelines.settings.section import ScaleState, Section
from bridgelife_pipelines.settings.survival import FamilyName
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.families import family_named
from bridgelife_pipelines.survival.model import LifeModel

FILE_FORMAT = 1
STEP_YEARS = {"year": 1.0, "month": MONTH}
_ROUNDING = 0.002


def _rectangular(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if len(set(map(len, rows))) != 1:
        raise ValueError("must be rows of equal length")
    return rows


Matrix = Annotated[tuple[tuple[float, ...], ...], AfterValidator(_rectangular)]


def file_order(rates: Rates) -> np.ndarray:
    """The places in `Rates.vector` of a file's rates and shares, which start from the best state."""
    places = rates.at(np.arange(len(rates.vector), dtype=float))
    return np.concatenate([places.log_rates[:, ::-1].ravel(), places.skip_logits[::-1]]).astype(int)


class InputKeys(Section):
    low: float
    high: float
    default: float | None = None
    is_flag: bool = False
    baseline: str | None = None


class ModelHead(Section):
    """What every file starts with, and by which the rest is read."""

    model_config = ConfigDict(extra="ignore")

    format: int = FILE_FORMAT
    kind: Literal["lifetime", "markov", "curve"]

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        if self.format > FILE_FORMAT:
            raise ValueError(f"it is in format {self.format}, from a later BridgeLife; upgrade to read it")
        return self


class ModelFile(ModelHead):
    model_config = ConfigDict(extra="forbid")

    description: str = "A model of your own"
    source: str = "Your model file"
    oldest_age_years: float | None = Field(None, gt=0)
    cautions: tuple[str, ...] = ()
    covariance: Matrix | None = None

    def model(self) -> OwnModel:
        raise NotImplementedError

    @model_validator(mode="after")
    def _is_a_model(self) -> Self:
        try:
            self.model()
        except UsageError as error:
            raise ValueError(str(error)) from error
        return self

    @property
    def _oldest_age(self) -> float:
        return self.oldest_age_years or math.inf

    def _covariance(self, size: int) -> Floats | None:
        if self.covariance is None:
            return None
        matrix = np.array(self.covariance)
        if matrix.shape != (size, size):
            raise ValueError(
                f"covariance must have {size} rows and columns; delete it if the model has changed"
            )
        try:
            np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            raise ValueError("covariance is not positive definite") from None
        return matrix


class _WithInputs(ModelFile):
    inputs: dict[str, InputKeys] = Field({})

    def _inputs(self, covariates: Sequence[str]) -> dict[str, Input]:
        if set(covariates) != set(self.inputs):
            raise ValueError(
                f"inputs must describe each covariate, and no other: {', '.join(covariates) or 'none'}"
            )
        return {
            name: Input("", **self.inputs[name].model_dump(), may_be_negative=True) for name in covariates
        }


class LifetimeFile(_WithInputs):
    family: FamilyName
    parameters: dict[str, float]

    def model(self) -> Regression:
        covariance = self._covariance(len(self.parameters))
        own = family_named(self.family).parameter_names
        if covariance is not None and list(self.parameters)[: len(own)] != list(own):
            raise ValueError(f"parameters must start with {' and '.join(own)}, as the covariance does")
        life = LifeModel.of(self.family, self.parameters, covariance)
        inputs = self._inputs(life.covariates)
        return Regression(self.description, self.source, life, inputs, None, self._oldest_age, self.cautions)


class MarkovFile(ModelFile):
    """A fit writes `rates`. A chain from elsewhere may be given as one `matrix`."""

    scale: tuple[ScaleState, ...]
    threshold: ScaleState | None = None
    step: Literal["year", "month"] = "year"
    rates: Annotated[Matrix, Field(max_length=BAND_COUNT)] | None = None
    skip_shares: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = ()
    matrix: Matrix | None = None

    def _rates(self, top: int) -> Rates:
        rates, shares = np.array(self.rates), np.array(self.skip_shares[::-1])
        if rates.shape[1] != top or rates.min() <= 0 or len(shares) not in (0, top - 1):
            raise ValueError(
                f"each row of rates must be {top} numbers above zero, and skip_shares {top - 1} or none"
            )
        return Rates(np.log(rates[:, ::-1]), np.log(shares / (1 - shares)))

    def _matrices(self, scale: Scale) -> Floats:
        matrix, count = np.array(self.matrix), len(scale.states)
        if (
            matrix.shape != (count, count)
            or matrix.min() < 0
            or np.abs(matrix.sum(axis=1) - 1).max() > _ROUNDING
        ):
            raise ValueError(f"matrix must be {count} rows of {count} probabilities that add up to 1")
        if np.tril(matrix, -1).any() or not np.triu(matrix, 1)[: scale.top].any(axis=1).all():
            raise ValueError("in matrix, no state may improve, and each one before the threshold must worsen")
        merged = np.column_stack([matrix[:, : scale.top], matrix[:, scale.top :].sum(axis=1)])[
            : scale.top + 1
        ]
        return (merged / merged.sum(axis=1, keepdims=True))[None, ::-1, ::-1]

    def model(self) -> ScaleChain:
        if (self.rates is None) == (self.matrix is None) or (
            self.matrix and (self.covariance or self.skip_shares)
        ):
            raise ValueError("give either rates or matrix; only rates have a covariance and skip_shares")
        scale = Scale.of(self.scale, self.threshold)
        rates = self._rates(scale.top) if self.rates else None
        chain = ChainLife(rates.matrices if rates else self._matrices(scale), 0, STEP_YEARS[self.step])
        covariance = self._covariance(len(rates.vector)) if rates else None
        if rates and covariance is not None:
            covariance = covariance[np.ix_(file_order(rates), file_order(rates))]
        return ScaleChain(
            self.description, self.source, scale, chain, rates, covariance, self._oldest_age, self.cautions
        )


class CurveFile(_WithInputs):
    measure: str
    threshold: float
    does_rise: bool
    is_logged: bool = False
    level: float
    slope: float
    exponent: float = Field(1.0, ge=EXPONENTS[0], le=EXPONENTS[1])
    scatter: Matrix = ((0, 0), (0, 0))
    noise: float = Field(0, ge=0)
    effects: dict[str, tuple[float, float]] = Field({})

    def model(self) -> MeasureModel:
        scatter = np.array(self.scatter, float)
        is_square = scatter.shape == (2, 2) and scatter.diagonal().min() >= 0
        if not is_square or not 0 <= scatter[0, 1] * scatter[1, 0] <= 1.0001 * scatter.diagonal().prod():
            raise ValueError("scatter must be a covariance matrix of two rows and columns")
        levels, slopes = np.array([(self.level, self.slope), *self.effects.values()]).T
        curve = Curve(self.is_logged, tuple(self.effects), levels, slopes, self.exponent, scatter, self.noise)
        return MeasureModel(
            self.description,
            self.source,
            self.measure,
            curve,
            self.threshold,
            self.does_rise,
            self._inputs(curve.covariates),
            self._covariance(len(curve.vector)),
            self._oldest_age,
            self.cautions,
        ).ending_at(self.threshold)


MODEL_FILES: dict[str, type[ModelFile]] = {"lifetime": LifetimeFile, "markov": MarkovFile, "curve": CurveFile}
