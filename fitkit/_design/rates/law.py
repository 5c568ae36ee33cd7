"""A rate law moved to the plant's conditions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import Unit
from fitkit.fitting._law import Law, coordinate, moved_terms, possible_shape, slope_name
from fitkit.models import ParticleModel
from fitkit.models._departures import LIMITS, ideal_classes
from fitkit.models._mixed import part_shares, resized
from fitkit.reactors._patterns import ResidenceTimes
from fitkit.reactors._residence import unconverted_by_size

LEAST_ORDER = 0.1  # below it a fluid that runs out would never slow the solids
_SIZE_CLASSES = 21


@dataclass(frozen=True)
class Shift:
    """One condition moved from where the law holds to the plant."""

    condition: str  # its key in a result
    start: Any  # None, like `end`, for a fluid of unstated concentration that the solids deplete
    end: Any  # an array, for the sizes
    slope: float | None  # None when each resistance has its own size exponent
    basis: str  # measured, stated or theory
    written: tuple[str, Unit] | None = None  # a further condition's name, and the unit the case gave it in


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

    # Each size as a mixture of ideal particles, along a further axis: their mass, their τ over the size's,
    # and their shape parameters. None for a solid that is ideal already.
    classes: tuple[Any, Any, Mapping[str, Any]] | None = None

    def left(self, spread: ResidenceTimes | None, stays: Any, pace: Any = 1.0) -> Array:
        """1 − X̄ of each size on the model's own scale, when the rate is `pace` times that in fresh fluid.

        `stays` has the axis of sizes, and `pace` lacks it. With no `spread`, all particles stay equally long.
        """
        tau = self.tau / np.asarray(pace)[..., None]
        if self.classes is None:
            return unconverted_by_size(self.model, spread, tau, stays, self.lag, self.shape)
        weights, slowness, shape = self.classes
        stays, lag = (np.asarray(each)[..., None] for each in (stays, self.lag))
        left = unconverted_by_size(self.model, spread, tau[..., None] * slowness, stays, lag, shape)
        return np.minimum(np.vecdot(left, weights), 1.0)

    @property
    def lifetime(self) -> Array:
        """When each size is used up in fresh fluid, not counting the lag."""
        slowest = 1.0 if self.classes is None else np.max(self.classes[1], axis=-1)
        return self.tau * slowest * self.model.unchecked_reduced_time(1.0, **self.shape)


def at_plant(
    law: Law, shifts: Mapping[str, Shift], values: Mapping[str, Any], mass_fraction: Array
) -> Particles:
    """`values` are the law's own, or columns of draws around them."""
    slopes: dict[str, Any] = {
        key: values[slope_name(key)] if shift.basis == "measured" else shift.slope
        for key, shift in shifts.items()
    }
    offsets = {key: coordinate(key, s.end) - coordinate(key, s.start) for key, s in shifts.items() if s.start}
    shape: Mapping[str, Any] = possible_shape(law.model, values)
    departures = {name: shape[name] for name in shape if name in LIMITS}
    shape = {parameter.name: shape[parameter.name] for parameter in law.model.shape}
    ln_tau = values["ln_tau_s"] + np.zeros(mass_fraction.size)
    ln_tau = ln_tau + sum(slopes[key] * offset for key, offset in offsets.items() if slopes[key] is not None)
    if "radius_m" in offsets and law.model.parts:
        factor, shape = resized(law.model, 1.0, shape, np.exp(offsets["radius_m"]))
        ln_tau = ln_tau + (np.log(factor) if slopes["radius_m"] is None else 0.0)
    # A plateau is one number for the feed, so it is that of the middle of its sizes.
    middles = {key: np.sum(offset * mass_fraction) for key, offset in offsets.items()}
    x_max, x0, stretch = moved_terms(values, middles)
    steps = [part.step for part in law.model.parts]
    return Particles(
        model=law.curve or law.model,
        tau=np.exp(np.clip(ln_tau, -200, 200)) * stretch,
        shape={} if law.curve else shape,
        x0=x0,
        x_max=x_max,
        lag=np.maximum(values.get("lag_s", 0.0), 0.0),
        order=np.maximum(np.squeeze(slopes.get("concentration", 1.0)), LEAST_ORDER),
        shares=dict(zip(steps, part_shares(law.model, shape), strict=True)) if steps else {},
        classes=ideal_classes(law.model, {**shape, **departures}, count=_SIZE_CLASSES)
        if departures
        else None,
    )
