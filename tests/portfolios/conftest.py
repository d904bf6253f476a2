"""A small synthetic state whose settings name portfolios."""

import pytest
from filelock import FileLock

from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.synthetic import write_files
from tests.support import QUICK, Pipeline

# The owners 1 to 4 are all that a synthetic state has.
PARTS = {"roads": [1], "counties": ["county"], "towns": ["town", 4]}


def _settings(folder):
    portfolios = {name: {"state": "MD", "owner": owners} for name, owners in PARTS.items()} | {
        "whole": {"state": "MD", "district": "01"},
        "nhs": {"state": "MD", "nhs": True},
        "../Carroll <b>": {"state": "MD", "county": "Carroll", "owner": 2, "yearly_budget_usd": [3e5, 5e5]},
        "listed": {"state": "MD", "structures_file": folder / "list.txt"},
        "nowhere": {"state": "MD", "county": "Worcester"},
    }
    programme = QUICK["programme"] | {"yearly_budget_usd": 9e6, "years": 3}
    targets = {"MD": {"good_share": {2: 0.2, 10: 0.9}, "poor_share": 0.1}}
    return Settings(**QUICK | {"portfolios": portfolios, "programme": programme, "nhs_targets": targets})


@pytest.fixture(scope="session")
def owned(shared_folder):
    """Published. Tests must not change it."""
    folder = shared_folder / "owned"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            files = write_files(folder / "files", {"MD": 400}, range(2019, 2026), seed=5)
            numbers = Pipeline.of(folder / "home", files).table("bridges", "MD")["structure_number"]
            (folder / "list.txt").write_text("\n".join([*numbers[:3], "NO-SUCH"]))
        return Pipeline.of(folder / "home", [], _settings(folder)).publish()
