"""NCHRP 713's signs, markings and pavements, and its chapter 6, against the printed figures."""

import numpy as np
import pytest
from PIL import Image

OVERLAY = ("--set=prior_iri_in_per_mi=110", "--set=truck_adt=7000", "--set=precipitation_in=40")


@pytest.mark.parametrize(
    ("name", "stays", "survival"),
    [("sign", (0.8949, 0.8277), 0.6086), ("resurfacing", (0.8176, 0.7408, 0.6230, 0.4361), 0.6444)],
)
def test_tables_3_33_and_3_34(answer, name, stays, survival):
    found = answer("life", f"nchrp713-{name}", "--age", 10)
    assert found["survival"] == pytest.approx(survival, abs=5e-5)
    assert round(found["median_life"]) == 12
    # The years in a state are geometric, and a life ends on average in the middle of its last one.
    assert found["expected_life"] == pytest.approx(np.sum(1 / (1 - np.array(stays))) - 0.5)
    assert answer("life", f"nchrp713-{name}", "--age", found["median_life"])["survival"] == pytest.approx(0.5)


def test_a_state_goes_by_its_name_or_its_number(answer):
    fair = answer("life", "nchrp713-sign", "--rating", "Fair")["median_remaining_life"]
    assert fair == pytest.approx(np.log(0.5) / np.log(0.8277), abs=0.03)
    assert answer("life", "nchrp713-sign", "--rating", "poor", "--age", 4)["median_remaining_life"] == 0
    assert answer("life", "nchrp713-sign", "--threshold", "fair", "--age", 3)["survival"] == pytest.approx(
        0.8949**3
    )
    by_word, by_number = (
        answer("life", "nchrp713-resurfacing", "--rating", each) for each in ("mediocre", 2)
    )
    assert by_word == by_number


@pytest.mark.parametrize(("initial", "flag"), [(358, 1), (445, 0)])
def test_markings_follow_the_equation_in_months(answer, initial, flag):
    inputs = f"--set=initial_retroreflectivity={initial} --set=is_longitudinal={flag} --set=is_asphalt={flag}"
    found = answer("life", "nchrp713-marking", *inputs.split(), "--age", 1.5)
    rate = np.exp(1.1 - 0.58 * flag - 0.01 * initial - 0.29 * flag)
    assert found["survival"] == pytest.approx(np.exp(-((rate * 18) ** 3.87)))
    assert (
        found["median_life_months"] == pytest.approx(12 * found["median_life"]) == pytest.approx(26, abs=0.1)
    )
    assert "garbled" in found["warnings"][0]


def test_rehabilitation_solves_its_equation_for_the_threshold(answer):
    found = answer(
        "life", "nchrp713-rehabilitation", "--set=is_thick=1", "--set=is_intensive=yes", "--threshold=170"
    )
    assert found["median_life"] == pytest.approx((np.log(170 / 63.36) - 0.035 + 0.12 + 0.19) / 0.049)
    measured = answer("life", "nchrp713-rehabilitation", "--age", 5, "--rating", 120)
    assert measured["median_remaining_life"] == pytest.approx(np.log(150 / 120) / 0.049)


