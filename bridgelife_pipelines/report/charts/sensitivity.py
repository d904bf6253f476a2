"""The picture that `bridgelife sensitivity` draws, of one model or of several."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from PIL import Image

from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.charts.budget import tornado
from bridgelife_pipelines.report.plot import GRAY, INK, PALE_BLUE, Plot, styled

_DPI, _GAP, _TITLE_WIDTH = 160, 30, 62


def _climate(study: Mapping[str, Any]) -> Plot:
    rows = pd.DataFrame(study["climate"]).astype(
        {"median_life_low_years": float, "median_life_high_years": float}
    )
    plot = Plot("Median life, years", rows=[words.name(name)[:26] for name in rows["climate_scenario"]])
    plot.bars(
        rows.index, rows["median_life_low_years"], rows["median_life_high_years"], PALE_BLUE, "90% interval"
    )
    plot.line([rows["median_life_years"][0]] * 2, [-0.6, len(rows) - 0.4], GRAY, "Today", ":")
    plot.line(rows["median_life_years"], rows.index, INK, "At the mean change", "", marker="o")
    plot.axes.use_sticky_edges = False
    plot.axes.margins(x=0.06)
    return plot


def _panels(study: Mapping[str, Any]) -> list[bytes]:
    bars = pd.DataFrame(study["tornado"]).assign(source="", is_extrapolated=False)
    plots = [(tornado(bars, None), textwrap.fill(study["description"], _TITLE_WIDTH))]
    if study["climate"]:
        plots.append((_climate(study), f"Under each climate scenario, from {study['climate_today']}"))
    return [plot.png(title, _DPI) for plot, title in plots if plot]


def sensitivity_picture(studies: Sequence[Mapping[str, Any]]) -> bytes:
    """A PNG with a row for each study: its tornado diagram, and beside that its climate scenarios."""
    with styled():
        rows = [[Image.open(io.BytesIO(panel)) for panel in _panels(study)] for study in studies]
    width = _GAP + max(panel.width for row in rows for panel in row)
    heights = [_GAP + max(panel.height for panel in row) for row in rows]
    sheet = Image.new("RGB", (_GAP + width * max(map(len, rows)), _GAP + sum(heights)), "white")
    for at, row in enumerate(rows):
        for column, panel in enumerate(row):
            sheet.paste(panel, (_GAP + column * width, _GAP + sum(heights[:at])))
    picture = io.BytesIO()
    sheet.save(picture, "png")
    return picture.getvalue()
