"""The mean conversion of solids that pass through mixed tanks, each of which works at its own pace.

A particle's exposure, the time in fresh fluid that would take it as far, is a sum of independent exponential
terms with means m_i. Its density at s is (1/π) Im ∫ z exp(−zs) Φ(z) d ln|z| along a ray in the right half
plane, with Φ = Π 1/(1 − m_i z). So the solid's curve X(s) is transformed once, and each tank then costs one
product over the ray. Unlike partial fractions, this loses no digits when tanks are alike.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.arrays import Array

SHORTEST, LONGEST = 1e-7, 1e5  # the exposures that are resolved, over the scale
_TAIL = 30.0  # mean exposures, beyond which no particle stays


@dataclass(frozen=True, eq=False)
class Response:
    """A solid's curve, transformed. The ray runs along the last axis."""

    ray: Any
    weights: Any
    scale: Array
    longest: float  # the exposure of one tank, over the scale, beyond which nothing is gained

    def growth(self, exposure: Array) -> Any:
        """The factor by which a tank of this mean exposure multiplies Φ, less 1."""
        product = np.minimum(exposure / self.scale, self.longest)[..., None] * self.ray
        return product / (1 - product)

    def conversion(self, change: Any) -> Array:
        """The conversion that a change of Φ stands for."""
        return np.einsum("...z,...z->...", self.weights, change).imag


def response_of(
    conversion_after: Callable[[Array], Array], scale: Array, tanks: int, fineness: float, corners: int
) -> Response:
    """`conversion_after` gets exposures along a first axis, followed by the axes of `scale`.

    Errors fall as exp(−2π `fineness`). The curve is read `corners` times as closely again, since it has one
    wherever a size is used up.
    """
    # Nearer the poles on the real axis, many tanks would make Φ huge.
    tilt = min(1.5 / np.sqrt(tanks), np.pi / 4)
    step = tilt / fineness
    fine = step / corners
    ln_exposure = np.arange(np.log(SHORTEST), np.log(LONGEST * _TAIL), fine)
    ln_ray = np.arange(-ln_exposure[-1] - 1.5 * fineness, np.log(_TAIL / tilt / SHORTEST), step)
    direction = np.exp(1j * (np.pi / 2 - tilt))
    curve = np.moveaxis(conversion_after(np.multiply.outer(np.exp(ln_exposure), scale)), 0, -1)
    # Both grids are geometric, so the transform is a correlation.
    count = ln_exposure.size + corners * (ln_ray.size - 1)
    products = direction * np.exp(ln_exposure[0] + ln_ray[0] + fine * np.arange(count))
    length = 1 << count.bit_length()
    spectrum = np.fft.fft(products * np.exp(-products), length) * np.fft.fft(curve, length).conj()
    weights = np.fft.ifft(spectrum)[..., : corners * ln_ray.size : corners] * (fine * step / np.pi)
    return Response(direction * np.exp(ln_ray), weights, scale, LONGEST / tanks)
