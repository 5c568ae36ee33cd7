"""How a solid's parameters follow the conditions: the law that a result stores as `scale_up`.

A fit writes it; prediction and design read it. A condition goes by its key in a result, and a further one,
such as the solid/liquid ratio, by its own name.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from fitkit._core.arrays import Array
from fitkit._core.units import GAS_CONSTANT, Unit
from fitkit.models import ParticleModel, particle_model
from fitkit.models._departures import LIMITS

SLOPES = {
    "radius_m": "size_exponent",
    "temperature_K": "activation_energy_J_mol",
    "concentration": "concentration_order",
}
MOVING_TERMS = ("x_max", "x0")
EDGE = 0.015  # how near to 0 or 1 a term is taken to come, on the scale of its odds


def coordinate(key: str, value: Any) -> Array:
    """The scale on which the slope of ln τ is the exponent, the activation energy or the order."""
    if key == "temperature_K":
        return np.divide(1, GAS_CONSTANT * value)
    return np.log(value) if key == "radius_m" else -np.log(value)


def slope_name(key: str, term: str | None = None) -> str:
    """Of ln τ, or of a term's log odds."""
    return f"{term}:{key}" if term else SLOPES.get(key, f"order:{key}")


def log_odds(share: Any) -> Array:
    return logit(np.clip(share, EDGE, 1 - EDGE))


def moved_terms(values: Mapping[str, Any], offsets: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """x_max, x0 and the factor that they put on τ, at these `offsets` of the coordinates from the reference.

    The plateau, and the jump's share of it, move on the scale of their odds. The law's slopes are those of
    the rate, so a smaller rise is over sooner.
    """
    x_max = np.clip(values.get("x_max", 1.0), 1e-9, 1.0)
    shares = {"x_max": x_max, "x0": np.clip(values.get("x0", 0.0) / x_max, 0.0, 1 - 1e-9)}
    before = x_max * (1 - shares["x0"])
    for term in MOVING_TERMS:
        shifts = [
            values[name] * step for key, step in offsets.items() if (name := slope_name(key, term)) in values
        ]
        if shifts:
            shares[term] = np.clip(expit(log_odds(shares[term]) + sum(shifts)), 1e-9, 1 - 1e-9)
    return shares["x_max"], shares["x_max"] * shares["x0"], shares["x_max"] * (1 - shares["x0"]) / before


def possible_shape(model: ParticleModel, values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of the model and its departures, with draws around them kept to what can be."""
    limits = {p.name: (p.low, p.high) for p in model.shape} | {n: LIMITS[n] for n in LIMITS if n in values}
    return {name: np.clip(values[name], *ends) for name, ends in limits.items()}


@dataclass(frozen=True, eq=False)
class Law:
    """A rate law as it was measured or stated. `values` and `reference` are named as in `scale_up`."""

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
    further_kinds: Mapping[str, str] = field(default_factory=dict)  # each further condition's dimension
    units: Mapping[str, Unit] = field(default_factory=dict)  # those of the data, keyed like `reference`


def without(law: Law, names: Collection[str]) -> Law:
    kept = [place for place, name in enumerate(law.values) if name not in names]
    return replace(
        law,
        values={name: value for name, value in law.values.items() if name not in names},
        covariance=None if law.covariance is None else law.covariance[np.ix_(kept, kept)],
    )


def square_root(covariance: Array) -> Array:
    # Through the correlations, since J/mol and fractions differ by ten orders of magnitude in variance.
    scale = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    divisor = np.where(scale > 0, scale, 1.0)
    sizes, directions = np.linalg.eigh(covariance / np.outer(divisor, divisor))
    return scale[:, None] * (directions * np.sqrt(np.maximum(sizes, 0.0))) @ directions.T


def stored_law(entry: Mapping[str, Any], particle: list[str], kind: str | None) -> Law:
    """From an entry of `scale_up`, for a geometry and a product. Raises ValueError if it is damaged."""
    model = particle_model(entry["model"], *particle)
    values = {name: float(value) for name, value in zip(entry["names"], entry["values"], strict=True)}
    reference = {name: float(value) for name, value in entry["reference"].items() if value is not None}
    required = [values[name] for name in ("ln_tau_s", *(parameter.name for parameter in model.shape))]
    if not np.isfinite([*required, *values.values()]).all() or not all(v > 0 for v in reference.values()):
        raise ValueError
    covariance, dof = np.array(entry["covariance"], dtype=float), entry["dof"]
    dof = np.inf if dof is None else float(dof)
    determined = covariance.shape == (len(values), len(values)) and np.isfinite(covariance).all() and dof > 0
    return Law(
        model,
        values,
        reference,
        "fit",
        kind,
        product=particle[1],
        step=str(entry["step"]),
        weight=float(entry["weight"]),
        measured_range={
            name: (float(low), float(high)) for name, (low, high) in entry["measured_range"].items()
        },
        covariance=covariance if determined else None,
        dof=dof,
        note=str(entry["note"]) if entry.get("note") else None,
    )
