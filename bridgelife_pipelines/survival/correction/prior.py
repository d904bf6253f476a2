"""What is believed of a state's rating chain before its files are read: a normal distribution."""

from functools import cache

import numpy as np
from scipy.linalg import block_diag

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import HIGHEST_POOR_RATING
from bridgelife_pipelines.survival.correction import chain
from bridgelife_pipelines.survival.national import spread_between_states

FALLS = slice(chain.LEVEL.start, chain.SLOPE.stop)

# Yearly rates from rating 3 up, in round figures. No table gives them by rating, so they are held loosely.
# Over a usual mix of ratings they come near the nation's totals: 2.5% of ratings rise and 1.5% of bridges go.
_REPAIRS = (0.1, 0.06, 0.04, 0.025, 0.01, 0.005)
_GONE = (0.12, 0.06, 0.02, 0.01, 0.005)
_WORK_SPREAD = np.log(2)
# Most components start at the top rating, as all do in NCHRP 713, but some agencies never give a 9.
_START_LOG_ODDS = (-1, -2, -2)
_LOG_ODDS_SPREAD = 1.5


def _shared_and_own(count: int) -> Floats:
    """A state differs from the nation at all ratings alike, and as much again at each one."""
    return 1 + np.eye(count)


@cache
def national_prior(component: str) -> tuple[Floats, Floats]:
    """The mean and covariance. Falls are the nation's, and vary so that lives vary as the states' do."""
    mean = np.zeros(chain.PARAMETER_COUNT)
    mean[chain.REPAIR], mean[chain.GONE], mean[chain.START] = np.log(_REPAIRS), np.log(_GONE), _START_LOG_ODDS
    by_rating = _shared_and_own(chain.LEVEL.stop)
    falls = block_diag(by_rating, by_rating)
    lives = chain.survival_without_work(component, chain.with_nudges(mean), HIGHEST_POOR_RATING)
    slopes = chain.value_and_slopes(chain.log_median(lives))[1][FALLS]
    return mean, block_diag(
        falls * spread_between_states() ** 2 / (slopes @ falls @ slopes),
        *(_WORK_SPREAD**2 * _shared_and_own(len(rates)) for rates in (_REPAIRS, _GONE)),
        _LOG_ODDS_SPREAD**2 * np.eye(1 + len(_START_LOG_ODDS)),
    )
