"""The law of a series of layers: each rate constant against the conditions, and the whole in writing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit

from fitkit._core.arrays import Array
from fitkit._kinetics.conditions import Conditions, condition_key, coordinate
from fitkit._kinetics.law.equations import LawWriter, written
from fitkit._kinetics.layer.forms import FORMS, POWER, GrowthFit, fit_form, powers_of
from fitkit._kinetics.outcome import Trend
from fitkit._render.display import Display
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import Estimate, student
from fitkit.fitting._growth import GrowthLaw
from fitkit.fitting._law import Law, slope_name
from fitkit.fitting._regression import ASSUMED_SCATTER, SCATTER_ASSUMED, Regression, regress

_PARTS = {"k_p": "ash", "k_l": "reaction"}


@dataclass(frozen=True, eq=False)
class Constants:
    """ln τ of each constant, as a straight line over the conditions that are not `held`."""

    fits: Sequence[GrowthFit]
    form: str
    conditions: Conditions
    held: Mapping[str, float]  # slopes, by the conditions' names
    exponent: Estimate

    @property
    def names(self) -> list[str]:
        return [name for name in FORMS[self.form].parameters if name in (*_PARTS, "k_n")]

    @property
    def free(self) -> list[str]:
        return [name for name in self.conditions.measured if name not in self.held]

    def _log_taus(self, fits: Sequence[GrowthFit], name: str) -> Array:
        known = sum(slope * self.conditions.offsets(condition) for condition, slope in self.held.items())
        return np.array([fit.values[name] for fit in fits]) + self.conditions.log_force - known

    @property
    def _columns(self) -> Array:
        return np.array([self.conditions.varied[name] for name in self.free]).reshape(-1, len(self.fits)).T

    def _regressed(self, fits: Sequence[GrowthFit], name: str) -> Regression:
        variances = np.array([fit.variance(name) for fit in self.fits])
        return regress(self._log_taus(fits, name), variances, self._columns)

    @cached_property
    def lines(self) -> dict[str, Regression]:
        """A power law's has the exponent as a last coefficient, since all the others move with it."""
        lines = {name: self._regressed(self.fits, name) for name in self.names}
        if self.form != POWER:
            return lines
        line, n = lines["k_n"], self.exponent
        error = min(((n.high or 2 * n.value) - (n.low or 0.0)) / 2 / student(line.dof), n.value / 4)
        moved = self._regressed([fit_form(fit.growth, POWER, n.value + error) for fit in self.fits], "k_n")
        along = np.append(moved.coefficients - line.coefficients, error)
        covariance = np.pad(line.covariance, (0, 1)) + np.outer(along, along)
        return {
            "k_n": replace(line, coefficients=np.append(line.coefficients, n.value), covariance=covariance)
        }

    def slopes(self, name: str) -> dict[str, Estimate]:
        """Of one constant, by the conditions' names."""
        found = {each: self.lines[name].estimate(place) for place, each in enumerate(self.free, 1)}
        return found | {each: Estimate.fixed(slope) for each, slope in self.held.items()}

    def _misses(self, name: str) -> Array:
        coefficients = self.lines[name].coefficients[: len(self.free) + 1]
        return self._log_taus(self.fits, name) - coefficients[0] - self._columns @ coefficients[1:]

    def trend(self, name: str, condition: str) -> Trend:
        values = self.conditions.values[condition]
        line = partial(self._line, name, condition)
        times = line(values)[0] * np.exp(self._misses(name))
        return Trend(self.slopes(name)[condition], np.arange(values.size), values, times, line)

    def _line(self, name: str, condition: str, values: Array) -> tuple[Array, Array, Array]:
        line, at = self.lines[name], coordinate(condition, values)
        at = at - coordinate(condition, self.conditions.reference[condition])
        levers = np.zeros((at.size, line.coefficients.size))
        levers[:, 0] = 1.0
        if condition in self.free:
            levers[:, 1 + self.free.index(condition)] = at
        centre = levers @ line.coefficients + self.held.get(condition, 0.0) * at
        half = np.minimum(student(line.dof) * np.sqrt(np.vecdot(levers @ line.covariance, levers)), 30.0)
        return np.exp(centre), np.exp(centre - half), np.exp(centre + half)

    def _values(self, coefficients: Array) -> dict[str, float]:
        rows = dict(zip(self.names, np.split(coefficients, len(self.names)), strict=True))
        slopes = {
            name: {**dict(zip(self.free, row[1:], strict=False)), **self.held} for name, row in rows.items()
        }
        log_taus = np.array([row[0] for row in rows.values()])
        total = np.logaddexp.reduce(log_taus)
        values = {"ln_tau_s": total}
        for condition in (*self.free, *self.held):
            key, own = condition_key(condition), [each[condition] for each in slopes.values()]
            values[slope_name(key)] = np.exp(log_taus - total) @ own
            if len(own) > 1:
                values |= {
                    slope_name(key, _PARTS[name]): slope for name, slope in zip(rows, own, strict=True)
                }
        if len(rows) > 1:
            values |= {"film_share": 0.0, "ash_split": expit(log_taus[0] - log_taus[1])}
        return values | ({"n": 1 / coefficients[-1]} if self.form == POWER else {})

    def law(self, blank: Law) -> GrowthLaw:
        """`blank` has the model and the conditions."""
        lines = list(self.lines.values())
        centre, covariance = (
            np.concatenate([e.coefficients for e in lines]),
            block_diag(*(e.covariance for e in lines)),
        )
        values, steps = self._values(centre), 1e-4 * np.sqrt(np.diagonal(covariance)) + 1e-12
        moved = np.array([list(self._values(centre + step).values()) for step in np.diag(steps)])
        slopes = (moved - list(values.values())).T / steps
        more: dict[str, Any] = {
            "x0": np.mean([fit.values.get("x0", 0.0) for fit in self.fits]),
            "initial_layer": np.mean([fit.growth.initial for fit in self.fits]),
            slope_name(DRIVING_FORCE): float(DRIVING_FORCE in blank.reference),
        }
        more = {name: value for name, value in more.items() if value}
        spare, assumed = len(self.fits) - len(self.free) - 1, any(line.assumed for line in lines)
        # The slower resistance is the better seen.
        misses = self._misses(max(self.names, key=lambda name: self.lines[name].coefficients[0]))
        return replace(
            GrowthLaw(**vars(blank)),
            values={name: float(value) for name, value in (values | more).items()},
            covariance=np.pad(slopes @ covariance @ slopes.T, (0, len(more))),
            dof=min(line.dof for line in lines),
            note=SCATTER_ASSUMED if assumed and self.free else None,
            run_scatter=math.sqrt(misses @ misses / spare) if spare > 0 else ASSUMED_SCATTER,
        )

    def equations(self, law: Law, display: Display) -> Iterator[str]:
        """The last line gives the units."""
        writer, size = LawWriter(law, display), display.conversion
        powers = powers_of(round(self.exponent.value, 3))
        layer = f"(w − {written(size(law.values['x0']))})" if "x0" in law.values else "w"

        def term(name: str) -> str:
            power = {2.0: "²", 1.0: ""}.get(powers[name], f"^({written(powers[name])})")
            initial = law.values.get("initial_layer")
            return f"({layer}{power} − {written(size(initial))}{power})" if initial else layer + power

        first, *others = self.names
        yield (
            " + ".join(f"{term(name)} / {name}" for name in self.names) + " = t"
            if others
            else f"{term(first)} = {first} · t"
        )
        for name in self.names:
            slopes = {condition_key(each): -slope.value for each, slope in self.slopes(name).items()}
            slopes |= {DRIVING_FORCE: -1.0} if DRIVING_FORCE in law.reference else {}
            logarithm = (
                powers[name] * math.log(size(1.0))
                - self.lines[name].coefficients[0]
                - math.log(writer.second)
            )
            yield f"{name} = {writer.product(logarithm, slopes)}"
        yield from writer.driving_force()
        yield writer.units(f"w in {size.unit.symbol or 'the unit of the data'}")
