"""Choosing the points of one run to fit, and saying so."""

from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.units import Unit
from fitkit._messages import Message, Option
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.responses import CONVERSIONS
from fitkit._reading.reader import Reader
from fitkit._reading.runs.hold import (
    STEADY,
    Hold,
    after_gas_switch,
    find_holds,
    is_isothermal,
    reacting_hold,
    temperature_bounds,
    window_bounds,
)

_NOTABLE = 5.0  # K


class Window(NamedTuple):
    used: Mask
    start: float = 0.0
    isothermal: bool = True


class Record(NamedTuple):
    """One run's points, sorted by time."""

    name: str
    curve: Curve
    time: Array
    signal: Array
    temperature: Array | None

    @property
    def is_whole_mass(self) -> bool:
        """Some balances log the change from zero under the same header as the mass."""
        return self.curve.response.role == "mass" and self.signal[0] > 0.3 * np.abs(self.signal).max()

    @property
    def temperature_range(self) -> tuple[float, float]:
        logged = np.array([np.nan]) if self.temperature is None else self.temperature
        return float(logged.min()), float(logged.max())

    def at(self, seconds: float) -> str:
        return shown(seconds, self.curve.axis.unit, 5)

    def degrees(self, kelvin: float) -> str:
        return shown(kelvin, self.curve.conditions["temperature"].unit)


def shown(value: float, unit: Unit, digits: int = 4) -> str:
    return f"{float(f'{unit.from_si(value):.{digits}g}'):.10g} {unit.symbol}".strip()


def choose_window(record: Record, reader: Reader) -> Window:
    temperature = record.temperature
    is_heated = temperature is not None and np.ptp(temperature) > STEADY
    if "window" in reader.options and not temperature_bounds(reader.options["window"]):
        window = _chosen(record, is_heated, reader)
    elif temperature is not None and is_heated:
        window = _held(record, find_holds(record.time, temperature), reader)
    elif temperature is not None and record.curve.block.grid.gas_switches:
        window = _held(record, [Hold(0, len(temperature), float(temperature.mean()))], reader)
    else:
        window = Window(record.time >= 0)
        if not window.used.all():
            reader.log.skip(
                f"run '{record.name}'",
                f"{np.count_nonzero(~window.used)} points before time zero are not fitted",
            )
    if (
        temperature is not None
        and window.isothermal
        and window.used.any()
        and np.ptp(temperature[window.used]) > _NOTABLE
    ):
        low, high = (record.degrees(end(temperature[window.used])) for end in (np.min, np.max))
        reader.log.warn(
            f"In run '{record.name}' the temperature moves between {low} and {high} over the fitted points."
        )
    return window


def inside_window(record: Record, reader: Reader) -> Mask:
    """For a window in time."""
    first, last = window_bounds(reader.options["window"], record.curve.axis.unit)
    slack = 1e-9 * np.abs(record.time)
    return (record.time >= first - slack) & (record.time <= last + slack)


def starts_at_gas_switch(record: Record) -> bool:
    if record.temperature is None or not record.curve.block.grid.gas_switches:
        return False
    hold = reacting_hold(find_holds(record.time, record.temperature), record.signal)
    return hold is not None and after_gas_switch(hold, record.time, record.signal, _switches(record)) != hold


def _switches(record: Record) -> Array:
    return record.curve.axis.unit.to_si(np.array(record.curve.block.grid.gas_switches))


def _chosen(record: Record, is_heated: bool, reader: Reader) -> Window:
    first, _ = window_bounds(reader.options["window"], record.curve.axis.unit)
    time, used = record.time, inside_window(record, reader)
    if not used.any():
        raise record.curve.block.grid.error(
            f"the window holds no point of run '{record.name}',"
            f" which lasts from {record.at(time[0])} to {record.at(time[-1])}",
            Message("Choose another ", Option("window"), "."),
        )
    restarts_clock = (
        np.isfinite(first)
        and first > time[0]
        and (is_heated or record.curve.response.role.startswith("mass"))
    )
    start = float(time[used][0]) if restarts_clock else 0.0
    used &= time >= start
    if not used.all():
        reader.log.skip(
            f"run '{record.name}'", f"{np.count_nonzero(~used):,} points outside the window are not fitted"
        )
    if restarts_clock:
        reader.log.assume("The reaction is taken to start where the window does.")
    steady = record.temperature is None or not used.any() or is_isothermal(time, record.temperature, used)
    return Window(used, start, steady)


def _held(record: Record, holds: list[Hold], reader: Reader) -> Window:
    time, curve = record.time, record.curve
    hold = reacting_hold(holds, record.signal)
    if hold is None:
        return Window(time >= 0, isothermal=False)
    chosen = after_gas_switch(hold, time, record.signal, _switches(record))
    used = np.zeros(len(time), bool)
    used[chosen.first : chosen.end] = True
    others = [
        f"{record.degrees(each.level)} from {record.at(time[each.first])}"
        for each in holds
        if each != hold and abs(each.level - hold.level) > STEADY
    ]
    reader.log.assume(
        f"Run '{record.name}' is fitted over its hold at {record.degrees(hold.level)}, from"
        f" {'the gas switch at ' * (chosen != hold)}{record.at(time[chosen.first])} to"
        f" {record.at(time[chosen.end - 1])}"
        + (f"; less happens in its other holds ({', '.join(others[:5])})" if others else "")
        + Message(". ", Option("window"), " chooses another.")
    )
    if not used.all():
        reader.log.skip(
            f"run '{record.name}'", f"{np.count_nonzero(~used):,} points outside the hold are not fitted"
        )
    if chosen.first and curve.response.role in CONVERSIONS and record.signal[chosen.first] > 0.02:
        reader.log.warn(
            f"Run '{record.name}' was already {record.signal[chosen.first]:.0%} converted before the hold."
        )
    return Window(used, float(time[chosen.first]) if chosen.first else 0.0)
