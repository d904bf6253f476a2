"""Settles how a table is read, by its names and some of its values. What stays open is said or refused."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bridgelife_pipelines.components import HIGHEST_POOR_RATING
from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import keys, labels, units
from bridgelife_pipelines.nbi.columns import Match, in_order, meanings, suggestions
from bridgelife_pipelines.nbi.cut_names import is_one_of_several
from bridgelife_pipelines.nbi.inspection_dates import inspection_months
from bridgelife_pipelines.nbi.items import CONDITION_ITEMS, TEXT_ITEMS, Items
from bridgelife_pipelines.nbi.names import Meaning, Rank
from bridgelife_pipelines.nbi.vocabulary import NAMES, UNNEEDED
from bridgelife_pipelines.tabular import column_key
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.fields import split_columns
from bridgelife_pipelines.tabular.header import Block

_SAMPLE_ROWS = 2000
# From this many values, a column shows its scale: the Coding Guide's words, or a rating above 4.
_ENOUGH_VALUES = 30
_FEW_VALUES = 4
_ONLY_AN_ID = r"^[A-Za-z]+[0-9 -]+|^[0-9]+[A-Za-z]|^0[0-9]{2}|^[0-9]{6}"
_LARGEST_METRIC_MEDIAN_M2 = 2500
_RANGES = {
    **dict.fromkeys(("27", "106", "30", "97", "115"), (1600, 2200)),
    "latitude": (-90, 90),
    "longitude": (-180, 180),
}


def mapping_example(name: str, target: str) -> str:
    return f'put "{name}" = "{target}" under [input.columns] in the settings'


def _is_other_scale(name: str, cells: Cells) -> bool:
    """Whether a column like "Culvert" holds a flag of 0 and 1, or the four condition states of elements."""
    numbers = cells.numbers()
    numbers = numbers[~np.isnan(numbers)]
    if len(numbers) >= _ENOUGH_VALUES:
        return bool(numbers.max() <= HIGHEST_POOR_RATING)
    return bool(len(numbers) and numbers.max() <= 1 and not re.search("co|rat|rtg", name.casefold()))


def _fits(item: str, cells: Cells) -> bool:
    """Whether most values could be the item's. An empty column does no harm."""
    cells = labels.coded(item, cells)
    cells = cells.take(np.flatnonzero(cells.is_given() & ~cells.matches("^[Nn]$")))
    items, numbers = Items(len(cells.index), {item: cells}), cells.numbers()
    if item == "1":
        fits = keys.state_codes(items) > 0
    elif item == "year":
        fits = keys.stated_years(items) > 0
        return fits.sum() >= 0.9 * len(fits)
    elif item == "90":
        fits = ~np.isnat(inspection_months(items))
    elif labels.is_coded(item):
        fits = cells.map(lambda text: text if labels.is_code(item, text) else None).is_given()
    else:
        low, high = _RANGES.get(item, (-np.inf, np.inf))
        fits = ((numbers >= low) & (numbers <= high)) | (numbers == 0) | (item in TEXT_ITEMS)
    return bool(fits.sum() >= len(fits) / 2)


