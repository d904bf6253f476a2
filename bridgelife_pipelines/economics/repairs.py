"""Life extension measured from the repairs in a state's history (NCHRP 713, section 2.2.7.3).

A rating that rose is followed until it is back where it was. That gives the treatment's observed life, and
the pace of deterioration after it, which carries the estimate beyond the years on file. Recorded work is
classed by its code. Where it is meant to keep a rating, it is followed until that rating is lost.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import exprel

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import RATING_COUNT
from bridgelife_pipelines.markov.chain import life_percentile, step_band, survival_curves
from bridgelife_pipelines.published.work_codes import NO_WORK, WORKS
from bridgelife_pipelines.settings.economics import EconomicsSettings
from bridgelife_pipelines.survival.lifetimes import Lifetimes
from bridgelife_pipelines.survival.nonparametric import kaplan_meier
from bridgelife_pipelines.tables.economics import TREATMENT_KINDS

# The columns of `inspection_pairs` that `life_extensions` reads.
REPAIR_COLUMNS = (
    "bridge_id",
    "component",
    "kind",
    "from_rating",
    "to_rating",
    "age_years",
    "interval_years",
    "work_code",
)

# The ratio is drawn toward 1 as if this many falls had come at the usual pace.
_PRIOR_FALLS = 3
# The Kaplan-Meier curve is read only while this many are still being followed.
_FEWEST_AT_RISK = 10

_RECORDED_KINDS = {
    "replacement": "renewal",
    "major_rehabilitation": "major_repair",
    "minor_rehabilitation": "minor_repair",
    "overlay": "overlay",
    "sealing": "sealing",
    "coating": "coating",
    "coating_repair": "coating",
}
_KIND_OF_CODE = {
    code: TREATMENT_KINDS.index(_RECORDED_KINDS[work.kind])
    for code, work in WORKS.items()
    if work.kind in _RECORDED_KINDS
}
_KEEPS_RATING = np.isin(TREATMENT_KINDS, ("overlay", "sealing", "coating"))


def _follow(pairs: pd.DataFrame, matrices: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One component's treatments, and the later pairs that start above the rating before the work.

    Work and relapse are both dated midway between two inspections. More work ends the follow-up.
    """
    before, after, age, interval = (pairs[name].to_numpy() for name in REPAIR_COLUMNS[3:7])
    code, codes = pd.factorize(pairs["work_code"])
    recorded = np.array([*(_KIND_OF_CODE.get(each, np.nan) for each in codes), np.nan])[code]
    inferred = np.where(pairs["kind"] == "renewal", 2, after - before > 1)
    kind = np.where(np.isnan(recorded), inferred, recorded).astype(int)
    is_break = (pairs["kind"] != "deterioration").to_numpy()
    # A new deck starts a new life for the whole bridge, but is no treatment of its piers.
    is_untouched = (pairs["work_code"] == NO_WORK).to_numpy() & (after <= before)
    is_work = pairs["kind"].isin(["repair", "renewal"]).to_numpy() & ~is_untouched
    is_start = is_break | (pairs["bridge_id"] != pairs["bridge_id"].shift()).to_numpy()
    start, floor = np.flatnonzero(is_start)[is_start.cumsum() - 1], before - _KEEPS_RATING[kind]
    later = np.flatnonzero(~is_break & is_work[start] & (before > floor[start]))
    source = start[later]
    is_relapse = after[later] <= floor[source]
    watched = np.bincount(source, interval[later] * np.where(is_relapse, 0.5, 1), len(pairs))
    group = kind * RATING_COUNT + before
    treatments = {
        "group": group,
        "after": after,
        "age": age,
        "is_followed": watched > 0,
        "is_relapse": np.bincount(source, is_relapse, len(pairs)) > 0,
        "years": interval / 2 + watched,
        "is_recorded": ~np.isnan(recorded),
    }
    stay = matrices[step_band(np.nan_to_num(age[later] + interval[later] / 2)), before[later], before[later]]
    exposure = -np.log(stay.clip(1e-9, 1)) * interval[later]
    follow_up = pd.DataFrame(
        {"group": group[source], "exposure": exposure, "fell": after[later] < before[later]}
    )
    return pd.DataFrame({k: v[is_work] for k, v in treatments.items()}), follow_up[~np.isnan(age[later])]


