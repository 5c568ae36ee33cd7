"""The `rename` option. It acts last, so every other option knows a run by the name that it was read under."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from fitkit._core.phrases import suggest
from fitkit._core.study import DownerTable, Study
from fitkit._reading.columns.exclude import names_run
from fitkit._reading.reader import as_texts
from fitkit.errors import InputError

_Table = TypeVar("_Table", bound=Study | DownerTable)


def renamed(table: _Table, given: Any) -> _Table:
    if not given:
        return table
    names = {run: run[1] for run in run_keys(table)}
    notes: list[str] = []
    for text in as_texts(given):
        entry, _, name = (part.strip() for part in text.rpartition("->"))
        if not entry or not name:
            raise InputError(f"rename = '{text}' lacks a name", 'Write it like "run 2 -> fine grind".')
        runs = [run for run in names if names_run(entry, *run)]
        if not runs:
            known = dict.fromkeys(run for _, run in names)
            raise InputError(f"rename names '{entry}', which is no run", suggest(entry, list(known)[:40]))
        names |= dict.fromkeys(runs, name)
        notes.append(f"Run '{entry}' is called '{name}', as given.")
    if len({(series, name) for (series, _), name in names.items()}) < len(names):
        raise InputError("rename gives two runs one name", "Give each a name of its own.")
    provenance = replace(table.provenance, assumptions=(*table.provenance.assumptions, *notes))
    return replace(table, provenance=provenance, **_called(table, names))


def _called(table: Study | DownerTable, names: Mapping[tuple[str, str], str]) -> dict[str, Any]:
    if isinstance(table, DownerTable):
        return {"run": tuple(names["", run] for run in table.run)}
    series = (
        replace(each, runs=tuple(replace(run, name=names[each.name, run.name]) for run in each.runs))
        for each in table.series
    )
    return {"series": tuple(series)}


def run_keys(table: Study | DownerTable) -> list[tuple[str, str]]:
    """Each run's series and name. A downer's runs are of no series."""
    if isinstance(table, DownerTable):
        return [("", run) for run in table.rows]
    return [(each.name, run.name) for each in table.series for run in each.runs]
