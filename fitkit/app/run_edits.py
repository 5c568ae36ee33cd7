"""What was entered for single runs and points, and the options that it amounts to.

A run's name changes with its units and with the files beside it, and its readings change when its file is
corrected. So an entry knows its run by both, and follows whichever stays.
"""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import DownerTable, Study
from fitkit._core.units import Unit
from fitkit._render.display import Display

RUN = "run:"
# What an entry says of its run. POINT is followed by the point's number, and SET by a condition.
OUT, NAME, SERIES_NAME, POINT, SET = "out", "name", "series", "point ", "set "
_ENTRY = re.compile(rf"{RUN}(\[.*?\"\]) (out|name|series|point [1-9]\d{{0,8}}|set .+)")


class RunKey(NamedTuple):
    series: str
    name: str
    shape: str  # of its readings, whatever their units

    def entry(self, what: str = "") -> str:
        return f"{RUN}{json.dumps(self)} {what}"


@dataclass(frozen=True, eq=False)
class EditedRun:
    key: RunKey
    axis: Array
    numbers: Array  # of its points, as the option `exclude` counts them
    edits: dict[str, str] = field(default_factory=dict)

    @property
    def points_out(self) -> list[int]:
        return sorted(int(what.removeprefix(POINT)) - 1 for what in self.edits if what.startswith(POINT))


RunsByName = Mapping[tuple[str, str], EditedRun]  # by series and name, as they are fitted


@dataclass(frozen=True)
class Edits:
    runs: Sequence[EditedRun] = ()
    unmatched: Sequence[str] = ()  # entries whose run or point is not in the data now

    @property
    def entries(self) -> dict[str, str]:
        return {run.key.entry(what): text for run in self.runs for what, text in run.edits.items()}

    def names(self) -> list[tuple[str, str]]:
        """Each run's series and name once runs have moved, as the reader gives them."""
        moved = [(run.edits.get(SERIES_NAME, run.key.series), run.key.name) for run in self.runs]
        counts = Counter(moved)
        return [
            (series, f"{run.key.series}, {name}" if counts[series, name] > 1 else name)
            for run, (series, name) in zip(self.runs, moved, strict=True)
        ]

    def titles(self) -> list[str]:
        return _titles(self.names())

    def options(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {"group": [], "conditions": [], "exclude": [], "rename": []}
        as_read = _titles([run.key[:2] for run in self.runs])
        for run, was, title in zip(self.runs, as_read, self.titles(), strict=True):
            if SERIES_NAME in run.edits:
                found["group"].append(f"{run.edits[SERIES_NAME]}={was}")
            if OUT in run.edits:
                found["exclude"].append(title)
                continue
            for what, text in run.edits.items():
                if what == NAME:
                    found["rename"].append(f"{title} -> {text}")
                elif what.startswith(SET):
                    found["conditions"].append(f"{title}: {what.removeprefix(SET)}={text}")
            for index in run.points_out:
                is_alone = np.count_nonzero(run.axis == run.axis[index]) == 1
                place = run.edits[f"{POINT}{index + 1}"]
                found["exclude"].append(
                    f"{title} @ {place}" if is_alone else f"{title} point {run.numbers[index]:.0f}"
                )
        return {name: texts for name, texts in found.items() if texts}


def _titles(names: Sequence[tuple[str, str]]) -> list[str]:
    several = len({series for series, _ in names}) > 1
    return [f"{series} / {name}" if several else name for series, name in names]


def settle(entries: Mapping[str, str], table: Study | DownerTable) -> Edits:
    """Gives each entry to its run in `table`, which was read without them."""
    runs, unit = _runs(table)
    unmatched = []
    for entry, text in entries.items():
        key, what = _parsed(entry)
        run = _run_for(key, runs)
        if run and what.startswith(POINT):
            index = _point_for(int(what.removeprefix(POINT)) - 1, text, key.shape == run.key.shape, run, unit)
            if index is not None:
                run.edits[f"{POINT}{index + 1}"] = f"{unit.from_si(run.axis[index]):.10g} {unit.symbol}"
                continue
        elif run:
            run.edits[what] = text
            continue
        unmatched.append(entry)
    return Edits(runs, unmatched)


def described(entry: str, text: str) -> str:
    key, what = _parsed(entry)
    if what.startswith(POINT):
        return f"{key.name} @ {text}"
    return f"{key.name} left out" if what == OUT else f"{key.name}: {what.removeprefix(SET)} {text}"


def _parsed(entry: str) -> tuple[RunKey, str]:
    found = _ENTRY.fullmatch(entry)
    try:
        return RunKey(*map(str, json.loads(found[1] if found else ""))), found[2] if found else ""
    except (TypeError, ValueError, RecursionError):
        return RunKey("", "", ""), ""


def _runs(table: Study | DownerTable) -> tuple[list[EditedRun], Unit]:
    if isinstance(table, Study):
        unit = Display(table).time.unit
        curves = [
            (each.name, run.name, run.time, run.conversion, np.arange(1.0, run.time.size + 1))
            for each in table.series
            for run in each.runs
        ]
    else:
        unit = table.units["length"]
        curves = [
            ("", name, table.length[rows], table.conversion[rows], table.number[rows])
            for name, rows in table.rows.items()
        ]
    return [EditedRun(RunKey(series, name, _shape(x, y)), x, at) for series, name, x, y, at in curves], unit


def _shape(*columns: Array) -> str:
    size = columns[0].size
    weights = np.sin(np.arange(1, size + 1))
    spreads = [np.nan_to_num(values - values[0]) for values in columns] if size > 2 else []
    return " ".join(f"{each @ weights / (np.abs(each).max() or 1):.7g}" for each in spreads)


def _run_for(key: RunKey, runs: Sequence[EditedRun]) -> EditedRun | None:
    alike = [run for run in runs if key.shape and run.key.shape == key.shape]
    for found in (
        [run for run in alike if run.key == key],
        alike,
        [run for run in alike if run.key.name == key.name],
        [run for run in runs if run.key[:2] == key[:2]],
    ):
        if len(found) == 1:
            return found[0]
    return None


def _point_for(index: int, place: str, is_same_run: bool, run: EditedRun, unit: Unit) -> int | None:
    if is_same_run:
        return index if index < run.axis.size else None
    try:
        there = np.flatnonzero(np.isclose(unit.from_si(run.axis), float(place.partition(" ")[0]), 1e-9, 0))
    except ValueError:
        return None
    return int(there[0]) if there.size == 1 else None
