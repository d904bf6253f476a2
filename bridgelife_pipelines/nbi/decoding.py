"""From items to the columns of `records`. A doubtful value becomes NULL and is counted."""

from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa

from bridgelife_pipelines.nbi import sizes
from bridgelife_pipelines.nbi.condition import CONDITION_DOUBTS, condition, count_condition_doubts
from bridgelife_pipelines.nbi.decoder import Decoder
from bridgelife_pipelines.nbi.inspection_dates import FIRST_INSPECTION_YEAR, years_of
from bridgelife_pipelines.nbi.items import BURIED_T, DISAGREEMENT, NO_UNIT, Items
from bridgelife_pipelines.nbi.keys import district_code, state_names, structure_numbers
from bridgelife_pipelines.nbi.positions import position
from bridgelife_pipelines.nbi.sufficiency import sufficiency_from_items
from bridgelife_pipelines.nbi.vocabulary import NAMES
from bridgelife_pipelines.published.counties import counties_named
from bridgelife_pipelines.states import FIPS_BY_STATE
from bridgelife_pipelines.tables.nbi import NO_DETOUR_KM
from bridgelife_pipelines.tabular.cells import Cells

Columns = dict[str, np.ndarray | pd.api.extensions.ExtensionArray]

CULVERT_DESIGN = 19
_OLDEST_YEAR = 1600
# 23 CFR 490's deck area takes SNBI's irregular area from this file year (FHWA-HIF-25-010).
_IRREGULAR_AREA_YEAR = 2028
_MOST_REMARKS = 30
# Beyond the longest interval between inspections, since a replaced bridge may show the old one's last.
_YEARS_BEFORE_BUILT = 6
_AREA_SHARE = 0.1
_OTHER_AREA = "the file's own area is not length times width, which is used"
# The beginnings of the problems that say a value could not be read, and of those that matter however rare.
UNREAD = ("not a ", "unknown code", "out of range", "before ", "over a year", "no component", _OTHER_AREA)
ALWAYS_TOLD = (*CONDITION_DOUBTS, DISAGREEMENT, NO_UNIT, sizes.CONTRADICTED)
_RURAL_CLASSES, _URBAN_CLASSES = (1, 2, 6, 7, 8, 9), (11, 12, 14, 16, 17, 19)
_RATINGS = {
    "deck_rating": "58",
    "superstructure_rating": "59",
    "substructure_rating": "60",
    "culvert_rating": "62",
    "channel_rating": "61",
    "deck_geometry_rating": "68",
}
# Column: (item, lowest, highest).
_WHOLE = {
    "inspection_interval_months": ("91", 1, 99),
    "main_span_count": ("45", 1, 999),
    "approach_span_count": ("46", 0, 9999),
    "material_code": ("43A", 0, 9),
    "design_code": ("43B", 0, 22),
    "owner_code": ("22", 1, 99),
    "maintainer_code": ("21", 1, 99),
    "adt": ("29", 0, 999_998),
    "future_adt": ("114", 0, 999_998),
}
_MEASURES = {
    "truck_percent": ("109", 0, 100),
    "detour_km": ("19", 0, 1608),  # SNBI's highest code, 999 miles.
    "length_m": ("49", 0.1, 50_000),
    "max_span_m": ("48", 0.1, 2_500),
    "sufficiency_rating": ("SR", 0, 100),
}
_CODES = {
    "scour_code": ("113", "0123456789NTU"),
    "design_load_code": ("31", "0123456789ABC"),
    "deck_type_code": ("107", "123456789N"),
    "wearing_surface_code": ("108A", "0123456789N"),
    "membrane_code": ("108B", "012389N"),
    "deck_protection_code": ("108C", "012346789N"),
    "posting_status_code": ("41", "ABDEGKPR"),
}
_TEXTS = {
    "facility_carried": "7",
    "features_crossed": "6A",
    "location": "9",
    "reported_work": "work",
    "unrecognized_items": "unrecognized",
}


def _text(cells: Cells) -> pd.api.extensions.ExtensionArray:
    return pd.array(cells.values.cast(pa.large_string()).take(cells.index), dtype="str")


def _whole(values: np.ndarray, kind: str) -> pd.arrays.IntegerArray:
    is_null = np.isnan(values)
    return pd.arrays.IntegerArray(np.where(is_null, 0, values).astype(kind), is_null)


def _flag(values: np.ndarray, applies: np.ndarray) -> pd.arrays.BooleanArray:
    return pd.arrays.BooleanArray(applies, np.isnan(values))


