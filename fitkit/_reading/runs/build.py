"""From the rows of one run to a Run."""

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Run
from fitkit._reading.columns.exclude import Excludable, excluded_points
from fitkit._reading.columns.responses import CONVERSIONS
from fitkit._reading.columns.times import MOMENT
from fitkit._reading.formats.grid import Indices
from fitkit._reading.reader import Reader
from fitkit._reading.runs.balances import grade_on_feed, summed
from fitkit._reading.runs.hold import STEADY
from fitkit._reading.runs.settings import LOGGED, run_fields
from fitkit._reading.runs.shared_scale import Built
from fitkit._reading.runs.signal import (
    END_POINTS,
    Converted,
    given_end_point,
    to_conversion,
    with_samples_restored,
)
from fitkit._reading.runs.split import Piece
from fitkit._reading.runs.window import Record, Window, choose_window, shown


def tau_run(piece: Piece, name: str, conditions: dict[str, float]) -> Run:
    tau = float(piece.curve.response.values[piece.rows[0]])
    return Run(
        name,
        np.empty(0),
        np.empty(0),
        np.empty(0, bool),
        tau=tau,
        **run_fields(piece, piece.rows, conditions),
    )


def curve_run(piece: Piece, series: str, name: str, conditions: dict[str, float], reader: Reader) -> Built:
    curve = piece.curve
    rows, record = record_of(piece, name, reader)
    window = choose_window(record, reader) if curve.axis.role == "time" else Window(np.ones(len(rows), bool))
    if piece.cycle and (not window.start or "window" in reader.options):
        window = window._replace(start=float(record.time[0]))
    excluded = curve.excluded[rows] | excluded_points(
        Excludable(series, name, record.time, "time", curve.axis.unit), reader
    )
    window = window._replace(used=window.used & ~excluded)
    if curve.response.role in CONVERSIONS and not any(option in reader.options for option in END_POINTS):
        converted = Converted(record.signal, 1.0, True, _mass_beside(piece, rows))
    elif curve.response.role == "layer":
        zero = given_end_point("zero_conversion", record, series, None, conditions, reader)
        converted = Converted(record.signal - (zero or 0.0), 1.0, True, None)
    else:
        converted = to_conversion(record, series, window, conditions, reader)
    has_head = "head_grade" in conditions or "zero_conversion" in reader.options
    if curve.response.role == "grade" and not (has_head or window.start):
        window = window._replace(
            start=max(float(record.time[0]), 0.0)
        )  # X counts from there, and so does time
    temperatures = record.temperature
    if temperatures is not None and np.ptp(temperatures) <= STEADY and len(rows) < LOGGED:
        temperatures = None
    if temperatures is not None and "temperature" not in curve.overrides:
        conditions = {key: value for key, value in conditions.items() if key != "temperature"}
        conditions |= {"temperature": float(temperatures[window.used].mean())} if window.used.any() else {}
    run = Run(
        name,
        record.time,
        converted.conversion,
        window.used,
        window.start,
        curve.sigma.values[rows] / converted.span if curve.sigma else None,
        scale_known=converted.scale_known,
        mass_ratio=converted.mass_ratio,
        temperatures=temperatures,
        isothermal=window.isothermal,
        **run_fields(piece, rows, conditions),
    )
    return Built(run, curve, converted.specific_change)


def record_of(piece: Piece, name: str, reader: Reader) -> tuple[Indices, Record]:
    curve, rows = piece.curve, piece.rows
    time = curve.axis.values[rows]
    if (np.diff(time) < 0).any():
        order = np.argsort(time, kind="stable")
        rows, time = rows[order], time[order]
        reader.log.assume("The rows were not in order of time and were sorted.", curve.place)
    if curve.axis.dimension == MOMENT:
        time = np.round(time - time[0], 6)
        reader.log.assume(
            "Times are dates or times of day, and are counted from the first row of each run.", curve.place
        )
        if curve.response.role == "conversion" and curve.response.values[rows[0]] > 0.1:
            reader.log.warn(
                f"Run '{name}' is already under way at its first row, which is taken as time zero."
                " Add a row for"
                " the start, or head a stopwatch's readings 'elapsed time'."
            )
    elif (
        curve.axis.role == "time"
        and len(time) > 3
        and time[0] > 3 * (time[-1] - time[0])
        and not ("window" in reader.options or piece.cycle)
    ):
        reader.log.doubt(
            f"Run '{name}' has its first point late, at {shown(time[0], curve.axis.unit)};"
            " the reaction is taken to start at zero."
        )
    signal = curve.response.values[rows]
    if piece.cycle:
        signal = signal - piece.cycle.drift * (time - time[0])
    if curve.response.role == "increment":
        signal = summed(curve, rows, name, reader)
    elif curve.response.role == "grade":
        signal = grade_on_feed(curve, rows, reader)
    elif curve.response.dimension == "mass" and "initial_mass" in curve.in_columns:
        signal = signal * _to_one_sample(piece, rows, reader)
    record = Record(name, curve, time, 1 - signal if curve.response.role == "remaining" else signal, None)
    if curve.response.role == "concentration":
        volume, samples = (_per_point(piece, rows, role) for role in ("volume", "sample_volume"))
        record = record._replace(signal=with_samples_restored(record, volume, samples, reader))
    elif "sample_volume" in curve.overrides:
        reader.log.warn("The sample volume was not used: it corrects concentrations only.", curve.place)
    measured = np.isfinite(signal)
    if not measured.any():
        raise curve.block.grid.error(f"run '{name}' has no usable reading", "Fill in the table.")
    rows, time = rows[measured], time[measured]
    return rows, Record(name, curve, time, record.signal[measured], _logged_temperature(piece, rows, time))


def _to_one_sample(piece: Piece, rows: Indices, reader: Reader) -> Array:
    """Where each point is a fresh sample, the factors that bring all to the first one's initial mass."""
    initial = piece.curve.conditions["initial_mass"].values
    known = initial[piece.rows][np.isfinite(initial[piece.rows])]
    if not known.size or not np.ptp(known):
        return np.ones(len(rows))
    reader.log.assume(
        "Each row is a sample of its own, so each mass is taken relative to its initial mass.",
        piece.curve.place,
    )
    return np.nan_to_num(known[0] / initial[rows], nan=1.0)


def _mass_beside(piece: Piece, rows: Indices) -> Array | None:
    """The mass ratio, in a table that gives the mass as well as the conversion."""
    block = piece.curve.block
    columns = block.having("mass") if len(piece.curve.table.responses) == 1 else []
    masses = block.values(columns[0])[rows] if columns else np.zeros(1)
    return masses / masses[0] if (masses > 0).all() and np.ptp(masses) else None


def _per_point(piece: Piece, rows: Indices, name: str) -> Array | None:
    curve = piece.curve
    if name in curve.overrides:
        return np.full(len(rows), curve.overrides[name].values[0])
    values = curve.conditions[name].values[rows] if name in curve.conditions else np.array([np.nan])
    known = np.isfinite(values)
    if not known.any():
        return None
    return np.interp(np.arange(len(rows)), known.nonzero()[0], values[known]) if name == "volume" else values


def _logged_temperature(piece: Piece, rows: Indices, time: Array) -> Array | None:
    if "temperature" not in piece.curve.in_columns:
        return None
    values = piece.curve.conditions["temperature"].values[rows]
    known = np.isfinite(values)
    if not known.any() or not np.ptp(values[known]):
        return None
    return values if known.all() else np.where(known, values, np.interp(time, time[known], values[known]))
