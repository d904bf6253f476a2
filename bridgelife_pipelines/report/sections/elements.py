"""Elements: the health index, the quantities in each condition state, and how long each state lasts."""

import pandas as pd

from bridgelife_pipelines.elements.models import UNFITTED
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Block, Chart, Part, Section, Table
from bridgelife_pipelines.report.plot import INK, RED, Plot, as_whole
from bridgelife_pipelines.report.results import Results, Row, records
from bridgelife_pipelines.tables.elements import LONGEST_MEDIAN_YEARS, QUANTITIES, shown_horizon

_MOST_ELEMENTS, _MOST_BRIDGES = 12, 10
_UNITS = {"SF": "sq ft", "LF": "ft", "EA": "each", None: ""}
_STATES = ["Good", "Fair", "Poor", "Severe"]


def _health(results: Results, year: int) -> Chart:
    rows = results.frame("network_health").sort_values("year")
    past, ahead = rows[rows["year"] <= year], rows[rows["year"] >= year]
    plot = Plot("Year", "Health index")
    plot.line(past["year"], past["health_index"], INK, "Reported", marker="o", markersize=3, zorder=3)
    plot.line(ahead["year"], ahead["health_index"], RED, "No work", "--")
    plot.axes.set_ylim(0, 102)
    as_whole(plot.axes.xaxis)
    caption = "The bridges that report elements differ from year to year."
    return Chart("Health of the bridges with elements", plot, caption)


def _weakest(results: Results, year: int) -> Table:
    rows = results.frame("bridge_health", year=year).dropna(subset="health_index")
    cells = [
        [row["structure_number"], words.number(row["element_count"]), words.number(row["health_index"])]
        for row in records(rows.sort_values(["health_index", "structure_number"]).head(_MOST_BRIDGES))
    ]
    header, caption = ["Number", "Elements", "Health index"], "The table bridge_health has every bridge."
    return Table(f"Lowest health in {year}", header, cells, caption, is_wide=False)


def _median(model: Row) -> str:
    if model["median_years"] is None:
        return f"over {LONGEST_MEDIAN_YEARS}"
    years = "under 1" if model["status"] == "under_a_year" else words.number(model["median_years"])
    return years + "*" * (model["status"] in UNFITTED)


def _elements(results: Results, year: int) -> list[Block]:
    forecasts, today = results.frame("element_forecasts"), results.frame("element_overview")
    horizon = shown_horizon(forecasts["horizon_years"].unique())
    forecasts = forecasts[forecasts["horizon_years"] == horizon]
    now, later = (rows.groupby("element_number")[list(QUANTITIES)].sum() for rows in (today, forecasts))
    total, bridges = now.sum(axis=1), today.groupby("element_number")["bridge_id"].nunique()
    importance = total * forecasts.groupby("element_number")["weight"].first()
    models = results.frame("element_models").sort_values("condition_state")

    def cells(number: int) -> list[str]:
        states = records(models[models["element_number"] == number])
        shares = pd.concat([now.loc[number], pd.Series(later.loc[number].iloc[2:].sum())]) / total[number]
        return [
            f"{number} {states[0]['element_name'] or '(not an FHWA element)'}",
            words.number(bridges[number]),
            f"{words.number(total[number])}{words.TIE}{_UNITS[states[0]['unit']].replace(' ', words.TIE)}",
            *(words.percent(share if total[number] else None, 0) for share in shares),
            " / ".join(map(_median, states)).replace(" ", words.TIE),
        ]

    rows = [cells(number) for number in importance.sort_values(ascending=False, kind="stable").index]
    header = ["Element", "Bridges", "Quantity", *_STATES, f"Poor or severe in {year + horizon}, no work"]
    header.append("Median years good / fair / poor")
    caption = "Ordered by weight in the index. The table element_models has the intervals."
    caption += " * is a published figure, and not this state’s." * bool(models["status"].isin(UNFITTED).any())
    rest = rows[_MOST_ELEMENTS:]
    return [
        Table(f"Elements in {year}", header, rows[:_MOST_ELEMENTS], caption),
        *[Table(f"The other {words.counted(len(rest), 'element')}", header, rest, is_folded=True)]
        * bool(rest),
    ]


def section(results: Results) -> Section | None:
    """None for a state without elements."""
    today = max(results.rows("network_health", horizon_years=0), key=lambda row: row["year"], default=None)
    if today is None:
        return None
    year = today["year"]
    introduction = (
        f"In {year}, {words.counted(today['bridge_count'], 'bridge')} had the quantity of each element "
        "divided among four condition states. The health index weighs those quantities together: 100 is as "
        f"new, and 0 is all severe. For these bridges it is {words.number(today['health_index'], 1)}."
    )
    caveats = [
        "The index’s weights are assumptions unless the agency has set its own. The element forecasts have "
        "no track record, and no need or rank rests on them.",
        *results.notes("element_models"),
        *results.problems("element_conditions"),
        *results.problems("rejected_elements"),
    ]
    blocks = [_health(results, year), _weakest(results, year), *_elements(results, year)]
    return Section("elements", "Elements", [Part("", introduction, blocks, caveats)])
