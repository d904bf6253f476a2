"""`bridgelife run`, `demo` and `remove`, as a user meets them."""

import json
import shutil

import pytest

from bridgelife_pipelines.cli.summary import print_summary
from resources.home import Home
from resources.intake import Taken
from tests.nbi.samples import bridge, bridges, saved
from tests.operations.homes import checksums, configure, free_port
from tests.support import bridgelife


def test_a_bad_file_is_named_and_the_others_are_processed(small, after, files, tmp_path):
    (tmp_path / "shopping.txt").write_text("eggs,milk\n2,1\n")
    paths = [tmp_path / "shopping.txt", tmp_path / "absent.txt", files["DE22"]]
    result = bridgelife("run", *paths, "--home", small.home.root)
    errors = [line for line in result.stderr.splitlines() if line.startswith("Error")]
    assert (result.returncode, len(errors)) == (1, 2)
    assert "absent.txt: no such file" in errors[0]
    assert "shopping.txt" in errors[1]
    assert "Traceback" not in result.stderr
    assert checksums(small.home) == checksums(after.home)

    [need] = small.query("FROM budget_needs WHERE state = 'DE' AND horizon_years = 15").itertuples()
    for text in ("Read 1 new file", "2 refused", "DE (synthetic)", f"{need.p90_cost_usd / 1e6:,.0f}"):
        assert text in result.stdout
    assert str(small.home.database) in result.stdout
    assert "DE22.txt: Columns used: " in result.stdout
    assert len((result.stdout + result.stderr).splitlines()) < 50


def test_the_summary_warns_of_each_kind_of_loss_with_its_file(tmp_path, capsys):
    rows = [{"YEAR": y} | row for y in range(2020, 2026) for row in bridges(2, i112="No", i090="")]
    (tmp_path / "NE.csv").write_bytes(saved([*rows, {"YEAR": 2019} | bridge(i058="bad")]))
    pipeline = configure(Home.open(tmp_path / "home", create=True))
    pipeline.planner.archive.take_in(tmp_path / "NE.csv")
    pipeline.bring_up("NE")
    print_summary(pipeline.home, Taken(), pipeline.publish_current())
    said = capsys.readouterr().err
    assert "Warning: NE.csv: NE 2025: only 0 of 2 rows are used" in said
    assert "Warning: NE.csv: NE 2019: deck_rating: not a number" in said


def test_an_unreachable_fhwa_is_one_short_message(small, before):
    configure(small.home, source={"url_pattern": f"http://127.0.0.1:{free_port()}/{{state}}", "retries": 0})
    result = bridgelife("run", "--state", "NH", "--years", "2015-2025", "--home", small.home.root)
    [message] = [line for line in result.stderr.splitlines() if not line.startswith(("[", "Taking in"))]
    assert (result.returncode, "FHWA cannot be reached" in message) == (1, True)
    assert checksums(small.home) == checksums(before.home)


def test_a_wrongly_loaded_file_can_be_removed(before, after, tmp_path, cli):
    loaded = configure(Home.open(shutil.copytree(after.home.root, tmp_path / "home")))
    assert "it has 2019-2022" in cli("remove", "de", 2005, "--home", loaded.home.root).stderr
    assert "no element file" in cli("remove", "de", 2022, "--elements", "--home", loaded.home.root).stderr
    assert loaded.planner.archive.remove("DE", 2022) == ["DE22.txt"]
    assert checksums(loaded.publish().home) == checksums(before.home)


def test_status_names_the_stages_that_a_setting_made_stale(small, cli):
    configure(small.home, costs={"discount_rate": 0.07})
    delaware, _ = json.loads(cli("status", "--json", "--home", small.home.root).stdout)
    assert (delaware["status"], delaware["published"]) == ("stale", "earlier results")
    assert "simulate_needs" in delaware["stale_stages"]
    assert "records" not in delaware["stale_stages"]


@pytest.mark.parametrize(
    ("arguments", "settings", "named"),
    [
        (["run"], "", "nothing is loaded"),
        (["run", "--state", "XX"], "", "'XX'"),
        (["run", "x.txt", "--years", "2020-2010"], "", "--years"),
        (["run", "x.txt", "--year", "1066"], "", "--year"),
        (["run", "--year", "2020"], "", "--years"),
        (["run", "--state", "OR", "--elements", "--offline"], "", "--elements"),
        (["demo"], "elements.weights.decks = 1", "'decks' is neither"),
        (["run", "x.txt"], "costs.nhs.replacement_usd_per_m2 = -1", "costs.nhs.replacement_usd_per_m2"),
        (["run", "x.txt"], "needs.trails = 100", "needs.trails: unknown key"),
        (["demo"], "needs.confidence_levels = [1.5]", "needs.confidence_levels"),
        (["run", "x.txt"], 'source.base_url = "fhwa.dot.gov"', "source.base_url"),
        (["demo"], "[needs", "line 1"),
    ],
)
def test_wrong_usage_or_settings_is_refused_before_any_work(cli, tmp_path, arguments, settings, named):
    (tmp_path / "settings.toml").write_text(settings + "\n")
    result = cli(*arguments, "--home", tmp_path / "home", "--config", tmp_path / "settings.toml")
    assert (result.returncode, named in result.stderr) == (2, True), result.stderr
    assert not (tmp_path / "home").exists()


def test_synthetic_and_real_files_never_share_a_home(small, files, tmp_path, cli):
    unlabelled = tmp_path / "DE22.txt"
    unlabelled.write_bytes(files["DE22"].read_bytes().replace(b"SYNTHETIC", b"REMARK", 1))
    [intake] = small.planner.archive.take_in(unlabelled)
    assert "holds synthetic" in intake.error
    assert 2022 not in small.planner.archive.sources("DE")

    archive = configure(Home.open(tmp_path / "real", create=True)).planner.archive
    assert archive.take_in(unlabelled)[0].error is None
    assert "holds real" in archive.take_in(files["RI22"])[0].error
    assert cli("demo", "--home", tmp_path / "real").returncode == 2
