"""One scale of X for the runs of one solid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitkit._core.study import Run
from fitkit._messages import Message, Option
from fitkit._reading.columns.curves import Curve
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader
from fitkit._reading.text.spelled_units import PERCENT

_EXACTLY = 1e-7
# The slope at the end over the mean slope. Below it a curve has finished; above it, it is a straight line.
_STILL_RISING = (0.25, 0.9)


class Built(NamedTuple):
    run: Run
    curve: Curve
    specific_change: float | None = None  # see Converted


def on_one_scale(built: Sequence[Built], reader: Reader) -> list[Run]:
    """For the runs of one series. A run that goes the other way is left out."""
    runs = {id(each): each.run for each in built}
    stated = [each for each in built if each.run.scale_known and each.run.isothermal and each.run.used.any()]
    kinds: dict[object, list[Built]] = {}
    for each in built:
        if each.specific_change and each.run.isothermal:
            kinds.setdefault((_is_weighed(each) or each.curve.response.dimension), []).append(each)
    for alike in kinds.values():
        specific_changes = np.array([each.specific_change for each in alike])
        full = _mass_change_at_full_conversion(stated) if _is_weighed(alike[0]) else None
        direction = np.sign(full or specific_changes.sum() or 1.0)
        _say_how(alike, stated, full, reader)
        for each, specific_change in zip(alike, specific_changes.tolist(), strict=True):
            if specific_change * direction < 0:
                own, others = ("gains", "lose") if specific_change > 0 else ("loses", "gain")
                reason = (
                    f"it {own} {abs(specific_change):.1%} of its mass, where the other runs {others} mass"
                )
                reader.log.leave_out(f"run '{each.run.name}'", reason)
                del runs[id(each)]
            else:
                largest = abs(full or (specific_changes * direction).max())
                runs[id(each)] = _rescaled(each.run, abs(specific_change) / largest, full is not None)
    if "full_conversion" not in reader.options:
        runs |= {id(each): replace(each.run, scale_known=False) for each in _scaled_to_end(stated, reader)}
    return list(runs.values())


def _is_weighed(each: Built) -> bool:
    signal = each.curve.response
    return signal.role == "mass" and each.run.mass_ratio is not None


def _rescaled(run: Run, factor: float, is_known: bool) -> Run:
    sigma = None if run.sigma is None else run.sigma * factor
    return replace(run, conversion=run.conversion * factor, sigma=sigma, scale_known=is_known)


def _mass_change_at_full_conversion(stated: Sequence[Built]) -> float | None:
    """As a share of the mass, from runs that give both X and the mass, if they agree."""
    slopes = []
    for run in (each.run for each in stated if each.curve.response.role == "conversion"):
        if run.mass_ratio is not None and run.used.sum() > 2 and np.ptp(run.conversion[run.used]):
            spreads = np.cov(run.conversion[run.used], run.mass_ratio[run.used])
            if spreads[0, 1] ** 2 > 0.99 * spreads[0, 0] * spreads[1, 1]:
                slopes.append(spreads[0, 1] / spreads[0, 0])
    return float(np.mean(slopes)) if slopes and np.ptp(slopes) < 0.05 * abs(np.mean(slopes)) else None


def _say_how(raw: Sequence[Built], stated: Sequence[Built], full: float | None, reader: Reader) -> None:
    names, option = listing(each.run.name for each in raw), Option("full_conversion")
    meaning = f"a change in mass of {full:+.1%}" if full else "the largest change in any run"
    reader.log.full_conversion[meaning] = None
    if full is not None:
        source = f"The runs that give both X and the mass have X = 1 at a change in mass of {full:+.1%}"
        reader.log.assume(Message(f"{source}, which was also taken for {names}; ", option, " overrides."))
    elif stated:
        doubt = f"X is relative to the largest change in {names}, but absolute in the other runs"
        reader.log.warn(
            Message(f"{doubt}, so their heights cannot be compared; ", option, " sets one scale.")
        )
    else:
        reader.log.assume(
            Message(
                f"The {raw[0].curve.response.role.replace('_', ' ')} at full conversion was not given, so the"
                " plateau is fitted and X is shown relative to the largest change in any run; ",
                option,
                " sets it.",
            )
        )


def _scaled_to_end(stated: Sequence[Built], reader: Reader) -> list[Built]:
    """The runs whose X was divided by its own last or largest reading, before the reaction was over."""
    curves = [
        each for each in stated if each.curve.response.role == "conversion" and each.curve.axis.role == "time"
    ]
    pinned = [each for each in curves if _ends_at_one(each.run)]
    if not pinned or len(pinned) < 0.75 * len(curves) or (len(pinned) == 1 and pinned[0].run.time.size < 8):
        return []
    end_together = len(pinned) > 2 and len({each.run.time[-1] for each in pinned}) == 1
    slopes = [_final_slope(each.run) for each in pinned]
    if not any(_STILL_RISING[0] < slope and (slope < _STILL_RISING[1] or end_together) for slope in slopes):
        return []
    reader.log.full_conversion["each run's last reading"] = None
    whole = "100 %" if pinned[0].curve.response.unit == PERCENT else "1"
    reader.log.warn(
        Message(
            f"X ends at exactly {whole} in {listing(each.run.name for each in pinned)} while"
            f" still rising, so it"
            " seems to be scaled to the last reading, and the true plateau was fitted. If the reaction was"
            " complete, ",
            Option("full_conversion", whole, verb="pass"),
            ".",
        )
    )
    return pinned


def _ends_at_one(run: Run) -> bool:
    late = run.conversion[-max(run.time.size // 5, 1) :]
    is_one = abs(late[-1] - 1) < _EXACTLY or abs(late.max() - 1) < _EXACTLY
    return is_one and run.time.size > 3 and run.time[-1] > run.time[0]


def _final_slope(run: Run) -> float:
    time, conversion = run.time, run.conversion
    first = min(np.searchsorted(time, time[-1] - 0.15 * np.ptp(time)), np.searchsorted(time, time[-1]) - 1)
    spreads = np.cov(time[first:], conversion[first:])
    return float(spreads[0, 1] / spreads[0, 0] * (time[-1] - run.start))
