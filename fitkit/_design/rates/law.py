"""A rate law as it was measured or stated, and the same law moved to the plant's conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import GAS_CONSTANT
from fitkit.models import ParticleModel
from fitkit.models._mixed import part_shares, resized
from fitkit.reactors._patterns import ResidenceTimes
from fitkit.reactors._residence import unconverted_by_size

LEAST_ORDER = 0.1  # below it a fluid that runs out would never slow the solids


@dataclass(frozen=True, eq=False)
class Law:
    """`values` and `reference` are named as in a fit's `scale_up`."""

    model: ParticleModel
    values: Mapping[str, Any]
    reference: Mapping[str, Any]
    source: str  # stated, properties or fit
    concentration_kind: str | None = None
    product: str = "firm"
    curve: ParticleModel | None = None  # the shape to use when several resistances are lumped into one τ
    step: str = ""
    weight: float = 1.0
    measured_range: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    covariance: Array | None = None  # in the order of `values`; None when the data do not determine it
    dof: float = np.inf
    note: str | None = None


@dataclass(frozen=True)
class Shift:
    """One condition moved from where the law holds to the plant."""

    condition: str  # radius_m, temperature_K or concentration
    start: Any  # None, like `end`, for a fluid of unstated concentration that the solids deplete
    end: Any  # an array, for the sizes
    slope: float | None  # None when each resistance has its own size exponent
    basis: str  # measured, stated or theory


@dataclass(frozen=True, eq=False)
class Particles:
    """The feed at the plant's inlet conditions. Sizes run along the last axis, and draws along the first."""

    model: ParticleModel
    tau: Array
    shape: Mapping[str, Any]
    x0: Any
    x_max: Any
    lag: Any
    order: Any  # has no axis for the sizes
    shares: Mapping[str, Any]  # of τ, by step, under mixed control

    def left(self, spread: ResidenceTimes | None, stays: Any, pace: Any = 1.0) -> Array:
        """1 − X̄ of each size on the model's own scale, when the rate is `pace` times that in fresh fluid.

        `stays` has the axis of sizes, and `pace` lacks it. With no `spread`, all particles stay equally long.
        """
        tau = self.tau / np.asarray(pace)[..., None]
        return unconverted_by_size(self.model, spread, tau, stays, self.lag, self.shape)

    @property
    def lifetime(self) -> Array:
        """When each size is used up in fresh fluid, not counting the lag."""
        return self.tau * self.model.unchecked_reduced_time(1.0, **self.shape)


SLOPES = {
    "radius_m": "size_exponent",
    "temperature_K": "activation_energy_J_mol",
    "concentration": "concentration_order",
}


def at_plant(law: Law, shifts: Mapping[str, Shift], values: Mapping[str, Any], sizes: int) -> Particles:
    """`values` are the law's own, or columns of draws around them."""
    slopes: dict[str, Any] = {
        name: values[SLOPES[name]] if shift.basis == "measured" else shift.slope
        for name, shift in shifts.items()
    }
    shape: Mapping[str, Any] = {
        parameter.name: np.clip(values[parameter.name], parameter.low, parameter.high)
        for parameter in law.model.shape
    }
    ln_tau = values["ln_tau_s"] + np.zeros(sizes)
    if size := shifts.get("radius_m"):
        factor, ratio = 1.0, size.end / size.start
        if law.model.parts:
            factor, shape = resized(law.model, 1.0, shape, ratio)
        ln_tau = ln_tau + (np.log(factor) if size.slope is None else slopes["radius_m"] * np.log(ratio))
    if heat := shifts.get("temperature_K"):
        ln_tau = ln_tau + slopes["temperature_K"] / GAS_CONSTANT * (1 / heat.end - 1 / heat.start)
    if (fluid := shifts.get("concentration")) and fluid.start:
        ln_tau = ln_tau - slopes["concentration"] * np.log(fluid.end / fluid.start)
    steps = [part.step for part in law.model.parts]
    x_max = np.clip(values.get("x_max", 1.0), 1e-9, 1.0)
    return Particles(
        model=law.curve or law.model,
        tau=np.exp(np.clip(ln_tau, -200, 200)),
        shape={} if law.curve else shape,
        x0=np.clip(values.get("x0", 0.0), 0.0, x_max * (1 - 1e-9)),
        x_max=x_max,
        lag=np.maximum(values.get("lag_s", 0.0), 0.0),
        order=np.maximum(np.squeeze(slopes.get("concentration", 1.0)), LEAST_ORDER),
        shares=dict(zip(steps, part_shares(law.model, shape), strict=True)) if steps else {},
    )
