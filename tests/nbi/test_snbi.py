"""SNBI's items and codes, as `records` gives them."""

import csv
import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.nbi.elements import read_elements
from bridgelife_pipelines.nbi.source import open_source
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.tables.frames import validate
from bridgelife_pipelines.tables.nbi import RECORDS
from tests.nbi import samples
from tests.nbi.samples import bridge, fhwa, read


def read_snbi(year=2020, **changes):
    return read(json.dumps([samples.snbi_object(bridge()) | changes]).encode(), year)


def test_snbi_traffic_is_that_of_the_carried_highways():
    features = [
        {"BF01": "H01", "BF02": "B", "BH09": 90_000, "BH10": 9_000, "BH03": "Y"},
        {"BF01": "H02", "BF02": "C", "BH09": 1_000, "BH10": 50, "BH03": "N", "BH01": "7", "BH02": "99999"},
        {"BF01": "H03", "BF02": "C", "BH09": 3_000, "BH10": 450, "BH03": "N", "BH01": "4", "BH02": "T-U"},
    ]
    record = read_snbi(Features=features).records.iloc[0]
    columns = ["adt", "truck_percent", "is_nhs", "functional_class_code", "is_urban"]
    assert record[columns].tolist() == [4_000, 12.5, False, 16, True]


def test_snbi_takes_the_routine_inspection_major_work_and_the_latest_posting():
    record = read_snbi(
        BID03="OLD 7",
        BLR05=0.5,
        Inspections=[
            {"BIE01": "3", "BIE02": "20200301", "BIE05": 60},
            {"BIE01": "2", "BIE02": "20190720", "BIE05": 24},
            {"BIE01": "2", "BIE02": "20170720", "BIE05": 12},
        ],
        Works=[{"BW02": 2001, "BW03": "JT1|DK1"}, {"BW02": 2015, "BW03": "JT1"}, {"BW02": 2018, "BW03": "0"}],
        PostingStatuses=[{"BPS01": "PP", "BPS02": "20190101"}, {"BPS01": "PO", "BPS02": "20100101"}],
    ).records.iloc[0]
    assert record["inspection_date"] == pd.Timestamp("2019-07-01")
    columns = [
        "inspection_interval_months",
        "year_reconstructed",
        "posting_status_code",
        "inventory_rating_t",
    ]
    assert record[[*columns, "previous_structure_number"]].tolist() == [24, 2001, "P", 16.2, "OLD 7"]


@pytest.mark.parametrize("changes", [{"BG01": 15.0}, {"Features": [{"BF01": "R01", "BF02": "C"}]}])
def test_snbi_rejects_what_is_not_a_highway_bridge(changes):
    assert read_snbi(**changes).rejected["reason"].str.startswith("not a highway bridge").tolist() == [True]


def test_snbi_says_that_a_bridge_is_scour_critical_but_gives_no_scour_rating():
    records = read_snbi(BAP03="CD-T").records
    assert records["scour_code"].item() == "3"
    assert records["scour_rating"].isna().all()


def test_snbi_keeps_a_border_bridge_that_has_only_its_keys():
    records = read(b'[{"BL01": 31, "BID01": "X1", "Features": null, "SpanSets": [3, {}]}]').records
    assert records["structure_number"].tolist() == ["X1"]
    assert records["condition"].isna().all()


def doubts(reading):
    return {(row.column_name, row.problem): row.row_count for row in reading.quality.itertuples()}


ROAD = {"BF01": "H01", "BF02": "C", "BH02": "99999"}
# Item: the array that holds it, what else the entry needs, and the column that it must fill.
PLACES = {
    "BCL01": (None, {}, "owner_code"),
    "BCL02": (None, {}, "maintainer_code"),
    "BSP04": ("SpanSets", {}, "material_code"),
    "BSP05": ("SpanSets", {"BSP04": "S01"}, "material_code"),
    "BSP06": ("SpanSets", {}, "design_code"),
    "BSP09": ("SpanSets", {}, "deck_type_code"),
    "BSP10": ("SpanSets", {}, "wearing_surface_code"),
    "BSP11": ("SpanSets", {}, "membrane_code"),
    "BSP12": ("SpanSets", {}, "deck_protection_code"),
    "BPS01": ("PostingStatuses", {}, "posting_status_code"),
    "BAP03": (None, {}, "scour_code"),
    "BC11": (None, {"BAP03": "A"}, "scour_code"),
    "BLR01": (None, {}, "design_load_code"),
    "BLR04": (None, {}, "operating_rating_t"),
    "BIE01": ("Inspections", {}, "inspection_date"),
    "BW03": ("Works", {"BW02": 2015}, "reported_work"),
    "BH01": ("Features", ROAD, "functional_class_code"),
    "BH03": ("Features", ROAD, "is_nhs"),
}


def with_code(item, code):
    array, rest, _ = PLACES[item]
    return {array: [rest | {item: code}]} if array else rest | {item: code}


def test_every_code_in_the_published_list_is_read(real_data):
    with (real_data.parent / "snbi-codes.csv").open() as file:
        codes = [(row["item"], row["code"]) for row in csv.DictReader(file) if row["item"] != "BSP07"]
    objects = [samples.snbi_object(bridge(i008=n)) | with_code(*code) for n, code in enumerate(codes)]
    records = read(json.dumps(objects).encode()).records.to_dict("records")
    assert len(codes) > 400
    for code, record in zip(codes, records, strict=True):
        assert pd.notna(record[PLACES[code[0]][2]]) and pd.isna(record["unrecognized_items"]), code


