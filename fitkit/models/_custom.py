"""`custom_model`: a whole particle model from g(X) or from X(t/τ). It declares the built-in ones too."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from fitkit._core.arrays import Array
from fitkit._core.phrases import suggest
from fitkit.errors import InputError
from fitkit.models._definition import STEPS, ParticleModel, ShapeParameter
from fitkit.models._departures import LIMITS
from fitkit.models._inversion import inverted

USER = "the user"
_Curve = Callable[..., Any]
_SIZE_EXPONENTS = {"film": 1.0, "ash": 2.0, "reaction": 1.0, "uniform": 0.0}
_TAKEN = (
    "t",
    "X",
    "Y",
    "Z",
    "k",
    "q",
    "s",
    "tau",
    "x_max",
    "x0",
    "lag",
    "time",
    "conversion",
    "pace",
    *LIMITS,
)
_NAME = re.compile(r"[^\W\d_][\w -]{0,39}")
# On the log odds of X, and on ln(t/τ), every curve is gentle out to both its ends.
_LOG_ODDS, _LOG_TIMES = (extent * np.sinh(np.linspace(-2, 2, 513)) / np.sinh(2) for extent in (36.0, 70.0))
_SECANT_STEPS = 6
_CHECKED_CONVERSIONS = np.concatenate([[0.0, 1e-4], np.linspace(0.01, 0.99, 50), [0.9999, 1.0]])
_CHECKED_TIMES = np.append(0.0, np.geomspace(1e-12, 1e12, 241))


def custom_model(
    name: str,
    g: _Curve | None = None,
    conversion: _Curve | None = None,
    step: str = "other",
    parameters: Mapping[str, Sequence[float] | ShapeParameter] | None = None,
    **description: Any,
) -> ParticleModel:
    """A model of your own, to pass wherever a model's name is taken.

    Give `g(X, **parameters)`, which is t/τ, or `conversion(t/τ, **parameters)`; the other is found
    numerically. `parameters` gives each one's start and range, as in {"z": (2, 0.1, 10)}. A model with a
    `step` (film, ash, reaction, mixed or uniform) counts for that step in the verdict. Optionally:

    equation: g(X) as text, for the report.
    size_exponent: p in τ ∝ R^p; by default the step's.
    coefficient, divisor: "k_g", "D_e" or "k_s", in τ = ρ R^p / (divisor · b · coefficient · C). The divisor
        is a number, or a function of the parameters.

    >>> model = custom_model("power_of_x", g=lambda x, m: x**m, parameters={"m": (2, 0.5, 4)})
    >>> round(float(model.conversion(time=1.0, tau=8.0, m=3)), 9)
    0.5
    """
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise InputError(f"{name!r} cannot name a model", "Use up to 40 letters, digits, spaces, - and _.")
    if step not in STEPS:
        raise InputError(f"unknown step '{step}'", suggest(step, STEPS))
    if not (callable(g) or callable(conversion)):
        raise InputError(f"the {name} model has no curve", "Give g(X), or conversion(t/τ), as a function.")
    if not isinstance(parameters or {}, Mapping):
        raise InputError("the parameters have no names", 'Write them like {"z": (2, 0.1, 10)}.')
    shape = tuple(_parameter(*entry) for entry in (parameters or {}).items())
    forward, backward = _curves(name, g, conversion, shape)
    with np.errstate(divide="ignore"):
        completes = all(
            abs((forward(np.ones(1), **each) if g else backward(np.ones(1), **each))[0] - 1) < 1e-9
            and backward(np.full(1, 0.9), **each)[0] < 1 - 1e-9
            for each in _corners(shape)
        )
    if completes and not g:
        forward = partial(_ending, forward)
    return ParticleModel(
        name=name,
        step=step,
        g=forward,
        inverse=backward,
        shape=shape,
        completes=completes,
        **_described(name, step, description),
    )


def _curves(
    name: str, g: _Curve | None, conversion: _Curve | None, shape: Sequence[ShapeParameter]
) -> tuple[_Curve, _Curve]:
    forward: Any = g and _checked(g, _CHECKED_CONVERSIONS, shape, f"g(X) of the {name} model")
    backward: Any = conversion and _checked(
        conversion, _CHECKED_TIMES, shape, f"X(t/τ) of the {name} model", 1.0
    )
    if forward and backward:  # closed forms that need no guard run faster without one
        return _bare(forward, _CHECKED_CONVERSIONS, shape), _bare(backward, _CHECKED_TIMES, shape)
    return forward or partial(_numerical_g, backward), backward or partial(_numerical_conversion, forward)


def _described(name: str, step: str, given: Mapping[str, Any]) -> dict[str, Any]:
    title = name.replace("_", " ")
    usual = {
        "equation": "g(X)",
        "defined": "" if "equation" in given else f"g is that of the user's own model, {title}",
        "title": title,
        "assumptions": "The model is the user's own.",
        "source": USER,
        "valid": "As its author states.",
        "size_exponent": _SIZE_EXPONENTS.get(step),
        "look_alike": step == "other",
    }
    known = [*usual, "aliases", "coefficient", "divisor", "called_for", "needs_properties"]
    for key in given.keys() - set(known):
        raise InputError(f"unknown option '{key}'", suggest(key, known))
    if given.get("coefficient") not in (None, "k_g", "D_e", "k_s", "D"):
        raise InputError(f"unknown coefficient '{given['coefficient']}'", "Use k_g, D_e or k_s.")
    return usual | dict(given)


def _parameter(name: str, given: Sequence[float] | ShapeParameter) -> ShapeParameter:
    if isinstance(given, ShapeParameter):
        return given
    if not (isinstance(name, str) and name.isidentifier() and name.isascii()) or name in _TAKEN:
        why = "fitkit has a use for it already" if name in _TAKEN else "it is not a plain word"
        raise InputError(f"{name!r} cannot name a parameter: {why}", "Choose another, such as z or beta.")
    try:
        start, low, high = map(float, given)
    except (TypeError, ValueError):
        start = low = high = np.nan
    if not (low <= start <= high and low < high and np.isfinite(start)):
        raise InputError(
            f"{name} = {given} is not a start within a range", f'Write it like "{name}": (2, 0.1, 10).'
        )
    extent = np.log(max(high / start, start / low)) if low > 0 and np.isfinite(high) else 3.0
    return ShapeParameter(
        name, start, low, high, "a finite number", spread=float(np.clip(extent / 3, 0.7, 2.0))
    )


def _corners(shape: Sequence[ShapeParameter]) -> list[dict[str, float]]:
    """The starting values, then each parameter moved either way."""
    start = {each.name: each.typical for each in shape}
    moved = itertools.product(shape, (-1.1, 1.1))
    return [start, *(start | {each.name: float(each.quantile(z))} for each, z in moved)]


def _checked(
    function: _Curve, at: Array, shape: Sequence[ShapeParameter], what: str, ceiling: float = np.inf
) -> _Curve:
    """`function`, made to take arrays and to stay within its range, if it rises from zero."""
    start = _corners(shape)[0]
    try:
        with np.errstate(all="ignore"):
            function(at[2:4], **{name: np.full((2, 1), value) for name, value in start.items()})
    except (TypeError, ValueError):  # written for one number at a time, as with `math` or `if`
        function = np.vectorize(partial(_one_number, function), otypes=[float])
    safe = partial(_within, function, ceiling)
    try:
        values = safe(at, **start)
    except TypeError as error:
        raise InputError(
            f"{what} cannot be called with {', '.join(['one number', *start])} ({error})",
            "Name each of its further arguments in `parameters`.",
        ) from None
    inside = values[1:-1] if np.shape(values) == at.shape else np.full(1, np.nan)
    if not np.isfinite(inside).all() or not inside[-1] > min(inside[0], ceiling / 2):
        raise InputError(f"{what} does not rise, or is not a number, at its starting values", "Check it.")
    if (np.diff(inside) < -1e-9 * inside[1:] - 1e-12).any():
        where = at[2 + np.argmax(np.diff(inside) < -1e-9 * inside[1:] - 1e-12)]
        remedy = (
            "Hold it at 1 once the solid is used up." if ceiling == 1 else "It must rise from 0 to X = 1."
        )
        raise InputError(f"{what} falls at {where:.2g}", remedy)
    if inside[0] > 0.6 * inside[inside.size // 2] and inside[0] > 1e-3:
        raise InputError(f"{what} does not start from zero", "For a jump or a lag, use terms=['x0', 'lag'].")
    if ceiling == 1 and inside[-1] < 0.9:
        raise InputError(f"{what} does not approach 1", "For a plateau, use terms=['x_max'].")
    return safe


def _bare(guarded: Any, at: Array, shape: Sequence[ShapeParameter]) -> _Curve:
    function, start = guarded.args[0], _corners(shape)[0]
    if at[-1] > 1 and guarded(1.0, **start) > 1 - 1e-9:
        at = at[at <= 1]
    with np.errstate(all="ignore"):
        return function if np.array_equal(function(at, **start), guarded(at, **start)) else guarded


def _one_number(function: _Curve, at: float, /, **shape: float) -> float:
    try:
        found = function(at, **shape)
    except (ArithmeticError, ValueError):
        return np.nan
    return np.nan if isinstance(found, complex) else found


def _within(function: _Curve, ceiling: float, at: Any, /, **shape: Any) -> Array:
    """A formula has often no value at the very start or end, as with 0 ln 0, or beyond completion."""
    at = np.asarray(at, dtype=float)
    with np.errstate(all="ignore"):
        found = function(at, **shape)
        if np.isnan(found).any():
            nudged = {name: value + 1e-7 * (np.abs(value) + 1e-3) for name, value in shape.items()}
            near = function(np.minimum(at, 1 - 1e-16) if ceiling > 1 else at, **nudged)
            found = np.where(np.isnan(found), np.where(np.isnan(near), ceiling, near), found)
    return np.where(at > 0, np.minimum(np.maximum(found, 0.0), ceiling), 0.0)[()]


def _solved(function: Callable[[Array], Array], nodes: Array, wanted: Array, is_one_curve: bool) -> Array:
    def finite(at: Array) -> Array:
        return np.minimum(function(at), 1e300)

    at_node = finite(nodes).take if is_one_curve else lambda index: finite(nodes[index])
    return inverted(finite, at_node, nodes, np.minimum(wanted, 1e300), _SECANT_STEPS)


def _numerical_conversion(g: _Curve, reduced: Array, /, **shape: Any) -> Array:
    is_one_curve = not any(map(np.ndim, shape.values()))
    log_odds = _solved(lambda at: g(expit(at), **shape), _LOG_ODDS, reduced, is_one_curve)
    is_over = (log_odds >= _LOG_ODDS[-1]) | (reduced >= g(1.0, **shape))
    return np.where(is_over, 1.0, expit(log_odds) * (reduced > 0))[()]


def _numerical_g(curve: _Curve, conversion: Array, /, **shape: Any) -> Array:
    is_one_curve = not any(map(np.ndim, shape.values()))
    wanted = np.minimum(conversion, 1 - 1e-15)
    time = np.exp(_solved(lambda at: curve(np.exp(at), **shape), _LOG_TIMES, wanted, is_one_curve))
    return np.where(conversion < 1, time * (conversion > 0), np.inf)[()]


def _ending(g: _Curve, conversion: Array, /, **shape: Any) -> Array:
    return np.minimum(g(conversion, **shape), 1.0)
