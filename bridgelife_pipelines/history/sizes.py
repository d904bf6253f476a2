"""Holds each bridge's size against its last file, and names the bridges that a state's totals hang on."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.history.inspections import life_start_year, numbers
from bridgelife_pipelines.nbi.sizes import MENDED, WITNESSES, contradictions
from bridgelife_pipelines.us_units import M2_PER_SQ_FT

_KEY = ["year", "structure_number"]
SIZE_COLUMNS = (*_KEY, "year_built", "year_reconstructed", *MENDED, *WITNESSES)
# A bridge is named if it has over this share of a total, and this many times the average of the rest.
_LARGE_SHARE, _LARGE_FACTOR, _POINT = 0.1, 5, 0.01


def mended_sizes(records: pd.DataFrame) -> pd.DataFrame:
    """Of the records whose size is contradicted: the key, the values to use, and a `text` that says why.

    `records` have the SIZE_COLUMNS and a `bridge_id`. A file from before a rebuilding is no witness.
    """
    bridge, ids = pd.factorize(records["bridge_id"])
    given = {name: numbers(records[name]) for name in (*MENDED, *WITNESSES)} | {
        "start": life_start_year(records)
    }
    last, frames = {name: np.full(len(ids), np.nan) for name in (*MENDED, "start")}, [pd.DataFrame()]
    for rows in records.groupby("year").indices.values():
        sizes, own = {name: values[rows] for name, values in given.items()}, bridge[rows]
        is_rebuilt = sizes["start"] > last["start"][own]
        found = contradictions(
            sizes, {name: np.where(is_rebuilt, np.nan, last[name][own]) for name in MENDED}
        )
        if len(found.rows):
            keys = records.iloc[rows[found.rows]][_KEY]
            frames.append(keys.assign(**found.values, text=found.texts))
        for name, values in found.values.items():
            sizes[name][found.rows] = values
        for name in last:
            last[name][own] = np.where(np.isnan(sizes[name]), last[name][own], sizes[name])
    return pd.concat(frames).reindex(columns=[*_KEY, *MENDED, "text"])


def among(records: pd.DataFrame, mended: pd.DataFrame) -> np.ndarray:
    """The position of each record among the `mended`, or −1."""
    rows = np.flatnonzero(records["structure_number"].isin(mended["structure_number"]))
    found, keys = np.full(len(records), -1), pd.MultiIndex.from_frame(mended[_KEY])
    found[rows] = keys.get_indexer(pd.MultiIndex.from_frame(records[_KEY].take(rows))) if len(rows) else []
    return found


def with_sizes(records: pd.DataFrame, mended: pd.DataFrame) -> pd.DataFrame:
    """With the sizes of the `mended` in place of their own."""
    at, names = among(records, mended), records.columns.intersection(MENDED)
    values = {name: np.append(numbers(mended[name]), np.nan)[at] for name in names}
    return records.assign(**{name: records[name].mask(at >= 0, values[name]) for name in names})


def large_bridges(bridges: pd.DataFrame) -> list[str]:
    """Names each of today's bridges that makes up much of a headline figure by itself."""
    area, is_poor = numbers(bridges["deck_area_m2"]), (bridges["condition"] == "poor").to_numpy()
    is_nhs, is_sized = bridges["is_nhs"].to_numpy(bool, na_value=False), ~np.isnan(area)
    # By itself, a bridge moves the NHS's poor share by a point only if it has that much of its deck area.
    moves_nhs = area > _POINT * area[is_nhs & is_sized].sum()
    totals = {
        "the poor deck area, and so much of the backlog": (is_poor, True),
        "the NHS's poor deck area": (is_poor & is_nhs, moves_nhs),
        "all deck area": (is_sized, True),
        "the NHS's deck area": (is_nhs, True),
    }
    usual = (np.nansum(area) - area) / max(is_sized.sum() - 1, 1)
    found: dict[np.intp, str] = {}
    for name, (is_counted, matters) in totals.items():
        total = area[is_counted & is_sized].sum()
        for row in np.flatnonzero(
            is_counted & matters & (area > _LARGE_SHARE * total) & (area > _LARGE_FACTOR * usual)
        ):
            bridge = bridges.iloc[row]
            road = f"{bridge['facility_carried']}, " if pd.notna(bridge["facility_carried"]) else ""
            size = f"{road}{area[row] / M2_PER_SQ_FT:,.0f} sq ft"
            found.setdefault(
                row, f"{bridge['structure_number']} ({size}) is {area[row] / total:.0%} of {name}"
            )
    return list(found.values())
