"""Fits the families to a state's corrected designs, from one rating chain for each component and design."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from bridgelife_pipelines.history.lifetimes import Panel, age_when_rated
from bridgelife_pipelines.settings.survival import SurvivalSettings
from bridgelife_pipelines.survival.correction import evidence
from bridgelife_pipelines.survival.correction.curve import CorrectedCurve
from bridgelife_pipelines.survival.correction.posterior import Posterior
from bridgelife_pipelines.survival.covariates import covariate_values
from bridgelife_pipelines.survival.fitting import Fit
from bridgelife_pipelines.survival.lifetimes import Lifetimes
from bridgelife_pipelines.survival.samples import SampleKey

# The chain learns from falls at every rating, so this many lives that go on stand in for one that ended.
_LIVES_PER_END = 3
_WITHOUT_STATE_RESULTS = ("deck_geometry", "scour")


def _too_few(lives: Lifetimes, needed: int) -> tuple[str, str] | None:
    if not lives.size:
        return "no_events", "there are no lives to fit"
    if lives.event_count < needed and lives.size < _LIVES_PER_END * needed:
        return (
            "too_few_events" if lives.event_count else "no_events",
            f"{lives.event_count:g} of {lives.size:g} lives ended, and {needed} ends or "
            f"{_LIVES_PER_END * needed} lives are needed",
        )
    if lives.lasted_count < needed:
        return (
            "not_identified",
            f"only {lives.lasted_count:g} of the lives were seen to last, and {needed} are needed",
        )
    return None


@dataclass(frozen=True, eq=False)
class Correction:
    """A state's rows of `bridges` and `inspections`, with the chains that have been fitted to them so far."""

    bridges: pd.DataFrame
    inspections: pd.DataFrame
    settings: SurvivalSettings
    _posteriors: dict[tuple[str, str], Posterior] = field(default_factory=dict)

    @cached_property
    def _history(self) -> tuple[Panel, evidence.Fates]:
        return Panel.of(self.inspections), evidence.Fates.of(self.inspections, self.bridges)

    def _posterior(self, component: str, design: str) -> Posterior:
        if (component, design) not in self._posteriors:
            if design == "panel":
                seen = evidence.of_panel(self.inspections, component, *self._history)
            else:
                age = age_when_rated(self.bridges)
                seen = evidence.of_one_file(self.bridges, component, age, self.settings.include_reconstructed)
            self._posteriors[component, design] = Posterior(seen, is_one_file=design != "panel")
        return self._posteriors[component, design]

    def _obstacle(self, key: SampleKey) -> tuple[str, str] | None:
        if key.design != "panel" and key.component in _WITHOUT_STATE_RESULTS:
            return "not_identified", "NCHRP 713 does not say how the states differ in this component"
        posterior = self._posterior(key.component, key.design)
        if len(posterior.observations.rows) < self.settings.min_events:
            return "not_identified", "too few inspections are at ages that the national chain covers"
        if not posterior.has_converged:
            return "not_converged", "the search found no rating chain that explains the inspections"
        return None

    def fits(
        self, key: SampleKey, lives: Lifetimes, typical: Mapping[str, float]
    ) -> tuple[list[Fit], CorrectedCurve | None]:
        """Each family's fit, and the curve that they follow. `typical` has each covariate's median."""
        if obstacle := _too_few(lives, self.settings.min_events) or self._obstacle(key):
            return [
                Fit(name, *obstacle, lives.size, lives.event_count) for name in self.settings.families
            ], None
        posterior, source = self._posterior(key.component, key.design), self.bridges
        if key.design == "panel":
            source = self.inspections
        values = {
            name: x[posterior.observations.rows] for name, x in covariate_values(source, typical).items()
        }
        curve = CorrectedCurve.of(posterior, key.threshold, values, dict(typical))
        fits = [curve.fit(name, lives.size) for name in self.settings.families]
        return [replace(fit, sample_size=lives.size, event_count=lives.event_count) for fit in fits], curve
