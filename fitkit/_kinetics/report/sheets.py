"""The workbook of a kinetics report: the user's units, every digit."""

import bisect
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fitkit._core.units import Unit
from fitkit._kinetics.outcome import RunFit
from fitkit._kinetics.report import law, stages
from fitkit._kinetics.report.programmes import energy_rows, law_rows
from fitkit._kinetics.report.tables import rate_quantity, rmse
from fitkit._kinetics.report.view import COEFFICIENTS, SLOPES, View, slope_scale
from fitkit._render.display import Display, Scale, condition_of
from fitkit._render.document import Sheet
from fitkit._render.numbers import PERCENT
from fitkit._render.run_styles import thinned
from fitkit.fitting._estimate import Estimate, finite
from fitkit.models import ParticleModel

_Row = tuple[Any, ...]
ESTIMATE = ("quantity", "unit", "value", "stderr", "low 95%", "high 95%", "note")
_CURVE_POINTS, _PROGRAMME_POINTS = 60, 250


def kinetics_sheets(views: Sequence[View]) -> list[Sheet]:
    display = views[0].display
    time, conversion = display.time.header, display.conversion
    conditions = tuple(display.conditions[name].header for name in display.levels)
    fitted, low, high = (Scale(name, conversion.unit).header for name in ("fitted", "low 95%", "high 95%"))
    models = list(dict.fromkeys(line.model for view in views for line in view.series.linearised))
    layouts: dict[str, tuple[tuple[str, ...], Callable[[View], Iterator[_Row]]]] = {
        "parameters": (("run", *conditions, "model", "g(X) = t/tau = k t", *ESTIMATE), _parameters),
        "verdict": (("step", "probability", "verdict"), _verdict),
        "ranking": (
            ("model", "g(X)", "weight", Scale("RMSE", conversion.unit).header, "extra terms"),
            _ranking,
        ),
        "runs": (("run", *conditions, *_run_headers(views)), partial(_runs, _run_scales(views))),
        "equations": (("equation",), _equations),
        "law": (("name", *ESTIMATE), _law),
        "across runs": (ESTIMATE, _across_runs),
        "cycles": (("run", "cycle", *ESTIMATE), _cycles),
        "isoconversional": (("method", "conversion", *ESTIMATE), _isoconversional),
        "all programmes": (("model", "fraction", *ESTIMATE), _over_programmes),
        "curves": (("run", time, fitted, low, high, Scale("law", conversion.unit).header), _curves),
        "linearised": (
            ("run", *conditions, "model", "g(X)", rate_quantity(views[0]).header, "intercept", "R2"),
            _linearised,
        ),
        "g(X)": (
            ("run", time, *(f"{model.name}: {model.equation}" for model in models)),
            partial(_g, models),
        ),
    }
    sheets = [
        Sheet(name, ("series", *headers), [(view.series.name, *row) for view in views for row in rows(view)])
        for name, (headers, rows) in layouts.items()
    ]
    sheets.insert(1, data_sheet(views))
    return [sheet for sheet in sheets if len(sheet.rows)]


def data_sheet(views: Sequence[View]) -> Sheet:
    time, conversion = views[0].display.time, views[0].display.conversion
    fitted, residual = (Scale(name, conversion.unit).header for name in ("fitted", "residual"))
    return Sheet(
        "data", ("series", "run", time.header, conversion.header, fitted, residual, "status"), _Points(views)
    )


def estimate_row(name: str, quantity: Scale, estimate: Estimate) -> _Row:
    numbers = (finite(number) for number in (estimate.value, estimate.stderr, estimate.low, estimate.high))
    shown = (None if number is None else quantity(number) for number in numbers)
    return (name, quantity.unit.symbol, *shown, estimate.note)


def _parameters(view: View) -> Iterator[_Row]:
    model = view.series.model
    for fit in view.series.runs:
        for row in _run_estimates(view, fit):
            yield (fit.run.name, *_conditions(view, fit), model.name, model.equation, *row)


def _conditions(view: View, fit: RunFit) -> list[float | None]:
    values = ((name, condition_of(fit.run, name)) for name in view.display.levels)
    return [None if value is None else _tidy(view.display.conditions[name](value)) for name, value in values]


def _run_scales(views: Sequence[View]) -> list[tuple[str, str]]:
    """The name and unit of each number that any run has."""
    rows = (row for view in views for fit in view.series.runs for row in _run_estimates(view, fit))
    return list(dict.fromkeys(row[:2] for row in rows))


def _run_headers(views: Sequence[View]) -> list[str]:
    ends = {True: ("", " low 95%", " high 95%"), False: ("",)}
    names = (
        Scale(name + end, Unit(unit)).header
        for name, unit in _run_scales(views)
        for end in ends[name == "tau"]
    )
    return [*names, "note"]


