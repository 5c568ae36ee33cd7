"""A study in the user's own units and words."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from fitkit._core.study import SOLID_LIQUID, Run, Study, was_varied
from fitkit._core.units import Unit
from fitkit._render.numbers import PERCENT, format_number, format_quantity

_SI_SYMBOLS = {
    "time": "s",
    "size": "m",
    "temperature": "K",
    "stirring": "1/s",
    "velocity": "m/s",
    "molar concentration": "mol/m³",
    "density": "kg/m³",
    "pressure": "Pa",
    SOLID_LIQUID: "kg/m³",
}
_LONGEST_NAME = 30
_AS_TYPED = str.maketrans("µμ−–", "uu--", "°")


@dataclass(frozen=True)
class Scale:
    name: str
    unit: Unit

    @property
    def header(self) -> str:
        return f"{self.name} ({self.unit.symbol})" if self.unit.symbol else self.name

    def __call__(self, value: Any) -> Any:
        """From SI to the user's unit."""
        return self.unit.from_si(value)

    def text(self, value: float | None, digits: int = 4) -> str:
        return format_quantity(value, self.unit, digits)


def condition_of(run: Run, condition: str) -> float | None:
    return run.conditions.get(condition)


class Display:
    def __init__(self, study: Study) -> None:
        self.study = study
        flow = study.kind == "flow"
        self.time = Scale("mean residence time" if flow else "time", self._unit("time"))
        self.conversion = Scale(
            "mean conversion" if flow else "conversion", PERCENT if study.percent else Unit("")
        )
        if layer := study.layer:
            self.conversion = Scale(layer.name, Unit(layer.unit.symbol, layer.unit.factor / layer.largest))
        size = self._unit("size")
        # Sizes are held as radii, so a diameter is a radius in a unit half as long.
        diameter = Scale("diameter", Unit(size.symbol, size.factor / 2))
        self.conditions = {
            "temperature": Scale("temperature", self._unit("temperature")),
            "size": diameter if study.size_is_diameter else Scale("radius", size),
            "concentration": Scale(
                "pressure" if study.concentration_kind == "pressure" else "concentration",
                self._unit("concentration", study.concentration_kind),
            ),
            "stirring": Scale("stirring", self._unit("stirring")),
            "velocity": Scale("velocity", self._unit("velocity")),
            "supply": Scale("supply", Unit("")),
            "saturation": Scale("saturation", PERCENT),
        }
        further = (name for run in self.runs for name in run.further)
        self._further = {name: Scale(name, self._unit(name)) for name in further}
        self.conditions |= self._further

    def _unit(self, role: str, dimension: str | None = None) -> Unit:
        return self.study.units.get(role) or Unit(_SI_SYMBOLS.get(dimension or role, ""))

    @cached_property
    def runs(self) -> list[Run]:
        return [run for series in self.study.series for run in series.runs]

    @cached_property
    def levels(self) -> dict[str, list[float]]:
        """The distinct values, ascending, of each condition that the input gives."""
        found = {
            name: _distinct(self.runs, name, quantity.text) for name, quantity in self.conditions.items()
        }
        return {name: values for name, values in found.items() if values}

    @cached_property
    def varied(self) -> list[str]:
        return [name for name, values in self.levels.items() if was_varied(name, values[0], values[-1])]

    def levels_of(self, run: Run) -> dict[str, int]:
        """Its place among the settings of each varied condition; −1 where it has none."""
        known = run.conditions
        return {
            name: bisect(self._settings[name], known[name]) if name in known else -1 for name in self.varied
        }

    @cached_property
    def _settings(self) -> dict[str, list[float]]:
        """Where each condition's next setting begins. Values as close as a thermostat keeps them are one."""
        return {
            name: [
                (low + high) / 2
                for low, high in pairwise(self.levels[name])
                if high - low > (0.9 if name == "temperature" else 0.01 * high)
            ]
            for name in self.varied
        }

    @cached_property
    def centre(self) -> dict[str, Run]:
        """Where one factor is varied at a time: for each, a run with the value that most runs have."""
        usual: dict[str, Run] = {}
        for name in self.varied if len(self.varied) > 1 else ():
            texts = [self.condition_text(run, name) for run in self.runs]
            text, count = Counter(texts).most_common(1)[0]
            usual |= {name: self.runs[texts.index(text)]} if count > len(texts) / 2 else {}
        return usual

    @cached_property
    def unnamed_conditions(self) -> list[str]:
        """The varied conditions that neither the runs' names nor the centre already state."""
        return [name for name in self.varied if not all(self._is_said(run, name) for run in self.runs)]

    def unsaid(self, run: Run) -> list[str]:
        return [name for name in self.unnamed_conditions if not self._is_central(run, name)]

    def _is_central(self, run: Run, name: str) -> bool:
        return name in self.centre and self.condition_text(run, name) == self.condition_text(
            self.centre[name], name
        )

    def _is_said(self, run: Run, condition: str) -> bool:
        """As fitkit would write it, or as people type it: "60C", "1.0 M", "90 um"."""
        number, _, unit = self.condition_text(run, condition).translate(_AS_TYPED).partition(" ")
        pattern = rf"(?<![\w.-]){re.escape(number)}(?:\.0+)? ?{re.escape(unit)}(?![^\W_]|\.\d)"
        return self._is_central(run, condition) or bool(re.search(pattern, run.name.translate(_AS_TYPED)))

    def condition_text(self, run: Run, condition: str) -> str:
        scale = self.conditions[condition]
        if condition == "size" and run.size_range and run.size_range[0]:
            fine, coarse = (format_number(scale(end), 4) for end in run.size_range)
            return (
                f"−{coarse}+{fine} {scale.unit.symbol}"
                if self.study.cuts_have_signs
                else f"{fine}–{coarse} {scale.unit.symbol}"
            )
        return scale.text(condition_of(run, condition))

    def condition_label(self, run: Run, condition: str) -> str:
        """With the condition's name, where the unit alone would not tell it from the concentration."""
        is_plain = condition not in self._further and condition not in ("supply", "saturation")
        name = "" if is_plain else "S/L " if condition == SOLID_LIQUID else f"{condition} "
        return name + self.condition_text(run, condition)

    @cached_property
    def _name_length(self) -> int | None:
        """How much of the runs' names tells them apart, when they are too long for a table."""
        names = {run.name for run in self.runs}
        if max(map(len, names)) <= _LONGEST_NAME:
            return None
        lengths = range(14, _LONGEST_NAME)
        return next(
            (length for length in lengths if len({name[:length] for name in names}) == len(names)), None
        )

    def short_name(self, run: Run) -> str:
        start = run.name[: self._name_length]
        return run.name if len(run.name) <= max(len(start) + 1, 20) else f"{start}…"

    def run_label(self, run: Run) -> str:
        return ", ".join(
            [self.short_name(run), *(self.condition_label(run, name) for name in self.unsaid(run))]
        )

    def scope(self) -> str:
        """The conditions, as in "temperature 50 °C to 90 °C; diameter 90 µm"."""
        spans = []
        for name, values in self.levels.items():
            quantity = self.conditions[name]
            ends = dict.fromkeys(map(quantity.text, (values[0], values[-1])))
            spans.append(f"{quantity.name} {' to '.join(ends)}")
        return "; ".join(spans)


def _distinct(runs: Iterable[Run], condition: str, text: Callable[[float], str]) -> list[float]:
    values = (condition_of(run, condition) for run in runs)
    return sorted({text(value): value for value in values if value is not None}.values())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
