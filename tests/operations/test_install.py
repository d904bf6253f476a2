"""Installed outside the checkout, BridgeLife runs the same job."""

import importlib.metadata
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from resources.home import Home
from scripts import bootstrap
from tests.operations.homes import checksums, configure
from tests.support import ROOT


def run(*command, **options):
    result = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def wheel(folder):
    """Built from the source distribution, so that a file missing from either is noticed."""
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    # A commit of the working tree, which is what the other homes were built by.
    git = ["git", f"--git-dir={folder}", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    run(*git, "init", "--bare")
    run(*git, f"--work-tree={ROOT}", "add", "--all", cwd=ROOT)
    run(*git, f"--work-tree={ROOT}", "commit", "--message", "Test", cwd=ROOT)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_an_installation_works_from_a_folder_with_its_own_assets(package, small, after, files, tmp_path):
    environment = tmp_path / "venv"
    venv.create(environment, symlinks=True)
    # The libraries come from this environment, without its link to the checkout.
    libraries = [path for path in sys.path if path.endswith("site-packages")] or site.getsitepackages()
    packages = Path(sysconfig.get_path("purelib", vars={"base": environment}))
    (packages / "libraries.pth").write_text("\n".join(libraries))
    python, command = environment / "bin" / "python", environment / "bin" / "bridgelife"
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(sys.executable, "-m", "pip", "--python", python, "install", *options, package(tmp_path / "package"))

    work = tmp_path / "work"
    (work / "resources").mkdir(parents=True)
    for name in ("assets.py", "resources/__init__.py"):
        (work / name).write_text("raise SystemExit('the wrong module')")
    assert str(environment) in run(python, "-I", "-c", "import assets; print(assets.__file__)")
    if package is git_url:
        # The same backend builds both, so one run serves if both install the same files.
        tracked = run(
            "git", "ls-files", "--", "assets", "resources", "bridgelife_pipelines", cwd=ROOT
        ).split()
        assert [name for name in tracked if (ROOT / name).exists() and not (packages / name).exists()] == []
        assert "bridgelife" in run(command, "--version", cwd=work)
        return
    home = configure(Home.open(small.home.root), refresh={"workers": 2, "report": True}).home
    run(command, "run", files["DE22"], "--home", home.root, cwd=work)
    assert checksums(home) == checksums(after.home)
    assert "Delaware" in (home.report / "index.html").read_text(encoding="utf-8")


def test_every_dependency_has_a_lower_bound_that_admits_its_pin():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = dict(line.split("==") for line in lines if "==" in line)
    extras = project["optional-dependencies"]
    for requirement in map(Requirement, [*project["dependencies"], *extras["postgres"], *extras["cluster"]]):
        assert ">=" in str(requirement.specifier), requirement
        assert pins[requirement.name] in requirement.specifier, requirement


def test_every_pin_installs_on_every_python_in_the_stated_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pythons = [f"3.{minor}.{micro}" for minor in range(8, 20) for micro in (0, 2, 9)]
    stated = list(SpecifierSet(project["requires-python"]).filter(pythons))
    assert [tuple(map(int, each.split(".")[:2])) for each in (stated[0], stated[-1])] == [
        bootstrap.OLDEST,
        bootstrap.NEWEST,
    ]
    for each in importlib.metadata.distributions():
        assert list(SpecifierSet(each.metadata.get("Requires-Python", "")).filter(stated)) == stated, (
            each.name
        )


def test_a_python_outside_the_range_is_refused_before_anything_is_installed(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 15, 0))
    monkeypatch.setattr(sys, "argv", ["bootstrap.py", "demo"])
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 to 3\.14"):
        bootstrap.main()
