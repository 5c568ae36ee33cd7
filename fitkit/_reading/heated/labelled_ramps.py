"""Ramps listed against temperature alone, given a time column from the heating rates in their labels."""

import re
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._messages import Blank, Message, Option
from fitkit._reading import limits
from fitkit._reading.formats.grid import Grid, Indices
from fitkit._reading.reader import Reader
from fitkit._reading.text.cells import EMPTY, NUMBER, TEXT
from fitkit._reading.text.headings import Heading
from fitkit._reading.text.spelled_units import unit_among
from fitkit.errors import InputError, asking

_VALUE = r"(?P<value>\d+(?:[.,]\d+)?)"
_PER_TIME = r"(?:K|[°º]\s?C|℃|C|deg\s?C?)\s*(?:/|per|[·._])?\s*(?P<per>min|s|h)(?:\^?[-−]1|⁻¹)?(?![a-z])"
_NAME = r"(?<![a-z])(?:(?:heating[\s_]*)?rate|beta|β|hr|heizrate|升温速率)"
_WITH_UNIT = re.compile(rf"(?:{_NAME}[\s_=:]*)?{_VALUE}[\s_]*\(?{_PER_TIME}", re.IGNORECASE)
_NAMED = re.compile(rf"{_NAME}[\s_=:]*(?:[(\[]?{_PER_TIME}[)\]]?[\s=:]*)?{_VALUE}", re.IGNORECASE)
_RATE_COLUMN = re.compile(rf"(?:{_NAME}|ramp)[\s_,/]*(?:[(\[]?{_PER_TIME}[)\]]?)?", re.IGNORECASE)
_MINUTES = {"min": 1.0, "s": 1 / 60, "h": 60.0}
_HEADER_ROWS = 3
_COLDEST_START = 200.0  # a ramp that starts below this is not in kelvin
_FEWEST = 8


class _Label(NamedTuple):
    rest: str  # without the rate
    rate: float | None  # K/min
    heading: Heading


class _Ramp(NamedTuple):
    rows: Indices
    temperature: int  # column
    response: int
    rate: float


def with_time_from_rates(grid: Grid, reader: Reader) -> tuple[Grid, str] | None:
    """One row per point, and the sentence that says so; None for any other kind of table."""
    body = np.flatnonzero((grid.kinds >= NUMBER).sum(1) >= np.maximum(2, (grid.kinds == TEXT).sum(1) + 1))
    if "temperature" not in reader.schema.conditions or body.size < _FEWEST:
        return None
    chosen = reader.positions(grid)
    if not body[0]:  # so that it has a header row, for the columns that the user numbered
        rows, columns = np.indices((grid.height + 1, grid.width))
        grid, body = grid.rearranged(np.maximum(rows - 1, 0), columns), body + 1
        for at in range(grid.width):
            grid.put_texts(0, at, [f"column {at + 1}"])
    top = int(np.flatnonzero(grid.kinds[: body[0]].any(1)).max(initial=0))
    above = [row for row in range(max(top - _HEADER_ROWS + 1, 0), top + 1) if len(grid.row_texts(row)) > 1]
    labels = {at: _label(text, chosen.get(at), reader) for at, text in _headers(grid, above, body).items()}
    roles = [label.heading.role for label in labels.values()]
    if "temperature" not in roles or {*roles} & {*reader.schema.axes}:
        return None
    notes = [grid.sheet or "", *(" ".join(grid.row_texts(row)) for row in range(min(top, 300)))]
    stated = next(filter(None, (_rate_in(note)[0] for note in notes)), None)
    if (given := reader.options.get("heating_rate")) and not (stated := _rate_in(str(given))[0]):
        raise InputError(f"heating_rate = '{given}' is not one", 'Write it like "10 K/min".')
    ramps = _ramps(grid, body, labels, stated, reader)
    if not ramps:
        if body.size >= 20 and len(roles) == 2 and {*roles} & {*reader.schema.responses}:
            rate = Option("heating_rate", Blank("RATE"), "pass")
            cause = "the table has temperatures but no times and no heating rate"
            remedy = Message(
                "It is never taken from a file's name. Export the time too, add a line"
                " 'heating rate: 10 K/min' above the table, or ",
                rate,
                ".",
            )
            if grid.sheet is None:
                raise asking(grid.error(cause, remedy))
        return None
    table = _long_table(grid, min(above), ramps, labels, reader)
    return (
        table,
        "There is no time column, so times follow from the heating rates in the labels, in K/min unless they"
        " say otherwise.",
    )


