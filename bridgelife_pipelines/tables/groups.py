"""The names of tables that are written or read together."""

RECORD_TABLES = ("records", "completed_records", "bridge_links")
ELEMENT_TABLES = ("bridge_health", "network_health", "element_models", "element_forecasts")
POOLED_TABLES = (
    "pooled_transition_matrices",
    "pooled_markov_lives",
    "pooled_markov_curves",
    "pooled_markov_remaining_life",
)

MODEL_ROW_TABLES = ("survival_models", "survival_parameters", "survival_covariances", "survival_refits")
MODEL_TABLES = (*MODEL_ROW_TABLES, "survival_curves")
FITTED_TABLES = ("survival_models", "survival_parameters", "survival_covariances", "survival_variables")
STRUCTURE_LIFE_TABLES = ("structure_life_models", "structure_life_parameters", "structure_life_covariances")

FLOW_TABLES = ("forecast_coefficients", "forecast_parameters")
# The tables that `Known.read` reads.
KNOWN_TABLES = ("inspections", "bridges", "bridge_links", "condition_history")
# The tables that `Decline.read` reads.
DECLINE_TABLES = (*FLOW_TABLES, "inspections", "bridges")
# The tables that `needs.state` and `Decline.read` read.
NEEDS_INPUTS = (
    "bridge_covariates",
    "transition_matrices",
    "transition_counts",
    *STRUCTURE_LIFE_TABLES,
    *DECLINE_TABLES,
    "needs_backtest",
)
PROGRAMME_TABLES = (
    "programme_summary",
    "programme_projects",
    "programme_years",
    "programme_budget_curve",
    "programme_treatments",
)
PORTFOLIO_INPUTS = (
    *RECORD_TABLES,
    *NEEDS_INPUTS,
    *("condition_history", "network_needs", "bridge_risk", "cost_models", "programme_projects"),
    "life_extensions",
)
