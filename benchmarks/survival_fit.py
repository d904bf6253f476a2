"""A Weibull regression on 100,000 interval-censored lives, against surpyval and R's `survreg`.

Each side counts the CPU time of its best round, from arrays in memory to estimates with their covariance.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bridgelife_pipelines.survival import Lifetimes, fit

ROWS, ROUNDS = 100_000, 3
TIMES_FASTER, HYPERTABASTIC_RATIO, AGREEMENT = 5, 3, 1e-4
COVARIATES = ["adt_thousands", "span_m", "is_steel"]

_SURVREG = f"""
d <- read.csv(commandArgs(TRUE)[1]); d$lower[d$lower == 0] <- NA; library(survival)
seconds <- replicate({ROUNDS}, sum(system.time(m <<- survreg(
    Surv(lower, upper, type = "interval2") ~ {" + ".join(COVARIATES)}, d))[1:2]))
cat(min(seconds), format(m$loglik[2], digits = 15))
"""
# Seconds and log-likelihood.
Result = tuple[float, float]


def sample() -> pd.DataFrame:
    """Synthetic lives, each known to within its two-year inspection cycle."""
    rng = np.random.default_rng(0)
    x = [rng.lognormal(1, 1, ROWS), rng.uniform(6, 60, ROWS), rng.integers(2, size=ROWS)]
    life = 60 * np.exp(-0.007 * x[0] - 0.004 * x[1] + 0.15 * x[2]) * rng.weibull(2.5, ROWS)
    upper = life + rng.uniform(0, 2, ROWS)
    return pd.DataFrame(
        {"lower": np.maximum(upper - 2, 0), "upper": upper} | dict(zip(COVARIATES, x, strict=True))
    )


def timed(run: Callable[[], float]) -> Result:
    rounds = []
    for _ in range(ROUNDS):
        started = time.process_time()
        log_likelihood = run()
        rounds.append((time.process_time() - started, log_likelihood))
    return min(rounds)


def bridgelife(data: pd.DataFrame, family: str) -> Result:
    x = data[COVARIATES]
    return timed(lambda: fit(Lifetimes.of(data["lower"], data["upper"]), family, x).log_likelihood)


def surpyval(data: pd.DataFrame) -> Result | None:
    if not find_spec("surpyval"):
        return None
    from surpyval import WeibullAFT

    ages, x = data[["lower", "upper"]].to_numpy(copy=True), data[COVARIATES].to_numpy(float)
    is_left = ages[:, 0] == 0
    ages[is_left, 0] = ages[is_left, 1]
    return timed(lambda: -float(WeibullAFT.fit(x=ages, Z=x, c=np.where(is_left, -1, 2)).neg_ll()))


def survreg(data: pd.DataFrame) -> Result | None:
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "lives.csv"), index=False)
        printed = subprocess.check_output(["Rscript", "-e", _SURVREG, path], text=True)
    seconds, log_likelihood = map(float, printed.split())
    return seconds, log_likelihood


def main() -> int:
    threadpool_limits(1)
    data = sample()
    seconds, log_likelihood = bridgelife(data, "weibull")
    hypertabastic = bridgelife(data, "hypertabastic")
    print(f"{ROWS:,} interval-censored lives, {len(COVARIATES)} covariates; CPU seconds, best of {ROUNDS}")
    print(f"BridgeLife Weibull  {seconds:.3f} s  log-likelihood {log_likelihood:.5f}")
    ratio = hypertabastic[0] / seconds
    met = [bool(ratio <= HYPERTABASTIC_RATIO and np.isfinite(hypertabastic[1]))]
    print(
        f"hypertabastic       {hypertabastic[0]:.3f} s  {ratio:.1f} times our Weibull "
        f"(target: at most {HYPERTABASTIC_RATIO}; {'met' if met[-1] else 'MISSED'})"
    )
    for name, peer in (("surpyval", surpyval(data)), ("survreg", survreg(data))):
        if peer is None:
            print(f"{name:19} is not installed, so its target is not checked")
            continue
        gain = log_likelihood - peer[1]
        met.append(peer[0] / seconds >= TIMES_FASTER and gain > -AGREEMENT)
        print(
            f"{name:19} {peer[0]:.3f} s  {peer[0] / seconds:.1f} times our Weibull "
            f"(target: at least {TIMES_FASTER}; {'met' if met[-1] else 'MISSED'}); "
            f"our log-likelihood less its own: {gain:.1e}"
        )
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
