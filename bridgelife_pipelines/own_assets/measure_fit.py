"""Fits the curve of a user's measurements in each form, and describes the best."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bridgelife_pipelines.errors import BridgeLifeError, InputError, UsageError
from bridgelife_pipelines.measures.calculator import FAR_DEVIATIONS, MeasureModel
from bridgelife_pipelines.measures.fitting import FORMS, CurveFit, Measurements, fit_curve
from bridgelife_pipelines.own_assets import columns
from bridgelife_pipelines.own_assets.request import FitRequest, Fitted
from bridgelife_pipelines.survival.asset_records import read_covariates
from bridgelife_pipelines.survival.fit_summary import FEW_EVENTS
from bridgelife_pipelines.tabular import TextTable, column_key

_FEWEST_FOR_A_TERM = 4
# Kass and Raftery (1995) call the evidence against a form strong from a BIC that is higher by 6.
_AS_GOOD_BIC, _OTHER_LIFE = 6, 0.1


def _independent(data: Measurements, notes: list[str]) -> Measurements:
    """Without the covariates that are constant, or that others or the age already give."""
    kept = replace(data, covariates={})
    for name, x in data.covariates.items():
        more = replace(kept, covariates={**kept.covariates, name: x})
        design = more.design(data.age)
        if (
            np.linalg.matrix_rank(design / np.abs(design).max(axis=0).clip(1e-150), rtol=1e-7)
            == design.shape[1]
        ):
            kept = more
        else:
            notes.append(f"{name} is left out: it is constant, seen at one age, or follows from the others")
    return kept


def _fits(source: str, data: Measurements, family: str | None, notes: list[str]) -> list[CurveFit]:
    """Those that converge, the least BIC first."""
    if len(np.unique(data.age)) < 2 or len(np.unique(data.value)) < 2:
        raise InputError(f"{source}: a curve needs different values at two ages or more")
    data = _independent(data, notes)
    if len(data.age) < (fewest := 2 * _FEWEST_FOR_A_TERM * (1 + len(data.covariates))):
        raise InputError(
            f"{source}: this curve needs {fewest} measurements of known age, and there are {len(data.age)}"
        )
    obstacles = {
        name: "every value above zero"
        if form.is_logged and data.value.min() <= 0
        else "three ages or more"
        if form.has_exponent and len(np.unique(data.age)) < 3
        else None
        for name, form in FORMS.items()
        if family in (None, name)
    }
    notes += [
        f"the form {name} is left out, since it needs {need}" for name, need in obstacles.items() if need
    ]
    fits = [fit_curve(data, name) for name, need in obstacles.items() if not need]
    notes += [
        f"the form {fit.form} is left out, since it did not converge" for fit in fits if not fit.is_converged
    ]
    if not any(fit.is_converged for fit in fits):
        raise BridgeLifeError(f"{source}: no fit: {notes[-1]}")
    return sorted((fit for fit in fits if fit.is_converged), key=lambda fit: fit.bic)


def _wild(data: Measurements) -> np.ndarray:
    """The values that are far from the others of their age and kind, both as they are and as logarithms.

    Far is also more than the span of the middle 90% of all values, since rounded ones may show no spread.
    """
    design, is_wild = data.design(data.age), np.ones(len(data.age), bool)
    ages = pd.qcut(pd.Series(data.age).rank(method="first"), np.clip(len(design) // 30, 1, 10), labels=False)
    for y in (data.value, np.log(data.value.clip(np.abs(data.value).max() * 1e-12 + 1e-150))):
        weights = np.ones(len(y))
        for _ in range(20):  # Least absolute deviations, by reweighting.
            misses = y - design @ np.linalg.lstsq(design * weights[:, None], y * weights)[0]
            weights = 1 / np.sqrt(np.abs(misses) + 1e-9 * np.abs(y).mean() + 1e-150)
        spread = pd.Series(np.abs(misses)).groupby(ages).transform("median").to_numpy() / ndtri(0.75)
        is_wild &= np.abs(misses) > np.maximum(FAR_DEVIATIONS * spread, np.ptp(np.quantile(y, [0.05, 0.95])))
    return is_wild


def _parameters(fit: CurveFit) -> dict[str, Any]:
    curve = fit.curve
    names = [
        part + suffix for part in ("level", "slope") for suffix in ("", *(f":{n}" for n in curve.covariates))
    ]
    estimates, errors = curve.vector, np.sqrt(fit.covariance.diagonal())
    if curve.exponent != 1:
        names, estimates[-1], errors[-1] = [*names, "exponent"], curve.exponent, curve.exponent * errors[-1]
    return {
        "parameters": dict(zip(names, estimates.tolist(), strict=True)),
        "standard_errors": dict(zip(names, errors.tolist(), strict=True)),
        "scatter": curve.scatter.tolist(),
        "noise": curve.noise,
    }


def _does_rise(source: str, measure: str, fits: Sequence[CurveFit], typical: Sequence[float]) -> bool:
    """A straight form judges whether there is a trend, since an exponent leaves the slope's size open."""
    terms, fit = np.array([1, *typical]), min(fits, key=lambda fit: fit.curve.exponent != 1)
    slopes = slice(len(terms), 2 * len(terms))
    if (terms @ fit.curve.slopes) ** 2 < 4 * terms @ fit.covariance[slopes, slopes] @ terms:
        raise InputError(f"{source}: {measure} shows no clear change with age, so it gives no life")
    return bool(terms @ fits[0].curve.slopes > 0)


