"""The doubts that a state's history leaves in its forecast."""

from collections.abc import Sequence

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.doubts import DOUBTS, history_doubts
from bridgelife_pipelines.forecast.facts import UNRATED
from bridgelife_pipelines.forecast.flows import Flows
from bridgelife_pipelines.forecast.panel import Panel
from bridgelife_pipelines.markov.estimation import LONG_INTERVAL_YEARS

# A doubt about a smaller share of the structures is left to the stage's notes.
_MATERIAL_SHARE = 0.1


def forecast_doubts(flows: Flows, panel: Panel, ratings: np.ndarray, years: Sequence[int]) -> list[str]:
    """Keys of DOUBTS. `ratings[bridge, component]` are today's, and `years` those of the files."""
    count = len(CONDITION_COMPONENTS)
    is_rated, most = ratings[:, :count] != UNRATED, _MATERIAL_SHARE * len(ratings)
    deck, superstructure, substructure, culvert = is_rated.T
    # Arches and frames under fill have no deck to rate; only a file without deck ratings lacks them.
    is_whole = culvert | (superstructure & substructure & deck.any())
    intervals = np.diff(panel.time)[np.diff(panel.bridge) == 0]
    found = {
        "missing_components": (~is_whole).sum() > most,
        "published_model": flows.is_national,
        "long_intervals": intervals.sum() > LONG_INTERVAL_YEARS * len(intervals),
        **history_doubts(years),
    }
    return [doubt for doubt in DOUBTS if found.get(doubt)]
