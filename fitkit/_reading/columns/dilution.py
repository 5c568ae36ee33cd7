"""Readings that were taken on diluted samples."""

import re
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._messages import Message, Option
from fitkit._reading.columns.name_columns import read_names
from fitkit._reading.columns.quantities import Quantity, record
from fitkit._reading.reader import IGNORE, Reader
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.cells import plain
from fitkit._reading.text.role_match import CHOSEN

_FACTOR = re.compile(r"(?:0?1 ?(?:[:/]|in) ?|[x×] ?)?(\d+(?:[.,]\d+)?)(?::00| ?[x×]|[ -]?fold)?")


def dilution_factors(block: Block, column: Column, response: Quantity, reader: Reader) -> Array | None:
    """What to multiply each reading of `column` by."""
    found = block.having("dilution")
    if not found or response.role not in ("signal", "concentration", "increment"):
        return None
    own = [each for each in found if each.heading.species == column.heading.species]
    chosen = min(own or found, key=lambda each: abs(each.index - column.index - 0.5))
    names = read_names(block, chosen, reader)
    matches = [_FACTOR.fullmatch(plain(text) or "1") for text in names.texts]
    factors = np.array([float(each[1].replace(",", ".")) if each else np.nan for each in matches])[
        names.codes
    ]
    factors[factors == 0] = np.nan
    place, values = block.grid.place, response.values
    is_corrected = words.CORRECTED.search(words.fold(column.header)) or (
        response.role != "increment" and _roughness(block, values * factors) > 1.5 * _roughness(block, values)
    )
    if is_corrected and chosen.heading.rank != CHOSEN:
        say = reader.log.assume if words.CORRECTED.search(words.fold(column.header)) else reader.log.warn
        option = Option("columns", {"dilution": chosen.title})
        say(
            Message(f"'{column.title}' seems to allow for the dilution already; ", option, " multiplies it."),
            place,
        )
        return None
    record(block, chosen, "dilution", "", reader)
    reader.log.assume(
        Message(
            f"Each reading was multiplied by '{chosen.title}'; ",
            Option("columns", {IGNORE: chosen.title}),
            " leaves the readings as they are.",
        ),
        place,
    )
    for position in (np.isnan(factors) & np.isfinite(values)).nonzero()[0].tolist():
        row = int(block.rows[position])
        reader.leave_out_cell(block.grid, row, chosen.index, "is not a dilution factor")
    return factors


def scaled(quantity: Quantity, factors: Array | None) -> Quantity:
    return quantity if factors is None else replace(quantity, values=quantity.values * factors)


def _roughness(block: Block, values: Array) -> float:
    """How far the readings travel for each step that they gain: 1 for a steady curve."""
    steps = np.diff(values)[np.diff(block.values()) > 0]
    gain = abs(np.nansum(steps))
    return float(np.nansum(np.abs(steps)) / gain) if gain else np.inf
