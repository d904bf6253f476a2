"""Fits whichever model a user's table calls for: of lifetimes, of condition states, or of a measure."""

from dataclasses import replace

from bridgelife_pipelines.errors import InputError, UsageError
from bridgelife_pipelines.own_assets import columns
from bridgelife_pipelines.own_assets.chain_fit import fit_inspections
from bridgelife_pipelines.own_assets.measure_fit import fit_measurements
from bridgelife_pipelines.own_assets.remaining import remaining_life_rows
from bridgelife_pipelines.own_assets.request import FitRequest, Fitted
from bridgelife_pipelines.settings.survival import RESERVED_NAMES
from bridgelife_pipelines.survival.asset_ages import BOUNDS, LIFE_COLUMNS, gives_lifetimes
from bridgelife_pipelines.survival.asset_records import read_asset_records
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.families import FAMILIES, family_named
from bridgelife_pipelines.survival.fit_summary import FEW_EVENTS, fit_summary
from bridgelife_pipelines.survival.fitting import best_fit, fit_families
from bridgelife_pipelines.tabular import TextTable, column_key, read_table
from bridgelife_pipelines.tabular.table import NoHeaderError

_EXAMPLE = "time and event, or install_date and removal_date; or asset_id, date and condition"
_EXTREME_SCALE = 100


def _refuse_idle(request: FitRequest, what: str, **options: object) -> None:
    for name in [name for name, value in options.items() if value not in (None, ())]:
        raise UsageError(f"{request.path} is fitted as {what}, to which the option {name} does not apply")


def _fit_lifetimes(table: TextTable, request: FitRequest) -> Fitted:
    families = [family_named(request.family.strip().lower()).name] if request.family else list(FAMILIES)
    records = read_asset_records(table, request.covariates, request.calendar)
    fits = fit_families(records.lives, records.covariates, families)
    summary, fit = {"kind": "lifetime", **fit_summary(fits, records)}, best_fit(fits)
    if fit is None or fit.model is None:
        return Fitted(summary, None)
    cautions = []
    model = Regression(
        f"{fit.family.capitalize()} distribution of lives",
        f"Fitted to {fit.sample_size:,.0f} lives in {request.path.name}",
        fit.model,
        {name: records.inputs[name] for name in fit.model.covariates},
        oldest_age=records.lives.observed_age,
    )
    median = model.life({})["median_life"]
    if median > _EXTREME_SCALE * (oldest := records.lives.last_ages.max()):
        cautions.append(
            f"the scale is extreme: the median life is {median:.3g} years, and no life was "
            f"seen beyond {oldest:g}; the fit describes the early ends, and not a typical life"
        )
    if fit.event_count < FEW_EVENTS:
        cautions.append(f"only {fit.event_count:g} lives ended, so the intervals are rough and too narrow")
    return Fitted(summary, replace(model, cautions=tuple(cautions)))


def _lifetimes(request: FitRequest) -> TextTable | None:
    """The file's table of lifetimes, if it has one. Other columns do not draw the reader to another sheet."""
    try:
        table = read_table(request.path, [*LIFE_COLUMNS, *request.covariates])
    except NoHeaderError:
        return None
    return table if gives_lifetimes(table) or not columns.first_of(table, columns.STATE) else None


def _fit(request: FitRequest) -> Fitted:
    for name in sorted({*map(column_key, request.covariates)} & {*RESERVED_NAMES, *BOUNDS}):
        raise UsageError(f"{name} cannot be a covariate, as the model uses that name; rename the column")
    lifetimes = None if request.scale or request.measure else _lifetimes(request)
    known = [*columns.KNOWN, *request.covariates, *filter(None, [request.measure])]
    yearly = [request.measure] if request.measure else columns.STATE
    table = (
        read_table(request.path, known, example=_EXAMPLE, yearly=yearly) if lifetimes is None else lifetimes
    )
    for name in [name for name in (*request.covariates, request.measure) if name and name not in table]:
        raise UsageError(
            f"{request.path} has no column {column_key(name)}; it has {', '.join(table.columns)}"
        )
    if not len(table):
        raise InputError(f"{request.path}: there are no rows under the header")
    if request.measure:
        _refuse_idle(request, "a measure", scale=request.scale, since=request.calendar.since)
        return fit_measurements(table, request)
    if lifetimes is None and (request.scale or columns.first_of(table, columns.STATE)):
        _refuse_idle(
            request,
            "condition states",
            family=request.family,
            covariates=request.covariates,
            since=request.calendar.since,
        )
        return fit_inspections(table, request)
    if not gives_lifetimes(table):
        raise InputError(
            f"{table.source}: the lives need the columns time and event (1 ended, 0 in service), lower and "
            "upper, or install_date and removal_date; inspections need asset_id, date and condition, or a "
            f"column named as the measure. It has {', '.join(table.columns)}"
        )
    _refuse_idle(request, "lifetimes", threshold=request.threshold)
    return _fit_lifetimes(table, request)


def fit_records(request: FitRequest) -> Fitted:
    """The summary gains the life of a typical asset, and what is left of it by age and state."""
    fitted = _fit(request)
    if fitted.model is None:
        return fitted
    try:
        life = fitted.model.life({})
    except UsageError as error:
        raise UsageError(f"{request.path}: {error}") from error
    warnings = [*fitted.summary["warnings"], *life.pop("warnings")]
    remaining = remaining_life_rows(fitted.model, life)
    return Fitted(
        fitted.summary | {"life": life, "remaining_life": remaining, "warnings": warnings}, fitted.model
    )
