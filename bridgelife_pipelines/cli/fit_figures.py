"""Prints a fit's summary, for each kind of model."""

from itertools import groupby
from operator import itemgetter
from typing import Any

from bridgelife_pipelines.cli.console import out, print_table, printable
from bridgelife_pipelines.cli.life_figures import print_figures

_METHODS = {
    "maximum_likelihood": "Panel likelihood (in use)",
    "nchrp713": "NCHRP 713, counted pairs",
    "average_curve": "NCHRP 713, average curve",
}
_MOST_AGES = 13


def _number(value: float | None, digits: int = 1) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def _p_value(log10: float) -> str:
    """Written from its logarithm, so that 1e-392 does not print as 0."""
    exponent, fraction = divmod(log10, 1)
    return f"{10**log10:.2g}" if log10 > -300 else f"{10**fraction:.1f}e{exponent:.0f}"


def _print_lifetime(summary: dict[str, Any]) -> None:
    out.print(f"{summary['sample_size']:,} lives, of which {summary['event_count']:,} ended")
    families = sorted(summary["families"], key=lambda row: (row["aic"] is None, row["aic"] or 0))
    scores = ("log_likelihood", "aic", "bic")
    print_table(
        ("Family", "Log-likelihood", "AIC", "BIC", "Status"),
        ((row["family"], *(_number(row[key], 2) for key in scores), row["status"]) for row in families),
    )
    if summary["status"] != "ok":
        return
    errors, log10_p = summary["standard_errors"], summary["log10_p_values"]
    print_table(
        ("Parameter", "Estimate", "Standard error", "p-value"),
        (
            (name, f"{estimate:.6g}", f"{errors[name]:.3g}", _p_value(log10_p[name]))
            for name, estimate in summary["parameters"].items()
        ),
        f"The {summary['family']} fit",
    )
    if summary["life"]["inputs"]:
        out.print("A positive coefficient lengthens life.")
    if "likelihood_ratio" in summary:
        p_value = _p_value(summary["likelihood_ratio_log10_p_value"])
        out.print(f"Likelihood ratio against no covariates: {summary['likelihood_ratio']:.2f}, p {p_value}")


def _ages(band: dict[str, Any]) -> str:
    start, end = band["age_from_years"], band["age_to_years"]
    return f"{start:g} to {end:g}" if end else f"{start:g} and over" if start else "All"


def _print_markov(summary: dict[str, Any]) -> None:
    out.print(f"{summary['sample_size']:,} pairs of inspections, from {summary['asset_count']:,} assets")
    states, methods = summary["scale"], summary["methods"]
    lives = ("median_life", "life_p05", "life_p95", "weibull_scale")
    print_table(
        ("Method", "Median life", "5% end by", "95% end by", "Weibull scale", "Weibull shape"),
        (
            (_METHODS[row["method"]], *(_number(row[key]) for key in lives), _number(row["weibull_shape"], 2))
            for row in methods
        ),
        "Life from new, in years",
    )
    print_table(
        ("Method", "Ages", "From", *(f"To {state}" for state in states)),
        (
            (_METHODS[method["method"]], _ages(band), state, *(f"{p:.4f}" for p in row))
            for method in methods
            for band in method["bands"]
            for state, row in zip(states[:-1], band["matrix"], strict=False)
        ),
        f"Probability of each state a {'year' if summary['step_years'] == 1 else 'month'} later",
    )


def _print_curve(summary: dict[str, Any]) -> None:
    out.print(f"{summary['sample_size']:,} measurements of {summary['asset_count']:,} assets")
    print_table(
        ("Form", "Log-likelihood", "BIC", "Median life"),
        (
            (
                row["family"],
                _number(row["log_likelihood"], 2),
                _number(row["bic"], 2),
                _number(row["median_life"]),
            )
            for row in summary["families"]
        ),
    )
    errors = summary["standard_errors"]
    print_table(
        ("Parameter", "Estimate", "Standard error"),
        (
            (name, f"{estimate:.6g}", f"{errors[name]:.3g}")
            for name, estimate in summary["parameters"].items()
        ),
        f"The {summary['family']} fit",
    )
    out.print(printable(summary["equation"]))


def _print_remaining(rows: list[dict[str, Any]]) -> None:
    by_age = [list(group) for _, group in groupby(rows, itemgetter("age"))]
    print_table(
        ("Age", *(row["state"] or "In service" for row in by_age[0])),
        (
            (f"{group[0]['age']:g}", *(_number(row["median_remaining_life"]) for row in group))
            for group in by_age[:: -(-len(by_age) // _MOST_AGES)]
        ),
        "Median remaining life, in years",
    )


def print_fit(summary: dict[str, Any]) -> None:
    {"lifetime": _print_lifetime, "markov": _print_markov, "curve": _print_curve}[summary["kind"]](summary)
    if summary["status"] == "ok":
        typical = ", ".join(f"{name} {value:g}" for name, value in summary["life"]["inputs"].items())
        print_figures(summary["life"], f"Life at the median covariates ({typical})" if typical else "Life")
        _print_remaining(summary["remaining_life"])
