"""`bridgelife status`."""

import json
from dataclasses import asdict
from typing import Annotated, Any

import typer

from assets.engine.downloads import Downloads, describe_overdue
from assets.engine.planner import Planner
from assets.engine.publication import contents_of
from bridgelife_pipelines.cli.console import out, print_table, printable, year_ranges
from bridgelife_pipelines.cli.options import ConfigOption, HomeOption, StatesOption, parse_state
from bridgelife_pipelines.states import NATION
from resources.fhwa import Fhwa
from resources.holdings import FILE_TABLES
from resources.home import Home
from resources.settings import load_settings
from resources.warehouse.audit import ALTERED, published_contents
from resources.warehouse.difference import Contents


def _published(have: Contents, wanted: Contents) -> str:
    if ALTERED in have.values():
        return "altered"
    return "current" if have == wanted else "earlier results" if have else "no"


def _describe(planner: Planner, state: str, published: Contents) -> dict[str, Any]:
    work = planner.work(state)
    wanted = contents_of(planner, work)
    have = {key: fingerprint for key, fingerprint in published.items() if key[1].state == state}
    stamps = [(part, planner.lake.stamp(stage.name, part)) for stage, part in work]
    return {
        "state": state,
        "years": list(planner.sources(state)),
        "element_years": list(planner.sources(state, "elements")),
        "status": planner.state_freshness(state) if work else "removed",
        "published": _published(have, wanted),
        "stale_stages": list(
            dict.fromkeys(s.name for s, part in work if planner.freshness(s, part) == "stale")
        ),
        "errors": planner.errors(state),
        "failed_checks": [
            f"{part} {check['name']}: {check['problem']}"
            for part, stamp in stamps
            for check in (stamp.checks if stamp else ())
            if check["problem"]
        ],
    }


def _print_asset_classes(planner: Planner, published: Contents) -> bool:
    """Says whether they are published as their files now stand."""
    is_current = True
    for stage, partition in planner.settings_work():
        is_current = published.get((stage.writes[0], partition)) == planner.fingerprint(stage, partition)
        names = ", ".join(planner.settings.asset_classes)
        out.print(f"\nAsset classes ({'current' if is_current else 'stale'}): {names}")
        stamp = planner.lake.stamp(stage.name, partition)
        for note in stamp.notes if stamp and is_current else ():
            out.print(printable(f"Refused: {note['subject']}: {note['reason']}"))
    return is_current


def _print_files(planner: Planner, state: str) -> None:
    files = [file for kind in FILE_TABLES for file in planner.archive.in_use(state, kind).values()]
    rows = [(f.year, f.source_file, f"{f.row_count:,}", f.sha256[:12]) for f in files]
    print_table(["Year", "File", "Rows", "SHA-256"], rows, title=f"Files of {state}")


def _years(state: dict[str, Any]) -> str:
    inventory, elements = year_ranges(state["years"]), year_ranges(state["element_years"])
    return "; ".join(filter(None, [inventory, elements and f"elements {elements}"]))


def _print_states(planner: Planner, states: list[dict[str, Any]], *, with_files: bool) -> None:
    print_table(
        ["State", "Years", "Status", "Published", "Stale stages"],
        [(s["state"], _years(s), s["status"], s["published"], ", ".join(s["stale_stages"])) for s in states],
    )
    for each in states:
        for label, key in (("Failed", "errors"), ("Check", "failed_checks")):
            for message in each[key]:
                out.print(printable(f"{label}: {message}"))
        if with_files:
            _print_files(planner, each["state"])


def command(
    state: StatesOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Show what is loaded, stale, failed or overdue; with --state, its files too."""
    folder = Home.open(home)
    planner = Planner.of(folder, load_settings(folder, config))
    published = published_contents(folder) or {}
    chosen = {parse_state(text) for text in state or ()}
    known = {*planner.archive.states(), *(part.state for _, part in published if part.state)}
    overdue = Downloads(planner.archive, Fhwa(folder, planner.settings.source)).overdue()
    overdue = [file for file in overdue if not chosen or file.state in (*chosen, NATION)]
    states = [
        _describe(planner, each, published)
        | {"overdue": [asdict(file) for file in overdue if file.state in (each, NATION)]}
        for each in sorted(known & chosen if chosen else known)
    ]
    if as_json:
        print(json.dumps(states, indent=2))
        return
    if states:
        _print_states(planner, states, with_files=bool(chosen))
    elif chosen or not planner.settings.asset_classes:
        where = f" for {', '.join(sorted(chosen))}" if chosen else ""
        out.print(printable(f"Nothing is loaded in {folder.root}{where}."))
    for line in describe_overdue(overdue):
        out.print(printable(line))
    are_classes_current = bool(chosen) or _print_asset_classes(planner, published)
    if not are_classes_current or any(
        (each["status"], each["published"]) != ("current", "current") for each in states
    ):
        out.print("\n`bridgelife run --offline` brings the home up to date.")