def _rivals(fits: Sequence[CurveFit], medians: Sequence[float | None]) -> list[str]:
    """The confidence limits take the form as known, so another that fits as well and disagrees is named."""
    for fit, median in zip(fits, medians, strict=True):
        is_near = medians[0] and median and abs(np.log(median / medians[0])) < _OTHER_LIFE
        if medians[0] and not is_near and fit.bic - fits[0].bic < _AS_GOOD_BIC:
            life = f"a median life of {median:.1f} years" if median else "no life"
            return [f"the {fit.form} form fits about as well and gives {life}, which the limits do not cover"]
    return []


def fit_measurements(table: TextTable, request: FitRequest) -> Fitted:
    """The form with the least BIC gives the model."""
    measure, family = column_key(request.measure or ""), request.family and column_key(request.family)
    if family and family not in FORMS:
        raise UsageError(f"a measure's family is one of {', '.join(FORMS)}, not {request.family!r}")
    if request.threshold is None or isinstance(request.threshold, str):
        raise UsageError(f"a measure needs a threshold: the number at which {measure} ends a life")
    notes: list[str] = []
    value, covariates = table.numbers(measure), read_covariates(table, request.covariates, notes)
    taken = [measure, *covariates.columns]
    seen = columns.read_visits(table, request.calendar, taken, notes)
    columns.note_unused(table, [*taken, *seen.columns], notes)
    if np.isnan(seen.age).all():
        raise InputError(f"{table.source}: no row has an age; give a column age, or install_date and date")
    is_known = ~np.isnan(value + seen.age)
    columns.note_rows(table, ~is_known, f"rows without {measure} or an age are left out", notes)
    every, rows = (
        Measurements(seen.life, seen.age, value, covariates.values),
        is_known & covariates.is_complete,
    )
    is_repeat = (
        pd.DataFrame({"life": seen.life, "age": seen.age, "value": value}).duplicated().to_numpy() & rows
    )
    columns.note_rows(table, is_repeat, "rows that repeat another are left out", notes)
    rows &= ~is_repeat
    if rows.sum() >= FEW_EVENTS:
        is_wild = np.zeros(len(table), bool)
        is_wild[rows] = _wild(every[rows])
        columns.note_rows(
            table, is_wild, f"rows whose {measure} is far from all others of its age are left out", notes
        )
        rows &= ~is_wild
    columns.note_rows(
        table, rows & (value == 0), f"rows whose {measure} is 0, and is taken as measured", notes
    )
    data = every[rows]
    fits = _fits(table.source, data, family, notes)
    best, inputs = fits[0], covariates.inputs(fits[0].curve.covariates, rows)
    typical = [spec.default or 0 for spec in inputs.values()]
    does_rise = _does_rise(table.source, measure, fits, typical)
    asset_count = int(data.asset.max()) + 1
    cautions = [f"only {asset_count} assets were measured, so the spread of lives is rough"] * (
        asset_count < FEW_EVENTS
    )
    if not data.is_repeated:
        cautions.append(
            "few assets are measured twice, so errors of measurement count as differences between assets; "
            "if worn assets have been replaced and are missing from the file, lives run long"
        )
    form = best.form.replace("_", " ")
    model = MeasureModel(
        f"{form.capitalize()} curve of {measure} against age, to {request.threshold:g}",
        f"Fitted to {len(data.age):,} measurements in {request.path.name}",
        measure,
        best.curve,
        request.threshold,
        does_rise,
        inputs,
        best.covariance,
        float(np.quantile(data.age, 0.99)),
        tuple(cautions),
    ).ending_at(request.threshold)
    inputs_at = dict(zip(inputs, typical, strict=True))
    medians = [replace(model, curve=fit.curve).median_life(inputs_at) for fit in fits]
    model = replace(model, cautions=(*model.cautions, *_rivals(fits, medians)))
    side = f"ln({measure})" if best.curve.is_logged else measure
    summary = {
        "kind": "curve",
        "status": "ok",
        "reason": None,
        "family": best.form,
        "asset_count": asset_count,
        "sample_size": len(data.age),
        "log_likelihood": best.log_likelihood,
        "equation": f"{side} = level + slope × age" + "^exponent" * (best.curve.exponent != 1),
        **_parameters(best),
        "families": [
            {"family": fit.form, "log_likelihood": fit.log_likelihood, "bic": fit.bic, "median_life": median}
            for fit, median in zip(fits, medians, strict=True)
        ],
        "warnings": notes,
    }
    return Fitted(summary, model)
