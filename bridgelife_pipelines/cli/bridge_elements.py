"""The parts of `bridgelife bridge` that show recorded work and elements."""

from itertools import groupby
from operator import itemgetter

from bridgelife_pipelines.cli.bridge_profile import Profile
from bridgelife_pipelines.cli.console import out, print_table, year_ranges
from bridgelife_pipelines.published.work_codes import described
from bridgelife_pipelines.tables.elements import ELEMENT_KEY, QUANTITIES, shown_horizon

_key = itemgetter(*ELEMENT_KEY)


def print_work(profile: Profile) -> None:
    if rows := [(row["work_year"], row["work_code"], described(row["work_code"])) for row in profile["work"]]:
        print_table(["Year", "Code", "Work"], rows, title="Recorded work")


def _index(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}"


def _poor_share(row: dict) -> str:
    quantities = [row[name] for name in QUANTITIES]
    return f"{sum(quantities[2:]) / sum(quantities):.0%}" if any(quantities) else "-"


def print_elements(profile: Profile) -> None:
    if not profile["health"]:
        return
    year = profile["health"][-1]["year"]
    horizon = shown_horizon(row["horizon_years"] for row in profile["element_forecasts"])
    ahead = {_key(row): row for row in profile["element_forecasts"] if row["horizon_years"] == horizon}
    header = ["Element", "On", "Quantity", "Good", "Fair", "Poor", "Severe"]
    rows = []
    for row in profile["elements"]:
        cells = [
            f"{row['element_number']} {row['element_name'] or '(not an FHWA element)'}",
            row["parent_element_number"],
            f"{row['total_quantity']:,.0f} {row['unit'] or ''}"
            + " (does not add up)" * (not row["is_balanced"]),
            *(f"{row[name]:,.0f}" for name in QUANTITIES),
        ]
        if later := ahead.get(_key(row)):
            cells.append(f"{_poor_share(row)} to {_poor_share(later)}" + "*" * (not later["is_fitted"]))
        rows.append(cells)
    print_table(
        header + [f"Poor or worse, now to {year + horizon}"] * bool(ahead), rows, f"Elements in {year}"
    )
    history = [
        f"{index} in {year_ranges(row['year'] for row in run)}"
        for index, run in groupby(profile["health"], lambda row: _index(row["health_index"]))
    ]
    out.print(f"Health index (100 is as new): {', '.join(history)}.")
    if ahead:
        index = _index(next(iter(ahead.values()))["health_index"])
        out.print(f"With no work: {index} in {year + horizon}. Element forecasts have no track record.")
    if not all(row["is_fitted"] for row in ahead.values()):
        out.print("* rests on rough published figures, as this state's files show too little of the element.")