def deterioration_ratio(exposure: Floats, fell: np.ndarray) -> float:
    """The most probable r, if a rating holds through an interval with probability exp(−r × exposure)."""
    held, falls = exposure[~fell].sum() + _PRIOR_FALLS, exposure[fell]
    return brentq(lambda r: (1 / exprel(r * falls)).sum() + _PRIOR_FALLS - r * held, 0, len(falls) + 2)


def _paced(matrices: Floats, above: int, ratio: float) -> Floats:
    """The chain in which the ratings over `above` are left at `ratio` times the rate."""
    paced, ratings = matrices.copy(), np.arange(above + 1, RATING_COUNT)
    stay = matrices[:, ratings, ratings]
    paced[:, ratings] *= np.divide(1 - stay**ratio, 1 - stay, out=np.ones_like(stay), where=stay < 1)[
        ..., None
    ]
    paced[:, ratings, ratings] = stay**ratio
    return paced


def _median_life(matrices: Floats, age: float, ratings: np.ndarray, threshold: int) -> float:
    """Of a group of components of one age."""
    shares = np.bincount(ratings, minlength=RATING_COUNT) / len(ratings)
    return float(life_percentile(shares @ survival_curves(matrices, round(age), threshold)[0, :, 0], 0.5))


def _observed_life(years: Floats, is_relapse: np.ndarray) -> dict[str, float]:
    curve = kaplan_meier(Lifetimes.of(years, np.where(is_relapse, years, np.inf)))
    last = np.sort(years)[-min(_FEWEST_AT_RISK, len(years))]
    halved = curve.ages[(curve.at(curve.ages).survival <= 0.5 + 1e-12) & (curve.ages <= last)]
    return {
        "treatment_life_years": halved[0] if len(halved) else np.nan,
        "follow_up_years": last,
        "holding_share": float(curve.at(last).survival),
    }


def _estimate(
    group: int, work: pd.DataFrame, follow_up: pd.DataFrame, matrices: Floats, settings: EconomicsSettings
) -> dict[str, Any]:
    kind, before = TREATMENT_KINDS[group // RATING_COUNT], group % RATING_COUNT
    after, age, is_followed = work["after"].to_numpy(), work["age"].median(), work["is_followed"].to_numpy()
    row = {
        "treatment_kind": kind,
        "from_rating": before,
        "threshold": settings.threshold,
        "status": "insufficient_data",
        "treatment_count": len(work),
        "followed_count": is_followed.sum(),
        "relapse_count": work["is_relapse"].sum(),
        "age_years": age,
        "mean_jump": after.mean() - before,
        "recorded_count": work["is_recorded"].sum(),
    }
    if len(work) < settings.fewest_treatments or np.isnan(age):
        return row
    row["status"] = "pace_assumed"
    if is_followed.sum() >= settings.fewest_treatments and len(follow_up):
        row["status"] = "ok"
        row["deterioration_ratio"] = deterioration_ratio(
            follow_up["exposure"].to_numpy(), follow_up["fell"].to_numpy()
        )
        row |= _observed_life(
            work["years"].to_numpy()[is_followed], work["is_relapse"].to_numpy()[is_followed]
        )
    paced = _paced(matrices, before - _KEEPS_RATING[group // RATING_COUNT], row.get("deterioration_ratio", 1))
    # A fall between the two inspections is deterioration, and not what the work left.
    left = after if kind == "renewal" else np.maximum(after, before)
    treated = _median_life(paced, 0 if kind == "renewal" else age, left, settings.threshold)
    extension = treated - _median_life(matrices, age, np.array([before]), settings.threshold)
    return row | (
        {"status": "beyond_horizon"} if np.isnan(extension) else {"life_extension_years": extension}
    )


def life_extensions(
    pairs: pd.DataFrame, chains: Mapping[str, Floats], settings: EconomicsSettings
) -> pd.DataFrame:
    """The rows of `life_extensions`, from pairs in the order of `inspection_pairs`."""
    rows = []
    for component, matrices in chains.items():
        treatments, follow_up = _follow(pairs[pairs["component"] == component], matrices)
        for group, work in treatments.groupby("group"):
            row = _estimate(int(group), work, follow_up[follow_up["group"] == group], matrices, settings)
            rows.append({"component": component, **row})
    return pd.DataFrame(rows)
