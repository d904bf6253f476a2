"""The `bridgelife` command."""

import ast
import importlib
import io
import pkgutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import typer

from bridgelife_pipelines import __version__
from bridgelife_pipelines.cli import commands
from bridgelife_pipelines.cli.console import fail
from bridgelife_pipelines.errors import DISK_FULL, BridgeLifeError, UsageError, is_disk_full


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bridgelife {__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    """How long will each bridge last, and what will the network cost?"""


def _outline(name: str) -> Callable[[], None]:
    """Stands for a command in the list of them. Its help is read from its source, which is not run."""
    source = ast.parse(Path(commands.__file__).with_name(f"{name}.py").read_bytes())
    functions = {node.name: node for node in source.body if isinstance(node, ast.FunctionDef)}

    def command() -> None: ...

    command.__doc__ = ast.get_docstring(functions["command"])
    return command


def build_app(arguments: Sequence[str] | None = None) -> typer.Typer:
    """The command line. Given its `arguments`, it imports only the command that they call."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    first = next((each for each in arguments or () if each != "--"), None)
    called = [name for name in names if arguments is None or name == first]
    for name in called or names:
        command = importlib.import_module(f"{commands.__name__}.{name}").command if called else _outline(name)
        # Typer would keep the docstring's line ends, whatever the terminal's width.
        paragraphs = (" ".join(each.split()) for each in (command.__doc__ or "").split("\n\n"))
        app.command(name, help="\n\n".join(paragraphs))(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):  # What its code page lacks must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app(arguments)(arguments, prog_name="bridgelife")
    except Exception as error:
        if not isinstance(error, BridgeLifeError | OSError) and not is_disk_full(error):
            raise
        fail(DISK_FULL if is_disk_full(error) else str(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)
