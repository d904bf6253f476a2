"""Each state's semi-Markov model of operating rating, and each bridge's chance of reaching a limit."""

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.markov.checks import unbalanced_rows
from bridgelife_pipelines.markov.load_history import base_years, observed_falls
from bridgelife_pipelines.markov.load_rating import BRIDGE_COLUMNS, load_rating_tables

_ROW = ["material", "design_load", "horizon_years", "from_load_state"]
_LACKING = {
    "published": "rest on Connecticut's holding times",
    "not_modelled": "get no probability",
}


@stage(
    group="condition",
    reads=["bridges", "records", "bridge_links"],
    writes=[
        "load_rating_models",
        "load_rating_curves",
        "load_rating_matrices",
        "load_rating_distribution",
        "load_rating_falls",
        "bridge_load_risk",
    ],
    settings=["load_rating"],
    checks=[
        Check(
            "rows_sum_to_one",
            "load_rating_matrices",
            "Every row of every interval matrix sums to 1.",
            lambda frames, _: unbalanced_rows(frames["load_rating_matrices"], _ROW),
            "error",
        )
    ],
)
def load_rating(inputs: Inputs) -> Frames:
    settings = inputs.settings.load_rating
    years = [inputs.newest_year, *base_years(inputs.years, settings.horizons_years).values()]
    links = inputs.read("bridge_links", ["year", "bridge_id"])
    ratings = inputs.read("records", ["year", "operating_rating_t"], years=years)
    ratings["bridge_id"] = links.loc[links["year"].isin(years), "bridge_id"].array
    falls = observed_falls(ratings, inputs.newest_year, settings)
    tables = load_rating_tables(inputs.read("bridges", BRIDGE_COLUMNS), falls, settings)

    status = tables["bridge_load_risk"].drop_duplicates("bridge_id", keep="last")["status"]
    if status.empty:
        inputs.note("load rating", "no_data", "The newest file has no operating ratings (item 64).")
    for name, outcome in _LACKING.items():
        if count := int((status == name).sum()):
            reason = (
                f"{count} of {len(status)} rated bridges {outcome}: their group lacks curves of its own, "
                "and no earlier file shows how ratings fell."
            )
            inputs.note("load rating", name, reason)
    return tables
