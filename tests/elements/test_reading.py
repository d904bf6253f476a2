"""Element rows from FHWA's XML and from SNBI: each is kept or rejected, and bad XML is refused."""

import json
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi.elements import read_elements
from bridgelife_pipelines.nbi.source import open_source
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.tables.elements import QUANTITIES
from tests.elements.samples import element, snbi_elements, xml
from tests.nbi import samples
from tests.support import Pipeline


def read(data):
    return read_elements(open_source(data, InputSettings()), "NE", 2020)


def test_oregon_has_its_published_counts_plain_or_zipped(real_data, tmp_path):
    plain = real_data / "elements" / "2015OR_ElementData.xml"
    with zipfile.ZipFile(tmp_path / "2015OR_ElementData.zip", "w") as archive:
        archive.write(plain, "export.xml")
    pipeline = Pipeline.of(tmp_path / "home", [tmp_path / "2015OR_ElementData.zip", plain])
    rows = pipeline.table("element_conditions", "OR")
    assert (len(rows), rows["structure_number"].nunique(), rows["element_number"].nunique()) == (
        13_419,
        1_740,
        75,
    )
    assert rows["is_balanced"].all() and rows["element_name"].notna().all() and set(rows["year"]) == {2015}
    assert set(pipeline.table("element_models", "OR")["status"]) == {"published", "borrowed"}
    assert pipeline.table("network_health", "OR")["evidence_status"].iloc[-1] == "one_file, published_model"


def test_alabamas_elements_find_their_bridges_in_another_years_inventory(real_data, tmp_path):
    files = [real_data / "elements" / "nbe_2023_AL.xml", real_data / "fhwa" / "AL25.txt"]
    pipeline = Pipeline.of(tmp_path, files)
    health = pipeline.table("bridge_health", "AL")
    assert health["is_in_inventory"].tolist() == [True, True]
    assert set(health["bridge_id"]) <= set(pipeline.table("bridges", "AL")["bridge_id"])
    assert pipeline.table("raw_files", "AL")["year"].tolist() == [2025]


_ELEMENTS = st.lists(
    st.builds(
        element,
        st.sampled_from([12, 107, 515, 801]),
        st.lists(st.integers(0, 10**7), min_size=4, max_size=4),
        parent=st.sampled_from([None, 107, 310]),
    ),
    min_size=1,
    max_size=5,
)


@given(_ELEMENTS)
def test_both_formats_give_the_same_rows(rows):
    from_xml = read(xml(rows))
    from_snbi = read(json.dumps([samples.snbi_object(samples.bridge()) | snbi_elements(rows)]).encode())
    pd.testing.assert_frame_equal(from_xml.conditions, from_snbi.conditions)
    distinct = {(row["EN"], row.get("EPN")): row for row in reversed(rows)}
    assert len(from_xml.rejected) == len(from_snbi.rejected) == len(rows) - len(distinct)
    assert from_xml.conditions["cs3_quantity"].sum() == sum(row["CS3"] for row in distinct.values())


ROWS = [element(12, [70, 20, 10, 0], bridge="00A 1&amp;É"), element(510, [5, 0, 0, 0], parent=12)]
RESAVED = {
    "utf16": lambda data: data.decode().replace("?>", ' encoding="UTF-16"?>').encode("utf-16"),
    "latin1": lambda data: data.decode().encode("cp1252"),
    "one_line": lambda data: data.replace(b"\n", b""),
    "blank_first": lambda data: b"\xef\xbb\xbf\r\n" + data.replace(b"\n", b"\r\n"),
    "schemas_case": lambda data: data.replace(b"FHWAELEMENT>", b"FHWAElement>"),
    "prefixed": lambda data: data.replace(b"<FHWAED>", b'<n:FHWAED xmlns:n="x">').replace(
        b"/FHWAED", b"/n:FHWAED"
    ),
    "commented": lambda data: data.replace(
        b"</FHWAELEMENT>", b"<!-- <FHWAED><EN>1</EN></FHWAED> --></FHWAELEMENT>"
    ),
}


@pytest.mark.parametrize("resave", RESAVED)
def test_resaved_xml_reads_the_same(resave):
    found = read(RESAVED[resave](xml(ROWS))).conditions
    assert found["structure_number"].tolist() == ["00A 1&É", "B1"]
    pd.testing.assert_frame_equal(found, read(xml(ROWS)).conditions)


