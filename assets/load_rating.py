"""Each state's semi-Markov model of operating rating, and each bridge's chance of reaching a limit."""

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.markov.checks import unbalanced_rows
from bridgelife_pipelines.markov.load_history import past_share_at_limit
from bridgelife_pipelines.markov.load_rating import BRIDGE_COLUMNS, load_rating_tables

_ROW = ["material", "design_load", "horizon_years", "from_load_state"]


@stage(
    group="condition",
    reads=["bridges", "records", "bridge_links"],
    writes=[
        "load_rating_models",
        "load_rating_curves",
        "load_rating_matrices",
        "load_rating_distribution",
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
    tables = load_rating_tables(inputs.read("bridges", BRIDGE_COLUMNS), settings)
    risk = tables["bridge_load_risk"]

    years = [inputs.newest_year - horizon for horizon in (0, *settings.horizons_years)]
    links = inputs.read("bridge_links", ["year", "bridge_id"])
    ratings = links[links["year"].isin(years)].assign(
        operating_rating_t=inputs.read("records", ["operating_rating_t"], years=years)["operating_rating_t"].to_numpy()
    )
    risk["past_share_at_limit"] = past_share_at_limit(risk, ratings, inputs.newest_year, settings)

    status = risk.drop_duplicates("bridge_id")["status"]
    if status.empty:
        inputs.note("load rating", "no_data", "The newest file has no operating ratings (item 64).")
    elif missing := int((status == "not_modelled").sum()):
        reason = (
            f"{missing} of {len(status)} rated bridges get no probability: in their group, bridges are too few "
            "or operating ratings do not clearly fall with age."
        )
        inputs.note("load rating", "not_modelled", reason)
    return tables