@pytest.mark.parametrize(
    ("item", "code", "expected"),
    [
        ("BCL01", "FL07", 64),
        ("BCL01", "T", 40),
        ("BSP04", "CP-T", 5),
        ("BSP04", "AI-T", 9),
        ("BSP04", "S-T", 3),
        ("BSP05", "C-T", 4),
        ("BSP06", "S-T", 1),
        ("BSP06", "L-T", 14),
        ("BSP09", "CP-T", "2"),
        ("BSP12", "X-T", "8"),
        ("BSP12", "R02", "9"),
        ("BPS01", "PD", "P"),
        ("BPS01", "TM", "P"),
        ("BPS01", "PA-T", "B"),
        ("BAP03", "BCE-T", "7"),
        ("BC11", "MA-T", "2"),
        ("BH01", "C-T", 7),
    ],
)
def test_a_code_becomes_the_coding_guides(item, code, expected):
    assert read_snbi(**with_code(item, code)).records[PLACES[item][2]].item() == expected


def test_unknown_keys_and_codes_are_kept_and_counted():
    reading = read_snbi(
        DATA_YEAR="8/4/2026",
        BAP03="N",
        BCL01="Z9",
        BG16=3283,
        BC12="F",
        SpanSets=[{"BSP09": "C06", "BSP99": 1}],
        Works=[{"BW02": 2019, "BW03": "IP5|DK4"}, {"BW03": "DK1"}],
    )
    assert json.loads(reading.records["unrecognized_items"].item()) == {
        **{"DATA_YEAR": "8/4/2026", "BSP99": "1", "BAP03": "N", "BCL01": "Z9", "BSP09": "C06"},
        **{"BW03": "IP5", "BW02": ": DK1"},
    }
    remarks = [
        "unknown key DATA_YEAR",
        "unknown key BSP99",
        "unknown code of BW03",
        "work without a year in BW02",
    ]
    assert doubts(reading) == {
        **{(column, "unknown code"): 1 for column in ("scour_code", "owner_code", "deck_type_code")},
        **{("unrecognized_items", remark): 1 for remark in remarks},
    }
    assert reading.records["reported_work"].item() == "2019 DK4|IP5"


def test_no_detour_is_the_same_in_both_formats():
    old = read(fhwa([bridge(i008=km) | {"DETOUR_KILOS_019": km} for km in ("199", "999", "0", "16")]))
    new = [
        read_snbi(Features=[ROAD | {"BH17": miles}]).records["detour_km"].item()
        for miles in (999, 621, 0, 10)
    ]
    assert old.records["detour_km"].tolist() == [199, 199, 0, 16]
    assert new == [199, 199, 0, 16.1]
    assert doubts(read_snbi(Features=[ROAD | {"BH17": 1000}])) == {("detour_km", "out of range"): 1}


@pytest.mark.parametrize(
    ("factor", "method", "tons"),
    [
        (1.5, "LFR", 49.005),
        (1.5, "LRFR", 48.6),
        (0, "EJ", 0),
        (3.05, "EJ", None),
        (3.08, "LRFR", None),
        (None, "N", None),
    ],
)
def test_a_rating_factor_becomes_tons_unless_it_is_a_buried_structures(factor, method, tons):
    found = read_snbi(BLR06=factor, BLR04=method).records["operating_rating_t"].item()
    assert pd.isna(found) if tons is None else found == tons


@pytest.mark.parametrize(
    ("year", "changes", "square_feet"),
    [
        (2026, {"BG15": 5000}, 4000),
        (2027, {"BG05": 0}, 3000),
        (2026, {"BG05": None}, 3000),
        (2028, {"BG15": 5000}, 5000),
        (2028, {}, 4000),
        (2026, {"BG02": None, "BG16": 4100}, 4100),
    ],
)
def test_deck_area_follows_the_federal_rule_of_its_year(year, changes, square_feet):
    data = json.dumps([samples.snbi_object(bridge()) | {"BG02": 100, "BG05": 40, "BG09": 30} | changes])
    records = samples.read_records(open_source(data.encode(), InputSettings()), "NE", year, 1).records
    assert records["deck_area_m2"].item() == pytest.approx(square_feet * samples.FOOT**2, abs=0.01)


def test_a_short_border_record_and_one_without_a_county_are_kept_and_counted():
    short = {"BL01": 31, "BID01": "X1", "BL07": "77", "BL10": 19, "Features": [{"BF01": "H01", "BH03": "Y"}]}
    reading = read(json.dumps([short, samples.snbi_object(bridge()) | {"BL07": "5", "BL10": 31}]).encode())
    assert reading.records["lead_state"].fillna("").tolist() == ["IA", ""]
    assert reading.records["is_nhs"][0]
    assert doubts(reading)["condition", "a border bridge, which the lead state rates"] == 1
    assert doubts(reading)["county_code", "not given"] == 1
    assert ("condition", "no component is rated") not in doubts(reading)


_ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=4)
    | st.sampled_from(["DK1", 2015, "M01"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.sampled_from([*PLACES, "BW02", "BSP01", "BH09", "BH17", "BE01", "BE03", "?"]),
            inner,
            max_size=3,
        )
    ),
    max_leaves=6,
)
_KEYS = [
    "BG02",
    "BL10",
    "BLR06",
    "BW01",
    "BID03",
    "x\n",
    "Elements",
    *{a or i for i, (a, _, _) in PLACES.items()},
]


@given(st.dictionaries(st.sampled_from(sorted(_KEYS)), _ANYTHING, max_size=6))
def test_no_value_of_any_type_costs_more_than_its_bridge(changes):
    data = json.dumps([samples.snbi_object(bridge()) | changes]).encode()
    reading = read(data)
    assert len(validate(RECORDS, reading.records.assign(state="NE", year=2020))) + len(reading.rejected) == 1
    elements = read_elements(open_source(data, InputSettings()), "NE", 2020)
    assert len(elements.conditions) + len(elements.rejected) == elements.counts["row_count"]
