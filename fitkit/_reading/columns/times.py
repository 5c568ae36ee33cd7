"""A time column in seconds, whether it holds numbers, clock readings or timestamps."""

import re
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import Unit
from fitkit._messages import Message, Option
from fitkit._reading.columns.numbers import column_numbers, leave_out_cells
from fitkit._reading.columns.quantities import Quantity, missing_unit, read_quantity, stated_unit
from fitkit._reading.reader import Reader
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.cells import NUMBER, TIME, plain, read_cell
from fitkit._reading.text.clock import DAY, clock_seconds, has_two_fields, iso_timestamp, timestamp
from fitkit._reading.text.spelled_units import units_spelled
from fitkit.errors import asking

MOMENT = "moment"  # the dimension of times whose zero is not the start of the run
_MINUTE, _HOUR = Unit("min", 60.0), Unit("h", 3600.0)
_TIME_OF_DAY = words.pattern(words.TIME_OF_DAY)
_STAMP = words.pattern(f"timestamp, datetime, {words.DATE}")
_ELAPSED = words.pattern("elapsed, duration, dauer, durée")
_EARLIEST = 5 * 3600.0  # s; a clock that starts before five in the morning is a stopwatch
_WHOLE_MINUTES = re.compile(r"\d+:\d\d:00")
_EPOCH = 1e9  # s; Unix time has been larger since 2001


def read_times(block: Block, column: Column, role: str, reader: Reader) -> Quantity:
    if (stamps := _stamps_in_bulk(block, column)) is not None:
        _, shown = stated_unit(column, role, reader) or (None, _unit_to_show(stamps))
        return Quantity(role, stamps, MOMENT, shown)
    on_clock = ((block.kinds(column) == TIME) & np.isnan(block.values(column))).nonzero()[0]
    if not on_clock.size:
        quantity = read_quantity(block, column, role, reader)
        if _are_serial_days(column, quantity):
            return Quantity(
                role, block.values(column) * DAY, MOMENT, _unit_to_show(block.values(column) * DAY)
            )
        if quantity.dimension is None:
            raise missing_unit(block, column, role, reader)
        return (
            replace(quantity, dimension=MOMENT)
            if np.nanmin(quantity.values, initial=np.inf) > _EPOCH
            else quantity
        )
    _, unit = stated_unit(column, role, reader) or (None, None)
    texts = [plain(text) for text in block.texts(column)]
    clocks = {position: texts[position] for position in on_clock.tolist()}
    values = _typed_numbers(block, column, unit, reader)
    is_stamp = np.zeros(len(values), bool)
    is_stamp[on_clock] = [clock_seconds(text) is None for text in clocks.values()]
    is_elapsed = (block.kinds(column) >= NUMBER) & ~is_stamp
    if is_stamp.sum() >= is_elapsed.sum():
        leave_out_cells(block, column, values, is_elapsed, reader, "is not a date like the others")
        values[is_stamp] = _timestamps(
            block, column, {at: clocks[at] for at in is_stamp.nonzero()[0].tolist()}, reader
        )
        return Quantity(role, values, MOMENT, unit or _unit_to_show(values))
    leave_out_cells(block, column, values, is_stamp, reader, "is a date among elapsed times")
    clocks = {position: text for position, text in clocks.items() if not is_stamp[position]}
    if not clocks:
        if unit is None:
            raise missing_unit(block, column, role, reader)
        return Quantity(role, values, "time", unit)
    clocks = _as_typed(block, column, clocks, unit, reader)
    in_minutes = _leads_with_minutes(block, column, clocks, unit, reader)
    values[list(clocks)] = [clock_seconds(text, in_minutes) for text in clocks.values()]
    dimension = MOMENT if _place_in_day(block, column, values, texts, reader) else "time"
    return Quantity(role, values, dimension, unit or _unit_to_show(values))


def _stamps_in_bulk(block: Block, column: Column) -> Array | None:
    bulk = block.grid.unspelled.get(column.index)
    if bulk is None or bulk.seconds is None:
        return None
    seconds = np.full(block.grid.height, np.nan)
    seconds[bulk.top : bulk.top + len(bulk.seconds)] = bulk.seconds
    for row in block.rows[np.isnan(seconds[block.rows])].tolist():
        seconds[row] = iso_timestamp(block.grid.text(row, column.index))
    return None if np.isnan(seconds[block.rows]).any() else seconds[block.rows]


def _are_serial_days(column: Column, quantity: Quantity) -> bool:
    """A spreadsheet's dates that have lost their format."""
    is_dated = quantity.unit.symbol == "d" or (
        not quantity.dimension and _STAMP.search(words.fold(column.header))
    )
    days = quantity.unit.from_si(quantity.values[np.isfinite(quantity.values)])
    return bool(is_dated and days.size and days.min() > 30_000 and days.max() < 80_000)


def _typed_numbers(block: Block, column: Column, unit: Unit | None, reader: Reader) -> Array:
    """The cells that are not clock readings: a plain 0, or "10 min"."""
    values = column_numbers(block, column, reader, (TIME,))
    wrong = np.zeros(len(values), bool)
    for position in np.isfinite(values).nonzero()[0].tolist():
        cell = read_cell(block.grid.text(block.rows[position], column.index))
        own = units_spelled(cell.unit).get("time", unit) if cell.unit else unit
        wrong[position] = values[position] and own is None
        values[position] *= own.factor if own else 1
    if wrong.sum() > len(values) / 2:
        raise missing_unit(block, column, "time", reader)
    leave_out_cells(block, column, values, wrong, reader, "has no unit, unlike the other times")
    return values


