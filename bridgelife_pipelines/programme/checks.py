"""What may be wrong with a programme's tables. Each function says what it found, or returns None."""

import pandas as pd

_WIDEST_GAP = 0.05


def overspent_years(projects: pd.DataFrame, years: pd.DataFrame) -> str | None:
    key = ["strategy", "calendar_year"]
    over = projects.groupby(key)["cost_usd"].sum().sub(years.set_index(key)["budget_usd"], fill_value=0)
    found = [f"{strategy} by ${excess:,.0f} in {year}" for (strategy, year), excess in over[over > 0].items()]
    return f"Over budget: {'; '.join(found)}." if found else None


def doubtful_search(summary: pd.DataFrame) -> str | None:
    if (summary["status"] == "time_limit").any():
        return "The search was cut short, so a rerun may differ. Raise programme.solver.time_limit_s."
    if (gap := summary["optimality_gap"].max()) > _WIDEST_GAP:
        return (
            f"The programme is only proved to be within {gap:.1%} of the best. "
            "Raise programme.solver.core_size and node_limit."
        )
    return None
