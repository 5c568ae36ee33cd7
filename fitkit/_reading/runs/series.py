"""From curves to series of runs."""

from collections.abc import Sequence

import numpy as np

from fitkit._core.phrases import suggest
from fitkit._core.study import Run, Series
from fitkit._reading import limits
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.exclude import REASON, excludes_run, require_all_applied
from fitkit._reading.heated.runs import heated_runs
from fitkit._reading.questions import require_fixed_conditions
from fitkit._reading.reader import Reader
from fitkit._reading.runs.build import curve_run, tau_run
from fitkit._reading.runs.checks import only_curves, warn_of_unmodelled, without_copies
from fitkit._reading.runs.choices import Member, kinetics_condition, regrouped, with_given_conditions
from fitkit._reading.runs.cycles import in_cycles
from fitkit._reading.runs.materials import series_names
from fitkit._reading.runs.run_names import condition_texts, run_names
from fitkit._reading.runs.settings import run_conditions, settings_among
from fitkit._reading.runs.shared_scale import Built, on_one_scale
from fitkit._reading.runs.signal import END_POINTS, end_point_entries
from fitkit._reading.runs.split import Piece, split_runs
from fitkit.errors import InputError


def find_members(curves: Sequence[Curve], reader: Reader) -> list[Member]:
    """Every run to be, with its series, name and conditions."""
    pieces = _pieces(curves, reader)
    conditions = {piece: run_conditions(piece, reader) for piece in pieces}
    settings = {piece: {key: own[key] for key in settings_among(own)} for piece, own in conditions.items()}
    grouped: dict[str, list[Piece]] = {}
    rounded = [tuple(f"{value:.3g}" for value in own.values()) for own in settings.values()]
    for series, piece in zip(series_names(pieces, rounded, reader), pieces, strict=True):
        grouped.setdefault(series, []).append(piece)
    members = []
    for series, own in grouped.items():
        warn_of_unmodelled(own, reader)
        names = run_names(own, condition_texts(own, [settings[piece] for piece in own]))
        members += [
            Member(series, name, each, conditions[each]) for name, each in zip(names, own, strict=True)
        ]
    return with_given_conditions(regrouped(in_cycles(members, reader), reader), reader, kinetics_condition)


def build_series(members: Sequence[Member], reader: Reader) -> tuple[Series, ...]:
    grouped: dict[str, list[Member]] = {}
    for member in members:
        grouped.setdefault(member.series, []).append(member)
    refusals: list[InputError] = []
    series = [
        Series(name, tuple(runs))
        for name in _wanted(list(grouped), reader)
        if (runs := _runs(grouped[name], refusals, reader))
    ]
    if members[0].piece.curve.axis.role == "time":
        curves = only_curves([run for each in series for run in each.runs], reader)
        series = [each for each in series if each.runs[0] in curves]
    if refusals and not series:
        raise refusals[0]
    names = [member.name for member in members]
    require_all_applied(reader, names)
    for option in END_POINTS:
        for name, _ in end_point_entries(option, reader):
            if name and f"{option} {name}" not in reader.applied:
                raise InputError(
                    f"{option} names '{name}', which is no series or run",
                    suggest(name, [*grouped, *names][:40]),
                )
    if not series:
        raise InputError("every point has been left out", "Exclude fewer.")
    return tuple(series)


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
    measured = [piece for piece in pieces if np.isfinite(piece.curve.response.values[piece.rows]).any()]
    if not measured:
        raise curves[0].block.grid.error("no row has both a time and a conversion", "Fill in the table.")
    return measured


def _wanted(names: list[str], reader: Reader) -> list[str]:
    wanted = reader.texts("species") or list(names)
    for name in wanted:
        if not any(name in (each, each.partition(", ")[0]) for each in names):
            raise InputError(f"there is no species '{name}'", suggest(name, names[:40]))
    wanted += [name for name in names if name.partition(", ")[0] in wanted]  # of each material
    for name in (name for name in names if name not in wanted):
        reader.log.skip(f"series '{name}'", REASON)
    return [name for name in names if name in wanted]


def _runs(members: list[Member], refusals: list[InputError], reader: Reader) -> list[Run]:
    if members[0].piece.curve.response.role != "layer" and (heated := heated_runs(members, reader)):
        return without_copies(only_curves(heated, reader), {}, reader)
    built: list[Built] = []
    for member in members:
        try:
            built += filter(None, [_built(member, reader)])
        except InputError as refusal:
            # Without a place, the fault is in an option and not in the run.
            if refusal.file is None:
                raise
            refusals.append(refusal)
            reader.log.leave_out(f"run '{member.name}'", refusal.cause + ". " + refusal.remedy)
    runs = on_one_scale(built, reader)
    if members[0].piece.curve.axis.role == "time":
        named_in = {each.run.name: each.curve.table for each in built if each.curve.names.keys() - {"series"}}
        runs = without_copies(only_curves(runs, reader), named_in, reader)
    require_fixed_conditions(runs, members, reader)
    return runs


def _built(member: Member, reader: Reader) -> Built | None:
    series, name, piece, conditions = member
    if excludes_run(series, name, reader) or piece.curve.excluded[piece.rows].all():
        return None
    if piece.curve.axis.role == "tau":
        return Built(tau_run(piece, name, conditions), piece.curve)
    built = curve_run(piece, series, name, conditions, reader)
    if built.run.isothermal and not built.run.used.any():
        reader.log.skip(f"run '{name}'", "none of its points is left to fit")
        return None
    return built
