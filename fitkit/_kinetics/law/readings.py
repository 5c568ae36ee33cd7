"""Every reading of a series side by side, one row for each run, as the law is fitted to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit.fitting._law import Law
from fitkit.fitting._noise import Noise
from fitkit.fitting._points import Points

_NOTHING_YET = 0.06  # of a run's top: a first reading below it was taken before any jump
_BLUR = 2.0  # times the latest of the origins that were read: how late another may lie
TAU_PRECISION = 0.02  # of a τ that comes with no error


@dataclass(frozen=True, eq=False)
class LawReadings:
    """Short runs are padded with readings of no weight."""

    conditions: Mapping[str, Array]  # by their keys, a column each
    time: Array  # s
    measured: Array
    counted: Mask
    whitener: Array  # (runs, readings, readings): misses times it are independent, with a variance near 1
    own_scale: Mask  # the runs whose plateau is what complete conversion means
    supply: Array | None = None  # a column, where the user gives each run's
    kind: str = "conversion"  # or "ln tau", or "tau"
    plateaus_differ: bool = False  # from run to run, for no reason that the data state

    @property
    def runs(self) -> int:
        return len(self.time)

    def predicted(self, law: Law, offsets: Mapping[str, Array], log_speed: Array) -> Array:
        """For runs that are exp(`log_speed`) times as fast as the law."""
        if self.kind == "conversion":
            slowed = law.with_values({**law.values, "ln_tau_s": law.values["ln_tau_s"] - log_speed})
            return slowed.conversion(offsets, self.time, self.supply)
        log_tau = np.log(law.tau(offsets)) - log_speed
        return log_tau if self.kind == "ln tau" else np.exp(log_tau)


def before_any_jump(points: Points) -> Mask:
    """The readings at the origin, which every law puts at zero."""
    return (np.arange(points.time.size) < points.at_origin) & (points.conversion < _NOTHING_YET * points.top)


def origin_of(runs: Sequence[Points]) -> float | None:
    """The time up to which X counts as zero; None if the readings at the origin already show a jump."""
    nothing = [points.time[before_any_jump(points)] * points.span for points in runs]
    if 2 * sum(times.size for times in nothing) < sum(points.at_origin for points in runs):
        return None
    # In a digitised figure the origin lies a hair after zero.
    risen = [
        points.time[(points.conversion >= _NOTHING_YET * points.top) & (points.time > 0)] * points.span
        for points in runs
    ]
    times = np.concatenate([[0.0], *nothing])
    first = np.median([each[0] for each in risen if each.size] or [np.inf])
    return float(min(_BLUR * times[times < first / 3].max(), first / 3))


def of_curves(
    runs: Sequence[Points], noises: Sequence[Noise], conditions: Mapping[str, Array], supply: Array | None
) -> LawReadings:
    width = max(points.grouped.time.size for points in runs)
    time, measured = np.zeros((2, len(runs), width))
    counted, whitener = np.zeros(time.shape, dtype=bool), np.zeros((len(runs), width, width))
    for run, (points, noise) in enumerate(zip(runs, noises, strict=True)):
        grouped = points.grouped
        kept = np.flatnonzero(~before_any_jump(grouped))
        time[run, : kept.size], counted[run, : kept.size] = grouped.time[kept] * points.span, True
        measured[run, : kept.size] = grouped.conversion[kept]
        root = np.linalg.inv(noise.whitener)[:, kept]
        whitener[run, : kept.size, : kept.size] = np.linalg.inv(np.linalg.cholesky(root.T @ root)).T
    own_scale = np.array([points.free_scale for points in runs])
    return LawReadings(conditions, time, measured, counted, whitener, own_scale, supply)


def of_times(taus: Array, conditions: Mapping[str, Array], textbook: bool) -> LawReadings:
    """A table of τ. The textbook fits τ itself, where its logarithm is otherwise fitted."""
    column = taus[:, None]
    noise = TAU_PRECISION * (taus.mean() if textbook else 1.0)
    return LawReadings(
        conditions,
        column,
        column if textbook else np.log(column),
        np.ones(column.shape, dtype=bool),
        np.full((taus.size, 1, 1), 1 / noise),
        np.zeros(taus.size, dtype=bool),
        kind="tau" if textbook else "ln tau",
    )
