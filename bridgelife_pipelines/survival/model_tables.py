"""Fits every family to every sample, selects by AIC, and lays the results out as tables."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.settings.survival import SurvivalSettings
from bridgelife_pipelines.survival.calculator import Input, Regression
from bridgelife_pipelines.survival.covariates import covariate_values
from bridgelife_pipelines.survival.diagnostics import Evidence
from bridgelife_pipelines.survival.fitting import Fit, best_fit, fit_families
from bridgelife_pipelines.survival.life import Life
from bridgelife_pipelines.survival.lifetimes import Lifetimes
from bridgelife_pipelines.survival.model import LifeModel
from bridgelife_pipelines.survival.samples import Rows, SampleKey, as_lifetimes, draw_samples, sample_keys
from bridgelife_pipelines.survival.statistics import likelihood_ratio_test, wald_tests

_ROW_TABLES = ("survival_models", "survival_parameters", "survival_covariances", "survival_refits")
MODEL_TABLES = (*_ROW_TABLES, "survival_curves")


def typical_life(
    model: LifeModel, typical: dict[str, float], observed: float, settings: SurvivalSettings
) -> dict[str, Any]:
    """The median life at the sample's median covariates, flagged or withheld where it outruns the data."""
    median, low, high = model.interval(Life.median_life, typical, settings.confidence)
    if not median <= settings.extrapolation_limit * observed:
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
        "median_life_high_years": float(high) if np.isfinite(high) else np.nan,
    }


def _model_row(fit: Fit, evidence: Evidence, settings: SurvivalSettings) -> dict[str, Any]:
    row = {
        "family": fit.family,
        "status": fit.status,
        "reason": fit.reason,
        "sample_size": fit.sample_size,
        "event_count": fit.event_count,
    }
    if fit.model is None:
        return row
    typical = {name: np.median(values) for name, values in evidence.covariates.items()}
    return row | {
        "parameter_count": fit.parameter_count,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        **likelihood_ratio_test(fit),
        "rmse": evidence.rmse(fit.model),
        "observed_age_years": evidence.lives.observed_age,
        **typical_life(fit.model, typical, evidence.lives.observed_age, settings),
    }


def covariance_rows(model: LifeModel) -> Rows:
    names, covariance = list(model.parameters), np.asarray(model.covariance)
    return [
        {"parameter": name, "other_parameter": other, "covariance": covariance[i, j]}
        for i, name in enumerate(names)
        for j, other in enumerate(names)
    ]


def _analyse(
    key: SampleKey, lives: Lifetimes, covariates: dict[str, np.ndarray], settings: SurvivalSettings
) -> tuple[dict[str, Rows], pd.DataFrame]:
    """One sample's rows of each table, and its curves."""
    fits = fit_families(lives, covariates, settings.families, min_events=settings.min_events)
    if key.design == "panel" and not len(lives):
        fits = [
            replace(fit, reason="no life was seen above the threshold and inspected again") for fit in fits
        ]
    best, evidence = best_fit(fits), Evidence.of(lives, covariates)
    rows: dict[str, Rows] = defaultdict(list)
    for fit in fits:
        rows["survival_models"].append(_model_row(fit, evidence, settings) | {"is_selected": fit is best})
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


def _default_design(key: SampleKey, fitted: dict[SampleKey, Lifetimes], settings: SurvivalSettings) -> str:
    """`fitted` holds the samples that gave a model."""
    if settings.default_design != "auto":
        return settings.default_design
    panel = fitted.get(key._replace(design="panel"))
    if panel is None:
        return "current_status"
    is_long_enough = (panel.last_ages - panel.entry).mean() >= settings.min_panel_years
    return (
        "panel" if is_long_enough or key._replace(design="current_status") not in fitted else "current_status"
    )


def model_tables(
    lifetimes: pd.DataFrame, variables: pd.DataFrame, settings: SurvivalSettings
) -> dict[str, pd.DataFrame]:
    """The tables in `MODEL_TABLES`, from `lifetimes` and `survival_variables`."""
    positions = lifetimes.groupby(list(SampleKey._fields)).indices
    numeric = lifetimes.select_dtypes("number")
    used = (
        variables[variables["is_covariate"]].groupby(list(SampleKey._fields))["variable"].agg(list).to_dict()
    )
    tables: dict[str, Rows] = {name: [] for name in _ROW_TABLES}
    curves, fitted = [], {}
    for key in sample_keys(settings):
        sample = numeric.take(positions.get(key, []))
        lives = as_lifetimes(sample)
        rows, curve = _analyse(key, lives, covariate_values(sample, used.get(key, [])), settings)
        for name, found in rows.items():
            tables[name] += [key._asdict() | row for row in found]
        if len(curve):
            curves.append(curve.assign(**key._asdict()))
        if rows["survival_parameters"]:
            fitted[key] = lives
    defaults = {key: _default_design(key, fitted, settings) for key in sample_keys(settings)}
    for row in tables["survival_models"]:
        key = SampleKey(row["component"], row["threshold"], row["design"])
        row["is_default_design"] = key.design == defaults[key]
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return frames | {"survival_curves": pd.concat(curves) if curves else pd.DataFrame()}


def models_in_use(
    bridges: pd.DataFrame, inspections: pd.DataFrame, settings: SurvivalSettings
) -> dict[tuple[str, int], Regression]:
    """By component and threshold, the selected model of the default design, without the tables about it."""
    samples = {sample.key: sample for sample in draw_samples(bridges, inspections, settings)}
    found = {}
    for key in (key for key in samples if key.design == "panel"):
        fitted: dict[SampleKey, Lifetimes] = {}
        models = {}
        for design in (
            ("panel", "current_status") if settings.default_design == "auto" else (settings.default_design,)
        ):
            sample = samples[key._replace(design=design)]
            used = {name: x for name, x in sample.covariates.items() if name not in sample.dropped}
            best = best_fit(
                fit_families(sample.lives, used, settings.families, min_events=settings.min_events)
            )
            if best and best.model:
                inputs = {
                    n: Input(n, used[n].min(), used[n].max(), np.median(used[n]))
                    for n in best.model.covariates
                }
                fitted[sample.key], models[design] = sample.lives, Regression("", "", best.model, inputs)
        if model := models.get(_default_design(key, fitted, settings)):
            found[key.component, key.threshold] = model
    return found
