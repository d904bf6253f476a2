"""A component's chains from its counts: both methods, each segment, and what stands in for missing data."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import RATING_COUNT, highest_rating
from bridgelife_pipelines.markov.chain import BAND_COUNT
from bridgelife_pipelines.markov.counts import is_without_work, mean_interval_years
from bridgelife_pipelines.markov.frequency import count_by_row, frequency_matrices
from bridgelife_pipelines.markov.national import national_matrices
from bridgelife_pipelines.markov.panel import USUAL_SKIP_LOGIT, PanelFit, Prior, Rates, fit_panel
from bridgelife_pipelines.markov.rows import Chain
from bridgelife_pipelines.markov.work import usual_work
from bridgelife_pipelines.settings.markov import MarkovSettings

Note = Callable[[str, str, str], None]
MAXIMUM_LIKELIHOOD = "maximum_likelihood"
LONG_INTERVAL_YEARS = 5
# Fewer pairs hold only a handful of falls, so the chain is still mostly the national one.
FEWEST_OWN_PAIRS = 100

_CELLS = (BAND_COUNT, RATING_COUNT)
_SEGMENT_TOLERANCE = 0.05


def national_rates(component: str) -> Rates:
    """Rates equal to the yearly drops, which keeps the national mean stay at each rating."""
    top = highest_rating(component)
    drop = 1 - np.diagonal(national_matrices(component), axis1=1, axis2=2)[:, 1 : top + 1]
    return Rates(np.log(drop), np.full(top - 1, USUAL_SKIP_LOGIT), usual_work(top))


def spacing_cautions(years: float) -> tuple[str, ...]:
    """What to tell the user of a chain whose pairs are this far apart."""
    if years <= LONG_INTERVAL_YEARS:
        return ()
    return (
        f"Pairs are {years:.1f} years apart on average. Falls that were repaired or replaced in between are "
        "inferred, not seen, so lives are less certain and may run long. Load the years in between.",
    )


def _on_full_scale(cells: Floats, fill: Floats) -> Floats:
    full = np.tile(fill, (BAND_COUNT, 1, 1))
    full[:, : cells.shape[1], : cells.shape[2]] = cells
    return full


def _with_years(counts: pd.DataFrame) -> pd.DataFrame:
    return counts.assign(interval_years=counts["interval_months"].to_numpy() / 12)


def _report_chain(component: str, pairs: pd.DataFrame, settings: MarkovSettings, note: Note) -> Chain:
    matrices, used = frequency_matrices(pairs, national_matrices(component), settings.prior_pairs)
    if len(pairs) and not used.any():
        reason = "No pairs are one or two years apart, so the report's estimator gives the national table."
        note(f"{component} nchrp713", "published", reason)
    share = np.divide(used, used + settings.prior_pairs, out=np.zeros_like(used), where=used > 0)
    return Chain(component, "nchrp713", matrices, used, share)


def _state_chain(component: str, pairs: pd.DataFrame, fit: PanelFit) -> Chain:
    share = np.zeros(_CELLS)
    share[:, 1 : highest_rating(component) + 1] = fit.own_data_share()
    matrices = _on_full_scale(fit.rates.matrices, np.eye(RATING_COUNT))
    return Chain(
        component, MAXIMUM_LIKELIHOOD, matrices, count_by_row(pairs, _CELLS), share, fit.standard_errors()
    )


def _segment_chains(
    component: str, counts: Mapping[str, pd.DataFrame], whole: Rates, settings: MarkovSettings, note: Note
) -> Iterator[Chain]:
    # Parts of one state, under one inspection manual, differ less than states do.
    prior = Prior(whole, settings.rating_spread / 2, settings.band_spread / 2, work_spread=1 / 2)
    thin = []
    for segment, part in counts.items():
        pair_counts = count_by_row(part, _CELLS, is_without_work(part))
        if segment == "all" or not pair_counts.any():
            continue
        if pair_counts.sum() < settings.fewest_segment_pairs:
            thin.append(segment)
            continue
        fit = fit_panel(_with_years(part), prior, _SEGMENT_TOLERANCE)
        if fit.is_converged:
            matrices = _on_full_scale(fit.rates.matrices, np.eye(RATING_COUNT))
            yield Chain(component, MAXIMUM_LIKELIHOOD, matrices, pair_counts, segment=segment)
        else:
            note(f"{component} {segment}", "not_converged", "The fit did not converge and is left out.")
    if thin:
        reason = f"Fewer than {settings.fewest_segment_pairs} pairs, so no results, for: {', '.join(thin)}."
        note(f"{component} segments", "too_few", reason)


def estimate_chains(
    component: str, counts: Mapping[str, pd.DataFrame], settings: MarkovSettings, note: Note
) -> Iterator[Chain]:
    """A chain by each method for `counts["all"]`, and one by maximum likelihood for each other segment.

    The counts include work. A chain's own `pair_counts` are of the pairs that held or fell.
    """
    every_pair = _with_years(counts["all"])
    pairs = every_pair[is_without_work(every_pair)]
    prior = Prior(national_rates(component), settings.rating_spread, settings.band_spread)
    fit = fit_panel(every_pair, prior) if len(pairs) else None
    if fit and fit.is_converged:
        yield _state_chain(component, pairs, fit)
        for caution in spacing_cautions(mean_interval_years(pairs.assign(component=component)).item()):
            note(component, "long_intervals", caution)
        yield from _segment_chains(component, counts, fit.rates, settings, note)
    else:
        cause = "The fit did not converge" if fit else "No pairs of inspections of known age"
        note(component, "published", f"{cause}, so NCHRP 713's national table stands in.")
        nothing = np.zeros(_CELLS)
        yield Chain(component, MAXIMUM_LIKELIHOOD, national_matrices(component), nothing, nothing)
    yield _report_chain(component, pairs, settings, note)
