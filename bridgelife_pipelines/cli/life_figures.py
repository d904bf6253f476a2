"""Prints a life model's answer, for `life` and `fit`."""

from collections.abc import Mapping
from typing import Any

from bridgelife_pipelines.cli.console import print_table

_YEARS = {
    "median_life": "Median life",
    "expected_life": "Expected life, EL0",
    "life_p05": "Age by which 5% have ended",
    "life_p10": "Age by which 10% have ended",
    "life_p90": "Age by which 90% have ended",
    "life_p95": "Age by which 95% have ended",
    "rapid_deterioration_age": "Rapid deterioration age",
    "weibull_scale": "Weibull scale",
    "conditional_expected_life": "Expected life of those that reach the age, ELc",
    "unconditional_expected_life": "Unconditional expected life, ELu",
    "survival_dividend_1": "Survival dividend 1, ELc - EL0",
    "survival_dividend_2": "Survival dividend 2, ELc - ELu",
    "median_remaining_life": "Median remaining life",
    "remaining_life_p05": "Time in which 5% more end",
    "remaining_life_p95": "Time in which 95% more end",
    "beta_upper": "Beta upper bound",
}
_NUMBERS = {
    "threshold": "Life ends at",
    "value_when_new": "Typical value when new",
    "value_at_age": "Typical value at the age",
    "median_life_months": "Median life, months",
    "expected_life_months": "Expected life, months",
    "median_remaining_life_months": "Median remaining life, months",
    "survival": "Probability of reaching the age",
    "hazard": "Hazard at the age, per year",
    "weibull_rmse": "Weibull RMSE",
}


def _shown(key: str, value: float | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value:.1f}" if key in _YEARS and 1 <= value < 1e5 else f"{value:.4g}"


def print_figures(answer: Mapping[str, Any], title: str | None = None) -> None:
    """Every number in the answer, with its confidence limits where it has them."""
    rows = []
    for key, value in answer.items():
        if key.endswith(("_low", "_high")) or isinstance(value, list | dict):
            continue
        label = _YEARS.get(key) or _NUMBERS.get(key) or key.replace("_", " ").capitalize()
        figure = "not given" if value is None else _shown(key, value) + " years" * (key in _YEARS)
        low, high = answer.get(f"{key}_low"), answer.get(f"{key}_high")
        limits = "" if low is None or high is None else f"{_shown(key, low)} to {_shown(key, high)}"
        rows.append((label, figure, limits))
    width = 3 if any(row[2] for row in rows) else 2
    print_table(("Quantity", "Value", "90% confidence")[:width], (row[:width] for row in rows), title)