def _headers(grid: Grid, above: list[int], body: Indices) -> dict[int, str]:
    """A rate in an upper row covers the columns up to the next label."""
    columns = np.flatnonzero((grid.kinds[body] >= NUMBER).any(0)).tolist()
    parts: dict[int, list[str]] = {at: [] for at in columns}
    for row in above:
        covering = ""
        for at in columns:
            text = grid.text(row, at) or covering
            covering = text if _rate_in(text)[0] else ""
            parts[at].append(text)
    return {at: " ".join(filter(None, texts)) for at, texts in parts.items()}


def _rate_in(text: str) -> tuple[float | None, str]:
    """In K/min, and the text without it."""
    found = _WITH_UNIT.search(text) or _NAMED.search(text)
    if not found:
        return None, text
    rest = re.sub(r"[(\[]\s*[)\]]|\bat\s*$|@", "", f"{text[: found.start()]} {text[found.end() :]}")
    rate = float(found["value"].replace(",", ".")) / _MINUTES[(found["per"] or "min").lower()]
    return rate or None, rest.strip(" _,;:-")


def _label(text: str, chosen: str | None, reader: Reader) -> _Label:
    rate, rest = _rate_in(text)
    return _Label(rest, rate, reader.heading(text if text in reader.assigned else rest, chosen))


def _ramps(
    grid: Grid, body: Indices, labels: dict[int, _Label], stated: float | None, reader: Reader
) -> list[_Ramp]:
    listed = next(
        ((at, found) for at, label in labels.items() if (found := _RATE_COLUMN.fullmatch(label.rest))), None
    )
    axes = [at for at, label in labels.items() if label.heading.role == "temperature"]
    free = [
        at for at, label in labels.items() if not label.heading.derived and not (listed and at == listed[0])
    ]
    responses = [at for at in free if labels[at].heading.role in reader.schema.responses] or [
        at for at in free if labels[at].heading.role is None and labels[at].rate
    ]
    ramps = []
    for response in (at for at in responses if labels[at].heading.role == labels[responses[0]].heading.role):
        axis = max((at for at in axes if at < response), default=axes[0])
        rows = body[(grid.kinds[body, axis] >= NUMBER) & (grid.kinds[body, response] != EMPTY)]
        rates = np.full(rows.size, labels[response].rate or labels[axis].rate or stated or np.nan)
        if listed and not labels[response].rate:
            rates = _filled_down(grid.values[rows, listed[0]]) / _MINUTES[(listed[1]["per"] or "min").lower()]
        elif np.isnan(rates).all():
            rates = _rates_in_names(grid, rows)
        for rate in dict.fromkeys(rates[rates > 0].tolist()):
            own = rows[rates == rate]
            temperatures = grid.values[own, axis]
            # A repeat at the same rate starts again from the bottom.
            restarts = np.flatnonzero(np.diff(temperatures) < -0.5 * np.ptp(temperatures)) + 1
            ramps += [_Ramp(part, axis, response, rate) for part in np.split(own, restarts)]
    return ramps


def _rates_in_names(grid: Grid, rows: Indices) -> Array:
    """From a column that names each row's run, as in "10 K/min"."""
    for at in range(grid.width):
        codes = np.where(grid.kinds[rows, at] == NUMBER, 0, grid.codes[rows, at])
        rates = {code: _rate_in(text)[0] for code, text in grid.distinct_texts(codes).items()}
        if rates and all(rates.values()):
            return _filled_down(np.array([rates.get(code, np.nan) for code in codes.tolist()]))
    return np.full(rows.size, np.nan)


