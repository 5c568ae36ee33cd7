"""The signal at X = 1 in each run of a programme."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fitkit._messages import Message, Option
from fitkit._reading.heated.reaction_range import smoothed
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader
from fitkit._reading.runs.window import Record, Window
from fitkit.errors import InputError

# A run has levelled off if, over either last part of its reaction, it changes by less than this share.
_LAST_PARTS, _LEVEL = np.array([0.2, 0.08]), np.array([0.012, 0.003])
_ALIKE = 0.1  # relative difference between the final changes of runs that have all finished


class Ends(NamedTuple):
    """The signal at X = 0 and at X = 1."""

    zero: float
    full: float
    known: bool = True  # False when no run finishes, so that `full` is only the furthest that one got


@dataclass(frozen=True, eq=False)
class Stretch:
    """The part of a record that is fitted."""

    record: Record
    window: Window
    zero: float
    last: float  # the signal where it ends
    closes: bool = False  # at the temperature at which X is 1

    @property
    def change(self) -> float:
        """Per mass of dry solid, where the signal is a whole mass."""
        return (self.last - self.zero) / self.base

    @property
    def noise(self) -> float:
        signal = self.record.signal
        return float(np.median(np.abs(np.diff(signal, 3)))) / 3 if signal.size > 20 else 0.0

    @property
    def base(self) -> float:
        return self.zero if self.record.is_whole_mass else 1.0

    @property
    def has_levelled_off(self) -> bool:
        time, signal = self.record.time[self.window.used], smoothed(self.record.signal[self.window.used])
        began = time[np.argmax(np.abs(signal - self.zero) >= 0.1 * abs(self.last - self.zero))]
        late = np.interp(time[-1] - _LAST_PARTS * (time[-1] - began), time, signal)
        return bool((np.abs(signal[-1] - late) < _LEVEL * abs(self.last - self.zero)).any())


def ends_on_one_scale(stretches: Sequence[Stretch], reader: Reader) -> list[Ends]:
    """A run that stops short gets the change of those that finish, never its own last point."""
    furthest = max(stretches, key=lambda each: abs(each.change)).change
    if all(abs(each.last - each.zero) <= 6 * each.noise for each in stretches):
        raise InputError(
            "the signal does not change in any run, so it holds no rate", "Check the column that is read."
        )
    finished = [each for each in stretches if each.closes] or [
        each for each in stretches if each.has_levelled_off and each.change / furthest > 1 - _ALIKE
    ]
    change = float(np.median([each.change for each in finished])) if finished else furthest
    record = stretches[0].record
    amount = (
        f"{'loss' if change < 0 else 'gain'} of {abs(change):.1%} of the dry mass"
        if record.is_whole_mass
        else "change"
    )
    reader.log.full_conversion[f"a {amount}" if record.is_whole_mass else "the final change"] = None
    odd = [each for each in finished if not 0.5 < each.change / change < 2]
    short = [each.record.name for each in stretches if each not in finished or each in odd]
    if odd:
        reader.log.warn(
            f"The change in {listing(each.record.name for each in odd)} is far from the other runs' {amount}."
            + Message(
                " If it is another solid or an empty pan, see ",
                Option("exclude"),
                " and ",
                Option("blank"),
                ".",
            )
        )
    if not finished:
        reader.log.warn(
            f"No run finishes reacting, so X = 1 stands for the furthest that one gets, a {amount}, and the"
            " plateau is fitted; " + Message(Option("full_conversion"), " sets it.")
        )
    elif short:
        reader.log.assume(f"For {listing(short)}, X = 1 is the {amount} of the runs that finish.")
    elif not any(each.closes for each in finished):
        reader.log.assume(
            Message("X is 1 where each run has levelled off; ", Option("full_conversion"), " overrides.")
        )
    if (
        len(finished) > 1
        and not odd
        and np.ptp([each.change for each in finished]) > 2 * _ALIKE * abs(change)
    ):
        reader.log.warn(
            "The final change differs by over a fifth from run to run. Scaling each to X = 1 hides that;"
            " competing reactions, whose yield depends on the programme, would do it."
        )
    return [
        Ends(
            each.zero,
            each.last if each in finished and each not in odd else each.zero + change * each.base,
            bool(finished),
        )
        for each in stretches
    ]
