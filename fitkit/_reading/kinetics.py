"""Kinetics tables to a Study."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from fitkit._core.phrases import suggest
from fitkit._core.study import Run, Series, Study
from fitkit._core.units import Unit
from fitkit._messages import Message, Option
from fitkit._reading import limits
from fitkit._reading.columns.axis import kinetics_curves, measured_columns
from fitkit._reading.columns.conditions import given_conditions
from fitkit._reading.columns.curves import Curve, record_columns
from fitkit._reading.columns.exclude import REASON, excludes_run, require_all_applied
from fitkit._reading.columns.scale import settle_scales
from fitkit._reading.log import listing
from fitkit._reading.reader import TABLE_OPTIONS, Reader
from fitkit._reading.runs.build import curve_run, tau_run
from fitkit._reading.runs.run_names import condition_texts, run_names, series_names
from fitkit._reading.runs.settings import (
    is_further,
    run_conditions,
    settings_among,
    settle_reagents,
    shown_quantities,
)
from fitkit._reading.runs.signal import END_POINTS, end_point_entries
from fitkit._reading.runs.split import Piece, split_runs
from fitkit._reading.runs.window import shown
from fitkit._reading.sieve import read_sieve
from fitkit._reading.tables.table import InputTable, read_tables
from fitkit._reading.text.roles import KINETICS
from fitkit._reading.text.spelled_units import PERCENT
from fitkit.errors import InputError

READING_OPTIONS = (
    *TABLE_OPTIONS,
    *("time_unit", "date_order", "species"),
    *("radius", "diameter", "temperature", "concentration", "stirring", "velocity", "solid_liquid"),
    *("window", "full_conversion", "zero_conversion", "volume", "sample_volume", "sample_replaced", "sieve"),
)
_KINDS: dict[str, Literal["batch", "flow", "tau"]] = {"time": "batch", "residence_time": "flow", "tau": "tau"}


def read_study(source: Any, **options: Any) -> Study:
    reader = Reader(KINETICS, options, READING_OPTIONS)
    given = given_conditions(reader.options, reader)
    found = _of_one_kind(read_tables(source, reader, measured_columns), reader)
    curves = [curve for table in found for curve in kinetics_curves(table, given, reader)]
    settle_scales(curves, reader)
    settle_reagents(curves, reader)
    record_columns(found, curves, reader)
    series = _series(_pieces(curves, reader), reader)
    sieve = None
    if "sieve" in reader.options:
        sieve, reading = read_sieve(reader.options["sieve"])
        reader.log.absorb(reading)
    shown_in = shown_quantities(curves)
    size, concentration = shown_in.get("size"), shown_in.get("concentration")
    return Study(
        series,
        reader.log.provenance(),
        _KINDS[curves[0].axis.role],
        {"time": curves[0].axis.unit} | {name: each.unit for name, each in shown_in.items()},
        size_is_diameter=size is not None and size.role != "radius",
        percent=curves[0].response.role == "conversion" and curves[0].response.unit == PERCENT,
        concentration_kind=concentration and concentration.dimension,  # type: ignore[arg-type]
        sieve=sieve,
        further_kinds={name: each.dimension or "" for name, each in shown_in.items() if is_further(name)},
    )


def require_fittable(study: Study) -> None:
    """Refuse what can be read and shown but not fitted."""
    runs = [run for series in study.series for run in series.runs]
    inputs = study.provenance.inputs
    file = inputs[0].name if len(inputs) == 1 else None
    for run in runs:
        if not run.isothermal and run.temperatures is not None:
            unit = study.units.get("temperature", Unit("K"))
            low, high = shown(run.temperatures.min(), unit), shown(run.temperatures.max(), unit)
            others = Message(" or leave it out with ", Option("exclude", [run.name])) if len(runs) > 1 else ""
            raise InputError(
                f"run '{run.name}' is not isothermal: it reacts while the temperature moves between {low} and"
                f" {high}, and the models need a constant one",
                Message("If it has a hold, choose that with ", Option("window"), others, "."),
                file=file,
            )


def _of_one_kind(tables: list[InputTable], reader: Reader) -> list[InputTable]:
    """A table of τ beside the curves it came from is a summary of them."""
    curves = [table for table in tables if table.responses[0].role != "tau"]
    for table in tables if curves else ():
        if table not in curves:
            reader.log.skip(
                table.block.grid.place,
                Message("a table of τ beside measured curves; ", Option("sheet"), " reads it alone"),
            )
    return curves or tables


def _pieces(curves: Sequence[Curve], reader: Reader) -> list[Piece]:
    if len({curve.axis.role for curve in curves}) > 1:
        raise InputError("the input mixes batch runs with data from a flow reactor", "Fit each by itself.")
    pieces: list[Piece] = []
    for curve in curves:
        if curve.axis.role == "tau":
            pieces += [
                Piece(curve, rows) for rows in np.argwhere(np.isfinite(curve.axis.values))[: limits.RUNS + 1]
            ]
        else:
            pieces += split_runs(curve, settings_among(curve.in_columns), reader)
        limits.check(len(pieces), limits.RUNS, "runs")
    measured = [piece for piece in pieces if _points(piece)]
    if not measured:
        raise curves[0].block.grid.error("no row has both a time and a conversion", "Fill in the table.")
    return measured


def _points(piece: Piece) -> int:
    return int(np.count_nonzero(np.isfinite(piece.curve.response.values[piece.rows])))


def _series(pieces: list[Piece], reader: Reader) -> tuple[Series, ...]:
    members: dict[str, list[tuple[Piece, dict[str, float]]]] = {}
    for name, piece in zip(series_names(pieces, reader), pieces, strict=True):
        members.setdefault(name, []).append((piece, run_conditions(piece, reader)))
    series, names = [], []
    for name in _wanted(list(members), reader):
        own, conditions = zip(*members[name], strict=True)
        settings = [{key: each[key] for key in settings_among(each)} for each in conditions]
        names += (labels := run_names(own, condition_texts(own, settings)))
        made = (
            _run(piece, name, label, each, reader)
            for piece, label, each in zip(own, labels, conditions, strict=True)
        )
        runs = _without_lone_points(list(filter(None, made)), own[0].curve, reader)
        _warn_of_gaps_and_copies(runs, reader)
        series += [Series(name, tuple(runs))] if runs else []
    require_all_applied(reader, names)
    for option in END_POINTS:
        for name, _ in end_point_entries(option, reader):
            if name and f"{option} {name}" not in reader.applied:
                raise InputError(
                    f"{option} names '{name}', which is no series or run",
                    suggest(name, [*members, *names][:40]),
                )
    if not series:
        raise InputError("every point has been left out", "Exclude fewer.")
    return tuple(series)


def _wanted(names: list[str], reader: Reader) -> list[str]:
    wanted = reader.texts("species") or names
    for name in wanted:
        if name not in names:
            raise InputError(f"there is no species '{name}'", suggest(name, names[:40]))
    for name in (name for name in names if name not in wanted):
        reader.log.skip(f"series '{name}'", REASON)
    return [name for name in names if name in wanted]


def _run(piece: Piece, series: str, name: str, conditions: dict[str, float], reader: Reader) -> Run | None:
    if excludes_run(series, name, reader) or piece.curve.excluded[piece.rows].all():
        return None
    if piece.curve.axis.role == "tau":
        return tau_run(piece, name, conditions)
    run = curve_run(piece, series, name, conditions, reader)
    if run.isothermal and not run.used.any():
        reader.log.skip(f"run '{name}'", "none of its points is left to fit")
        return None
    return run


def _without_lone_points(runs: list[Run], curve: Curve, reader: Reader) -> list[Run]:
    lone = [run for run in runs if run.time.size == 1]
    if curve.axis.role != "time" or len(lone) in (0, len(runs)):
        return runs
    reader.log.warn(f"Runs of a single point were left out: {listing(run.name for run in lone)}.")
    for run in lone:
        reader.log.skip(f"run '{run.name}'", "a single point is not a curve")
    return [run for run in runs if run.time.size > 1]


def _warn_of_gaps_and_copies(runs: list[Run], reader: Reader) -> None:
    for name in dict.fromkeys(name for run in runs for name in run.conditions):
        lacking = [run.name for run in runs if name not in run.conditions and run.isothermal]
        if 0 < len(lacking) < sum(run.isothermal for run in runs):
            reader.log.warn(f"No {name} was found for {listing(lacking)}, although the other runs have one.")
    first: dict[bytes, str] = {}
    for run in (run for run in runs if 3 < run.time.size < 10_000 and np.ptp(run.conversion)):
        twin = first.setdefault(run.time.tobytes() + np.round(run.conversion, 9).tobytes(), run.name)
        if twin != run.name:
            reader.log.warn(
                Message(
                    f"Runs '{twin}' and '{run.name}' hold the same numbers; if one is a copy, leave it"
                    " out with ",
                    Option("exclude", [run.name]),
                    ".",
                )
            )
