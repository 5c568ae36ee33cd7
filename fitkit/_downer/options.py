"""The options of a downer fit, checked as they are given."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from fitkit._core.phrases import suggest
from fitkit._core.units import parse_quantity
from fitkit._downer.regression.model import PLUG_FLOW_TANKS
from fitkit._messages import Message, Option
from fitkit.errors import InputError

_CHOICES = {
    "tanks_over": ("port", "column"),
    "holdup_model": ("qi", "slip"),
    "intercept": ("auto", "fit"),
    "errors": ("auto", "independent"),
}
_FIXABLE = {"c1": (1e-30, 1e30), "m": (-10.0, 10.0), "n": (1.0, math.inf), "intercept_s": (0.0, 1e9)}


@dataclass(frozen=True)
class DownerOptions:
    tanks: float | str = "free"  # or scan, plug or a number
    tanks_over: str = "port"
    height: str | None = None
    holdup_model: str = "qi"
    intercept: str = "auto"
    fix: Mapping[str, float | str] = field(default_factory=dict)
    errors: str = "auto"
    predict: Sequence[Mapping[str, Any]] = ()

    def __post_init__(self) -> None:
        for name, known in _CHOICES.items():
            if (given := getattr(self, name)) not in known:
                remedy = suggest(given, known)
                if name == "intercept":
                    remedy += Message(
                        " To hold it at a value, ",
                        Option("fix", {"intercept_s": 0.006}, verb="pass"),
                        ", say.",
                    )
                raise InputError(f"{name} = '{given}' is not known", remedy)
        object.__setattr__(self, "tanks", _tanks(self.tanks))
        object.__setattr__(self, "fix", _fixed(self.fix))
        object.__setattr__(self, "predict", _requests(self.predict))
        if "n" in self.fix and self.tanks != "free":
            raise InputError("n is given twice, by tanks and by fix", "Give one of them.")
        if "intercept_s" in self.fix and self.intercept == "fit":
            raise InputError("the intercept cannot be both fitted and fixed", "Drop one of the two options.")
        if self.height is not None and self.tanks_over != "column":
            raise InputError(
                "height matters only when the tanks fill the column",
                Message(Option("tanks_over", "column", verb="Pass"), ", or drop ", Option("height"), "."),
            )
        if self.height_m is not None and self.height_m <= 0:
            raise InputError(f"height = {self.height} is not positive", "Give the column's full height.")

    @property
    def height_m(self) -> float | None:
        return None if self.height is None else parse_quantity(self.height, "length", "height")

    @property
    def held(self) -> dict[str, float]:
        """The values that these options fix, by the names of the result."""
        held = {name: float(value) for name, value in self.fix.items()}
        if self.tanks not in ("free", "scan"):
            held["n"] = PLUG_FLOW_TANKS if self.tanks == "plug" else float(self.tanks)
        return held


def plain_number(given: object) -> float:
    """`given` as a number, or NaN when it is not one."""
    if isinstance(given, bool) or not isinstance(given, Real | str):
        return math.nan
    try:
        return float(given)
    except ValueError:
        return math.nan


def _tanks(given: object) -> float | str:
    if isinstance(given, str) and given in ("free", "scan", "plug"):
        return given
    number = plain_number(given)
    if not number >= 1:
        raise InputError(
            f"tanks = '{given}' is not a number of tanks", "Give a number from 1 up, or free, scan or plug."
        )
    return "plug" if number >= PLUG_FLOW_TANKS else number


def _fixed(given: object) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"fix = {given!r} does not pair names with values", 'Write it like {"m": 1}.')
    fixed = {}
    for written, value in given.items():
        name = "intercept_s" if written == "intercept" else written
        if name not in _FIXABLE:
            raise InputError(f"fix: a downer has no parameter '{written}'", suggest(written, _FIXABLE))
        number = plain_number(value)
        if name == "intercept_s" and isinstance(value, str) and math.isnan(number):
            number = parse_quantity(value, "time", name)
        low, high = _FIXABLE[name]
        if not low <= number <= high:
            raise InputError(f"fix: {name} cannot be {value}", f"Give a number from {low:g} to {high:g}.")
        fixed[name] = min(number, PLUG_FLOW_TANKS) if name == "n" else number
    return fixed


def _requests(given: object) -> tuple[dict[str, Any], ...]:
    requests = [given] if isinstance(given, Mapping) else given
    if not isinstance(requests, list | tuple) or not all(isinstance(one, Mapping) for one in requests):
        raise InputError(
            f"predict = {given!r} is not a list of conditions",
            'Write it like [{"gas_velocity": "3 m/s", "solids_flux": "15 kg/m2/s", "length": "5 m"}].',
        )
    return tuple(dict(one) for one in requests)
