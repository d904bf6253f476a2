"""Which columns are read, as what and in what unit, and what is said of the others."""

import pandas as pd
import pytest

from bridgelife_pipelines.errors import InputError, UsageError
from bridgelife_pipelines.nbi.columns import meanings
from bridgelife_pipelines.nbi.source import Layout, Source, open_source
from bridgelife_pipelines.nbi.vocabulary import FHWA_COLUMNS
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.tabular.lines import Lines
from resources.home import Home
from resources.settings import load_settings
from tests.nbi import samples
from tests.nbi.samples import FOOT, US_TON, bridge, cut_names, fhwa, read, saved, table, told

KEYS = "STATE_CODE_001,STRUCTURE_NUMBER_008,DECK_COND_058"


@pytest.mark.parametrize(
    ("item", "names"),
    [
        ("59", "SUPERSTRUCTURE_COND|SUPERSTUCTURE_COND_059|Superstrcture Rating|SUPRATING|SUPERSTRUC|NBI059"),
        ("59", "59_Superstructure|X59...Superstructure.Condition|Item 59|Super (59)|B.C.02|BC02|SuperCond59"),
        ("27", "YEAR_BIULT|YearBuilt|yr_built|B.W.01: Year Built|YEAR_BUILT_27"),
        ("106", "YEAR_REBUILT|YEAR_RECON|Reconstruction Year"),
        ("year", "NBI_YR|Inventory Year|submittal_year|DATA_YEAR"),
        ("43A", "STRUCTURE_KIND_043|43a_material|MATERIALMAIN"),
        (None, "SUBSTRUCTURE_COND_059|DECK_COND_2019|58 - Deck Rating Previous|SPAN_1|STRUCTURE_NAME|2019"),
        ("109", "109 - Average Daily Truck Traffic (Percent ADT)"),
        ("115", "115 - Year of Future Average Daily Traffic"),
        ("90", "90 - Date of Last Inspection"),
        ("county_name", "3 - County Name|COUNTY_NAME"),
        ("2", "HIGHWAY_DISTRICT_002|2 - Highway Agency District|District|B.L.04"),
        (
            None,
            "X|School District|B.C.01 Superstructure Condition Rating|INSPECTION_YEAR|ADT_19|STRUCTUR_2",
        ),
    ],
)
def test_a_name_is_read_only_where_it_is_unambiguous(item, names):
    found = {name: meanings([name, "A long other name"], {})[0] for name in names.split("|")}
    assert {name: meaning and meaning.item for name, meaning in found.items()} == dict.fromkeys(found, item)


def test_used_and_unused_columns_are_named_and_a_near_miss_gets_a_suggestion():
    data = table(
        f"{KEYS},YEAR_BIULT,TOLL_020,Paint,SUBSTRUCTURE_COND_059,R2",
        *(f"31,B{n},7,1970,3,red,4,5" for n in range(4)),
    )
    assert open_source(data, InputSettings()).layout.column_use.summary() == (
        "Columns used: YEAR_BIULT (as YEAR_BUILT_027), STATE_CODE_001, STRUCTURE_NUMBER_008, DECK_COND_058. "
        "Not used: Paint, SUBSTRUCTURE_COND_059, R2, TOLL_020."
    )
    assert "SUBSTRUCTURE_COND_059 is not used; if it is SUBSTRUCTURE_COND_060" in told(data)
    assert "R2 is not used; if it is SUPERSTRUCTURE_COND_059 or" in told(data)
    assert "Paint" not in told(data)


@pytest.mark.parametrize(("name", "value"), [("Culvert", "1"), ("Culvert", "Y"), ("Superstructure", "Steel")])
def test_a_plain_name_over_other_values_is_not_read(name, value):
    data = table(f"{KEYS},{name}", f"31,B1,7,{value}")
    assert read(data).records["condition"].item() == "good"
    assert f"{name} is not used: values like '{value}'" in told(data)


