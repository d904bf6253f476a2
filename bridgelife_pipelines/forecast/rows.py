"""The fitted flows as the rows of `forecast_coefficients` and `forecast_parameters`, and back."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS, RATING_COUNT
from bridgelife_pipelines.forecast.facts import TRAITS
from bridgelife_pipelines.forecast.flows import BRIDGE, EVENTS, SUBJECTS, TERMS, Flows
from bridgelife_pipelines.settings.forecast import LONGEST_HORIZON_YEARS

# Takes a table's name, and the columns wanted or None for all.
Read = Callable[[str, Sequence[str] | None], pd.DataFrame]

_BY_COMPONENT = (len(COMPONENTS), len(SUBJECTS))
# The fields of `Flows` that are not coefficients. No other axis is as long as one of components.
_SHAPES: dict[str, tuple[int, ...]] = {
    "waves": (len(EVENTS), len(SUBJECTS), RATING_COUNT),
    "landings": (len(EVENTS), len(COMPONENTS), RATING_COUNT, RATING_COUNT),
    "new_ratings": (2, len(COMPONENTS), RATING_COUNT),
    "has_history": (len(COMPONENTS),),
    "fall_covariance": (len(COMPONENTS), len(TERMS), len(TERMS)),
    "trend_variances": (LONGEST_HORIZON_YEARS + 1, 2),
    **dict.fromkeys(("togetherness", "removal_share", "growth"), (2,)),
    **dict.fromkeys(("wave_left", "usual_age", "new_age", "fall_swing"), ()),
}


def coefficient_rows(flows: Flows) -> pd.DataFrame:
    """A trait that the state's files lack has no effect, and no row."""
    centers = np.append(np.full(len(TERMS) - len(TRAITS), np.nan), flows.usual_traits)
    is_used = ~np.isin(TERMS, TRAITS) | ~np.isnan(centers)
    event, subject, term = cells = np.nonzero((flows.errors > 0) & is_used)
    return pd.DataFrame(
        {
            "component": np.take(SUBJECTS, subject),
            "model": [flows.model_name(each % BRIDGE) for each in subject.tolist()],
            "event": np.take(EVENTS, event),
            "term": np.take(TERMS, term),
            "estimate": flows.estimates[cells],
            "standard_error": flows.errors[cells],
            "odds_ratio": np.exp(flows.estimates[cells]),
            "reference_value": centers[term],
        }
    )


def parameter_rows(flows: Flows) -> pd.DataFrame:
    """Zeros have no rows."""
    frames = []
    for name, shape in _SHAPES.items():
        values = np.ravel(getattr(flows, name)).astype(float)
        position = np.flatnonzero(values)
        axis = next((axis for axis, length in enumerate(shape) if length in _BY_COMPONENT), None)
        subject = BRIDGE if axis is None else np.unravel_index(position, shape)[axis]
        columns = {"component": np.take(SUBJECTS, subject), "position": position, "value": values[position]}
        frames.append(pd.DataFrame(columns).assign(parameter=name))
    return pd.concat(frames)


def read_flows(read: Read) -> Flows:
    """From a state's FLOW_TABLES."""
    rows, parameters = read("forecast_coefficients", None), read("forecast_parameters", None)
    axes = {"event": EVENTS, "component": SUBJECTS, "term": TERMS}
    cells = tuple(pd.Index(names).get_indexer(rows[column]) for column, names in axes.items())
    estimates, errors = np.zeros((2, *map(len, axes.values())))
    estimates[cells], errors[cells] = rows["estimate"], rows["standard_error"]
    centers = rows.groupby("term")["reference_value"].first().reindex(TRAITS).to_numpy()
    fields = {name: np.zeros(shape) for name, shape in _SHAPES.items()}
    for name, own in parameters.groupby("parameter"):
        fields[name].flat[own["position"]] = own["value"]
    return Flows(estimates=estimates, errors=errors, usual_traits=centers, **fields)
