"""The gas side of a bubbling fluidised bed. SI throughout.

Every correlation is from Kunii and Levenspiel, Fluidization Engineering (the reactor models are in
ch. 14 and 18). They hold for a first-order reaction and bubbles of one size, well below that of the vessel.
Fast bubbles need u_br above about 5 u_mf/ε_mf and slow ones u_br below u_mf/ε_mf;
between the two, neither holds well.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import GRAVITY
from fitkit.errors import InputError
from fitkit.reactors._checks import positive

_THIN_CLOUD = 5.0  # bubble rise over emulsion gas velocity, above which the fast-bubble model is sound


@dataclass(frozen=True, eq=False)
class BubblingBed:
    """Get one from `bubbling_bed`.

    The supported members are `regime`, `bubble_velocity`, `bubble_fraction` and `gas_conversion`.
    """

    regime: str  # "fast" or "slow"
    rise_velocity: float  # u_br, of a lone bubble
    bubble_velocity: float  # u_b
    bubble_fraction: float  # δ
    height: Any  # L_m, settled
    time_per_height: float
    # Fast bubbles only: gamma_b, gamma_c, gamma_e, and K_bc and K_ce in 1/s.
    exchange: Mapping[str, float] = field(default_factory=dict)
    intermediate: bool = False  # the clouds are thick, so that neither regime holds well

    @property
    def contact_time(self) -> Any:
        """θ, such that the solids see a mean concentration of C_in X_A / (K_r θ)."""
        return self.height * self.time_per_height

    def gas_conversion(self, rate_constant: Any) -> Array:
        """X_A for a first-order rate constant K_r, in 1/s per volume of solids."""
        if self.regime == "slow":
            return -np.expm1(-rate_constant * self.contact_time)
        bubble, cloud, emulsion = (self.exchange[f"gamma_{phase}"] for phase in "bce")
        in_emulsion = _in_series(self.exchange["K_ce"], emulsion * rate_constant)
        beyond_bubble = _in_series(self.exchange["K_bc"], cloud * rate_constant + in_emulsion)
        # The three γ sum to (1 − ε_f)/δ.
        per_solid = (bubble * rate_constant + beyond_bubble) / (bubble + cloud + emulsion)
        return -np.expm1(-per_solid * self.contact_time)


def _in_series(first: float, second: Any) -> Any:
    return first * second / (first + second)


def bubbling_bed(
    *,
    velocity: float,
    minimum_velocity: float,
    bubble_diameter: float,
    height: float,
    voidage: float,
    minimum_voidage: float,
    diffusivity: float | None = None,
    effective_diameter: float | None = None,
    bubble_velocity: float | None = None,
    solids_in_bubbles: float = 0.005,
    wake_fraction: float = 0.15,
) -> BubblingBed:
    """A bed of settled `height` and `voidage`, fluidised at `velocity`, to pass to `gas_balance`.

    Bubbles are slow when u_br = 0.711 √(g d_b) is below u_mf/ε_mf, the values at minimum fluidisation.
    Fast bubbles also need the gas's `diffusivity`, and either `bubble_velocity` or the
    `effective_diameter` d_t in u_b = 1.6 [(u₀ − u_mf) + 1.13 √d_b] d_t^1.35 + u_br, which is for
    Geldart B solids and d_t up to about 1 m. From Kunii and Levenspiel, Fluidization Engineering.

    >>> bed = bubbling_bed(velocity=0.6, minimum_velocity=0.025, bubble_diameter=0.2, height=1.0,
    ...     voidage=0.45, minimum_voidage=0.5, diffusivity=2.3e-4, effective_diameter=0.4)
    >>> bed.regime, round(bed.bubble_velocity, 2)
    ('fast', 1.5)
    """
    positive([minimum_velocity, bubble_diameter, height], "minimum_velocity, bubble_diameter and height")
    if not (0 < voidage < 1 and 0 < minimum_voidage < 1):
        raise InputError("voidage and minimum_voidage must lie between 0 and 1")
    if velocity <= minimum_velocity:
        raise InputError(
            f"the bed does not bubble at {velocity:.3g} m/s",
            f"Raise velocity above minimum_velocity, {minimum_velocity:.3g} m/s.",
        )
    excess, rise = velocity - minimum_velocity, 0.711 * (GRAVITY * bubble_diameter) ** 0.5
    outrun = rise * minimum_voidage / minimum_velocity
    time_per_height = (1 - voidage) / velocity
    if outrun <= 1:
        speed = bubble_velocity or excess + rise
        fraction = _bubble_fraction(excess / (speed + 2 * minimum_velocity))
        through_emulsion = minimum_velocity * (1 - fraction) / velocity
        return BubblingBed("slow", rise, speed, fraction, height, time_per_height * through_emulsion)

    if not diffusivity:
        raise InputError("these bubbles are fast, so the gas's diffusivity is needed")
    if not bubble_velocity:
        if not effective_diameter:
            raise InputError("these bubbles are fast, so effective_diameter or bubble_velocity is needed")
        bubble_velocity = 1.6 * (excess + 1.13 * bubble_diameter**0.5) * effective_diameter**1.35 + rise
    fraction = _bubble_fraction(velocity / bubble_velocity)
    outside = (1 - minimum_voidage) * (1 - fraction) / fraction - solids_in_bubbles
    if outside <= 0:
        raise InputError("the bubbles would hold all the solids", "Lower velocity or solids_in_bubbles.")
    # Clouds cannot hold more solids than there are; they overlap first.
    cloud = min((1 - minimum_voidage) * (3 / (outrun - 1) + wake_fraction), outside)
    exchange = {
        "gamma_b": solids_in_bubbles,
        "gamma_c": cloud,
        "gamma_e": outside - cloud,
        "K_bc": 4.5 * minimum_velocity / bubble_diameter
        + 5.85 * diffusivity**0.5 * GRAVITY**0.25 / bubble_diameter**1.25,
        "K_ce": 6.77 * (diffusivity * minimum_voidage * rise / bubble_diameter**3) ** 0.5,
    }
    thick = outrun < _THIN_CLOUD or cloud == outside
    return BubblingBed("fast", rise, bubble_velocity, fraction, height, time_per_height, exchange, thick)


def _bubble_fraction(fraction: float) -> float:
    if not 0 < fraction < 1:
        raise InputError(
            "the bubbles would fill the whole bed, which is then past bubbling",
            "Lower velocity, or check the bubble size and speed.",
        )
    return fraction
