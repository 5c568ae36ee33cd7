"""What the engine is told about runs whose temperature changes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.study import Run
from fitkit._kinetics.programme.scatter import RunSlope
from fitkit._kinetics.programme.track import Track, isothermal_time
from fitkit._kinetics.verdict.decision import Doubt
from fitkit.fitting._clock import Clock
from fitkit.fitting._estimate import Estimate, student

_PAST_THE_END = 3.0  # times the reduced time of X = 0.97: a ramp goes on for many orders of magnitude more


@dataclass(frozen=True, eq=False)
class Heating:
    clocks: tuple[Clock | None, ...]  # for each run: time at its reference temperature
    terms: tuple[str, ...]  # the extra terms that the data may decide on
    doubts: tuple[Doubt, ...]
    energy: Estimate | None  # it set the clocks, so the runs' τ cannot measure it a second time
    measured_range: Mapping[str, tuple[float, float]]  # the temperatures at which the solid was seen to react
    note: str | None  # for every law


def clock_of(track: Track, energy: float) -> Clock | None:
    if track.run.isothermal:
        return None
    return Clock(track.time, isothermal_time(track.time, track.temperature, energy, track.reference))


def at_reference(track: Track) -> Run:
    return replace(track.run, temperature=track.reference)


def for_the_engine(track: Track, clock: Clock | None) -> Run:
    """Without the readings long after the end, which would squeeze the curve into the first instant."""
    run = at_reference(track)
    if clock is None or track.top < 0.97 or len(track.holds) == 1:
        return run
    equivalent = clock(run.time - run.start)
    enough = np.flatnonzero(equivalent <= _PAST_THE_END * clock(track.time_at(0.97)))[-1] + 1
    return replace(run, used=run.used & (np.arange(equivalent.size) <= enough))


def with_clock_error(tau: Estimate, track: Track, energy: float, error: RunSlope | None) -> Estimate:
    """τ on a clock is as unsure as the energy that sets the clock."""
    if error is None or track.run.isothermal or not (tau.low and tau.high and tau.stderr):
        return tau
    halfway = track.time_at(min(track.top, 1.0) / 2)
    nearby = (
        isothermal_time(track.time, track.temperature, energy * step, track.reference) for step in (1.0, 1.01)
    )
    own, moved = (max(float(np.interp(halfway, track.time, equivalent)), 1e-300) for equivalent in nearby)
    stderr = abs(np.log(moved / own)) * error.stderr / (0.01 * energy)
    low, high = (
        min(np.hypot(np.log(end / tau.value), student(error.dof) * stderr), 30) for end in (tau.low, tau.high)
    )
    return replace(
        tau,
        stderr=float(np.hypot(tau.stderr, tau.value * stderr)),
        low=tau.value * float(np.exp(-low)),
        high=tau.value * float(np.exp(high)),
    )


def together(heat: Clock | None, reagent: Clock | None) -> Clock | None:
    """The clock of a run whose temperature and reagent both change: the two paces multiply."""
    if heat is None or reagent is None:
        return heat or reagent
    time = np.union1d(heat.time, reagent.time)
    steps = np.diff(heat(time)) * np.diff(reagent(time)) / np.diff(time)
    return Clock(time, np.append(0.0, steps.cumsum()))
