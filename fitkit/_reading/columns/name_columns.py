"""Columns of names, and the blanks that stand for "as above"."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Mask
from fitkit._reading.formats.grid import Indices, distinct, stretch_starts
from fitkit._reading.reader import Reader
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.text.cells import EMPTY, MEASURE, TEXT
from fitkit._reading.text.labels import species_in
from fitkit._reading.text.role_match import CHOSEN
from fitkit._reading.text.roles import LABELS
from fitkit._reading.text.vocabulary import normalise

_WHOLE_NUMBERS = re.compile(r"(?:[1-9]\d*+\n?)*+")


class Names(NamedTuple):
    column: Column
    codes: Indices  # per row, into `texts`
    texts: list[str]

    def at(self, position: int) -> str:
        return self.texts[self.codes[position]]


def read_names(block: Block, column: Column, reader: Reader | None = None) -> Names:
    """Blank cells are filled from above when `reader` is given."""
    if not _WHOLE_NUMBERS.fullmatch(block.written(column)):
        block.grid.spell(column.index)
    codes, values = block.codes(column), block.values(column)
    keys = codes.astype(np.intp)
    stored = (codes == 0) & np.isfinite(values)
    if stored.any():
        keys[stored] = -1 - np.searchsorted(distinct(values[stored]), values[stored])
    starts = stretch_starts(keys)
    _, firsts, inverse = np.unique(keys[starts], return_index=True, return_inverse=True)
    lengths = np.diff(starts, append=len(keys))
    spellings = [block.grid.text(row, column.index) for row in block.rows[starts[firsts]]]
    texts = _usual_spellings(spellings, np.bincount(inverse, lengths).tolist())
    known: dict[str, int] = {}
    codes = np.repeat(np.array([known.setdefault(text, len(known)) for text in texts])[inverse], lengths)
    if reader and "" in known:
        codes = codes[rows_above(block, column, codes == known[""], reader)]
    return Names(column, codes, list(known))


def _usual_spellings(texts: list[str], counts: list[float]) -> list[str]:
    """A name typed once or twice with other spacing, case or a full stop is still that name."""
    rows: Counter[str] = Counter()
    for text, count in zip(texts, counts, strict=True):
        rows[text] += int(count)
    keys = {text: normalise(text).casefold().removesuffix(".") or text for text in rows}
    usual = {keys[text]: text for text, _ in reversed(rows.most_common())}
    return [usual[keys[text]] if rows[text] < min(3, rows[usual[keys[text]]]) else text for text in texts]


def rows_above(block: Block, column: Column, blank: Mask, reader: Reader) -> Indices:
    """For each row, the row whose value it takes.

    Where a value is written once per group, a blank always means "as above". Where it is written on every
    row, a blank means that only until the time starts again.
    """
    positions = np.arange(len(blank))
    source = np.maximum.accumulate(np.where(blank, 0, positions))
    filled = ~blank
    if np.count_nonzero(filled[1:] & filled[:-1]) > np.count_nonzero(filled) / 2:
        passes = np.cumsum(np.diff(block.values(), prepend=-np.inf) < 0)
        below = np.minimum.accumulate(np.where(blank, len(blank) - 1, positions)[::-1])[::-1]
        source = np.where(passes[source] == passes, source, positions)
        source = np.where(blank[source] & (passes[below] == passes), below, source)
    if (blank & filled[source]).any():
        reader.log.assume(f"Blank cells in '{column.title}' repeat the value above them.", block.grid.place)
    return source


def name_columns(block: Block, reader: Reader, has_curves: bool) -> dict[str, Names]:
    """By role: run, replicate and series."""
    columns = {role: block.having(role) for role in LABELS if role in reader.schema.named}
    for column in block.having(None):
        kinds = block.kinds(column)
        if (
            not column.heading.derived
            and kinds[0] in (TEXT, MEASURE)
            and np.isin(kinds, (TEXT, MEASURE, EMPTY)).all()
        ):
            are_species = "series" in columns and all(
                species_in(text) for text in block.written(column).split("\n") if text
            )
            if are_species or (column.index < block.axis and not columns["run"]):
                columns["series" if are_species else "run"].append(column)
    found = {}
    for role, candidates in columns.items():
        for column in candidates:
            names = read_names(block, column, reader)
            if (
                role == "series"
                or column.heading.rank == CHOSEN
                or not (has_curves and _names_samples(block, names))
            ):
                found[role] = names
                break
    return found


def _names_samples(block: Block, names: Names) -> bool:
    """A column that numbers the samples of a run does not name runs."""
    times = block.values()
    if len(times) < 2 or np.count_nonzero(np.diff(names.codes)) < len(times) / 2:
        return False
    if len(names.texts) > len(times) / 2 or not np.isfinite(times).all():
        return len(names.texts) > len(times) / 2
    earliest, latest = np.full((2, len(names.texts)), [[np.inf], [-np.inf]])
    np.minimum.at(earliest, names.codes, times)
    np.maximum.at(latest, names.codes, times)
    return bool(np.median(latest - earliest) < 0.05 * np.ptp(times))
