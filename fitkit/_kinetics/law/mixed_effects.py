"""One law fitted to every reading, with each run faster or slower than it by a random factor.

    X = (1 + h) · law(t, with τ divided by e^u) + noise,    u ~ N(0, s²)

h is zero unless a run has a full scale of its own, as a raw signal does. This is the method of Lindstrom and
Bates: Gauss–Newton steps on the parameters with each run's u and h eliminated, and restricted maximum
likelihood for s and the noise. Its cost is linear in the number of runs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._kinetics.law.parameters import TEMPERATURE, LawParameter, LawSpace, Structure, split_name
from fitkit._kinetics.law.readings import LawReadings
from fitkit.fitting import _priors as priors
from fitkit.fitting._law import Law
from fitkit.fitting._least_squares import Unknown, solve
from fitkit.fitting._regression import ASSUMED_SCATTER

_STEP = 1e-6
NO_SCATTER = 1e-7
_OWN_SCALE = 10.0  # the spread of h for a raw signal: wide enough to leave it to each run
_OWN_PLATEAU = 0.2  # the same for runs that level off differently, with no condition to say why
_FAINT = 1e-4  # the precision of a prior that only keeps the equations solvable
# The columns of a run's Gram matrix after the parameters': the slopes on u and on h, and the misses.
SPEED, HEIGHT, MISS = -3, -2, -1
EFFECTS = slice(SPEED, MISS)


@dataclass(frozen=True)
class Spreads:
    noise: float = 1.0  # over that of the runs' own curves
    speed: float = 0.3

    def change_from(self, other: "Spreads") -> float:
        speeds = np.hypot(self.speed, 0.01) / np.hypot(other.speed, 0.01)
        return float(np.abs(np.log([self.noise / other.noise, speeds])).max())


@dataclass(frozen=True, eq=False)
class LawProblem:
    space: LawSpace
    readings: LawReadings
    structure: Structure
    textbook: bool = False  # plain least squares: no reading counts for less
    searching: bool = False  # the priors have their full weight, and steady the spreads too
    widest_scatter: float = 5.0

    @cached_property
    def names(self) -> list[str]:
        return list(self.structure.free)

    @cached_property
    def parameters(self) -> list[LawParameter]:
        return [self.space.parameter(name) for name in self.names]

    @cached_property
    def bounds(self) -> Array:
        return np.array([each.bounds for each in self.parameters]).reshape(-1, 2).T

    @cached_property
    def precision(self) -> Array:
        """Of the priors on z."""
        faint = _FAINT**3 if self.textbook or self.readings.kind != "conversion" else _FAINT
        firm = np.array([max(each.firmness**2, faint) for each in self.parameters])
        # A reagent that runs out imitates an order in itself and in the solids, which then need their priors.
        balanced = "supply" in self.structure.free and not self.textbook
        entangled = [
            balanced and split_name(name)[1] not in (None, TEMPERATURE, "radius_m") for name in self.names
        ]
        return np.where(np.array(entangled, dtype=bool) | self.searching, 1.0, firm)

    @cached_property
    def offsets(self) -> Mapping[str, Array]:
        return self.law(self.start).offsets(self.readings.conditions)

    @cached_property
    def start(self) -> Array:
        return np.array(
            [p.z(self.structure.free[n]) for n, p in zip(self.names, self.parameters, strict=True)]
        )

    def law(self, z: Array | Sequence[Array]) -> Law:
        """`z` has an entry for each parameter: a number, or an array for many laws at once."""
        free = {name: each.value(at) for name, each, at in zip(self.names, self.parameters, z, strict=True)}
        return self.space.law_with({**self.structure.held, **free})

    def shifted(self, z: Array, extra: int = 0) -> tuple[Law, Array]:
        """The law at `z` and a small step along each parameter, on a first axis; and those steps."""
        steps = np.where(z + _STEP > self.bounds[1], -_STEP, _STEP)
        trials = z + np.eye(z.size + 1 + extra, z.size, -1) * steps
        return self.law(trials.T[:, :, None, None]), steps

    def linearised(self, z: Array, effects: Array) -> Array:
        """(runs, columns, readings): the whitened slopes on z, u and h, and the whitened misses."""
        readings, (law, steps) = self.readings, self.shifted(z, extra=1)
        speeds = effects[:, :1] + _STEP * (np.arange(z.size + 2) > z.size)[:, None, None]
        curves = readings.predicted(law, self.offsets, speeds)
        scale = 1 + effects[:, 1:]
        slopes = (curves[1:] - curves[0]) / np.append(steps, _STEP)[:, None, None] * scale
        columns = np.concatenate([slopes, curves[:1], [readings.measured - scale * curves[0]]])
        return columns.swapaxes(0, 1) @ readings.whitener


@dataclass(frozen=True, eq=False)
class LawFit:
    """The problem linearised at one point."""

    problem: LawProblem
    z: Array
    effects: Array  # u and h of each run
    spreads: Spreads
    columns: Array
    converged: bool = True

    @cached_property
    def structure(self) -> Structure:
        values = (float(each.value(at)) for each, at in zip(self.problem.parameters, self.z, strict=True))
        return self.problem.structure.freeing(dict(zip(self.problem.names, values, strict=True)))

    @cached_property
    def law(self) -> Law:
        return self.problem.law(self.z)

    @cached_property
    def weights(self) -> Array:
        """A miss beyond what scatter explains costs only its logarithm, so it hardly pulls on the law."""
        misses = self.columns[:, MISS] / self.spreads.noise
        if self.problem.textbook or self.problem.readings.kind != "conversion":
            return np.ones(misses.shape)
        return priors.ROBUST_FROM**2 / np.maximum(misses**2, priors.ROBUST_FROM**2)

    @cached_property
    def effect_precision(self) -> Array:
        readings = self.problem.readings
        heights = np.where(
            readings.own_scale, _OWN_SCALE, _OWN_PLATEAU if readings.plateaus_differ else NO_SCATTER
        )
        return np.column_stack([np.full(heights.size, self.spreads.speed), heights]) ** -2.0

    @cached_property
    def _robust_cost(self) -> float:
        return -(priors.ROBUST_FROM**2) * float(np.log(self.weights).sum())

    @cached_property
    def cost(self) -> float:
        squares = np.sum(self.weights * self.columns[:, MISS] ** 2) / self.spreads.noise**2
        priors_cost = np.sum(self.effects**2 * self.effect_precision) + self.problem.precision @ self.z**2
        return float(squares + self._robust_cost + priors_cost)

    @cached_property
    def weighted(self) -> Array:
        """The columns in standard deviations, with the misses counted from u = h = 0."""
        columns = self.columns * (np.sqrt(self.weights) / self.spreads.noise)[:, None]
        columns[:, MISS] += (self.effects[:, None] @ columns[:, EFFECTS])[:, 0]
        return columns

    @cached_property
    def _eliminated(self) -> tuple[Array, Array, Array]:
        gram = self.weighted @ self.weighted.mT
        own = gram[:, EFFECTS, EFFECTS] + self.effect_precision[:, None] * np.eye(2)
        follow = np.linalg.solve(own, gram[:, EFFECTS])
        log_size = np.log(np.linalg.det(own / self.effect_precision[:, None]))
        return gram - gram[:, :, EFFECTS] @ follow, follow, log_size

    @property
    def gram(self) -> Array:
        """Each run's products of columns, with its own u and h free to absorb what they can."""
        return self._eliminated[0]

    @cached_property
    def pull(self) -> Array:
        return self.gram[:, :SPEED, MISS].sum(0) - self.problem.precision * self.z

    @cached_property
    def moving(self) -> Mask:
        low, high = self.problem.bounds
        return ~((self.z <= low) & (self.pull < 0)) & ~((self.z >= high) & (self.pull > 0))

    @cached_property
    def information(self) -> Array:
        return self.gram[:, :SPEED, :SPEED].sum(0) + np.diag(self.problem.precision)

    def inverse(self, information: Array, damping: float = 0.0) -> Array:
        """Of one or more such matrices, with the parameters that press on a bound held there."""
        both, identity = np.outer(self.moving, self.moving), np.eye(self.z.size)
        system = information * both * (1 + (damping + 1e-13) * identity) + identity * ~self.moving
        return np.linalg.inv(system) * both

    @cached_property
    def covariance(self) -> Array:
        return self.inverse(self.information)

    def effects_after(self, step: Array) -> Array:
        follow = self._eliminated[1]
        return follow[:, :, MISS] - follow[:, :, :SPEED] @ step

    @cached_property
    def unexplained(self) -> Array:
        """For each run, the precision with which its u and its h are seen once the law has had its say."""
        across = self.gram[:, EFFECTS, :SPEED]
        own = np.diagonal(self.gram[:, EFFECTS, EFFECTS], axis1=1, axis2=2)
        return np.maximum(own - np.vecdot(across @ self.covariance, across), 0.0)

    @cached_property
    def spare_runs(self) -> float:
        """The degrees of freedom of the scatter between runs. A run that shows no rate adds none."""
        speeds = self.weighted[:, SPEED]
        telling = np.vecdot(speeds, speeds) > 1.0
        return float(
            np.sum(self.unexplained[telling, 0] / np.maximum(self.gram[telling, SPEED, SPEED], 1e-300))
        )

    @cached_property
    def spare_readings(self) -> float:
        used = np.sum(self.unexplained / self.effect_precision) + np.sum(
            self.moving * (1 - self.problem.precision * np.diagonal(self.covariance))
        )
        return float(self.problem.readings.counted.sum() - used)

    def respread(self) -> "LawFit":
        """One step of MacKay's fixed-point iteration, which ends at the restricted likelihood's maximum."""
        problem, readings = self.problem, self.problem.readings
        speed = NO_SCATTER if readings.runs == 1 or readings.kind == "tau" else self._scatter()
        noise = 1.0
        if readings.kind != "ln tau" and self.spare_readings > (0.5 if problem.textbook else 3):
            noise = np.sqrt(np.sum(self.weights * self.columns[:, MISS] ** 2) / self.spare_readings)
            noise = max(noise, 1e-9 if readings.kind == "tau" else 0.01 if problem.textbook else 1.0)
        spreads = Spreads(float(noise), float(min(speed, problem.widest_scatter)))
        return self if spreads == self.spreads else replace(self, spreads=spreads)

    def _scatter(self) -> float:
        speeds = self.effects_after(self.covariance @ self.pull)[:, 0]
        squares, seen = speeds @ speeds, self.unexplained[:, 0].sum() * self.spreads.speed**2
        if self.problem.searching:
            return np.sqrt((squares + ASSUMED_SCATTER**2) / (seen + 2))
        if self.spare_runs < 0.5:
            return ASSUMED_SCATTER
        return max(np.sqrt(squares / max(seen, 1e-300)), NO_SCATTER)

    @cached_property
    def _without_each_run(self) -> tuple[Array, Array]:
        information = self.information - self.gram[:, :SPEED, :SPEED]
        return information, self.pull - self.gram[:, :SPEED, MISS]

    @cached_property
    def withheld_steps(self) -> Array:
        """How z would move if each run in turn were withheld, to first order."""
        information, pull = self._without_each_run
        return (self.inverse(information) @ pull[:, :, None])[:, :, 0]

    @cached_property
    def withheld_deviance(self) -> float:
        """−2 ln of the density with which each run is predicted from the others, summed over the runs."""
        (information, pull), moving = self._without_each_run, np.ix_(self.moving, self.moving)
        runs = len(pull)
        whole = np.linalg.slogdet(self.information[moving])[1] - self.pull @ self.covariance @ self.pull
        others = np.linalg.slogdet(information[:, moving[0], moving[1]])[1].sum()
        others -= np.sum(pull * self.withheld_steps)
        own = self.gram[:, MISS, MISS].sum() + self._eliminated[2].sum() + self._robust_cost
        scale = 2 * self.problem.readings.counted.sum() * np.log(self.spreads.noise)
        return float(own + runs * whole - others + scale)


