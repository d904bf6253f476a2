"""The terms that shift a component's yearly log-odds, each with the spread of its prior."""

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.facts import FELL, ROSE, TRAITS, UNRATED, Facts
from bridgelife_pipelines.forecast.prior import FALL, RATINGS, RENEWAL, STEEP_FALL, USUAL_AGE
from bridgelife_pipelines.markov.chain import LAST_AGE

# Time in a rating is followed up to this many years.
LONGEST_SPELL_YEARS = 20
_FADE_YEARS = 3.0
USUAL_RATING = 6.5

RATING_TERMS = {"intercept": 1.5, "is_poor": 1.0, **{f"rating_{rating}": 1.0 for rating in RATINGS}}
CHANGING_TERMS = {"log_age": 0.4, "age": 0.2, "other_ratings": 0.4, "is_other_poor": 0.5}
# The same four, each times a function of the component's own rating.
BY_RATING_TERMS = {
    "log_age_by_rating": 0.15,
    "age_by_rating": 0.15,
    "other_ratings_by_rating": 0.15,
    "is_only_other_poor": 0.5,
}
TRAIT_TERMS = {name: 0.1 if name.startswith("log_") else 0.25 for name in TRAITS}
SPELL_TERMS = {
    "log_years_in_rating": 0.3,
    "has_fallen": 0.4,
    "has_fallen_lately": 0.5,
    "has_risen": 0.4,
    "has_risen_lately": 0.5,
    "has_just_changed": 1.0,
}
PRIOR_SD = RATING_TERMS | CHANGING_TERMS | BY_RATING_TERMS | TRAIT_TERMS | SPELL_TERMS
TERMS = tuple(PRIOR_SD)

# `[term, rating]`
RATING_VALUES = np.vstack([np.ones(len(RATINGS)), RATINGS <= HIGHEST_POOR_RATING, np.eye(len(RATINGS))])
# `[term, rating]`: the multipliers in BY_RATING_TERMS. The few components rated below 3 are treated as 3.
RATING_SLOPES = np.array([*3 * [RATINGS.clip(3) - 6.0], RATINGS > HIGHEST_POOR_RATING])


def positions(terms: dict[str, float]) -> slice:
    """Where a group of terms lies in TERMS."""
    first = TERMS.index(next(iter(terms)))
    return slice(first, first + len(terms))


def prior_sd(event: int) -> np.ndarray:
    """For each of TERMS. Published rates of falling are evidence, and get more trust than assumed work."""
    spread = np.array(list(PRIOR_SD.values()))
    if event in (FALL, STEEP_FALL):
        spread[positions(RATING_TERMS)] /= 2
    if event == RENEWAL:
        # A bridge is rebuilt for its worst component, so this can matter as much as being poor itself.
        spread[TERMS.index("is_only_other_poor")] *= 4
    return spread


def age_values(age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The terms `log_age` and `age`."""
    age = np.minimum(age, LAST_AGE, dtype=np.float32)
    return np.log((age + 2) / (USUAL_AGE + 2)), (age - USUAL_AGE) / 25


def spell_values(longest_seen: int) -> np.ndarray:
    """`[term, last move, years in rating]`. No trend is carried past the longest spell in the history."""
    move, years = np.indices((3, LONGEST_SPELL_YEARS + 1))
    fell, rose, lately = move == FELL, move == ROSE, np.exp(-years / _FADE_YEARS)
    log_years = np.log1p(years.clip(0, longest_seen)) - 1
    return np.array([log_years, fell, fell * lately, rose, rose * lately, (fell | rose) & (years == 0)])


def other_ratings(facts: Facts, component: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the bridge's other condition ratings, NaN without any, and whether one of them is poor."""
    others = [c for c in range(len(CONDITION_COMPONENTS)) if c != component]
    ratings = facts.ratings[:, others]
    is_rated = ratings != UNRATED
    count = is_rated.sum(axis=1)
    mean = (ratings * is_rated).sum(axis=1) / np.where(count > 0, count, np.nan)
    return mean, (is_rated & (ratings <= HIGHEST_POOR_RATING)).any(axis=1)
