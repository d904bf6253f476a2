"""Completes each SNBI record from its bridge's earlier files, so that the change of format is no event."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.history.inspections import life_start_year, numbers
from bridgelife_pipelines.history.work import holds_any, standing
from bridgelife_pipelines.nbi.snbi_codes import HS20_T
from bridgelife_pipelines.nbi.sufficiency import MS18_T
from bridgelife_pipelines.published.work_codes import RECONSTRUCTIONS

# No inspector renews these, so a carried one is no observation.
DROPPED_RATINGS = ("deck_geometry_rating", "scour_rating")
# The items that SNBI does not have.
_DROPPED = (
    *DROPPED_RATINGS,
    *("sufficiency_rating", "computed_sufficiency_rating", "future_adt", "future_adt_year"),
    *("proposed_work_code", "estimated_bridge_cost_usd", "estimated_project_cost_usd", "cost_estimate_year"),
)
# Each code as read from SNBI, and the other codes of the Coding Guide that the conversion merged into it.
_MERGED_CODES: dict[str, dict[Any, Iterable[Any]]] = {
    "scour_code": {"8": "459", "3": "012", "6": "TN"},
    "deck_protection_code": {"8": "9", "0": "N", "N": "0"},
    "membrane_code": {"9": "3", "0": "N", "N": "0"},
    "material_code": {1: [2], 3: [4], 5: [6]},
}
# Where a record leaves these out, the last known value stands: the first always, the second until rebuilding.
_PLACE = (
    *("county_code", "latitude", "longitude", "owner_code", "maintainer_code", "year_built"),
    *("functional_class_code", "is_urban", "is_nhs", "adt", "adt_year", "detour_km", "district_code"),
)
_STRUCTURE = (
    *("deck_area_m2", "length_m", "max_span_m", "deck_width_m", "roadway_width_m", "main_span_count"),
    *("material_code", "design_code", "design_load_code", "scour_code"),
    *("deck_type_code", "wearing_surface_code", "membrane_code", "deck_protection_code"),
)
# A detour is rounded to whole miles.
_HALF_MILE_KM = 0.86
_LOADS = ("operating_rating_t", "inventory_rating_t")
# A factor is cut to hundredths, and may have been divided by either 32.4 or 32.67 t.
_FACTOR_STEP_T, _DIVISOR_RATIO = HS20_T / 100, HS20_T / MS18_T
# A short record leaves these as the file has them.
_OWN = (
    "state",
    "year",
    "structure_number",
    "previous_structure_number",
    "reported_work",
    "unrecognized_items",
)
_DATE = ("inspection_date", "is_inspection_date_assumed")


def _taking(new: pd.DataFrame, old: pd.DataFrame, columns: Sequence[str], rows: np.ndarray) -> None:
    for name in columns:
        new[name] = new[name].mask(rows, old[name])


def _filling(
    new: pd.DataFrame, old: pd.DataFrame, columns: Iterable[str], rows: np.ndarray | np.bool_
) -> None:
    for name in columns:
        _taking(new, old, [name], rows & new[name].isna().to_numpy())


def _stands_for(new: pd.Series, old: pd.Series, merged: Mapping[Any, Iterable[Any]]) -> np.ndarray:
    return np.logical_or.reduce(
        [new.isin([code]) & old.isin(list(others)) for code, others in merged.items()]
    )


def _year_reconstructed(new: pd.DataFrame, old: pd.DataFrame, reports: pd.DataFrame) -> np.ndarray:
    """The later of the old format's last item 106 and the major work on record, since the year built."""
    major = reports[holds_any(reports["codes"], RECONSTRUCTIONS)].groupby("bridge_id")["work_year"].max()
    built, recorded = numbers(new["year_built"]), numbers(major.reindex(new["bridge_id"]))
    carried = numbers(old["item_106"])
    return np.fmax(np.where(recorded <= built, np.nan, recorded), np.where(carried < built, np.nan, carried))


def _has_no_later_inspection(new: pd.DataFrame, old: pd.DataFrame) -> np.ndarray:
    """A submittal need not repeat an inspection or a posting that an earlier one gave (SNBI 5.2 and 6.2).

    But ratings that change in a file without any date show that it leaves the dates out.
    """
    is_undated, is_known = new["is_inspection_date_assumed"], old["year"].notna()
    if is_undated.all() and any((new[name] != old[name]).any() for name in map(rating_column, COMPONENTS)):
        return np.zeros(len(new), bool)
    is_older = (new["inspection_date"] < old["inspection_date"]) & (old["is_inspection_date_assumed"] == 0)
    return (is_known & (is_undated | is_older)).to_numpy(bool)


