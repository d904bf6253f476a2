"""Small pictures of the key assets, for the Dagster UI. Importing this does not load pandas or matplotlib."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

KEY_PLOT_TABLES = (
    "network_outlook",
    "survival_models",
    "conditional_life",
    "backtest_scores",
    "network_needs",
    "programme_budget_curve",
)


def key_plot(table: str, read: Callable[[str], "pd.DataFrame"], is_synthetic: bool) -> bytes | None:
    """A PNG, or None where the table has no plot or too little data.

    `read` gives one state's rows of the table, or of another that its stage writes or depends on.
    """
    if table not in KEY_PLOT_TABLES:
        return None
    from bridgelife_pipelines.report.charts import backtest, budget, condition, survival
    from bridgelife_pipelines.report.plot import styled
    from bridgelife_pipelines.report.results import Results, is_placeholder

    results, plot, title = Results(read), None, ""
    with styled():
        if table == "network_outlook":
            plot, title = condition.outlook_alone(results), "Outlook"
        elif table == "backtest_scores":
            plot, title = backtest.scores(results), "Error of past forecasts"
        elif table == "programme_budget_curve":
            plot, title = budget.condition_against_budget(results), "Condition against budget"
        elif table == "network_needs":
            if need := budget.headline(results):
                plot = budget.confidence(results, need)
                title = f"Needs over {need['horizon_years']} years"
                title += (
                    ""
                    if need["status"] in ("ok", "placeholder_prices")
                    else f" ({need['status'].replace('_', ' ')})"
                )
        elif model := survival.leading_model(results):
            draw = survival.survival if table == "survival_models" else survival.expected_life
            plot = draw(results, model)
            title = f"Life of a {model['component'].replace('_', ' ')} to rating {model['threshold']}"
        if plot is None:
            return None
        labels = ["SYNTHETIC DATA"] * is_synthetic
        if is_placeholder((results.row(table) or {}).get("cost_basis")):
            labels.append("PLACEHOLDER COSTS")
        return plot.png("\n".join(filter(None, [title, ", ".join(labels)])))
