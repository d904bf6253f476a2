"""The source files, and the records read from them."""

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.nbi import RAW_FILES
from resources.holdings import CUT_OFF, too_many_damaged


def _cut_off(frames: Frames, _: Settings) -> str | None:
    return CUT_OFF if frames["raw_files"]["is_cut_off"].any() else None


def _imbalance(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.nbi.records import UNACCOUNTED

    quality = frames["data_quality"]
    rows = quality.loc[quality["problem"] == UNACCOUNTED, "row_count"].sum()
    return f"records and rejected rows differ by {rows:,} from the rows in the file" if rows else None


def _damage(frames: Frames, settings: Settings) -> str | None:
    rejected = frames["rejected_records"]
    rows = len(frames["records"]) + len(rejected)
    return too_many_damaged(int(rejected["is_damaged"].sum()), rows, settings.input.max_damaged_share)


def _losses(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.nbi.losses import losses

    return losses(len(frames["records"]), frames["rejected_records"], frames["data_quality"])


@stage(
    group="inventory",
    scope="state_year",
    writes=["raw_files"],
    checks=[Check("file_is_whole", "raw_files", "The file is not cut off in a row.", _cut_off, "error")],
)
def raw_files(inputs: Inputs) -> Frames:
    import pandas as pd

    entry = inputs.archive.file(inputs.state, inputs.year)
    use = inputs.archive.layout(entry).column_use
    columns = {"used_columns": use.interpreted + use.as_named, "unused_columns": use.unknown + use.unneeded}
    row = vars(entry) | {name: ", ".join(names) or None for name, names in columns.items()}
    return {"raw_files": pd.DataFrame([row], columns=RAW_FILES.column_names)}


@stage(
    group="inventory",
    scope="state_year",
    reads=["raw_files"],
    writes=["records", "rejected_records", "data_quality"],
    settings=["input"],
    checks=[
        Check("rows_balance", "records", "Rows in equal records plus rejected rows.", _imbalance, "error"),
        # It only warns: the archive lets such a file serve only a state that has no sound one.
        Check("few_damaged_rows", "records", "Damaged rows are within the set share.", _damage),
        Check(
            "rows_and_values_kept",
            "records",
            "No bridge, no rating and no large part of the file is lost.",
            _losses,
        ),
    ],
)
def records(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.nbi.records import read_records

    file = inputs.read("raw_files", ["source_file", "sha256", "row_count"]).iloc[0]
    source = inputs.archive.rows(inputs.state, inputs.year, file["sha256"])
    reading = read_records(source, inputs.state, inputs.year, file["row_count"])
    return {
        "records": reading.records,
        "rejected_records": reading.rejected.assign(source_file=file["source_file"]),
        "data_quality": reading.quality,
    }
