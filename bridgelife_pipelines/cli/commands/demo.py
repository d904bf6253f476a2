"""`bridgelife demo`."""

from bridgelife_pipelines.cli.console import out
from bridgelife_pipelines.cli.options import ConfigOption, HomeOption
from bridgelife_pipelines.cli.refreshing import run_refresh
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.synthetic import write_demo
from resources.archive import Archive
from resources.home import Home
from resources.settings import load_settings


def command(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Generate a synthetic network and run the whole chain on it, offline."""
    folder = Home.open(home)
    archive = Archive(folder, load_settings(folder, config).input)
    if real := [state for state in archive.states() if not archive.is_synthetic(state)]:
        raise UsageError(f"{folder.root} holds real data ({', '.join(real)}); give the demo its own --home")
    folder = Home.open(home, create=True)
    out.print("Generating synthetic NBI files. They describe no real bridge.")
    files = folder.root / "synthetic-files"
    write_demo(files)
    run_refresh(folder, config, paths=[str(files)])
