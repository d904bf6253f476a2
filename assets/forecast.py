"""Stages that forecast every bridge and the network, score past forecasts, and rank risk."""

from assets.costs import read_prices
from assets.engine.stage import Check, Frames, Inputs, stage
from assets.history import selected
from bridgelife_pipelines.components import COMPONENTS, CONDITION_COMPONENTS
from bridgelife_pipelines.doubts import evidence_status
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.groups import DECLINE_TABLES, FLOW_TABLES, KNOWN_TABLES, RECORD_TABLES
from bridgelife_pipelines.tables.nbi import RECORDS


def _note_unconverged(inputs: Inputs, subject: str, searches: list[str]) -> None:
    if searches:
        reason = f"These searches did not converge, and their last values are used: {'; '.join(searches)}."
        inputs.note(subject, "not_converged", reason)


@stage(group="forecast", reads=KNOWN_TABLES, writes=FLOW_TABLES, settings=["forecast"])
def fit_state_flows(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.forecast.fitting import fit_flows
    from bridgelife_pipelines.forecast.known import Known
    from bridgelife_pipelines.forecast.national import shipped_nation
    from bridgelife_pipelines.forecast.rows import coefficient_rows, parameter_rows

    flows, unconverged = fit_flows(Known.read(inputs, COMPONENTS), inputs.settings.forecast, shipped_nation())
    _note_unconverged(inputs, "forecast_coefficients", unconverged)
    if flows.is_national:
        reason = (
            f"There are under {inputs.settings.forecast.min_pairs_for_state_chain} pairs of ratings, so the "
            f"national rates stand in, adjusted to today's ratings. They rest on {shipped_nation().basis}."
        )
        inputs.note("forecast_coefficients", "fallback", reason)
    return {"forecast_coefficients": coefficient_rows(flows), "forecast_parameters": parameter_rows(flows)}


@stage(
    group="forecast",
    reads=[*DECLINE_TABLES, "condition_history"],
    writes=["bridge_forecasts", "bridge_condition_forecasts", "bridge_remaining_life", "network_outlook"],
    settings=["forecast"],
)
def forecast_bridges(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.forecast.decline import Decline
    from bridgelife_pipelines.forecast.results import forecast_tables, only_of_today, outlook_of

    settings = inputs.settings.forecast
    decline = Decline.read(inputs.read, inputs.years, [*CONDITION_COMPONENTS, *settings.extra_components])
    inventory = decline.inventory
    outlook = outlook_of(decline.flows, inventory, inputs.read("condition_history"), settings)
    tables = forecast_tables(outlook, inputs.read("bridges", ["bridge_id", "structure_number"]), settings)
    if selected(inputs):
        tables = only_of_today(tables)
    elif tables["bridge_forecasts"].empty:
        inputs.note("bridge_forecasts", "insufficient_data", "No bridge in the newest file has a rating.")
    elif not inventory.deck_area_m2[inventory.is_nhs].any():
        reason = "No NHS bridge has a deck area, so the federal limit cannot be assessed."
        inputs.note("network_outlook", "insufficient_data", reason)
    for name in ("bridge_remaining_life", "network_outlook"):
        tables[name]["evidence_status"] = evidence_status(decline.doubts)
    return tables


@stage(group="forecast", reads=["network_outlook"], writes=["nhs_targets"], settings=["nhs_targets"])
def assess_targets(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.forecast.targets import target_rows

    if (targets := inputs.settings.nhs_targets.get(inputs.state)) is None:
        return {"nhs_targets": pd.DataFrame()}
    rows = target_rows(targets, inputs.read("network_outlook"), inputs.newest_year)
    if rows["expected_share"].isna().any():
        reason = (
            "Some targets cannot be assessed: no rated NHS bridge has a deck area, or "
            "forecast.horizons_years ends before them."
        )
        inputs.note("nhs_targets", "insufficient_data", reason)
    return {"nhs_targets": rows}


def _baseline_wins(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.forecast.backtest import baselines_that_win

    return " ".join(baselines_that_win(frames["backtest_scores"])) or None


@stage(
    group="forecast",
    reads=list(dict.fromkeys([*RECORD_TABLES, *KNOWN_TABLES, "bridge_covariates"])),
    unless=selected,
    writes=["backtest_scores", "backtest_calibration", "needs_backtest"],
    settings=["forecast", "survival"],
    checks=[
        Check(
            "forecast_beats_baselines",
            "backtest_scores",
            "At each horizon, no baseline has a lower ranked probability score than the forecast, "
            "or a smaller error in the poor share.",
            _baseline_wins,
        )
    ],
)
def backtest_forecasts(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.forecast.backtest import Backtest, origins
    from bridgelife_pipelines.forecast.fitting import fit_flows
    from bridgelife_pipelines.forecast.known import Known
    from bridgelife_pipelines.forecast.national import shipped_nation
    from bridgelife_pipelines.history.inspections import life_start_year
    from bridgelife_pipelines.history.linked import LinkedRecords
    from bridgelife_pipelines.survival import bridge_lives
    from bridgelife_pipelines.survival.covariates import with_supplied
    from bridgelife_pipelines.survival.without_work import WithoutWork

    settings, survival, components = inputs.settings.forecast, inputs.settings.survival, CONDITION_COMPONENTS
    today, files, nation = Known.read(inputs, components), LinkedRecords(inputs), shipped_nation()
    supplied = inputs.read("bridge_covariates")
    inspections = with_supplied(
        inputs.read("inspections", ["year", *bridge_lives.inspection_columns(survival)]), supplied
    )
    columns = [c for c in bridge_lives.bridge_columns(survival) if c in RECORDS.column_names]

    results = [(pd.DataFrame(), pd.DataFrame())]
    due: list[dict] = []
    for known, records, horizons in origins(today, files, settings, columns):
        year = known.year
        flows, unconverged = fit_flows(known, settings, nation)
        _note_unconverged(inputs, f"backtest_scores: from {year}", unconverged)
        bridges = with_supplied(records.assign(age_years=(year - life_start_year(records)).clip(0)), supplied)
        lasting = bridge_lives.survival_probabilities(
            WithoutWork(flows, bridges, survival), inspections[inspections["year"] <= year], horizons
        )
        later = {horizon: today.ratings_in(files, year + horizon) for horizon in horizons}
        test = Backtest(flows, known, today, later)
        results.append(test.scores(lasting, settings.interval_probability))
        due.extend(test.falling_due())
    scores, calibration = (pd.concat(frames) for frames in zip(*results, strict=True))
    needs = pd.DataFrame(due)

    for rows in (scores, needs):
        if len(rows):
            rows["is_before_national_rates"] = rows["origin_year"] < nation.last_year
    if len(scores) and scores["is_before_national_rates"].any():
        reason = (
            f"A test from before {nation.last_year} is not blind: its national rates rest on {nation.basis}."
        )
        inputs.note("backtest_scores", "later_rates", reason)
    if settings.backtest_origin_count == 0:
        inputs.note("backtest_scores", "skipped", "The setting forecast.backtest_origin_count is 0.")
    else:
        for horizon in sorted(set(settings.backtest_horizons_years) - set(scores.get("horizon_years", []))):
            reason = f"No bridge is rated in two files that are {horizon} years apart."
            inputs.note(f"backtest_scores: {horizon} years", "insufficient_data", reason)
    return {"backtest_scores": scores, "backtest_calibration": calibration, "needs_backtest": needs}


@stage(
    group="forecast",
    reads=["bridge_remaining_life", "bridges", "bridge_conditional_life", "cost_models"],
    writes=["bridge_risk"],
    settings=["risk", "costs"],
)
def rank_bridge_risk(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.risk.bridge_risk import CONDITIONAL_COLUMNS, RISK_COLUMNS, bridge_risk

    lives, bridges = inputs.read("bridge_remaining_life"), inputs.read("bridges", RISK_COLUMNS)
    conditional = inputs.read("bridge_conditional_life", ["bridge_id", "component", *CONDITIONAL_COLUMNS])
    rows = bridge_risk(lives, bridges, conditional, inputs.settings.risk, read_prices(inputs))
    if (rows["consequence_basis"] == "unknown").any():
        reason = "The file has no deck areas and no detours, so the rank follows the probability alone."
        inputs.note("bridge_risk", "fallback", reason)
    return {"bridge_risk": rows}
