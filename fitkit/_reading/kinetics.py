"""Kinetics tables to a Study."""

from collections.abc import Mapping
from typing import Any, Literal

from fitkit._core.study import Study
from fitkit._messages import Message, Option
from fitkit._reading.advice import read_or_advise
from fitkit._reading.columns.axis import kinetics_curves, measured_columns
from fitkit._reading.columns.conditions import given_conditions
from fitkit._reading.columns.curves import record_columns
from fitkit._reading.columns.scale import settle_scales
from fitkit._reading.heated.blank import without_blanks
from fitkit._reading.questions import require_a_reaction, require_one_clock, require_one_response
from fitkit._reading.reader import TABLE_OPTIONS, Reader
from fitkit._reading.runs.checks import warn_of_implausible
from fitkit._reading.runs.choices import fill_elsewhere, kinetics_condition
from fitkit._reading.runs.layers import as_layers, mark_layers
from fitkit._reading.runs.run_names import own_words
from fitkit._reading.runs.series import build_series, find_members
from fitkit._reading.runs.settings import (
    carry_titles,
    is_further,
    settle_reagents,
    shown_quantities,
)
from fitkit._reading.runs.split import Piece
from fitkit._reading.sieve import read_sieve
from fitkit._reading.tables.table import InputTable, read_tables
from fitkit._reading.text.roles import KINETICS
from fitkit._reading.text.spelled_units import PERCENT

READING_OPTIONS = (
    *TABLE_OPTIONS,
    *("time_unit", "date_order", "species", "group", "conditions"),
    *("radius", "diameter", "temperature", "concentration", "stirring", "velocity", "solid_liquid"),
    *("window", "full_conversion", "zero_conversion", "volume", "sample_volume", "sample_replaced", "sieve"),
    *("blank", "saturation", "cycles", "heating_rate"),
)
_KINDS: dict[str, Literal["batch", "flow", "tau"]] = {"time": "batch", "residence_time": "flow", "tau": "tau"}


def read_study(source: Any, **options: Any) -> Study:
    return read_or_advise(_read_study, source, options)


def _read_study(source: Any, options: Mapping[str, Any]) -> Study:
    reader = Reader(KINETICS, options, READING_OPTIONS)
    given = given_conditions(reader.options, reader)
    found = _of_one_kind(read_tables(source, reader, measured_columns), reader)
    curves = [curve for table in found for curve in kinetics_curves(table, given, reader)]
    for table in found:
        require_one_clock(table.block, reader)
    for curve in curves:
        require_one_response(curve)
    settle_scales(curves, reader)
    settle_reagents(curves, reader)
    fill_elsewhere(curves, reader, kinetics_condition)
    carry_titles(curves, reader)
    record_columns(found, curves, reader)
    members = without_blanks(find_members(curves, reader), _blanks(reader), reader)
    # A run with conditions of its own has a curve of its own.
    curves = list(dict.fromkeys(member.piece.curve for member in members))
    warn_of_implausible(curves, reader)
    is_layer = mark_layers(members, reader)
    series, layer = build_series(members, reader), None
    if is_layer:
        series, layer = as_layers(series, curves[0])
    else:
        require_a_reaction(series, curves)
    sieve = None
    if "sieve" in reader.options:
        sieve, reading = read_sieve(reader.options["sieve"])
        reader.log.absorb(reading)
    shown_in = shown_quantities(curves)
    size, concentration = shown_in.get("size"), shown_in.get("concentration")
    return Study(
        series,
        reader.log.provenance(),
        _KINDS[curves[0].axis.role],
        {"time": curves[0].axis.unit} | {name: each.unit for name, each in shown_in.items()},
        size_is_diameter=size is not None and size.role != "radius",
        percent=curves[0].response.role == "conversion" and curves[0].response.unit == PERCENT,
        concentration_kind=concentration and concentration.dimension,  # type: ignore[arg-type]
        sieve=sieve,
        further_kinds={name: each.dimension or "" for name, each in shown_in.items() if is_further(name)},
        layer=layer,
        words=own_words(curves, shown_in),
        cuts_have_signs=reader.cuts_have_signs,
    )


def _blanks(reader: Reader) -> list[Piece]:
    """Read like the runs, whose instrument they come from."""
    if "blank" not in reader.options:
        return []
    alike = ("columns", "units", "encoding", "decimal", "time_unit", "date_order", "heating_rate")
    own = Reader(KINETICS, {name: reader.options.get(name) for name in alike}, alike)
    tables = read_tables(reader.options["blank"], own, measured_columns)
    members = find_members([curve for table in tables for curve in kinetics_curves(table, {}, own)], own)
    reader.log.inputs += [entry for entry in own.log.inputs if entry not in reader.log.inputs]
    return [member.piece for member in members]


def _of_one_kind(tables: list[InputTable], reader: Reader) -> list[InputTable]:
    """A table of τ beside the curves it came from is a summary of them."""
    curves = [table for table in tables if table.responses[0].role not in ("tau", "k")]
    for table in tables if curves else ():
        if table not in curves:
            reader.log.skip(
                table.block.grid.place,
                Message("a table of τ beside measured curves; ", Option("sheet"), " reads it alone"),
            )
    return curves or tables
