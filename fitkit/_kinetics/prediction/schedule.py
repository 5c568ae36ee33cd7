"""A temperature programme as it is typed: "25 C; 10 K/min to 600 C; hold 30 min"."""

import re
from typing import Any, NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import Unit, parse_quantity, split_quantity
from fitkit.errors import InputError

EXAMPLE = "25 C; 10 K/min to 600 C; hold 30 min"
_REMEDY = f'Give the first temperature and then each step, as in "{EXAMPLE}; 300 C in 20 min".'
_HOLD = re.compile(r"hold (?:for )?(.+)", re.IGNORECASE)
_RAMP = re.compile(r"[-−]?(\S+?) ?(?:K|[°º]? ?C) ?/ ?(\w+) to (.+)")
_TIMED = re.compile(r"(?:to )?(.+) in (.+)")
_MOMENTS = 400


class Schedule(NamedTuple):
    """Straight between its corners."""

    time: Array  # s
    temperature: Array  # K
    unit: Unit  # of the first temperature

    def at(self, time: Any) -> Any:
        return np.interp(time, self.time, self.temperature)

    @property
    def moments(self) -> Array:
        """Through every step, however short, and closer at its start, where a hot solid reacts."""
        shares = np.linspace(0, 1, max(_MOMENTS // (self.time.size - 1), 10)) ** 1.5
        return np.unique(
            np.interp(np.arange(self.time.size - 1)[:, None] + shares, range(self.time.size), self.time)
        )


def read_schedule(text: str) -> Schedule:
    first, *steps = (step.strip() for step in re.split(r";|,\s", text.strip(" ;")))
    if not steps:
        raise InputError(f"the programme '{text}' lacks its first temperature or its steps", _REMEDY)
    start, unit = split_quantity(first, "temperature", "the programme's first temperature")
    times, kelvins = [0.0], [start]
    for step in steps:
        seconds, end = _step(step, kelvins[-1])
        if not (0 < seconds < np.inf and min(end, start) > 0):
            raise InputError(f"the programme's step '{step}' is not possible", _REMEDY)
        times.append(times[-1] + seconds)
        kelvins.append(end)
    return Schedule(np.array(times), np.array(kelvins), unit)


def _step(step: str, start: float) -> tuple[float, float]:
    """How long it lasts, and the temperature at its end."""
    name = f"the programme's step '{step}'"
    if found := _HOLD.fullmatch(step):
        return parse_quantity(found[1], "time", name), start
    if found := _RAMP.fullmatch(step):
        rate = parse_quantity(f"{found[1]} K", "temperature", name) / parse_quantity(
            f"1 {found[2]}", "time", name
        )
        end = parse_quantity(found[3], "temperature", name)
        return abs(end - start) / rate if rate else np.inf, end
    if found := _TIMED.fullmatch(step):
        return parse_quantity(found[2], "time", name), parse_quantity(found[1], "temperature", name)
    raise InputError(f"{name} is neither a ramp nor a hold", _REMEDY)
