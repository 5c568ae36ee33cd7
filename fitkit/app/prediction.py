"""A question put to a kinetics fit, with the curve that answers it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.units import parse_quantity
from fitkit._kinetics.api import outcome_of
from fitkit._kinetics.prediction.question import answer
from fitkit._messages import Option
from fitkit._render.display import Display
from fitkit._render.result import findings_of
from fitkit.app.charts import DrawnRun, LivePlot
from fitkit.app.command import result_path
from fitkit.app.work import Answer
from fitkit.errors import InputError

_BEYOND = 1.5  # how far the curve goes past the time in the answer


@dataclass(frozen=True, eq=False)
class Predicted:
    text: str
    warnings: list[str]
    chart: LivePlot | None
    command: list[str]


def predict(fitted: Answer, question: Mapping[str, Any]) -> Predicted:
    if typed := question.get("time"):
        question = {**question, "time": f"{parse_quantity(typed, 'time', 'time'):.10g} s"}
    data, options = findings_of(fitted.result).data, dict(question)
    conversion, time, series = (options.pop(name, None) for name in ("conversion", "time", "series"))
    reagents = options.pop("reagent", {})
    if conversion and time:
        raise InputError("both a conversion and a time are given", "Keep the one that you know.")
    reply = answer(data, None, conversion, time, series, reagents, options)
    seconds = reply.data["time_s"]["value"] if conversion else reply.data["time_s"]
    reached = reply.data["conversion"] if conversion else reply.data["conversion"]["value"]
    chart = _chart(fitted, seconds, reached, series, reagents, options) if seconds else None
    words = (word for pair in question.items() for word in Option(*pair).words())
    command = ["fitkit", "predict", result_path(fitted.name), *words]
    text = reply.text.replace(time, typed, 1) if typed else reply.text
    return Predicted(text.strip(), reply.data["warnings"], chart, command)


def _chart(
    fitted: Answer,
    seconds: float,
    reached: float,
    series: str | None,
    reagents: Mapping[str, str],
    options: Mapping[str, Any],
) -> LivePlot:
    import pandas

    data, display = findings_of(fitted.result).data, Display(outcome_of(fitted.result).study)  # type: ignore[arg-type]
    times = _BEYOND * seconds * np.linspace(0.01, 1, 50) ** 2
    table = pandas.DataFrame({f"{display.time.name} (s)": times, **reagents})
    rows = answer(data, table, None, None, series, {}, options).data["rows"]
    lines = [np.array([row[key] for row in rows], float).clip(0, 1) for key in ("conversion", "low", "high")]
    point = display.time(np.array([seconds])), display.conversion(np.array([reached], float))
    curve = [display.time(times), *map(display.conversion, lines)]
    trace = DrawnRun("", "predicted", *point, np.ones(1, bool), curve=curve)
    return LivePlot(display.time, display.conversion, [trace], simulated=data["simulated"])
