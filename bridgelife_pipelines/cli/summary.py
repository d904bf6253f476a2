"""The closing summary of a refresh: what was read, the headline results, and where they are."""

from itertools import groupby
from operator import itemgetter

import duckdb

from assets.engine.publication import Publication
from assets.engine.stage import FILES
from bridgelife_pipelines.cli.console import out, print_table, printable, warn, year_ranges
from bridgelife_pipelines.report.words import money, scope_mark
from bridgelife_pipelines.tables.history import LARGE_NOTE, SCOPE_NOTE, SELECTION, SIZE_NOTE
from bridgelife_pipelines.us_units import us_prices
from resources.database import connect, fetch
from resources.home import Home
from resources.intake import Taken
from resources.report import index_path, stale_states

_COMPONENTS = ("deck", "superstructure", "substructure", "culvert")
_MOST_CHECKS = 5
_MOST_BASES = 3
_MOST_FILES = 3


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def _print_intake(taken: Taken) -> None:
    rows = f" with {_counted(taken.new_rows, 'row')}" if taken.new_files else ""
    parts = [f"Read {_counted(taken.new_files, 'new file')}{rows}"]
    known, refused = taken.unchanged_files, taken.refused_files
    parts += [f"{count:,} {words}" for count, words in ((known, "unchanged"), (refused, "refused")) if count]
    out.print("; ".join(parts) + ".")
    for columns, files in taken.columns.items():
        more = f" and {len(files) - _MOST_FILES:,} more" * (len(files) > _MOST_FILES)
        out.print(printable(f"{', '.join(files[:_MOST_FILES])}{more}: {columns}"))


def _print_inventory(states: list[dict]) -> None:
    print_table(
        ["State", "Years", "Files", "Rows", "Rejected", "Bridges now", "Poor"],
        [
            (
                s["state"] + (" (synthetic)" if s["is_synthetic"] else "") + scope_mark(s),
                "-".join(dict.fromkeys(map(str, (s["first_year"], s["newest_year"])))),
                s["file_count"],
                f"{s['row_count']:,}",
                f"{s['rejected_count']:,}"
                + (f" ({s['damaged_count']:,} damaged)" * bool(s["damaged_count"])),
                f"{s['bridge_count'] or 0:,}",
                _percent(s["poor_share"]),
            )
            for s in states
        ],
        title="Loaded",
    )
    if any(s["rejected_count"] for s in states):
        out.print("The table rejected_records gives each rejected row's line and reason.")


def _life(row: dict | None) -> str:
    if row is None or row["median_life_years"] is None:
        return "-"
    limits = (row["median_life_low_years"], row["median_life_high_years"])
    interval = "" if None in limits else " ({:.0f}-{:.0f})".format(*limits)
    return f"{row['median_life_years']:.0f}{'*' if row['is_extrapolated'] else ''}{interval}"


def _print_lives(connection: duckdb.DuckDBPyConnection, states: list[str]) -> None:
    query = """FROM typical_lives WHERE list_contains(?, state)
               QUALIFY threshold = max(threshold) OVER () ORDER BY state"""
    lives, rows = fetch(connection, query, [states]), []
    for state, group in groupby(lives, itemgetter("state")):
        found = {life["component"]: life for life in group}
        designs = ", ".join(sorted({life["design"] for life in found.values()}))
        rows.append((state, *(_life(found.get(component)) for component in _COMPONENTS), designs))
    if rows:
        header = ["State", *(component.capitalize() for component in _COMPONENTS), "Design"]
        threshold = lives[0]["threshold"]
        title = f"Median years from new to rating {threshold} or below, with no work (confidence interval)"
        print_table(header, rows, title=title)
        out.print("* lies beyond the ages observed; - has too little data (see typical_lives).")
        if any(life["design"] == "corrected_status" for life in lives):
            out.print("corrected_status has a short history to go on, so its lives lean on national rates.")
        if any(life["design"] == "current_status" for life in lives):
            out.print("current_status sees only the bridges that survive in one file, so its lives run long.")
        query = """SELECT DISTINCT state FROM stage_notes WHERE list_contains(?, state)
                   AND stage = 'fit_survival' AND status = 'long_intervals' ORDER BY state"""
        if sparse := [row["state"] for row in fetch(connection, query, [states])]:
            out.print(
                f"The files of {', '.join(sparse)} are years apart, so falls between them are inferred."
            )


def _millions(dollars: float | None) -> str:
    return "-" if dollars is None else f"{dollars / 1e6:,.{(dollars < 1e7) + (0 < dollars < 1e6)}f}"