def _filled_down(values: Array) -> Array:
    return values[np.maximum.accumulate(np.where(np.isfinite(values), np.arange(values.size), 0))]


def _long_table(grid: Grid, top: int, ramps: list[_Ramp], labels: dict[int, _Label], reader: Reader) -> Grid:
    ramps = [_heating_only(grid, ramp, reader) for ramp in ramps]
    height, width = top + 1 + sum(ramp.rows.size for ramp in ramps), max(grid.width, 4)
    limits.check_shape(height, width, grid.file, grid.sheet)
    rows, columns = np.indices((height, width))
    columns = np.minimum(columns, grid.width - 1)
    rows[top + 1 :] = np.concatenate([ramp.rows for ramp in ramps])[:, None]
    sources = [[ramp.temperature] * 3 + [ramp.response] for ramp in ramps]
    columns[top + 1 :, :4] = np.repeat(sources, [ramp.rows.size for ramp in ramps], axis=0)
    table = grid.rearranged(rows, columns)
    for layer, blank in ((table.kinds, EMPTY), (table.values, np.nan), (table.codes, 0)):
        layer[top:, 4:] = layer[:top, grid.width :] = layer[top:, :2] = blank
    first = ramps[0]
    temperature, per_degree = _temperature_header(
        labels[first.temperature], grid.values[first.rows, first.temperature], grid, reader
    )
    response = labels[first.response]
    named = (
        response.rest
        if response.heading.role
        else _response_header(response, grid.values[first.rows, first.response], grid, reader)
    )
    for at, header in enumerate(("run", "time (min)", temperature, named)):
        table.put_texts(top, at, [header])
    if reader.assigned and response.heading.role:
        table.roles = dict(enumerate(("run", "time", "temperature", response.heading.role)))
    names, times = [], []
    for place, ramp in enumerate(ramps):
        repeat = sum(other.rate == ramp.rate for other in ramps[: place + 1])
        names += [f"{ramp.rate:g} K/min" + f", repeat {repeat}" * (repeat > 1)] * ramp.rows.size
        degrees = grid.values[ramp.rows, ramp.temperature]
        times.append((degrees - degrees.min()) * per_degree / ramp.rate)
    table.put_texts(top + 1, 0, names)
    table.put_numbers(top + 1, 1, np.concatenate(times))
    return table


def _heating_only(grid: Grid, ramp: _Ramp, reader: Reader) -> _Ramp:
    temperatures = grid.values[ramp.rows, ramp.temperature]
    end = int(temperatures.argmax()) + 1
    if end in (1, ramp.rows.size):
        return ramp
    reader.log.skip(
        grid.place,
        f"{ramp.rows.size - end:,} rows after the top of the ramp at {ramp.rate:g} K/min have no time",
    )
    return ramp._replace(rows=ramp.rows[:end])


def _temperature_header(label: _Label, values: Array, grid: Grid, reader: Reader) -> tuple[str, float]:
    """And the kelvins in one of its degrees."""
    if found := unit_among(reader.unit("temperature") or label.heading.unit, ("temperature",)):
        return f"temperature ({found[1].symbol})", found[1].factor
    if values.min() >= _COLDEST_START:
        return "temperature", 1.0
    reader.log.assume(
        f"The temperatures have no unit; they start at {values.min():.0f}, so they are read as °C.",
        grid.place,
    )
    return "temperature (°C)", 1.0


def _response_header(label: _Label, values: Array, grid: Grid, reader: Reader) -> str:
    values = values[np.isfinite(values)]
    first, last = (values[0], values[-1]) if values.size else (0.0, 0.0)
    if abs(first) < 0.1 * last and last < 105:
        header = "conversion (%)" if last > 1.5 else "conversion"
    else:
        header = "mass (%)" if 90 < first < 110 or "%" in label.rest else "mass"
    reader.log.assume(f"Columns that are headed only by a heating rate were read as {header}.", grid.place)
    return header
