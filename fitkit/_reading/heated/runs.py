"""From the rows of a series to its Runs, when any of them reacts while its temperature changes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Mask
from fitkit._core.study import Run
from fitkit._reading.columns.exclude import Excludable, excluded_points, excludes_run
from fitkit._reading.formats.grid import Indices
from fitkit._reading.heated.record import is_programme
from fitkit._reading.heated.scale import Ends
from fitkit._reading.heated.windows import programme_windows
from fitkit._reading.reader import Reader
from fitkit._reading.runs.build import record_of
from fitkit._reading.runs.choices import Member
from fitkit._reading.runs.hold import STEADY
from fitkit._reading.runs.settings import run_fields
from fitkit._reading.runs.signal import END_POINTS, given_end_point, mass_ratio, require_reachable
from fitkit._reading.runs.split import Piece
from fitkit._reading.runs.window import Record, Window


class _Entry(NamedTuple):
    piece: Piece
    conditions: dict[str, float]
    rows: Indices
    record: Record


def heated_runs(members: Sequence[Member], reader: Reader) -> list[Run] | None:
    """None for a series whose runs are all to be fitted at a constant temperature."""
    series, pieces = members[0].series, [member.piece for member in members]
    if pieces[0].curve.axis.role != "time" or not (
        "window" in reader.options or any(map(_is_heated, pieces))
    ):
        return None
    entries = [
        _Entry(piece, conditions, *record_of(piece, name, reader))
        for _, name, piece, conditions in members
        if not excludes_run(series, name, reader) and not piece.curve.excluded[piece.rows].all()
    ]
    if not entries or not is_programme([entry.record for entry in entries], reader):
        return None
    kept = [_kept(entry, series, reader) for entry in entries]
    given = [_given_ends(entry, series, reader) for entry in entries]
    chosen = programme_windows([entry.record for entry in entries], kept, given, reader)
    runs = []
    for entry, (window, ends), own in zip(entries, chosen, given, strict=True):
        if not window.used.any():
            reader.log.skip(f"run '{entry.record.name}'", "none of its points is left to fit")
            continue
        if own != (None, None):
            changes = entry.record.signal[window.used] - ends.zero
            require_reachable(
                entry.record, ends.zero, float(changes[np.abs(changes).argmax()]), ends.full - ends.zero
            )
        runs.append(_run(entry, window, ends))
    return runs


def _is_heated(piece: Piece) -> bool:
    if "temperature" not in piece.curve.in_columns or "temperature" in piece.curve.overrides:
        return False
    logged = piece.curve.conditions["temperature"].values[piece.rows]
    return bool(np.fmax.reduce(logged) - np.fmin.reduce(logged) > STEADY)


def _kept(entry: _Entry, series: str, reader: Reader) -> Mask:
    record, curve = entry.record, entry.piece.curve
    points = Excludable(series, record.name, record.time, "time", curve.axis.unit)
    return ~(curve.excluded[entry.rows] | excluded_points(points, reader))


def _given_ends(entry: _Entry, series: str, reader: Reader) -> tuple[float | None, float | None]:
    zero, full = (
        given_end_point(option, entry.record, series, _initial(entry), entry.conditions, reader)
        for option in END_POINTS
    )
    if (
        full is not None
        and entry.record.curve.response.role.startswith("mass")
        and not entry.record.is_whole_mass
    ):
        # A loss is logged as positive by some and as negative by others.
        full = float(np.copysign(full, entry.record.signal[-1]))
    return zero, full


def _initial(entry: _Entry) -> float | None:
    return (
        float(entry.record.signal[0]) if entry.record.is_whole_mass else entry.conditions.get("initial_mass")
    )


def _run(entry: _Entry, window: Window, ends: Ends) -> Run:
    record, curve, span = entry.record, entry.piece.curve, ends.full - ends.zero
    conditions = dict(entry.conditions)
    if not window.isothermal:
        conditions.pop("temperature", None)
    elif record.temperature is not None:
        conditions["temperature"] = float(record.temperature[window.used].mean())
    return Run(
        record.name,
        record.time,
        (record.signal - ends.zero) / span + 0.0,
        window.used,
        window.start,
        curve.sigma.values[entry.rows] / abs(span) if curve.sigma else None,
        scale_known=ends.known,
        mass_ratio=mass_ratio(record, record.is_whole_mass, _initial(entry)),
        temperatures=record.temperature,
        isothermal=window.isothermal,
        **run_fields(entry.piece, entry.rows, conditions),
    )
