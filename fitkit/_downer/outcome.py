"""What the downer job finds. SI throughout."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.study import DownerTable
from fitkit._downer.conditions import Readings
from fitkit._downer.regression.fit import Fit
from fitkit._downer.regression.linear import Line
from fitkit._downer.regression.model import MIXING
from fitkit.fitting._estimate import Estimate, student


@dataclass(frozen=True)
class ScanRow:
    """The direct fit with n held."""

    n: float
    m: float
    c1: float
    rss: float
    note: str | None


@dataclass(frozen=True)
class LinearRow:
    n: float
    intercept: float  # s
    line: Line | None  # None when no m gives the intercept


@dataclass(frozen=True)
class Transfer:
    """Mass transfer at one velocity ratio."""

    ratio: float
    sherwood: Estimate  # Sh/Sh_sp
    share: Estimate  # of Ω


@dataclass(frozen=True, eq=False)
class Region:
    """A grid over c₁ and m. Their joint 95% region is where `rise` is below 1."""

    c1: Array
    m: Array
    rise: Array


@dataclass(frozen=True)
class Prediction:
    conditions: Mapping[str, float]  # by the names in QUANTITIES, without the length
    conversion: Estimate
    length: Estimate  # one of the two was given, and is marked as fixed
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class DownerOutcome:
    table: DownerTable
    readings: Readings
    fit: Fit  # what intervals come from; n is free in it when n was scanned
    shown: Fit  # what values and curves come from
    tanks_free: Fit  # for the profile of n
    parameters: Mapping[str, Estimate]  # c1, m, n, intercept_s
    data_tanks: Estimate  # what the data say of n, even when it was held
    identifiable: Mapping[str, bool]  # c1, m, n
    intercept_source: str  # rate constant, fixed or fitted
    one_ratio: bool  # m was set to 1, since nothing in the data bears on it
    impossible: bool  # the data need a faster reaction than the intercept allows
    transfer: tuple[Transfer, ...]  # across the measured ratios, ascending; the middle one is central
    scan: tuple[ScanRow, ...]
    linear: tuple[LinearRow, ...]  # empty when the method does not apply
    line: Line | None  # at the reported n and m
    outliers: Mask  # flagged, and still fitted
    options: Mapping[str, Any]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    predictions: tuple[Prediction, ...] = ()

    @property
    def residuals(self) -> Array:
        return self.readings.conversion - self.shown.fitted

    @property
    def central(self) -> Transfer:
        return self.transfer[len(self.transfer) // 2]

    @property
    def banded(self) -> bool:
        """Whether the scatter about the fit is a measure of its uncertainty."""
        return self.fit.dof > 0 and self.shown.converged and not self.impossible

    def profile(self, run: int) -> tuple[Array, Array, Array, Array]:
        """Lengths from the inlet to a run's last port, the fitted X, and its band (NaN when unknown)."""
        ports = self.fit.problem.points[self.readings.run == run]
        length = np.linspace(0, ports.length[-1], 50)
        along = {name: np.interp(length, ports.length, values) for name, values in vars(ports).items()}
        points = replace(ports, **along | {"length": length})
        fitted = self.shown.problem.model.conversion(self.shown.vector, points)
        half = self.fit.band_half_width(points) if self.banded else np.nan
        return length, fitted, np.maximum(fitted - half, 0.0), np.minimum(fitted + half, 1.0)

    def tanks_profile(self) -> tuple[Array, Array, float]:
        """Values of n, the rise of the sum of squares at each in variances, and the rise that 95% allows."""
        fit, found = self.tanks_free, self.data_tanks
        low, high = found.low or 1.0, found.high or 1e4
        near = np.geomspace(low * (low / high), high * (high / low), 30)
        n = np.unique(np.clip([*np.geomspace(1, 1e4 if high > 100 else 20 * high, 30), *near], 1, 1e4))
        rise = (fit.problem.rss(fit.along(MIXING, 1 / n)) - fit.rss) / fit.variance
        return n, np.maximum(rise, 0.0), student(fit.dof_of(MIXING)) ** 2

    def run_sherwoods(self) -> tuple[Array, Array]:
        """The velocity ratio and the Sh/Sh_sp of each run by itself, where its readings give one."""
        readings, model, vector = self.readings, self.shown.problem.model, self.shown.vector
        usable = (readings.conversion > 0) & (readings.conversion < 1)
        points, run = self.shown.problem.points[usable], readings.run[usable]
        implied = model.implied_resistance(points, readings.conversion[usable], vector[MIXING])
        film = (implied - model.resistances(vector, points)[0]) / points.lone_resistance
        ratio, typical = np.array(
            [[np.median(v[run == k]) for k in np.unique(run)] for v in (points.ratio, film)]
        )
        return ratio[typical > 0], 1 / typical[typical > 0]
