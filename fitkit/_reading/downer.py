"""Downer tables: conversion against length."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import suggest
from fitkit._core.study import DownerTable
from fitkit._core.units import find_unit
from fitkit._messages import Blank, Message, Option
from fitkit._reading import limits
from fitkit._reading.advice import read_or_advise
from fitkit._reading.columns.conditions import Conditions, given_conditions
from fitkit._reading.columns.curves import Curve, list_gaps, record_columns, table_curves
from fitkit._reading.columns.exclude import Excludable, excluded_points, excludes_run, require_all_applied
from fitkit._reading.columns.quantities import missing_unit, read_quantity, record
from fitkit._reading.columns.responses import response_columns
from fitkit._reading.columns.scale import settle_scales
from fitkit._reading.log import listing
from fitkit._reading.reader import TABLE_OPTIONS, Reader, example_unit, spoken
from fitkit._reading.runs.choices import Member, as_role, fill_elsewhere, with_given_conditions
from fitkit._reading.runs.ports import from_the_inlet, mark_concentrations
from fitkit._reading.runs.run_names import condition_texts, run_names
from fitkit._reading.runs.split import Piece, split_runs
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.tables.table import InputTable, read_tables
from fitkit._reading.text.role_match import match_role
from fitkit._reading.text.roles import DOWNER
from fitkit._reading.text.vocabulary import normalise
from fitkit.errors import InputError, asking

DOWNER_READING_OPTIONS = (*TABLE_OPTIONS, "conditions", "inlet_height", *DOWNER.conditions)
_SETTINGS = {"gas_velocity": "u0 (m/s)", "solids_flux": "W (kg/m2/s)"}
_PER_VOLUME = (
    "If it is per volume of particles, divide it by their density in kg/m3 and give it in m3/kg/s; "
    "if per volume of packed bed, by the bulk density."
)


def role_named(name: str) -> str | None:
    """What a column with this header, less its unit, would hold."""
    return match_role(normalise(name), DOWNER).role


def refuse_rate_per_volume(given: object) -> None:
    """A k_r in 1/s does not say which volume it is counted over, so it cannot be converted safely."""
    if find_unit(re.sub(r"^\s*[\d.]+(?:[eE][-+]?\d+)?", "", str(given)), "frequency"):
        raise InputError(f"rate_constant = '{given}' is not per mass of catalyst", _PER_VOLUME)


def read_downer(source: Any, **options: Any) -> DownerTable:
    return read_or_advise(_read_downer, source, options)


def _read_downer(source: Any, options: Mapping[str, Any]) -> DownerTable:
    reader = Reader(DOWNER, options, DOWNER_READING_OPTIONS)
    refuse_rate_per_volume(reader.options.get("rate_constant"))
    given = given_conditions(reader.options, reader)
    tables = read_tables(source, reader, _measured_columns)
    curves = [curve for table in tables for curve in _curves(table, given, reader)]
    fill_elsewhere(curves, reader, _condition)
    mark_concentrations(curves, reader)
    settle_scales(curves, reader)
    pieces = [piece for curve in curves for piece in split_runs(curve, tuple(_SETTINGS), reader)]
    from_the_inlet(pieces, reader)
    record_columns(tables, curves, reader)
    runs, numbers = _runs(pieces, reader)
    properties = {name: _property(runs, name, reader) for name in DOWNER.conditions}
    sigma = np.concatenate([_sigma(piece) for piece in runs.values()])
    quantities = {
        name: each
        for curve in [*(piece.curve for piece in runs.values()), *reversed(curves)]
        for name, each in (curve.conditions | curve.overrides).items()
    }
    return DownerTable(
        run=tuple(name for name, piece in runs.items() for _ in piece.rows),
        number=np.concatenate(numbers),
        length=np.concatenate([piece.curve.axis.values[piece.rows] for piece in runs.values()]),
        conversion=np.concatenate([_conversion(piece) for piece in runs.values()]),
        provenance=reader.log.provenance(),
        sigma=sigma if np.isfinite(sigma).any() else None,
        units={"length": curves[0].axis.unit} | {name: each.unit for name, each in quantities.items()},
        **properties,  # type: ignore[arg-type]
    )


def _measured_columns(block: Block, reader: Reader) -> list[Column]:
    return response_columns(block, reader) if block.having("length") else []


def _curves(table: InputTable, given: Conditions, reader: Reader) -> list[Curve]:
    block = table.block
    for other in block.columns:
        header = match_role(normalise(other.title), DOWNER)
        if find_unit(header.unit, "frequency") and role_named(header.stem) == "rate_constant":
            reader.log.warn(
                f"'{other.title}' is not per mass of catalyst and was not used. {_PER_VOLUME}",
                block.grid.place,
            )
    column = block.having("length")[0]
    axis = read_quantity(block, column, "length", reader)
    if axis.dimension is None:
        raise missing_unit(block, column, "length", reader)
    record(block, column, "length", axis.unit.symbol, reader)
    list_gaps(block, column, np.isnan(axis.values), reader)
    return table_curves(table, axis, given, reader)


def _runs(pieces: Sequence[Piece], reader: Reader) -> tuple[dict[str, Piece], list[Array]]:
    """By name, each in order of length and holding only the points to fit; and those points' numbers."""
    limits.check(len(pieces), limits.RUNS, "runs")
    settings = [
        {name: float(values[0]) for name in _SETTINGS if np.isfinite(values := _values(piece, name)).all()}
        for piece in pieces
    ]
    names = run_names(pieces, condition_texts(pieces, settings))
    members = [Member("", name, piece, {}) for name, piece in zip(names, pieces, strict=True)]
    runs, numbers = {}, []
    for _, name, piece, _ in with_given_conditions(members, reader, _condition):
        curve = piece.curve
        rows = piece.rows[np.isfinite(curve.response.values[piece.rows])]
        rows = rows[np.argsort(curve.axis.values[rows], kind="stable")]
        points = Excludable("", name, curve.axis.values[rows], "length", curve.axis.unit)
        kept = np.flatnonzero(~(curve.excluded[rows] | excluded_points(points, reader)))
        if not excludes_run("", name, reader) and kept.size:
            runs[name] = Piece(curve, rows[kept])
            numbers.append(kept + 1.0)
    require_all_applied(reader, names)
    if not runs:
        raise InputError(
            "no row with both a length and a conversion is left", "Fill in the table, or exclude fewer."
        )
    return runs, numbers


