"""What may be wrong with a program's tables. Each function says what it found, or returns None."""

import pandas as pd


def overspent_years(projects: pd.DataFrame, years: pd.DataFrame) -> str | None:
    """Adds up the projects' own payments. Only committed work may pass the budget."""
    span = projects["calendar_year"] - projects["start_year"] + 1
    payments = projects.assign(payment=projects["cost_usd"] / span).reset_index(drop=True)
    payments = payments.loc[payments.index.repeat(span)]
    paid = payments.groupby(["strategy", payments["start_year"] + payments.groupby(level=0).cumcount()])[
        "payment"
    ].sum()
    allowed = years.set_index(["strategy", "calendar_year"])[["budget_usd", "committed_usd"]].max(axis=1)
    over = paid.rename_axis(allowed.index.names).sub(allowed, fill_value=0)
    found = [
        f"{strategy} by ${excess:,.0f} in {year}" for (strategy, year), excess in over[over >= 1].items()
    ]
    return f"Over budget: {'; '.join(found)}." if found else None


def overcommitted_years(years: pd.DataFrame) -> str | None:
    over = years.query("committed_usd > budget_usd").drop_duplicates("calendar_year")
    found = [
        f"by ${row.committed_usd - row.budget_usd:,.0f} in {row.calendar_year}" for row in over.itertuples()
    ]
    return f"Committed projects alone pass the budget, {' and '.join(found)}." if found else None
