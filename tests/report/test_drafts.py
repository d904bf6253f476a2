"""A page that is drawn ahead from the lake is the page that the database gives."""

import shutil

import pytest

from assets.engine import drafting
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.report import pages
from resources import report
from resources.home import Home
from resources.lake import Partition
from tests.support import Pipeline


@pytest.fixture
def copy(demo, tmp_path):
    root = shutil.copytree(
        demo.home.root, tmp_path / "home", ignore=shutil.ignore_patterns("report", "drafts")
    )
    return Pipeline(Home.open(root), demo.settings)


def test_a_drafted_page_equals_the_database_s_and_is_not_drawn_again(copy, monkeypatch):
    page = report.write_state(copy.home, "MD")  # The state with elements.
    expected = page.read_text()
    page.unlink()
    drafting.draft_evidence(copy.planner, "MD")
    monkeypatch.delattr(pages.lives, "section")
    drafting.draft_pages(copy.planner, "MD")
    assert not page.exists()
    monkeypatch.delattr(pages, "state_page")
    assert report.write_state(copy.home, "MD").read_text() == expected


def test_the_evidence_outlasts_a_new_budget_but_not_a_new_model(copy):
    def fingerprint(**sections):
        settings = type(copy.settings).model_validate(sections)
        return drafting.evidence_fingerprint(Pipeline(copy.home, settings).planner, "WI")

    assert fingerprint() == fingerprint(programme={"yearly_budget_usd": 1e6}, costs={"discount_rate": 0.02})
    assert fingerprint() != fingerprint(survival={"families": ["weibull"]})


def test_nothing_is_kept_of_results_that_changed_while_they_were_drawn(copy, monkeypatch):
    def change_meanwhile(*_):
        copy.planner.lake.remove_stamp("choose_programme", Partition("WI"))
        return "half old, half new"

    monkeypatch.setattr(pages, "state_page", change_meanwhile)
    with pytest.raises(BridgeLifeError, match="changed"):
        drafting.draft_pages(copy.planner, "WI")
    assert not (copy.home.drafts / "WI.html").exists()
