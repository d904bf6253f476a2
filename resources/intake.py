"""What the user is told about a file that was taken in."""

from dataclasses import dataclass, field

from resources.holdings import Holding, Holdings

_WARNINGS_LISTED, _ERRORS_LISTED = 6, 3
_DAMAGED_OUTCOME = "the readable rows are used for want of a sound file"
_CUT_OFF_OUTCOME = "nobody can tell how many bridges are missing, so the state waits for a whole file"


def printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name)


@dataclass(frozen=True)
class Intake:
    """What became of one file or zip member.

    `partitions` are those that use its rows. Some may, while `error` says why others do not.
    `is_new` says that the rows in use have changed. `columns` says which of a table's columns were used.
    """

    source_file: str
    partitions: tuple[tuple[str, int], ...] = ()
    row_count: int = 0
    is_new: bool = False
    warnings: tuple[str, ...] = ()
    error: str | None = None
    columns: str | None = None


@dataclass
class Taken:
    """What one refresh took in, over all its files. `columns` lists the files by what was used of them."""

    new_files: int = 0
    new_rows: int = 0
    unchanged_files: int = 0
    refused_files: int = 0
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    inbox_keys: list[str] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)

    def enter(self, intake: Intake) -> None:
        self.new_files += intake.is_new
        self.new_rows += intake.row_count * intake.is_new
        self.unchanged_files += bool(intake.partitions) and not intake.is_new
        self.refused_files += bool(intake.error) and not intake.partitions
        self.warnings += intake.warnings
        self.errors += [intake.error] if intake.error else []
        if intake.columns:
            self.columns.setdefault(intake.columns, []).append(intake.source_file)


@dataclass
class Account:
    """Gathers an `Intake`, state by state. `remarks` are the warnings about the file as a whole."""

    remarks: list[str]
    errors: list[str]
    warnings: list[str] = field(default_factory=list)
    partitions: list[tuple[str, int]] = field(default_factory=list)
    row_count: int = 0
    is_new: bool = False

    def enter(self, entries: list[Holding], before: Holdings, after: Holdings) -> None:
        """Notes what came of adding a file's entries to one state's holdings."""
        state, was, now = entries[0].state, before.in_use(), after.in_use()
        has_sound_file = any(not each.damage(after.max_damaged_share) for each in now.values())
        self.is_new |= was != now
        if has_sound_file:
            for year in [year for year, each in was.items() if each.damage(after.max_damaged_share)]:
                name = was.pop(year).source_file
                self.warnings.append(f"{state} {year}: the damaged {name} is no longer used")
        for entry in entries:
            self.row_count += entry.row_count
            damage, where = entry.damage(after.max_damaged_share), f"{state} {entry.year}"
            if damage and entry.first_damage:
                damage += f", first at {entry.first_damage}"
            if damage and has_sound_file:
                self.errors.append(f"{where} is not used, and the state's sound data stay: {damage}")
            elif now[entry.year].rows_digest != entry.rows_digest:
                self.warnings.append(f"{where}: not used, because {_precedence(entry, now[entry.year])}")
            else:
                self.partitions.append((state, entry.year))
                outcome = _CUT_OFF_OUTCOME if entry.is_cut_off else _DAMAGED_OUTCOME
                remarks = [f"{damage}; {outcome}"] if damage else []
                self.warnings += [f"{where}: {text}" for text in remarks + _remarks(entry, was, now)]
        newest, largest = now[max(now)], max(now.values(), key=lambda each: each.row_count)
        if was != now and newest.row_count < largest.row_count / 2:
            self.warnings.append(
                f"{state} {newest.year}, the newest year, has {newest.row_count:,} rows where {largest.year} "
                f"has {largest.row_count:,}; forecasts and needs cover only the newest year's bridges"
            )

    def intake(self, name: str, columns: str | None) -> Intake:
        texts = [*self.remarks, *_shortened(self.warnings, _WARNINGS_LISTED)]
        warnings = tuple(f"{name}: {text}" for text in texts)
        error = f"{name}: {'; '.join(_shortened(self.errors, _ERRORS_LISTED))}" if self.errors else None
        return Intake(name, tuple(self.partitions), self.row_count, self.is_new, warnings, error, columns)


def _precedence(entry: Holding, serving: Holding) -> str:
    reason = "has over twice as many rows" if entry.is_sample_of(serving) else "was taken in later"
    return f"{serving.source_file} {reason}; `bridgelife remove` takes that out"


def _remarks(entry: Holding, was: dict[int, Holding], now: dict[int, Holding]) -> list[str]:
    """How a file in use stands with the state's other files."""
    earlier, serving, remarks = was.get(entry.year), now[entry.year], []
    if earlier and earlier != serving:
        rows = f"rows: {earlier.row_count:,} before, {entry.row_count:,} now"
        remarks.append(f"replaces {earlier.source_file}, as the file taken in last is used ({rows})")
    elif serving.source_file != entry.source_file:
        remarks.append(f"the same rows as {serving.source_file}, which stays in use")
    for other in now.values():
        if other.year != entry.year and other.rows_digest == entry.rows_digest:
            remarks.append(f"the same rows are loaded as {other.year}; remove the year that is wrong")
    return remarks


def _shortened(texts: list[str], limit: int) -> list[str]:
    return texts if len(texts) <= limit + 1 else [*texts[:limit], f"and {len(texts) - limit} more like these"]
