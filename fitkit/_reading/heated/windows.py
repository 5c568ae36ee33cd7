"""The part of each heated record that is fitted, by one rule for all, and saying so."""

from collections.abc import Sequence

import numpy as np

from fitkit._core.arrays import Mask
from fitkit._messages import Message, Option
from fitkit._reading.columns.responses import CONVERSIONS
from fitkit._reading.heated.reaction_range import Onset, find_end, find_onset, smoothed
from fitkit._reading.heated.record import BEFORE_THE_HOLD, NEAR, HeatedRecord
from fitkit._reading.heated.scale import Ends, Stretch, ends_on_one_scale
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.runs.hold import (
    STEADY,
    temperature_bounds,
)
from fitkit._reading.runs.window import Record, Window, choose_window
from fitkit.errors import InputError

_FAINT = 0.15  # of the largest change in any run: the curve of a run with less is mostly drift


def programme_windows(
    records: Sequence[Record],
    kept: Sequence[Mask],
    given: Sequence[tuple[float | None, float | None]],
    reader: Reader,
) -> list[tuple[Window, Ends]]:
    """`kept` marks the points that were not excluded; `given` holds the user's own ends of each run."""
    window = reader.options.get("window")
    bounds = None if window is None else temperature_bounds(window)
    is_converted = all(record.curve.response.role in CONVERSIONS for record in records)
    if bounds and all(_is_cooled(record) for record in records):
        stretches = [_while_cooling(*pair, bounds, reader) for pair in zip(records, kept, strict=True)]
        bounds = None
    elif bounds and bounds[0] > bounds[1]:
        raise InputError(
            f"window = '{window}' goes from hot to cold, but the runs are heated", "Turn it round."
        )
    elif window is not None and not bounds:
        stretches = [
            _in_time(record, mask, reader, closes=True) for record, mask in zip(records, kept, strict=True)
        ]
    else:
        stretches = _in_temperature(records, kept, bounds, is_converted, reader)
    ends = {
        each: Ends(0.0, 1.0)
        for each in stretches
        if each.record.curve.response.role in CONVERSIONS and not bounds
    }
    unknown = [
        each for each, (_, full) in zip(stretches, given, strict=True) if each not in ends and full is None
    ]
    ends |= zip(unknown, ends_on_one_scale(unknown, reader) if unknown else [], strict=True)
    chosen = []
    for each, (zero, full) in zip(stretches, given, strict=True):
        own = ends.get(each, Ends(each.zero, each.last))
        chosen.append(
            (
                each.window,
                Ends(own.zero if zero is None else zero, own.full if full is None else full, own.known),
            )
        )
    return chosen


def _in_time(record: Record, kept: Mask, reader: Reader, closes: bool = False) -> Stretch:
    window = choose_window(record, reader)
    window = window._replace(used=window.used & kept)
    signal = record.signal[window.used] if window.used.any() else record.signal
    is_a_change = not record.is_whole_mass and not window.start and abs(signal[-1]) >= abs(signal[0])
    zero = 0.0 if is_a_change and window.isothermal else float(signal[0])
    return Stretch(record, window, zero, float(smoothed(signal)[-1]), closes and not window.isothermal)


def _is_cooled(record: Record) -> bool:
    return (
        record.temperature is not None
        and record.temperature[0] > record.temperature.max() - STEADY > record.temperature[-1]
    )


def _while_cooling(record: Record, kept: Mask, bounds: tuple[float, float], reader: Reader) -> Stretch:
    """Cooling stops a reaction short, so X is not 1 where such a window ends."""
    assert record.temperature is not None
    used = kept & (record.temperature >= min(bounds)) & (record.temperature <= max(bounds))
    if outside := np.count_nonzero(kept & ~used):
        reader.log.skip(f"run '{record.name}'", f"{outside:,} points outside the window are not fitted")
    last = float(smoothed(record.signal[used] if used.any() else record.signal)[-1])
    return Stretch(
        record, Window(used, min(float(record.time[0]), 0.0), False), float(record.signal[0]), last
    )


