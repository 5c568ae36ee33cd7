"""Whether conversions are fractions or percentages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Mask
from fitkit._core.units import Unit
from fitkit._messages import Blank, Message, Option
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.numbers import leave_out_cells
from fitkit._reading.columns.quantities import Quantity
from fitkit._reading.columns.responses import CONVERSIONS, is_plainly_converted, is_titled
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader
from fitkit._reading.text.cells import PERCENTAGE
from fitkit._reading.text.role_match import IMPLIED
from fitkit._reading.text.spelled_units import FRACTION, NO_UNIT, PERCENT
from fitkit.errors import asking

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
    _warn_of_guessed_quantity(curves, reader)
    for curve in curves:
        if curve.response.role in CONVERSIONS:
            _check_range(curve, reader)
        if curve.response.role == "remaining":
            reader.log.assume(f"'{curve.column.title}' is what is left, so X is 1 minus it.", curve.place)


def _peak(curve: Curve) -> float:
    return float(np.nanmax(curve.response.values[~curve.excluded], initial=-np.inf))


def _settle(curves: list[Curve], reader: Reader) -> Unit | None:
    for curve in curves:
        _leave_out_strays(curve, reader)
    largest, place = max(map(_peak, curves)), curves[0].place
    is_unnamed = all(curve.column.heading.rank == IMPLIED for curve in curves)
    suits_neither = _MOST < largest <= _LEAST_PERCENT or (is_unnamed and largest > 100 * _MOST)
    is_raw = "full_conversion" in reader.options or suits_neither
    if is_raw and "signal" in reader.schema.named and all(curve.axis.role == "time" for curve in curves):
        if "full_conversion" not in reader.options:
            reader.log.warn(
                Message(
                    f"The values reach {largest:.3g}, which suits neither a fraction nor a percentage,"
                    " so they were read as a raw signal; ",
                    Message(Option("units", {"conversion": "%"}), " or ")
                    if largest <= _LEAST_PERCENT
                    else "",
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
        if unit == PERCENT and 0.3 < _peak(curve) <= _MOST:
            reader.log.warn(
                f"'{curve.column.title}' stays under {_MOST} but was read as percent, like the"
                f" other columns.",
                curve.place,
            )
        curve.response = Quantity(role, unit.to_si(curve.response.values), "fraction", unit)
        if curve.sigma and curve.sigma.unit in (NO_UNIT, FRACTION):
            curve.sigma = replace(curve.response, values=unit.to_si(curve.sigma.values))
    return unit


def _leave_out_strays(curve: Curve, reader: Reader) -> None:
    """One percentage among fractions would shrink all the others a hundredfold."""
    values = np.where(curve.excluded, np.nan, curve.response.values)
    large, small = values[values > _MOST], values[values <= _MOST]
    is_stray = large.size and small.size >= 4 * large.size and large.min() > 10 * small.max() > 1
    if is_stray and "full_conversion" not in reader.options:
        _leave_out(curve, values > _MOST, "is out of scale with the fractions around it", reader)


def _leave_out(curve: Curve, wrong: Mask, fault: str, reader: Reader) -> None:
    leave_out_cells(curve.block, curve.column, curve.response.values, wrong, reader, fault)


def _warn_of_guessed_quantity(curves: Sequence[Curve], reader: Reader) -> None:
    """Nothing but its numbers says that the column is a conversion, and they would suit an assay too."""
    told = {curve.table.source for curve in curves if curve.column.heading.rank != IMPLIED}
    doubtful = [
        curve
        for curve in curves
        if curve.response.role == "conversion" and curve.table.source not in told
        if not (reader.unit("conversion") or is_titled(curve.block, reader))
        if not (curve.block.kinds(curve.column) == PERCENTAGE).any()
        if not is_plainly_converted(curve.column, curve.response.unit == PERCENT)
    ]
    if doubtful:
        titles = list(dict.fromkeys(curve.column.title for curve in doubtful))
        option = Option(
            "columns", {"signal": titles} if len(titles) <= 3 else {"signal": Blank("HEADER")}, verb="pass"
        )
        doubt = (
            f"Nothing says what {listing(titles)} measure{'s' * (len(titles) == 1)}; conversion was assumed."
        )
        reader.log.warn(Message(f"{doubt} For raw readings, ", option, "."))


def _check_range(curve: Curve, reader: Reader) -> None:
    values = np.where(curve.excluded, np.nan, curve.response.values)
    _leave_out(curve, values < -_MOST, "is too far below zero for a conversion", reader)
    is_few = 4 * np.count_nonzero(values > _MOST) <= np.count_nonzero(values <= _MOST)
    if is_few and "full_conversion" not in reader.options:
        _leave_out(curve, values > 2 * _MOST, "is too large for a conversion", reader)
    largest, unit = _peak(curve), curve.response.unit
    if largest > 2 * _MOST and "full_conversion" not in reader.options:
        remedy = (
            Message(
                "If these are percentages, ", Option("units", {"conversion": "%"}, "pass", "percentages"), "."
            )
            if unit == FRACTION and largest < 100 * _MOST
            else "Correct it."
        )
        if "signal" in reader.schema.named:
            # All of them, since the columns that are not named would go unread.
            titles = list(dict.fromkeys(column.title for column in curve.table.responses))
            option = Option(
                "columns", {"signal": titles if len(titles) > 1 else titles[0]}, "pass", "raw readings"
            )
            remedy += Message(" For a raw reading, ", option, ".")
        grid, at = curve.block.grid, (int(curve.block.rows[np.nanargmax(values)]), curve.column.index)
        cause = f"{grid.text(*at)} in column '{curve.column.title}' is too large for a conversion"
        raise asking(grid.error(cause, remedy, at))
    if unit == PERCENT and 0.003 < largest <= 0.0105:
        reader.log.warn(
            Message(
                f"'{curve.column.title}' never passes about 1 %. If it holds fractions, ",
                Option("units", {"conversion": "fraction"}, verb="pass"),
                ".",
            ),
            curve.place,
        )
