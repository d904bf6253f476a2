"""How operating ratings fall with age."""

from bridgelife_pipelines.report.plot import DASHES, SERIES, Plot, as_percent
from bridgelife_pipelines.report.results import Results
from bridgelife_pipelines.us_units import in_us_units

_MOST_CURVES = 4


def curves(results: Results, material: str, design_load: str) -> Plot | None:
    """The fitted curves of one group, thinned evenly where there are many."""
    group = {"material": material, "design_load": design_load}
    fitted = sorted(results.rows("load_rating_models", **group, status="ok"), key=lambda r: r["load_state"])
    plot = Plot("Age, years", "Share still rated above the load")
    shown = fitted[::-1][:: max(1, -(-len(fitted) // _MOST_CURVES))]
    for model, color, dash in zip(shown, SERIES, DASHES, strict=False):
        rows = results.frame("load_rating_curves", **group, load_state=model["load_state"])
        rows = rows.dropna(subset="survival").sort_values("elapsed_years")
        if len(rows) and model["up_to_t"]:
            plot.line(
                rows["elapsed_years"], rows["survival"], color, in_us_units("up_to_t", model["up_to_t"]), dash
            )
    plot.axes.set_ylim(0, 1.02)
    as_percent(plot.axes.yaxis)
    return plot if plot.keys else None
