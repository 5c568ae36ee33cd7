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
from fitkit._reading.text.vocabulary import REMARK, fold, normalise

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
    """By role: run, replicate and series. Other text that labels whole curves is by its header."""
    columns = {role: block.having(role) for role in LABELS if role in reader.schema.named}
    for column in block.columns:
        kinds, heading = block.kinds(column), column.heading
        is_text = kinds[0] == TEXT or (kinds[0] == MEASURE and column.role is None)
        if column.role in (*LABELS, "date", "solid_liquid", "dilution") or heading.derived or not is_text:
            continue
        if np.isin(kinds, (TEXT, MEASURE, EMPTY)).all() and not REMARK.search(fold(column.header)):
            are_species = all(species_in(text) for text in block.written(column).split("\n") if text)
            key = "series" if are_species and not columns.get("series", True) else f"text: {column.title}"
            columns.setdefault(key, []).append(column)
    for column in (column for role in ("run", "series") for column in columns.get(role, [])[1:]):
        if column.role == "series" or block.kinds(column)[0] == TEXT:
            columns[f"text: {column.title}"] = [column]
    found: dict[str, Names] = {}
    for key, candidates in columns.items():
        for column in (
            each for each in candidates if all(each is not names.column for names in found.values())
        ):
            names = read_names(block, column, reader)
            is_sure = key == "series" or column.heading.rank == CHOSEN or not has_curves
            if is_sure or not (
                _names_samples(block, names) or (key not in LABELS and _names_phases(block, names))
            ):
                found[key] = names
                break
    return found


def run_labels(names: dict[str, Names]) -> Names | None:
    """The column in which a run's name may state its conditions."""
    return next((names[key] for key in ("run", *names) if key in names and key not in LABELS[1:]), None)


def _names_phases(block: Block, names: Names) -> bool:
    """Text such as "heating" and "hold" changes as a run's time goes on."""
    changes = np.diff(names.codes) != 0
    return bool(changes.any() and changes.mean() < 0.5 < np.mean(np.diff(block.values())[changes] > 0))


def _names_samples(block: Block, names: Names) -> bool:
    """A column that numbers the samples of a run does not name runs."""
    times, starts = block.values(), stretch_starts(names.codes)
    if len(names.texts) < 2 or not np.isfinite(times).all() or len(names.texts) > len(times) / 2:
        return len(names.texts) > max(len(times) / 2, 1) and len(starts) > len(times) / 2
    earliest, latest = np.full((2, len(names.texts)), [[np.inf], [-np.inf]])
    np.minimum.at(earliest, names.codes[starts], np.minimum.reduceat(times, starts))
    np.maximum.at(latest, names.codes[starts], np.maximum.reduceat(times, starts))
    return bool(
        np.median(latest - earliest) < (0.05 if len(starts) > len(times) / 2 else 1e-9) * np.ptp(times)
    )
