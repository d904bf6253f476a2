"""Fits every family to every sample, selects by AIC, and lays the results out as tables."""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.calculator.inputs import Input
from bridgelife_pipelines.markov.rows import Block, stack
from bridgelife_pipelines.settings.survival import CORRECTED_DESIGNS, SurvivalSettings
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.covariates import covariate_values, medians
from bridgelife_pipelines.survival.diagnostics import Evidence
from bridgelife_pipelines.survival.fitting import Fit, best_fit, fit_families
from bridgelife_pipelines.survival.life import Life
from bridgelife_pipelines.survival.lifetimes import Lifetimes
from bridgelife_pipelines.survival.model import LifeModel
from bridgelife_pipelines.survival.samples import Rows, SampleKey, Sampler, as_lifetimes, sample_keys
from bridgelife_pipelines.survival.statistics import likelihood_ratio_test, wald_tests
from bridgelife_pipelines.survival.without_work import Curve, WithoutWork
from bridgelife_pipelines.tables.groups import MODEL_ROW_TABLES
from bridgelife_pipelines.tables.survival import MOST_YEARS


def typical_life(
    model: LifeModel, typical: dict[str, float], observed: float, settings: SurvivalSettings
) -> dict[str, Any]:
    """The median life at the sample's median covariates, flagged or withheld where it outruns the data."""
    median, low, high = model.interval(Life.median_life, typical, settings.confidence)
    if not median <= min(settings.extrapolation_limit * observed, MOST_YEARS):
        reason = (
            f"the median is withheld: it lies far beyond the observed ages, which end near {observed:.0f}"
        )
        return {"is_extrapolated": True, "reason": reason}
    return {
        "is_extrapolated": bool(median > observed),
        "reason": f"the median lies beyond the observed ages, which end near {observed:.0f}"
        if median > observed
        else None,
        "median_life_years": float(median),
        "median_life_low_years": float(low),
        "median_life_high_years": float(high) if high <= MOST_YEARS else np.nan,
    }


def _bounded(fit: Fit) -> Fit:
    """A scale of centuries, with an error larger than itself, is a maximum in name only."""
    if fit.model and (scale := fit.model.parameters.get("scale", 0)) > MOST_YEARS:
        position = list(fit.model.parameters).index("scale")
        if np.asarray(fit.model.covariance)[position, position] > scale**2:
            return Fit(
                fit.family,
                "not_identified",
                "the lives do not bound its scale",
                fit.sample_size,
                fit.event_count,
            )
    return fit


def _fits(
    key: SampleKey, lives: Lifetimes, covariates: dict[str, np.ndarray], without_work: WithoutWork
) -> tuple[list[Fit], Curve | None]:
    """Every family's fit: to the lives as they were seen, or to the curve of the flows without work."""
    settings = without_work.settings
    if key.design not in CORRECTED_DESIGNS:
        fits = fit_families(lives, covariates, settings.families, min_events=settings.min_events)
        return list(map(_bounded, fits)), None
    fits, curve = without_work.fits(key.component, key.threshold, lives, covariates)
    if key.design == "panel" and not len(lives):
        fits = [
            replace(fit, reason="no life was seen above the threshold and inspected again") for fit in fits
        ]
    return fits, curve


def _model_row(
    fit: Fit,
    evidence: Evidence,
    typical: dict[str, float],
    corrected: Curve | None,
    settings: SurvivalSettings,
) -> dict[str, Any]:
    row = {
        "family": fit.family,
        "status": fit.status,
        "reason": fit.reason,
        "sample_size": fit.sample_size,
        "event_count": fit.event_count,
    }
    if fit.model is None:
        return row
    observed = evidence.lives.observed_age
    return row | {
        "parameter_count": fit.parameter_count,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        **likelihood_ratio_test(fit),
        "rmse": corrected.rmse(fit.model, observed) if corrected else evidence.rmse(fit.model),
        "observed_age_years": observed,
        **typical_life(fit.model, typical, observed, settings),
    }


def covariance_rows(model: LifeModel) -> Rows:
    names, covariance = list(model.parameters), np.asarray(model.covariance)
    return [
        {"parameter": name, "other_parameter": other, "covariance": covariance[i, j]}
        for i, name in enumerate(names)
        for j, other in enumerate(names)
    ]


