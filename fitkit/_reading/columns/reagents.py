"""Several concentrations in one study: which is the fluid reactant, and which are further conditions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._reading.columns.responses import CONVERSIONS, varies
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.text.reagents import SPENT, is_main, precedence, reagent_name
from fitkit._reading.text.role_match import CHOSEN, IMPLIED
from fitkit._reading.text.roles import KINETICS
from fitkit._reading.text.vocabulary import fold

MAIN = "concentration"


def reagent_key(name: str, taken: bool = False) -> str:
    """Its key among the conditions. `taken` says that another reagent is the main one."""
    if is_main(name) and not taken:
        return MAIN
    return name if name and name not in KINETICS.named else f"{name or 'second'} reagent"


def reagent_columns(
    block: Block, columns: Sequence[Column], responses: Sequence[Column]
) -> dict[str, list[Column]]:
    """By key: one column for all responses, or one for each."""
    columns = [column for column in columns if not _is_assay(block, column, responses)]
    order = sorted([*columns, *responses], key=lambda column: column.index)
    if len(columns) == len(responses) > 1 and columns in (order[::2], order[1::2]):
        return {MAIN: list(columns)}
    fresh = [each for each in columns if each.heading.rank == CHOSEN or not SPENT.search(fold(each.header))]
    found: dict[str, list[Column]] = {}
    names = set()
    for column in sorted(fresh or columns[:1], key=_merit):
        name = reagent_name(column.heading.stem)
        if name.casefold() in names:
            continue
        names.add(name.casefold())
        if column.role == MAIN and column.heading.rank == CHOSEN and not found:
            found[MAIN] = [column]
        elif column.role == MAIN and not found:
            found[reagent_key(name)] = [column]
        else:
            found[reagent_key(name, True)] = [
                replace(column, heading=column.heading._replace(role="reagent"))
            ]
    return found


def _merit(column: Column) -> tuple[bool, bool, int, int]:
    name = reagent_name(column.heading.stem)
    return column.role != MAIN, column.heading.rank != CHOSEN, precedence(name), column.index


def _is_assay(block: Block, column: Column, responses: Sequence[Column]) -> bool:
    """The metal that is followed, or anything else that builds up from sample to sample, is a result."""
    heading = column.heading
    if heading.rank == CHOSEN:
        return False
    if heading.species and heading.species in {each.heading.species for each in responses}:
        return True
    if not (block.having("time") and (heading.rank == IMPLIED or heading.species) and varies(block, column)):
        return False
    is_converted = bool(responses) and responses[0].role in CONVERSIONS
    is_set = not np.diff(block.values(column))[np.diff(block.values()) > 0].any()
    return bool(responses) and not (
        is_set or (is_converted and is_consumed(block.values(), block.values(column)))
    )


def is_consumed(times: Array, values: Array) -> bool:
    """Whether the values fall as time runs on, in rows that may hold several runs."""
    later = np.diff(times) > 0
    steps = np.diff(values)[later]
    falls, rises = -steps[steps < 0], steps[steps > 0]
    return (
        bool(later.mean() > 0.6 and falls.size >= 2 and falls.sum() > 4 * rises.sum())
        if later.size
        else False
    )
