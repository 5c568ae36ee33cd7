"""A downer's readings as a laboratory records them: concentrations, and heights from the floor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._messages import Blank, Message, Option
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.quantities import option_quantity, read_quantity, record
from fitkit._reading.reader import Reader
from fitkit._reading.runs.split import Piece
from fitkit._reading.runs.window import shown
from fitkit._reading.text.role_match import IMPLIED
from fitkit._reading.text.vocabulary import HEIGHT, fold
from fitkit.errors import asking


def mark_concentrations(curves: Sequence[Curve], reader: Reader) -> None:
    """A conversion starts from zero, so unnamed columns that have a reading at length zero are not one."""
    for curve in (curve for curve in curves if curve.column.heading.rank == IMPLIED):
        values = curve.response.values
        if (values[curve.axis.values == 0] > 0.2 * np.fmax.reduce(values)).any() and np.fmin.reduce(
            values
        ) > 0:
            curve.response = replace(curve.response, role="concentration")


def from_the_inlet(pieces: Sequence[Piece], reader: Reader) -> None:
    """Makes each length a distance from the inlet, and each concentration a share of the inlet's."""
    curves = list(dict.fromkeys(piece.curve for piece in pieces))
    if "inlet_height" in reader.options or _are_heights(pieces):
        top = _inlet_height(pieces, reader)
        for curve in curves:
            curve.axis = replace(curve.axis, values=np.round(top - curve.axis.values, 9))
        reader.log.assume(f"Heights are from the floor, with the inlet at {shown(top, curves[0].axis.unit)}.")
    for curve in (curve for curve in curves if curve.response.role == "concentration"):
        inlet = _inlet(curve, [piece for piece in pieces if piece.curve is curve], reader)
        curve.response = replace(curve.response, values=curve.response.values / inlet)
        curve.sigma = curve.sigma and replace(curve.sigma, values=curve.sigma.values / inlet)
        reader.log.full_conversion["none left of each run's inlet concentration"] = None


def _ends(piece: Piece) -> Array:
    """X, or minus the concentration, at its lowest and its highest port."""
    lengths, values = piece.curve.axis.values[piece.rows], piece.curve.response.values[piece.rows]
    order = np.argsort(lengths)[np.isfinite(values[np.argsort(lengths)])]
    ends = values[order[[0, -1]]] if order.size else np.zeros(2)
    return ends if piece.curve.response.role == "conversion" else 1 - ends


def _are_heights(pieces: Sequence[Piece]) -> bool:
    """The gas reacts as it falls, so X is then largest at the bottom. A C/C0 that is headed X starts at 1."""
    bottom, top = np.array([_ends(piece) for piece in pieces]).T
    curve = pieces[0].curve
    may_be = curve.response.role != "conversion" or HEIGHT.search(
        fold(curve.block.having("length")[0].header)
    )
    return bool(may_be and np.mean(bottom > top) > 0.8 and np.median(bottom) < 0.999)


def _inlet_height(pieces: Sequence[Piece], reader: Reader) -> float:
    curve, highest = (
        pieces[0].curve,
        max(float(piece.curve.axis.values[piece.rows].max()) for piece in pieces),
    )
    if "inlet_height" in reader.options:
        top = float(option_quantity("length", reader.options["inlet_height"], reader).values[0])
        if top < highest:
            raise curve.block.error(
                "a port is higher than the inlet", Message("Check ", Option("inlet_height"), ".")
            )
        return top
    is_own_inlet = curve.response.role == "concentration" and not curve.block.having("inlet")
    if is_own_inlet or (
        curve.response.role != "concentration" and abs(np.median([_ends(p)[1] for p in pieces])) < 1e-3
    ):
        return highest
    cause = "X rises towards the floor, so the lengths are heights; how high is the inlet?"
    remedy = Message(Option("inlet_height", Blank("VALUE"), "Pass"), ".")
    raise asking(curve.block.error(cause, remedy))


def _inlet(curve: Curve, pieces: Sequence[Piece], reader: Reader) -> Array:
    """At each row: from its own column, or else the run's reading at length zero."""
    block, values = curve.block, curve.response.values
    inlet = np.full(values.size, np.nan)
    for column in block.having("inlet")[:1]:
        given = read_quantity(block, column, "inlet", reader)
        if given.dimension and curve.response.dimension and given.dimension != curve.response.dimension:
            raise block.error("the inlet and the ports are in units of different kinds", "Use one for both.")
        inlet = given.values * (1 if given.dimension else curve.response.unit.factor)
        inlet = inlet / (1 if curve.response.dimension else given.unit.factor)
        record(block, column, "inlet", given.unit.symbol, reader)
    for rows in (piece.rows for piece in pieces):
        known = np.append(inlet[rows], values[rows][curve.axis.values[rows] == 0])
        if not (known > 0).any():
            cause = f"the run in row {block.rows[rows[0]] + 1} has concentrations, but none for its inlet"
            raise block.error(cause, "Add a row at length zero, or a column 'inlet'.")
        inlet[rows] = np.where(inlet[rows] > 0, inlet[rows], known[known > 0].mean())
    return inlet
