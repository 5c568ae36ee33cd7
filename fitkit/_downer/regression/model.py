"""The downer model at given points, as a function of the vector that is fitted.

Every method takes any number of vectors at once, along leading axes.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit.models._downer import damkohler_for, transfer_units

# The vector: ln(Sh/Sh_sp) at the central velocity ratio, which unlike ln c₁ is nearly independent of m;
# m; 1/n, which reaches plug flow; and the intercept over a typical Ω.
NAMES = ("level", "m", "mixing", "intercept")
LOG_SHERWOOD, M, MIXING, INTERCEPT = range(4)

# Stands for plug flow, from which it differs by under 3e-7 in X, so that n is always a number.
PLUG_FLOW_TANKS = 1e6


@dataclass(frozen=True, eq=False)
class Ports:
    """What the model needs to know at each point."""

    length: Array  # m
    exposure: Array  # ε_s/u₀, in s/m
    ratio: Array  # u₀ρ_p/W
    lone_resistance: Array  # d_p²/(6 D_m Sh_sp), in s
    relative_intercept: Array  # 1/(k_r ρ_p) over the study's reported intercept

    def __getitem__(self, index: Any) -> "Ports":
        return Ports(*(getattr(self, field.name)[index] for field in fields(self)))


@dataclass(frozen=True)
class DownerModel:
    log_centre: float  # ln of the velocity ratio at which `level` applies
    typical_resistance: float  # s
    height: float | None  # m, when n tanks fill the column; None when every length sees n

    def log_sherwood(self, vector: Array, ratio: Any) -> Array:
        """ln(Sh/Sh_sp), which at a ratio of 1 is ln c₁."""
        return vector[..., [LOG_SHERWOOD]] + vector[..., [M]] * (np.log(ratio) - self.log_centre)

    def resistances(self, vector: Array, points: Ports) -> tuple[Array, Array]:
        """Of the reaction and of mass transfer, in s."""
        reaction = vector[..., [INTERCEPT]] * self.typical_resistance * points.relative_intercept
        return reaction, points.lone_resistance * np.exp(-self.log_sherwood(vector, points.ratio))

    def transfer_units(self, vector: Array, points: Ports) -> Array:
        """−ln(1 − X)."""
        damkohler = self._span(points) * points.exposure / sum(self.resistances(vector, points))
        return self._spans(points) * transfer_units(damkohler, vector[..., [MIXING]])

    def conversion(self, vector: Array, points: Ports) -> Array:
        return -np.expm1(-self.transfer_units(vector, points))

    def length_for(self, vector: Array, points: Ports, conversion: float) -> Array:
        """The length that reaches `conversion`; the points' own lengths play no part."""
        per_metre = points.exposure / sum(self.resistances(vector, points))
        mixing = vector[..., [MIXING]]
        if self.height is None:
            return damkohler_for(conversion, mixing) / per_metre
        return -self.height * np.log1p(-conversion) / transfer_units(self.height * per_metre, mixing)

    def implied_resistance(self, points: Ports, conversion: Array, mixing: float) -> Array:
        """The Ω, in s, that each conversion between 0 and 1 implies: the ordinate of the linear form."""
        per_span = -np.expm1(np.log1p(-conversion) / self._spans(points))
        return self._span(points) * points.exposure / damkohler_for(per_span, mixing)

    def slopes(self, vector: Array, points: Ports) -> Array:
        """∂X/∂vector, with the vector's axis before the points'."""
        reaction, film = self.resistances(vector, points)
        total = reaction + film
        damkohler = self._span(points) * points.exposure / total
        per_tank = damkohler * vector[..., [MIXING]]
        left = self._spans(points) * np.exp(-self.transfer_units(vector, points))
        by_resistance = -left * damkohler / ((1 + per_tank) * total)
        by_sherwood = -by_resistance * film
        # The closed form cancels near plug flow, where two terms of its series are enough.
        safe = np.maximum(per_tank, 1e-4)
        bend = np.where(
            per_tank < 1e-4, 2 * per_tank / 3 - 0.5, (safe / (1 + safe) - np.log1p(safe)) / safe**2
        )
        return np.stack(
            [
                by_sherwood,
                by_sherwood * (np.log(points.ratio) - self.log_centre),
                left * damkohler**2 * bend,
                by_resistance * self.typical_resistance * points.relative_intercept,
            ],
            axis=-2,
        )

    def throughput_slope(self, vector: Array, points: Ports) -> Array:
        """∂X/∂ln ε_s: how an error in a whole run's holdup or activity shows along it."""
        slopes = self.slopes(vector, points)
        return slopes[..., LOG_SHERWOOD, :] - slopes[..., INTERCEPT, :] * vector[..., [INTERCEPT]]

    def _span(self, points: Ports) -> Any:
        """The length that holds n tanks."""
        return points.length if self.height is None else self.height

    def _spans(self, points: Ports) -> Any:
        return 1.0 if self.height is None else points.length / self.height
