"""Positions: items 16 and 17 as degrees, and whether they lie in or near their state."""

from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from bridgelife_pipelines import published
from bridgelife_pipelines.nbi.decoder import Decoder
from bridgelife_pipelines.nbi.items import DISAGREEMENT

_EAST_OF_GREENWICH, _SOUTH_OF_EQUATOR = ("GU", "MP"), ("AS",)
# About 25 km, for border bridges and for positions that were read off a map.
_MARGIN_DEGREES = 0.25
# About a kilometer.
SAME_PLACE_DEGREES = 0.01


@cache
def _extents() -> pd.DataFrame:
    """Each state's least and greatest latitude, longitude, and their sum and difference: an octagon.

    From the Census Bureau's cartographic boundaries of 2017. Longitudes run west from Greenwich, past -180.
    """
    with (files(published) / "data" / "state_extents.csv").open() as file:
        return pd.read_csv(file, index_col="state")


def _unpacked(packed: np.ndarray, highest: float) -> np.ndarray:
    """Degrees from degrees, minutes and hundredths of seconds, or from degrees. What is neither gives 0."""
    size = np.abs(packed)
    size = np.where((size > 180) & (size < highest * 1e4), size * 100, size)  # In whole seconds.
    minutes, seconds = size // 1e4 % 100, size % 1e4 / 100
    degrees = np.where((minutes <= 60) & (seconds <= 60), size // 1e6 + minutes / 60 + seconds / 3600, 0)
    return np.where(size > 180, degrees, size)


def _signed(name: str, degrees: np.ndarray, state: str) -> np.ndarray:
    is_positive = state not in _SOUTH_OF_EQUATOR if name == "latitude" else state in _EAST_OF_GREENWICH
    return np.abs(degrees) * (1 if is_positive else -1)


def _is_astray(place: np.ndarray, state: str) -> np.ndarray:
    """True where a position, or the half of one that is given, is too far from the state."""
    latitude, longitude = place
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


def position(read: Decoder, state: str) -> dict[str, np.ndarray]:
    """Signed degrees go before items 16 and 17, unless only those are near the state."""
    packed, given = np.empty((2, 2, read.items.count))
    for axis, (name, item, highest) in enumerate((("latitude", "16", 72), ("longitude", "17", 180))):
        packed[axis] = _signed(name, _unpacked(read.number(name, item, -1e10, 1e10, none=0), highest), state)
        degrees = read.number(name, name, -180, 180, none=0)
        # The western Aleutians are the one place where a state has both signs.
        given[axis] = np.where((state == "AK") & (degrees > 170), degrees, _signed(name, degrees, state))
    is_packed_sound = ~_is_astray(packed, state) & ~np.isnan(packed).any(axis=0)
    place = np.where(np.isnan(given) | (is_packed_sound & _is_astray(given, state)), packed, given)
    differs = is_packed_sound & (np.abs(np.abs(place) - np.abs(packed)) > SAME_PLACE_DEGREES).any(axis=0)
    read.count("latitude", f"{DISAGREEMENT}: the degrees are used, and items 16 and 17 are not", differs)
    is_astray = _is_astray(place, state) & ~np.isnan(place)
    return {
        name: np.round(
            read.drop(name, "not a position in or near the state", place[axis], is_astray[axis]), 6
        )
        for axis, name in enumerate(("latitude", "longitude"))
    }
