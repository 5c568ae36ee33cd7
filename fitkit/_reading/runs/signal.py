"""Raw readings (a mass, a concentration in solution, any other signal) to conversion."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import SOLID_LIQUID
from fitkit._messages import Blank, Message, Option
from fitkit._reading.columns.exclude import names_run
from fitkit._reading.columns.quantities import Quantity
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.runs.window import Record, Window, shown
from fitkit._reading.text.cells import NUMBER, PERCENTAGE, plain, read_cell
from fitkit._reading.text.spelled_units import unit_among
from fitkit.errors import InputError, asking

END_POINTS = ("zero_conversion", "full_conversion")
_NOTABLE_SHARE = 0.02


class Converted(NamedTuple):
    conversion: Array
    span: float  # of the signal from X = 0 to X = 1
    scale_known: bool
    mass_ratio: Array | None
    # Where the scale is not known: the change that is X = 1 for now, as a share of the mass if that is whole.
    specific_change: float | None = None


def end_point_entries(option: str, reader: Reader) -> list[tuple[str, str]]:
    """Each as the name it applies to (empty for all) and its value."""
    given = reader.options.get(option, [])
    if isinstance(given, Mapping):
        return [(str(name), str(value)) for name, value in given.items()]
    return [
        (name.strip(), value) for name, _, value in (text.rpartition("=") for text in reader.texts(option))
    ]


def to_conversion(
    record: Record, series: str, window: Window, conditions: Mapping[str, float], reader: Reader
) -> Converted:
    signal = record.signal
    inside = signal[window.used] if window.used.any() else signal
    is_mass = record.is_whole_mass
    initial = (
        signal[0]
        if is_mass and not _has_stated_start(record, window, conditions)
        else conditions.get("initial_mass")
    )
    zero = given_end_point("zero_conversion", record, series, initial, conditions, reader)
    is_grade = record.curve.response.role == "grade"
    if zero is None and is_grade:
        zero = conditions.get("head_grade")
    if zero is None:
        zero = _own_zero(record, window, inside, conditions, reader)
    change = _largest_change(inside - zero)
    full = given_end_point("full_conversion", record, series, initial, conditions, reader)
    if full is None and (is_grade or is_share(record.curve.response)):
        full = 0.0 if is_grade else 1.0
        reader.log.full_conversion["none left in the solid" if is_grade else "a sum of 100%"] = None
    if full is None:
        span = change or 1.0
    else:
        # A loss is logged as positive by some and as negative by others.
        span = (
            np.copysign(full, change)
            if record.curve.response.role.startswith("mass") and not is_mass
            else full
        ) - zero
        require_reachable(record, zero, change, span)
    if is_mass:
        _warn_of_early_change(record, window, reader)
    specific_change = (
        span / (initial or signal[0]) if is_mass else abs(span) / conditions.get(SOLID_LIQUID, 1.0)
    )
    return Converted(
        (signal - zero) / span + 0.0,
        abs(span),
        full is not None,
        mass_ratio(record, is_mass, initial),
        specific_change if full is None and change else None,
    )


def is_share(response: Quantity) -> bool:
    """Percentages extracted in each interval sum to the conversion itself."""
    return response.role == "increment" and response.dimension == "fraction"


def _has_stated_start(record: Record, window: Window, conditions: Mapping[str, float]) -> bool:
    """There is no reading at time zero, but a stated initial mass stands in for it."""
    is_stated = record.curve.response.dimension == "mass" and "initial_mass" in conditions
    return is_stated and not window.start and bool(record.time[0] > 0)


def _largest_change(changes: Array) -> float:
    """Signed. A long record is averaged in stretches, so that one spike does not set the scale."""
    if len(changes) > 200:
        changes = changes[len(changes) % 100 :].reshape(100, -1).mean(axis=1)
    return float(changes[np.abs(changes).argmax()])


def _own_zero(
    record: Record, window: Window, inside: Array, conditions: Mapping[str, float], reader: Reader
) -> float:
    response, place = record.curve.response, record.curve.place
    name = spoken(response.role)
    is_left = record.is_whole_mass or response.role == "grade"
    from_nothing = not is_left and abs(inside[-1]) >= abs(inside[0])
    if from_nothing and not window.start:
        reader.log.assume(
            Message(f"X is 0 at a {name} of zero; ", Option("zero_conversion"), " overrides."), place
        )
        return 0.0
    if record.is_whole_mass and _has_stated_start(record, window, conditions):
        reader.log.assume("X is 0 at the initial mass that the input states.", place)
        return conditions["initial_mass"]
    if record.time[0] > 0.01 * record.time[-1] and not window.start:
        reader.log.warn(
            Message(
                f"Run '{record.name}' has no reading at time zero, so its first one counts as X = 0; ",
                Option("zero_conversion"),
                " overrides.",
            )
        )
    reader.log.assume(
        Message(f"X is 0 at the first {name} that is fitted; ", Option("zero_conversion"), " overrides."),
        place,
    )
    return float(inside[0] if window.start else record.signal[record.time == record.time[0]].mean())


def given_end_point(
    option: str,
    record: Record,
    series: str,
    initial: float | None,
    conditions: Mapping[str, float],
    reader: Reader,
) -> float | None:
    entries = end_point_entries(option, reader)
    own = [entry for entry in entries if entry[0] and names_run(entry[0], series, record.name)]
    chosen = (
        own
        or [entry for entry in entries if entry[0] == series]
        or [entry for entry in entries if not entry[0]]
    )
    if not chosen:
        return None
    reader.applied.add(f"{option} {chosen[-1][0]}")
    text, response = plain(chosen[-1][1]), record.curve.response
    cell = read_cell(text)
    if option == "full_conversion":
        reader.log.full_conversion[f"{text}, as given"] = None
    dimension, unit = unit_among(cell.unit, (response.dimension or "fraction", "mass", "amount")) or (
        None,
        None,
    )
    volume = conditions.get("volume")
    if cell.kind == NUMBER:
        value = response.unit.to_si(cell.value)
    elif unit and dimension == (response.dimension or "fraction"):
        value = unit.to_si(cell.value) if response.dimension else cell.value
    elif cell.kind == PERCENTAGE and response.dimension == "mass" and initial:
        value = initial * cell.value / 100
    elif (
        unit
        and volume
        and (dimension, response.dimension) in (("mass", "density"), ("amount", "molar concentration"))
    ):
        value = unit.to_si(cell.value) / volume
    else:
        value = np.nan
    if not np.isfinite(value):
        example = shown(record.signal[-1], response.unit)
        raise InputError(
            f"{option} = '{text}' is not a reading of '{record.curve.column.title}'",
            f'Write it like "{example}".',
        )
    return initial + value if initial and text[0] in "+-" and record.is_whole_mass else value


def require_reachable(record: Record, zero: float, change: float, span: float) -> None:
    if span and -0.05 < change / span < 1.5:
        return
    unit = record.curve.response.unit
    hint = (
        ' A mass with a sign, such as "-30 %", is a change; one without is what is left.'
        if record.is_whole_mass
        else ""
    )
    raise record.curve.block.grid.error(
        f"run '{record.name}' goes from {shown(zero, unit)} to {shown(zero + change, unit)},"
        " which does not agree"
        f" with full conversion at {shown(zero + span, unit)}",
        Message("Check ", Option("full_conversion"), f".{hint}"),
    )


def _warn_of_early_change(record: Record, window: Window, reader: Reader) -> None:
    if not window.start:
        return
    early = record.signal[window.used.argmax()] - record.signal[0]
    if abs(early) > _NOTABLE_SHARE * np.ptp(record.signal):
        reader.log.warn(
            f"In run '{record.name}', {abs(early) / record.signal[0]:.1%} of the initial mass was"
            f" {'lost' if early < 0 else 'gained'}"
            " before the hold that is fitted, so the fit describes only what came after."
        )


def mass_ratio(record: Record, is_mass: bool, initial: float | None) -> Array | None:
    response = record.curve.response
    base = 0.0 if is_mass else 1.0 if response.dimension == "fraction" else initial
    # A positive "mass loss" does not say which way the mass went; a negative one does.
    is_signed = response.role == "mass" or (response.role == "mass_change" and record.signal[-1] < 0)
    if not is_signed or base is None or base + record.signal[0] <= 0:
        return None
    return (base + record.signal) / (base + record.signal[0])


def with_samples_restored(
    record: Record, volume: Array | None, samples: Array | None, reader: Reader
) -> Array:
    """The concentration that the first volume would show had nothing been withdrawn. Gaps stay NaN."""
    signal, grid = record.signal, record.curve.block.grid
    is_logged = volume is not None and np.ptp(volume) > 0
    if samples is None and not is_logged:
        return signal
    if volume is None:
        remedy = Message(Option("volume", Blank("VALUE"), verb="Pass"), ', as in "500 mL".')
        raise asking(grid.error("sample volumes are given, but not the volume of liquid", remedy))
    known = np.isfinite(signal)
    filled = np.interp(record.time, record.time[known], signal[known])
    filled[known] = signal[known]
    drawn = (
        np.nan_to_num(samples) if samples is not None else np.maximum(-np.diff(volume, append=volume[-1]), 0)
    )
    if "sample_volume" not in record.curve.in_columns and samples is not None:
        drawn = np.where((record.time == 0) & (filled == 0), 0.0, drawn)
    replaced = reader.options.get("sample_replaced", False)
    left = volume if replaced or is_logged else volume - (np.cumsum(drawn) - drawn)
    if (left <= 0).any():
        raise grid.error(
            f"the samples of run '{record.name}' add up to more than the liquid",
            Message("Check the volumes, or ", Option("sample_replaced", True, verb="pass"), "."),
        )
    fate = (
        "the volume is as logged"
        if is_logged
        else "each was replaced by fresh liquid"
        if replaced
        else Message("none was replaced (", Option("sample_replaced", True), " overrides)")
    )
    reader.log.assume(
        Message(
            "Concentrations are corrected for the samples withdrawn before them; ",
            fate,
            ". A zero at time zero is not a sample.",
        ),
        grid.place,
    )
    return (signal * left + np.cumsum(filled * drawn) - filled * drawn) / volume[0]
