"""Whether conversions are fractions or percentages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.units import Unit
from fitkit._messages import Message, Option
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.quantities import Quantity
from fitkit._reading.columns.responses import CONVERSIONS
from fitkit._reading.reader import Reader
from fitkit._reading.text.spelled_units import FRACTION, NO_UNIT, PERCENT

_MOST = 1.5  # a conversion may overshoot 1, but not by this much
_LEAST_PERCENT = 3.0


def settle_scales(curves: Sequence[Curve], reader: Reader) -> None:
    """Decided once per file, so that a slow run is read like the others."""
    unsettled: dict[object, list[Curve]] = {}
    for curve in curves:
        if curve.response.role in CONVERSIONS and not curve.response.dimension:
            unsettled.setdefault(curve.table.source, []).append(curve)
    units = {_settle(group, reader) for group in unsettled.values()}
    if {PERCENT, FRACTION} <= units:
        reader.log.warn(
            Message(
                "Some files were read as fractions and others as percentages; ",
                Option("units", {"conversion": "%"}),
                " overrides.",
            )
        )
    for curve in curves:
        if curve.response.role in CONVERSIONS:
            _check_range(curve, reader)
        if curve.response.role == "remaining":
            reader.log.assume(f"'{curve.column.title}' is what is left, so X is 1 minus it.", curve.place)


def _peak(curve: Curve) -> float:
    return float(np.nanmax(curve.response.values[~curve.excluded], initial=-np.inf))


def _settle(curves: list[Curve], reader: Reader) -> Unit | None:
    largest, place = max(map(_peak, curves)), curves[0].place
    is_raw = "full_conversion" in reader.options or _MOST < largest <= _LEAST_PERCENT
    if is_raw and "signal" in reader.schema.named and all(curve.axis.role == "time" for curve in curves):
        if "full_conversion" not in reader.options:
            reader.log.warn(
                Message(
                    f"The values reach {largest:.3g}, which suits neither a fraction nor a percentage,"
                    " so they were read as a raw signal; ",
                    Option("units", {"conversion": "%"}),
                    " or ",
                    Option("full_conversion"),
                    " overrides.",
                ),
                place,
            )
        for curve in curves:
            curve.response = replace(curve.response, role="signal")
        return None
    unit = PERCENT if largest > _MOST else FRACTION
    kind, other = ("percentages", "fraction") if unit == PERCENT else ("fractions", "%")
    reason = f"some exceed {_MOST}" if unit == PERCENT else f"none exceeds {_MOST}"
    for curve in curves:
        role = curve.response.role
        reader.log.assume(
            Message(
                f"The conversions have no unit and were read as {kind}, since {reason}; ",
                Option("units", {role: other}),
                " overrides.",
            ),
            curve.place,
        )
        if unit == PERCENT:
            _refuse_stray(curve, curves, reader)
        curve.response = Quantity(role, unit.to_si(curve.response.values), "fraction", unit)
        if curve.sigma and curve.sigma.unit in (NO_UNIT, FRACTION):
            curve.sigma = replace(curve.response, values=unit.to_si(curve.sigma.values))
    return unit


def _refuse_stray(curve: Curve, siblings: list[Curve], reader: Reader) -> None:
    """One percentage among fractions would shrink all the others a hundredfold."""
    values = np.where(curve.excluded, np.nan, curve.response.values)
    large, small = values[values > _MOST], values[values <= _MOST]
    if large.size and small.size >= 4 * large.size and large.min() > 10 * small.max() > 1:
        raise _refusal(
            curve,
            "is out of scale with the fractions around it",
            Message("Correct it, or ", Option("units", {"conversion": "%"}, verb="pass"), "."),
        )
    if not large.size and len(siblings) > 1 and small.size and small.max() > 0.3:
        reader.log.warn(
            f"'{curve.column.title}' stays under {_MOST} but was read as percent, like the other columns.",
            curve.place,
        )


def _check_range(curve: Curve, reader: Reader) -> None:
    largest, unit = _peak(curve), curve.response.unit
    lowest = float(np.nanmin(curve.response.values[~curve.excluded], initial=np.inf))
    if largest > 2 * _MOST and "full_conversion" not in reader.options:
        remedy = (
            Message("If these are percentages, ", Option("units", {"conversion": "%"}, verb="pass"), ".")
            if unit == FRACTION
            else "Correct it."
        )
        if "signal" in reader.schema.named:
            remedy += Message(
                " For a raw reading, ", Option("columns", {"signal": curve.column.title}, verb="pass"), "."
            )
        raise _refusal(curve, "is too large for a conversion", remedy)
    if lowest < -_MOST:
        raise _refusal(
            curve, "is too far below zero for a conversion", "Correct it, or leave the cell empty.", -1
        )
    if unit == PERCENT and 0.003 < largest <= 0.0105:
        reader.log.warn(
            Message(
                f"'{curve.column.title}' never passes about 1 %. If it holds fractions, ",
                Option("units", {"conversion": "fraction"}, verb="pass"),
                ".",
            ),
            curve.place,
        )


def _refusal(curve: Curve, cause: str, remedy: str, sign: int = 1) -> Exception:
    position = np.nanargmax(np.where(curve.excluded, np.nan, sign * curve.response.values))
    grid, at = curve.block.grid, (int(curve.block.rows[position]), curve.column.index)
    return grid.error(f"{grid.text(*at)} in column '{curve.column.title}' {cause}", remedy, at)
