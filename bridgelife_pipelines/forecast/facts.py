"""What the forecast knows of a bridge at one moment, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import (
    COMPONENTS,
    CONDITION_COMPONENTS,
    HIGHEST_POOR_RATING,
    RATING_COUNT,
    rating_column,
)
from bridgelife_pipelines.history.inspections import numbers

UNRATED = -1
RATINGS = np.arange(RATING_COUNT)
# The columns of the components that decide good, fair or poor. They come first on every axis of components.
CONDITION = slice(len(CONDITION_COMPONENTS))

# The columns of `records` and `inspections` that `traits_of` reads.
TRAIT_COLUMNS = (
    "adt",
    "deck_area_m2",
    "max_span_m",
    "material_code",
    "deck_protection_code",
    "is_nhs",
    "is_urban",
    "owner_code",
    "year_reconstructed",
)
TRAITS = (
    "log_adt",
    "log_deck_area",
    "log_max_span",
    "is_steel",
    "is_prestressed",
    "is_timber",
    "is_deck_protected",
    "is_nhs",
    "is_urban",
    "is_state_owned",
    "is_reconstructed",
)
RECONSTRUCTED = TRAITS.index("is_reconstructed")


class Rows:
    """A dataclass of arrays that share their first axis."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))  # type: ignore[arg-type]

    def take(self, rows: np.ndarray) -> Self:
        """The rows at some positions, or under a mask."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        values = (getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]
        return type(self)(*(v.take(rows) if isinstance(v, Rows) else v.take(rows, axis=0) for v in values))


@dataclass(frozen=True)
class Facts(Rows):
    """`ratings` is `[row, component]`, and `traits` is `[row, trait]`. NaN is unknown."""

    ratings: np.ndarray
    age: np.ndarray
    traits: np.ndarray


def ratings_of(frame: pd.DataFrame, components: Sequence[str]) -> np.ndarray:
    """`[row, component]` in the order of COMPONENTS, up to the last of these. The rest are UNRATED."""
    ratings = np.full((len(frame), max(map(COMPONENTS.index, components)) + 1), UNRATED, np.int8)
    for name in components:
        ratings[:, COMPONENTS.index(name)] = frame[rating_column(name)].to_numpy("int8", na_value=UNRATED)
    return ratings


def lowest_ratings(ratings: np.ndarray) -> np.ndarray:
    """Each row's lowest condition rating, or UNRATED."""
    # Without its sign, UNRATED is above every rating.
    return ratings[:, CONDITION].astype(np.uint8).min(axis=1).astype(np.int8)


def poor_components(ratings: np.ndarray) -> np.ndarray:
    return (ratings != UNRATED) & (ratings <= HIGHEST_POOR_RATING)


def traits_of(frame: pd.DataFrame) -> np.ndarray:
    """`[row, trait]` in the order of TRAITS. Sizes are clipped, so that a typing error cannot run away."""

    def log(column: str, low: float, high: float) -> np.ndarray:
        values = numbers(frame[column])
        return np.log(np.where(values > 0, values, np.nan).clip(low, high))

    def is_among(column: str, *codes: int) -> np.ndarray:
        values = numbers(frame[column])
        return np.where(np.isnan(values), np.nan, np.isin(values, codes))

    protection = frame["deck_protection_code"]
    traits = {
        "log_adt": log("adt", 10, 200_000),
        "log_deck_area": log("deck_area_m2", 20, 50_000),
        "log_max_span": log("max_span_m", 2, 200),
        "is_steel": is_among("material_code", 3, 4),
        "is_prestressed": is_among("material_code", 5, 6),
        "is_timber": is_among("material_code", 7),
        # Item 108C: 0 is none, 8 unknown and N no deck.
        "is_deck_protected": np.where(protection.isna(), np.nan, ~protection.isin(["0", "8", "N"])),
        "is_nhs": numbers(frame["is_nhs"]),
        "is_urban": numbers(frame["is_urban"]),
        "is_state_owned": is_among("owner_code", 1),
        "is_reconstructed": frame["year_reconstructed"].notna().to_numpy(),
    }
    return np.array([traits[name] for name in TRAITS], dtype=np.float32).T.copy()


def rounded_years(years: np.ndarray) -> np.ndarray:
    """The nearest whole number, with halves rounded up."""
    return np.floor(years + 0.5).astype(np.int16)


def evenly_spaced(rows: np.ndarray, most: int) -> np.ndarray:
    """A sample of at most so many rows, with no randomness."""
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]
