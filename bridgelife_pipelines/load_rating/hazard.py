"""A bridge's yearly rate of falling to the limit, from its own facts.

    P(at or below the limit in h years) = 1 − exp(−h · exp(b · x))

Most large falls are new analyses, not decay, and a new analysis tends toward what like bridges are rated.
So x holds two margins over the limit: the bridge's own, and its peers', which one file is enough to give.
The coefficients b have a normal prior, which the falls between two files update.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import optimize

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.markov.segments import segment_members

FACT_COLUMNS = (
    "year",
    "year_built",
    "year_reconstructed",
    "operating_rating_t",
    "lowest_rating",
    "material_code",
    "design_load_code",
    "is_culvert",
    "max_span_m",
    "owner_code",
    "posting_status_code",
)

# Every term is 0 for an ordinary bridge: rated half again over the limit, 40 years old, in condition 6,
# with a span of 15 m. An unknown fact takes that value.
_USUAL_MARGIN, _USUAL_AGE_YEARS, _USUAL_RATING, _USUAL_SPAN_M = np.log(1.5), 40, 6, 15
_LEAST_RATIO = 0.5  # A closed bridge is rated 0, which must not outweigh its peers.
_LEAST_MARGIN = 0.02  # Ratings are seldom more exact than a ton.
_POSTED = ("B", "P", "R")
_KINDS = {
    "material": ("steel", "prestressed", "timber", "culvert"),
    "design_load": ("light", "h20", "heavy", "other"),
}

# (mean, standard deviation). The means are round figures, not fits: one ordinary bridge in 200 falls in a
# year, between Alabama's rate and Maryland's; twice the rating quarters the rate; and it doubles with
# posting, with three steps of condition, or with 70 years of age.
_PRIOR = {
    "constant": (np.log(1 / 200), 1.5),
    "margin": (-2.0, 2.0),
    "log_margin": (0.0, 1.0),
    "peer_margin": (-2.0, 1.0),
    "is_posted": (np.log(2), 0.5),
    "condition": (-np.log(2) / 3, 0.25),
    "age_decades": (np.log(2) / 7, 0.1),
}
_OTHER_PRIOR = (0.0, 0.5)
MARGIN_TERMS = ("constant", "margin", "log_margin")
_FASTEST_LOG_HAZARD = 30  # Certainty. It only stops a trial step from overflowing.


def _traits(rated: pd.DataFrame) -> dict[str, Floats]:
    """What makes bridges peers. Posting follows from the rating, so it is not among them."""

    def column(name: str) -> Floats:
        return rated[name].to_numpy(float, na_value=np.nan)

    age = column("year") - np.fmax(column("year_built"), column("year_reconstructed"))
    traits = {
        "age_decades": (age.clip(0, 3 * _USUAL_AGE_YEARS) - _USUAL_AGE_YEARS) / 10,
        "condition": column("lowest_rating") - _USUAL_RATING,
        "log_span": np.log(column("max_span_m").clip(1, 300) / _USUAL_SPAN_M),
        "is_local": segment_members(rated, ["owner"])["locally_owned"],
    }
    for name, kinds in _KINDS.items():
        traits |= {f"{name}_{kind}": (rated[name] == kind).to_numpy() for kind in kinds}
    return {name: np.nan_to_num(values.astype(float)) for name, values in traits.items()}


def _peer_margin(margin: Floats, traits: Sequence[Floats]) -> Floats:
    """The margin that a bridge's traits predict, by ridge regression, less the mean of those above the limit.

    So it ranks bridges but leaves their total alone, since how many a state rates low depends on its habits.
    """
    if not (margin > 0).any():
        return margin
    x = np.column_stack(traits)
    x -= x.mean(axis=0)
    predicted = x @ np.linalg.solve(x.T @ x + np.eye(len(traits)), x.T @ margin)
    return predicted - predicted[margin > 0].mean()


def risk_terms(rated: pd.DataFrame, limit_t: float) -> pd.DataFrame:
    """x for each of one file's `rated_bridges` that is above the limit, by `bridge_id`."""
    tons, traits = rated["operating_rating_t"].to_numpy(float), _traits(rated)
    margin = np.log(np.maximum(tons / limit_t, _LEAST_RATIO))
    terms = {
        "constant": 1.0,
        "margin": margin - _USUAL_MARGIN,
        "log_margin": np.log(np.maximum(margin, _LEAST_MARGIN) / _USUAL_MARGIN),
        "peer_margin": _peer_margin(margin, list(traits.values())),
        "is_posted": rated["posting_status_code"].isin(_POSTED).to_numpy(float),
    }
    return pd.DataFrame(terms | traits, index=pd.Index(rated["bridge_id"]))[tons > limit_t]


def _prior(terms: pd.DataFrame) -> Floats:
    return np.array([_PRIOR.get(name, _OTHER_PRIOR) for name in terms.columns]).T


def prior_coefficients(terms: pd.DataFrame) -> Floats:
    return _prior(terms)[0]


def _hazard_sum(x: Floats, coefficients: Floats, years: float) -> Floats:
    return years * np.exp((x @ coefficients).clip(-_FASTEST_LOG_HAZARD, _FASTEST_LOG_HAZARD))


def fall_probability(terms: pd.DataFrame, coefficients: Floats, years: float) -> Floats:
    return -np.expm1(-_hazard_sum(terms.to_numpy(), coefficients, years))


def fit_coefficients(terms: pd.DataFrame, has_fallen: np.ndarray, years: float) -> Floats | None:
    """The most probable b, given which bridges were at the limit `years` later. None if it is not found."""
    x, (mean, spread) = terms.to_numpy(), _prior(terms)
    fallen = np.flatnonzero(has_fallen)

    def parts(b: Floats) -> tuple[Floats, Floats, Floats]:
        """Each bridge's negative log-likelihood, and its first two derivatives by b · x."""
        value, slope, curvature = np.tile(_hazard_sum(x, b, years), (3, 1))
        hazard = value[fallen]
        fall = -np.expm1(-hazard)
        ratio = hazard * np.exp(-hazard) / fall
        value[fallen], slope[fallen], curvature[fallen] = -np.log(fall), -ratio, ratio * (hazard / fall - 1)
        return value, slope, curvature

    def loss(b: Floats) -> tuple[float, Floats]:
        (value, slope, _), departure = parts(b), (b - mean) / spread
        return value.sum() + departure @ departure / 2, slope @ x + departure / spread

    def hessian(b: Floats) -> Floats:
        return x.T * parts(b)[2] @ x + np.diag(spread**-2.0)

    found = optimize.minimize(
        loss, mean, jac=True, hess=hessian, method="trust-exact", options={"gtol": 1e-2}
    )
    return found.x if found.success else None
