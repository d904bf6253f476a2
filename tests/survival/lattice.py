"""A sample with every kind of censoring, made without random numbers so that R can make it too.

i <- 1:400; u <- function(k) (i * sqrt(k)) %% 1
adt <- round(200000 * u(2)^3); steel <- as.numeric(u(3) < 0.4)
life <- 60 * exp(-3e-6 * adt + 0.2 * steel) * (-log(u(5)))^(1 / 2.5)
kind <- i %% 4; seen <- 20 + 60 * u(7)
lower <- ifelse(kind == 0, life, ifelse(kind == 1, 5 * floor(life / 5), ifelse(life > seen, seen, 0)))
upper <- ifelse(kind == 0, life, ifelse(kind == 1, lower + 5, ifelse(life > seen, NA, seen)))
y <- Surv(ifelse(lower == 0, NA, lower), upper, type = "interval2")
"""

import numpy as np

from bridgelife_pipelines.survival import Lifetimes

_ROW = np.arange(1, 401)


def uniform(k):
    return (_ROW * np.sqrt(k)) % 1


X = {"adt": np.round(200_000 * uniform(2) ** 3), "steel": (uniform(3) < 0.4).astype(float)}
LIFE = 60 * np.exp(-3e-6 * X["adt"] + 0.2 * X["steel"]) * (-np.log(uniform(5))) ** (1 / 2.5)
SEEN = 20 + 60 * uniform(7)
_KINDS = [_ROW % 4 == 0, _ROW % 4 == 1, LIFE > SEEN]
LOWER = np.select(_KINDS, [LIFE, 5 * np.floor(LIFE / 5), SEEN], 0)
UPPER = np.select(_KINDS, [LIFE, LOWER + 5, np.nan], SEEN)
ENTRY = LOWER * uniform(11) / 2
LIVES = Lifetimes.of(LOWER, UPPER)
