"""Settles the unit of each of a table's measures. One that stays open is asked for."""

import numpy as np

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import units
from bridgelife_pipelines.nbi.matching_state import ENOUGH_VALUES, Matching, mapping_example
from bridgelife_pipelines.nbi.names import Rank
from bridgelife_pipelines.tabular import column_key

_LARGEST_METRIC_MEDIAN_M2 = 2500


def _is_spare(table: Matching, position: int) -> bool:
    """Whether a column adds nothing to those whose unit is known."""
    item, covered = table.found[position].item, ~table.sample[position].is_given()
    for at in table.holding(item):
        covered = covered | (table.sample[at].is_given() & (table.found[at].unit is not None))
    return bool(covered.all() or (item == "area" and table.holding("49") and table.holding("52")))


def _shown_system(table: Matching, positions: list[int]) -> str | None:
    widths = [at for at in table.holding(*units.WIDTHS) if at in positions]
    lengths = [at for at in table.holding("49") if at in positions]
    return units.shown_system(table.numbers(widths), table.numbers(lengths))


def _in_system(table: Matching, positions: list[int], system: str) -> None:
    for at in positions:
        table.found[at] = table.found[at]._replace(unit=units.stated_unit(table.found[at].item, [system]))


def _settle_implied_decimals(table: Matching) -> None:
    """Fields cut from fixed-width records keep their leading zeros, and have no decimal points."""
    implied = {
        at: unit
        for at, meaning in table.found.items()
        if (meaning.unit is None or (meaning.unit == units.METRIC and meaning.rank > Rank.MAPPED))
        and (unit := units.implied_unit(meaning.item, table.sample[at]))
    }
    padded = [at for at in table.holding("49", *units.WIDTHS) if at in implied]
    padded = [at for at in padded if table.sample[at].matches("^0+[1-9]").any()]
    widths = table.numbers([at for at in table.holding(*units.WIDTHS) if at in padded])
    if units.are_metric_tenths(widths) or any(table.found[at].unit for at in padded):
        table.found |= {at: table.found[at]._replace(unit=unit) for at, unit in implied.items()}
        names = ", ".join(table.header[at] for at in implied)
        table.warnings.append(
            f"values like {table.example(padded[0])} are fields of fixed-width records, so {names} are "
            "read as metric, with the Coding Guide's implied decimals"
        )


def _settle_units(table: Matching) -> None:
    bare = [at for at, meaning in table.found.items() if meaning.unit is None]
    in_feet = units.stated_unit("49", ["ft"])
    if any(table.found[at].unit == in_feet for at in table.holding("49", *units.WIDTHS)):
        _in_system(table, [at for at in bare if "tons" in column_key(table.header[at])], "us")
    # A load rating of about 1 is a factor, in either system.
    factors = [at for at in table.holding(*units.LOADS) if np.mean(table.sample[at].numbers() < 4) > 0.5]
    settled = [at for at in bare if table.found[at].unit is None and units.is_measure(table.found[at].item)]
    settled = [at for at in settled if at not in factors]
    if system := _shown_system(table, bare):
        _in_system(table, settled, system)
        names = ", ".join(table.header[at] for at in settled)
        name = "metric" if system == "metric" else "US"
        table.warnings.append(f"no unit is named in {names}; the widths show {name} units, which are used")
    bare = [at for at in bare if table.found[at].unit is None]
    open_ = [at for at in bare if not _is_spare(table, at)]
    for at in set(bare) - set(open_):
        del table.found[at]
    guessed = [at for at in open_ if table.found[at].rank != Rank.MAPPED]
    for at in [at for at in guessed if column_key(table.header[at]) == "length"]:  # It may be a road's.
        table.leave_out(at, "it names no unit; if it is the bridge's, end its name with (ft) or (m)")
        open_.remove(at)
    for at in open_:
        name, item = table.header[at], table.found[at].item
        metric, us = units.spellings(item)
        target = "deck area" if item == "area" else item
        advice = (
            f'{mapping_example(name, f"{target} ({us})")} if it is in {us}, and else "{target} ({metric})"'
        )
        if table.found[at].rank == Rank.MAPPED and item not in (*units.WIDTHS, "49", "area"):
            # No deck area rests on it, so the rest of the file need not wait for the answer.
            table.warnings.append(f"the column {name} is not used, since it names no unit; {advice}")
            continue
        if table.found[at].rank != Rank.MAPPED:
            advice = f"end each name with its unit, as in '{name} ({us})' or '{name} ({metric})', or {advice}"
        names = ", ".join(table.header[each] for each in open_)
        raise InputError(f"no unit is named in {names}, and the values leave it open; {advice}")


def _check_metric_columns(table: Matching) -> None:
    metric = [at for at, meaning in table.found.items() if meaning.unit == units.METRIC]
    widths = [at for at in table.holding(*units.WIDTHS) if at in metric]
    if (is_tenths := units.may_be_tenths(table.numbers(widths))) or _shown_system(table, metric) == "us":
        name, unit = table.header[widths[0]], "tenths" if is_tenths else "ft"
        table.warnings.append(
            f"{name} is read in meters, as its name says, but its values look like "
            f"{'tenths of a meter' if is_tenths else 'feet'}; if they are, "
            f"{mapping_example(name, f'{table.found[widths[0]].item} ({unit})')}, and so for each length"
        )
    for at in set(table.holding("area")) & set(metric):
        areas = table.sample[at].numbers()
        if len(areas) >= ENOUGH_VALUES and np.mean(areas > _LARGEST_METRIC_MEDIAN_M2) > 0.5:
            table.warnings.append(
                f"{table.header[at]} is read in square meters, but its values look like square feet; if "
                f"they are, {mapping_example(table.header[at], 'deck area (sq ft)')}"
            )


def choose_units(table: Matching) -> None:
    _settle_implied_decimals(table)
    _check_metric_columns(table)
    _settle_units(table)
