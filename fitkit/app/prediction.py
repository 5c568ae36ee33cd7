"""A question put to a kinetics fit, with the curve that answers it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._kinetics.api import KineticsResult, outcome_of
from fitkit._kinetics.prediction.question import NewRun, answer, answer_table, curve
from fitkit._messages import Option
from fitkit._render.display import Display, Scale, counted
from fitkit._render.document import SIMULATED
from fitkit._render.result import findings_of
from fitkit.app.command import result_path
from fitkit.app.inputs import File
from fitkit.app.plots.panels import DrawnRun, LivePlot, Panel
from fitkit.app.work import Answer
from fitkit.errors import InputError

ASKED = "asked.txt"
_BEYOND = 1.5  # how far the curve goes past the time in the answer
_BAND = "The band holds 95% of new runs."


@dataclass(frozen=True, eq=False)
class Predicted:
    text: str
    warnings: list[str]
    chart: LivePlot | None
    command: list[str]
    table: str = ""  # the answer to a table, as CSV


def predict(fitted: Answer, question: Mapping[str, Any]) -> Predicted:
    data, conditions = findings_of(fitted.result).data, dict(question)
    conversion, time, cells = (conditions.pop(name, None) for name in ("conversion", "time", "table"))
    if cells and (conversion or time):
        raise InputError("a table is given beside a conversion or a time", "Keep one of them.")
    if conversion and time:
        raise InputError("both a conversion and a time are given", "Keep the one that you know.")
    series, programme = (conditions.pop(name, None) for name in ("series", "programme"))
    run = NewRun(series, conditions.pop("reagent", {}), programme, conditions)
    words = (word for pair in question.items() if pair[0] != "table" for word in Option(*pair).words())
    command = ["fitkit", "predict", result_path(fitted.name), *words]
    if cells:
        reply = answer_table(data, File(ASKED, cells.encode("utf-8", "replace")).source, run)
        text = (
            f"Predictions for {counted(len(reply.data['rows']), 'row')}. Low and high hold 95% of new runs."
        )
        text += f" {SIMULATED}" * data["simulated"]
        return Predicted(text, reply.data["warnings"], None, [*command[:3], ASKED, *command[3:]], reply.text)
    reply = answer(data, run, conversion, time)
    seconds = reply.data["time_s"]["value"] if conversion else reply.data["time_s"]
    reached = reply.data["conversion"] if conversion else reply.data["conversion"]["value"]
    chart = _chart(fitted, run, seconds, reached) if seconds else None
    return Predicted(reply.text.strip(), reply.data["warnings"], chart, command)


def _chart(fitted: Answer, run: NewRun, seconds: float, reached: float) -> LivePlot:
    assert isinstance(fitted.result, KineticsResult)
    data, display = findings_of(fitted.result).data, Display(outcome_of(fitted.result).study)
    times = run.schedule.moments if run.schedule else _BEYOND * seconds * np.linspace(0.01, 1, 80) ** 2
    lines = [
        display.conversion(each.clip(0, None if display.study.layer else 1))
        for each in curve(data, run, times)[0][:3]
    ]
    now, along = np.array([seconds]), display.time(times)
    point = display.time(now), display.conversion(np.array([reached], float))
    trace = DrawnRun("predicted", *point, curve=[along, *lines])
    panels = [
        Panel(display.time.header, display.conversion.header, [trace], topic="conversion", caption=_BAND)
    ]
    if schedule := run.schedule:
        degrees = Scale("temperature", schedule.unit)
        trace = DrawnRun(
            "programme", point[0], degrees(schedule.at(now)), curve=[along, degrees(schedule.at(times))]
        )
        panels.append(Panel(display.time.header, degrees.header, [trace], topic="temperature"))
    return LivePlot(panels, data["simulated"])
