"""`bridgelife fit`."""

import json
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from bridgelife_pipelines.cli.console import out, print_table, warn
from bridgelife_pipelines.cli.life_figures import print_figures
from bridgelife_pipelines.cli.options import HomeOption
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.survival.asset_ages import Calendar
from bridgelife_pipelines.survival.asset_records import read_asset_records
from bridgelife_pipelines.survival.families import FAMILIES, family_named
from bridgelife_pipelines.survival.fit_summary import fit_summary
from bridgelife_pipelines.survival.fitting import fit_families


def _date_option(description: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=description)


def _p_value(log10: float) -> str:
    """Written from its logarithm, so that 1e-392 does not print as 0."""
    exponent, fraction = divmod(log10, 1)
    return f"{10**log10:.2g}" if log10 > -300 else f"{10**fraction:.1f}e{exponent:.0f}"


def _print_summary(summary: dict[str, Any]) -> None:
    out.print(f"{summary['sample_size']:,} lives, of which {summary['event_count']:,} ended")
    families = sorted(summary["families"], key=lambda row: (row["aic"] is None, row["aic"] or 0))
    scores = ("log_likelihood", "aic", "bic")
    print_table(
        ("Family", "Log-likelihood", "AIC", "BIC", "Status"),
        (
            (
                row["family"],
                *(None if row[key] is None else f"{row[key]:.2f}" for key in scores),
                row["status"],
            )
            for row in families
        ),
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
    typical = ", ".join(f"{name} {value:g}" for name, value in summary["life"]["inputs"].items())
    if typical:
        out.print("A positive coefficient lengthens life.")
    if "likelihood_ratio" in summary:
        p_value = _p_value(summary["likelihood_ratio_log10_p_value"])
        out.print(f"Likelihood ratio against no covariates: {summary['likelihood_ratio']:.2f}, p {p_value}")
    print_figures(summary["life"], f"Life at the median covariates ({typical})" if typical else "Life")


def command(
    file: Annotated[
        Path,
        typer.Argument(
            help="CSV or xlsx. Ages in years: time and event (1: ended; 0: in service), or lower and upper "
            "(empty: in service). Or dates: install_date and removal_date (empty: in service). A column "
            "count says how many assets a row stands for."
        ),
    ],
    family: Annotated[
        str | None, typer.Option(help=f"One of {', '.join(FAMILIES)}. Default: the best by AIC.")
    ] = None,
    covariates: Annotated[str, typer.Option(metavar="A,B", help="Columns of numbers or categories.")] = "",
    as_of: Annotated[
        datetime | None, _date_option("When the records end. Default: their latest date.")
    ] = None,
    since: Annotated[datetime | None, _date_option("Assets removed before this are not in the file.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read a date like 01/02/2024.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    home: HomeOption = None,
) -> None:
    """Fit life distributions to any asset's records: signs, signals, pipes, pavements."""
    families = [family_named(family.strip().lower()).name] if family else list(FAMILIES)
    calendar = Calendar(since and since.date(), as_of and as_of.date(), day_first)
    records = read_asset_records(file, [name for name in covariates.split(",") if name.strip()], calendar)
    summary = fit_summary(fit_families(records.lives, records.covariates, families), records)
    if as_json:
        print(json.dumps(summary, indent=2, allow_nan=False))
    else:
        _print_summary(summary)
    for warning in summary["warnings"]:
        warn(warning)
    if summary["status"] != "ok":
        raise BridgeLifeError(f"{file}: no fit ({summary['status']}): {summary['reason']}")
