"""Each state's Markov chains of condition and of load rating, and the lives that follow from them."""

from assets.engine.stage import Check, Frames, Inputs, stage
from assets.history import selected
from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.states import STATE_NAMES
from bridgelife_pipelines.tables.groups import RECORD_TABLES

_ROW = ["component", "method", "age_from", "from_rating"]
_SPACING = ["component", "interval_months", "pair_count"]
_LOAD_ROW = ["material", "design_load", "horizon_years", "from_load_state"]
_LACKING = {
    "published": "No earlier file shows how operating ratings fall within {} years, so that risk rests on "
    "BridgeLife's starting coefficients.",
    "not_modelled": "Too few bridges have an operating rating to give a risk within {} years.",
}


def _unbalanced(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.markov.checks import unbalanced_rows

    return unbalanced_rows(frames["transition_matrices"], _ROW)


def _misordered(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.markov.checks import misordered_lives

    return misordered_lives(frames["markov_remaining_life"])


def _far_from_published(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.markov.checks import far_from_published

    return far_from_published(frames["markov_lives"])


def _unbalanced_load(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.markov.checks import unbalanced_rows

    return unbalanced_rows(frames["load_rating_matrices"], _LOAD_ROW)


def _unproven(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.load_rating.backtest import unproven_horizons

    return unproven_horizons(frames["bridge_load_risk"])


@stage(
    group="condition",
    reads=["inspection_pairs", "inspections", "bridge_links"],
    writes=["transition_counts", "work_counts", "transition_matrices", "segment_transition_matrices"],
    settings=["markov"],
    checks=[
        Check(
            "rows_sum_to_one",
            "transition_matrices",
            "Every row of every matrix sums to 1.",
            _unbalanced,
            "error",
        )
    ],
)
def transition_matrices(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.markov.counts import PAIR_COLUMNS, count_pairs, count_tables
    from bridgelife_pipelines.markov.endings import INSPECTION_COLUMNS, last_ratings
    from bridgelife_pipelines.markov.estimation import estimate_chains
    from bridgelife_pipelines.markov.rows import Chain, matrix_rows, stack
    from bridgelife_pipelines.markov.segments import SEGMENT_COLUMNS, segment_members

    settings = inputs.settings.markov
    pairs = inputs.read("inspection_pairs", [*PAIR_COLUMNS, "from_inspection_id"])
    if ageless := int(pairs["age_years"].isna().sum()):
        inputs.note("pairs", "left_out", f"{ageless} pairs have no age, so they are in no age band.")
    inspections = inputs.read("inspections", [*INSPECTION_COLUMNS, *SEGMENT_COLUMNS])
    removals = last_ratings(inspections, inputs.read("bridge_links", ["year", "bridge_id"]))
    pairs = pd.concat([pairs, removals], ignore_index=True)
    earlier = pairs["from_inspection_id"].to_numpy()
    members = segment_members(inspections, settings.segment_by)

    counts = []
    chains: list[Chain] = []
    for component, parts in count_pairs(pairs, {name: mask[earlier] for name, mask in members.items()}):
        counts.append(
            {"component": component} | {name: part.to_numpy() for name, part in parts["all"].items()}
        )
        chains += estimate_chains(component, parts, settings, inputs.note)
    return {
        **count_tables(stack(counts)),
        "transition_matrices": stack([matrix_rows(chain) for chain in chains if chain.segment == "all"]),
        "segment_transition_matrices": stack(
            [matrix_rows(chain) | {"segment": chain.segment} for chain in chains if chain.segment != "all"]
        ),
    }


@stage(
    group="condition",
    reads=["transition_counts", "transition_matrices", "segment_transition_matrices", "condition_history"],
    unless=selected,
    writes=["markov_lives", "markov_curves", "markov_remaining_life"],
    settings=["markov"],
    checks=[
        Check(
            "better_rating_lasts_longer",
            "markov_remaining_life",
            "At one age, a better rating never has a shorter life.",
            _misordered,
            "error",
        ),
        Check(
            "near_published",
            "markov_lives",
            "Median lives are within a factor of 2 of NCHRP 713's for the state.",
            _far_from_published,
        ),
    ],
)
def markov_lives(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.markov.lives import life_tables
    from bridgelife_pipelines.markov.rows import chains_from_rows

    chains = [
        *chains_from_rows(inputs.read("transition_matrices")),
        *chains_from_rows(inputs.read("segment_transition_matrices")),
    ]
    counts = inputs.read("transition_counts", _SPACING)
    lives, curves, remaining = life_tables(chains, counts, STATE_NAMES[inputs.state], inputs.settings.markov)
    return {"markov_lives": lives, "markov_curves": curves, "markov_remaining_life": remaining}


@stage(
    group="condition",
    reads=["bridges", "transition_counts", "transition_matrices", "condition_history"],
    unless=selected,
    writes=["bridge_criteria"],
    settings=["markov"],
)
def bridge_criteria(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.markov.criteria import competing_lives
    from bridgelife_pipelines.markov.estimation import MAXIMUM_LIKELIHOOD
    from bridgelife_pipelines.markov.rows import chains_from_rows

    bridges = inputs.read(
        "bridges", ["bridge_id", "structure_number", "age_years", *map(rating_column, COMPONENTS)]
    )
    chains = chains_from_rows(inputs.read("transition_matrices"))
    fitted = {chain.component: chain for chain in chains if chain.method == MAXIMUM_LIKELIHOOD}
    counts = inputs.read("transition_counts", _SPACING)
    return {"bridge_criteria": competing_lives(bridges, fitted, counts, inputs.settings.markov.criteria)}


@stage(
    group="condition",
    reads=["bridges", *RECORD_TABLES, "condition_history"],
    unless=selected,
    writes=[
        "load_rating_models",
        "load_rating_curves",
        "load_rating_matrices",
        "load_rating_distribution",
        "load_rating_falls",
        "load_risk_scores",
        "bridge_load_risk",
    ],
    settings=["load_rating"],
    checks=[
        Check(
            "rows_sum_to_one",
            "load_rating_matrices",
            "Every row of every interval matrix sums to 1.",
            _unbalanced_load,
            "error",
        ),
        Check(
            "beats_baseline",
            "bridge_load_risk",
            "Past forecasts beat the margin over the limit, and came near the share that fell.",
            _unproven,
        ),
    ],
)
def load_rating(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.history.linked import LinkedRecords
    from bridgelife_pipelines.load_rating.backtest import backtest_scores
    from bridgelife_pipelines.load_rating.falls import base_years, observed_falls
    from bridgelife_pipelines.load_rating.forecast import RatingHistory
    from bridgelife_pipelines.load_rating.hazard import FACT_COLUMNS
    from bridgelife_pipelines.load_rating.results import BRIDGE_COLUMNS, ng_moses_tables
    from bridgelife_pipelines.load_rating.risk import bridge_risk

    settings = inputs.settings.load_rating
    files = LinkedRecords(inputs)
    history = RatingHistory(inputs.years, lambda year: files.read(FACT_COLUMNS, [year]), settings)
    years = {inputs.newest_year, *base_years(inputs.years, settings.horizons_years).values()}
    ratings = pd.concat(history.rated(year)[["year", "bridge_id", "operating_rating_t"]] for year in years)
    tables, comparison = ng_moses_tables(inputs.read("bridges", BRIDGE_COLUMNS), settings)
    scores = backtest_scores(history)
    risk = bridge_risk(history, scores, comparison)

    if risk.empty:
        inputs.note("load rating", "no_data", "The newest file has no operating ratings (item 64).")
    for status, reason in _LACKING.items():
        if horizons := sorted(risk.loc[risk["status"] == status, "horizon_years"].unique()):
            inputs.note("load rating", status, reason.format(", ".join(map(str, horizons))))
    return tables | {
        "load_rating_falls": observed_falls(ratings, inputs.newest_year, settings),
        "load_risk_scores": scores,
        "bridge_load_risk": risk,
    }
