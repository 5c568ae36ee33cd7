"""Rate laws fitted to all programmes at once: one step, or independent fractions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from fitkit._core.arrays import Array, Mask
from fitkit._core.units import GAS_CONSTANT
from fitkit._kinetics.programme.isoconversional import ENERGY_RANGE
from fitkit._kinetics.programme.track import Track, equivalent_steps, inverse_rt, isothermal_time
from fitkit.models import ParticleModel

_POINTS = 64  # of each run
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Samples:
    """Every run (first axis) at the same number of moments, spread along its curve."""

    steps: Array  # s between the moments
    inverse_rt: Array  # less that of `reference`
    conversion: Array  # at the end of each step
    counted: Mask
    reference: float  # K

    @classmethod
    def of(cls, tracks: Sequence[Track], slowness: Array) -> "Samples":
        """`slowness` is ln τ of each run, so far as its other conditions explain it."""
        reference = float(1 / np.mean([1 / track.reference for track in tracks]))
        times = np.array([_moments(track) for track in tracks])
        pairs = list(zip(tracks, times, strict=True))
        return cls(
            np.diff(times) * np.exp(-slowness)[:, None],
            inverse_rt([track.temperature_at(each) for track, each in pairs]) - inverse_rt(reference),
            np.array([track.conversion_at(each[1:]) for track, each in pairs]),
            np.array([_counted(track, each[1:]) for track, each in pairs]),
            reference,
        )

    @property
    def temperatures(self) -> Array:
        return inverse_rt(self.inverse_rt + inverse_rt(self.reference))

    def part(self, runs: Mask) -> "Samples":
        arrays = (self.steps, self.inverse_rt, self.conversion, self.counted)
        steps, inverse_rts, conversion, counted = (each[runs] for each in arrays)
        return Samples(steps, inverse_rts, conversion, counted, self.reference)

    def log_equivalent(self, energy: float) -> tuple[Array, Array]:
        """ln of the time at the reference temperature, and its slope with the energy."""
        parts = equivalent_steps(self.steps, np.clip(-energy * self.inverse_rt, -300, 300)) + 1e-200
        total = parts.cumsum(1)
        return np.log(total), -(parts * (self.inverse_rt[:, 1:] + self.inverse_rt[:, :-1]) / 2).cumsum(
            1
        ) / total


def _moments(track: Track) -> Array:
    coarse = np.linspace(0, track.time[-1], 200)
    travel = np.append(0.0, np.abs(np.diff(track.temperature_at(coarse))).cumsum())
    length = (
        np.interp(track.time, coarse, travel) / max(travel[-1], 50.0)
        + 0.3 * track.time / track.time[-1]
        + 3 * np.interp(track.time, track.knots, track.levels) / max(track.top, 1e-9)
    )
    return np.interp(np.linspace(length[0], length[-1], _POINTS + 1), length, track.time)


def _counted(track: Track, times: Array) -> Mask:
    first = track.run.time[track.run.used][0] - track.run.start
    return (times >= first) & (track.sees(track.conversion_at(times)) | (times > track.knots[-1]))


@dataclass(frozen=True, eq=False)
class GlobalLaw:
    """X = Σ weight · model(∫ dt/τ(T)), with a row of `values` for each fraction: ln τ at the reference
    temperature, ln E, and the model's shape parameters."""

    model: ParticleModel
    values: Array
    weights: Array  # they add up to the plateau
    reference: float
    rmse: float = np.inf
    bounded: bool = False

    @cached_property
    def energies(self) -> Array:
        return np.exp(self.values[:, 1])

    @property
    def log_factors(self) -> Array:
        """ln A, in g(X) = A ∫ exp(−E/RT) dt with t in s."""
        return self.energies / (GAS_CONSTANT * self.reference) - self.values[:, 0]

    def curve(self, row: Array, log_reduced: Array) -> Array:
        shape = {parameter.name: row[at] for at, parameter in enumerate(self.model.shape, 2)}
        return self.model.unchecked_conversion(np.exp(np.clip(log_reduced, -200, 30)), 1.0, **shape)

    def conversion(self, samples: Samples) -> Array:
        parts = [self.curve(row, samples.log_equivalent(np.exp(row[1]))[0] - row[0]) for row in self.values]
        return np.tensordot(self.weights, parts, 1)

    def along(self, time: Array, temperature: Array) -> Array:
        """X at each moment of a finely divided programme."""
        equivalents = (
            isothermal_time(time, temperature, energy, self.reference) + 1e-200 for energy in self.energies
        )
        return self.weights @ [
            self.curve(row, np.log(equivalent) - row[0])
            for row, equivalent in zip(self.values, equivalents, strict=True)
        ]

    def misses(self, samples: Samples) -> Array:
        return (self.conversion(samples) - samples.conversion)[samples.counted]


@dataclass(frozen=True)
class Freedom:
    """What a fit may move besides each fraction's own parameters."""

    ceiling: float | None = None  # of the plateau; None holds it at 1
    energy: bool = True
    own_speeds: bool = False  # each run has its own τ, so that only the shape of the curves is judged


