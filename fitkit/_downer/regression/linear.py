"""The published linear method: choose n, then the m that gives the straight line a wanted intercept."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from fitkit._core.arrays import Array
from fitkit._downer.regression.model import DownerModel, Ports

_STEPS = np.geomspace(0.01, 8.0, 12)  # of |m|, between which a root is looked for


@dataclass(frozen=True, eq=False)
class Line:
    """The regression of L ε_s / (n u₀ [(1 − X)^(−1/n) − 1]) on (W/(u₀ρ_p))^m / Sh_sp."""

    m: float
    abscissa: Array
    ordinate: Array  # s
    slope: float  # s
    intercept: float  # s
    r_squared: float
    c1: float


@dataclass(frozen=True, eq=False)
class LinearForm:
    """Takes only points with X between 0 and 1, at more than one velocity ratio."""

    model: DownerModel
    points: Ports
    conversion: Array
    film_scale: float  # d_p²/(6 D_m), in s, of the typical particle; other particles are scaled to it

    def line(self, tanks: float, m: float) -> Line:
        return self._regress(self._ordinate(tanks), m)

    def line_with_intercept(self, tanks: float, intercept: float) -> Line | None:
        """None when no m gives that intercept."""
        ordinate = self._ordinate(tanks)

        def miss(m: float) -> float:
            return self._regress(ordinate, m).intercept - intercept

        # The intercept runs off to infinity at m = 0, so each sign of m is searched by itself.
        for steps in (_STEPS, -_STEPS):
            crossings = np.flatnonzero(np.diff(np.sign([miss(m) for m in steps])))
            if crossings.size:
                line = self._regress(ordinate, brentq(miss, *steps[crossings[0] : crossings[0] + 2]))
                if line.slope > 0:
                    return line
        return None

    def _ordinate(self, tanks: float) -> Array:
        return self.model.implied_resistance(self.points, self.conversion, 1 / tanks)

    def _regress(self, ordinate: Array, m: float) -> Line:
        abscissa = self.points.ratio**-m * self.points.lone_resistance / self.film_scale
        across, up = abscissa - abscissa.mean(), ordinate - ordinate.mean()
        spread, together = float(across @ across), float(across @ up)
        slope = together / spread if spread else 0.0
        r_squared = slope * together / float(up @ up) if slope else 0.0
        c1 = self.film_scale / slope if slope > 0 else np.nan
        return Line(
            m, abscissa, ordinate, slope, float(ordinate.mean() - slope * abscissa.mean()), r_squared, c1
        )