def test_of_several_ids_the_structure_number_is_read():
    data = table("BRKEY,STRUCT_NUM,STATE_CODE_001,DKRATING", "17,00A1,,7")
    assert read(data, states=["NE"]).records["structure_number"].item() == "00A1"
    assert not told(data, states=["NE"])


def test_rows_that_format_1_kept_under_a_name_without_a_unit_lose_that_column_aloud():
    header = ["1 - State", "8 - Structure Number", "58 - Deck", "49 - Length"]
    kept = {"file_format": "infobridge", "dialect": {"header": header, "delimiter": ",", "decimal": "."}}
    layout = Layout.from_json(kept | {"record_length": 0}, 1)
    reading = samples.read_records(Source(layout, Lines.of(["31,B1,4,100\n"], [2])), "NE", 2020, 1)
    assert (reading.records["deck_rating"].item(), reading.records["length_m"].count()) == (4, 0)
    assert "length_m: its column names no unit" in samples.losses(1, reading.rejected, reading.quality)


def test_the_settings_map_any_column_or_leave_one_out():
    data = table("Tag,D,Len,ADT_029", "B1,4,100,12")
    columns = {"tag": "8", "D": "DECK_COND_058", "Len": "49 (ft)", "ADT_029": ""}
    record = read(data, states=["NE"], columns=columns).records.iloc[0]
    assert record[["structure_number", "deck_rating", "length_m"]].tolist() == ["B1", 4, 30.5]
    assert pd.isna(record["adt"])
    with pytest.raises(InputError, match=r"input\.columns"):
        read(data, states=["NE"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[input.columns]\nD = "dock side"', "input.columns.D: 'dock side' is no item"),
        (
            '\n[survival]\ndefault_design = "Panel"',
            "line 3: survival.default_design: must be 'auto', 'rating_",
        ),
        ("[needs]\ntrails = 5", "line 2: needs.trails: unknown key (did you mean trials?)"),
        ('[needs]\n\nhorizons_years = [\n5,\n"x"]', "line 3: needs.horizons_years.1: must be a whole number"),
        ('[source]\nstates = ["XX"]', "line 2: source.states.0: 'XX' is neither"),
    ],
)
def test_a_wrong_setting_is_told_in_plain_words(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(UsageError) as error:
        load_settings(Home.open(tmp_path / "home"), tmp_path / "s.toml")
    assert f"s.toml: {message}" in str(error.value) and ";" not in str(error.value).partition("no item")[0]


def test_the_option_supplies_a_state_that_the_table_lacks():
    data = table("STRUCTURE_NUMBER_008,DECK_COND_058,LAT_016", "B1,7,41150000")
    assert read(data, states=["NE"]).records["latitude"].item() == 41.25
    assert "not a position in or near the state" in told(data, states=["FL"])
    for states in ([], ["KS", "NE"]):
        with pytest.raises(InputError, match="line 1: the table has no state; give it with one --state"):
            read(data, states=states)


def test_a_row_of_totals_is_no_bridge():
    reading = read(table("Bridge ID,Deck", "B1,7", "B2,2", "Total,9"), states=["NE"])
    assert reading.rejected["reason"].item().startswith("a row of totals")


def test_the_option_does_not_pass_for_an_unknown_column_of_several_states():
    with pytest.raises(InputError, match="the column Where names several states"):
        read(table("Where,Bridge ID,Deck", "NE,B1,7", "Kansas,B2,7"), states=["NE"])


BARE = f"{KEYS},49_Length,Deck Width,Operating Rating"


def test_units_are_read_from_values_that_leave_no_doubt():
    metric = [(12 + n, 7 + n / 4, 40) for n in range(20)]
    us = [(length / FOOT, width / FOOT, tons / US_TON) for length, width, tons in metric]
    for rows, system in ((metric, "metric"), (us, "US")):
        data = table(BARE, *(f"31,B{n},7,{a},{b},{c}" for n, (a, b, c) in enumerate(rows)))
        records = read(data).records[["length_m", "deck_width_m", "operating_rating_t"]]
        assert records.to_numpy() == pytest.approx(pd.DataFrame(metric).to_numpy(), abs=0.051)
        assert f"the widths show {system} units" in told(data)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (BARE, "31,B1,7,100,30,40"),
        (BARE, "31,B1,7,15,8,1.2"),
        (f"{KEYS},49 - Structure Length,DECK_WIDTH_MT_052", "31,B1,7,15,8"),
        ("State,Bridge ID,Deck,Deck Area", "NE,B1,7,3000"),
        ("State,Bridge ID,SUPERSTRUC,DECK_WIDTH", "NE,B1,7,30"),
    ],
)
def test_a_unit_that_is_left_open_is_asked_for(header, row):
    with pytest.raises(InputError, match=r"no unit is named in .* end each name with its unit"):
        read(table(header, row))


