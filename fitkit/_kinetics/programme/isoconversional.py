"""The activation energy at equal conversion under any programme, by Vyazovkin's advanced method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import softmax

from fitkit._core.arrays import Array, Mask, noise_of
from fitkit._kinetics.programme.scatter import ASSUMED_DOF, RunSlope, slope_between_runs, without
from fitkit._kinetics.programme.track import Track, equivalent_steps, inverse_rt
from fitkit.fitting._estimate import student
from fitkit.fitting._regression import ASSUMED_SCATTER

CONVERSIONS = np.arange(1, 20) / 20
HALF_SLICE = 0.025
BULK = (CONVERSIONS > 0.075) & (CONVERSIONS < 0.925)
ENERGY_RANGE = (1e3, 2e6)  # J/mol
_NODES = np.linspace(0, 1, 25)
_LEAST_SPREAD = 1e-3  # of the temperature between runs, relative, from which an energy can be read
_ONE_STEP_VARIATION = 0.2
_LEAST_JUMP = 8.0  # K


@dataclass(frozen=True, eq=False)
class Slices:
    """How each run (first axis) crosses each slice of conversion (second axis)."""

    step: Array  # s between the nodes
    inverse_rt: Array  # at the nodes
    crossed: Mask
    seen: Mask  # crossed, with readings near enough to time it

    @classmethod
    def of(cls, tracks: Sequence[Track], lows: Array, highs: Array) -> "Slices":
        starts, ends = (np.array([track.time_at(edge) for track in tracks]) for edge in (lows, highs))
        crossed = ends > starts
        starts, lengths = np.where(crossed, starts, 0.0), np.where(crossed, ends - starts, 1.0)
        times = starts[..., None] + lengths[..., None] * _NODES
        inverse_rts = inverse_rt(
            [track.temperature_at(each) for track, each in zip(tracks, times, strict=True)]
        )
        seen = np.array([track.sees(lows) & track.sees(highs) for track in tracks])
        return cls(lengths * _NODES[1], inverse_rts, crossed, crossed & seen)

    def integrals(self, energy: Array | float) -> tuple[Array, Array]:
        """ln ∫ exp(−E/RT) dt, and the mean of 1/RT under that integral."""
        log_pace = -np.asarray(energy)[..., None] * self.inverse_rt
        peak = log_pace.max(-1, keepdims=True)
        parts = equivalent_steps(self.step[..., None], log_pace - peak)
        middles = (self.inverse_rt[..., 1:] + self.inverse_rt[..., :-1]) / 2
        return np.log(parts.sum(-1)) + peak[..., 0], (parts * middles).sum(-1) / parts.sum(-1)

    def part(self, runs: Mask | slice, slices: Mask | slice) -> "Slices":
        return Slices(
            *(each[runs][:, slices] for each in (self.step, self.inverse_rt, self.crossed, self.seen))
        )


@dataclass(frozen=True, eq=False)
class Comparison:
    """Runs that are compared at equal conversion."""

    tracks: tuple[Track, ...]
    programmes: Array  # a number for each run, which repeats share
    others: Array  # a column for each further condition that varies

    def part(self, runs: Mask) -> "Comparison":
        tracks = tuple(track for track, kept in zip(self.tracks, runs, strict=True) if kept)
        return Comparison(tracks, self.programmes[runs], self.others[runs])

    @property
    def is_sparse(self) -> bool:
        return sum(track.is_sparse for track in self.tracks) > len(self.tracks) / 2

    def slices(self) -> Slices:
        return Slices.of(self.tracks, CONVERSIONS - HALF_SLICE, CONVERSIONS + HALF_SLICE)

    def can_tell(self, runs: Mask, inverse_rts: Array) -> bool:
        """Whether these runs differ in programme, and in temperature beyond their other conditions."""
        if np.unique(self.programmes[runs]).size < 2:
            return False
        spread = np.ptp(without(self.others[runs], inverse_rts[runs]))
        return bool(spread > max(_LEAST_SPREAD * inverse_rts[runs].mean(), 0.2 * np.ptp(inverse_rts[runs])))

    def slope(self, runs: Mask, x: Array, y: Array) -> RunSlope:
        return slope_between_runs(x[runs], y[runs], self.programmes[runs], self.others[runs])


def energies_by_conversion(compared: Comparison, slices: Slices) -> list[RunSlope | None]:
    """At each of `CONVERSIONS`, the energy that minimises Σᵢ Σⱼ Jᵢ/Jⱼ, by Newton's method."""
    energies = np.full(CONVERSIONS.size, 1e5)
    logs, inverse_rts = slices.integrals(energies)
    told = [at for at in range(CONVERSIONS.size) if compared.can_tell(slices.seen[:, at], inverse_rts[:, at])]
    for iteration in range(12):
        before = energies.copy()
        for at in told:
            runs = slices.seen[:, at]
            log, cold = without(
                compared.others[runs], np.column_stack([logs[runs, at], inverse_rts[runs, at]])
            ).T
            if iteration < 2:  # least squares comes close from any start
                energies[at] += (cold @ log) / (cold @ cold)
                continue
            weights = softmax([log, -log], axis=1)
            means = weights @ cold
            curvature = max(np.sum(weights @ cold**2 - means**2), cold @ cold / cold.size)
            energies[at] += (means[0] - means[1]) / curvature
        energies = np.clip(energies, -ENERGY_RANGE[1], ENERGY_RANGE[1])
        logs, inverse_rts = slices.integrals(energies)
        if iteration > 1 and np.abs(energies - before).max() < 1.0:
            break
    return [
        replace(
            compared.slope(slices.seen[:, at], inverse_rts[:, at], logs[:, at]), value=float(energies[at])
        )
        if at in told
        else None
        for at in range(CONVERSIONS.size)
    ]


