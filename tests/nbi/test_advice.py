"""Following what a message advises gives the right records, or another message that says what is open."""

import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.errors import InputError
from tests.nbi.samples import read, read_all, table, told

KEYS = "State,Bridge ID,Deck,Super,Sub"
ADVICE = re.compile(r'put ("(?:[^"\\]|\\.)*" = "[^"]*") under')


def advised(data, columns):
    """The lines that a run would advise, as settings."""
    try:
        said = told(data, columns=columns)
    except InputError as error:
        said = str(error)
    return tomllib.loads("\n".join(dict.fromkeys(ADVICE.findall(said))))


def followed(data, columns=None):
    """Takes every piece of advice until there is none that is new."""
    columns = dict(columns or {})
    for _ in range(6):
        if (new := columns | advised(data, columns)) == columns:
            return read(data, columns=columns).records
        columns = new
    raise AssertionError(f"the advice goes in a circle: {columns}")


@pytest.mark.parametrize("name", ["WIDTH_FT", "WidthFt", "Width (feet)", "WIDTH", '"Width ""ft"""'])
def test_a_width_in_feet_and_a_detour_in_miles_are_not_made_metric(name):
    rows = ["NE,A,6,6,7,100,30,10", "NE,B,4,5,5,50,20,5"]
    records = followed(table(f"{KEYS},LENGTH_FT,{name},DETOUR_LEN", *rows))
    assert records["deck_area_m2"].tolist() == pytest.approx([278.7, 92.9], rel=0.01)
    assert records["detour_km"].tolist() == [16, 8]


@given(
    st.sampled_from(["DECK_WIDTH_MT_052", "52", "deck width out to out", "BG05"]),
    st.sampled_from([("W_FT", 0.3048), ("W (m)", 1), ("w_inches", 0.0254), ("BG05", 0.3048), ("W cm", 0.01)]),
)
def test_a_mapping_names_the_item_and_the_columns_name_the_unit(target, column):
    name, meters = column
    data = table(f"{KEYS},{name}", f"NE,A,6,6,7,{12 / meters:.2f}")
    assert read(data, columns={name: target}).records["deck_width_m"].item() == 12


def test_a_unit_that_the_mapping_spells_out_goes_first():
    data = table(f"{KEYS},DECK_WIDTH_MT_052", "NE,A,6,6,7,40")
    assert read(data, columns={"DECK_WIDTH_MT_052": "52 (ft)"}).records["deck_width_m"].item() == 12.2


def test_an_open_unit_is_asked_for_and_only_a_size_holds_the_file_back():
    data = table(f"{KEYS},W,Far,Cost", "NE,A,6,6,7,30,10,250000")
    with pytest.raises(InputError, match=r'"W" = "52 \(ft\)".*else "52 \(m\)"'):
        read_all(data, columns={"W": "DECK_WIDTH_MT_052"})
    columns = {"Far": "DETOUR_KILOS_019", "Cost": "TOTAL_IMP_COST_096"}
    records = read(data, columns=columns).records
    assert records[["detour_km", "estimated_project_cost_usd"]].isna().all(axis=None)
    assert followed(data, columns)["estimated_project_cost_usd"].item() == 250_000


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("NBI_BRIDGE", "Y Y N N"),
        ("IsNBIS", "true true false false"),
        ("ROAD_IDENT", "1_Highway 1_Highway 2_Railroad 3_Pedestrian"),
        ("Kind", "Vehicular Road Railway Footbridge"),
        ("SERV_ON_CD", "1 5 2 3"),
    ],
)
def test_bridges_that_carry_no_highway_are_left_out_by_the_column_that_is_offered(name, values):
    rows = (f"NE,{id_},6,6,7,{value}" for id_, value in zip("ABCD", values.split(), strict=True))
    assert followed(table(f"{KEYS},{name}", *rows))["structure_number"].tolist() == ["A", "B"]


def test_one_footbridge_among_thousands_is_found():
    rows = (
        f"NE,B{n},6,6,7,{'Foot Bridge' if n == 1 else '6 2d level' if n % 2 else 'Highway'}"
        for n in range(5000)
    )
    assert len(followed(table(f"{KEYS},Kind", *rows))) == 4999


def test_a_flag_that_no_item_can_take_is_named_and_what_lies_below_is_not():
    data = table(f"{KEYS},PED_BRIDGE,SERVICE_UNDER", "NE,A,6,6,7,N,Highway", "NE,B,6,6,7,Y,Railroad")
    assert re.fullmatch("the column PED_BRIDGE .* delete their rows", told(data))


@pytest.mark.parametrize(
    ("label", "rating"),
    [
        ("FAILED CONDITION - out of service", 0),
        ("Failed: beyond corrective action", 0),
        ('""IMMINENT"" FAILURE CONDITION - major deterioration', 1),
        ("0 - FAILED CONDITION - out of service", 0),
        ("Poor (advanced section loss)", 4),
        ("Good - Fair", -1),
    ],
)
def test_a_rating_may_come_with_its_description(label, rating):
    records = read(table("State,Bridge ID,DECK_COND_058", f'NE,A,"{label}"')).records
    assert records["deck_rating"].fillna(-1).item() == rating


def test_a_hyphen_within_a_label_sets_off_no_description():
    assert told(table(f"{KEYS},Culvert Rating", "NE,A,Very-Good,6,7,Not-Applicable")) == ""
