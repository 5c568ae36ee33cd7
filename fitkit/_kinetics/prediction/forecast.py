"""The curve of a new run: the fitted law, bent towards the measured runs nearest to it.

Real runs miss any law in ways that their neighbours share, so each run's residual is interpolated
over the conditions by kriging. All of this is done on arcsin √X, where 0 and 1 are soft limits and a miss
near either counts for more.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import SOLID_LIQUID, was_varied
from fitkit._kinetics.prediction.stored import StoredFit
from fitkit.fitting import _priors as priors
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import student
from fitkit.fitting._law import Law, coordinate, slope_name

_DRAWS = 32
_NORMAL_95 = 1.96
_AT_EQUILIBRIUM = 50.0  # in the logarithm of the driving force: no run that reacted says anything of this one


class Band(NamedTuple):
    conversion: Array
    low: Array
    high: Array
    law: Array  # alone, without what the neighbouring runs add


def _angle(conversion: Any) -> Array:
    return np.arcsin(np.sqrt(np.clip(conversion, 0.0, 1.0)))


def _conversion(angle: Array) -> Array:
    return np.sin(np.clip(angle, 0.0, np.pi / 2)) ** 2


class Forecast:
    def __init__(self, fit: StoredFit) -> None:
        self.fit, self.law = fit, fit.laws[0]
        spans = {key: self._span(key) for key in self.law.reference if self._is_free(key)}
        self._spans = {key: span for key, span in spans.items() if span > 0}

    def _is_free(self, key: str) -> bool:
        return not (key == DRIVING_FORCE and self.law.equilibrium)

    def _span(self, key: str) -> float:
        low, high = self.law.measured_range.get(key, (1.0, 1.0))
        return float(abs(coordinate(key, high) - coordinate(key, low))) * was_varied(key, low, high)

    @cached_property
    def _run_offsets(self) -> list[dict[str, Any]]:
        return [self.law.offsets(run.conditions) for run in self.fit.runs]

    @cached_property
    def _residuals(self) -> list[Array]:
        """Each run less the law, at the run's own times."""
        return [
            _angle(run.conversion) - _angle(self.law.conversion(at, run.time, run.supply))
            for run, at in zip(self.fit.runs, self._run_offsets, strict=True)
        ]

    @cached_property
    def _lack_of_fit(self) -> float:
        """The variance of the runs around the law, beyond that between repeats."""
        return max(
            float(np.mean([np.mean(each**2) for each in self._residuals])) - priors.REPEATS_APART**2, 0.0
        )

    def _place(self, offsets: Mapping[str, float]) -> Array:
        law, at = self.law, self.law.bounded(offsets)
        for key in at:  # beyond the film's limit, one speed is like another
            if limit := law.values.get(slope_name(key, "film_limit")):
                at[key] = max(at[key], law.offsets({key: limit})[key])
        return np.array([at[key] / span for key, span in self._spans.items()])

    @cached_property
    def _places(self) -> Array:
        return np.array([self._place(offsets) for offsets in self._run_offsets])

    def _nearness(self, place: Array) -> Array:
        return np.exp(-np.linalg.norm(self._places - place[..., None, :], axis=-1) / priors.RESIDUAL_RANGE)

    @cached_property
    def _solvers(self) -> tuple[Array, Array]:
        """For the residuals, which count only as far as they exceed scatter; and for plain interpolation."""
        nearness, identity = self._nearness(self._places), np.eye(len(self._places))
        scatter = priors.REPEATS_APART**2 / (
            priors.MISFIT_OVER_SCATTER * self._lack_of_fit + priors.REPEATS_APART**2 / 4
        )
        return np.linalg.inv(nearness + scatter * identity), np.linalg.inv(nearness + 1e-4 * identity)

    def band(self, conditions: Mapping[str, float], time: Array, supply: float | None = None) -> Band:
        """X at these times of one new run, with a 95% interval for a reading."""
        offsets, runs = self.law.offsets(conditions), self.fit.runs
        alone = self.law.conversion(offsets, time, supply)
        bend, between = np.zeros((2, time.size))
        if runs:
            weights, neighbours = (solver @ self._nearness(self._place(offsets)) for solver in self._solvers)
            neighbours = np.maximum(neighbours, 0.0) / max(np.maximum(neighbours, 0.0).sum(), 1e-300)
            supply = supply or self._supply(neighbours, offsets)
            residuals = np.array(
                [np.interp(time, run.time, each) for run, each in zip(runs, self._residuals, strict=True)]
            )
            bend, between = weights @ residuals, self._between(neighbours, residuals, time)
            if offsets.get(DRIVING_FORCE, 0.0) > _AT_EQUILIBRIUM:
                bend, between = np.zeros((2, time.size))
        slower, centre, faster = (
            _angle(self.law.conversion(offsets, time * np.exp(side * self._scatter), supply))
            for side in (-1, 0, 1)
        )
        middle = np.clip(centre + bend, 0.0, np.pi / 2)
        common = (_NORMAL_95 * between) ** 2 + self._beyond(offsets, time, supply) ** 2
        low, found, high = (
            _conversion(middle - np.sqrt(common + (centre - slower) ** 2)),
            _conversion(middle),
            _conversion(middle + np.sqrt(common + (faster - centre) ** 2)),
        )
        noise = student(max(sum(run.time.size - 3 for run in runs), 5)) * self.fit.noise
        # A reading may fall a little outside 0 to 1, as measured ones do.
        return Band(found, found - np.hypot(found - low, noise), found + np.hypot(high - found, noise), alone)

    @cached_property
    def _scatter(self) -> float:
        """The 95% half-width of a new run's ln τ around the law."""
        count = max(len(self.fit.runs), 1)
        spare = max(count - 1 - len(self._spans), 0)
        seen = min(self.law.run_scatter, priors.WIDEST_SCATTER)
        variance = (spare * seen**2 + priors.USUAL_SCATTER_RUNS * priors.USUAL_SCATTER**2) / (
            spare + priors.USUAL_SCATTER_RUNS
        )
        return _NORMAL_95 * float(np.sqrt(variance * (1 + 1 / count)))

    def _supply(self, neighbours: Array, offsets: Mapping[str, float]) -> float | None:
        """That of the nearest runs, moved with the reagent and the solids."""
        if not all(run.supply for run in self.fit.runs):
            return None

        def moved(at: Mapping[str, float]) -> float:
            if "supply_order" in self.law.values:
                return float(np.log(self.law.supply(at)))
            return at.get(SOLID_LIQUID, 0.0) - at.get("concentration", 0.0)

        supplies = np.log([run.supply or 1.0 for run in self.fit.runs])
        if not np.ptp(supplies) and "supply_order" not in self.law.values:
            return self.fit.runs[0].supply
        return float(np.exp(neighbours @ (supplies - list(map(moved, self._run_offsets))) + moved(offsets)))

    def _between(self, neighbours: Array, residuals: Array, time: Array) -> Array:
        """The standard deviation that comes of not knowing how the curve passes from one run to the next."""
        curves = np.array([_angle(np.interp(time, run.time, run.conversion)) for run in self.fit.runs])
        spread = np.sqrt(neighbours @ (curves - neighbours @ curves) ** 2)
        tested = len(np.unique(self._places.round(2), axis=0)) > len(self._spans) + 1
        # Where the runs outnumber the slopes and only the rate changes, a small lack of fit shows that the
        # law holds between runs too.
        distrust = (
            self._lack_of_fit / (self._lack_of_fit + priors.REPEATS_APART**2)
            if tested and not self.law.terms_move
            else 1.0
        )
        # Before results had one law, its lack of fit was large enough to cover this too.
        levels_off = "law" in self.fit.entry and {"x0", "x_max", "supply"} & self.law.values.keys()
        share = priors.BETWEEN_PLATEAUS if levels_off else priors.BETWEEN_RUNS
        return np.sqrt(distrust * (share * spread) ** 2 + priors.MISFIT_LEFT * self._lack_of_fit)

    def _beyond(self, offsets: Mapping[str, float], time: Array, supply: float | None) -> Array:
        """The 95% half-width of the laws' own doubt, from the nearest measured point to this one."""
        runs = self.fit.runs
        inside, bounded = dict(offsets), self.law.bounded(offsets)
        for key, ends in self.law.measured_range.items():
            low, high = np.sort(self.law.offsets({key: np.array(ends)})[key])
            if self._is_free(key) and not low - 1e-12 <= bounded[key] <= high + 1e-12:
                inside[key] = np.clip(offsets[key], low, high)
        seen = time
        if runs:
            nearest = int(np.argmax(self._nearness(self._place(offsets))))
            seen = np.minimum(time, runs[nearest].time[-1])
            if inside == offsets and (seen == time).all():
                return np.zeros(time.size)

        def step(law: Law) -> Array:
            given = supply if "supply" in law.values else None
            found = _angle(law.conversion(offsets, time, given))
            return found - _angle(law.conversion(inside, seen, given)) if runs else found

        own, variance = step(self.law), np.zeros(time.size)
        for law in self.fit.laws:
            steps = step(law.draws(_DRAWS)).reshape(-1, time.size)
            variance += law.weight * np.mean((steps - own) ** 2, axis=0)
        total = sum(law.weight for law in self.fit.laws)
        lost = (
            self._lack_of_fit
            * sum(abs(offsets[key] - inside[key]) / span for key, span in self._spans.items())
            if runs
            else 0.0
        )
        return np.sqrt(
            student(max(self.law.dof, 3)) ** 2 * variance / max(total, 1e-300) + priors.MISFIT_BEYOND * lost
        )
