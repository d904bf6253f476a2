"""The report as an agency uses it: printed, saved, by keyboard, without color, and in US words."""

import csv
import io
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect
from pypdf import PdfReader

from bridgelife_pipelines.doubts import DOUBTS
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.map_data import map_outlines
from bridgelife_pipelines.report.pages import state_page
from bridgelife_pipelines.us_units import in_us_units, us_prices
from tests.report.homes import page_of, text_of

NOT_US = r"m²|\bkm\b|metre|metric ton|\d t\b|programme\b(?![.\]])|optimised|colour|\bgrey|centre|[dn]ised"
TEXTS = ["=1+1", "+SUM(A1)", "@x", "-2", "000123", "1E5", '<a "b" & c>', "_x0041_ é"]


def printed(page, paper="Letter"):
    pages = PdfReader(io.BytesIO(page.pdf(format=paper, page_ranges="1-3"))).pages
    return [re.sub(r"\s", "", each.extract_text()).replace("ﬁ", "fi") for each in pages]


def saved(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name).first.press("Enter")
    content = download.value.path().read_bytes()
    if "CSV" in name:
        return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    cells = list(openpyxl.load_workbook(io.BytesIO(content)).active.rows)
    assert not any(cell.data_type == "f" for row in cells for cell in row)
    return [[cell.value for cell in row] for row in cells]


@pytest.fixture(scope="module")
def awkward(demo, tmp_path_factory):
    """Wisconsin's page, with formulas for names, and every doubt that the briefing can show."""

    def read(table):
        rows = demo.query(f"FROM {table} WHERE state = 'WI'")
        if table == "bridge_overview":
            rows["facility_carried"] = [TEXTS[rank % len(TEXTS)] for rank in rows["risk_rank"]]
            rows["features_crossed"] = "A LONG NAME OF SOME RIVER"
        changes = {
            "evidence_status": ", ".join(DOUBTS),
            "is_cut_off": True,
            "is_extrapolated": True,
            "is_covered": False,
            "poor_share_error": 0.05,
            "excluded_bridge_count": 9,
        }
        return rows.assign(**{name: value for name, value in changes.items() if name in rows})

    path = tmp_path_factory.mktemp("awkward") / "WI.html"
    path.write_text(state_page("WI", read), encoding="utf-8")
    return path


def test_the_first_two_printed_pages_are_the_whole_briefing(visit, reported, awkward):
    for path, paper in ((reported.report / "MD.html", "A4"), (awkward, "Letter")):
        first, second, third = printed(visit(path), paper)
        for heading in ("What condition", "Where is condition heading", "What does the money buy"):
            assert heading.replace(" ", "") in first
        for heading in ("The first projects", "How far can it be trusted", "These are planning estimates"):
            assert heading.replace(" ", "") in second
        assert "Appendix:evidence" in third and "Saveas" not in first + second + third


def test_the_briefing_gives_the_published_program(reported, demo):
    briefing = text_of(page_of(reported, "OH"), "summary")
    own = "WHERE state = 'OH' AND strategy = 'optimised'"
    best, projects = (demo.query(f"FROM programme_{table} {own}") for table in ("summary", "projects"))
    assert f"pays for {best['project_count'][0]} projects" in briefing
    assert f"to {best['poor_deck_area_share'][0]:.1%} in 2035" in briefing
    assert re.search(".*".join(map(re.escape, projects["structure_number"][:8])), briefing)


def test_the_slider_gives_each_solved_budgets_condition_by_keyboard(visit, reported, demo):
    curve = demo.query("FROM programme_budget_curve WHERE state = 'OH' AND strategy = 'optimised'")
    columns = ["yearly_budget_usd", "poor_deck_area_share", "is_programme_budget"]
    solved = {
        f"{words.money(dollars)} a year: {share:.1%}": is_own
        for dollars, share, is_own in curve[columns].values
    }
    page = visit(reported.report / "OH.html")
    slider, output = page.get_by_role("slider"), page.locator("#what-if output")
    assert solved[output.text_content().split(" of the deck")[0]]
    slider.press("Home")
    said = [output.text_content()]
    for _ in range(int(slider.get_attribute("max"))):
        page.keyboard.press("ArrowRight")
        said.append(output.text_content())
    assert {text.split(" of the deck")[0] for text in said if "read between" not in text} == set(solved)
    assert sum(": About " in text for text in said) == len(said) - len(solved) > 10


def test_every_table_can_be_saved_and_figures_are_numbers(visit, reported, demo):
    page = visit(reported.report / "MD.html")
    assert page.locator("table").count() == page.locator(".save").count() > 30
    header, *rows = saved(page, "Save as Excel: The need, backlog included")
    need = demo.query("FROM budget_needs WHERE state = 'MD' ORDER BY horizon_years")
    assert (header[1], header[-1], rows[0][-1]) == (
        "50% confidence",
        "Basis",
        "Synthetic data; Placeholder costs",
    )
    assert [row[1] for row in rows] == pytest.approx(list(need["p50_cost_usd"]), rel=0.005)
    assert len(saved(page, "Save as CSV: Ratings")) == 1 + 20
    header, *rows = saved(visit(reported.report / "index.html"), "Save as Excel: The states")
    shares = demo.query("FROM state_overview ORDER BY state")["poor_share"]
    assert [row[header.index("Poor")] for row in rows] == pytest.approx(list(shares), abs=5e-4)