def _print_needs(connection: duckdb.DuckDBPyConnection, states: list[str]) -> None:
    query = """FROM budget_needs WHERE list_contains(?, state)
               QUALIFY horizon_years = max(horizon_years) OVER (PARTITION BY state) ORDER BY state"""
    needs = fetch(connection, query, [states])
    print_table(
        ["State", "Period", "Backlog", "50% confidence", "90% confidence", "Status"],
        [
            (
                need["state"],
                f"{need['base_year']}-{need['base_year'] + need['horizon_years']}",
                *(_millions(need[f"{figure}_cost_usd"]) for figure in ("backlog", "p50", "p90")),
                need["status"],
            )
            for need in needs
        ],
        title="Need if all that falls due is renewed, backlog included, in millions of dollars",
    )
    print_table(
        ["State", "To hold today's condition", "90% interval", "At the past pace", "Its bridges"],
        [
            (
                need["state"],
                _millions(need["steady_budget_usd"]),
                " to ".join(
                    dict.fromkeys(_millions(need[f"steady_budget_{end}_usd"]) for end in ("lower", "upper"))
                ),
                _millions(need["past_yearly_cost_usd"]),
                "-" if need["past_yearly_count"] is None else f"{need['past_yearly_count']:,.1f}",
            )
            for need in needs
        ],
        title="Yearly spending beside it, in millions of dollars at the same prices",
    )
    if any(need["status"] != "ok" for need in needs):
        out.print("Where the status is not ok, read the reason in budget_needs before quoting either table.")
    priced = [need for need in needs if need["p50_cost_usd"] is not None]
    for need in priced[:_MOST_BASES]:
        out.print(printable(f"Costs in {need['state']}: {us_prices(need['cost_basis'])}"))
    if len(priced) > _MOST_BASES:
        out.print("The column cost_basis gives the other states' prices.")


def _print_portfolios(connection: duckdb.DuckDBPyConnection, states: list[str]) -> None:
    query = """SELECT state, portfolio, p.bridge_count, c.poor_share, s.yearly_budget_usd,
                   s.poor_deck_area_share
               FROM portfolios p
               LEFT JOIN (FROM portfolio_condition WHERE system = 'all'
                          QUALIFY year = max(year) OVER (PARTITION BY portfolio)) c USING (state, portfolio)
               LEFT JOIN (FROM portfolio_summary WHERE strategy = 'optimised') s USING (state, portfolio)
               WHERE list_contains(?, state) ORDER BY state, portfolio"""
    rows = [
        (
            *(row[name] for name in ("state", "portfolio")),
            f"{row['bridge_count']:,}",
            _percent(row["poor_share"]),
            _millions(row["yearly_budget_usd"]),
            _percent(row["poor_deck_area_share"]),
        )
        for row in fetch(connection, query, [states])
    ]
    if rows:
        header = ["State", "Name", "Bridges", "Poor", "Budget, $ million a year", "Deck area poor after it"]
        print_table(header, rows, "Portfolios")


def _print_asset_classes(connection: duckdb.DuckDBPyConnection) -> None:
    query = """FROM asset_classes LEFT JOIN asset_class_needs USING (asset_class) WHERE status = 'ok'
               QUALIFY row_number() OVER (PARTITION BY asset_class ORDER BY horizon_years DESC) = 1
               ORDER BY asset_class"""
    classes = fetch(connection, query)
    rows = [
        (
            row["asset_class"],
            f"{row['median_life_years']:.1f}",
            "-" if row["asset_count"] is None else f"{row['asset_count']:,}",
            row["horizon_years"] or "-",
            *(money(row[f"{level}undiscounted_cost_usd"]) for level in ("", "p50_", "p90_")),
        )
        for row in classes
    ]
    if rows:
        header = ["Name", "Median life", "Assets", "Years", "Expected", "50% confidence", "90% confidence"]
        print_table(header, rows, "Asset classes, and their need with the backlog, not discounted")
    for row in classes:
        for text in (row["warnings"] or "").splitlines():
            warn(f"{row['asset_class']}: {text}")


def _print_elements(connection: duckdb.DuckDBPyConnection, states: list[str]) -> None:
    query = """SELECT state, list(year ORDER BY year) AS years, sum(row_count) AS row_count,
                   (SELECT count(*) FROM rejected_elements r WHERE r.state = f.state) AS rejected_count,
                   arg_max(bridge_count, year) AS bridge_count,
                   arg_max_null(health_index, year) AS health
               FROM element_files f JOIN network_health USING (state, year)
               WHERE list_contains(?, state) AND horizon_years = 0 GROUP BY state ORDER BY state"""
    rows = [
        (
            row["state"],
            year_ranges(row["years"]),
            *(f"{row[name]:,}" for name in ("row_count", "rejected_count", "bridge_count")),
            "-" if row["health"] is None else f"{row['health']:.1f}",
        )
        for row in fetch(connection, query, [states])
    ]
    if rows:
        print_table(["State", "Years", "Rows", "Rejected", "Bridges now", "Health index"], rows, "Elements")


