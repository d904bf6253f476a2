"""Judges whether two records describe one bridge, from place, description, year built and geometry.

The score adds a weight for each field that agrees and takes one off for each that differs; an unknown field
counts for nothing (Fellegi and Sunter's model of record linkage, with fixed weights).
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.spatial import KDTree

from bridgelife_pipelines.history.inspections import numbers

EARTH_RADIUS_M = 6_371_000
TEXTS = ("features_crossed", "facility_carried", "location")

# Field: weight when it agrees, weight when it differs, the difference that still counts as agreement.
_WEIGHTS = {
    "county_code": (1.0, -5.0, 0),
    "features_crossed": (3.0, -1.0, 0),
    "facility_carried": (3.0, -1.0, 0),
    "location": (4.0, -1.0, 0),
    "year_built": (4.0, -4.0, 0),
    "length_m": (3.0, -1.0, 0.15),
    "max_span_m": (2.0, -1.0, 0.15),
    "deck_width_m": (1.5, -0.5, 0.15),
    "roadway_width_m": (1.0, -0.5, 0.15),
    "main_span_count": (0.5, -1.0, 0),
    "skew_degrees": (0.5, -1.0, 0),
    "material_code": (0.5, -1.5, 0),
    "design_code": (0.5, -1.0, 0),
    "owner_code": (0.5, -1.5, 0),
}
# Old coordinates are often rounded to a tenth of a minute, or plainly wrong, so distance counts gently.
_DISTANCES_M, _DISTANCE_WEIGHTS = (10, 50, 300, 2_000, 10_000), (6.0, 4.0, 3.0, 0.0, -3.0)
_NEAR_M = 1_000
MINIMUM_SCORE = 14.0
MINIMUM_LEAD = 3.0

# Only records that agree on one of these sets, or are neighbors, are compared.
_BLOCKS = (
    ("features_crossed", "facility_carried"),
    ("county_code", "location"),
    ("year_built", "length_m"),
    ("year_built", "features_crossed"),
    ("year_built", "facility_carried"),
    ("length_m", "max_span_m", "deck_width_m"),
)
_LARGEST_BLOCK_PAIRS = 2_500
_NEIGHBOURS = 4

_SPELLINGS = {
    "AVE": "AVENUE AV",
    "BLVD": "BOULEVARD",
    "BR": "BRANCH",
    "CO": "COUNTY",
    "CR": "CREEK CRK CK",
    "DR": "DRIVE",
    "E": "EAST",
    "FK": "FORK",
    "HWY": "HIGHWAY",
    "I": "INTERSTATE IS",
    "LN": "LANE",
    "MI": "MILE MILES",
    "N": "NORTH",
    "PKWY": "PARKWAY",
    "RD": "ROAD",
    "RIV": "RIVER RV",
    "RR": "RAILROAD",
    "RT": "ROUTE RTE",
    "S": "SOUTH",
    "ST": "STREET",
    "TRIB": "TRIBUTARY",
    "W": "WEST",
    "": "OF TO THE",
}
_ABBREVIATIONS = {word: short for short, words in _SPELLINGS.items() for word in words.split()}

COLUMNS = (*_WEIGHTS, "latitude", "longitude")
Pairs = tuple[np.ndarray, np.ndarray]


class Likeness:
    """Compares rows of one frame of records, which its methods take by position."""

    def __init__(self, records: pd.DataFrame) -> None:
        self._fields = {
            name: _text_codes(records[name]) if name in TEXTS else numbers(records[name]) for name in _WEIGHTS
        }
        self._latitude, self._longitude = numbers(records["latitude"]), numbers(records["longitude"])

    def score(self, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        total = np.nan_to_num(np.interp(self._distance_m(old, new), _DISTANCES_M, _DISTANCE_WEIGHTS))
        for name, (for_agreeing, for_differing, _) in _WEIGHTS.items():
            total += for_agreeing * self._agrees(name, old, new) + for_differing * self._differs(
                name, old, new
            )
        return total

    def is_other_bridge(self, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Whether an id has passed to another structure somewhere else. A replacement keeps its place."""
        is_other = self._differs("year_built", old, new) & ~self._agrees("length_m", old, new)
        old, new = old[is_other], new[is_other]
        distance = self._distance_m(old, new)
        has_moved = (distance > _NEAR_M) | (self._differs("county_code", old, new) & np.isnan(distance))
        is_renamed = np.all([self._differs(name, old, new) for name in TEXTS], axis=0)
        is_other[is_other] = has_moved & is_renamed
        return is_other

    def best_matches(self, old: np.ndarray, new: np.ndarray) -> Pairs:
        """Positions in `old` and `new` of the pairs that score well, and well above any rival for either."""
        found = [self._neighbours(old, new), *(self._block(names, old, new) for names in _BLOCKS)]
        left, right = np.divmod(np.unique(np.concatenate([i * len(new) + j for i, j in found])), len(new))
        score = self.score(old[left], new[right])
        is_clear = (score >= MINIMUM_SCORE) & _leads(left, score) & _leads(right, score)
        return left[is_clear], right[is_clear]

    def _agrees(self, name: str, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        return np.abs(self._fields[name][old] - self._fields[name][new]) <= _WEIGHTS[name][2]

    def _differs(self, name: str, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        return np.abs(self._fields[name][old] - self._fields[name][new]) > _WEIGHTS[name][2]

    def _points_m(self, rows: np.ndarray) -> np.ndarray:
        north, east = np.radians(self._latitude[rows]), np.radians(self._longitude[rows])
        unit = (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
        return EARTH_RADIUS_M * np.column_stack(unit)

    def _distance_m(self, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        return np.linalg.norm(self._points_m(old) - self._points_m(new), axis=1)

    def _neighbours(self, old: np.ndarray, new: np.ndarray) -> Pairs:
        before, after = self._points_m(old), self._points_m(new)
        left, right = (np.flatnonzero(np.isfinite(points[:, 0])) for points in (before, after))
        distance, nearest = KDTree(before[left]).query(
            after[right], _NEIGHBOURS, distance_upper_bound=_NEAR_M
        )
        is_near = np.isfinite(distance)
        return left[nearest[is_near]], right[np.nonzero(is_near)[0]]

    def _block(self, names: tuple[str, ...], old: np.ndarray, new: np.ndarray) -> Pairs:
        """All pairs that agree on some fields, but for values so common that they identify nothing."""
        rows = np.concatenate([old, new])
        key, is_known = np.zeros(len(rows), dtype=int), np.ones(len(rows), dtype=bool)
        for name in names:
            code = pd.factorize(self._fields[name][rows].round(1))[0]
            key, is_known = pd.factorize(key * len(rows) + code)[0], is_known & (code >= 0)
        left, right = np.flatnonzero(is_known[: len(old)]), np.flatnonzero(is_known[len(old) :])
        left = left[np.argsort(key[left], kind="stable")]
        right_key = key[len(old) + right]
        start = np.searchsorted(key[left], right_key)
        size = np.searchsorted(key[left], right_key, "right") - start
        size[size * np.bincount(right_key)[right_key] > _LARGEST_BLOCK_PAIRS] = 0
        position = np.arange(size.sum()) + np.repeat(start - (np.cumsum(size) - size), size)
        return left[position], np.repeat(right, size)


def _text_codes(text: pd.Series) -> np.ndarray:
    """A number for each distinct text, whatever its case, punctuation and abbreviations; NaN for none."""
    code, distinct = pd.factorize(text)
    phrases = pa.array(distinct.str.upper().str.replace("[^A-Z0-9]+", " ", regex=True).tolist(), pa.string())
    words = pc.split_pattern(phrases, " ")
    short = pa.array(_ABBREVIATIONS.values()).take(pc.index_in(words.values, pa.array(_ABBREVIATIONS.keys())))
    plain = pc.binary_join(pa.ListArray.from_arrays(words.offsets, pc.coalesce(short, words.values)), "")
    is_empty = pc.binary_length(plain).to_numpy() == 0
    return np.append(np.where(is_empty, np.nan, plain.dictionary_encode().indices), np.nan)[code]


def _leads(group: np.ndarray, score: np.ndarray) -> np.ndarray:
    """Whether each score beats every other in its group by the minimum lead."""
    best = np.full(group.max(initial=0) + 1, -np.inf)
    np.maximum.at(best, group, score)
    is_close = score > best[group] - MINIMUM_LEAD
    return is_close & (np.bincount(group, is_close)[group] == 1)