def _as_typed(
    block: Block, column: Column, clocks: dict[int, str], unit: Unit | None, reader: Reader
) -> dict[int, str]:
    """A spreadsheet stores a typed 5:00 as five hours, even under a header in minutes."""
    if unit is None or unit.factor >= _HOUR.factor or not all(map(_WHOLE_MINUTES.fullmatch, clocks.values())):
        return clocks
    seconds = np.array([clock_seconds(text) for text in clocks.values()], float)
    if np.median(seconds) <= _HOUR.factor or _starts_late(seconds) or _is_time_of_day(block, column):
        return clocks
    example, place = list(clocks.values())[-1], block.grid.place
    doubt = (
        f"'{column.title}' is headed {unit.symbol} but holds times such as {example}, as when a"
        " spreadsheet takes a typed 5:00 for five hours"
    )
    if block.grid.delimiter or np.mean(seconds[seconds > 0] >= _HOUR.factor) < 0.8:
        reader.log.warn(
            f"{doubt}. They were read as hours; if they are minutes, type them as plain numbers.", place
        )
        return clocks
    option = Option("time_unit", "h", verb="pass")
    reader.log.warn(Message(f"{doubt}. They were read as minutes:seconds; for hours, ", option, "."), place)
    return {position: text.removesuffix(":00") for position, text in clocks.items()}


def _leads_with_minutes(
    block: Block, column: Column, clocks: dict[int, str], unit: Unit | None, reader: Reader
) -> bool:
    short = [position for position, text in clocks.items() if has_two_fields(text)]
    if not short:
        return False
    hours = np.array([clock_seconds(text) for text in clocks.values()])
    if unit is not None:
        in_minutes = unit.factor < _HOUR.factor
    elif (
        _is_time_of_day(block, column)
        or block.having("date")
        or _starts_late(hours)
        or any(re.search("[apd]", text, re.I) for text in clocks.values())
    ):
        in_minutes = False
    elif len(short) < len(clocks):
        in_minutes = True  # a stopwatch shows the hours once there are any
    else:
        long = Option("time_unit", "h", "Pass", "hours and minutes")
        remedy = Message(
            long, " for h:mm, or ", Option("time_unit", "min", label="minutes and seconds"), " for mm:ss."
        )
        cause = f"'{clocks[short[-1]]}' is either hours and minutes, or minutes and seconds"
        raise asking(block.grid.error(cause, remedy, (int(block.rows[short[-1]]), column.index)))
    form, other = ("minutes:seconds", "h") if in_minutes else ("hours:minutes", "min")
    reader.log.assume(
        Message(
            f"Times such as {clocks[short[-1]]} were read as {form}; ",
            Option("time_unit", other),
            " overrides.",
        ),
        block.grid.place,
    )
    return in_minutes


def _is_time_of_day(block: Block, column: Column) -> bool:
    return bool(_TIME_OF_DAY.search(words.fold(column.header)))


def _starts_late(seconds: Array) -> bool:
    unwrapped = _past_midnight(seconds)
    first, *second = np.unique(unwrapped if (np.diff(unwrapped) >= 0).all() else seconds)[:2]
    return bool(first >= max(_EARLIEST, 3 * (sum(second) - first)) and seconds.max() < DAY)


def _past_midnight(seconds: Array) -> Array:
    return seconds + DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -DAY / 2)


def _place_in_day(block: Block, column: Column, values: Array, texts: list[str], reader: Reader) -> bool:
    """Tells whether `values` are times of day, and if so adds the days that have passed."""
    if _ELAPSED.search(words.fold(column.header)):
        return False
    known = np.isfinite(values).nonzero()[0]
    if values[known].max() >= DAY or not (
        _starts_late(values[known])
        or _is_time_of_day(block, column)
        or re.search(r"[ap]\.?m", texts[known[0]], re.I)
    ):
        return False
    dates = [each for each in block.having("date") if block.kinds(each)[0] == TIME]
    if dates:
        written = (block.kinds(dates[0]) == TIME).nonzero()[0]
        days = _timestamps(
            block,
            dates[0],
            {at: plain(block.grid.text(block.rows[at], dates[0].index)) for at in written.tolist()},
            reader,
        )
        values += (days // DAY * DAY)[np.searchsorted(written, np.arange(len(values)), side="right") - 1]
    else:
        values[known] = _past_midnight(values[known])
    return True


def _timestamps(block: Block, column: Column, stamps: dict[int, str], reader: Reader) -> Array:
    first = next(iter(stamps.values()))
    is_day_first = re.match(r"\d{1,2}\.|\d{4}", first)
    orders = [reader.date_order] if reader.date_order else ["dmy"] if is_day_first else ["dmy", "mdy"]
    readings = [np.array([timestamp(text, order) for text in stamps.values()], float) for order in orders]
    valid = [reading for reading in readings if np.isfinite(reading).all()]
    if not valid:
        row = int(block.rows[list(stamps)[int(np.isnan(readings[0]).argmax())]])
        cause = f"'{block.grid.text(row, column.index)}' is not a date in the order of the others"
        raise block.grid.error(cause, "Correct it.", (row, column.index))
    if len(valid) == 2 and np.ptp(valid[0] - valid[1]) > 1:
        cause = f"the date in '{first}' may start with the day or with the month"
        day, month = (
            Option("date_order", "dmy", "Pass", "the day"),
            Option("date_order", "mdy", label="the month"),
        )
        at = int(block.rows[next(iter(stamps))]), column.index
        raise asking(block.grid.error(cause, Message(day, " or ", month, "."), at))
    return valid[0]


def _unit_to_show(values: Array) -> Unit:
    span = np.nanmax(values) - np.nanmin(values)
    if span > 10 * DAY:
        return Unit("d", DAY)
    return _HOUR if span > 6 * _HOUR.factor else _MINUTE if span > 5 * _MINUTE.factor else Unit("s")
