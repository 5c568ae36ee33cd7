"""The `rename` option. It acts last, so every other option knows a run by the name that it was read under."""

from dataclasses import replace
from typing import Any

from fitkit._core.phrases import suggest
from fitkit._core.study import Run, Study
from fitkit._reading.columns.exclude import names_run
from fitkit._reading.reader import as_texts
from fitkit.errors import InputError


def renamed(study: Study, given: Any) -> Study:
    if not given:
        return study
    names: dict[Run, str] = {}
    notes = []
    for text in as_texts(given):
        entry, _, name = (part.strip() for part in text.rpartition("->"))
        if not entry or not name:
            raise InputError(f"rename = '{text}' lacks a name", 'Write it like "run 2 -> fine grind".')
        runs = [run for each in study.series for run in each.runs if names_run(entry, each.name, run.name)]
        if not runs:
            known = dict.fromkeys(run.name for each in study.series for run in each.runs)
            raise InputError(f"rename names '{entry}', which is no run", suggest(entry, list(known)[:40]))
        names |= dict.fromkeys(runs, name)
        notes.append(f"Run '{entry}' is called '{name}', as given.")
    series = [
        replace(each, runs=tuple(replace(run, name=names.get(run, run.name)) for run in each.runs))
        for each in study.series
    ]
    for each in series:
        if len({run.name for run in each.runs}) < len(each.runs):
            raise InputError("rename gives two runs of a series one name", "Give each a name of its own.")
    provenance = replace(study.provenance, assumptions=(*study.provenance.assumptions, *notes))
    return replace(study, series=tuple(series), provenance=provenance)
