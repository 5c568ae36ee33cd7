"""The forms that a layer's growth may take, each fitted to one run."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from fitkit._core.arrays import Array, noise_of
from fitkit._core.study import Run
from fitkit._kinetics.checks import readings
from fitkit.fitting._batch import central_jacobian
from fitkit.fitting._estimate import FAILED, UNDETERMINED, Estimate, student, symmetric
from fitkit.fitting._growth import grown, grown_by_power
from fitkit.fitting._least_squares import Unknown, solve, unit_covariance
from fitkit.fitting._noise import correlation_length
from fitkit.fitting._regression import ASSUMED_DOF, UNKNOWN_VARIANCE

PARABOLIC, LINEAR, BOTH, POWER = "parabolic", "linear", "linear-parabolic", "power"
AFTER_A_JUMP, WITH_LOSS = "parabolic after an initial gain", "parabolic with loss of scale"
EXPONENTS = (0.2, 10.0)
_MOST_READINGS = 2000
_MOST_INDEPENDENT = 30  # readings: a longer record shows the faults of every law, and not which is right
_ASSUMED_NOISE = 0.05  # of the layer, where a run has no reading to spare
_FURTHEST = 12.0  # in ln τ from the start: a resistance that is smaller still is absent


def powers_of(exponent: Any) -> dict[str, Any]:
    """The power of the layer in each rate constant, where a power law has this `exponent`."""
    return {"k_p": 2.0, "k_l": 1.0, "k_n": exponent}


@dataclass(frozen=True)
class Form:
    """Its parameters are ln τ of each constant, τ being the time to grow X = 1 by it alone; and the rest."""

    parameters: tuple[str, ...]
    curve: Callable[
        [Array, Mapping[str, Any], float], Array
    ]  # of the times, the values and the initial layer


def _parabolic(time: Array, values: Mapping[str, Any], initial: float) -> Array:
    found = grown(time, np.exp(values["k_p"]), 0.0, initial) + values.get("x0", 0.0) * (time > 0)
    if "lost" not in values:
        return found
    # Evaporation takes a steady amount, and spalling more as the scale thickens.
    return found - values["lost"] * (time / values["end"]) ** values["loss_power"]


FORMS = {
    PARABOLIC: Form(("k_p",), _parabolic),
    LINEAR: Form(("k_l",), lambda time, values, initial: grown(time, 0.0, np.exp(values["k_l"]), initial)),
    BOTH: Form(
        ("k_p", "k_l"),
        lambda time, values, initial: grown(time, np.exp(values["k_p"]), np.exp(values["k_l"]), initial),
    ),
    POWER: Form(
        ("k_n", "exponent"),
        lambda time, values, initial: grown_by_power(
            time, np.exp(values["k_n"]), values["exponent"], initial
        ),
    ),
    AFTER_A_JUMP: Form(("k_p", "x0"), _parabolic),
    WITH_LOSS: Form(("k_p", "x0", "lost", "loss_power"), _parabolic),
}


@dataclass(frozen=True, eq=False)
class Growth:
    """One run's readings after time zero."""

    run: Run
    time: Array
    layer: Array
    scatter: Array  # of each reading, up to a factor
    initial: float
    top: float

    @classmethod
    def of(cls, run: Run) -> "Growth":
        time, layer = readings(run)
        later = np.flatnonzero(time > 0)
        later = later[:: -(-later.size // _MOST_READINGS)]
        rising = isotonic_regression(layer[later]).x
        top = max(float(rising[-1]), float(layer[later].max()) / 2, 1e-6)
        # A balance errs by a fixed amount and a coupon by a share, so this lies between the two.
        scatter = np.sqrt(top * np.maximum(rising, 0.05 * top))
        if run.sigma is not None and (stated := run.sigma[run.used][later]).min() > 0:
            scatter = stated * scatter.mean() / stated.mean()
        first = float(layer[time == 0].mean()) if (time == 0).any() else 0.0
        return cls(run, time[later], layer[later], scatter, first if first > 0.03 * top else 0.0, top)

    @property
    def falls(self) -> bool:
        """By more than its scatter."""
        if self.layer.size < 4:
            return False
        noise = noise_of(self.layer)
        return bool(np.sort(self.layer)[-2] - self.layer[-2:].mean() > max(4 * noise, 0.08 * self.top))

    def unknown(self, name: str, exponent: float) -> Unknown:
        if name == "exponent":
            return Unknown(name, exponent, *EXPONENTS)
        if name == "x0":
            return Unknown(name, 0.05 * self.top, 0.0, self.top)
        if name in ("lost", "loss_power"):
            return Unknown(name, 0.3 * self.top, 0.0) if name == "lost" else Unknown(name, 1.4, 1.0, 4.0)
        power = powers_of(exponent)[name]
        start = math.log(self.time[self.layer.argmax()] / self.top**power)
        margin = 150.0 if name == "k_n" else _FURTHEST
        return Unknown(name, start, start - margin, start + margin)


@dataclass(frozen=True, eq=False)
class GrowthFit:
    growth: Growth
    form: str
    values: Mapping[str, float]
    free: tuple[str, ...]
    misses: Array  # in units of the readings' scatter
    jacobian: Array
    converged: bool

    def curve(self, time: Array) -> Array:
        return FORMS[self.form].curve(time, self.values, self.growth.initial)

    @property
    def share_missed(self) -> float:
        """Root mean square, as a share of the layer."""
        return float(np.sqrt(np.mean(self.misses**2)))

    @property
    def independent(self) -> int:
        return min(self.misses.size, _MOST_INDEPENDENT)

    @cached_property
    def _errors(self) -> tuple[Array, float]:
        count, length = self.misses.size, correlation_length(self.misses)
        if (dof := count - len(self.free)) < 1:
            return _ASSUMED_NOISE**2 * unit_covariance(self.jacobian), ASSUMED_DOF
        dof = dof if length == 1 else max(int(count / length) - len(self.free), 2)
        return self.misses @ self.misses / dof * unit_covariance(self.jacobian), dof

    def variance(self, name: str) -> float:
        place = self.free.index(name)
        return min(float(self._errors[0][place, place]), UNKNOWN_VARIANCE)

    def estimate(self, name: str) -> Estimate:
        """Of the parameter as it is fitted."""
        if name not in self.free:
            return Estimate.fixed(self.values[name])
        if not self.converged or self.variance(name) > 1:
            return Estimate(self.values[name], note=UNDETERMINED if self.converged else FAILED)
        low = -math.inf if name.startswith("k_") else 0.0
        return symmetric(self.values[name], math.sqrt(self.variance(name)), self._errors[1], low)

    def _slopes(self, function: Callable[[Mapping[str, Any]], Array]) -> Array:
        def of_vector(vector: Array) -> Array:
            return function({**self.values, **{n: vector[..., at, None] for at, n in enumerate(self.free)}})

        vector = np.array([self.values[name] for name in self.free])
        return central_jacobian(of_vector, vector, vector - 1, vector + 1)

    def band(self, time: Array) -> tuple[Array, Array]:
        slopes = self._slopes(lambda values: FORMS[self.form].curve(time, values, self.growth.initial))
        spread = np.sqrt(np.maximum(np.vecdot(slopes @ self._errors[0], slopes), 0.0))
        half = np.minimum(student(self._errors[1]) * spread, self.growth.top)
        return self.curve(time) - half, self.curve(time) + half

    def time_to(self, level: float) -> Estimate:
        """To grow so far from nothing, leaving aside any jump or loss."""

        def log_time(values: Mapping[str, Any]) -> Array:
            powers = powers_of(values.get("exponent", 0.0))
            return np.log(sum(np.exp(values[n]) * level**power for n, power in powers.items() if n in values))

        slopes = self._slopes(log_time)[0]
        stderr = math.sqrt(min(max(slopes @ self._errors[0] @ slopes, 0.0), UNKNOWN_VARIANCE))
        return symmetric(float(log_time(self.values)), stderr, self._errors[1]).exponentiated()


def fit_form(growth: Growth, form: str, exponent: float | None = None) -> GrowthFit:
    """`exponent` holds that of a power law."""
    held = {"end": float(growth.time[-1])} | ({"exponent": exponent} if exponent and form == POWER else {})
    free = tuple(name for name in FORMS[form].parameters if name not in held)

    def misses(vector: Array) -> Array:
        values = held | {name: vector[..., place, None] for place, name in enumerate(free)}
        return (growth.layer - FORMS[form].curve(growth.time, values, growth.initial)) / growth.scatter

    unknowns = [growth.unknown(name, exponent or 2.0) for name in free]
    low, high = np.array([(each.low, each.high) for each in unknowns]).T
    found = solve(misses, unknowns, lambda vector: central_jacobian(misses, vector, low, high), 1e-9)
    values = held | dict(zip(free, found.values.tolist(), strict=True))
    return GrowthFit(growth, form, values, free, found.residuals, found.jacobian, found.converged)
