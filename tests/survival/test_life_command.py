"""`bridgelife life`."""

import json

import pytest

from resources.life_models import PUBLISHED_MODELS

AT_AGE = {
    *("median_life", "expected_life", "survival", "conditional_expected_life", "unconditional_expected_life"),
    *("survival_dividend_1", "survival_dividend_2", "median_remaining_life"),
}


@pytest.fixture
def life(cli):
    def answer(*arguments):
        done = cli("life", *arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return answer


@pytest.mark.parametrize("name", PUBLISHED_MODELS)
def test_every_published_model_answers_with_a_citation_and_needs_no_home(life, cli, tmp_path, name):
    model, home = PUBLISHED_MODELS[name], ("--home", tmp_path / "none")
    inputs = model.inputs
    values = [f"--set={n}={(spec.low + spec.high) / 2}" for n, spec in inputs.items() if spec.default is None]
    answer = life(name, *values, "--age", 0.5, *home)
    assert answer.keys() >= AT_AGE
    assert 0 < answer["survival"] <= 1
    assert answer["citation"] in cli("life", name, *values, *home).stdout
    assert name in cli("life", "--list", *home).stdout.split()
    assert not home[1].exists()


def test_the_deck_papers_example(life, cli):
    arguments = ("wisconsin-deck-2016", "--set", "deck_area_m2=1000", "--set", "adt=5000", "--age", 40)
    answer = life(*arguments)
    assert (answer["conditional_expected_life"], answer["warnings"]) == (pytest.approx(59.49, abs=0.01), [])
    assert "59.5 years" in cli("life", *arguments).stdout


def test_a_markov_model_goes_by_rating(life):
    answer = life("nchrp713-deck", "--age", 60, "--rating", 6)
    assert (answer["median_life"], answer["median_remaining_life"]) == (42, 9)
    assert (answer["weibull_scale"], answer["weibull_shape"]) == pytest.approx((48.62, 2.50), abs=0.02)


@pytest.mark.parametrize("option", ["--set=adt=200000", "--age=150"])
def test_it_warns_outside_the_fitted_range(cli, option):
    done = cli("life", "wisconsin-deck-2016", option)
    assert done.returncode == 0
    assert "outside the range" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "name a model"),
        ("wisconsin-deck", "did you mean wisconsin-deck-2016"),
        ("wisconsin-deck-2016 --set area=5", "its inputs are: deck_area_m2, adt"),
        ("wisconsin-deck-2016 --set adt", "name=number"),
        ("wisconsin-deck-2016 --set adt=nan", "adt cannot be nan"),
        ("wisconsin-deck-2016 --set adt=-1", "adt cannot be -1"),
        ("wisconsin-deck-2016 --set adt=1e300", "gives no life"),
        ("wisconsin-deck-2016 --set adt=1 --set adt=2", "twice"),
        ("wisconsin-deck-2016 --age -1", "age cannot be -1"),
        ("wisconsin-deck-2016 --threshold 4", "is rating 5"),
        ("wisconsin-deck-2016 --rating 6", "takes no rating"),
        ("wisconsin-superstructure-2012 --set is_steel=2", "0 or 1"),
        ("nchrp713-bridge", "needs a value for temperature_f"),
    ],
)
def test_wrong_use_names_the_cause(cli, arguments, cause):
    done = cli("life", *arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("arguments", "row"),
    [
        ("OH-deck", "threshold = 5 AND is_default_design AND is_selected"),
        ("oh-deck --threshold 4", "threshold = 4 AND is_default_design AND is_selected"),
        (
            "oh-deck-5-rating-equals-weibull",
            "threshold = 5 AND design = 'rating_equals' AND family = 'weibull'",
        ),
    ],
)
def test_a_fitted_model_answers_as_its_row(life, demo, arguments, row):
    found = demo.query(f"SELECT * FROM survival_models WHERE state = 'OH' AND component = 'deck' AND {row}")
    answer = life(*arguments.split(), "--home", demo.home.root)
    for key in ("median_life", "median_life_low", "median_life_high"):
        assert answer[key] == pytest.approx(found[f"{key}_years"].item(), rel=1e-5)


def test_a_states_chain_answers_as_its_table(life, demo):
    table = demo.query(
        "SELECT median_life_years FROM markov_lives WHERE state = 'OH' AND component = 'deck' "
        "AND threshold = 5 AND method = 'maximum_likelihood' AND segment = 'all'"
    )
    assert life("oh-deck-markov", "--home", demo.home.root)["median_life"] == table.iloc[0, 0]


def test_the_list_names_fitted_models_and_others_are_refused(life, cli, demo):
    home = ("--home", demo.home.root)
    assert {"oh-deck-5", "oh-deck-markov"} <= {row["model"] for row in life("--list", *home)}
    for name, cause in (("tx-deck", "no models for TX"), ("oh-deck-2", "5, 4"), ("oh-scour", "`components`")):
        done = cli("life", name, *home)
        assert done.returncode == 2 and cause in done.stderr