def linearised_at(problem: LawProblem, effects: Array, spreads: Spreads) -> LawFit:
    return LawFit(problem, problem.start, effects, spreads, problem.linearised(problem.start, effects))


def fit_law(
    problem: LawProblem, effects: Array, spreads: Spreads, steps: int, tolerance: float, beat: float = np.inf
) -> LawFit:
    """Levenberg–Marquardt from the structure's values. It gives up if it cannot `beat` that deviance."""
    fit, damping = linearised_at(problem, effects, spreads), 1e-4
    for done in range(steps):
        step = fit.inverse(fit.information, damping) @ fit.pull
        moves = (fit.effects_after(step) - fit.effects) / (1 + damping)
        shrink = max(np.abs(step).max(initial=0.0) / 1.5, np.abs(moves[:, 0]).max() / 1.5, 1.0)
        z, effects = np.clip(fit.z + step / shrink, *problem.bounds), fit.effects + moves / shrink
        trial = LawFit(problem, z, effects, fit.spreads, problem.linearised(z, effects))
        gain = fit.cost - trial.cost
        if gain < -tolerance / 10:
            damping = max(damping * 10, 0.02)
            if damping > 1e5:
                return fit
            continue
        before, fit = fit.spreads, trial.respread()
        if gain < tolerance and fit.spreads.change_from(before) < 0.1 * np.sqrt(tolerance) and damping < 0.1:
            return fit
        if done > 2 and beat < np.inf and fit.withheld_deviance - 6 * max(gain, 1.0) > beat:
            return fit
        damping /= 5
    return replace(fit, converged=False)