def starting_law(
    model: ParticleModel, samples: Samples, energies: Sequence[float], shares: Sequence[float]
) -> GlobalLaw:
    """Fractions that react one after the other, each over its share of the curves."""
    top, rows = min(float(samples.conversion.max()), 1.0), []
    shape = {parameter.name: parameter.typical for parameter in model.shape}
    for energy, end, share in zip(energies, np.cumsum(shares), shares, strict=True):
        middle = top * (end - share / 2)
        equivalents = samples.log_equivalent(energy)[0]
        reached = [
            np.interp(middle, *pair)
            for pair in zip(samples.conversion, equivalents, strict=True)
            if pair[0][-1] >= middle
        ]
        log_tau = np.median(reached) - np.log(model.unchecked_reduced_time(0.5, **shape))
        rows.append([log_tau, np.log(energy), *shape.values()])
    return GlobalLaw(model, np.array(rows), np.array(shares), samples.reference)


def fit_law(start: GlobalLaw, samples: Samples, freedom: Freedom, effort: int = 40) -> GlobalLaw:
    problem = _Problem(start, samples, freedom)
    low, high = problem.bounds
    free = low < high
    vector = np.clip(problem.start, low, high)
    latest: list[Array] = []

    def misses(moved: Array) -> Array:
        vector[free] = moved
        latest[:] = problem.misses_and_slopes(vector)
        return latest[0]

    found = least_squares(
        misses,
        vector[free],
        lambda _: latest[1][:, free],
        (low[free], high[free]),
        ftol=1e-4,
        xtol=1e-6,
        max_nfev=effort,
    )
    vector[free] = found.x
    own = slice(start.values.size + start.weights.size - 1)
    at_bound = (np.minimum(vector - low, high - vector) < 1e-3) & free
    return replace(
        problem.law(vector), rmse=float(np.sqrt(np.mean(found.fun**2))), bounded=bool(at_bound[own].any())
    )


@dataclass(frozen=True, eq=False)
class _Problem:
    """The vector holds each fraction's row, then each one's share of what the earlier ones leave, which keeps
    every weight between 0 and 1; then the plateau, and each run's own ln τ."""

    first: GlobalLaw
    samples: Samples
    freedom: Freedom

    @property
    def start(self) -> Array:
        weights = self.first.weights
        left = np.maximum(weights[::-1].cumsum()[::-1], 1e-9)
        speeds = np.zeros(len(self.samples.steps) * self.freedom.own_speeds)
        return np.concatenate([self.first.values.ravel(), (weights / left)[:-1], [weights.sum()], speeds])

    @property
    def bounds(self) -> tuple[Array, Array]:
        ranges: list[Sequence[float]] = []
        for row in self.first.values:
            ranges += [
                (-150, 150),
                np.log(ENERGY_RANGE).tolist() if self.freedom.energy else (row[1], row[1]),
            ]
            ranges += [(parameter.low, parameter.high) for parameter in self.first.model.shape]
        ranges += [(0, 1)] * (self.first.weights.size - 1)
        ranges += [(0.01, self.freedom.ceiling) if self.freedom.ceiling else (1, 1)]
        ranges += [(0, 0), *[(-30, 30)] * (len(self.samples.steps) - 1)] * self.freedom.own_speeds
        low, high = np.array(ranges, dtype=float).T
        return low, high

    def _weights(self, splits: Array) -> Array:
        """From the shares and the plateau."""
        return splits[-1] * np.append(splits[:-1], 1.0) * np.append(1.0, np.cumprod(1 - splits[:-1]))

    def law(self, vector: Array) -> GlobalLaw:
        size, count = self.first.values.size, self.first.weights.size
        values = vector[:size].reshape(count, -1).copy()
        return replace(self.first, values=values, weights=self._weights(vector[size : size + count]))

    def misses_and_slopes(self, vector: Array) -> tuple[Array, Array]:
        law, samples = self.law(vector), self.samples
        size, count = law.values.size, law.weights.size
        splits, speeds = vector[size : size + count], vector[size + count :]
        parts, columns, by_time = [], [], np.zeros_like(samples.conversion)
        for row, weight, energy in zip(law.values, law.weights, law.energies, strict=True):
            log_equivalent, slope = samples.log_equivalent(energy)
            reduced = log_equivalent - row[0] - (speeds[:, None] if speeds.size else 0.0)
            parts.append(law.curve(row, reduced))
            rise = weight * (law.curve(row, reduced + _NUDGE) - parts[-1]) / _NUDGE
            by_time += rise
            columns += [-rise, rise * slope * energy]
            columns += [
                weight * (law.curve(row + nudge, reduced) - parts[-1]) / _NUDGE
                for nudge in _NUDGE * np.eye(row.size)[2:]
            ]
        curves = np.array(parts)[:, samples.counted]
        moves = np.array([self._weights(splits + unit) - law.weights for unit in np.eye(count)])
        own = np.eye(speeds.size, len(by_time))[:, samples.counted.nonzero()[0]] * -by_time[samples.counted]
        slopes = np.vstack([np.array(columns)[:, samples.counted], moves @ curves, own])
        return law.weights @ curves - samples.conversion[samples.counted], slopes.T
