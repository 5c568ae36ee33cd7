"""The workbook of a downer report: every number in SI, at full precision."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fitkit._downer.conditions import QUANTITIES
from fitkit._downer.outcome import DownerOutcome
from fitkit._downer.report.figures import drawn_runs, run_looks
from fitkit._render.document import Chart, Sheet, Trace
from fitkit._render.run_styles import evenly

_ESTIMATE_KEYS = ("value", "stderr", "low", "high", "note")
_MOST_CHARTED = 100  # points of a run


def downer_sheets(outcome: DownerOutcome, data: Mapping[str, Any]) -> list[Sheet]:
    parameters = [
        (name, *(data[name].get(key) for key in _ESTIMATE_KEYS), data["identifiable"].get(name))
        for name in outcome.parameters
    ]
    listed = ("runs", "scan", "linear_method", "transfer", "predictions")
    return [
        Sheet("parameters", ("parameter", *_ESTIMATE_KEYS, "identifiable"), parameters),
        _readings(outcome),
        _curves(outcome),
        *(_records(name.replace("_", " "), data[name]) for name in listed if data[name]),
    ]


def downer_charts(outcome: DownerOutcome) -> list[Chart]:
    readings, traces, looks = outcome.readings, [], run_looks(outcome)
    for run in drawn_runs(outcome):
        rows = np.flatnonzero(readings.run == run)
        rows = rows[evenly(rows.size, _MOST_CHARTED)]
        length, fitted, *_ = outcome.profile(run)
        points = readings.conditions["length"][rows].tolist(), readings.conversion[rows].tolist()
        (colour, shape), line = looks[run], (length.tolist(), fitted.tolist())
        traces.append(Trace(readings.run_names[run], colour, points, line, shape=shape))
    remarks = {
        "no usable fit": outcome.impossible or not outcome.shown.converged,
        f"{len(traces)} of {len(readings.run_names):,} runs": len(traces) < len(readings.run_names),
        "points thinned": np.bincount(readings.run).max() > _MOST_CHARTED,
    }
    title = "; ".join(["Data and fit along the column", *(text for text in remarks if remarks[text])])
    return [Chart(title, "length L (m)", "conversion X", tuple(traces))]


def _readings(outcome: DownerOutcome) -> Sheet:
    readings = outcome.readings
    columns = {
        "run": np.array(readings.run_names, dtype=object)[readings.run],
        "length_m": readings.conditions["length"],
        "conversion": readings.conversion,
        "fitted": outcome.shown.fitted,
        "residual": outcome.residuals,
        "outlier": outcome.outliers,
        "velocity_ratio": outcome.fit.problem.points.ratio,
        **{QUANTITIES[name].key: values for name, values in readings.conditions.items()},
    }
    return Sheet("data", tuple(columns), list(zip(*(c.tolist() for c in columns.values()), strict=True)))


def _curves(outcome: DownerOutcome) -> Sheet:
    rows = [
        (outcome.readings.run_names[run], *(None if np.isnan(number) else number for number in numbers))
        for run in drawn_runs(outcome)
        for numbers in np.transpose(outcome.profile(run)).tolist()
    ]
    return Sheet("curves", ("run", "length_m", "fitted", "low", "high"), rows)


def _records(name: str, records: Sequence[Mapping[str, Any]]) -> Sheet:
    """A list from the result, each estimate spread over columns of its own."""
    flat = [dict(cell for item in record.items() for cell in _cells(*item)) for record in records]
    headers = tuple(dict.fromkeys(key for record in flat for key in record))
    return Sheet(name, headers, [[record.get(key) for key in headers] for record in flat])


def _cells(key: str, value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, Mapping):
        return [(key if part == "value" else f"{key}_{part}", value.get(part)) for part in _ESTIMATE_KEYS]
    return [(key, " ".join(value) if isinstance(value, list) else value)]