def test_the_list_is_saved_whole_and_its_text_stays_text(visit, awkward, demo):
    bridges = demo.query("FROM bridge_overview WHERE state = 'WI' ORDER BY risk_rank")
    page, carried = visit(awkward), [TEXTS[rank % len(TEXTS)] for rank in bridges["risk_rank"]]
    header, *rows = saved(page, "Save as Excel: Bridges")
    # openpyxl leaves the escape of an underscore as it stands, where a spreadsheet undoes it.
    assert [row[2].replace("_x005F_", "_") for row in rows] == carried
    assert [row[1] for row in rows] == list(bridges["structure_number"])
    areas = [row[header.index("Deck area, sq ft")] for row in rows]
    assert areas == pytest.approx(list(bridges["deck_area_m2"] * 10.76391), abs=0.6)
    rows = saved(page, "Save as CSV: Bridges")[1:]
    assert [row[2] for row in rows] == ["'" * (text[0] in "=+@-") + text for text in carried]
    assert not any(row[2][0] in "=+@-" for row in saved(page, "Save as CSV: The first projects"))
    page.select_option("#filter", "planned_work")
    projects = demo.query("FROM programme_projects WHERE state = 'WI' AND strategy = 'optimised'")
    assert {row[1] for row in saved(page, "Save as Excel: Bridges")[1:]} == set(projects["structure_number"])


def test_the_map_has_outlines_and_moves_by_keyboard(visit, reported):
    page = visit(reported.report / "WI.html")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the report")).to_be_focused()
    canvas = page.locator("canvas")
    # The state is filled in white, and nothing else is.
    land = """async canvas => {
        await new Promise(requestAnimationFrame);
        const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        const pixels = new Uint32Array(copy.getImageData(0, 0, canvas.width, canvas.height).data.buffer);
        return pixels.filter((pixel) => pixel === 0xffffffff).length / pixels.length;
    }"""
    seen = [canvas.evaluate(land)]
    for key in ("+", "ArrowLeft", "0"):
        canvas.press(key)
        seen.append(canvas.evaluate(land))
    assert 0.25 < seen[0] < 0.6 < seen[1] != seen[2]
    assert seen[3] == pytest.approx(seen[0], abs=0.01)


def test_connecticut_is_drawn_as_its_file_divides_it(demo):
    def names(*codes):
        drawn = map_outlines("CT", demo.query("SELECT unnest(?) AS code", list(codes))["code"], True)[
            "counties"
        ]
        return len(drawn), [county["name"] for county in drawn if county["is_marked"]]

    assert (names(3), names(110)) == ((8, ["Hartford"]), (9, ["Capitol Planning Region"]))


@pytest.mark.parametrize("name", ["MD", "index"])
def test_no_legend_tells_two_things_apart_by_color_alone(reported, name):
    legends = re.findall(r'<ul class="legend">.*?</ul>', page_of(reported, name).split("<script")[0], re.S)
    marks = [re.findall(r'<i class="([^"]*)"', legend) for legend in legends]
    assert len(marks) >= 2 and [each for each in marks if len(set(each)) < len(each)] == []


def test_people_read_us_units_and_spelling(reported, thin, demo, cli):
    texts = [
        text_of(path.read_text("utf-8")) for home in (reported, thin.home) for path in home.report.iterdir()
    ]
    number = demo.query("FROM programme_projects WHERE state = 'WI' AND strategy = 'optimised'")[
        "structure_number"
    ][0]
    for arguments in (
        ["bridge", "WI", number],
        ["plan", "--state", "WI"],
        ["plan", "--help"],
        ["life", "--list"],
        ["life", "wisconsin-deck-2016"],
        ["lcca", "docs/examples/lcca-nchrp713.toml"],
    ):
        done = cli(*arguments, "--home", demo.home.root)
        assert done.returncode == 0, done.stderr
        texts.append(done.stdout)
    assert re.findall(f".{{0,20}}(?:{NOT_US})", "\n".join(texts), re.I) == []
    assert "4,930 sq ft" in texts[-2]


def test_conversions_are_nists():
    """Special Publication 811: a foot is 0.3048 m, a mile 1.609344 km, and a short ton 0.9071847 t."""
    found = [in_us_units(*pair) for pair in (("span_m", 30.48), ("detour_km", 16.09), ("limit_t", 32.66))]
    assert found == ["100 ft", "10 miles", "36 tons"]
    assert us_prices("$5,382/m² at 200 m²; $107.64/m²") == "$500/sq ft at 2,153 sq ft; $10.00/sq ft"


@given(st.floats(11, 1e8))
def test_any_price_that_a_basis_can_hold_is_converted(price):
    shown = us_prices(f"${price:,.6g}/m²").removesuffix("/sq ft")
    assert float(shown[1:].replace(",", "")) == pytest.approx(price * 0.09290304, rel=0.006)


def test_three_years_over_the_limit_that_have_happened_are_no_chance(reported, demo):
    query = "FROM condition_history WHERE system = 'nhs' AND year >= 2023"
    is_due = demo.query(query).groupby("state")["poor_deck_area_share"].min() > 0.1
    assert set(is_due) == {True, False}
    for state, expected in is_due.items():
        briefing = text_of(page_of(reported, state), "summary")
        assert ("already show" in briefing, "chance of three years" in briefing) == (expected, not expected)
