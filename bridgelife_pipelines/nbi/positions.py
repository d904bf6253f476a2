"""Positions: items 16 and 17 as degrees, and whether they lie in or near their state."""

from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from bridgelife_pipelines import published

_EAST_OF_GREENWICH, _SOUTH_OF_EQUATOR = ("GU", "MP"), ("AS",)
# About 25 km, for border bridges and for positions that were read off a map.
_MARGIN_DEGREES = 0.25


@cache
def _extents() -> pd.DataFrame:
    """Each state's least and greatest latitude, longitude, and their sum and difference: an octagon.

    From the Census Bureau's cartographic boundaries of 2017. Longitudes run west from Greenwich, past -180.
    """
    with (files(published) / "data" / "state_extents.csv").open() as file:
        return pd.read_csv(file, index_col="state")


def unpacked(packed: np.ndarray, highest: float) -> np.ndarray:
    """Degrees from degrees, minutes and hundredths of seconds, or from degrees. What is neither gives 0."""
    size = np.abs(packed)
    size = np.where((size > 180) & (size < highest * 1e4), size * 100, size)  # In whole seconds.
    minutes, seconds = size // 1e4 % 100, size % 1e4 / 100
    degrees = np.where((minutes <= 60) & (seconds <= 60), size // 1e6 + minutes / 60 + seconds / 3600, 0)
    return np.where(size > 180, degrees, size)


def signed(name: str, degrees: np.ndarray, state: str) -> np.ndarray:
    is_positive = state not in _SOUTH_OF_EQUATOR if name == "latitude" else state in _EAST_OF_GREENWICH
    return np.abs(degrees) * (1 if is_positive else -1)


def is_astray(latitude: np.ndarray, longitude: np.ndarray, state: str) -> np.ndarray:
    """True where a position, or the half of one that is given, is too far from the state."""
    extent, west = _extents().loc[state], np.where(longitude > 0, longitude - 360, longitude)
    found = np.zeros(len(latitude), bool)
    for name, values, margin in (
        ("latitude", latitude, _MARGIN_DEGREES),
        ("longitude", west, _MARGIN_DEGREES),
        ("sum", latitude + west, 2 * _MARGIN_DEGREES),
        ("difference", latitude - west, 2 * _MARGIN_DEGREES),
    ):
        found |= (values < extent[f"least_{name}"] - margin) | (values > extent[f"greatest_{name}"] + margin)
    return found
