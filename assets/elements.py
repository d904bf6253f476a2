"""Stages that read element quantities, and give the health index and each element's deterioration."""

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.elements import ELEMENT_FILES
from bridgelife_pipelines.tables.groups import ELEMENT_TABLES


def _imbalance(frames: Frames, _: Settings) -> str | None:
    rows = (
        frames["element_files"]["row_count"].sum()
        - len(frames["element_conditions"])
        - len(frames["rejected_elements"])
    )
    return f"kept and rejected elements differ by {abs(rows):,} from those in the file" if rows else None


def _unbalanced(frames: Frames, _: Settings) -> str | None:
    file = frames["element_files"].iloc[0]
    if not file["unbalanced_count"]:
        return None
    return (
        f"{file['source_file']}: the quantities of {file['unbalanced_count']:,} of {file['row_count']:,} "
        "elements do not add up to their total (element_conditions.is_balanced)"
    )


def _rejected(frames: Frames, _: Settings) -> str | None:
    rejected = frames["rejected_elements"]
    if rejected.empty:
        return None
    first = rejected.iloc[0]
    return (
        f"{first['source_file']}: {len(rejected):,} of {frames['element_files']['row_count'].sum():,} "
        f"elements are in rejected_elements, the first at line {first['line_number']} ({first['reason']})"
    )


@stage(
    group="elements",
    scope="state_year",
    files="elements",
    writes=["element_files", "element_conditions", "rejected_elements"],
    checks=[
        Check(
            "rows_balance",
            "element_conditions",
            "Rows in equal rows kept plus rows rejected.",
            _imbalance,
            "error",
        ),
        Check("quantities_add_up", "element_conditions", "The four states sum to the total.", _unbalanced),
        Check("none_rejected", "rejected_elements", "Every element in the file is kept.", _rejected),
    ],
)
def element_conditions(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.nbi.elements import read_elements

    file = inputs.archive.file(inputs.state, inputs.year, "elements")
    source = inputs.archive.rows(inputs.state, inputs.year, file.sha256, "elements")
    reading = read_elements(source, inputs.state, inputs.year)
    facts = {name: value for name, value in vars(file).items() if name in ELEMENT_FILES.column_names}
    if file.files == "inventory":  # Its rows were counted as bridges.
        del facts["row_count"]
    return {
        "element_files": pd.DataFrame([reading.counts | facts]),
        "element_conditions": reading.conditions,
        "rejected_elements": reading.rejected.assign(source_file=file.source_file),
    }


@stage(
    group="elements",
    files="elements",
    reads=["element_conditions", "bridge_links", "bridge_work"],
    writes=ELEMENT_TABLES,
    settings=["elements"],
)
def model_elements(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.elements.results import CONDITION_COLUMNS, element_tables, what_is_published
    from bridgelife_pipelines.history.crosswalk import LINK_COLUMNS

    conditions, links = (
        inputs.read("element_conditions", CONDITION_COLUMNS),
        inputs.read("bridge_links", LINK_COLUMNS),
    )
    tables = element_tables(
        inputs.state, conditions, links, inputs.read("bridge_work"), inputs.settings.elements
    )
    if conditions.empty:
        inputs.note("elements", "no_data", "The files hold no elements.")
        return tables
    if reason := what_is_published(tables["element_models"], conditions["year"].nunique()):
        inputs.note("element_models", "fallback", reason)
    strays = tables["bridge_health"].query("not is_in_inventory")["bridge_id"].nunique()
    if strays and len(links):
        inputs.note(
            "bridge_health", "incomplete", f"{strays:,} bridges with elements are in no inventory file."
        )
    return tables