def _notes(connection: duckdb.DuckDBPyConnection, states: list[str], *subjects: str) -> list[str]:
    query = """SELECT state || ': ' || reason AS text FROM stage_notes
               WHERE list_contains(?, state) AND list_contains(?, subject) ORDER BY state, subject"""
    return [row["text"] for row in fetch(connection, query, [states, list(subjects)])]


def _print_fallbacks(connection: duckdb.DuckDBPyConnection, states: list[str]) -> None:
    for text in _notes(connection, states, "SNBI", "element_models")[:_MOST_CHECKS]:
        out.print(printable(text))
    for text in _notes(connection, states, LARGE_NOTE):
        out.print(printable(text))
    query = """SELECT state, string_agg(DISTINCT replace(problem, 'unknown key ', ''), ', ') AS keys
               FROM data_quality WHERE list_contains(?, state) AND starts_with(problem, 'unknown key ')
               GROUP BY state ORDER BY state"""
    for row in fetch(connection, query, [states])[:_MOST_CHECKS]:
        out.print(printable(f"{row['state']}: keys that SNBI does not define are not used: {row['keys']}"))


def _warn_of_losses(connection: duckdb.DuckDBPyConnection, states: list[str]) -> None:
    # One of each kind comes first, so that a warning which every year repeats crowds out no other.
    query = r"""SELECT source_file || ': ' || state || ' ' || year || ': ' || problem AS text
               FROM check_results JOIN raw_files USING (state, year)
               WHERE NOT is_passed AND check_name = 'rows_and_values_kept' AND list_contains(?, state)
               ORDER BY row_number() OVER (PARTITION BY regexp_replace(problem, '\(.*?\)|\d', '', 'g')
                                           ORDER BY year DESC, state), year DESC, state"""
    _warn_of([row["text"] for row in fetch(connection, query, [states])])


def _warn_of(failed: list[str]) -> None:
    for text in failed[:_MOST_CHECKS]:
        warn(text)
    if len(failed) > _MOST_CHECKS:
        warn(f"{len(failed) - _MOST_CHECKS} more checks found something; `bridgelife status` lists them")


def _warn_of_checks(connection: duckdb.DuckDBPyConnection, states: list[str]) -> None:
    query = """SELECT state || ': ' || reason AS text, status FROM stage_notes
               WHERE list_contains(?, state) AND subject = ? ORDER BY state"""
    for row in fetch(connection, query, [states, SCOPE_NOTE]):
        (warn if row["status"] == SELECTION else out.print)(printable(row["text"]))
    for text in _notes(connection, states, "committed projects", "nhs_targets", FILES, SIZE_NOTE):
        warn(text)
    # The user's own projects and portfolios come first, so that their faults are never among the untold rest.
    query = """SELECT concat_ws(' ', state, year) || ': ' || problem AS text FROM check_results
               WHERE NOT is_passed AND check_name <> 'rows_and_values_kept' AND list_contains(?, state)
               ORDER BY severity, table_name NOT IN ('past_projects', 'portfolios'), state, year"""
    _warn_of([row["text"] for row in fetch(connection, query, [states])])


def print_summary(home: Home, taken: Taken, publication: Publication) -> None:
    """Describes the states that the refresh changed."""
    _print_intake(taken)
    if not home.database.exists():
        return
    if publication.changed_states:
        with connect(home) as connection:
            query = "FROM state_overview WHERE list_contains(?, state) ORDER BY state"
            if overview := fetch(connection, query, [publication.changed_states]):
                _print_inventory(overview)
                _print_lives(connection, publication.changed_states)
                _print_needs(connection, publication.changed_states)
                _print_portfolios(connection, publication.changed_states)
            _print_elements(connection, publication.changed_states)
            _print_fallbacks(connection, publication.changed_states)
            _warn_of_checks(connection, publication.changed_states)
            _warn_of_losses(connection, publication.changed_states)
            out.print()
    elif not publication.errors and not publication.is_database_changed:
        out.print("No result has changed.")
    if publication.is_network_changed:
        with connect(home) as connection:
            _print_asset_classes(connection)
    if publication.held_states:
        out.print(f"Not updated: {', '.join(publication.held_states)}. What was published of them stays.")
    out.print(printable(f"Database: {home.database}"))
    if index_path(home).exists() and not stale_states(home):
        out.print(printable(f"Report:   {index_path(home)}"))
    if publication.mirror:
        out.print(printable(f"Mirror:   {publication.mirror}"))
