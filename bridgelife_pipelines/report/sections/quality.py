"""The files behind the report, and all that was doubtful in them."""

from collections import Counter

from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Block, Part, Section, Table
from bridgelife_pipelines.report.results import Results, records

_MOST_REASONS = 10


def _files(results: Results) -> Table:
    rejected = results.frame("rejected_records")["year"].value_counts()
    matched = {row["year"]: row["match_rate"] for row in results.rows("link_rates")}
    rows = [
        [
            str(file["year"]),
            file["source_file"] + " (cut off)" * file["is_cut_off"],
            file["sha256"][:12],
            words.number(file["row_count"]),
            words.number(rejected.get(file["year"], 0)),
            words.percent(matched.get(file["year"])),
        ]
        for file in records(results.frame("raw_files").sort_values("year"))
    ]
    header = ["Year", "File", "SHA-256 begins", "Rows", "Set aside", "Found again"]
    caption = "“Found again” is the share of the previous file’s bridges that are in this one."
    return Table("Source files", header, rows, caption, text_columns=3)


def _rejections(results: Results) -> list[Block]:
    # What follows a colon is particular to the row, such as a line number.
    reasons = [reason.split(":")[0] for reason in results.frame("rejected_records")["reason"]]
    counts = Counter(reasons).most_common(_MOST_REASONS)
    rows = [[words.sentence(reason)[:-1], f"{count:,}"] for reason, count in counts]
    caption = "The table rejected_records has each row, with its line."
    return (
        [Table("Rows set aside, in all files", ["Reason", "Rows"], rows, caption, is_wide=False)]
        if rows
        else []
    )


def _doubts(results: Results) -> list[Block]:
    year = results.frame("raw_files")["year"].max()
    doubts = results.frame("data_quality", year=year).sort_values("row_count", ascending=False, kind="stable")
    rows = [
        [
            words.METRIC_COLUMNS.get(row["column_name"]) or words.name(row["column_name"]),
            row["problem"],
            f"{row['row_count']:,}",
        ]
        for row in records(doubts)
    ]
    title, caption = f"Doubtful values in {year}", "Each is left blank or assumed; the bridge is kept."
    return (
        [Table(title, ["Item", "Problem", "Bridges"], rows, caption, text_columns=2, is_wide=False)]
        if rows
        else []
    )


def _remarks(results: Results) -> list[Block]:
    blocks: list[Block] = []
    if failed := results.rows("check_results", is_passed=False):
        rows = [
            [
                words.name(row["check_name"]) + (f", {row['year']:.0f}" if row["year"] else ""),
                words.sentence(row["problem"]),
            ]
            for row in failed
        ]
        blocks.append(Table("Checks that failed", ["Check", "What it found"], rows, text_columns=2))
    if notes := results.rows("stage_notes"):
        rows = [[words.name(note["subject"]), words.sentence(note["reason"])] for note in notes]
        title = f"Every note from the calculation ({len(rows):,})"
        blocks.append(Table(title, ["Subject", "Note"], rows, text_columns=2, is_folded=True))
    return blocks


def section(results: Results) -> Section:
    files, checks = results.frame("raw_files"), results.frame("check_results")
    is_damaged = results.frame("rejected_records")["is_damaged"]
    introduction = (
        f"The results rest on {words.counted(files['row_count'].sum(), 'row')} from "
        f"{words.counted(files['year'].nunique(), 'year')} of the inventory. "
    )
    if is_damaged.any():
        introduction += f"{words.counted(is_damaged.sum(), 'row')} could not be read. "
    if sound := (~is_damaged).sum():
        introduction += (
            f"Duplicates and rows that are not highway bridges, {sound:,} in all, were set aside. "
        )
    introduction += f"Of {len(checks):,} automatic checks, {checks['is_passed'].sum():,} passed."
    blocks = [*_rejections(results), *_doubts(results), _files(results), *_remarks(results)]
    return Section("data", "Data quality", [Part("", introduction, blocks, results.notes("bridge_links"))])