@dataclass
class _Matcher:
    header: tuple[str, ...]
    sample: list[Cells]
    found: dict[int, Meaning]
    warnings: list[str] = field(default_factory=list)

    def holding(self, *items: str) -> list[int]:
        return [at for at, meaning in self.found.items() if meaning.item in items]

    def numbers(self, positions: list[int]) -> np.ndarray:
        return np.concatenate([[], *(self.sample[at].numbers() for at in positions)])

    def example(self, position: int) -> str:
        return repr(self.sample[position].text().drop_null()[0].as_py()[:40])

    def leave_out(self, position: int, cause: str) -> None:
        """It is worth a warning only if no other column gives the item."""
        if not self.holding(self.found.pop(position).item):
            self.warnings.append(f"the column {self.header[position]} is not used: {cause}")

    def check_values(self) -> None:
        for at, (item, rank, _) in list(self.found.items()):
            if rank < Rank.USUAL or item == UNNEEDED:
                continue
            is_other_scale = item in labels.RATING_ITEMS and _is_other_scale(self.header[at], self.sample[at])
            if is_other_scale or not _fits(item, self.sample[at]):
                self.leave_out(at, f"values like {self.example(at)} are not those of {NAMES[item]}")
        for at in self.holding("year")[:1]:
            years = self.sample[at].numbers()
            if np.mean((years > 1600) & ~keys.is_file_year(years)) > 0.5:
                raise InputError(
                    f"the column {self.header[at]} holds values like {self.example(at)}, and the NBI has no "
                    f"files of such years; if they are years built, {mapping_example(self.header[at], '27')}"
                )

    def choose_keys(self) -> None:
        """Of several ids, the structure number is wanted. An empty column of states counts as none."""
        for at in self.holding("8"):
            is_open = self.found[at].rank > Rank.MAPPED and is_one_of_several(self.header, at)
            if is_open and self.sample[at].matches(_ONLY_AN_ID).mean() < 0.5:
                self.leave_out(at, "its name is cut, and may as well be the structure's length or type")
        ids = sorted(
            self.holding("8"), key=lambda at: (self.found[at].rank, "str" not in self.header[at].lower())
        )
        for at in ids[1:]:
            if self.found[at].rank >= Rank.USUAL and self.sample[ids[0]].is_given().all():
                del self.found[at]
        for at in self.holding("1"):
            if not self.sample[at].is_given().any():
                del self.found[at]

    def check_class_words(self) -> None:
        rated = self.holding(*CONDITION_ITEMS)
        words = {
            at: [text.casefold() for text in self.sample[at].text().drop_null().to_pylist() if len(text) > 3]
            for at in rated
        }
        classed = [at for at in rated if words[at] and set(words[at]) <= labels.CLASS_WORDS.keys()]
        if not classed or any(word[0].isalpha() for at in words.keys() - classed for word in words[at]):
            return
        if sum(len(words[at]) for at in classed) >= _ENOUGH_VALUES:
            for at in classed:
                self.leave_out(
                    at, "it has only good, fair and poor, which are classes and not ratings 0 to 9"
                )
        else:
            names = ", ".join(self.header[at] for at in classed)
            self.warnings.append(
                f"good, fair and poor in {names} are read as the ratings 7, 5 and 4; if they stand for "
                "classes of ratings, export the ratings"
            )

    def _is_spare(self, position: int) -> bool:
        """Whether a column adds nothing to those whose unit is known."""
        item, covered = self.found[position].item, ~self.sample[position].is_given()
        for at in self.holding(item):
            covered = covered | (self.sample[at].is_given() & (self.found[at].unit is not None))
        return bool(covered.all() or (item == "area" and self.holding("49") and self.holding("52")))

    def _shown_system(self, positions: list[int]) -> str | None:
        widths = [at for at in self.holding(*units.WIDTHS) if at in positions]
        lengths = [at for at in self.holding("49") if at in positions]
        return units.shown_system(self.numbers(widths), self.numbers(lengths))

    def _in_system(self, positions: list[int], system: str) -> None:
        for at in positions:
            self.found[at] = self.found[at]._replace(unit=units.stated_unit(self.found[at].item, [system]))

    def settle_implied_decimals(self) -> None:
        """Fields cut from fixed-width records keep their leading zeros, and have no decimal points."""
        implied = {
            at: unit
            for at, meaning in self.found.items()
            if (meaning.unit is None or (meaning.unit == units.METRIC and meaning.rank > Rank.MAPPED))
            and (unit := units.implied_unit(meaning.item, self.sample[at]))
        }
        padded = [at for at in self.holding("49", *units.WIDTHS) if at in implied]
        padded = [at for at in padded if self.sample[at].matches("^0+[1-9]").any()]
        widths = self.numbers([at for at in self.holding(*units.WIDTHS) if at in padded])
        if units.are_metric_tenths(widths) or any(self.found[at].unit for at in padded):
            self.found |= {at: self.found[at]._replace(unit=unit) for at, unit in implied.items()}
            names = ", ".join(self.header[at] for at in implied)
            self.warnings.append(
                f"values like {self.example(padded[0])} are fields of fixed-width records, so {names} are "
                "read as metric, with the Coding Guide's implied decimals"
            )

    def settle_units(self) -> None:
        bare = [at for at, meaning in self.found.items() if meaning.unit is None]
        in_feet = units.stated_unit("49", ["ft"])
        if any(self.found[at].unit == in_feet for at in self.holding("49", *units.WIDTHS)):
            self._in_system([at for at in bare if "tons" in column_key(self.header[at])], "us")
        # A load rating of about 1 is a factor, in either system.
        factors = [at for at in self.holding(*units.LOADS) if np.mean(self.sample[at].numbers() < 4) > 0.5]
        settled = [at for at in bare if self.found[at].unit is None and at not in factors]
        if system := self._shown_system(bare):
            self._in_system(settled, system)
            names = ", ".join(self.header[at] for at in settled)
            name = "metric" if system == "metric" else "US"
            self.warnings.append(f"no unit is named in {names}; the widths show {name} units, which are used")
        bare = [at for at in bare if self.found[at].unit is None]
        open_ = [at for at in bare if not self._is_spare(at)]
        for at in set(bare) - set(open_):
            del self.found[at]
        for at in [at for at in open_ if column_key(self.header[at]) == "length"]:  # It may be a road's.
            self.leave_out(at, "it names no unit; if it is the bridge's, end its name with (ft) or (m)")
            open_.remove(at)
        if open_:
            name, item = self.header[open_[0]], self.found[open_[0]].item
            metric, us = units.spellings(item)
            raise InputError(
                f"no unit is named in {', '.join(self.header[at] for at in open_)}, and the values leave it "
                f"open; end each name with its unit, as in '{name} ({us})' or '{name} ({metric})', or "
                + mapping_example(name, f"{'deck area' if item == 'area' else item} ({us})")
            )

    def check_metric_columns(self) -> None:
        metric = [at for at, meaning in self.found.items() if meaning.unit == units.METRIC]
        widths = [at for at in self.holding(*units.WIDTHS) if at in metric]
        if (is_tenths := units.may_be_tenths(self.numbers(widths))) or self._shown_system(metric) == "us":
            name, unit = self.header[widths[0]], "tenths" if is_tenths else "ft"
            self.warnings.append(
                f"{name} is read in meters, as its name says, but its values look like "
                f"{'tenths of a meter' if is_tenths else 'feet'}; if they are, "
                f"{mapping_example(name, f'{self.found[widths[0]].item} ({unit})')}, and so for each length"
            )
        for at in set(self.holding("area")) & set(metric):
            areas = self.sample[at].numbers()
            if len(areas) >= _ENOUGH_VALUES and np.mean(areas > _LARGEST_METRIC_MEDIAN_M2) > 0.5:
                self.warnings.append(
                    f"{self.header[at]} is read in square meters, but its values look like square feet; if "
                    f"they are, {mapping_example(self.header[at], 'deck area (sq ft)')}"
                )

    def check_unknown_states(self, unknown: list[int]) -> None:
        """One --state for all rows would put other states' bridges in that one."""
        for at in [] if self.holding("1") else unknown:
            states = keys.state_codes(Items(len(self.sample[at].index), {"1": self.sample[at]}))
            is_named = (states > 0) & self.sample[at].matches("^[A-Za-z]")
            if is_named.mean() >= 0.9 and len(set(states[is_named])) > 1:
                raise InputError(
                    f"the column {self.header[at]} names several states; if they are the bridges', rename it "
                    f"STATE, and if not, {mapping_example(self.header[at], '')}"
                )

    def suggest(self, unknown: list[int]) -> None:
        """Names each unknown column that may hold an item which the table otherwise lacks."""
        for at in unknown:
            name, cells = self.header[at], self.sample[at]
            items = [item for item in suggestions(self.header, at) if _fits(item, cells)]
            if not items and cells.matches("^[4-9Nn]$").sum() >= max(_FEW_VALUES, 0.8 * len(cells.index)):
                items = list(CONDITION_ITEMS)
            lacking = [NAMES[item] for item in items if not self.holding(item)]
            if lacking and re.search(r"(?<!\d)(19|20)\d\d(?!\d)", name):
                self.warnings.append(
                    f"the column {name} is not used; give each year's values rows of their own"
                )
            elif lacking and cells.is_given().any():
                self.warnings.append(
                    f"the column {name} is not used; if it is {' or '.join(lacking)}, rename it, or "
                    + mapping_example(name, lacking[0])
                )


