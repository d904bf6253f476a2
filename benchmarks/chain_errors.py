"""Splits the five-year error of the chains alone, before any reconciling, into the flows that make it.

    python -m benchmarks.chain_errors HOME STATE

The state needs yearly files. Figures are points of the poor share, and positive where the chains are gloomy.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.dependence import POOR, bridge_classes, fit_weights
from bridgelife_pipelines.forecast.facts import UNRATED, rounded_years
from bridgelife_pipelines.forecast.fitting import fit_components
from bridgelife_pipelines.forecast.model import AS_MAINTAINED
from bridgelife_pipelines.forecast.panel import Panel, panel_of
from bridgelife_pipelines.forecast.rolling import batches, roll_each
from bridgelife_pipelines.settings.forecast import ForecastSettings
from resources.database import connect
from resources.home import Home

HORIZON = 5
FLOWS = ["falls", "repairs", "renewals", "removals"]


def is_poor(ratings: np.ndarray) -> np.ndarray:
    return np.any((ratings != UNRATED) & (ratings <= HIGHEST_POOR_RATING), axis=1)


def errors(panel: Panel, origin: int, fitted_to: int) -> pd.DataFrame:
    """A row for each bridge inspected in the origin's year. One that left the file is not poor."""
    known, later = panel.until(fitted_to), panel.until(origin + HORIZON)
    models = fit_components(known, CONDITION_COMPONENTS, ForecastSettings())
    weights = fit_weights(models, known, AS_MAINTAINED)
    first = np.flatnonzero((later.year == origin) & np.any(later.facts.ratings != UNRATED, axis=1))
    last = later.last_rows_of(later.bridge[first])
    has_left, facts = later.year[last] < origin + HORIZON - 1, later.facts.take(first)
    years = np.where(has_left, HORIZON, rounded_years(later.time[last] - later.time[first]))

    poor, renewed = np.zeros((2, len(first)))
    for rows, columns in batches(facts.ratings):
        today, then = roll_each(models, facts.take(rows), columns, AS_MAINTAINED, years[rows])
        poor[rows] = bridge_classes(then, columns, today, weights)[POOR]
        renewed[rows] = then[1].sum(axis=1).mean(axis=0)
    error = poor - (is_poor(later.facts.ratings[last]) & ~has_left)
    was_poor = is_poor(facts.ratings)
    renewals = (was_poor & ~has_left) * ((later.life[last] > later.life[first]) - renewed)
    flows = [
        ~was_poor * error,
        (was_poor & ~has_left) * error - renewals,
        renewals,
        (was_poor & has_left) * error,
    ]
    frame = pd.DataFrame(100 * np.transpose(flows) / len(first), columns=FLOWS)
    return frame.assign(origin=origin, age=pd.cut(facts.age, [-1, 40, 60, np.inf]))


def main(home: str, state: str) -> None:
    with connect(Home.open(Path(home))) as connection:
        query = "FROM inspections WHERE state = ? ORDER BY inspection_id"
        panel, _ = panel_of(connection.execute(query, [state]).df(), CONDITION_COMPONENTS)
    newest = int(panel.year.max())
    origins = range(int(panel.year.min()) + 1, newest - HORIZON + 1)
    rows = pd.concat(errors(panel, origin, origin) for origin in origins)
    hindsight = pd.concat(errors(panel, origin, newest) for origin in origins)
    tables = {
        "By origin": rows.groupby("origin")[FLOWS].sum(),
        "By age, mean over the origins": rows.groupby("age")[FLOWS].sum() / len(origins),
        "By origin, with the chains fitted to all years": hindsight.groupby("origin")[FLOWS].sum(),
    }
    for title, table in tables.items():
        print(f"{title}\n{table.assign(total=table.sum(axis=1)).round(1)}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
