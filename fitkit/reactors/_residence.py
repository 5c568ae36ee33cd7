"""Mean conversion of solids over a spread of residence times.

Integrating 1 − X̄ = ∫ (1 − X) E dt by parts gives ∫ F(lag + τ g(X)) dX over 0…1, F being the fraction of
the solids that leaves before a given time. That form needs no inverse of g, and nothing in it cancels.
The model is that of Levenspiel, Chemical Reaction Engineering, ch. 26: constant size, in a uniform fluid.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from fitkit._core.arrays import Array
from fitkit.errors import InputError
from fitkit.models import ParticleModel
from fitkit.reactors._checks import mass_fractions, positive
from fitkit.reactors._numerics import falling_root, unit_rule
from fitkit.reactors._patterns import ResidenceTimes, spread_of

_HALVINGS = 7
# Between two successive rules. The finer one is far better still: halving the step doubles the digits.
_AGREEMENT = 1e-8
_MEASURED_AGREEMENT = 1e-7  # absolute: the corners of a table slow the rule down
_BLOCK = 2**16  # numbers evaluated at once
_MANY_POINTS = 300
_KNOT_SPACING = 0.2  # in ln(τ/t̄), for one stage
SEARCH_SPAN = 1e18  # a residence time is sought within this factor of τ


def unconverted_fraction(
    model: ParticleModel,
    tau: ArrayLike,
    residence_time: ArrayLike,
    *,
    flow: str | ResidenceTimes = "mixed",
    stages: float = 1,
    mass_fraction: ArrayLike | None = None,
    lag: ArrayLike = 0.0,
    **shape: Any,
) -> Array:
    """1 − X̄, keeping its digits when it is tiny. The arguments are those of `mean_conversion`.

    >>> from fitkit.models import particle_model
    >>> f"{unconverted_fraction(particle_model('ash'), 1.0, 1e6):.4e}"
    '2.0000e-07'
    """
    model.check_shape(shape)
    spread = spread_of(flow, stages)
    tau, lag = positive(tau, "tau", or_zero=True), positive(lag, "lag", or_zero=True)
    time = positive(residence_time, "residence_time", or_zero=True)
    if mass_fraction is None:
        return unconverted_by_size(model, spread, tau, time, lag, shape)
    fractions = mass_fractions(mass_fraction, np.atleast_1d(tau).shape[-1])

    def of_mixture(times: Array) -> Array:
        return np.minimum(
            unconverted_by_size(model, spread, tau, times[..., None], lag, shape) @ fractions, 1.0
        )

    one_mixture = all(np.ndim(value) <= 1 for value in (tau, lag, *shape.values()))
    return _splined(of_mixture, time, spread) if one_mixture else of_mixture(time)


def mean_conversion(model: ParticleModel, tau: ArrayLike, residence_time: ArrayLike, **options: Any) -> Array:
    """X̄ = 1 − Σ (mass fraction) ∫ (1 − X(t)) E(t) dt, for solids of constant size in a uniform fluid.

    `tau`, `residence_time` (the mean, over all stages) and `lag` share one unit, and broadcast. Options:

    - `flow`: "mixed" (the default), "plug", or a `tracer_distribution`, stretched to `residence_time`.
    - `stages`: equal mixed vessels in series.
    - `mass_fraction`: one for each size. The last axis of `tau` then runs over the sizes.
    - `lag`, and the model's shape parameters.

    >>> from fitkit.models import particle_model
    >>> reaction = particle_model("reaction")
    >>> mean_conversion(reaction, [5, 10, 20], [10, 60], mass_fraction=[0.3, 0.4, 0.3]).round(4)
    array([0.7776, 0.9543])
    """
    return 1 - unconverted_fraction(model, tau, residence_time, **options)


def residence_time_for(model: ParticleModel, tau: ArrayLike, conversion: ArrayLike, **options: Any) -> Array:
    """The mean residence time, in the unit of `tau`, at which `mean_conversion` is `conversion`.

    >>> from fitkit.models import particle_model
    >>> round(float(residence_time_for(particle_model("uniform"), 2.0, 0.9)), 6)
    18.0
    """
    left = 1 - np.asarray(conversion, dtype=float)
    if not np.all((left > 0) & (left < 1)):
        raise InputError("conversion must lie between 0 and 1")
    taus = positive(tau, "tau")
    return falling_root(
        lambda time: unconverted_fraction(model, taus, time, **options) - left,
        taus.min() / SEARCH_SPAN,
        taus.max() * SEARCH_SPAN,
    )


def mixed_flow_conversion(model: ParticleModel, tau_over_mean: ArrayLike, **shape: Any) -> Array:
    """X̄ of one size in one well-mixed vessel, broadcast over τ/t̄ and the shape parameters."""
    return 1 - unconverted_by_size(model, spread_of("mixed"), tau_over_mean, 1.0, 0.0, shape)


def unconverted_by_size(
    model: ParticleModel,
    spread: ResidenceTimes | None,
    tau: ArrayLike,
    time: ArrayLike,
    lag: ArrayLike,
    shape: Mapping[str, Any],
) -> Array:
    """1 − X̄ of each element, without checks; `spread` is None for plug flow."""
    shape = {name: np.asarray(value, dtype=float) for name, value in shape.items()}
    time = np.maximum(time, 1e-300)
    with np.errstate(over="ignore"):
        if spread is None:
            return 1 - model.unchecked_conversion(np.subtract(time, lag), np.maximum(tau, 1e-300), **shape)
        ratio, delay = np.minimum(np.divide(tau, time), 1e300), np.divide(lag, time)
        ratio = np.broadcast_to(ratio, np.broadcast(ratio, delay, *shape.values()).shape)
        if delay.any() or any(value.ndim for value in shape.values()):
            return _integrated(model, spread, ratio, delay, shape)
        return _splined(lambda few: _integrated(model, spread, few, np.zeros(()), shape), ratio, spread)


def _splined(curve: Callable[[Array], Array], at: Array, spread: ResidenceTimes | None) -> Array:
    """`curve(at)`, through a few knots when there are many points: in logarithms the curve is very smooth."""
    if spread is None or spread.measured or at.size < _MANY_POINTS or not 0 < at.min() <= at.max() < 1e100:
        return curve(at)
    position, step = np.log(at), _KNOT_SPACING * np.sqrt(spread.variance)
    knots = step * np.arange(position.min() // step - 4, position.max() // step + 6)
    if 2 * knots.size > at.size or (at_knots := curve(np.exp(knots))).min() < 1e-250:
        return curve(at)
    return np.exp(np.minimum(make_interp_spline(knots, np.log(at_knots), k=9)(position), 0.0))


def _integrated(
    model: ParticleModel, spread: ResidenceTimes, ratio: Array, delay: Array, shape: Mapping[str, Array]
) -> Array:
    """The integral for every element, each refined until it settles."""

    def as_column(value: Array) -> Array:
        return np.broadcast_to(value, ratio.shape).reshape(-1, 1)

    ratios, delays = as_column(ratio), as_column(delay)
    varying = {name: as_column(value) for name, value in shape.items() if value.ndim}

    def summed(rows: Any, conversion: Array, weight: Array) -> Array:
        total, per_block = np.empty(rows.size), max(_BLOCK // conversion.size, 1)
        for start in range(0, rows.size, per_block):
            block = rows[start : start + per_block]
            own = {**shape, **{name: value[block] for name, value in varying.items()}}
            time = delays[block] + ratios[block] * model.unchecked_reduced_time(
                conversion, **{**shape, **own}
            )
            total[start : start + per_block] = spread.left_by(time) @ weight
        return total

    unsettled = np.arange(ratio.size)
    total = summed(unsettled, *unit_rule(0))
    for halving in range(1, _HALVINGS + 1):
        conversion, weight = unit_rule(halving)
        change = summed(unsettled, conversion[1::2], weight[1::2]) - total[unsettled] / 2
        total[unsettled] += change
        allowed = _MEASURED_AGREEMENT if spread.measured else _AGREEMENT * total[unsettled]
        unsettled = unsettled[np.abs(change) > allowed]
        if not unsettled.size:
            break
    return np.minimum(total, 1.0).reshape(ratio.shape)[()]