def match_columns(block: Block, mapping: Mapping[str, str]) -> tuple[tuple[Match, ...], list[str]]:
    """The columns to read, each with its unit, and the warnings about them."""
    dialect, lines, _ = block
    rows = np.unique(np.linspace(0, len(lines) - 1, min(len(lines), _SAMPLE_ROWS)).astype(np.int64))
    columns, counts = split_columns(lines.take(rows), dialect, range(len(dialect.header)))
    sample = [cells.take(np.flatnonzero(counts == len(dialect.header))) for cells in columns]
    found = meanings(dialect.header, mapping)
    if dialect.decimal != ".":
        is_text = [meaning is not None and meaning.item in TEXT_ITEMS for meaning in found]
        sample = [
            c if text else c.respelled(dialect.decimal) for c, text in zip(sample, is_text, strict=True)
        ]
    matcher = _Matcher(dialect.header, sample, {at: meaning for at, meaning in enumerate(found) if meaning})
    if len(sample[0].index):
        matcher.check_values()
        matcher.choose_keys()
        matcher.check_class_words()
        matcher.settle_implied_decimals()
        matcher.check_metric_columns()
        matcher.settle_units()
        unknown = [at for at, meaning in enumerate(found) if meaning is None and dialect.header[at]]
        matcher.check_unknown_states(unknown)
        matcher.suggest(unknown)
    return in_order(matcher.found), matcher.warnings
