"""Small hand-written histories."""

import pandas as pd

from bridgelife_pipelines.tables.frames import conform
from bridgelife_pipelines.tables.nbi import RECORDS


def records(*rows):
    """Rows of `records` in year order. Unless a row says otherwise, bridge A was inspected that January."""
    defaults = {
        "state": "MD",
        "structure_number": "A",
        "is_inspection_date_assumed": False,
        "is_culvert": False,
    }
    frame = pd.DataFrame([{**defaults, "inspection_date": f"{row['year']}-01-01", **row} for row in rows])
    return conform(RECORDS, frame.sort_values("year", kind="stable") if rows else frame)
