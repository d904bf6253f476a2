"""The `bridgelife` command."""

import importlib
import pkgutil
import sys

import typer

from bridgelife_pipelines import __version__
from bridgelife_pipelines.cli import commands
from bridgelife_pipelines.cli.console import fail
from bridgelife_pipelines.errors import BridgeLifeError, UsageError


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bridgelife {__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    """How long will each bridge last, and what will the network cost?"""


def build_app(only: str | None = None) -> typer.Typer:
    """The command line. Loading `only` the command in use spares it the others' imports."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [only] if only in names else names:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        build_app(arguments[0] if arguments else None)(arguments, prog_name="bridgelife")
    except (BridgeLifeError, OSError) as error:
        fail(str(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)