def polished(fit: LawFit, problem: LawProblem, names: Sequence[str]) -> LawFit:
    """The final fit, by lmfit, on parameters of these names. Each run's effects are projected out around
    their values in `fit`, and then follow the answer."""
    readings, effects = problem.readings, fit.effects
    weights, own = (np.sqrt(fit.weights) / fit.spreads.noise)[:, None], fit.weighted[:, EFFECTS]
    sizes, axes = np.linalg.eigh(np.eye(own.shape[-1]) + own.mT @ (own / fit.effect_precision[:, :, None]))
    projection, priors_root = axes / np.sqrt(np.maximum(sizes, 1.0))[:, None], np.sqrt(problem.precision)

    @lru_cache(maxsize=1)
    def columns(z: tuple[float, ...]) -> Array:
        return problem.linearised(np.array(z), effects)

    def residual(z: Array) -> Array:
        curves = readings.predicted(problem.law(z), problem.offsets, effects[:, :1])
        misses = (readings.measured - (1 + effects[:, 1:]) * curves)[:, None] @ readings.whitener
        return np.append((misses * weights + effects[:, None] @ own) @ projection, priors_root * z)

    def jacobian(z: Array) -> Array:
        slopes = (columns(tuple(z))[:, :SPEED] * weights) @ projection
        return np.vstack([-slopes.mT.reshape(-1, z.size), np.diag(priors_root)])

    unknowns = [Unknown(*each) for each in zip(names, fit.z, *problem.bounds, strict=True)]
    if readings.kind == "conversion":
        found = solve(residual, unknowns, jacobian, 1e-4)
    else:  # a table of τ is cheap, and its textbook slopes are wanted to every digit
        found = solve(residual, unknowns, gain=1e-14)
    there = LawFit(problem, found.values, effects, fit.spreads, columns(tuple(found.values)), found.converged)
    followed, moved = there.effects_after(np.zeros(fit.z.size)), there.columns.copy()
    moved[:, MISS] -= ((followed - effects)[:, None] @ moved[:, EFFECTS])[:, 0]
    return replace(there, effects=followed, columns=moved)
