"""`bridgelife report`."""

from bridgelife_pipelines.cli.console import err, out, printable
from bridgelife_pipelines.cli.options import HomeOption, StatesOption, parse_state
from resources.database import connect
from resources.home import Home
from resources.report import stale_states, write_index, write_state


def command(state: StatesOption = None, home: HomeOption = None) -> None:
    """Write the HTML report, and print where it is."""
    states = [parse_state(text) for text in state or ()]
    folder = Home.open(home)
    with connect(folder):  # Without a database, say so before anything is written.
        stale = stale_states(folder)
    for each in dict.fromkeys(states or stale):
        write_state(folder, each)
        if each in stale:
            err.print(f"Wrote the page of {each}.")
    out.print(printable(str(write_index(folder))))
