import json

import pandas as pd
import pytest


@pytest.fixture
def file(tmp_path):
    """Saves a frame or some text."""

    def save(content, name="assets.csv"):
        text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def answer(cli):
    """A command's JSON."""

    def run(*arguments):
        done = cli(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def needs(answer, file):
    """The needs of an inventory, from few trials."""
    quick = file("[needs]\ntrials = 500\nparameter_sets = 50\nlife_error = 0", "quick.toml")

    def run(inventory, model, *options):
        return answer(
            "needs", file(inventory, "inventory.csv"), "--model", model, "--config", quick, *options
        )

    return run