@pytest.mark.parametrize(
    ("name", "value", "column", "metric"),
    [
        ("STRUCTURE_LEN_FT_049", 100, "length_m", 30.5),
        ("Structure Length in meters", 100, "length_m", 100),
        ("Deck area (m²)", 100, "deck_area_m2", 100),
        ("DECK_AREA_SQFT", 100, "deck_area_m2", 9.29),
        ("64 - Operating Rating (metric tons)", 40, "operating_rating_t", 40),
        ("Operating Rating Factor", 1.5, "operating_rating_t", 48.6),
        ("96 - Total Project Cost ($)", 5500, "estimated_project_cost_usd", 5500),
        ("96 - Total Project Cost ($1000)", 55, "estimated_project_cost_usd", 55_000),
        ("Detour Length (miles)", 5, "detour_km", 8),
    ],
)
def test_a_unit_in_the_name(name, value, column, metric):
    assert read(table(f"{KEYS},{name}", f"31,B1,7,{value}")).records[column].item() == metric


def test_feet_under_fhwas_metric_names_are_warned_of():
    data = table(f"{KEYS},DECK_WIDTH_MT_052,DECK_AREA", *(f"31,B{n},7,{24 + n},4000" for n in range(30)))
    assert "look like feet" in told(data) and "look like square feet" in told(data)


@pytest.mark.parametrize(
    "names", ["STRUCTURE_LEN_MT_049,DECK_WIDTH_MT_052,OPERATING_RATING_064", "ITEM49,ITEM52,ITEM64"]
)
def test_fields_of_fixed_width_records_have_implied_decimals(names):
    data = table(f"{KEYS},{names}", "31,B1,7,000305,0100,486", "31,B2,7,000152,0085,")
    records = read(data).records
    assert records[["length_m", "deck_width_m"]].to_numpy().tolist() == [[30.5, 10], [15.2, 8.5]]
    assert records["operating_rating_t"][0] == 48.6
    assert "implied decimals" in told(data)


def test_tenths_that_lost_their_zeros_are_not_taken_for_feet():
    rows = [f"31,B{n},7,305,{80 + n}" for n in range(30)]
    with pytest.raises(InputError, match="no unit is named in ITEM49, ITEM52"):
        read(table(f"{KEYS},ITEM49,ITEM52", *rows))
    data = table(f"{KEYS},STRUCTURE_LEN_MT_049,DECK_WIDTH_MT_052", *rows)
    assert 'tenths of a meter; if they are, put "DECK_WIDTH_MT_052" = "52 (tenths)"' in told(data)
    columns = {"STRUCTURE_LEN_MT_049": "49 (tenths)", "DECK_WIDTH_MT_052": "52 (tenths)"}
    assert read(data, columns=columns).records["deck_area_m2"][0] == 244
    assert not told(data, columns=columns)


def test_fields_in_tenths_of_a_foot_are_not_taken_for_metric():
    with pytest.raises(InputError, match="no unit is named"):
        read(table(f"{KEYS},ITEM49,ITEM52", *(f"31,B{n},7,000100,0328" for n in range(30))))


def test_another_states_county_is_unknown():
    assert "county_code: out of range" in told(table(f"{KEYS},County FIPS", "31,B1,7,20055"))


