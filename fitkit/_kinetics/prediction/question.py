"""One question put to a stored result, answered in words and as JSON."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import Unit, find_unit, split_quantity
from fitkit._kinetics.prediction.api import predict_rows, predict_time, read_for
from fitkit._kinetics.prediction.forecast import Band
from fitkit._kinetics.prediction.layers import layer_scale, layer_target
from fitkit._kinetics.prediction.requests import GO_ON
from fitkit._kinetics.prediction.schedule import Schedule, read_schedule
from fitkit._messages import Message, Option
from fitkit._reading.requests import Requests
from fitkit._render.csv import csv_bytes
from fitkit._render.display import Scale
from fitkit._render.document import SIMULATED, Sheet, printable
from fitkit._render.numbers import PERCENT, format_estimate, format_quantity
from fitkit.errors import InputError
from fitkit.fitting._estimate import Estimate, finite

# Of a time, or twice that of a conversion: the law is quoted beside an answer that differs more.
_APART = 0.02


class Reply(NamedTuple):
    text: str
    data: dict[str, Any]


@dataclass(frozen=True)
class NewRun:
    """The run that is asked about. A condition that it leaves out is the study's own."""

    series: str | None = None
    reagents: Mapping[str, str] = field(default_factory=dict)
    programme: str | None = None
    conditions: Mapping[str, Any] = field(default_factory=dict)  # as options of `read`

    @cached_property
    def schedule(self) -> Schedule | None:
        if self.programme and "temperature" in self.conditions:
            raise InputError(
                "both a temperature and a programme are given",
                Message("Keep either ", Option("temperature"), " or ", Option("programme"), "."),
            )
        return read_schedule(self.programme) if self.programme else None

    @property
    def in_words(self) -> str:
        stated = [*map(str, self.conditions.values()), *(f"{v} {n}" for n, v in self.reagents.items())]
        return " under this programme" * bool(self.programme) + f" at {', '.join(stated)}" * bool(stated)


def answer_table(result: Mapping[str, Any], table: Any, run: NewRun, time_unit: str | None = None) -> Reply:
    if run.reagents or run.programme:
        what = "a further reagent" if run.reagents else "a programme"
        raise InputError(f"{what} cannot be given beside a table", "Add it as a column.")
    requests = read_for(result, table, {**run.conditions, "time_unit": time_unit})
    found, warnings = predict_rows(result, requests, run.series)
    rows = [
        {"time_s": finite(at)} | {k: finite(v) for k, v in row.items()}
        for at, row in zip(requests.time, found.to_dict("records"), strict=True)
    ]
    text = _as_csv(requests, _as_shown(found, layer_scale(result)), bool(result.get("simulated")))
    return Reply(text, _envelope(result) | {"rows": rows, "warnings": list(warnings)})


def answer(
    result: Mapping[str, Any],
    run: NewRun,
    conversion: str | None = None,
    time: str | None = None,
    time_unit: str | None = None,
) -> Reply:
    """The time to a `conversion`, or the conversion at a `time`, or else at the end of the programme."""
    layer = layer_scale(result)
    scale = layer or Scale("conversion", PERCENT)
    if conversion is None:
        seconds = _moment(time, run.schedule)
        band, warnings = curve(result, run, np.array([seconds]))
        value, low, high, alone = (float(each[0]) for each in band)
        if np.isnan(value):
            raise InputError("the conversion is then beyond that of any run", "Ask for an earlier time.")
        estimate = Estimate(value, None, max(low, 0.0), high if layer else min(high, 1.0))
        time = time or format_quantity(seconds, _time_unit(time_unit, seconds), 4)
        text = f"After {time}{run.in_words}, the {scale.name} is {format_estimate(estimate, scale.unit)}."
        numbers = {"time_s": seconds, "conversion": estimate.to_dict(), "law": alone}
        apart = f"gives {format_quantity(alone, PERCENT, 2)}" * (abs(alone - value) > _APART / 2)
    else:
        target = layer_target(conversion, result) if layer else _target(conversion)
        requests = _requests(result, run, run.schedule.moments if run.schedule else np.ones(1))
        estimate, by_law, warnings = predict_time(result, requests, run.series, target)
        unit = _time_unit(time_unit, estimate.value)
        shown, apart = format_estimate(estimate, unit), "never gets there"
        if by_law is not None:
            apart = f"takes {format_quantity(by_law, unit)}" * (
                abs(by_law - estimate.value) > _APART * by_law
            )
        if run.schedule:
            shown += f", by when it is {format_quantity(run.schedule.at(estimate.value), run.schedule.unit)}"
        text = f"Reaching {scale.text(target, 3)}{run.in_words} takes {shown}."
        numbers = {"conversion": target, "time_s": estimate.to_dict(), "law_time_s": by_law}
    if layer:
        reached = target if conversion else value
        numbers["layer"] = reached * result["layer"]["largest"]
    text += " The interval holds 95% of new runs."
    text += f" The law alone {apart}; the difference is what the measured runs nearby add." * bool(apart)
    text += f" {SIMULATED}" * bool(result.get("simulated"))
    return Reply(printable(text) + "\n", _envelope(result) | numbers | {"warnings": list(warnings)})