def _run_means(values: Array, seen: Mask) -> Array:
    """Each run's mean over the slices, once each slice's own level is taken out."""
    counts, means = np.maximum(seen.sum(1), 1), np.zeros(len(values))
    for _ in range(1 if seen.all() else 30):
        levels = ((values - means[:, None]) * seen).sum(0) / np.maximum(seen.sum(0), 1)
        means = ((values - levels) * seen).sum(1) / counts
    return means


def common_energy(compared: Comparison, slices: Slices, levels: Mask = BULK) -> RunSlope | None:
    """One energy for all these levels. A run counts once, since its slices share its errors."""
    slices = slices.part(slice(None), levels & (slices.seen.sum(0) > 1))
    runs, energy, found = np.asarray(slices.seen.any(1)), 1e5, None
    if not runs.any():
        return None
    for _ in range(20):
        logs, inverse_rts = slices.integrals(energy)
        inverse_rts = _run_means(inverse_rts, slices.seen) + inverse_rts[slices.seen].mean()
        if not compared.can_tell(runs, inverse_rts):
            return None
        found = compared.slope(runs, inverse_rts, _run_means(logs, slices.seen))
        energy = float(np.clip(energy + found.value, -ENERGY_RANGE[1], ENERGY_RANGE[1]))
        if abs(found.value) < 0.1:
            break
    return found and replace(found, value=energy)


def log_times(slices: Slices, energy: float) -> Array:
    """How slow each run is beside the others, at one temperature."""
    return _run_means(slices.integrals(energy)[0][:, BULK], slices.crossed[:, BULK])


def varies_too_much(compared: Comparison, slices: Slices, by_conversion: Sequence[RunSlope | None]) -> bool:
    """Whether E changes by over a fifth between X = 0.1 and 0.9, and by more than noise explains."""
    places = [at for at in np.flatnonzero(BULK).tolist() if by_conversion[at]]
    if len(places) < 5:
        return False
    energies = np.array([each.value for at in places if (each := by_conversion[at])])
    # Errors that a run keeps from slice to slice shift every level alike; only the rest can feign a change.
    jitter = noise_of(energies)
    if np.ptp(energies) - 4 * jitter < _ONE_STEP_VARIATION * abs(energies.mean()):
        return False
    logs, inverse_rts = slices.integrals(float(energies.mean()))
    high, low = places[energies.argmax()], places[energies.argmin()]
    runs = slices.seen[:, high] & slices.seen[:, low]
    if not compared.can_tell(runs, inverse_rts[:, high]):
        return not compared.is_sparse
    change = compared.slope(
        runs, (inverse_rts[:, high] + inverse_rts[:, low]) / 2, logs[:, high] - logs[:, low]
    )
    # Between sparse readings neighbouring levels share their noise, which the jitter then understates.
    return bool(np.ptp(energies) > (1.5 * student(change.dof) if compared.is_sparse else 2) * change.stderr)


def energy_from_steps(tracks: Sequence[Track]) -> RunSlope | None:
    """From records with several holds, each by itself: the energy at which the rate is a smooth function of
    conversion across the steps in temperature. On a ramp, every energy would do that equally well."""
    stepped = [track for track in tracks if track.holds and np.ptp(track.holds) > _LEAST_JUMP]
    blocks = []
    for track in stepped:
        edges = np.linspace(0.01, 0.97, 49) * min(track.top, 1.0)
        slices = Slices.of([track], edges[:-1], edges[1:])
        middle = ((edges[1:] + edges[:-1]) / 2)[slices.crossed[0]]
        left = np.log1p(-middle)
        blocks.append(
            (slices.part(slice(None), slices.crossed[0]), np.column_stack([left, np.log(-left), middle]))
        )
    if not blocks:
        return None

    def residuals(energy: float, which: int) -> Array:
        return np.concatenate([without(basis, each.integrals(energy)[which][0]) for each, basis in blocks])

    def cost(log_energy: float) -> float:
        return float(np.sum(np.hypot(residuals(np.exp(log_energy), 0), 0.05)))

    energy = float(np.exp(minimize_scalar(cost, bounds=np.log([5e3, 8e5]), options={"xatol": 1e-4}).x))
    misses, inverse_rts = residuals(energy, 0), residuals(energy, 1)
    # Neighbouring slices share their errors, so four count as one.
    fitted = np.sqrt(misses @ misses / max(inverse_rts @ inverse_rts, 1e-300) / (misses.size / 4))
    assumed = ASSUMED_SCATTER / max(np.ptp(inverse_rt(track.holds)) for track in stepped)
    return RunSlope(energy, float(np.hypot(fitted, assumed)), ASSUMED_DOF, ASSUMED_SCATTER, assumed=True)
