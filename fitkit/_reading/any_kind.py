"""Reading a table whose kind is not known beforehand."""

from collections.abc import Mapping
from typing import Any

from fitkit._core.study import DownerTable, SieveAnalysis, Study
from fitkit._reading.downer import DOWNER_READING_OPTIONS, read_downer
from fitkit._reading.kinetics import READING_OPTIONS, read_study
from fitkit._reading.sieve import read_sieve
from fitkit._reading.sources import rereadable
from fitkit._reading.tables.table import NoTableError
from fitkit._reading.text.roles import DOWNER
from fitkit.errors import InputError


def read_any(source: Any, options: Mapping[str, Any]) -> Study | DownerTable | SieveAnalysis:
    """Kinetics, or else a downer table, or else a sieve analysis."""
    for_kinetics = [name for name in options if name not in DOWNER_READING_OPTIONS]
    for_downer = [name for name in options if name not in READING_OPTIONS]
    if for_kinetics and for_downer:
        raise InputError(
            f"{for_kinetics[0]} is an option for kinetics and {for_downer[0]} one for a downer", "Drop one."
        )
    roles = {
        role
        for name in ("columns", "units")
        if isinstance(options.get(name), Mapping)
        for role in options[name]
    }
    if for_downer or roles & {"length", *DOWNER.conditions}:
        return read_downer(source, **options)
    source = rereadable(source)
    readers = [
        read_study,
        *([] if for_kinetics or roles - {*DOWNER.named, "ignore"} else [read_downer]),
        *([] if options else [read_sieve]),
    ]
    refusals = []
    for read in readers:
        try:
            return read(source, **options)  # type: ignore[operator]
        except NoTableError as refusal:
            refusals.append(refusal)
    # A tie goes to kinetics, and so does a lead of one: many tables have a size or a mass.
    best = max(refusals, key=lambda each: each.known_headers)
    raise best if best.known_headers > refusals[0].known_headers + 1 else refusals[0]