def _runs(scales: Sequence[tuple[str, str]], view: View) -> Iterator[_Row]:
    for fit in view.series.runs:
        rows = {row[:2]: row for row in _run_estimates(view, fit)}
        numbers = [
            rows[key][at] if key in rows else None
            for key in scales
            for at in ((2, 4, 5) if key[0] == "tau" else (2,))
        ]
        notes = "; ".join(f"{row[0]}: {row[-1]}" for row in rows.values() if row[-1])
        yield fit.run.name, *_conditions(view, fit), *numbers, notes


def _equations(view: View) -> Iterator[_Row]:
    return ((line,) for line in view.series.law.equations if not view.several_steps)


def _g(models: Sequence[ParticleModel], view: View) -> Iterator[_Row]:
    """Of the readings through which the straight lines go; of a long run, as many as a plot shows."""
    lines = {(line.run, line.model): line for line in view.series.linearised}
    for run, first in {line.run: line for line in view.series.linearised}.items():
        kept = thinned(first.time.size, len(view.series.runs))
        columns = [lines[run, each].g if (run, each) in lines else first.g * np.nan for each in models]
        rows = np.column_stack([view.display.time(first.time), *columns])[kept].tolist()
        yield from ((view.series.runs[run].run.name, *row) for row in rows)


def _tidy(value: float) -> float:
    """Without the last-digit residue of a round trip through SI."""
    return float(f"{value:.12g}")


def _run_estimates(view: View, fit: RunFit) -> Iterator[_Row]:
    yield estimate_row("tau", view.display.time, fit.tau)
    yield estimate_row("k", rate_quantity(view), fit.tau.reciprocal())
    if view.has_curves:
        yield estimate_row("t50", view.display.time, fit.t50)
    if fit.time_to_half and fit.time_to_half != fit.t50:
        yield estimate_row("time to 50%", view.display.time, fit.time_to_half)
    for key, estimate in fit.parameters.items():
        yield estimate_row(key.removesuffix("_s"), view.parameters[key], estimate)
    for key, estimate in fit.coefficients.items():
        yield estimate_row(COEFFICIENTS[key].name, COEFFICIENTS[key], estimate)
    if (error := rmse(fit)) is not None:
        yield estimate_row("RMSE", view.display.conversion, Estimate(error))


def _verdict(view: View) -> Iterator[_Row]:
    for fit in [each.fit for each in view.series.stages] or [view.series]:
        verdict, whose = fit.verdict, f"{fit.name}: " * bool(view.series.stages)
        for step, odds in verdict.probabilities.items():
            standing = "not ruled out" if step in verdict.plausible else "ruled out"
            yield whose + step, odds, f"best guess, {verdict.strength}" if step == verdict.step else standing


def _ranking(view: View) -> Iterator[_Row]:
    for rival in view.series.ranking:
        error = None if rival.rmse is None else view.display.conversion(rival.rmse)
        yield rival.model.name, rival.model.equation, rival.weight, error, ", ".join(rival.terms)


def _law(view: View) -> Iterator[_Row]:
    if view.several_steps:
        return
    found = view.series.law
    for own in stages.stage_views(view) or [view]:
        yield from (
            (name, *estimate_row(each.name, each, found)) for name, each, found in law.parameters(own)
        )
    for number, stage in enumerate(view.series.stages[:-1], 1):
        yield f"stage{number}_end", *estimate_row("conversion", view.display.conversion, stage.end)
    for name, words, error in (
        ("rmse", "RMSE", found.rmse),
        ("withheld_rmse", "RMSE of withheld runs", found.withheld_rmse),
    ):
        if error is not None:
            yield name, *estimate_row(words, view.display.conversion, Estimate(error))


def _across_runs(view: View) -> Iterator[_Row]:
    series, energy = view.series, SLOPES["temperature"]
    for name, slope in series.law.slopes.items():
        yield estimate_row(slope_scale(name).name, slope_scale(name), slope)
    for found in series.departures:
        for key, estimate in found.parameters.items():
            yield estimate_row(f"{found.name}: {key.removesuffix('_s')}", view.parameter(key), estimate)
    for level, estimate in series.energy_by_conversion:
        yield estimate_row(
            f"model-free {energy.name} at X = {view.display.conversion.text(level)}", energy, estimate
        )
    if resistances := series.resistances:
        caveat = " (the resistances miss the data)" if resistances.misfit else ""
        for step, share in resistances.shares.items():
            yield estimate_row(f"{step} share of tau{caveat}", Scale("share", PERCENT), share)
        for step, estimate in resistances.activation_energies.items():
            yield estimate_row(f"{step} {energy.name}{caveat}", energy, estimate)
        if resistances.order:
            yield estimate_row(
                f"order of the surface reaction{caveat}", SLOPES["concentration"], resistances.order
            )


