"""Readings that need a balance before they follow the conversion: grades, and amounts per interval."""

import numpy as np

from fitkit._core.arrays import Array
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.quantities import read_quantity, record
from fitkit._reading.formats.grid import Indices
from fitkit._reading.reader import Reader


def summed(curve: Curve, rows: Indices, name: str, reader: Reader) -> Array:
    """`rows` are in order of time."""
    amounts = curve.response.values[rows]
    reader.log.assume(f"'{curve.column.title}' is the amount in each interval, and was summed.", curve.place)
    known = np.isfinite(amounts).nonzero()[0]
    gaps = np.isnan(amounts) & (curve.axis.values[rows] > 0)
    if gaps[: known[-1]].any():
        reader.log.warn(
            f"An interval of run '{name}' has no amount, so the sums after it are unknown and were left out."
            " Write 0 if nothing was collected."
        )
    return np.where(np.cumsum(gaps) > 0, np.nan, np.nancumsum(amounts))


def grade_on_feed(curve: Curve, rows: Indices, reader: Reader) -> Array:
    """The element left in the residue, per mass of the solid that went in."""
    share = _mass_left(curve, rows, reader)
    title = f"'{curve.column.title}' was read as the grade w of the residue, so "
    if share is None:
        reader.log.warn(
            f"{title}X = 1 − w/w₀. That assumes that the solid keeps its mass; if it does not,"
            f" add a column of"
            " the residue's mass.",
            curve.place,
        )
        return curve.response.values[rows]
    reader.log.assume(f"{title}X = 1 − w m/(w₀ m₀), with m its mass.", curve.place)
    return curve.response.values[rows] * share


def _mass_left(curve: Curve, rows: Indices, reader: Reader) -> Array | None:
    for column in curve.block.having("mass", "mass_change"):
        mass = read_quantity(curve.block, column, column.role or "", reader)
        values = mass.values[rows]
        if mass.dimension == "fraction":
            initial = np.ones(1)
        elif "initial_mass" in curve.conditions and mass.dimension:
            initial = curve.conditions["initial_mass"].values[rows]
        elif column.role == "mass" and curve.axis.values[rows[0]] == 0:
            initial = values[:1]
        else:
            continue
        if (initial > 0).all():
            record(curve.block, column, "mass of the residue", mass.unit.symbol, reader)
            return values / initial if column.role == "mass" else 1 - np.abs(values) / initial
    return None
