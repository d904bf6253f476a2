"""Each element's years in each condition state: its own, those of its like, or else a published figure."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import stdtrit

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.elements.chain import SHORTEST_YEARS, Fit, fit_chain, stay_probability, transition
from bridgelife_pipelines.published.elements import (
    DECK_YEARS,
    FLORIDA_LIFE_YEARS,
    STEEL_GIRDER_YEARS,
    known_elements,
)
from bridgelife_pipelines.tables.elements import LONGEST_MEDIAN_YEARS

UNFITTED = ("published", "borrowed")
_CONFIDENCE = 0.9


@cache
def _stretched(life_years: int) -> Floats:
    """The steel girder's years, in proportion, so that half is in state 4 after a whole life."""
    shape = np.array(STEEL_GIRDER_YEARS)
    return shape * brentq(lambda factor: transition(factor * shape, life_years)[0, 3] - 0.5, 0.1, 100)


def published_years(part: str | None, material: str | None) -> tuple[Floats, str, str]:
    """The three medians, their status and their source."""
    is_concrete = "concrete" in (material or "")
    if life := FLORIDA_LIFE_YEARS.get((str(part), str(material))):
        basis = f"Florida's life of {life} years (NCHRP 713), divided among the states as a steel girder's is"
        return _stretched(life), "published", basis
    if part == "deck" or is_concrete:
        status = "published" if part == "deck" and is_concrete else "borrowed"
        return np.array(DECK_YEARS), status, "AgileAssets' default for a deck"
    status = "published" if (part, material) == ("superstructure", "steel") else "borrowed"
    return np.array(STEEL_GIRDER_YEARS), status, "A steel girder, after Thompson and others (1998)"


def _fitted_row(fit: Fit, state: int, status: str) -> dict[str, Any]:
    median = fit.median_years[state]
    row = {"stay_probability": stay_probability(median)}
    if median > LONGEST_MEDIAN_YEARS:
        return row | {"status": "beyond_horizon"}
    if np.isclose(median, SHORTEST_YEARS):
        return row | {"status": "under_a_year", "median_years": median}
    reach = stdtrit(fit.bridge_counts[state] - 1, (1 + _CONFIDENCE) / 2) * fit.log_errors[state]
    high = median * np.exp(min(reach, np.log(LONGEST_MEDIAN_YEARS / SHORTEST_YEARS) + 1))
    return row | {
        "status": "under_a_year" if median < 1 else status,
        "median_years": median,
        "median_low_years": median * np.exp(-reach),
        "median_high_years": high if high <= LONGEST_MEDIAN_YEARS else np.nan,
    }


def _kin(number: int, part: str | None, material: str | None) -> Iterator[tuple[tuple[int, ...], str, str]]:
    """The elements to learn from, the nearest first, each with the status and basis that they give."""
    yield (number,), "ok", "This element"
    # A wearing surface and a coating have little in common.
    if part not in (None, "protection"):
        like = known_elements().query("part == @part")
        like = like if material is None else like[like["material"] == material]
        yield tuple(like.index), "pooled", " ".join(filter(None, ["Every", material, part, "element"]))


def element_models(numbers: Iterable[int], pairs: pd.DataFrame, fewest_bridges: int) -> pd.DataFrame:
    """The rows of `element_models` for these elements, from `element_pairs`."""
    plain = pairs[pairs["kind"] == "deterioration"]
    counts = pairs.groupby(["element_number", "kind"]).size()

    @cache
    def fit_of(members: tuple[int, ...]) -> Fit | None:
        rows = plain[plain["element_number"].isin(members)]
        return fit_chain(rows) if rows["bridge_id"].nunique() >= fewest_bridges else None

    def estimate(number: int, part: str | None, material: str | None, state: int) -> dict[str, Any]:
        for members, status, basis in _kin(number, part, material):
            if (fit := fit_of(members)) and round(fit.bridge_counts[state], 6) >= fewest_bridges:
                return _fitted_row(fit, state, status) | {"basis": basis}
        years, status, basis = published_years(part, material)
        median = years[state]
        return {
            "status": status,
            "median_years": median,
            "stay_probability": stay_probability(median),
            "basis": basis,
        }

    rows = []
    for number, facts in known_elements().reindex(sorted(numbers)).iterrows():
        part, material = (None if pd.isna(facts[name]) else facts[name] for name in ("part", "material"))
        shared = {"element_number": number, "element_name": facts["element_name"], "unit": facts["unit"]}
        for name, kind in (("pair", "deterioration"), ("repair", "repair"), ("changed", "changed")):
            shared[f"{name}_count"] = counts.get((number, kind), 0)
        rows += [shared | {"condition_state": s + 1} | estimate(number, part, material, s) for s in range(3)]
    return pd.DataFrame(rows).astype({"stay_probability": float})