def _cycles(view: View) -> Iterator[_Row]:
    for found in view.series.cycles:
        for fit, capacity in zip(found.runs, found.capacities, strict=True):
            yield fit.run.name, fit.run.cycle, *estimate_row("capacity", view.display.conversion, capacity)
        for name, each in (("residual X_r", found.residual), ("deactivation constant k", found.decay)):
            if each:
                yield found.record, None, *estimate_row(name, Scale(name, Unit("")), each)


def _isoconversional(view: View) -> Iterator[_Row]:
    for method, level, energy in energy_rows(view):
        yield (
            method,
            level and view.display.conversion(level),
            *estimate_row("E", SLOPES["temperature"], energy),
        )


def _over_programmes(view: View) -> Iterator[_Row]:
    for model, fraction, name, unit, estimate in law_rows(view):
        yield model, fraction, *estimate_row(name, Scale(name, unit), estimate)


def _curves(view: View) -> Iterator[_Row]:
    display = view.display
    for fit in view.series.runs:
        if fit.curve and fit.law_curve:
            times = fit.curve_times(_CURVE_POINTS)
            band = fit.band(times) if fit.band else np.full((2, times.size), np.nan)
            alone = fit.law_curve(times)
            columns = [display.time(times), *map(display.conversion, (fit.curve(times), *band, alone))]
            yield from ((fit.run.name, *row) for row in np.column_stack(columns).tolist())


def _linearised(view: View) -> Iterator[_Row]:
    rate = rate_quantity(view)
    for line in view.series.linearised:
        fit = view.series.runs[line.run]
        yield (
            fit.run.name,
            *_conditions(view, fit),
            line.model.name,
            line.model.equation,
            rate(line.slope),
            line.intercept,
            line.r_squared,
        )


def _listed(fit: RunFit) -> tuple[RunFit, str]:
    """The points to list, and a remark on them. A thermobalance logs far more than a ramp's curve needs."""
    run = fit.run
    if run.isothermal:
        return fit, ""
    step = -(-fit.time.size // _PROGRAMME_POINTS)
    kept = fit.outliers * (fit.outliers.sum() < _PROGRAMME_POINTS) | (np.arange(fit.time.size) % step == 0)
    rows = np.flatnonzero(run.used)[kept]
    run = replace(run, time=run.time[rows], conversion=run.conversion[rows], used=run.used[rows])
    remark = f"; 1 point in {step} is listed" * (step > 1)
    return replace(
        fit,
        run=run,
        residuals=fit.residuals[kept],
        outliers=fit.outliers[kept],
        set_aside=fit.set_aside[kept],
    ), remark


class _Points(Sequence[_Row]):
    """The points, made into rows a batch at a time: a million tuples would take too much memory."""

    _BATCH = 20_000

    def __init__(self, views: Sequence[View]) -> None:
        self._display: Display = views[0].display
        self._runs = [(view.series.name, *_listed(fit)) for view in views for fit in view.series.runs]
        self._starts = [0, *itertools.accumulate(fit.run.time.size for _, fit, _ in self._runs)]

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, index: Any) -> Any:
        position = range(len(self))[index]
        run = bisect.bisect_right(self._starts, position) - 1
        first = position - self._starts[run]
        return next(self._rows(*self._runs[run], slice(first, first + 1)))

    def __iter__(self) -> Iterator[_Row]:
        for series, fit, remark in self._runs:
            for first in range(0, fit.run.time.size, self._BATCH):
                yield from self._rows(series, fit, remark, slice(first, first + self._BATCH))

    def _rows(self, series: str, fit: RunFit, remark: str, part: slice) -> Iterator[_Row]:
        run, display = fit.run, self._display
        time, measured, used = run.time[part] - run.start, run.conversion[part], run.used[part]
        residual, flagged = np.full(time.size, np.nan), np.zeros(time.size, dtype=bool)
        before = np.count_nonzero(run.used[: part.start])
        fitted = slice(before, before + np.count_nonzero(used))
        residual[used], flagged[used] = fit.residuals[fitted], fit.outliers[fitted]
        status = np.where(
            used, np.where(flagged, "fitted, flagged as an outlier", f"fitted{remark}"), "not fitted"
        )
        status[np.flatnonzero(used)[fit.set_aside[fitted]]] = "set aside as an outlier"
        columns = [display.time(time), *map(display.conversion, (measured, measured - residual, residual))]
        return zip(
            itertools.repeat(series), itertools.repeat(run.name), *(c.tolist() for c in (*columns, status))
        )
