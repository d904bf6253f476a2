"""A state whose bridges do not change shows no jump when its files become SNBI."""

from itertools import product

import pandas as pd
import pytest

from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.synthetic import write_files
from tests.nbi import samples
from tests.nbi.conversion import as_snbi, converted, rows_of
from tests.support import QUICK, Pipeline


def saved(path, data):
    path.write_bytes(data)
    return path


def test_alaskas_highest_risks_are_the_same_bridges_in_both_formats(real, real_data, tmp_path):
    bridges = [converted(row) for row in rows_of((real_data / "fhwa" / "AK20.txt").read_bytes())]
    snbi = Pipeline.of(tmp_path / "home", [saved(tmp_path / "AK20.json", as_snbi(bridges))])
    old, new = (
        set(p.table("bridge_risk", "AK")["structure_number"][:100].str.lstrip("0")) for p in (real, snbi)
    )
    assert len(old & new) >= 97


def test_links_area_lives_load_ratings_and_needs_do_not_jump(tmp_path):
    """2026 repeats 2025, once in each format. In SNBI, some records are short and some lack a county."""
    files = write_files(tmp_path, {"RI": 400}, range(2016, 2026, 3), seed=5)
    bridges = [converted(row) for row in rows_of(files[-1].read_bytes())]
    for each in bridges[::9]:
        del each["BL02"]
    bridges[5::40] = [
        {"BL10": 9} | {key: each[key] for key in ("BL01", "BID01", "SYNTHETIC")} for each in bridges[5::40]
    ]
    sequels = {"RI26.txt": files[-1].read_bytes(), "RI26.json": as_snbi(bridges)}
    old, new = (
        Pipeline.of(tmp_path / name[5:], [*files, saved(tmp_path / name, data)], Settings(**QUICK))
        for name, data in sequels.items()
    )

    rates = new.table("link_rates", "RI").iloc[-1]
    assert rates[["year", "match_rate", "new_count", "vanished_count"]].tolist() == [2026, 1, 0, 0]
    condition = new.table("condition_history", "RI").query("system == 'all'").set_index("year")
    for column in ("deck_area_m2", "poor_deck_area_m2", "rated_count"):
        assert condition[column][2026] == pytest.approx(condition[column][2025], rel=1e-3)
    for table, columns, tolerance in [
        ("inspection_pairs", ["kind", "interval_years", "age_years"], 0),
        ("bridges", ["county_code", "age_years", "operating_rating_t", "computed_sufficiency_rating"], 0),
        ("markov_lives", ["median_life_years"], 1e-9),
        ("survival_models", ["median_life_years"], 0.002),
        ("bridge_criteria", ["earliest_remaining_life_years"], 1e-9),
        ("bridge_remaining_life", ["median_remaining_life_years"], 0.01),
        ("load_rating_falls", ["fallen_count"], 0),
        ("bridge_load_risk", ["probability_at_limit"], 0.01),
        # A stale sufficiency rating is taken at the age that it had, which is a year less than in the repeat.
        ("structure_life_models", ["median_life_years"], 0.03),
        ("network_needs", ["expected_cost_usd"], 0.03),
        ("budget", ["p50_cost_usd"], 0.01),
    ]:
        frames = [p.table("network_needs" if table == "budget" else table, "RI") for p in (old, new)]
        before, after = (frame.query("is_headline") if table == "budget" else frame for frame in frames)
        assert before[columns].notna().any().all(), table
        pd.testing.assert_frame_equal(after[columns], before[columns], rtol=tolerance, atol=1e-9, obj=table)
    assert new.table("records", "RI").query("year == 2026")["computed_sufficiency_rating"].isna().all()
    assert "Those of 2025 stand in for 400 of 400" in new.notes("bridge_links", "RI")[0]["reason"]


def home(folder, **files):
    """`y2019=[…]` holds a year's rows of FHWA's, or its SNBI objects."""
    paths = [
        saved(folder / f"{name}.dat", as_snbi(rows) if "BID01" in rows[0] else samples.fhwa(rows))
        for name, rows in files.items()
    ]
    return Pipeline.of(folder / "home", paths)


def snbi(changes=(), **items):
    return samples.snbi_object(samples.bridge(**items)) | dict(changes)


