"""Parting the rows of one column into runs: by name, by condition, and where the time starts again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._messages import Message, Option
from fitkit._reading import limits
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.name_columns import Names, read_names
from fitkit._reading.columns.reagents import is_consumed
from fitkit._reading.formats.grid import Indices, distinct
from fitkit._reading.reader import Reader
from fitkit._reading.text.cells import NUMBER

_GAP_KELVIN, _GAP_RATIO = 2.5, 0.06  # values closer than this are one setting, read with some jitter
UNMODELLED = "whose effect is not modelled and counts as scatter."
_UNLIKE = 0.2  # of the highest reading: how far apart two curves must lie to be of different things
_FEWEST = 3  # points that make a run


class Cycle(NamedTuple):
    number: int
    record: str
    drift: float  # of the reading, per s


@dataclass(frozen=True, eq=False)
class Piece:
    curve: Curve
    rows: Indices  # positions in the curve's arrays, in the order of the file
    marks: tuple[str, ...] = ()  # values of unmodelled columns that set it apart
    cycle: Cycle | None = None  # its first row is then the start of the reaction
    set_name: str = ""  # where only its readings tell it from others at the same times


def split_runs(curve: Curve, conditions: tuple[str, ...], reader: Reader) -> list[Piece]:
    """In the order in which the runs first appear."""
    is_curve = curve.axis.role in ("time", "length")
    pieces = [Piece(curve, np.isfinite(curve.axis.values).nonzero()[0])]
    if not pieces[0].rows.size:
        return []
    for names in curve.names.values():
        pieces = [part for piece in pieces for part in _parted(piece, names.codes[piece.rows])]
    varying = [name for name in conditions if name in curve.in_columns]
    for name in varying:
        pieces = [part for piece in pieces for part in _by_setting(piece, name, is_curve)]
    if is_curve and any(_goes_back(piece) for piece in pieces):
        for name in varying:
            pieces = [part for piece in pieces for part in _by_exact_value(piece, name)]
        for names in _other_columns(curve):
            pieces = [part for piece in pieces for part in _by_other(piece, names, reader)]
        pieces = [part for piece in pieces for part in _by_restart(piece, reader)]
        pieces = [part for piece in pieces for part in _by_disagreement(piece, reader)]
    return sorted(pieces, key=lambda piece: piece.rows[0])


def _times(piece: Piece) -> Array:
    return piece.curve.axis.values[piece.rows]


def _goes_back(piece: Piece) -> bool:
    return bool((np.diff(_times(piece)) <= 0).any())


def _parted(piece: Piece, codes: np.ndarray) -> list[Piece]:
    if (codes == codes[0]).all():
        return [piece]
    order = np.argsort(codes, kind="stable")
    edges = np.diff(codes[order]).nonzero()[0] + 1
    grid = piece.curve.block.grid
    limits.check(len(edges) + 1, limits.RUNS, "runs", grid.file, grid.sheet)
    return [replace(piece, rows=rows) for rows in np.split(piece.rows[order], edges)]


def _settings(values: Array, name: str, gap: float = 1.0) -> tuple[Indices, Array]:
    """The setting of each value, and the spread of each setting in gaps. Missing values share the last."""
    scale = values / _GAP_KELVIN if name == "temperature" else np.log(np.maximum(values, 1e-300)) / _GAP_RATIO
    levels = distinct(scale[np.isfinite(scale)])
    starts = np.diff(levels, prepend=-np.inf) > gap
    lowest, highest = levels[starts], levels[np.roll(starts, -1)]
    codes = np.where(np.isfinite(scale), np.searchsorted(lowest, scale, side="right") - 1, len(lowest))
    return codes, (highest - lowest) / gap


def _by_setting(piece: Piece, name: str, is_curve: bool) -> list[Piece]:
    values = piece.curve.conditions[name].values[piece.rows]
    if (values == values[0]).all():
        return [piece]
    if name == "temperature" and np.abs(np.diff(values)).max() < _GAP_KELVIN / 2 and is_curve:
        return [piece]
    codes, spreads = _settings(values, name, 1.0 if is_curve else 0.3)
    if not is_curve:
        return _parted(piece, codes if (spreads <= 2).all() else np.unique(values, return_inverse=True)[1])
    times = _times(piece)
    is_reagent = piece.curve.conditions[name].role in ("concentration", "reagent")
    # Columns that name the run outrank a condition that changes as its time runs on.
    is_named = any(
        key == "run" or (key != "series" and len(e.texts) > 1) for key, e in piece.curve.names.items()
    )
    runs_through = is_named and (np.diff(times) >= 0).all() and not _tells_apart(piece, codes)
    if runs_through or (is_reagent and is_consumed(times, values)):
        return [piece]
    changes = np.diff(codes) != 0
    runs_on = np.diff(times)[changes] > 0
    counts = np.bincount(codes)
    is_logged = (
        runs_on.size
        and runs_on.mean() > 0.75
        and (
            np.mean(counts[counts > 0] > 1) < 0.6
            or (piece.curve.response.role.startswith("mass") and runs_on.all())
        )
    )
    is_reading = is_reagent and np.mean(counts[counts > 0] > 1) < 0.6
    # With three runs through the same ramp, each temperature has three points but only one time.
    is_ramp = (
        runs_on.size and runs_on.mean() > 0.75 and len(counts) > 2 and _times_per_setting(times, codes) < 1.5
    )
    is_ramp = is_ramp or (runs_on.size and runs_on.mean() > 0.75 and len(counts) > 3 * counts.max())
    return [piece] if (spreads > 2).any() or is_logged or is_reading or is_ramp else _parted(piece, codes)


def _times_per_setting(times: Array, codes: Indices) -> float:
    return (len(times) - _repeats(times, codes)) / np.unique(codes).size


def _repeats(times: Array, codes: np.ndarray) -> int:
    order = np.lexsort((times, codes))
    return int(np.count_nonzero((np.diff(times[order]) == 0) & (np.diff(codes[order]) == 0)))


def _tells_apart(piece: Piece, codes: np.ndarray) -> bool:
    """Whether the codes change just where the time starts again, or account for every repeated time."""
    changes = np.diff(codes) != 0
    if (
        not changes.any()
        or np.unique(codes, return_counts=True)[1].min() < min(_FEWEST, len(codes) // 2)
        or len(codes) < 4
    ):
        return False
    times = _times(piece)
    if (np.diff(times)[changes] < 0).all():
        return True
    return _repeats(times, np.zeros_like(codes)) >= len(times) / 4 and not _repeats(times, codes)


def _by_exact_value(piece: Piece, name: str) -> list[Piece]:
    """25 and 26 °C are two runs when the table treats them so."""
    codes = np.unique(piece.curve.conditions[name].values[piece.rows], return_inverse=True)[1]
    return _parted(piece, codes) if _tells_apart(piece, codes) else [piece]


def _other_columns(curve: Curve) -> Iterator[Names]:
    block = curve.block
    used = {names.column.index for names in curve.names.values()}
    for column in block.having(None, "run", "concentration", "date"):
        values = block.values(column)
        is_free = (
            column.index not in used and column.index != curve.column.index and not column.heading.derived
        )
        is_response = column.heading.conditions or (column.role is None and column.heading.species)
        if is_free and not is_response and np.unique(values).size <= len(values) / 2:
            yield read_names(block, column)


def _by_other(piece: Piece, names: Names, reader: Reader) -> list[Piece]:
    codes = names.codes[piece.rows]
    if "" in names.texts or not _tells_apart(piece, codes):
        return [piece]
    column, place = names.column, piece.curve.place
    reader.log.warn(f"Runs also differ in '{column.title}', {UNMODELLED}", place)
    prefix = f"{column.title} " if piece.curve.block.kinds(column)[0] == NUMBER else ""
    return [
        replace(part, marks=(*part.marks, prefix + names.at(part.rows[0]))) for part in _parted(piece, codes)
    ]


def _by_restart(piece: Piece, reader: Reader) -> list[Piece]:
    times = _times(piece)
    steps = np.diff(times)
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        times, steps = times.max() + times.min() - times, -steps
    falls = (steps < 0).nonzero()[0] + 1
    if not falls.size:
        return [piece]
    bounds = np.concatenate([[0], falls, [len(times)]])
    lows, highs = times[bounds[:-1]], times[bounds[1:] - 1]
    # A run starts again near the start of the one before; a swapped pair of rows does not.
    restarts = falls[(lows[1:] <= lows[:-1] + 0.5 * (highs[:-1] - lows[:-1])) & (np.diff(bounds)[:-1] > 1)]
    lengths = np.diff(restarts, prepend=0, append=len(times))
    restarts = restarts[lengths[1:] > 1]
    is_orderly = (
        restarts.size
        and len(falls) - len(restarts) <= len(times) // 10
        and (
            np.median(lengths) >= _FEWEST
            or (times[restarts] == times.min()).all()
            or _repeats(times, np.zeros(len(times))) >= len(times) / 3
        )
    )
    if not is_orderly or _is_one_shuffled_run(piece, times):
        return [piece]
    reader.log.assume(
        f"A new run begins wherever the {piece.curve.axis.role} starts again.", piece.curve.place
    )
    return _parted(piece, np.searchsorted(restarts, np.arange(len(times)), side="right"))


def _by_disagreement(piece: Piece, reader: Reader) -> list[Piece]:
    """Readings at the same times, which lie far apart and always in the same order, are no replicates."""
    counts = np.unique(_times(piece), return_counts=True)[1]
    if counts.size < _FEWEST or np.ptp(counts) or not 1 < counts[0] < 20 or piece.curve.axis.role != "time":
        return [piece]
    rows = piece.rows[np.argsort(_times(piece), kind="stable")].reshape(counts.size, -1).T
    values = piece.curve.response.values[rows]
    gaps = values[values.mean(axis=1).argmax()] - values[values.mean(axis=1).argmin()]
    if not (gaps.mean() > _UNLIKE * np.ptp(values) and (gaps >= 0).all()):
        return [piece]
    said = (
        f"Each time has {len(rows)} readings that disagree, so each is a series, by its order in the table; "
    )
    reader.log.warn(Message(said, Option("group", ["all=*"]), " pools them."), piece.curve.place)
    return [replace(piece, rows=own, set_name=f"set {number}") for number, own in enumerate(rows, 1)]


def _is_one_shuffled_run(piece: Piece, times: Array) -> bool:
    """No time is repeated, and the rows carry one name, lie among others, or sort into one steady curve."""
    if np.unique(times).size < len(times):
        return False
    conditions = (piece.curve.conditions[name].values[piece.rows] for name in piece.curve.in_columns)
    if any(np.unique(values).size > 1 for values in conditions):
        return False
    ordered = piece.curve.response.values[piece.rows][np.argsort(times)]
    ordered = ordered[np.isfinite(ordered)]
    travel = np.abs(np.diff(ordered)).sum()
    is_scattered = int(np.count_nonzero(np.diff(piece.rows) > 1)) > len(times) / 3
    return (
        "run" in piece.curve.names or is_scattered or (ordered.size > 1 and travel <= 1.3 * np.ptp(ordered))
    )
