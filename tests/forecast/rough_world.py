"""Synthetic networks that break the forecast's assumptions, so that it cannot be right by construction.

Condition is continuous and wears at each bridge's own hidden pace, so ratings are no Markov chain. Inspectors
err, and now and then all grow stricter or milder. The owner mends a fixed number of the worst bridges a
year, until a new budget, which heeds the backlog. Some replacements get a new number.
"""

import numpy as np
import pandas as pd

from tests.forecast.states import undated

PARTS = ("deck", "superstructure", "substructure")


def rough_records(count, seed, years):
    rng = np.random.default_rng(seed)
    climate = rng.uniform(0.04, 0.06)
    pace = climate * rng.lognormal(0, 0.4, count) * rng.lognormal(0, 0.25, (3, count))
    built = years.start - 60 - rng.integers(0, 50, count)
    condition = 9.2 - pace * (years.start - 60 - built)
    number, shown, error = np.arange(count), np.zeros((3, count), int), np.zeros((3, count))
    usual_budget = budget = rng.uniform(0.42, 0.52) * climate * count
    renumbering, strictness, frames = rng.uniform(0, 0.5), 0.0, []
    for year in range(years.start - 60, years.stop):
        condition -= pace * (1 + 0.5 * (condition > 7.5)) * rng.gamma(0.4, 2.5, (3, count))
        if rng.random() < 0.2:
            backlog = (condition.min(axis=0) < 4.5).mean() / 0.1
            budget = usual_budget * rng.lognormal(0, 0.15) * backlog**0.25
        if rng.random() < 0.1:
            strictness = rng.normal(0, 0.08)

        worst = np.argsort(condition.min(axis=0) + rng.normal(0, 0.9, count))[: rng.poisson(budget)]
        replaced, repaired = np.split(worst[rng.permutation(len(worst))], [rng.binomial(len(worst), 0.55)])
        condition[:, repaired] = np.maximum(condition[:, repaired], rng.uniform(5.5, 7.5, (3, len(repaired))))
        condition[:, replaced], built[replaced] = 9.2, year
        number[replaced] += count * (rng.random(len(replaced)) < renumbering)

        is_seen = (np.arange(count) + year) % 2 == 0
        is_seen[replaced] = True
        error = np.where(is_seen & (rng.random(count) < 0.4), rng.normal(0, 0.35, (3, count)), error)
        shown = np.where(is_seen, (condition + error - strictness).round().clip(1, 9), shown).astype(int)
        if year in years:
            ratings = {f"{part}_rating": rating for part, rating in zip(PARTS, shown, strict=True)}
            frame = undated(year, year_built=built.copy(), **ratings)
            frames.append(frame.assign(structure_number=number.astype(str)))
    return pd.concat(frames, ignore_index=True)