def test_a_change_of_number_from_years_ago_does_not_break_the_link(tmp_path):
    other = {"i027": 1930, "i049": 80, "i003": "001", "i007": "OAK ROAD", "i016": "42000000"}
    links = home(
        tmp_path,
        y2019=[samples.bridge(i008="OLD", **other)],
        y2020=[samples.bridge(i008="007")],
        y2021=[snbi({"BID03": "OLD|OLDER"}, i008="7")],
    ).table("bridge_links", "NE")
    assert links["bridge_id"].tolist() == ["NE-OLD", "NE-007", "NE-007"]


def test_a_reconstruction_outlasts_files_that_do_not_resend_it_but_not_a_replacement(tmp_path):
    completed = home(
        tmp_path,
        y2019=[samples.bridge(i008=name, i106=1995) for name in "AB"],
        y2020=[snbi(i008=name) for name in "AB"],
        y2021=[snbi(i008="A"), snbi(i008="B", i027=2020, i090=620)],
    ).table("completed_records", "NE")
    assert completed["year_reconstructed"].fillna(0).tolist() == [1995, 1995, 1995, 0]
    assert completed["future_adt"].fillna(0).tolist() == [1500, 1500, 1500, 0]
    assert completed["carried_from_year"].fillna(0).tolist() == [2019, 2019, 2019, 0]


def test_a_border_bridge_keeps_its_last_ratings_and_its_place_in_the_nhs(tmp_path):
    short = [{"BL01": 31, "BID01": "B1", "BL10": 19}]
    pipeline = home(
        tmp_path, y2017=[samples.bridge(i090=516) | {"HIGHWAY_SYSTEM_104": "1"}], y2023=short, y2025=short
    )
    nhs = pipeline.table("condition_history", "NE").query("system == 'nhs'")
    assert nhs["fair_deck_area_m2"].tolist() == [305] * 3
    assert len(pipeline.table("inspections", "NE")) == 1


def test_sending_only_new_events_gives_the_results_of_resending_them_all(tmp_path):
    files = write_files(tmp_path, {"RI": 200}, range(2022, 2026), seed=5)
    years = [[converted(row) for row in rows_of(file.read_bytes())] for file in files[1:]]
    for bridge in (each for bridges in years for each in bridges if int(each["BID01"][-1]) < 2):
        bridge["PostingStatuses"] = [{"BPS01": "PP-T"}]
    sent, news = {}, []
    for bridges in years:
        news.append([dict(bridge) for bridge in bridges])
        for bridge, key in product(news[-1], ("Inspections", "PostingStatuses")):
            if sent.get((bridge["BID01"], key)) == (events := bridge[key]):
                bridge[key] = []
            sent[bridge["BID01"], key] = events
    assert sum(not bridge["Inspections"] for bridge in news[-1]) > 50

    def run(name, contents):
        (folder := tmp_path / name).mkdir()
        paths = [
            saved(folder / f"{f.stem}.json", as_snbi(each))
            for f, each in zip(files[1:], contents, strict=True)
        ]
        return Pipeline.of(folder / "home", [files[0], *paths], Settings(**QUICK)).publish()

    resent, new = run("resent", years), run("new", news)
    assert resent.query("FROM bridge_overview")["is_load_posted"].sum() > 30
    for table in (
        "inspections",
        "bridges",
        "bridge_overview",
        "bridge_history",
        "network_outlook",
        "budget_needs",
    ):
        pd.testing.assert_frame_equal(*(each.query(f"FROM {table} ORDER BY ALL") for each in (new, resent)))


def test_ratings_that_change_in_files_without_any_date_are_inspections(tmp_path):
    undated = {"Inspections": []}
    pipeline = home(tmp_path, y2020=[snbi(undated)], y2021=[snbi(undated)], y2022=[snbi(undated, i058=5)])
    assert pipeline.table("inspections", "NE")["year"].tolist() == [2020, 2022]
    assert "No file gives the inspection date of 1 " in pipeline.notes("bridge_links", "NE")[0]["reason"]


def test_a_bridge_on_a_72_month_interval_shows_no_change_until_it_is_due(tmp_path):
    def chance(months):
        (folder := tmp_path / str(months)).mkdir()
        event = {"Inspections": [{"BIE01": "2", "BIE02": "20200501", "BIE05": months}]}
        rows = home(folder, y2020=[snbi(event, i059=5)]).table("bridge_condition_forecasts", "NE")
        return rows.query("future == 'do_nothing' and horizon_years == 5")["probability_poor"].item()

    assert chance(72) < chance(48) / 2
