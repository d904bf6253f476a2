"""Which bridges a portfolio holds, from the settings and from an owner's list."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.errors import InputError, UsageError
from bridgelife_pipelines.portfolios.listing import listed_bridges
from bridgelife_pipelines.portfolios.selection import Selection
from bridgelife_pipelines.report.page_names import named_page
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.settings.portfolios import Portfolio
from resources.settings import read_toml

LINKS = pd.DataFrame(
    [
        (2019, "OLD7", "c"),
        (2019, "GONE", "d"),
        (2020, "000012", "a"),
        (2020, "B-1", "b"),
        (2020, "NEW7", "c"),
    ],
    columns=["year", "structure_number", "bridge_id"],
)


def chosen(state, counties, **portfolio):
    bridges = pd.DataFrame({"county_code": pd.array(counties, "Int16")}).assign(
        bridge_id=lambda rows: rows.index,
        owner_code=lambda rows: pd.array(1 + rows.index % 2, "Int16"),
        district_code=pd.Series(dtype="str"),
        is_nhs=pd.array([True, None, False, False][: len(counties)], "boolean"),
    )
    selection = Selection(Portfolio(state=state, **portfolio))
    return list(selection.members(bridges)["bridge_id"]), selection.remarks(bridges)


def test_a_renamed_county_has_the_bridges_of_its_old_code():
    assert chosen("FL", [25, 86, 87], county="Miami-Dade") == ([0, 1], [])


def test_bridges_that_may_belong_are_told_of():
    members, remarks = chosen("AK", [63, 261, None, 66], county="Chugach")
    assert members == [0] and len(remarks) == 2
    assert "1 whose county the file does not give" in remarks[0] and "1 coded to Valdez-Cordova" in remarks[1]
    assert "Capitol Planning Region (110)" in chosen("CT", [3, 110, 120], county="Hartford")[1][0]
    assert chosen("MD", [1, 3], county=["Allegany", "Kent"])[1] == [
        "None of these bridges is of Kent County (029)."
    ]


def test_criteria_combine_and_the_two_systems_divide_the_state():
    assert chosen("MD", [1, 1, 3, 1], county=1, owner="county")[0] == [1, 3]
    assert chosen("MD", [1] * 4, nhs=True)[0] == [0]
    members, (remark,) = chosen("MD", [1] * 4, nhs=False)
    assert members == [1, 2, 3] and remark.startswith("Taken to be off the NHS: 1 ")


@pytest.mark.parametrize(
    ("portfolio", "said"),
    [
        ({"county": "Hartford"}, r"By county, it has Capitol Planning Region \(110\): 2"),
        ({"county": "Capitol", "owner": "town"}, r"By owner, it has State Highway Agency \(1\): 1; County"),
        ({"district": 2}, "It gives no district"),
    ],
)
def test_no_bridges_is_an_error_that_says_what_there_is(portfolio, said):
    with pytest.raises(UsageError, match=said):
        chosen("CT", [110, 110], **portfolio)


@pytest.mark.parametrize(
    "text",
    [
        "12\nb-1\nOLD7",
        "\ufeff000012\r\n\r\n 'B-1' \r\nNEW7,\r\n12\r\n",
        "structure_number\n12\nB-1\nNEW7\n",
        "Road;Structure No.\nElm;12\nOak;B-1\nAsh;NEW7\n",
        "state,bridge_id,STRUCTURE_NUMBER_008\nMD,x,12\n24,y,B-1\nMaryland,z,NEW7\nPA,w,ELSEWHERE\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_list_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "list").write_bytes(text.removeprefix("\ufeff" * (encoding == "utf-16")).encode(encoding))
    ids, notes = listed_bridges(tmp_path / "list", "MD", LINKS, 2020)
    assert (set(ids), notes) == ({"a", "b", "c"}, [])


@pytest.mark.parametrize("header", [["Bridge Number"], False])
def test_a_workbook_and_the_numbers_that_were_not_found(tmp_path, header):
    path = tmp_path / "ours.xlsx"
    pd.DataFrame([12, "GONE", "X 9"]).to_excel(path, index=False, header=header)
    ids, (unknown, gone) = listed_bridges(path, "MD", LINKS, 2020)
    assert list(ids) == ["a"]
    assert unknown.startswith("ours.xlsx: 1 of 3 not found: X 9 (") and f"line {3 + bool(header)})" in unknown
    assert gone.startswith("ours.xlsx: 1 of 3 not in the 2020 file: GONE (")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "list: the file is empty"),
        ("structure_number\n", "list: it "),
        ("12\nElm,B-1\n", "list, line 2: several fields"),
    ],
)
def test_a_list_that_cannot_be_read(tmp_path, text, said):
    (tmp_path / "list").write_text(text)
    with pytest.raises(InputError, match=said):
        listed_bridges(tmp_path / "list", "MD", LINKS, 2020)


@given(st.binary(max_size=40) | st.text("12B-,;\"'\n\t structure_number", max_size=40).map(str.encode))
def test_any_list_is_read_or_refused_by_name(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any-list"
    path.write_bytes(content)
    try:
        ids, notes = listed_bridges(path, "MD", LINKS, 2020)
        assert len(ids) or notes
    except InputError as error:
        assert "any-list" in str(error)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            '[portfolios.a]\nstate = "MD"\ncounty = "Baltimore"',
            r"line 3: portfolios.a.county: .* or Baltimore city",
        ),
        ('[portfolios.a]\nstate = "MD"\nowner = 2.5', "line 3: portfolios.a.owner: must be a name in quotes"),
        ('[portfolios.a]\nstate = "MD"\nconty = 1', "did you mean county"),
        ('[portfolios.a]\ncounty = "Kent"', "portfolios.a.state: is missing"),
        ("[nhs_targets.MD]\npoor_share = 5", "line 2: nhs_targets.MD.poor_share: must be at most 1"),
        ("[nhs_targets.MD]\npoor_share = { 2027 = 0.05 }", "2027 is not one of the years ahead"),
    ],
)
def test_wrong_settings_are_refused_with_their_line(tmp_path, text, said):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(UsageError, match=said):
        read_toml(tmp_path / "s.toml", Settings)


@given(st.lists(st.text("aA-_ /.é<", min_size=1, max_size=3) | st.text(max_size=90), unique=True))
def test_each_name_has_a_page_of_its_own_inside_the_folder(names):
    pages = pd.Series([named_page("MD", name) for name in names], dtype="str")
    assert pages.is_unique and pages.str.fullmatch(r"MD-portfolio-[a-z0-9-]{1,90}\.html").all()