def test_the_overlay_solves_its_equation_and_has_no_scatter(answer):
    life = (np.log(100) + 1.37 - 2.18 * np.log10(110) - 0.03 * 40) / (0.3e-5 * 7000)
    before, after = (answer("life", "nchrp713-overlay", *OVERLAY, "--age", age) for age in (15, 16))
    assert before["median_life"] == pytest.approx(life) == pytest.approx(15.5, abs=0.05)
    assert (before["survival"], after["survival"], after["median_remaining_life"]) == (1, 0, 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("life nchrp713-sign --rating 2", "one of good, fair, poor"),
        ("life nchrp713-sign --threshold good", "thresholds fair, poor"),
        ("life nchrp713-sign --set adt=1", "no input 'adt'"),
        ("life nchrp713-deck --age 5 --rating fair", "from 0 to 9"),
        ("life nchrp713-deck --threshold 4.5", "thresholds 3 to 8"),
        ("life nchrp713-marking", "needs a value for initial_retroreflectivity"),
        ("life nchrp713-rehabilitation --threshold 2.5", "already past the threshold"),
        ("life nchrp713-rehabilitation --threshold 0", "never reaches"),
        ("life nchrp713-rehabilitation --threshold nan", "must be a value"),
        ("life nchrp713-rehabilitation --rating 90", "needs the age"),
        (f"life nchrp713-overlay {OVERLAY[0]} {OVERLAY[2]} --set truck_adt=0", "never reaches"),
        ("sensitivity nchrp713-sign", "no regression"),
        ("sensitivity --set temperature_f=50", "needs a model"),
        ("sensitivity nchrp713-signal --plot signal.pdf", ".png"),
    ],
)
def test_wrong_use_names_the_cause(cli, arguments, cause):
    done = cli(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


# Table 6-13 in years, the input that section 6.2.7 finds to matter most, and other swings in section 6.2.
@pytest.mark.parametrize(
    ("name", "largest", "printed", "tolerance"),
    [
        (
            "bridge",
            "is_nhs",
            {"temperature_f": -1.04, "precipitation_in": -1.22, "is_nhs": -4.05, "is_rural": 2.64},
            0.02,
        ),
        (
            "box-culvert",
            "is_interstate",
            {"temperature_f": -0.5, "precipitation_in": 2, "is_interstate": -14, "is_concrete": 12},
            0.25,
        ),
        (
            "pipe-culvert",
            "precipitation_in",
            {
                "temperature_f": 24,
                "precipitation_in": -57,
                "is_metal": 8,
                "is_coated": 3,
                "plasticity_index": -3,
            },
            0.5,
        ),
        ("signal", "is_local_road", {"temperature_f": -1, "precipitation_in": 6}, 0.5),
        ("flasher", "is_over_intersection", {"temperature_f": -3, "precipitation_in": -16}, 0.5),
        ("lighting", "is_on_sign", {"temperature_f": 11}, 0.5),
    ],
)
def test_the_tornado_diagrams(answer, name, largest, printed, tolerance):
    bars = answer("sensitivity", f"nchrp713-{name}")["tornado"]
    changes = {bar["covariate"]: bar["life_at_high_years"] - bar["life_at_low_years"] for bar in bars}
    assert bars[0]["covariate"] == largest
    assert {key: changes[key] for key in printed} == pytest.approx(printed, abs=tolerance)


def test_table_6_14(answer):
    studies = {each["model"].removeprefix("nchrp713-"): each["climate"] for each in answer("sensitivity")}
    for name, changes, shorter in (
        ("bridge", (-1.09, -1.16), (0.9931, 0.9947)),
        ("box-culvert", (-0.15, -0.09), (0.6557, 0.5871)),
        ("flasher", (-4.50, -5.03), (0.9006, 0.9032)),
        ("lighting", (10.89, 11.41), (0, 0)),
    ):
        assert [row["life_change_years"] for row in studies[name][1:]] == pytest.approx(changes, abs=0.011)
        assert [row["probability_shorter_life"] for row in studies[name][1:]] == pytest.approx(
            shorter, abs=0.011
        )
    # For the two log-logistic models, the printed life today is the median of a Weibull curve.
    for name, shape, printed in (("signal", 1.633, 20.95), ("pipe-culvert", 1.256, 18.26)):
        assert studies[name][0]["median_life_years"] * np.log(2) ** (1 / shape) == pytest.approx(
            printed, abs=0.01
        )
    assert [row["median_life_years"] for row in studies["signal"][1:]] == pytest.approx(
        [25.93, 26.09], abs=0.04
    )


def test_a_given_input_moves_its_range_and_agrees_with_life(answer, file):
    hot = file("[climate.scenarios.hot]\ntemperature_change_f = 10", "hot.toml")
    found = answer("sensitivity", "nchrp713-signal", "--set", "temperature_f=55", "--config", hot)
    [bar] = [bar for bar in found["tornado"] if bar["covariate"] == "temperature_f"]
    same = ("life", "nchrp713-signal", "--set=precipitation_in=46", "--set=is_local_road=1")
    assert (bar["low_value"], bar["high_value"]) == (54, 57)
    assert bar["life_at_high_years"] == answer(*same, "--set=temperature_f=57")["median_life"]
    warmer = answer(*same, "--set=temperature_f=65")["median_life"]
    assert found["climate"][-1]["median_life_years"] == pytest.approx(warmer)


def test_the_table_and_the_plot(cli, tmp_path):
    done = cli("sensitivity", "nchrp713-flasher", "--plot", tmp_path / "flasher.png")
    assert all(text in done.stdout for text in ("-16.07", "17.30", "90%"))
    picture = np.asarray(Image.open(tmp_path / "flasher.png"))
    left, right = np.array_split(picture, 2, axis=1)
    assert (left == (0x00, 0x72, 0xB2)).all(axis=2).mean() > 0.01  # The tornado's bars.
    assert (right == (0xB3, 0xD5, 0xE8)).all(axis=2).mean() > 0.01  # The scenarios' intervals.
