"""Everything that is learned from a state's history up to one file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bridgelife_pipelines.components import COMPONENTS, CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.dependence import fit_weights
from bridgelife_pipelines.forecast.fitting import fit_component
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.model import FUTURES, SPAN_COMPONENTS, ComponentModel
from bridgelife_pipelines.forecast.panel import Panel
from bridgelife_pipelines.forecast.prediction import Prediction, predict
from bridgelife_pipelines.forecast.prior import RENEWAL
from bridgelife_pipelines.forecast.removal import fit_removal
from bridgelife_pipelines.forecast.rolling import roll
from bridgelife_pipelines.forecast.sharing import shared
from bridgelife_pipelines.forecast.swings import Swing, fit_swings
from bridgelife_pipelines.forecast.terms import TERMS
from bridgelife_pipelines.settings.forecast import ForecastSettings


def forecast_components(settings: ForecastSettings) -> list[str]:
    """The order of the component axis everywhere: the condition components come first."""
    return [c for c in COMPONENTS if c in CONDITION_COMPONENTS or c in settings.extra_components]


@dataclass(frozen=True)
class Forecaster:
    models: list[ComponentModel]
    dependence: dict[str, np.ndarray]
    swings: dict[tuple[str, str], Swing]

    def predict(self, inventory: Inventory, future: str, horizons: Sequence[int]) -> Prediction:
        return predict(
            partial(roll, self.models, future=future), inventory, horizons, self.dependence[future]
        )

    def shifted(self, events: Sequence[int], log_odds: float) -> "Forecaster":
        """The same, with some events made likelier for every bridge."""
        shift = np.zeros_like(self.models[0].estimates)
        shift[list(events), TERMS.index("intercept")] = log_odds
        # Leaving the file is how some states record a renewal.
        factor = np.exp(log_odds * (RENEWAL in events))
        models = [
            replace(m, estimates=m.estimates + shift, removal=m.removal.times(factor)) for m in self.models
        ]
        return replace(self, models=models)


def fit_forecaster(
    panel: Panel, present: np.ndarray, year: int, settings: ForecastSettings, futures: Sequence[str] = FUTURES
) -> Forecaster:
    """From a panel that ends with the file of `year`, which holds the bridges numbered in `present`."""
    models = [fit_component(panel, *each, settings) for each in enumerate(forecast_components(settings))]
    models[: len(SPAN_COMPONENTS)] = shared(models[: len(SPAN_COMPONENTS)])
    removal = fit_removal(panel, present, settings.half_life_years)
    # The other components' low ratings do not make a bridge poor.
    models[: len(CONDITION_COMPONENTS)] = [
        replace(m, removal=removal) for m in models[: len(CONDITION_COMPONENTS)]
    ]
    dependence = {future: fit_weights(models, panel, future) for future in futures}
    return Forecaster(models, dependence, fit_swings(panel, year, settings.half_life_years))