def _in_temperature(
    records: Sequence[Record],
    kept: Sequence[Mask],
    bounds: tuple[float, float] | None,
    is_converted: bool,
    reader: Reader,
) -> list[Stretch]:
    runs = [HeatedRecord.of(record, mask) for record, mask in zip(records, kept, strict=True)]
    heated = list(filter(None, runs))
    low, high = bounds or (-np.inf, np.inf)
    onset = None if bounds or is_converted else _onset(heated)
    low = onset.temperature if onset else low
    for each in heated if bounds else ():
        if each.temperature.max() <= low or each.temperature.min() >= high:
            span = " to ".join(each.record.degrees(end(each.temperature)) for end in (np.min, np.max))
            raise each.record.curve.block.grid.error(
                f"run '{each.record.name}' goes from {span}, so none of it lies between X = 0 and X = 1",
                Message(
                    "Choose another ",
                    Option("window"),
                    ", or leave it out with ",
                    Option("exclude", [each.record.name]),
                    ".",
                ),
            )
    ramps = [each for each in heated if not each.holds_from(each.passing(low))]
    if np.isfinite(high):
        closing = [
            each
            for each in heated
            if each.temperature.max() >= high - NEAR
            and (each in ramps or each.temperature.max() > high + STEADY)
        ]
    else:
        ends = {} if is_converted else {each: end for each in ramps if (end := find_end(each.profile))}
        closing, high = list(ends), max(ends.values(), default=np.inf)
    stretches = [
        _in_time(record, mask, reader)
        if each is None
        else _between(each, mask, low, high if each in closing else None, len(records) == 1, reader)
        for record, mask, each in zip(records, kept, runs, strict=True)
    ]
    if bounds or not is_converted:
        _say_where(heated[0].record, onset, low, high if closing else None, bounds is not None, reader)
    rates = {each.record.name: each.rate_from(each.passing(low), each.passing(high)) for each in ramps}
    if texts := [f"{60 * rate:.3g} in '{name}'" for name, rate in rates.items() if rate]:
        reader.log.assume(
            f"Heating rates in K/min, from the temperatures in the table: {listing(texts, '', 8)}."
        )
    return stretches


def _onset(heated: Sequence[HeatedRecord]) -> Onset | None:
    largest = max(each.change for each in heated)
    telling = [each for each in heated if each.change >= _FAINT * largest]
    onset, first = find_onset([each.profile for each in telling]), telling[0]
    if (
        onset
        and onset.after == "moisture"
        and first.reading(first.passing(onset.temperature)) > first.reading(0)
    ):
        return onset._replace(after="drift")  # drying makes nothing heavier
    return onset


def _between(
    run: HeatedRecord, kept: Mask, low: float, high: float | None, alone: bool, reader: Reader
) -> Stretch:
    record, time = run.record, run.record.time
    low = min(low, run.temperature.max() - NEAR)  # a hold may lie below where the others start to react
    first, last = run.passing(low), run.time.size - 1 if high is None else run.passing(high)
    used = np.zeros(time.size, bool)
    used[first : last + 1] = True
    if cooling := time.size - run.time.size:
        reader.log.skip(f"run '{record.name}'", f"{cooling:,} points of the final cooling are not fitted")
    if outside := run.time.size - np.count_nonzero(used):
        reader.log.skip(
            f"run '{record.name}'", f"{outside:,} points before X = 0 or after X = 1 are not fitted"
        )
    holds = run.holds_from(first)
    if len(holds) > 1:
        levels = listing((record.degrees(hold.level) for hold in holds), "")
        reader.log.assume(f"Run '{record.name}' is fitted through all its holds ({levels}).")
    elif holds and (early := run.share(first, holds[0].first)) > BEFORE_THE_HOLD:
        lost = record.is_whole_mass and record.signal[last] < record.signal[first]
        (reader.log.warn if early > 0.1 and alone else reader.log.assume)(
            f"In run '{record.name}', {early:.0%} of the"
            f" {'reacting mass was lost' if lost else 'change came'} before the hold at"
            f" {record.degrees(holds[0].level)}, which starts at {record.at(time[holds[0].first])}, so the"
            " heat-up is fitted too" + Message("; ", Option("window"), " in time fits the hold alone.")
        )
    window = Window(used & kept, min(float(time[0]), 0.0), isothermal=False)
    return Stretch(record, window, run.reading(first, low), run.reading(last, high), high is not None)


def _say_where(
    record: Record, onset: Onset | None, low: float, high: float | None, chosen: bool, reader: Reader
) -> None:
    name = spoken(record.curve.response.role)
    reasons = {
        "moisture": ", past a first step that is taken for moisture",
        "drift": ", past a slow change that is taken for drying or drift",
        "reversal": f", once the {name} has stopped moving the other way",
    }
    zero = (
        f"at {record.degrees(low)}{reasons[onset.after] if onset else ''}"
        if np.isfinite(low)
        else "at the start"
    )
    sentence = f"Each heated run has X = 0 at its own {name} {zero}"
    if high is not None:
        sentence += (
            f", and each ramp X = 1 at {record.degrees(high)}"
            + ", where the last step has ended in all" * (not chosen)
        )
    if chosen:
        reader.log.assume(f"{sentence}.")
        return
    ends = (
        record.degrees(kelvin)
        for kelvin in (max(low, record.temperature_range[0]), high or record.temperature_range[1])
    )
    first, last = ends
    example = f"{first.rpartition(' ')[0]}..{last}"
    reader.log.assume(Message(f"{sentence}. That is ", Option("window", example), ", which you can change."))
