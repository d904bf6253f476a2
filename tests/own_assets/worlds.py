"""Synthetic assets with a known truth, simulated one by one and with none of the product's code."""

import numpy as np
import pandas as pd

from tests.support import ROOT

EXAMPLES = ROOT / "docs" / "examples"
STATES = ("good", "fair", "poor")
RATES = (0.11, 0.19)
END = pd.Timestamp("2026-01-01")


def day(years_before_end):
    return (END - pd.to_timedelta(np.round(np.asarray(years_before_end) * 365.25), "D")).strftime("%Y-%m-%d")


def fall_ages(rng, count, rates=RATES, shape=1.0):
    """The age at which each asset leaves each state. With a `shape` over 1, all rates rise with age."""
    clock = (rng.exponential(size=(count, len(rates))) / rates).cumsum(axis=1)
    mean = np.sum(1 / np.array(rates))
    return mean * (clock / mean) ** (1 / shape)


def inspections(seed, count=1500, rates=RATES, states=STATES, shape=1.0, visits=4, gap=2.0, oldest=14):
    """Visits at irregular intervals. Nothing is replaced, so that assets stay in the worst state."""
    rng = np.random.default_rng(seed)
    ages = (
        rng.uniform(0.05, oldest, (count, 1))
        + np.c_[np.zeros(count), (gap * rng.uniform(0.5, 1.5, (count, visits - 1))).cumsum(axis=1)]
    )
    state = (ages[:, :, None] > fall_ages(rng, count, rates, shape)[:, None]).sum(axis=2)
    installed = ages[:, -1:] + rng.uniform(0, gap / 2, (count, 1))
    return pd.DataFrame(
        {
            "sign_id": np.repeat([f"SYNTHETIC-{n + 1}" for n in range(count)], visits),
            "install_date": day(installed.repeat(visits)),
            "inspection_date": day((installed - ages).ravel()),
            "condition": np.array(states)[state.ravel()],
        }
    )


def inventory(visits, cost=250):
    return visits.drop_duplicates("sign_id", keep="last").assign(cost_usd=cost)


def true_lives(seed, rates=RATES, shape=1.0):
    return fall_ages(np.random.default_rng(seed), 400_000, rates, shape)[:, -1]


def lines(rng, count):
    """Each section's ln(IRI) when new, and its yearly growth."""
    return rng.multivariate_normal([np.log(60), 0.06], [[0.01, -0.0002], [-0.0002, 0.000144]], count).T


def roughness(seed, count=400, visits=5):
    rng = np.random.default_rng(seed)
    level, slope = lines(rng, count)
    ages = rng.uniform(0, 10, (count, 1)) + 2 * np.arange(visits)
    iri = np.exp(level[:, None] + slope[:, None] * ages + rng.normal(0, 0.05, ages.shape))
    names = np.repeat([f"SYNTHETIC-{n + 1}" for n in range(count)], visits)
    return pd.DataFrame({"section_id": names, "age": ages.ravel().round(2), "iri": iri.ravel().round(1)})


def replacements(left, new_lives, years=10):
    """By year, the work on assets with these years left. Each is replaced at the end of a year."""
    due, counts = np.ceil(left), np.zeros(years + 1)
    while len(due := due[due <= years]):
        counts += np.bincount(due.astype(int), minlength=years + 1)
        due = due + np.ceil(new_lives(len(due)))
    return counts
