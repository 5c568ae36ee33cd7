"""Where the stages meet: first with curves that are flexible enough for any step, then with their own."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.optimize import isotonic_regression, least_squares, nnls

from fitkit._core.arrays import Array, noise_of
from fitkit._core.study import Run
from fitkit._kinetics.checks import readings
from fitkit.fitting import _priors as priors
from fitkit.fitting._law import Law
from fitkit.models import particle_model

_MOST_READINGS = 160
_PROGRESS = np.minimum((1 - np.cos(np.linspace(0, np.pi, 81))) / 2, 1 - 1e-5)
# A stage's time against its progress is a sum of these, none negative. The last is for a final stage alone.
_TIMES = np.array(
    [
        _PROGRESS,
        _PROGRESS**2,
        np.sqrt(_PROGRESS),
        *(particle_model(name).reduced_time(_PROGRESS) for name in ("ash", "reaction", "uniform")),
    ]
)
Shapes = Sequence[Array]  # for each stage, the rows of which its time is a sum
_TRIED = 60  # conversions at which a search starts a boundary


@dataclass(frozen=True, eq=False)
class ThinnedRun:
    """One run on a time scale of 1, in at most a few means of neighbouring readings."""

    time: Array
    conversion: Array
    span: float

    @classmethod
    def of(cls, run: Run) -> "ThinnedRun":
        time, conversion = readings(run)
        time, conversion, span = time[time > 0], conversion[time > 0], float(time[-1])
        if time.size > _MOST_READINGS:
            rising = isotonic_regression(conversion).x
            length = time / span + 2 * rising / max(rising[-1], 1e-9)
            starts = np.unique(
                np.searchsorted(length, np.linspace(0, length[-1], _MOST_READINGS, endpoint=False))
            )
            counts = np.diff(starts, append=time.size)
            time, conversion = (np.add.reduceat(each, starts) / counts for each in (time, conversion))
        return cls(time / span, conversion, span)

    @cached_property
    def rising(self) -> Array:
        return np.maximum(isotonic_regression(self.conversion).x, 0.0)

    @property
    def top(self) -> float:
        return max(float(np.median(self.rising[-3:])), 1e-3)

    @property
    def noise(self) -> float:
        return noise_of(self.conversion) if self.time.size > 4 else 0.0

    def time_at(self, conversion: Array | float) -> Array:
        return np.interp(conversion, np.append(0.0, self.rising), np.append(0.0, self.time))

    def change_of_rate(self, end: float) -> float:
        """How many times faster or slower the curve is just after this conversion than just before."""
        span = min(0.06 * self.top, 0.9 * end, 0.9 * (self.top - end))
        before, after = np.maximum(np.diff(self.time_at(end + span * np.array([-1, 0, 1]))), 1e-12)
        return float(max(before / after, after / before))


@dataclass(frozen=True)
class Split:
    ends: tuple[float, ...]  # X, of all the stages but the last
    times: tuple[float, ...]  # s at which the run gets there; infinite if it does not
    variances: tuple[float, ...]  # of the ends
    squares: float
    count: int


def any_shapes(count: int) -> Shapes:
    return [*[_TIMES[:-1]] * (count - 1), _TIMES]


def shapes_of(law: Law) -> Array:
    if law.model.parts:
        return np.array([part.reduced_time(_PROGRESS) for part in law.model.parts])
    return law.model.reduced_time(
        _PROGRESS, **{each.name: law.values[each.name] for each in law.model.shape}
    )[None]


def _chain(shapes: Shapes, ends: Sequence[float], lag: float, weights: Array) -> tuple[Array, Array]:
    """Times and conversions along the curve. `ends` has the plateau too."""
    times, conversions, start = [], [], 0.0
    for end, rows in zip(ends, shapes, strict=True):
        times.append(lag + weights[: len(rows)] @ rows)
        weights = weights[len(rows) :]
        conversions.append(start + (end - start) * _PROGRESS)
        lag, start = times[-1][-1], end
    return np.concatenate(times), np.concatenate(conversions)


def _starts(
    curve: ThinnedRun, shapes: Shapes, held: Sequence[float]
) -> list[tuple[tuple[float, ...], Array]]:
    """The likeliest ends, each with the weights that a straight fit of the times gives."""

    @cache
    def weights(stage: int, start: float, end: float) -> Array:
        seen = _PROGRESS < 0.97
        times = curve.time_at(start + (end - start) * _PROGRESS[seen]) - curve.time_at(start)
        scale = times + 0.1 * times[-1] + 1e-9
        found = nnls((shapes[stage][:, seen] / scale).T, times / scale)[0] + 1e-6
        length = curve.time_at(end) - curve.time_at(start) + 1e-9
        return found if stage == len(shapes) - 1 else found * length / (found @ shapes[stage][:, -1])

    def scored(ends: tuple[float, ...]) -> tuple[float, tuple[float, ...], Array]:
        ends = (*ends, curve.top)
        found = np.concatenate(
            [weights(at, *pair) for at, pair in enumerate(itertools.pairwise((0.0, *ends)))]
        )
        misses = curve.conversion - np.interp(curve.time, *_chain(shapes, ends, 0.0, found))
        return float(misses @ misses), ends, found

    levels = (curve.top * np.linspace(0.04, 0.93, _TRIED // (len(shapes) - 1 or 1))).tolist()
    tried = [tuple(held)] if held else itertools.combinations(levels, len(shapes) - 1)
    best = sorted(map(scored, tried), key=lambda each: each[0])
    apart = (each for each in best if np.abs(np.subtract(each[1], best[0][1])).max() > 0.025 * curve.top)
    return [each[1:] for each in (best[0], *itertools.islice(apart, 2))]


def split(curve: ThinnedRun, shapes: Shapes, held: Sequence[float] = ()) -> Split:
    """Into stages of these shapes, which meet where the run has it or at the `held` conversions."""
    reached = [end for end in held if end < curve.top - 2 * curve.noise]
    free = 0 if held else len(shapes) - 1
    shapes = any_shapes(len(reached) + 1) if len(reached) < len(held) else shapes

    def chain(vector: Array) -> tuple[Array, Array]:
        ends = np.maximum.accumulate([*reached, *vector[: free + 1]])
        return _chain(shapes, ends.tolist(), vector[free + 1], vector[free + 2 :] ** 2)

    def misses(vector: Array) -> Array:
        return curve.conversion - np.interp(curve.time, *chain(vector))

    def polished(ends: tuple[float, ...], weights: Array) -> tuple[float, Array, Array]:
        start = np.concatenate([ends[len(reached) :], [1e-4], np.sqrt(weights + 1e-3 * weights.max())])
        low, high = np.full((2, start.size), [[-np.inf], [np.inf]])
        low[: free + 2], high[: free + 2] = 0.0, [*[curve.top] * free, 3 * curve.top, 1.0]
        found = least_squares(misses, start, bounds=(low, high), ftol=1e-4, max_nfev=40, diff_step=1e-5)
        return 2 * found.cost, found.x, found.jac

    squares, vector, jacobian = np.inf, np.empty(0), np.empty(0)
    for start in _starts(curve, shapes, reached):
        if squares > curve.time.size * curve.noise**2:
            squares, vector, jacobian = min(
                (squares, vector, jacobian), polished(*start), key=lambda each: each[0]
            )
    times, conversions = (each[_PROGRESS.size - 1 : -1 : _PROGRESS.size] for each in chain(vector))
    # The weights that a run leaves open say nothing of its ends, so they are held lightly.
    information = jacobian.T @ jacobian * curve.time.size / max(squares, 1e-12) + np.eye(vector.size) * 4
    unreached = len(held) - len(reached)
    return Split(
        tuple(held) or tuple(conversions.tolist()),
        (*(curve.span * times).tolist(), *[np.inf] * unreached),
        tuple(np.diagonal(np.linalg.inv(information))[:free].tolist()) or (0.0,) * len(held),
        squares,
        curve.time.size,
    )


def missed_by(splits: Sequence[Split]) -> float:
    return float(np.sqrt(sum(each.squares for each in splits) / sum(each.count for each in splits)))


def _gains(fewer: Split, more: Split) -> bool:
    """Whether a further stage earns its parameters in this run, by more than any model errs."""
    floor = more.count * (priors.MODEL_ERROR / 4) ** 2
    gain = np.log((fewer.squares + floor) / (more.squares + floor)) * min(
        more.count - 3 * len(more.ends), 100
    )
    return bool(gain > priors.STAGE_MARGIN)


def stage_count(curves: Sequence[ThinnedRun]) -> int:
    current, found = [split(curve, any_shapes(1)) for curve in curves], 1
    for count in range(2, priors.MOST_STAGES + 1):
        more = [split(curve, any_shapes(count)) for curve in curves]
        # A search that missed a corner gets a second chance at those that the further stage found.
        for place, (curve, each) in enumerate(zip(curves, more, strict=True)):
            if count > 2 and _gains(current[place], each):
                retried = (
                    split(curve, any_shapes(count - 1), ends)
                    for ends in itertools.combinations(each.ends, count - 2)
                )
                current[place] = min(current[place], *retried, key=lambda fewer: fewer.squares)
        if 2 * sum(map(_gains, current, more)) < len(curves):
            break
        current, found = more, count
    return found


def found_splits(curves: Sequence[ThinnedRun], shapes: Shapes) -> tuple[list[Split], list[Split]]:
    """The splits to use, with common ends if that will do; and the own ones of the runs that agree."""
    own = [split(curve, shapes) for curve in curves]
    ends, precision = (
        np.array([each.ends for each in own]),
        1 / (np.array([each.variances for each in own]) + 4e-6),
    )
    # A run that shows no corner, or never gets to one, may put it anywhere.
    candidates = [
        np.average(ends, 0, precision * (np.abs(ends - each).max(1, keepdims=True) < 0.04)) for each in ends
    ]
    tried = (
        [split(curve, shapes, middle.tolist()) for curve in curves]
        for middle in np.unique(np.array(candidates)[np.argsort(-precision.min(1))[:3]], axis=0)
    )
    common = min(tried, key=missed_by)
    are_inside = all(each.ends[-1] < 0.95 * curve.top for each, curve in zip(own, curves, strict=True))
    if are_inside and np.ptp(ends, 0).max() > 0.03 and any(map(_gains, common, own)):
        return own, own
    return common, [
        each for each in own if np.abs(np.subtract(each.ends, common[0].ends)).max() < 0.04
    ] or own
