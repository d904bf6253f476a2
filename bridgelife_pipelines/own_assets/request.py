"""What a user asks of a fit, and what it gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bridgelife_pipelines.calculator.inputs import Level
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.markov.calculator import ScaleChain
from bridgelife_pipelines.measures.calculator import MeasureModel
from bridgelife_pipelines.survival.asset_ages import Calendar
from bridgelife_pipelines.survival.calculator import Regression

OwnModel = Regression | ScaleChain | MeasureModel


@dataclass(frozen=True)
class FitRequest:
    """The options of `bridgelife fit`, and the like keys of an asset class in the settings."""

    path: Path
    family: str | None = None
    covariates: tuple[str, ...] = ()
    scale: tuple[Level, ...] = ()
    measure: str | None = None
    threshold: Level | None = None
    calendar: Calendar = field(default_factory=Calendar)


@dataclass(frozen=True)
class Fitted:
    """`summary` holds the keys of `fit --json`. There is no model unless its `status` is ok."""

    summary: dict[str, Any]
    model: OwnModel | None

    def model_of(self, path: Path) -> OwnModel:
        if self.model is None:
            raise BridgeLifeError(f"{path}: no fit ({self.summary['status']}): {self.summary['reason']}")
        return self.model
