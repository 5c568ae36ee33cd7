"""One question put to a stored result, answered in words and as JSON."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from fitkit._core.units import Unit, find_unit, parse_quantity
from fitkit._kinetics.prediction.api import predict_rows, predict_time, read_for
from fitkit._reading.requests import Requests
from fitkit._render.csv import csv_bytes
from fitkit._render.document import SIMULATED, Sheet, printable
from fitkit._render.numbers import PERCENT, format_estimate, format_quantity
from fitkit.errors import InputError
from fitkit.fitting._estimate import Estimate, finite


class Reply(NamedTuple):
    text: str
    data: dict[str, Any]


def answer(
    result: Mapping[str, Any],
    table: Any,
    conversion: str | None,
    time: str | None,
    series: str | None,
    reagents: Mapping[str, str],
    options: Mapping[str, Any],
) -> Reply:
    """For a `table`; or for the time to a `conversion`, or the conversion at a `time`, at the `options`."""
    simulated = bool(result.get("simulated"))
    envelope = {"kind": "prediction", "simulated": simulated}
    if table is not None:
        if reagents:
            raise InputError("a further reagent cannot be given beside a table", "Add it as a column.")
        requests = read_for(result, table, options)
        found, warnings = predict_rows(result, requests, series)
        rows = [
            {"time_s": finite(at)} | {k: finite(v) for k, v in row.items()}
            for at, row in zip(requests.time, found.to_dict("records"), strict=True)
        ]
        text = _as_csv(requests, found, simulated)
        return Reply(text, envelope | {"rows": rows, "warnings": list(warnings)})
    requests = read_for(
        result, _one_row(result, time, reagents), {k: v for k, v in options.items() if k != "time_unit"}
    )
    stated = [
        *(str(value) for name, value in options.items() if name != "time_unit"),
        *(f"{v} {n}" for n, v in reagents.items()),
    ]
    where = f" at {', '.join(stated)}" if stated else ""
    if conversion is None:
        found, warnings = predict_rows(result, requests, series)
        value, low, high = found.iloc[0]
        estimate = Estimate(value, None, max(low, 0.0), min(high, 1.0))
        text = f"After {time}{where}, the conversion is {format_estimate(estimate, PERCENT)}."
        numbers = {"time_s": float(requests.time[0]), "conversion": estimate.to_dict()}
    else:
        target = _target(conversion)
        estimate, warnings = predict_time(result, requests, series, target)
        unit = _time_unit(options.get("time_unit"), estimate.value)
        text = f"Reaching {format_quantity(target, PERCENT)}{where} takes {format_estimate(estimate, unit)}."
        numbers = {"conversion": target, "time_s": estimate.to_dict()}
    text = (
        printable(f"{text} The interval holds 95% of new runs.{f' {SIMULATED}' if simulated else ''}") + "\n"
    )
    return Reply(text, envelope | numbers | {"warnings": list(warnings)})


def _one_row(result: Mapping[str, Any], time: str | None, reagents: Mapping[str, str]) -> Any:
    import pandas

    seconds = parse_quantity(time or "1 s", "time", "time")
    axis = "mean residence time" if result.get("data_kind") == "flow" else "time"
    columns = {f"{axis} (s)": [seconds]}
    for name, amount in reagents.items():
        if not (parts := re.fullmatch(r"(\d+\.?\d*(?:e-?\d+)?)\s*(\S.*)", amount)):
            raise InputError(
                f"the {name} '{amount}' is not a number with a unit", 'Write it like "0.2 mol/L".'
            )
        columns[f"{name} ({parts[2]})"] = [float(parts[1])]
    return pandas.DataFrame(columns)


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
    columns |= {name: list(map(finite, values.round(4))) for name, values in found.items()}
    columns |= {"simulated": [True] * requests.time.size} if simulated else {}
    sheet = Sheet("prediction", tuple(columns), list(zip(*columns.values(), strict=True)))
    return csv_bytes(sheet).decode("utf-8-sig").replace("\r\n", "\n")