def test_each_row_is_kept_or_rejected_and_doubts_are_counted(tmp_path):
    sound = [element(12, [9, 1, 0, 0], bridge=f"C{n}") for n in range(20)]
    rows = [
        element(12, [70, 20, 10, 0]) | {"TOTALQTY": 120},
        element(801, [1, 0, 0, 0]) | {"NOTE": "x"},
        {"STATE": 31, "STRUCNUM": "B1", "EN": 215, "TOTALQTY": 8, "CS2": 8},
        element(12, [1, 0, 0, 0]),
        element(107, [5, -1, 0, 0]),
        element("deck", [5, 0, 0, 0]),
        {"STATE": 31, "STRUCNUM": "B1", "EN": 300},
        element(12, [5, 0, 0, 0], bridge=""),
    ]
    (path := tmp_path / "2020NE_ElementData.xml").write_bytes(xml(rows + sound))
    pipeline = Pipeline.of(tmp_path / "home", [path])
    kept, rejected = (pipeline.table(name, "NE") for name in ("element_conditions", "rejected_elements"))
    assert kept["is_balanced"][:3].tolist() == [False, True, True]
    assert kept.loc[2, list(QUANTITIES)].tolist() == [0, 8, 0, 0]
    assert dict(zip(rejected["line_number"], rejected["reason"], strict=True)) == {
        6: "repeats its bridge's element and parent",
        7: "quantity CS2 is not a number from 0 up",
        8: "no element number",
        9: "no quantity is given",
        10: "no structure number",
    }
    assert rejected["raw_text"][1] == xml(rows).decode().splitlines()[6]
    assert pipeline.table("element_files", "NE").filter(like="_count").iloc[0].tolist() == [28, 1, 1, 1]


def test_the_elements_of_a_rejected_snbi_bridge_are_rejected_with_it():
    bridge = samples.snbi_object(samples.bridge()) | snbi_elements([element(12, [1, 0, 0, 0])])
    reading = read(json.dumps([bridge, bridge, bridge | {"BID01": "B2", "Elements": []}]).encode())
    assert len(reading.conditions) == 1
    assert reading.rejected["reason"].item().startswith("its bridge is rejected: duplicate")


LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10 if n else "ha"}">' for n in range(10))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            f"<?xml version='1.0'?>\n<!DOCTYPE FHWAELEMENT [{LAUGHS}]><FHWAELEMENT>&e9;</FHWAELEMENT>",
            "line 2: .*entities",
        ),
        ('<!DOCTYPE x [<!ENTITY e SYSTEM "absent.txt">]><x>&e;</x>', "entities"),
        (
            "<FHWAELEMENT>\n<FHWAED><EN>&e;</EN></FHWAED></FHWAELEMENT>",
            "line 2: broken XML: undefined entity",
        ),
        ("<FHWAELEMENT><FHWAED><EN>1</EN></FHWAED>\n<FHWAED><EN>1</E", "line 2: the XML is cut off"),
        ("<FHWAELEMENT></FHWAELEMENT>", "holds no elements"),
        (
            "<FHWAELEMENT><FHWAED><EN>" + "1" * 200_000 + "</EN></FHWAED></FHWAELEMENT>",
            "longer than the limit",
        ),
        ("<FHWAELEMENT><!--" + "<a>" * 2_000_000, "longer than the limit"),
        ("<FHWAELEMENT>" + "<a>" * 2_000_000, "longer than the limit"),
        ("<?xml version='1.0'?><Error>Denied</Error>", "an XML document, perhaps an error page"),
    ],
    ids=["laughs", "external", "undefined", "cut", "empty", "long_value", "long_comment", "deep", "other"],
)
def test_bad_xml_is_refused_with_its_cause(data, message):
    with pytest.raises(InputError, match=message):
        open_source(data.encode(), InputSettings())


def test_oversized_xml_is_refused_before_it_is_parsed():
    with pytest.raises(InputError, match="larger than the limit of 250 MB"):
        open_source(b"<FHWAELEMENT>".ljust(250_000_001), InputSettings())
