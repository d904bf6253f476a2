"""A saved model answers as its fit did, in `life` and `lcca`; a wrong one is refused by key and line."""

import numpy as np
import pytest

from tests.own_assets.worlds import EXAMPLES, inspections

FITS = {
    "lifetime": (EXAMPLES / "signs.csv", "--covariates", "material,adt", "--as-of", "2025-01-01"),
    "markov": (EXAMPLES / "sign-inspections.csv",),
    "curve": (EXAMPLES / "roughness.csv", "--measure", "iri", "--threshold", 170, "--family", "power"),
}
TABLE_3_33 = """kind = "markov"
scale = ["good", "fair", "poor"]
matrix = [[0.8949, 0.1051, 0], [0, 0.8277, 0.1723], [0, 0, 1]]
"""
CURVE = 'kind = "curve"\nmeasure = "x"\nthreshold = 5\ndoes_rise = true\nlevel = 0\nslope = 1\n'


def figures(answer):
    return {key: value for key, value in answer.items() if isinstance(value, float)}


@pytest.mark.parametrize("kind", [*FITS, "aging"])
def test_a_saved_model_answers_as_its_fit(answer, file, tmp_path, monkeypatch, kind):
    arguments = FITS.get(kind) or (
        file(inspections(1, 400, rates=(0.3, 0.2, 0.3), states=list("4321"), shape=2.5)),
    )
    fitted = answer("fit", *arguments, "--save", tmp_path / "model.toml")
    assert "median_life_low" in fitted["life"]
    assert figures(answer("life", tmp_path / "model.toml")) == pytest.approx(
        figures(fitted["life"]), rel=1e-3
    )
    [row] = [row for row in fitted["remaining_life"] if (row["age"], row["state"]) == (8, None)]
    at_age = answer("life", tmp_path / "model.toml", "--age", 8)
    assert at_age["median_remaining_life"] == pytest.approx(row["median_remaining_life"])

    monkeypatch.chdir("/")  # The model's path is from the lcca file.
    case = file(
        'discount_rate = 0\n[[alternative]]\nname = "a"\ninitial_cost_usd = 1000\nlife = "model.toml"',
        "c.toml",
    )
    [costs] = answer("lcca", case)["alternatives"]
    assert costs["euac_usd"] == pytest.approx(1000 / fitted["life"]["expected_life"], rel=0.005)


def test_lcca_takes_a_state_by_its_name(answer, file):
    life = '{ model = "nchrp713-sign", age = 8, rating = "fair" }'
    case = file(
        f'discount_rate = 0\n[[alternative]]\nname = "a"\ninitial_cost_usd = 100\nlife = {life}', "c.toml"
    )
    assert answer("lcca", case)["alternatives"][0]["euac_usd"] == pytest.approx(
        100 / (1 / 0.1723 - 0.5), rel=0.005
    )


def test_a_category_is_set_by_its_name(answer, cli, tmp_path):
    fitted = answer("fit", *FITS["lifetime"], "--save", tmp_path / "m.toml")
    steel, timber = (
        answer("life", tmp_path / "m.toml", f"--set=material={each}") for each in ("Steel", "timber")
    )
    assert timber["median_life"] / steel["median_life"] == pytest.approx(
        np.exp(fitted["parameters"]["material=timber"])
    )
    assert "one of steel, aluminum, timber" in cli("life", tmp_path / "m.toml", "--set=material=oak").stderr
    assert answer("sensitivity", tmp_path / "m.toml")["median_life"] == steel["median_life"]


def test_a_matrix_written_by_hand_serves(answer, file):
    own, published = (
        answer("life", name, "--age", 10) for name in (file(TABLE_3_33, "m.toml"), "nchrp713-sign")
    )
    assert figures(own) == pytest.approx(figures(published))


def test_a_files_name_stays_text(answer, file, tmp_path):
    records = file((EXAMPLES / "sign-inspections.csv").read_text(), 'a"\nkind = 1 # é.csv')
    answer("fit", records, "--save", tmp_path / "m.toml")
    assert answer("life", tmp_path / "m.toml")["citation"].endswith(records.name)


def test_saving_replaces_only_a_saved_model(answer, cli, file, tmp_path):
    settings = file("[needs]\n", "bridgelife.toml")
    for target in (settings, tmp_path / "model.csv"):
        assert cli("fit", *FITS["markov"], "--save", target).returncode == 2
    assert settings.read_text() == "[needs]\n"
    for kind in ("markov", "curve"):
        answer("fit", *FITS[kind], "--save", tmp_path / "m.toml")
        assert f'kind = "{kind}"' in (tmp_path / "m.toml").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[needs]", "kind: is missing"),
        ("kind = ", "Invalid value"),
        ("format = 2\n" + TABLE_3_33, "upgrade"),
        (TABLE_3_33 + "treshold = 1", "line 4: treshold: unknown key (did you mean threshold?)"),
        (TABLE_3_33 + 'threshold = "bad"', "one of fair, poor"),
        (TABLE_3_33.replace("0.1051", "0.2"), "add up to 1"),
        (TABLE_3_33.replace("[0, 0.8277, 0.1723]", "[0.1, 0.8, 0.1]"), "no state may improve"),
        (TABLE_3_33.replace("[0, 0.8277, 0.1723]", "[0, 1, 0]"), "must worsen"),
        (TABLE_3_33.replace("[0, 0, 1]", "[1]"), "line 3: matrix: must be rows of equal length"),
        (TABLE_3_33 + "rates = [[0.1, 0.2]]", "either rates or matrix"),
        (TABLE_3_33.replace("matrix", "rates"), "2 numbers above zero"),
        (CURVE + "covariance = [[1, 2], [2, 1]]", "not positive definite"),
        (CURVE + "covariance = [[1]]", "2 rows and columns"),
        (CURVE + "scatter = [[1, 2], [2, 1]]", "scatter must be"),
        (CURVE + "effects = {adt = [1, 2]}", "inputs must describe"),
        ('kind = "lifetime"\nfamily = "weibull"\nparameters = {scale = 10}', "needs scale and shape"),
    ],
)
def test_a_wrong_file_is_refused(cli, file, text, cause):
    done = cli("life", file(text, "m.toml"))
    assert (done.returncode, done.stdout) == (2, "")
    assert "m.toml: " in done.stderr and cause in done.stderr
