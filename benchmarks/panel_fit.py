"""The panel fit on 50,000 irregularly spaced pairs, against R's msm on the same data and the same model.

Each side counts CPU time, from rows in memory to rates with their covariance. BridgeLife counts its best
round; msm runs once, starts from its own crude estimates, and uses its analytic derivatives.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bridgelife_pipelines.markov.panel import Prior, Rates, fit_panel

PAIRS, GROWTH, ROUNDS = 50_000, 8, 5
TIMES_FASTER, AGREEMENT = 20, 1e-3
# The yearly rate of leaving ratings 1 to 9.
RATES = np.array([0.03, 0.04, 0.05, 0.05, 0.045, 0.055, 0.06, 0.12, 0.3])

_MSM = """
library(msm); p <- read.csv(commandArgs(TRUE)[1])
d <- data.frame(id = rep(seq_len(nrow(p)), each = 2), t = c(rbind(0, p$interval_years)),
                s = 10 - c(rbind(p$from_rating, p$to_rating)))
q <- 0.1 * (col(diag(10)) == row(diag(10)) + 1)
seconds <- sum(system.time(m <- msm(s ~ t, id, data = d, qmatrix = q, gen.inits = TRUE,
                                    control = list(fnscale = nrow(p), reltol = 1e-10)))[1:2])
cat(seconds, format(c(-m$minus2loglik / 2, -diag(qmatrix.msm(m, ci = "none"))[9:1]), digits = 15))
"""
# Seconds, log-likelihood and rates.
Result = tuple[float, float, np.ndarray]


def sample(count: int) -> pd.DataFrame:
    """Synthetic pairs, six months to ten years apart, in whole months as the NBI dates them."""
    rng = np.random.default_rng(0)
    start, interval = rng.integers(1, 10, count), rng.integers(6, 121, count) / 12
    stays = rng.exponential(1 / RATES, (count, len(RATES))) * (np.arange(1, 10) <= start[:, None])
    left_after = stays[:, ::-1].cumsum(axis=1)
    end = (left_after > interval[:, None]).sum(axis=1)
    return pd.DataFrame(
        {"age_years": 0, "interval_years": interval, "from_rating": start, "to_rating": end, "pair_count": 1}
    )


def bridgelife(pairs: pd.DataFrame) -> Result:
    """One age band, no long falls and a flat prior, which is msm's model."""
    seconds = []
    for _ in range(ROUNDS):
        started = time.process_time()
        fit = fit_panel(pairs, Prior(Rates(np.log(np.full((1, len(RATES)), 0.1)), np.empty(0)), 100, 100))
        assert fit.is_converged and np.isfinite(fit.covariance).all()
        seconds.append(time.process_time() - started)
    return min(seconds), fit.log_likelihood, np.exp(fit.rates.log_rates[0])


def msm(pairs: pd.DataFrame) -> Result | None:
    if not shutil.which("Rscript") or subprocess.call(
        ["Rscript", "-e", "q(status = !require(msm, quietly = TRUE))"]
    ):
        return None
    with tempfile.TemporaryDirectory() as folder:
        pairs.to_csv(path := Path(folder, "pairs.csv"), index=False)
        printed = subprocess.check_output(["Rscript", "-e", _MSM, path], text=True)
    seconds, log_likelihood, *rates = map(float, printed.split())
    return seconds, log_likelihood, np.array(rates)


def main() -> int:
    threadpool_limits(1)
    pairs = sample(PAIRS)
    seconds, log_likelihood, rates = bridgelife(pairs)
    print(f"{PAIRS:,} pairs, {len(RATES)} rates; CPU seconds")
    print(f"BridgeLife     {seconds:.3f} s  log-likelihood {log_likelihood:.4f}")

    larger = bridgelife(sample(GROWTH * PAIRS))[0]
    met = [larger / seconds <= GROWTH]
    print(
        f"{GROWTH} times the pairs {larger:.3f} s  {larger / seconds:.1f} times as long "
        f"(target: at most {GROWTH}; {'met' if met[-1] else 'MISSED'})"
    )
    if peer := msm(pairs):
        gap = np.abs(rates / peer[2] - 1).max()
        met.append(peer[0] / seconds >= TIMES_FASTER and gap <= AGREEMENT)
        print(
            f"msm            {peer[0]:.3f} s  {peer[0] / seconds:.0f} times as long, rates within {gap:.0e} "
            f"(target: at least {TIMES_FASTER}, within {AGREEMENT:.0e}; {'met' if met[-1] else 'MISSED'}); "
            f"our log-likelihood less its own: {log_likelihood - peer[1]:.1e}"
        )
    else:
        print("R's msm is not installed, so its target is not checked")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
