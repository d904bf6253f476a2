"""The covariates that a bridge's own record gives."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.tables.survival import RECORD_COVARIATES

# The columns of `bridges` or `inspections` that those are made from.
SOURCE_COLUMNS = (
    "deck_area_m2",
    "roadway_width_m",
    "adt",
    "max_span_m",
    "length_m",
    "material_code",
    "is_urban",
    "is_nhs",
)


def _value(frame: pd.DataFrame, name: str) -> np.ndarray:
    if name in frame:
        return numbers(frame[name])
    if name == "is_steel":
        material = _value(frame, "material_code")
        return np.where(np.isnan(material), np.nan, (material == 3) | (material == 4))
    if name == "roadway_area_m2":
        return _value(frame, "length_m") * _value(frame, "roadway_width_m")
    return np.full(len(frame), np.nan)


def covariate_values(frame: pd.DataFrame, names: Iterable[str]) -> dict[str, np.ndarray]:
    """Covariates of rows of `bridges`, `inspections` or `lifetimes`; NaN where the rows lack one."""
    return {name: _value(frame, name) for name in names}


def medians(covariates: Mapping[str, np.ndarray]) -> dict[str, float]:
    return {name: float(np.median(values)) for name, values in covariates.items()}


def with_supplied(frame: pd.DataFrame, supplied: pd.DataFrame) -> pd.DataFrame:
    """The rows with a column for each covariate in `supplied`, which is rows of `bridge_covariates`."""
    columns = {
        str(name): frame["bridge_id"].map(rows.set_index("bridge_id")["value"]).astype(float)
        for name, rows in supplied.groupby("covariate")
        if name not in RECORD_COVARIATES and name not in frame
    }
    return frame.assign(**columns)