def test_an_empty_column_never_hides_a_full_one_and_a_disagreement_is_told():
    header = f"{KEYS},State,Deck Rating,STRUCTURE_LEN_MT_049,Length (ft)"
    data = table(header, "31,B1,,NE,4,,100", "31,B2,7,Nebraska,7 - Good,30.5,100", ",B3,8,NE,3,20,")
    records = read(data).records
    assert records[["deck_rating", "length_m"]].to_numpy().tolist() == [[4, 30.5], [7, 30.5], [8, 20]]
    assert told(data) == (
        "deck_rating: two columns disagree: DECK_COND_058 is used, and Deck Rating is not "
        "(1 of 3 rows, first on line 4, '8')"
    )


@pytest.mark.parametrize("numbering", ["gdal", "esri"])
def test_fhwas_file_as_a_shapefile_gives_the_same_records(numbering):
    rows = [dict.fromkeys(FHWA_COLUMNS, "") | bridge(i008=f"B{n}", i049=30 + n) for n in range(3)]
    cut = [dict(zip(cut_names(row, numbering), row.values(), strict=True)) for row in rows]
    pd.testing.assert_frame_equal(read(saved(cut)).records, read(saved(rows)).records)
    assert not told(saved(cut))


def test_a_clashing_cut_name_out_of_fhwas_order_is_an_id_only_by_its_values():
    header = "DECK_COND_,STRUCTURE_,STRUCTUR_1,STATE_CODE"
    assert read(table(header, "7,B1,30.5,31")).records["structure_number"].item() == "B1"
    assert "STRUCTUR_1 is not used; if it is" in told(table(header, "7,B1,30.5,31"))
    with pytest.raises(InputError, match="its name is cut"):
        read(table(header, "7,30.5,000123,31"))


def test_maryland_as_a_shapefile(real_data):
    header, body = (real_data / "fhwa/MD17.txt").read_bytes().split(b"\n", 1)
    cut = ",".join(cut_names(header.decode().strip().split(","), "esri")).lower().encode()
    pd.testing.assert_frame_equal(*(read(names + b"\n" + body, 2017).records for names in (cut, header)))


def test_snbi_as_a_table_gives_the_records_of_its_json():
    def flat(entry):
        arrays = [value[-1] for value in entry.values() if isinstance(value, list)]
        keys = {key: value for each in (entry, *arrays) for key, value in each.items() if key[0] == "B"}
        return {f"B.{key[1:-2]}.{key[-2:]}": value for key, value in keys.items()}

    rows = [bridge(i008="B1"), bridge(i008="B2", i058=3, i106=1995)]
    flats = [flat(samples.snbi_object(row)) for row in rows]
    flats[1] |= {"B.CL.01": "County highway agency", "B.SP.04": "S01 - Steel, rolled"}
    unshared = ["features_crossed", "unrecognized_items"]
    records = [read(data).records.drop(columns=unshared) for data in (saved(flats), samples.snbi(rows))]
    pd.testing.assert_frame_equal(*records)
    assert open_source(saved(flats), InputSettings()).layout.file_format == "snbi"