def decode(
    items: Items, ids: Cells, months: np.ndarray, line_numbers: np.ndarray, state: str, year: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of `records` and of `data_quality`."""
    read = Decoder(items, line_numbers)
    columns: Columns = {"structure_number": _text(ids)}
    for name, item in (
        ("previous_structure_number", "previous_id"),
        ("current_structure_number", "current_id"),
    ):
        columns[name] = _text(structure_numbers(items[item]))
    columns |= {name: _text(items[item]) for name, item in _TEXTS.items()}
    columns |= {name: read.number(name, *limits) for name, limits in _MEASURES.items()}
    columns["district_code"] = _text(items["2"].map(district_code))
    columns["detour_km"] = np.minimum(columns["detour_km"], NO_DETOUR_KM)
    whole = {name: read.number(name, *limits, whole=True) for name, limits in _WHOLE.items()}
    whole["county_code"] = _county(read, state)
    whole["skew_degrees"] = read.number("skew_degrees", "34", 0, 90, whole=True, none=99)
    whole |= _years(read, year)
    codes = {name: read.code(name, *allowed) for name, allowed in _CODES.items()}
    ratings = {name: read.number(name, item, 0, 9, whole=True) for name, item in _RATINGS.items()}
    scour = codes["scour_code"].numbers()
    # From SNBI, a code of item 113 stands for a group of codes, and is no rating to follow through time.
    ratings["scour_rating"] = np.where((scour <= 5) & (not items.is_snbi), scour, np.nan)
    lowest = ratings["lowest_rating"] = np.fmin.reduce(list(ratings.values())[:4])
    lead = state_names(items["lead_state"]).map(lambda name: None if name == state else name)
    columns["lead_state"], is_short = _text(lead), np.isnan(lowest) & lead.is_given()
    read.count("condition", "a border bridge, which the lead state rates", is_short)
    read.count("condition", "no component is rated", np.isnan(lowest) & ~is_short)
    if items.is_snbi:
        _count_snbi_doubts(read, year)
    columns["condition"] = _text(condition(lowest))
    columns["is_culvert"] = ~np.isnan(ratings["culvert_rating"]) | (whole["design_code"] == CULVERT_DESIGN)
    count_condition_doubts(read, ratings, np.asarray(columns["is_culvert"]))
    _count_unused_codes(read)
    route = read.number("functional_class_code", "26", 1, 19, whole=True)
    is_unknown = (route > 0) & ~np.isin(route, _RURAL_CLASSES + _URBAN_CLASSES)
    route = whole["functional_class_code"] = read.drop(
        "functional_class_code", "unknown code", route, is_unknown
    )
    columns["is_urban"] = _flag(route, np.isin(route, _URBAN_CLASSES))
    system = read.number("is_nhs", "104", 0, 1, whole=True)
    columns["is_nhs"] = _flag(system, system == 1)
    columns |= _inspection(read, months, whole["year_built"], year)
    columns |= _deck(read, columns["length_m"], year) | _loads(read)
    _mend_sizes(read, columns | whole | ratings, ids)
    columns |= position(read, state) | _estimate(read, year)
    columns["computed_sufficiency_rating"] = sufficiency_from_items(items)
    columns |= {name: _text(cells) for name, cells in codes.items()}
    columns |= {name: _whole(values, "int8") for name, values in ratings.items()}
    columns |= {name: _whole(v, "int32" if name.endswith("adt") else "int16") for name, v in whole.items()}
    return pd.DataFrame(columns, copy=False), read.quality()


def _count_snbi_doubts(read: Decoder, year: int) -> None:
    read.count("county_code", "not given", ~read.items["3"].is_given())
    last_work = read.items["work"].map(lambda text: text.rsplit("; ", 1)[-1][:4]).numbers()
    read.count("reported_work", "after the file year; not used", last_work > year)
    remarks = read.items["remarks"].text().drop_null().to_pylist()
    counts = Counter(remark for each in remarks for remark in each.split("\n")).most_common()
    if rest := counts[_MOST_REMARKS:]:
        counts[_MOST_REMARKS:] = [(f"{len(rest):,} more unknown keys", sum(count for _, count in rest))]
    read.doubts += [("unrecognized_items", remark, count, None, None) for remark, count in counts]


def _county(read: Decoder, state: str) -> np.ndarray:
    """A county's full FIPS code begins with its state's. Its name counts where there is no code."""

    def coded(name: str) -> str | None:
        found = counties_named(state, name)
        return str(found[0].code) if len(found) == 1 else None

    codes, first = read.number("county_code", "3", 1, 99_999, whole=True), 1000 * FIPS_BY_STATE[state]
    codes = np.where((codes > first) & (codes < first + 1000), codes - first, codes)
    codes, names = read.drop("county_code", "out of range", codes, codes > 999), read.items["county_name"]
    codes = np.where(np.isnan(codes), names.map(coded).numbers(), codes)
    read.count("county_code", "not a name that fits one county", np.isnan(codes) & names.is_given(), names)
    return codes


def _years(read: Decoder, year: int) -> dict[str, np.ndarray]:
    def past(column: str, item: str, none: float) -> np.ndarray:
        values = read.number(column, item, _OLDEST_YEAR, 9999, whole=True, none=none)
        return read.drop(column, "after the file year", values, values > year)

    built, rebuilt = past("year_built", "27", np.nan), past("year_reconstructed", "106", 0)
    return {
        "year_built": built,
        "year_reconstructed": read.drop(
            "year_reconstructed", "before the year built", rebuilt, rebuilt < built
        ),
        "adt_year": read.number("adt_year", "30", 1900, year + 1, whole=True, none=0),
        "future_adt_year": read.number("future_adt_year", "115", 1900, year + 100, whole=True, none=0),
    }


def _inspection(read: Decoder, months: np.ndarray, built: np.ndarray, year: int) -> Columns:
    inspected, is_given = years_of(months), read.items["90"].is_given()
    is_early = inspected < FIRST_INSPECTION_YEAR
    is_unbuilt = ~is_early & (inspected < built - _YEARS_BEFORE_BUILT)
    stand_in = "an earlier file or the file year" if read.items.is_snbi else "the file year"
    for problem, applies in (
        (f"not given; {stand_in} stands in", ~is_given),
        ("not a date; the file year stands in", is_given & np.isnan(inspected)),
        (f"before {FIRST_INSPECTION_YEAR}; the file year stands in", is_early),
        ("before the bridge was built; the file year stands in", is_unbuilt),
        ("over a year after the file year; the file year stands in", inspected > year + 1),
        ("in the year after the file year; kept", inspected == year + 1),
    ):
        read.count("inspection_date", problem, applies, read.items["90"])
    is_known = (inspected <= year + 1) & ~is_early & ~is_unbuilt
    dates = np.where(is_known, months, np.datetime64(f"{year}-01")).astype("datetime64[ms]")
    return {"inspection_date": dates, "is_inspection_date_assumed": ~is_known}


def _deck(read: Decoder, length: np.ndarray, year: int) -> Columns:
    """23 CFR 490.409(c): length times deck width, or times the approach width for a culvert under fill."""
    width = read.number("deck_width_m", "52", 0.1, 999, none=0)
    approach = read.items.numbers("32")
    is_under_fill = np.isnan(width) & read.items.has_column("52") & (approach > 0) & (approach < 999)
    area = np.round(length * np.where(is_under_fill, approach, width), 2)
    if "irregular_area" in read.items and year >= _IRREGULAR_AREA_YEAR:
        irregular = read.number("deck_area_m2", "irregular_area", 0.1, 5e6, none=0)
        area = np.where(np.isnan(irregular), area, irregular)
    stated = read.number("deck_area_m2", "area", 0.1, 5e6, none=0)
    area = np.where(np.isnan(area), stated, area)
    if "area" in read.items or "52" in read.items:
        read.count("deck_area_m2", "no length or no width", np.isnan(area))
    roadway = read.number("roadway_width_m", "51", 0.1, 999, none=0)
    return {
        "deck_area_m2": area,
        "stated_deck_area_m2": stated,
        "deck_width_m": width,
        "roadway_width_m": roadway,
    }


def _mend_sizes(read: Decoder, columns: Columns, ids: Cells) -> None:
    """In place. Each bridge whose size is mended has a row of `data_quality` to itself."""
    given = {name: np.asarray(columns[name]) for name in (*sizes.MENDED, *sizes.WITNESSES)}
    found = sizes.contradictions(given)
    for name, values in found.values.items():
        given[name][found.rows] = values
    for row, number, text in zip(
        found.rows, ids.take(found.rows).text().to_pylist(), found.texts, strict=True
    ):
        problem = f"{sizes.CONTRADICTED} in bridge {number}: {text}"
        read.doubts.append(("deck_area_m2", problem, 1, read.line_numbers[row], None))
    differs = (
        np.abs(given["stated_deck_area_m2"] - given["deck_area_m2"]) > _AREA_SHARE * given["deck_area_m2"]
    )
    read.count("deck_area_m2", _OTHER_AREA, differs, read.items["area"])


def _loads(read: Decoder) -> Columns:
    columns: Columns = {}
    for name, item in (("operating_rating_t", "64"), ("inventory_rating_t", "66")):
        tons = read.number(name, item, 0, 1000)
        columns[name] = read.drop(name, "99.9 or more: buried, or at the cap", tons, tons >= BURIED_T)
    return columns


def _estimate(read: Decoder, year: int) -> Columns:
    """The files give thousands of dollars, and zero for no estimate."""
    columns: Columns = {
        name: 1000 * read.number(name, item, 0, 999_998, none=0)
        for name, item in (("estimated_bridge_cost_usd", "94"), ("estimated_project_cost_usd", "96"))
    }
    whole = {"proposed_work_code": ("75A", 31, 38), "cost_estimate_year": ("97", 1950, year + 1)}
    for name, limits in whole.items():
        columns[name] = _whole(read.number(name, *limits, whole=True, none=0), "int16")
    return columns


def _count_unused_codes(read: Decoder) -> None:
    """Those that `records` has no column for, and that were not known well enough to reject a row."""
    for item, codes in (("112", "^[Yy]$"), ("42A", "^[0-9.]+$"), ("5A", "^0?1([.]0+)?$")):
        cells = read.items[item]
        read.count(NAMES[item], "unknown code", cells.is_given() & ~cells.matches(codes), cells)
