"""The equations at the top of `forecast/rolling.py`, for one bridge and one number at a time."""

from collections import defaultdict
from math import exp, log, prod
from statistics import fmean

import numpy as np
from scipy.special import expit, logit

from bridgelife_pipelines.forecast.facts import FELL, ROSE, TRAITS, UNSEEN
from bridgelife_pipelines.forecast.prior import FALL, RENEWAL, REPAIR, STEEP_FALL
from bridgelife_pipelines.forecast.terms import TERMS
from bridgelife_pipelines.markov.chain import band_of

LAST_MOVE = {"fallen": FELL, "risen": ROSE, "renewed": UNSEEN}


def in_life(mass, is_renewed):
    """The chance of each rating, jointly with being in that life."""
    return np.array(
        [
            sum(p for (m, r), p in mass.items() if (m == "renewed", r) == (is_renewed, rating))
            for rating in range(10)
        ]
    )


def moments(mass, is_renewed):
    """The mean, the variance and the chance of being poor, given that life."""
    chances = in_life(mass, is_renewed) + 1e-30
    chances /= chances.sum()
    mean = chances @ np.arange(10)
    return mean, chances @ (np.arange(10) - mean) ** 2, chances[:5].sum()


def spell_ratio(model, b, move, years):
    years = min(years, 20)
    fell, rose, lately = move == FELL, move == ROSE, exp(-years / 3)
    values = {
        "log_years_in_rating": log(1 + min(years, model.reference.longest_spell_years)) - 1,
        "has_fallen": fell,
        "has_fallen_lately": fell * lately,
        "has_risen": rose,
        "has_risen_lately": rose * lately,
        "has_just_changed": (fell or rose) and years == 0,
    }
    return exp(sum(b[term] * value for term, value in values.items()))


def odds(model, event, past, rating, year, bridge, own, others):
    """`own` and `others` are moments in the life that `past` belongs to."""
    b, pull = dict(zip(TERMS, model.estimates[event], strict=True)), model.reference.pull
    age = min(max(year - 1, 0) / 2 if past == "renewed" else bridge["age"] + year, 120)

    def slope(term):
        return b[term] + b[f"{term}_by_rating"] * (max(rating, 3) - 6)

    linear = model.step.log_odds[event, rating, band_of(int(age))]
    linear += b["intercept"] + b["is_poor"] * (rating <= 4) + b[f"rating_{rating}"]
    linear += slope("log_age") * log((age + 2) / 42) + slope("age") * (age - 40) / 25
    linear += sum(
        b[name] * x for name, x in zip(TRAITS, bridge["traits"] - model.reference.traits, strict=True)
    )

    mean, variance, poor = own[0], 0, 0
    if others:
        mean, variance = fmean(o[0] for o in others), fmean(o[1] for o in others)
        poor = expit(logit(1 - prod(1 - o[2] for o in others)) - 2 * pull * (rating - own[0]))
    beta, gamma = slope("other_ratings"), b["is_other_poor"] + b["is_only_other_poor"] * (rating > 4)
    linear += beta * (mean + pull * (rating - own[0]) - 6.5) + beta**2 * variance / 4

    if past == "unmoved":
        spell = spell_ratio(model, b, bridge["last_move"], bridge["years_in_rating"] + year)
    else:
        since = range(max(year, 1))
        ratios = [spell_ratio(model, b, LAST_MOVE[past], s) for s in since]
        spell = fmean(ratios, [0.88**s for s in since])
    return exp(linear) * (1 + (exp(gamma) - 1) * poor) * spell


def renew_together(masses, all_odds):
    firsts = [[cell for cell in mass if cell[0] != "renewed"] for mass in masses]
    own = [
        fmean([each[cell][RENEWAL] for cell in cells], [mass[cell] for cell in cells])
        for mass, each, cells in zip(masses, all_odds, firsts, strict=True)
    ]
    common = fmean(own, [0.1 + moments(mass, False)[2] for mass in masses])
    for each, cells, mean in zip(all_odds, firsts, own, strict=True):
        for cell in cells:
            each[cell][RENEWAL] *= common / mean


def advance(model, mass, odds_by_cell, has_work):
    later = defaultdict(float)
    for (past, rating), left in mass.items():
        renewal, repair, fall, steep = (each / (1 + each) for each in odds_by_cell[past, rating])
        renewed = left * renewal * has_work
        repaired = (left - renewed) * repair * has_work
        fallen = (left - renewed - repaired) * fall
        later[past, rating] += left - renewed - repaired - fallen
        for event, flow, name in (
            (RENEWAL, renewed, "renewed"),
            (REPAIR, repaired, "risen"),
            (FALL, fallen * (1 - steep), "fallen"),
            (STEEP_FALL, fallen * steep, "fallen"),
        ):
            for to, share in enumerate(model.step.landing[event, rating]):
                if flow * share:
                    later["renewed" if past == "renewed" else name, to] += flow * share
    return later


def plain_roll(models, facts, row, columns, has_work, years):
    """`[life, component, rating]` after so many years, for condition components."""
    masses = [{("unmoved", int(facts.ratings[row, column])): 1.0} for column in columns]
    for year in range(years):
        by_life = {life: [moments(mass, life) for mass in masses] for life in (False, True)}
        all_odds = []
        for place, (column, mass) in enumerate(zip(columns, masses, strict=True)):
            bridge = {
                "age": facts.age[row],
                "traits": facts.traits[row],
                "last_move": facts.last_move[row, column],
                "years_in_rating": facts.years_in_rating[row, column],
            }
            all_odds.append({})
            for past, rating in mass:
                others = list(by_life[past == "renewed"])
                own = others.pop(place)
                all_odds[-1][past, rating] = [
                    odds(models[column], event, past, rating, year, bridge, own, others) for event in range(4)
                ]
        if has_work:
            renew_together(masses, all_odds)
        masses = [
            advance(models[column], mass, each, has_work)
            for column, mass, each in zip(columns, masses, all_odds, strict=True)
        ]
    return np.array([[in_life(mass, life) for mass in masses] for life in (False, True)[: 1 + has_work]])