def _condition(name: str, value: Any, _known: Conditions, reader: Reader) -> Conditions:
    """By its option's name or by a column's header, such as u0."""
    role = as_role(name) if as_role(name) in DOWNER.conditions else role_named(name)
    if role not in DOWNER.conditions:
        raise InputError(f"'{name}' is not a condition", suggest(name, DOWNER.conditions))
    if role == "rate_constant":
        refuse_rate_per_volume(value)
    return given_conditions({role: value}, reader)


def _values(piece: Piece, name: str) -> Array:
    curve = piece.curve
    if name in curve.overrides:
        return np.full(len(piece.rows), curve.overrides[name].values[0])
    return (
        curve.conditions[name].values[piece.rows]
        if name in curve.conditions
        else np.full(len(piece.rows), np.nan)
    )


def _property(runs: dict[str, Piece], name: str, reader: Reader) -> Array | None:
    values = {run: _values(piece, name) for run, piece in runs.items()}
    lacking = [run for run, each in values.items() if np.isnan(each).any()]
    if any(
        name in piece.curve.conditions
        and (name in reader.options or name in piece.curve.table.source.conditions)
        for piece in runs.values()
    ):
        reader.log.warn(f"The {spoken(name)} that was given replaces the one in the input.")
    if not lacking:
        return np.concatenate(list(values.values()))
    is_absent = all(np.isnan(each).all() for each in values.values())
    if is_absent and name not in _SETTINGS:
        return None
    dimensions = DOWNER.named[name].dimensions
    option = Option(name, Blank(f"VALUE {example_unit(dimensions)}" if dimensions else "VALUE"), verb="pass")
    remedy = f"Add a column '{_SETTINGS[name]}'" if is_absent else "Fill it in for every row"
    cause = f"found no {spoken(name)}" + ("" if is_absent else f" for some points of {listing(lacking)}")
    piece = runs[lacking[0]]
    block, first_gap = piece.curve.block, piece.rows[np.isnan(values[lacking[0]]).argmax()]
    cells = [(int(block.rows[first_gap]), column.index) for column in block.having(name)]
    error = block.grid.error(cause, Message(f"{remedy}, or ", option, " for all runs."), *cells[:1])
    raise asking(error, Option("elsewhere", {name: Blank("VALUE")}))


def _conversion(piece: Piece) -> Array:
    response = piece.curve.response
    return response.values[piece.rows] if response.role == "conversion" else 1 - response.values[piece.rows]


def _sigma(piece: Piece) -> Array:
    sigma = piece.curve.sigma
    return sigma.values[piece.rows] if sigma else np.full(len(piece.rows), np.nan)