def _analyse(
    key: SampleKey, lives: Lifetimes, covariates: dict[str, np.ndarray], without_work: WithoutWork
) -> tuple[dict[str, Rows], list[Block]]:
    """One sample's rows of each table, and its curves."""
    settings, (fits, corrected) = without_work.settings, _fits(key, lives, covariates, without_work)
    best, evidence = best_fit(fits), Evidence.of(lives, covariates)
    typical = medians(covariates) if best else {}
    rows: dict[str, Rows] = defaultdict(list)
    for fit in fits:
        rows["survival_models"].append(
            _model_row(fit, evidence, typical, corrected, settings) | {"is_selected": fit is best}
        )
        if fit.model:
            family = {"family": fit.family}
            rows["survival_parameters"] += [family | row for row in wald_tests(fit.model)]
            rows["survival_covariances"] += [family | row for row in covariance_rows(fit.model)]
    model, refits = best.model if best else None, {}
    if model and key.design == "rating_equals":
        for survived in settings.survived_ages:
            row, refits[survived] = evidence.refit(model, survived, settings.min_events)
            rows["survival_refits"].append(
                {"family": model.family.name, "survived_age_years": survived, **row}
            )
    return rows, evidence.curve_rows(settings.survived_ages, settings.confidence, model, refits)


def _preferred_designs(panel: Lifetimes, settings: SurvivalSettings) -> tuple[str, ...]:
    """The default design is the first of these that gives a model."""
    if settings.default_design != "auto":
        return (settings.default_design,)
    is_long_enough = len(panel) and (panel.last_ages - panel.entry).mean() >= settings.min_panel_years
    return CORRECTED_DESIGNS if is_long_enough else CORRECTED_DESIGNS[::-1]


def model_tables(
    lifetimes: pd.DataFrame, variables: pd.DataFrame, without_work: WithoutWork
) -> dict[str, pd.DataFrame]:
    """The tables in `MODEL_TABLES`, from `lifetimes` and `survival_variables`."""
    settings = without_work.settings
    positions = lifetimes.groupby(list(SampleKey._fields)).indices
    numeric = lifetimes.select_dtypes("number")
    used = (
        variables[variables["is_covariate"]].groupby(list(SampleKey._fields))["variable"].agg(list).to_dict()
    )
    tables: dict[str, Rows] = {name: [] for name in MODEL_ROW_TABLES}
    curves: list[Block] = []
    fitted, preferred = set(), {}
    for key in sample_keys(settings):
        sample = numeric.take(positions.get(key, []))
        lives = as_lifetimes(sample)
        rows, curve = _analyse(key, lives, covariate_values(sample, used.get(key, [])), without_work)
        for name, found in rows.items():
            tables[name] += [key._asdict() | row for row in found]
        curves += [block | key._asdict() for block in curve]
        if rows["survival_parameters"]:
            fitted.add(key)
        if key.design == "panel":
            preferred[key.component, key.threshold] = _preferred_designs(lives, settings)
    for row in tables["survival_models"]:
        life = row["component"], row["threshold"]
        with_model = (design for design in preferred[life] if (*life, design) in fitted)
        row["is_default_design"] = row["design"] == next(with_model, preferred[life][0])
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return frames | {"survival_curves": stack(curves)}


def models_in_use(without_work: WithoutWork, inspections: pd.DataFrame) -> dict[tuple[str, int], Regression]:
    """By component and threshold, the selected model of the default design, without the tables about it."""
    settings = without_work.settings
    sampler = Sampler(without_work.bridges, inspections, settings)
    found: dict[tuple[str, int], Regression] = {}
    for life in product(settings.components, settings.thresholds):
        panel = sampler.draw(SampleKey(*life, "panel"))
        for design in _preferred_designs(panel.lives, settings):
            sample = panel if design == "panel" else sampler.draw(SampleKey(*life, design))
            used = {name: x for name, x in sample.covariates.items() if name not in sample.dropped}
            best = best_fit(_fits(sample.key, sample.lives, used, without_work)[0])
            if best and best.model:
                inputs = {name: Input(name, x.min(), x.max(), np.median(x)) for name, x in used.items()}
                found[life] = Regression("", "", best.model, inputs)
                break
    return found