def _completed(new: pd.DataFrame, old: pd.DataFrame, reports: pd.DataFrame) -> pd.DataFrame:
    """`old` holds the latest earlier record of each bridge in `new`, or NULLs."""
    new = new.copy()
    is_short = (new["lead_state"].notna() & new["condition"].isna() & old["year"].notna()).to_numpy()
    _filling(new, old, new.columns.difference(_OWN), is_short)
    _taking(new, old, ["is_culvert"], is_short)
    _taking(new, old, _DATE, is_short | _has_no_later_inspection(new, old))
    _filling(new, old, ["inspection_interval_months", "posting_status_code"], np.True_)

    _filling(new, old, _PLACE, np.True_)
    new["year_reconstructed"] = _year_reconstructed(new, old, reports)
    # The old items hold until the bridge is rebuilt. Work from before the last inspection is no news.
    last_seen = numbers(old["inspection_date"].dt.year)
    is_rebuilt = life_start_year(new) > np.fmax(life_start_year(old), last_seen - 1)
    _filling(new, old, _STRUCTURE, ~is_rebuilt)
    is_same = old["carried_from_year"].notna().to_numpy() & ~is_rebuilt
    _taking(new, old, _DROPPED, is_same)
    for name, merged in _MERGED_CODES.items():
        _taking(new, old, [name], is_same & _stands_for(new[name], old[name], merged))
    new["scour_rating"] = new["scour_rating"].where(new["scour_code"] == old["scour_code"])
    for name in _LOADS:
        tons, before = numbers(new[name]), numbers(old[name])
        is_converted = (before >= tons / _DIVISOR_RATIO - _FACTOR_STEP_T / 2) & (
            before <= (tons + _FACTOR_STEP_T) * _DIVISOR_RATIO
        )
        _taking(new, old, [name], is_same & is_converted)
    is_rounded = np.abs(numbers(new["detour_km"]) - numbers(old["detour_km"])) <= _HALF_MILE_KM
    _taking(new, old, ["detour_km"], is_same & is_rounded)
    return new.assign(carried_from_year=old["carried_from_year"].where(is_same), item_106=old["item_106"])


def completed_records(
    records: pd.DataFrame, snbi_years: Sequence[int], reports: pd.DataFrame
) -> pd.DataFrame:
    """The rows of `completed_records`, in the order of `records`, which have a `bridge_id`.

    `records` must hold the SNBI years and, before each, the last year in the old format.
    """
    latest, found = records[:0].assign(carried_from_year=np.nan, item_106=np.nan), []
    for year, rows in records.groupby("year"):
        rows = rows.reset_index(drop=True)
        if year in snbi_years:
            old = rows[["bridge_id"]].merge(latest, how="left", on="bridge_id")
            rows = _completed(rows, old, standing(reports[reports["file_year"] <= year])).astype(
                records.dtypes
            )
            found.append(rows.drop(columns=["bridge_id", "item_106"]))
        else:
            rows = rows.assign(carried_from_year=year, item_106=numbers(rows["year_reconstructed"]))
        latest = pd.concat([latest, rows]).drop_duplicates("bridge_id", keep="last")
    return pd.concat(found) if found else pd.DataFrame()


def what_stands_in(completed: pd.DataFrame) -> str:
    """Tells a reader what one year's completed records rest on."""
    text = (
        "SNBI has no sufficiency rating, deck geometry rating, graded scour code, traffic forecast or cost "
        "estimates. "
    )
    if carried := completed["carried_from_year"].count():
        year = completed["carried_from_year"].max()
        text += f"Those of {year:.0f} stand in for {carried:,} of {len(completed):,} bridges."
    else:
        text += (
            "No earlier file supplies them, so whole-bridge lives follow NCHRP 713's regression, and default "
            "prices rest on FHWA's figures alone."
        )
    if border := (completed["lead_state"].notna()).sum():
        text += f" Another state reports {border:,} border bridges; a short record keeps its last ratings."
    is_rated = completed["condition"].notna()
    undated = (is_rated & completed["is_inspection_date_assumed"]).sum()
    unposted = (is_rated & completed["posting_status_code"].isna()).sum()
    if undated or unposted:
        text += (
            f" No file gives the inspection date of {undated:,} bridges, or the posting of {unposted:,}. "
            "SNBI need not repeat them, so load the years before."
        )
    return text
