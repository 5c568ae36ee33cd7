"""What the interactive plots show, as JSON for static/charts.js, which thins long runs as the view needs."""

import base64
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.study import DownerTable, Run, Study
from fitkit._core.units import Unit
from fitkit._kinetics.outcome import KineticsOutcome, RunFit
from fitkit._render import style
from fitkit._render.display import Display, Scale, condition_of
from fitkit._render.document import printable
from fitkit.app.run_edits import OUT, POINT, EditedRun, Edits

RunsByName = Mapping[tuple[str, str], EditedRun]  # by series and name, as they are fitted
_MOST_BANDS = 12
_STEADY_HEATING = 0.99  # the correlation of temperature with time


@dataclass(frozen=True, eq=False)
class DrawnRun:
    series: str
    label: str
    x: Array
    y: Array
    used: Mask
    run: EditedRun | None = None
    curve: Sequence[Array] = ()  # x and y, and then the two edges of a band
    before: Sequence[Array] = ()  # x and y of the fit that this one replaced
    flagged: Sequence[int] = ()


@dataclass(frozen=True, eq=False)
class LivePlot:
    x: Scale
    y: Scale
    traces: list[DrawnRun]
    takes_window: bool = False
    one_point_a_run: bool = False
    simulated: bool = False

    def compared_with(self, old: "LivePlot") -> "LivePlot":
        curves = {(each.series, each.label): each.curve[:2] for each in old.traces}
        return replace(
            self,
            traces=[replace(each, before=curves.get((each.series, each.label), ())) for each in self.traces],
        )

    def json(self) -> str:
        # Seven colours and nine markers pair up in 63 ways.
        order = {label: at for at, label in enumerate(dict.fromkeys(each.label for each in self.traces))}
        traces = [
            {
                "series": printable(each.series),
                "label": printable(each.label),
                "look": order[each.label],
                "x": _packed(each.x),
                "y": _packed(each.y),
                "used": _packed(each.used, "u1"),
                "entry": each.run and each.run.key.entry(OUT if self.one_point_a_run else POINT),
                "out": each.run.points_out if each.run else [],
                "flagged": list(each.flagged),
                "curve": list(map(_packed, each.curve)),
                "before": list(map(_packed, each.before)),
            }
            for each in self.traces
        ]
        axes = {"x": self.x.header, "y": self.y.header, "window": self.takes_window and self.x.unit.symbol}
        looks = {"colours": style.PALETTE, "whole": self.one_point_a_run, "simulated": self.simulated}
        return json.dumps(axes | looks | {"traces": traces})


def _packed(values: Any, form: str = "<f4") -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(values).astype(form).tobytes()).decode()


def study_chart(study: Study, runs: RunsByName) -> LivePlot:
    display = Display(study)
    named = [(each.name, run) for each in study.series for run in each.runs]
    if study.kind == "tau":
        return _tau_chart(display, named, runs)
    are_ramps = all(map(_is_ramp, display.runs))
    x, y = display.conditions["temperature"] if are_ramps else display.time, _response(display)
    traces = [
        DrawnRun(
            series,
            display.run_label(run),
            x(run.temperatures if are_ramps else run.time),
            y(run.conversion),
            run.used,
            runs.get((series, run.name)),
        )
        for series, run in named
    ]
    return LivePlot(x, y, traces, takes_window=True, simulated=study.provenance.simulated)


def _response(display: Display) -> Scale:
    known = all(run.scale_known for run in display.runs)
    return display.conversion if known else Scale("change, relative to the largest", Unit(""))


def _is_ramp(run: Run) -> bool:
    if run.isothermal or run.temperatures is None or not np.ptp(run.temperatures[run.used]) > 0:
        return False
    return bool(np.corrcoef(run.time[run.used], run.temperatures[run.used])[0, 1] > _STEADY_HEATING)


def _tau_chart(display: Display, named: Iterable[tuple[str, Run]], runs: RunsByName) -> LivePlot:
    varied = display.varied[0] if display.varied else None
    x = display.conditions[varied] if varied else Scale("run", Unit(""))
    traces = [
        DrawnRun(
            series,
            display.run_label(run),
            x(np.array([condition_of(run, varied) if varied else number], float)),
            display.time(np.array([run.tau], float)),
            np.ones(1, bool),
            runs.get((series, run.name)),
        )
        for number, (series, run) in enumerate(named, 1)
    ]
    simulated = display.study.provenance.simulated
    return LivePlot(x, Scale("τ", display.time.unit), traces, one_point_a_run=True, simulated=simulated)


def downer_chart(whole: DownerTable, edits: Edits) -> LivePlot:
    """From the table before its edits, since a downer table drops what is left out."""
    x, names, traces = Scale("length", whole.units["length"]), np.array(whole.run, object), []
    for run in edits.runs:
        if OUT not in run.edits:
            used = ~np.isin(np.arange(run.axis.size), run.points_out)
            traces.append(
                DrawnRun("", run.key.name, x(run.axis), whole.conversion[names == run.key.name], used, run)
            )
    return LivePlot(x, Scale("conversion", Unit("")), traces, simulated=whole.provenance.simulated)


def fit_chart(outcome: KineticsOutcome, runs: RunsByName) -> LivePlot | None:
    """None where the report's own plot says more: for ramps and tables of τ."""
    if outcome.kind not in ("batch", "flow") or any(each.programme for each in outcome.series):
        return None
    display = Display(outcome.study)
    traces = [
        _fitted(fit, each.name, runs.get((each.name, fit.run.name)), display, len(each.runs) <= _MOST_BANDS)
        for each in outcome.series
        for fit in each.runs
    ]
    on_the_files_clock = not any(run.start for run in display.runs)
    simulated = outcome.study.provenance.simulated
    return LivePlot(display.time, _response(display), traces, on_the_files_clock, simulated=simulated)


def _fitted(fit: RunFit, series: str, edited: EditedRun | None, display: Display, banded: bool) -> DrawnRun:
    run, last = fit.run, fit.time.max(initial=0.0)
    elapsed, times = run.time - run.start, last * np.linspace(1e-4, 1, 120) ** 2
    lines = [fit.curve(times), *(fit.band(times) if fit.band and banded else ())] if fit.curve else []
    # Before and after a hold, the record is not of this reaction.
    shown = (elapsed >= 0) & ((elapsed <= last) | (run.temperatures is None))
    return DrawnRun(
        series,
        display.run_label(run),
        display.time(elapsed),
        display.conversion(np.where(shown, run.conversion, np.nan)),
        run.used,
        edited,
        [display.time(times), *map(display.conversion, lines)] if lines else (),
        flagged=np.flatnonzero(
            np.isin(run.conversion, fit.conversion[fit.outliers]) & np.isin(elapsed, fit.time[fit.outliers])
        ).tolist(),
    )
