"""Numbers as text, with no more digits than their uncertainty supports."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from fitkit._core.units import Unit
from fitkit._render.document import Noted

if TYPE_CHECKING:
    from fitkit.fitting._estimate import Estimate

MISSING = "–"
PERCENT = Unit("%", 0.01)
KILOJOULES_PER_MOLE = Unit("kJ/mol", 1e3)

_PLAINER = {"at its bound": "at the limit allowed"}
_MOST_DIGITS = 6
_LOPSIDED = 1e3  # an upper limit this many times the value would round the value to zero
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def format_number(value: float | None, digits: int = 3, *, trim: bool = True) -> str:
    """`value` to `digits` significant figures; `trim` drops zeros at the end of the decimals."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    power = int(f"{value:.{digits - 1}e}".partition("e")[2])
    shown = _shown_power(power)
    text = _rounded(value, power - digits + 1, shown)
    return (text.rstrip("0").rstrip(".") if trim and "." in text else text) + _times_ten(shown)


def format_quantity(value: float | None, unit: Unit, digits: int = 3, *, trim: bool = True) -> str:
    """An SI value in `unit`, with the symbol."""
    return MISSING if value is None else format_number(unit.from_si(value), digits, trim=trim) + _suffix(unit)


def format_estimate(estimate: "Estimate | None", unit: Unit | None = None, *, symbol: bool = True) -> str:
    """An SI estimate in `unit`, as "12.3 min (11.8 to 12.9)", with its note.

    `symbol=False` is for a table whose header gives the unit.
    """
    if estimate is None:
        return MISSING
    value, low, high = (
        None if number is None or not math.isfinite(number) else unit.from_si(number) if unit else number
        for number in (estimate.value, estimate.low, estimate.high)
    )
    suffix = _suffix(unit) if unit and symbol else ""
    if value is None:
        shown, suffix = ("∞" if estimate.value == math.inf else MISSING), ""
        interval = _open_interval(low, high)
    elif low is None or high is None:
        shown, interval = format_number(value), _open_interval(low, high)
    elif high > _LOPSIDED * max(abs(value), abs(low)) > 0:
        shown, interval = format_number(value, 2), _open_interval(low, high)
    elif low == high:
        shown, interval = format_number(value, _MOST_DIGITS), ""
    else:
        shown, lower, upper = _to_uncertainty(value, low, high)
        interval = f"{lower} to {upper}"
    remarks = "; ".join(filter(None, [interval, plain_note(estimate.note)]))
    return shown + suffix + (f" ({remarks})" if remarks else "")


def plain_note(note: str | None) -> str:
    """An estimate's note as it is shown. JSON and the workbook keep it as it is."""
    return _PLAINER.get(note or "", note or "")


def estimate_cell(estimate: "Estimate | None", unit: Unit) -> str:
    """For a table whose header gives the unit, and which says each note once."""
    if estimate is None or not estimate.note:
        return format_estimate(estimate, unit, symbol=False)
    bare = format_estimate(replace(estimate, note=None), unit, symbol=False)
    return Noted(format_estimate(estimate, unit, symbol=False), bare, plain_note(estimate.note))


def format_estimates(named: Sequence[tuple[str, "Estimate", Unit]]) -> str:
    """Several, each after its name, with a note that all of them carry said once."""
    notes = {estimate.note for _, estimate, _ in named}
    shared = notes.pop() if len(notes) == 1 and len(named) > 1 else None
    text = "; ".join(
        f"{name} {format_estimate(replace(estimate, note=None) if shared else estimate, unit)}"
        for name, estimate, unit in named
    )
    return f"{text} ({'both' if len(named) == 2 else 'all'}: {plain_note(shared)})" if shared else text


def _open_interval(low: float | None, high: float | None) -> str:
    if low is not None and high is not None:
        return f"{format_number(low, 2)} to {format_number(high, 2)}"
    if low is not None:
        return f"at least {format_number(low, 2)}"
    return "" if high is None else f"at most {format_number(high, 2)}"


def _to_uncertainty(value: float, low: float, high: float) -> list[str]:
    """Two digits of a half-width that starts with 1 to 4, otherwise one."""
    # A limit that is all but zero, as at a bound, is rounded with the rest.
    low = 0.0 if 0 < low < 1e-6 * high and value < 1e-6 * high else low
    if low > 0 and high > 10 * low:
        return [format_number(number, 2) for number in (value, low, high)]
    half = abs(high - low) / 2
    power = math.floor(math.log10(max(abs(value), half)))
    place = math.floor(math.log10(half / 5))
    if low > 0:  # a positive limit must not be rounded to zero
        place = min(place, math.floor(math.log10(low)))
        # Nor should the value of a lopsided interval be rounded onto one of its ends.
        if min(value - low, high - value) > 0 and round(value, -place) in (
            round(low, -place),
            round(high, -place),
        ):
            place -= 1
    place = max(place, power - _MOST_DIGITS + 1)
    shown = _shown_power(power)
    return [_rounded(number, place, shown) + _times_ten(shown) for number in (value, low, high)]


def _shown_power(power: int) -> int:
    return 0 if -4 <= power <= 5 else power


def _rounded(value: float, place: int, shown_power: int) -> str:
    decimals = shown_power - place
    scaled = value / 10.0 ** max(shown_power, -307)
    return f"{round(scaled, decimals) + 0.0:.{max(decimals, 0)}f}".replace("-", "−")


def _times_ten(power: int) -> str:
    return "×10" + str(power).translate(_RAISED) if power else ""


def _suffix(unit: Unit) -> str:
    return unit.symbol if unit.symbol in ("", "%") else f" {unit.symbol}"
