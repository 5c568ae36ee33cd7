"""A user's model as a table of numbers, which a result can store where it could not store code."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, logit

from fitkit._core.arrays import Array
from fitkit.models._custom import custom_model
from fitkit.models._definition import ParticleModel

# From X = 1e-5, below which a plainly written g(X) has few digits left, to within rounding of 1.
_LOG_ODDS = 2.2 * np.sinh(np.linspace(-2.35, 3.45, 141))
_STANDARD_ERRORS = np.array([-6.0, -3.0, -1.5, 0.0, 1.5, 3.0, 6.0])
_DESCRIPTION = ("equation", "defined", "size_exponent")


def as_table(
    model: ParticleModel, values: Mapping[str, float], stderrs: Mapping[str, float]
) -> dict[str, Any]:
    """ln g at the fitted `values`, and how it changes as each parameter moves by a few standard errors."""
    fitted = {each.name: float(values[each.name]) for each in model.shape}

    def log_g(**moved: float) -> Array:
        found = model.unchecked_reduced_time(expit(_LOG_ODDS), **fitted | moved)
        return np.maximum.accumulate(np.log(np.clip(found, 1e-200, 1e200)))

    parameters = {}
    for each in model.shape:
        spread = min(stderrs.get(each.name, 0.0), each.scale)
        nodes = np.unique(np.clip(fitted[each.name] + spread * _STANDARD_ERRORS, each.low, each.high))
        changes = [(log_g(**{each.name: node}) - log_g()).round(9).tolist() for node in nodes]
        parameters[each.name] = {"values": nodes.tolist(), "ln_g_change": changes}
    return {key: getattr(model, key) for key in ("step", "completes", *_DESCRIPTION)} | {
        "conversion": expit(_LOG_ODDS).tolist(),
        "ln_g": log_g().tolist(),
        "parameters": parameters,
    }


def from_table(name: str, table: Mapping[str, Any], values: Mapping[str, float]) -> ParticleModel:
    """Raises ValueError if the table is damaged."""
    log_odds = logit(np.array(table["conversion"], dtype=float))
    curve = PchipInterpolator(log_odds, np.array(table["ln_g"], dtype=float))
    changes = {
        key: (np.array(each["values"], dtype=float), PchipInterpolator(log_odds, each["ln_g_change"], axis=1))
        for key, each in table["parameters"].items()
    }
    completes = bool(table["completes"])
    ranges = {
        key: (values[key], min(nodes[0], values[key] - 1e-9), max(nodes[-1], values[key]))
        for key, (nodes, _) in changes.items()
    }
    g = partial(_looked_up, curve, changes, 1.0 if completes else np.inf)
    described = {key: table[key] for key in _DESCRIPTION}
    return replace(custom_model(name, g, None, table["step"], ranges, **described), completes=completes)


def _looked_up(
    curve: PchipInterpolator, changes: Mapping[str, Any], end: float, conversion: Array, /, **shape: Any
) -> Array:
    log_odds = logit(conversion)
    inside = np.clip(log_odds, curve.x[0], curve.x[-1])
    found = curve(inside) + np.minimum(log_odds - inside, 0.0) * max(curve(curve.x[0], 1), 0.05)
    for key, (nodes, change) in changes.items():
        for node_weights, at_node in zip(np.eye(nodes.size), change(inside), strict=True):
            found = found + np.interp(shape[key], nodes, node_weights) * at_node
    return np.where(conversion < 1, np.minimum(np.exp(found), end), end)