@pytest.mark.parametrize(
    ("name", "texts", "column", "value"),
    [
        (
            "SUBSTRUCTURE_COND_060",
            "4 - Poor|4-POOR|4 Poor|Poor (4)|4: Poor Condition|Poor",
            "lowest_rating",
            4,
        ),
        ("CULVERT_COND_062", "Serious|3 - Poor|3 (Serious)", "culvert_rating", 3),
        ("BRIDGE_LEN_IND_112", "Yes|TRUE|1|Y - long enough|?", "structure_number", "B1"),
        ("RECORD_TYPE_005A", "On|1 - Route carried on the structure", "structure_number", "B1"),
        ("SERVICE_ON_042A", "Highway|5 - Highway-pedestrian|?", "structure_number", "B1"),
        ("HIGHWAY_SYSTEM_104", "No|N|Non-NHS|0 - Not on the NHS|false", "is_nhs", False),
        ("HIGHWAY_SYSTEM_104", "Yes|Y|NHS|On NHS", "is_nhs", True),
        (
            "STRUCTURE_KIND_043A",
            "Continuous steel|4 - Steel Continuous|Steel, continuous",
            "material_code",
            4,
        ),
        ("OWNER_022", "County|02 - County Highway Agency|County Highway Agency (2)", "owner_code", 2),
        ("DESIGN_LOAD_031", "H 20|M 18 / H 20|4 - H20", "design_load_code", "4"),
        ("OPEN_CLOSED_POSTED_041", "Open|Not posted|A - Open, no restriction", "posting_status_code", "A"),
        ("FUNCTIONAL_CLASS_026", "Local - Urban|19 Urban Local", "functional_class_code", 19),
        ("COUNTY_CODE_003", "055 - Douglas|Douglas (055)|31055", "county_code", 55),
        ("PERCENT_ADT_TRUCK_109", "12%|12 %", "truck_percent", 12),
    ],
)
def test_codes_as_people_write_them(name, texts, column, value):
    for text in texts.split("|"):
        assert read(table(f"{KEYS},{name}", f'31,B1,7,"{text}"')).records[column].item() == value, text


@pytest.mark.parametrize("text", ["7 - Poor", "5 or 6", "bad"])
def test_one_rating_that_cannot_be_read_is_told(text):
    data = table(KEYS, *(f"31,B{n},7" for n in range(40)), f"31,X,{text}")
    assert f"deck_rating: not a number (1 of 41 rows, first on line 42, '{text}')" in told(data)


def test_good_fair_and_poor_alone_are_classes():
    rows = [f"31,B{n},{word}" for n, word in enumerate(["Good", "Fair", "Poor"] * 10)]
    with pytest.raises(InputError, match=r"no component ratings.*only good, fair and poor"):
        read(table(KEYS, *rows))
    assert "read as the ratings 7, 5 and 4" in told(table(KEYS, *rows[:3]))
    assert not told(table(KEYS, *rows, "31,X,Satisfactory"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"i112": "N"}, "only 0 of 4 rows are used; most of the rest are like line 2 (not a highway bridge"),
        ({"i059": ""}, "superstructure_rating: empty in most of the rows that should have it (4 of 4 rows"),
        ({"i062": 0}, "culvert_rating: 0, which means failed, is so common that it may stand for N"),
        ({"i049": "30 m"}, "length_m: not a number (4 of 4 rows, first on line 2, '30 m')"),
    ],
)
def test_a_large_loss_is_told_with_its_cause(changes, words):
    assert words in told(fhwa(samples.bridges(4, **changes)))
    assert not told(fhwa(samples.bridges(4)))


@pytest.mark.parametrize(
    ("name", "same", "other"),
    [
        ("LOWEST_RATING", "7", "4"),
        ("CAT23", "7 - Good", "8"),
        ("B.C.13", "7", "4"),
        ("BRIDGE_CONDITION", "G", "P"),
        ("CAT10 - Bridge Condition", "Good", "Poor"),
        ("B.C.12: Bridge Condition Classification", "g", "F - Fair"),
    ],
)
def test_the_files_own_condition_is_held_against_its_components(name, same, other):
    rows = [f"{KEYS},{name}", f"31,B1,7,{same}", f"31,B2,N,{same}", "31,B3,4,"]
    assert not told(table(*rows), ignored=())
    said = told(table(*rows, f"31,B4,7,{other}"))
    assert "the file's own is not that of its component ratings" in said
    assert "1 of 4 rows, first on line 5" in said


def test_a_table_that_lacks_a_component_says_that_its_bridges_may_be_worse():
    data = table(
        f"{KEYS},SUPERSTRUCTURE_COND_059,CULVERT_COND_062", "31,B1,4,7,N", "31,B2,7,7,N", "31,C1,N,N,7"
    )
    assert told(data, ignored=()) == (
        "condition: may be too good, since the table has no rating of the substructure "
        "(1 of 3 rows, first on line 3)"
    )
    assert not told(fhwa(samples.bridges(2)), ignored=())
