"""A stage's version covers all the code that it runs, and little else."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from assets.engine import chain
from assets.engine.versions import code_of
from resources import code
from tests.support import ROOT
from tests.test_layers import FILES, IMPORTS

VERSIONS = """
from assets.engine import chain
from assets.engine.versions import code_version
for stage in chain.stages():
    print(stage.name, code_version(stage))
"""


def test_the_patterns_find_the_imports_that_python_s_parser_does():
    assert {module: set(code.imports_of(module)) for module in FILES} == {
        module: names & FILES.keys() for module, names in IMPORTS.items()
    }


def test_every_file_of_published_figures_belongs_to_a_module():
    named = {path for module in FILES for path in code.data_of(module)}
    assert named == set((ROOT / "bridgelife_pipelines" / "published" / "data").iterdir())


def test_no_stage_runs_science_that_its_version_leaves_out(after):
    planner, science = after.planner, str(ROOT / "bridgelife_pipelines")
    modules = {str(path): module for module, path in FILES.items()}
    for stage, partition in {work[0]: work for work in planner.work("DE") + planner.pooled()}.values():
        inputs, files = planner.inputs(stage, partition), set()
        stage.compute(inputs)  # What a module does as it is imported is not the stage's doing.
        sys.settrace(lambda frame, *_, files=files: files.add(frame.f_code.co_filename))
        try:
            stage.compute(inputs)
        finally:
            sys.settrace(None)
        ran = {modules[file] for file in files if file.startswith(science)}
        assert ran - code_of(stage)[1] == set(), stage.name


@pytest.fixture(scope="module")
def changed_by(tmp_path_factory):
    """The stages whose version moves when some text of a file is replaced, in a copy of the source."""
    root = tmp_path_factory.mktemp("source")
    for package in ("assets", "bridgelife_pipelines", "resources"):
        shutil.copytree(ROOT / package, root / package)

    def versions():
        found = subprocess.run(
            [sys.executable, "-B", "-c", VERSIONS], cwd=root, capture_output=True, check=True
        )
        return set(found.stdout.decode().splitlines())

    before = versions()

    def change(name, old="\n", new="\n\n"):
        path = Path(root, name)
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        try:
            return {line.split()[0] for line in versions() - before}
        finally:
            path.write_text(text, encoding="utf-8")

    return change


def test_a_change_moves_only_the_versions_of_the_stages_that_use_it(changed_by):
    assert changed_by("bridgelife_pipelines/report/pages.py") == set()
    assert changed_by("assets/inventory.py", "rows = quality.loc", "rows = 0 * quality.loc") == {"records"}
    moved = changed_by("bridgelife_pipelines/programme/results.py")
    assert "choose_programme" in moved
    assert not moved & {stage.name for stage in chain.needed_for("network_needs", "bridge_risk")}
    assert "records" in changed_by("bridgelife_pipelines/published/data/state_extents.csv")
    assert changed_by("bridgelife_pipelines/tables/frames.py") == {stage.name for stage in chain.stages()}
