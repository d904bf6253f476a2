"""Sets up `.venv` with the pinned versions, then runs the demo or the tests, or builds the manual.

It needs only Python 3.11 to 3.14. Once `.venv` is set up, it needs no network.
"""

import argparse
import contextlib
import hashlib
import os
import platform
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

OLDEST, NEWEST = (3, 11), (3, 14)
ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# What each task installs. Each target holds the ones before it.
TARGETS = {"demo": ".", "docs": ".[docs]", "test": ".[postgres,cluster,docs,dev]"}
EVERYTHING = TARGETS["test"]


def run(*arguments: str, python: Path = PYTHON) -> None:
    if status := subprocess.call([str(python), "-m", *arguments], cwd=ROOT):
        sys.exit(status)


def is_of_this_python() -> bool:
    """Whether `.venv` runs on it. One that another Python made would keep that one's program."""
    try:
        version = subprocess.run([str(PYTHON), "-VV"], capture_output=True, text=True).stdout
    except OSError:
        return False
    return version.strip() == f"Python {sys.version}".strip()


def install(target: str) -> None:
    """Installs `target` unless it, or one that holds it, is there for the present pins."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    version, receipt = hashlib.sha256(pins).hexdigest(), ENVIRONMENT / "installed.txt"
    targets = list(TARGETS.values())
    enough = [f"{version} {each}" for each in targets[targets.index(target) :]]
    if PYTHON.exists() and receipt.exists() and receipt.read_text() in enough:
        return
    print("Installing BridgeLife and its libraries into .venv; this takes a few minutes, once.", flush=True)
    if Path(sys.prefix) != ENVIRONMENT:  # An activated one cannot be made again while it runs this.
        venv.create(ENVIRONMENT, with_pip=True, clear=not is_of_this_python())
    pinned = ("pip", "install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt")
    run(*pinned, "pip")  # The one that comes with Python 3.11 takes twice as long over the rest.
    # The demo uses a small part of the modules, and Python compiles those as it first imports them.
    is_lazy = target != EVERYTHING and not sys.dont_write_bytecode
    run(*pinned, *["--no-compile"] * is_lazy, "-e", target)
    receipt.write_text(f"{version} {target}")


def try_lowest() -> None:
    """Runs the demo and the commands at each dependency's lower bound, in an environment of its own."""
    import tomllib  # Not at the top, so that an older Python gets as far as the message below.

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [re.sub(r">=([^,]+).*", r"==\1", each) for each in project["dependencies"]]
    environment = ROOT / ".venv-lowest"
    venv.create(environment, with_pip=True, clear=True)
    python = environment / PYTHON.relative_to(ENVIRONMENT)
    run("pip", "install", "--quiet", "--disable-pip-version-check", *pins, "-e", ".", python=python)
    with tempfile.TemporaryDirectory() as home:
        for command in (["demo"], ["status"], ["sql", "SELECT now(), * FROM state_overview"], ["report"]):
            run("bridgelife_pipelines.cli", *command, "--home", home, python=python)


def build_manual(options: "list[str]") -> None:
    """A link to a missing page or heading fails the build."""
    if options not in ([], ["--serve"]):
        sys.exit("docs takes only --serve")
    run("zensical", "build", "--strict", "--clean")
    if options:
        with contextlib.suppress(KeyboardInterrupt):
            run("zensical", "serve")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "task",
        choices=[*TARGETS, "install", "lowest"],
        help="docs builds the manual into site/, and with --serve then serves it; install sets up all that "
        "tests need; lowest tries the oldest libraries allowed",
    )
    parser.add_argument("rest", nargs=argparse.REMAINDER, help="passed on to `bridgelife demo` or pytest")
    arguments = parser.parse_args()
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        oldest, newest = (".".join(map(str, each)) for each in (OLDEST, NEWEST))
        sys.exit(
            f"BridgeLife needs Python {oldest} to {newest}, and this is {platform.python_version()}. "
            f"Run this with one of those, as in: python{newest} scripts/bootstrap.py {arguments.task}"
        )
    if arguments.task == "lowest":
        try_lowest()
        return
    install(TARGETS.get(arguments.task, EVERYTHING))
    if arguments.task == "demo":
        run("bridgelife_pipelines.cli", "demo", "--home", "bridgelife-demo", *arguments.rest)
    elif arguments.task == "docs":
        build_manual(arguments.rest)
    elif arguments.task == "test":
        run("pytest", "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal", *arguments.rest)


if __name__ == "__main__":
    main()
