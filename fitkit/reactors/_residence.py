"""Mean conversion of solids over a spread of residence times.

Integrating 1 − X̄ = ∫ (1 − X) E dt by parts gives ∫ F(τ g(X)) dX over 0…1, F being the fraction of the
solids that leaves before a given time. That form needs no inverse of g, and nothing in it cancels.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from fitkit._arrays import Array
from fitkit.models import ParticleModel

_COARSEST_INTERVALS = 64
_HALVINGS = 7
# Between two successive rules. The finer one is far better still: halving the step doubles the digits.
_AGREEMENT = 1e-9


@cache
def _added_nodes(halving: int) -> tuple[Array, Array]:
    """The conversions and weights that each halving of the step adds to a tanh-sinh rule on 0…1."""
    reach, stretch = 2.49, 6.0  # the outermost node is the last X that rounds to less than 1
    steps, step = np.linspace(-reach, reach, _COARSEST_INTERVALS * 2**halving + 1, retstep=True)
    steps = steps[1::2] if halving else steps
    logit = stretch * np.sinh(steps)
    return expit(logit), step * stretch * np.cosh(steps) * expit(logit) * expit(-logit)


def _over_conversion(
    model: ParticleModel, left_by: Callable[[Array], Array], tau: ArrayLike, shape: Mapping[str, Any]
) -> Array:
    """∫ left_by(τ g(X)) dX, refined until it settles."""
    shape = {name: np.asarray(value, dtype=float)[..., None] for name, value in shape.items()}
    scale = np.asarray(tau, dtype=float)[..., None]

    def added(halving: int) -> Array:
        conversion, weight = _added_nodes(halving)
        with np.errstate(over="ignore"):
            return left_by(scale * model.reduced_time(conversion, **shape)) @ weight

    total = added(0)
    for halving in range(1, _HALVINGS + 1):
        previous, total = total, total / 2 + added(halving)
        if not np.any(np.abs(total - previous) > _AGREEMENT * total):
            break
    return np.minimum(total, 1.0)


def mixed_flow_conversion(model: ParticleModel, tau_over_mean: ArrayLike, **shape: Any) -> Array:
    """X̄ of one size in one well-mixed vessel, broadcast over τ/t̄ and the shape parameters.

    >>> from fitkit.models import particle_model
    >>> round(float(mixed_flow_conversion(particle_model("reaction"), 20 / 60)), 5)
    0.92193
    """
    return 1 - _over_conversion(model, lambda time: -np.expm1(-time), tau_over_mean, shape)
