"""A rate law moved to the plant's conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import Unit
from fitkit.fitting._law import FLOW_KEYS, Law, slope_name
from fitkit.models import ParticleModel
from fitkit.models._departures import FINE_CLASSES, LIMITS, ideal_classes
from fitkit.models._mixed import part_shares
from fitkit.reactors._patterns import ResidenceTimes
from fitkit.reactors._residence import unconverted_by_size

LEAST_ORDER = 0.1  # below it a fluid that runs out would never slow the solids
_FEW_CLASSES, _NARROW_SPREAD = 21, 2.0  # enough of them, up to this geometric deviation


@dataclass(frozen=True)
class Shift:
    """One condition moved from where the law holds to the plant."""

    condition: str  # its key in a result
    start: Any  # None, like `end`, for a fluid of unstated concentration that the solids deplete
    end: Any  # an array, for the sizes
    slope: float | None  # None when each resistance has its own size exponent
    basis: str  # measured, stated or theory
    written: tuple[str, Unit] | None = None  # a further condition's name, and the unit the case gave it in
    form: str = ""  # in words, where the law follows the condition by more than this one slope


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
    is_wide = law.values.get("geometric_deviation", 1.0) > _NARROW_SPREAD
    law, offsets = law.with_values(values), {}
    for key, shift in shifts.items():
        law = law if shift.basis == "measured" else law.with_slope(key, shift.slope)
        if shift.start:
            offsets[key] = replace(law, reference={key: shift.start}).offsets({key: shift.end})[key]
    # A plateau is one number for the feed, so it is that of the middle of its sizes.
    middles = {key: np.sum(offset * mass_fraction) for key, offset in offsets.items()}
    model, solid = law.solid(offsets, of_terms=middles)
    shape = {parameter.name: solid[parameter.name] for parameter in model.shape}
    departures = {name: solid[name] for name in solid if name in LIMITS and name != "supply"}
    steps = [part.step for part in model.parts]
    count = FINE_CLASSES if is_wide else _FEW_CLASSES
    return Particles(
        model=law.curve or model,
        tau=solid["tau"] + np.zeros(mass_fraction.size),
        shape={} if law.curve else shape,
        x0=solid["x0"],
        # The plant follows its main reagent itself. A further one that runs out only ends the leach.
        x_max=np.minimum(solid["x_max"], solid.get("supply", 1.0)),
        lag=solid["lag"],
        order=np.maximum(np.squeeze(law.values.get(slope_name("concentration"), 1.0)), LEAST_ORDER),
        shares=dict(zip(steps, part_shares(model, shape), strict=True)) if steps else {},
        classes=ideal_classes(model, {**shape, **departures}, count=count) if departures else None,
    )


def with_form(shift: Shift, law: Law) -> Shift:
    forms = {
        "reaction": "each resistance's own",
        "film_ratio": "through the film" if shift.condition in FLOW_KEYS else "",
        "without": "a parallel path",
    }
    found = (form for term, form in forms.items() if slope_name(shift.condition, term) in law.values)
    return replace(shift, form=next(filter(None, found), "")) if shift.basis == "measured" else shift