def curve(result: Mapping[str, Any], run: NewRun, times: Array) -> tuple[Band, tuple[str, ...]]:
    """At these ascending `times`; and any warnings."""
    asked = np.union1d(times, run.schedule.time[run.schedule.time < times[-1]]) if run.schedule else times
    found, warnings = predict_rows(result, _requests(result, run, asked), run.series)
    return Band(*found[list(Band._fields)].to_numpy()[np.searchsorted(asked, times)].T), warnings


def _envelope(result: Mapping[str, Any]) -> dict[str, Any]:
    return {"kind": "prediction", "simulated": bool(result.get("simulated"))}


def _moment(time: str | None, schedule: Schedule | None) -> float:
    end = float(schedule.time[-1]) if schedule else np.inf
    seconds, unit = split_quantity(time, "time", "time") if time or not schedule else (end, Unit("s"))
    if seconds < 0:
        raise InputError(f"the time '{time}' is before zero", "Count from the start of the run.")
    if seconds > end * (1 + 1e-9):
        raise InputError(f"the programme ends after {format_quantity(end, unit, 4)}", GO_ON)
    return seconds


def _requests(result: Mapping[str, Any], run: NewRun, times: Array) -> Requests:
    import pandas

    is_flow = result.get("data_kind") == "flow"
    columns: dict[str, Any] = {f"{'mean residence time' if is_flow else 'time'} (s)": times}
    if schedule := run.schedule:
        if is_flow:
            raise InputError("a fit of a flow reactor predicts steady states only", "Give one temperature.")
        columns |= {
            "run": "new",
            f"temperature ({schedule.unit.symbol})": schedule.unit.from_si(schedule.at(times)),
        }
    for name, amount in run.reagents.items():
        if not (parts := re.fullmatch(r"(\d+\.?\d*(?:e-?\d+)?)\s*(\S.*)", amount)):
            raise InputError(
                f"the {name} '{amount}' is not a number with a unit", 'Write it like "0.2 mol/L".'
            )
        columns[f"{name} ({parts[2]})"] = float(parts[1])
    requests = read_for(result, pandas.DataFrame(columns), run.conditions)
    return replace(requests, units={**requests.units, "time": _time_unit(None, times[-1])})


def _target(conversion: str) -> float:
    try:
        target = float(conversion.strip().removesuffix("%")) / (100 if "%" in conversion else 1)
    except ValueError:
        target = -1.0
    if not 0 < target <= 1:
        raise InputError(f"the conversion '{conversion}' is not between 0 and 1", "Write it like 0.9 or 90%.")
    return target


def _time_unit(asked: str | None, seconds: float) -> Unit:
    unit = find_unit(asked or ("s" if seconds < 120 else "min" if seconds < 18_000 else "h"), "time")
    if unit is None:
        raise InputError(f"'{asked}' is not a unit of time", "Use s, min, h or d.")
    return unit


def _as_shown(found: Any, layer: Scale | None) -> Any:
    if layer is None:
        return found.round(4)
    shown = layer(found[["conversion", "low", "high"]]).map(lambda value: float(f"{value:.5g}"))
    return shown.rename(columns={"conversion": layer.header})


def _as_csv(requests: Requests, found: Any, simulated: bool) -> str:
    labels = {name: values for name, values in (("series", requests.series), ("run", requests.run)) if values}
    numbers = {}
    for name, values in {"time": requests.time, **requests.conditions}.items():
        unit, twice = requests.units[name], name == "size" and requests.size_is_diameter
        word = ("diameter" if twice else "radius") if name == "size" else name
        numbers[f"{word} ({unit.symbol})" if unit.symbol else word] = unit.from_si(values * (1 + twice))
    columns: dict[str, Any] = labels | {
        name: [None if finite(v) is None else float(f"{v:.10g}") for v in values]
        for name, values in numbers.items()
    }
    columns |= {name: list(map(finite, values)) for name, values in found.items()}
    columns |= {"simulated": [True] * requests.time.size} if simulated else {}
    sheet = Sheet("prediction", tuple(columns), list(zip(*columns.values(), strict=True)))
    return csv_bytes(sheet).decode("utf-8-sig").replace("\r\n", "\n")
