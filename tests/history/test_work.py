"""Recorded work: how it accumulates, and that it goes before what the ratings suggest."""

import numpy as np
import pandas as pd
import pytest

from bridgelife_pipelines.costs.work import infer_work
from bridgelife_pipelines.economics.repairs import life_extensions
from bridgelife_pipelines.history.inspections import distinct_inspections
from bridgelife_pipelines.history.lifetimes import Panel
from bridgelife_pipelines.history.pairs import inspection_pairs
from bridgelife_pipelines.history.work import bridge_work, standing, work_reports
from bridgelife_pipelines.markov.counts import count_pairs
from bridgelife_pipelines.settings.economics import EconomicsSettings
from tests.history.frames import records
from tests.support import Pipeline


def traced(decks, work, **changes):
    """A bridge of 1960, inspected every other year from 2020, whose last file reports the work."""
    rows = [
        {"year": 2020 + 2 * n, "year_built": 1960, "deck_rating": deck, "substructure_rating": 6}
        | {name: values[n] for name, values in changes.items()}
        for n, deck in enumerate(decks)
    ]
    frame = records(*rows[:-1], rows[-1] | {"reported_work": work}).assign(bridge_id="A")
    return distinct_inspections(frame, 3, standing(work_reports(frame)))


def kinds(inspections, component="deck"):
    return inspection_pairs(inspections).query("component == @component")["kind"].tolist()


def test_the_example_bridge_has_three_kinds_of_work(real_data, tmp_path):
    pipeline = Pipeline.of(tmp_path, [])
    pipeline.planner.archive.take_in(real_data / "snbi" / "example_bridge.json", year=2017)
    assert pipeline.table("bridge_work", "MO")[
        ["work_year", "work_code", "part", "kind"]
    ].to_numpy().tolist() == [
        [2015, "DK1", "deck", "replacement"],
        [2015, "SP6", "superstructure", "coating"],
        [2016, "DK4", "deck", "overlay"],
    ]
    assert len(pipeline.table("element_conditions", "MO")) == 20


def test_work_accumulates_and_a_resent_year_overwrites():
    sent = {2026: "2023 DK5; 2024 DK4|JT1; 2025 SB3; 2031 DK1", 2027: "2024 DK3; 2026 IP5", 2028: "2025 0"}
    frame = records(*({"year": year, "reported_work": text} for year, text in sent.items()))
    rows = bridge_work(standing(work_reports(frame.assign(bridge_id="A"))))
    assert rows[["work_year", "work_code", "file_year"]].to_numpy().tolist() == [
        [2023, "DK5", 2026],
        [2024, "DK3", 2027],
        [2026, "IP5", 2027],
    ]


@pytest.mark.parametrize(
    ("decks", "work", "expected"),
    [
        ([6, 7, 7], None, ["repair", "deterioration"]),
        ([6, 6, 6], "2021 DK4", ["repair", "deterioration"]),
        ([6, 6, 6], "2021 JT1|SB3", ["deterioration", "deterioration"]),
        ([6, 7, 7], "2021 0; 2022 0", ["rerating", "deterioration"]),
        ([6, 7, 7], "2021 JT1; 2022 0", ["rerating", "deterioration"]),
        ([6, 7, 7], "2022 0", ["repair", "deterioration"]),
        ([6, 7, 7], "2021 IP5; 2022 0", ["repair", "deterioration"]),
        # In the year of an inspection, the rise says which came first.
        ([5, 6, 6], "2022 DK3", ["repair", "deterioration"]),
        ([5, 5, 6], "2022 DK3", ["deterioration", "repair"]),
        ([5, 8, 8], "2021 DK1", ["renewal", "deterioration"]),
        ([7, 7, 7], "2021 SB2", ["renewal", "deterioration"]),
        ([7, 7, 7], "2005 DK1", ["deterioration", "deterioration"]),
        ([5, 5, 5], "2024 DK1", ["deterioration", "deterioration"]),
    ],
)
def test_the_record_decides_what_a_pair_was(decks, work, expected):
    assert kinds(traced(decks, work)) == expected


def test_a_late_report_ends_the_life_when_the_work_was_done_and_only_once():
    inspections = traced([6, 8, 8, 7], "2021 DK1", year_reconstructed=[None, None, 2022, 2022])
    assert inspections["life_number"].tolist() == [1, 2, 2, 2]
    assert inspections["age_years"].tolist() == [60, 1, 3, 5]
    lives, _ = Panel.of(inspections).lifetimes(inspections["deck_rating"].to_numpy(float), 5)
    assert lives[["entry_age_years", "lower_age_years"]].to_numpy().tolist() == [[1, 5]]


def test_a_replacement_that_has_its_own_year_built_starts_one_life():
    inspections = traced([4, 4, 9, 9], "2021 BR1", year_built=[1960, 1960, 2022, 2022])
    assert inspections["life_number"].tolist() == [1, 1, 2, 2]
    assert inspections["year_reconstructed"].isna().all()
    assert inspections["recorded_work"].fillna("").tolist() == ["", "", "BR1", ""]


def test_a_rating_that_held_under_recorded_work_is_no_evidence_of_slow_wear():
    counts = dict(count_pairs(inspection_pairs(traced([6, 6, 6], "2021 DK4")), {}))
    assert [counts[name]["all"]["pair_count"].sum() for name in ("deck", "substructure")] == [1, 2]


def test_a_past_project_takes_its_kind_from_the_record():
    project = pd.DataFrame({"bridge_id": ["A"], "start_year": 2021, "end_year": 2021})
    found = [infer_work(project, traced([5, 7, 7], work))["treatment"][0] for work in (None, "2021 DK4")]
    assert found == ["deck_replacement", "preservation"]


def chain(fall):
    return np.tile(np.diag([1] + [1 - fall] * 9) + np.diag([fall] * 9, -1), (20, 1, 1))


def test_treatments_are_classed_by_the_record():
    pairs = inspection_pairs(traced([5, 8, 8, 7, 8], "2021 DK3; 2027 0; 2028 0"))
    found = life_extensions(pairs, {"deck": chain(0.08)}, EconomicsSettings())
    assert found[["treatment_kind", "treatment_count", "recorded_count"]].to_numpy().tolist() == [
        ["minor_repair", 1, 1]
    ]
    pairs = inspection_pairs(traced([5, 8], "2021 DK1; 2022 0"))
    assert life_extensions(pairs, {"substructure": chain(0.08)}, EconomicsSettings()).empty


def test_sealing_that_halves_the_rate_of_falls_is_measured_though_no_rating_rose():
    rng, count, years = np.random.default_rng(2), 1500, 12
    falls = np.hstack([np.zeros((count, 2)), rng.random((count, years)) < 1 - 0.92**0.5])
    history = 7 - falls.cumsum(axis=1).astype(int)
    is_sealed = np.tile(np.arange(years + 1) == 0, count)
    pairs = pd.DataFrame(
        {
            "bridge_id": np.repeat(np.arange(count), years + 1),
            "kind": np.where(is_sealed, "repair", "deterioration"),
            "work_code": np.where(is_sealed, "DK5", None),
            "from_rating": history[:, :-1].ravel(),
            "to_rating": history[:, 1:].ravel(),
        }
    ).assign(component="deck", age_years=30.0, interval_years=1.0)
    (row,) = life_extensions(pairs, {"deck": chain(0.08)}, EconomicsSettings()).to_dict("records")
    assert (row["treatment_kind"], row["status"], row["mean_jump"]) == ("sealing", "ok", 0)
    assert row["deterioration_ratio"] == pytest.approx(0.5, abs=0.05)
    assert row["life_extension_years"] > 8
