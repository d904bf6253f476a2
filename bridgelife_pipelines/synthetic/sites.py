"""Draws the crossings of a synthetic network: all that stays the same when a bridge is replaced."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.states import FIRST_NBI_YEAR
from bridgelife_pipelines.synthetic.places import BOXES

# Building starts this early so that the network has reached its steady state by the first NBI file.
FIRST_YEAR = 1860
_BUILDING_YEARS = 90
_COUNTY_GRID = np.array([[1, 3, 5], [9, 11, 13], [15, 17, 19]])

# Item 26: share of sites, median daily traffic, lanes.
_ROADS = {
    1: (0.05, 18_000, 3),
    2: (0.07, 6_000, 2),
    7: (0.20, 1_200, 2),
    9: (0.35, 250, 2),
    11: (0.07, 50_000, 4),
    14: (0.08, 17_000, 4),
    16: (0.08, 7_000, 2),
    19: (0.10, 1_200, 2),
}
# Items 43A and 43B: share of sites, median span in meters.
_STRUCTURES = {
    (1, 19): (0.20, 3.6),
    (1, 1): (0.10, 8.0),
    (1, 4): (0.05, 12.0),
    (2, 1): (0.07, 12.0),
    (3, 2): (0.18, 19.0),
    (4, 2): (0.12, 29.0),
    (3, 10): (0.02, 38.0),
    (5, 2): (0.15, 24.0),
    (5, 5): (0.08, 16.0),
    (7, 2): (0.03, 7.0),
}


def draw_sites(state: str, count: int, closure_rate: float, rng: np.random.Generator) -> pd.DataFrame:
    """One row per site. A site that closes is followed by a new one, so `count` are open in every year."""
    closed = np.full(count, np.inf)
    if closure_rate > 0:
        closed = FIRST_NBI_YEAR + rng.geometric(closure_rate, count).astype(float)
    closed[closed > 2100] = np.inf
    successors = np.sort(closed[np.isfinite(closed)])
    opened = np.concatenate([FIRST_YEAR + rng.integers(_BUILDING_YEARS, size=count), successors])
    size = len(opened)
    sites = {
        "opened_year": opened.astype(int),
        "closed_year": np.concatenate([closed, np.full(len(successors), np.inf)]),
        "inspection_month": rng.integers(1, 13, size),
        "is_year_built_lost": rng.random(size) < 0.01,
        **_places(state, size, rng),
        **_roads(size, rng),
    }
    return pd.DataFrame({**sites, **_structures(sites["lanes"], sites["is_nhs"], rng)})


def _places(state: str, size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    south, north, west, east = BOXES[state]
    up, across = rng.random((2, size))
    return {
        "latitude": south + up * (north - south),
        "longitude": west + across * (east - west),
        "county_code": _COUNTY_GRID[(3 * up).astype(int), (3 * across).astype(int)],
    }


def _roads(size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    share, traffic, lanes = np.array(list(_ROADS.values())).T
    kind = rng.choice(len(_ROADS), size, p=share)
    road_class = np.array(list(_ROADS))[kind]
    is_nhs = np.isin(road_class, (1, 2, 11, 14))
    return {
        "functional_class_code": road_class,
        "is_nhs": is_nhs,
        "owner_code": np.where(is_nhs, 1, rng.choice([1, 2, 3, 4], size, p=[0.25, 0.5, 0.15, 0.1])),
        "route_number": rng.integers(1, np.where(is_nhs, 40, 900)),
        "lanes": lanes[kind].astype(int),
        "adt": np.clip(np.round(traffic[kind] * rng.lognormal(0, 0.7, size), -1), 10, 300_000).astype(int),
        "truck_percent": rng.integers(1, np.where(is_nhs, 30, 12)),
        "detour_km": rng.geometric(np.where(road_class > 10, 0.3, 0.1)).clip(max=199),
    }


def _structures(lanes: np.ndarray, is_nhs: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    size = len(lanes)
    share, typical_span = np.array(list(_STRUCTURES.values())).T
    kind = rng.choice(len(_STRUCTURES), size, p=share)
    material, design = np.array(list(_STRUCTURES))[kind].T
    is_culvert = design == 19
    span = typical_span[kind] * rng.lognormal(0, 0.3, size)
    spans = rng.geometric(np.where(is_nhs, 0.35, 0.6)) + np.isin(material, (2, 4))
    spans = np.maximum(spans, np.ceil(6.5 / span)).astype(int)
    width = lanes * rng.uniform(3.2, 3.7, size) + rng.uniform(0.6, np.where(is_nhs, 6.0, 3.0))
    is_over_water = is_culvert | (rng.random(size) < np.where(is_nhs, 0.5, 0.85))
    scour = rng.choice(list("8543U"), size, p=[0.6, 0.27, 0.04, 0.04, 0.05])
    return {
        "material_code": material,
        "design_code": design,
        "is_steel": np.isin(material, (3, 4)),
        "is_culvert": is_culvert,
        "is_over_water": is_over_water,
        "scour_code": np.where(is_over_water, scour, "N"),
        "main_span_count": spans,
        "max_span_m": span.round(1),
        "length_m": (span * spans + rng.uniform(0.3, 1.5, size)).round(1),
        "approach_width_m": width.round(1),
        "roadway_width_m": np.where(is_culvert, 0, width).round(1),
        "deck_width_m": np.where(is_culvert, 0, width + 0.9).round(1),
        "skew_degrees": rng.choice([0, 10, 15, 20, 30, 45], size, p=[0.55, 0.1, 0.1, 0.1, 0.1, 0.05]),
        "new_operating_rating_t": rng.normal(68, 11, size).clip(40, 98),
        "capacity_loss_per_year": rng.lognormal(np.log(0.006), 0.6, size),
    }
