"""Everything that is learned from a state's history up to one file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq

from bridgelife_pipelines.components import COMPONENTS, CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.dependence import POOR, fit_weights
from bridgelife_pipelines.forecast.fitting import fit_component
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.model import (
    AS_MAINTAINED,
    FUTURES,
    PUBLISHED_CHAIN,
    SPAN_COMPONENTS,
    ComponentModel,
)
from bridgelife_pipelines.forecast.panel import Panel
from bridgelife_pipelines.forecast.prediction import Prediction, predict
from bridgelife_pipelines.forecast.prior import FALL, RENEWAL, REPAIR
from bridgelife_pipelines.forecast.removal import fit_removal
from bridgelife_pipelines.forecast.rolling import roll
from bridgelife_pipelines.forecast.sharing import shared
from bridgelife_pipelines.forecast.swings import STATE_SD, Swing, fit_swings
from bridgelife_pipelines.forecast.terms import TERMS
from bridgelife_pipelines.settings.forecast import ForecastSettings

_STEADY_YEARS = 10
_MOST_UPKEEP = 2.0
_SAMPLE_SIZE = 4500
# A network with this many poor bridges gets half of the upkeep that its share implies.
_FEW_BRIDGES = 10


def forecast_components(settings: ForecastSettings) -> list[str]:
    """The order of the component axis everywhere: the condition components come first."""
    return [c for c in COMPONENTS if c in CONDITION_COMPONENTS or c in settings.extra_components]


@dataclass(frozen=True)
class Forecaster:
    """`upkeep` is what `_steady_upkeep` found; it acts on as_maintained only."""

    models: list[ComponentModel]
    dependence: dict[str, np.ndarray]
    swings: dict[tuple[str, str], Swing]
    upkeep: float = 0.0

    def predict(self, inventory: Inventory, future: str, horizons: Sequence[int]) -> Prediction:
        rates = self
        if future == AS_MAINTAINED:
            rates = self.shifted("decline", -self.upkeep * STATE_SD["decline"])
            rates = rates.shifted("work", self.upkeep * STATE_SD["work"])
        roller = partial(roll, rates.models, future=future)
        return predict(roller, inventory, horizons, self.dependence[future])

    def shifted(self, direction: str, log_odds: float) -> "Forecaster":
        """The same, with decline or work made likelier for every bridge."""
        shift = np.zeros_like(self.models[0].estimates)
        shift[[RENEWAL, REPAIR] if direction == "work" else [FALL], TERMS.index("intercept")] = log_odds
        # Leaving the file is how some states record a renewal.
        factor = np.exp(log_odds * (direction == "work"))
        models = [
            replace(m, estimates=m.estimates + shift, removal=m.removal.times(factor)) for m in self.models
        ]
        return replace(self, models=models)


def fit_forecaster(
    panel: Panel,
    inventory: Inventory,
    year: int,
    settings: ForecastSettings,
    futures: Sequence[str] = FUTURES,
) -> Forecaster:
    """From a panel that ends with the file of `year`, whose bridges are `inventory`."""
    models = [fit_component(panel, *each, settings) for each in enumerate(forecast_components(settings))]
    spans, condition = slice(len(SPAN_COMPONENTS)), slice(len(CONDITION_COMPONENTS))
    models[spans] = shared(models[spans])
    removal = fit_removal(panel, inventory.bridge, settings.half_life_years)
    models[condition] = [replace(model, removal=removal) for model in models[condition]]
    dependence = {future: fit_weights(models, panel, future) for future in futures}
    forecaster = Forecaster(models, dependence, fit_swings(panel, year, settings.half_life_years))
    if settings.assume_steady_poor_share and all(m.name == PUBLISHED_CHAIN for m in models[condition]):
        return replace(forecaster, upkeep=_steady_upkeep(forecaster, inventory))
    return forecaster


def _steady_upkeep(forecaster: Forecaster, inventory: Inventory) -> float:
    """How much slower decline and faster work must be, in spreads between states, for the poor share to hold.

    Today's share is the only evidence of the balance between the two that a state without history has.
    """
    sample = inventory.rated_sample(_SAMPLE_SIZE)

    @cache
    def poor_counts(upkeep: float) -> np.ndarray:
        prediction = replace(forecaster, upkeep=upkeep).predict(sample, AS_MAINTAINED, [_STEADY_YEARS])
        return prediction.classes[[0, -1], POOR].sum(axis=-1, dtype=float)

    def growth(upkeep: float) -> float:
        today, later = np.log(poor_counts(upkeep) + _FEW_BRIDGES)
        return later - today

    limit = np.sign(growth(0.0)) * _MOST_UPKEEP
    steady = limit if growth(0.0) * growth(limit) >= 0 else brentq(growth, 0.0, limit, xtol=0.01)
    evidence = poor_counts(0.0).mean()
    return float(steady * evidence / (evidence + _FEW_BRIDGES))
