"""The rate law of a study: how a solid's curve follows the conditions. A result stores it as `scale_up`.

The fit, its plots, prediction and design all evaluate it here. A condition goes by its key in a result, and a
further one, such as the solid/liquid ratio, by its own name. Conditions enter as offsets: their `coordinate`
less that of the reference. Values and offsets may be arrays that broadcast, with a last axis of length 1.

    ln_tau_s, and a slope for each condition       ln τ at the reference, and its change
    x_max, x0, lag_s, shape and departures         as for one curve, at the reference
    x_max:KEY, x0:KEY                              slopes of their log odds
    film:KEY, ash:KEY, reaction:KEY, fast:KEY      the slope of one resistance, or of the fast fraction
    without:KEY                                    the share of the rate that needs none of that reagent
    supply:KEY, supply_order                       the reagent's balance: slopes of ln supply, and its order
    film_ratio, film_ratio:KEY, film_limit:KEY     the film that slow stirring adds, and where it is gone
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from fitkit._core.arrays import Array
from fitkit._core.units import GAS_CONSTANT, Unit
from fitkit.fitting._equilibrium import DRIVING_FORCE, VantHoff
from fitkit.fitting._marginal import normal_points
from fitkit.fitting._regression import ASSUMED_SCATTER
from fitkit.fitting._response import Setting
from fitkit.models import ParticleModel, particle_model
from fitkit.models._departures import LIMITS
from fitkit.models._mixed import from_part_times, part_shares, resized

SLOPES = {
    "radius_m": "size_exponent",
    "temperature_K": "activation_energy_J_mol",
    "concentration": "concentration_order",
}
FLOW_KEYS = ("stirring_per_s", "velocity_m_s")
RESISTANCES = ("film", "ash", "reaction")
MOVING_TERMS = ("x_max", "x0")
EDGE = 0.015  # how near to 0 or 1 a term is taken to come, on the scale of its odds
_NUDGE = 1e-3  # standard errors
_NONE = 1e-100  # of the reference value: none of a reagent, with a logarithm


def coordinate(key: str, value: Any) -> Array:
    """The scale on which the slope of ln τ is the exponent, the activation energy or the order."""
    if key == "temperature_K":
        return np.divide(1, GAS_CONSTANT * value)
    return np.log(value) if key == "radius_m" else -np.log(value)


def slope_name(key: str, term: str | None = None) -> str:
    """Of ln τ, or of one of the law's terms."""
    return f"{term}:{key}" if term else SLOPES.get(key, f"order:{key}")


def log_odds(share: Any) -> Array:
    return logit(np.clip(share, EDGE, 1 - EDGE))


def _exp(logarithm: Any) -> Array:
    return np.exp(np.minimum(np.maximum(logarithm, -200.0), 200.0))


def _change(values: Mapping[str, Any], offsets: Mapping[str, Any], term: str) -> Any:
    """The sum of a term's slopes times their offsets; None if it has no slope."""
    steps = [values[name] * at for key, at in offsets.items() if (name := slope_name(key, term)) in values]
    return sum(steps) if steps else None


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
    geometry: str = "sphere"
    setting: Setting = field(default_factory=Setting)  # of the laboratory
    origin: float | None = None  # s: up to this time nothing has reacted, not even a jump
    equilibrium: VantHoff | None = None  # where the driving force follows from the temperature
    run_scatter: float = ASSUMED_SCATTER  # of ln τ between like runs

    def offsets(self, conditions: Mapping[str, Any]) -> dict[str, Any]:
        """A condition that is left out is the reference's, but a driving force follows its temperature."""
        found = {}
        if self.equilibrium and "temperature_K" in conditions and DRIVING_FORCE not in conditions:
            force = self.equilibrium.driving_force(conditions["temperature_K"])
            conditions = {**conditions, DRIVING_FORCE: np.maximum(force, _NONE)}
        for key, reference in self.reference.items():
            value = conditions.get(key, reference)
            if np.min(value) <= 0:
                has_path = any(name.endswith(slope_name(key, "without")) for name in self.values)
                value = np.where(
                    value > 0, value, _NONE * reference if has_path else self.measured_range[key][0]
                )
            found[key] = coordinate(key, value) - coordinate(key, reference)
        return found

    def bounded(self, offsets: Mapping[str, Any]) -> dict[str, Any]:
        """With none of a reagent placed at the low end of its range, where a slope needs a logarithm."""
        ends = {
            key: np.log(self.reference[key] / self.measured_range[key][0])
            for key in offsets
            if slope_name(key, "without") in self.values
        }
        return {key: np.minimum(at, ends[key]) if key in ends else at for key, at in offsets.items()}

    def with_values(self, values: Mapping[str, Any]) -> "Law":
        """The same law at other values, such as columns of draws around its own."""
        moved = object.__new__(type(self))  # as `replace` would, which a fit calls too often to wait for
        vars(moved).update(vars(self), values=values)
        return moved

    @property
    def size_exponents(self) -> list[float | None]:
        """What theory gives each of its resistances."""
        return [part.size_exponent for part in self.model.parts or [self.model]]

    def with_slope(self, key: str, slope: float | None) -> "Law":
        """In place of what was measured. None gives each resistance the size exponent of its theory."""
        own = [slope_name(key, term) for term in (*RESISTANCES, "fast", "without")]
        theory = {slope_name(key, part.step): part.size_exponent for part in self.model.parts}
        values = {name: value for name, value in self.values.items() if name not in own}
        return self.with_values(values | (theory if slope is None else {slope_name(key): slope}))

    def _moved(self, steps: Array) -> "Law":
        """Rows of changes to the values. They go along a first axis, ahead of those of runs and times."""
        columns = zip(self.values.items(), steps.T, strict=True)
        return self.with_values({n: v + each[:, None, None] if each.any() else v for (n, v), each in columns})

    def draws(self, count: int) -> "Law":
        """Many laws at once, as far apart as the values' standard errors."""
        covariance = self.covariance
        if covariance is None:
            covariance = np.diag([float(name == "ln_tau_s") for name in self.values])
        known = np.diagonal(covariance) > 0
        return self._moved(normal_points(count, len(covariance)) @ square_root(covariance).T * known)

    def errors_of(self, function: Callable[["Law"], Any]) -> tuple[Array, Array]:
        """A function's value, with two axes, and its independent errors along a further, first one."""
        covariance = np.zeros((len(self.values),) * 2) if self.covariance is None else self.covariance
        root = square_root(covariance) * (np.diagonal(covariance) > 0)[:, None]
        root = root[:, root.any(0)].T
        found = function(self._moved(_NUDGE * np.vstack([np.zeros(len(self.values)), root, -root])))
        found = found + np.zeros((2 * len(root) + 1, 1, 1))
        return found[0], (found[1 : len(root) + 1] - found[len(root) + 1 :]) / (2 * _NUDGE)

    @property
    def terms_move(self) -> bool:
        return any(name.startswith(("x_max:", "x0:")) for name in self.values)

    @property
    def balanced_reagent(self) -> str | None:
        """The key of the reagent whose balance sets the supply."""
        if "supply_order" not in self.values:
            return None
        rising = (key for key in self.reference if self.values.get(slope_name(key, "supply"), 0.0) < 0)
        return next(rising, None)

    @property
    def with_film(self) -> ParticleModel | None:
        """The model in which an added film has its own curve; None where it can only add to τ."""
        mixed = self.model if self.model.parts else particle_model("mixed", self.geometry, self.product)
        return mixed if self.model is mixed or self.model in mixed.parts[1:] else None

    def own_slope(self, key: str, term: str | None) -> Any:
        return self.values.get(slope_name(key, term), self.values.get(slope_name(key), 0.0))

    def _time(self, offsets: Mapping[str, Any], term: str | None = None) -> Array:
        """τ at the reference, moved by the term's slopes where it has its own."""
        total = self.values["ln_tau_s"]
        for key, at in offsets.items():
            change = self.own_slope(key, term) * at
            if (unaided := self.values.get(slope_name(key, "without"))) is not None:
                unaided = np.clip(unaided, 1e-9, 1.0)
                change = -np.log(unaided + (1 - unaided) * _exp(-change))
            total = total + change
        return _exp(total)

    def _shape(self) -> dict[str, Any]:
        """The parameters of the model and its departures, with draws around them kept to what can be."""
        values = {name.removesuffix("_s"): value for name, value in self.values.items()} | dict(self.values)
        limits = {p.name: (p.low, p.high) for p in self.model.shape}
        limits |= {name: ends for name, ends in LIMITS.items() if name in values}
        return {name: np.minimum(np.maximum(values[name], low), high) for name, (low, high) in limits.items()}

    def resistances(self, offsets: Mapping[str, Any]) -> dict[str, Any]:
        """Each step's own τ in fresh reagent, for the slow fraction and the reference's rise."""
        model, values = self.model, self.values
        if not model.parts:
            times = {model.step: self._time(offsets)}
        else:
            shape = self._shape()
            if "radius_m" in offsets and slope_name("radius_m", "reaction") not in values:
                # With one exponent for the whole of τ, only the shares follow each resistance's own.
                shape = dict(resized(model, 1.0, shape, np.exp(offsets["radius_m"]))[1])
            shares = zip(model.parts, part_shares(model, shape), strict=True)
            times = {part.step: share * self._time(offsets, part.step) for part, share in shares}
        if "film_ratio" in values:
            film = np.maximum(values["film_ratio"], 0.0) * self._time(offsets, "film_ratio")
            for key in FLOW_KEYS:
                if (limit := values.get(slope_name(key, "film_limit"))) is not None:
                    below = offsets.get(key, 0.0) + np.log(limit / self.reference[key])
                    power = np.maximum(self.own_slope(key, "film_ratio"), 0.0)  # a draw may have any sign
                    film = film * np.maximum(1 - _exp(-power * below), 0.0)
            times["film"] = times.get("film", 0.0) + film
        return times

    def tau(self, offsets: Mapping[str, Any]) -> Any:
        """1/k. Where the plateau or the jump moves, the time that a rise of 1 would take at that rate."""
        return sum(self.resistances(offsets).values()) / (self.rise if self.terms_move else 1.0)

    @property
    def rise(self) -> Any:
        """x_max − x0 at the reference."""
        x_max, x0 = self.terms({})
        return x_max - x0

    def terms(self, offsets: Mapping[str, Any]) -> tuple[Any, Any]:
        """x_max and x0. The plateau, and the jump's share of it, move on the scale of their odds."""
        x_max = np.minimum(np.maximum(self.values.get("x_max", 1.0), 1e-9), 1.0)
        jump = np.minimum(np.maximum(self.values.get("x0", 0.0) / x_max, 0.0), 1 - 1e-9)
        shares, offsets = {"x_max": x_max, "x0": jump}, self.bounded(offsets)
        for term in MOVING_TERMS:
            if (change := _change(self.values, offsets, term)) is not None:
                shares[term] = np.clip(expit(log_odds(shares[term]) + change), 1e-9, 1 - 1e-9)
        return shares["x_max"], shares["x_max"] * shares["x0"]

    def supply(self, offsets: Mapping[str, Any]) -> Any:
        """The reagent at the start over what complete conversion needs; None if it stays fresh."""
        if "supply" not in self.values:
            return None
        change = _change(self.values, offsets, "supply")
        return np.maximum(self.values["supply"], LIMITS["supply"][0]) * (
            1.0 if change is None else _exp(change)
        )

    def solid(
        self, offsets: Mapping[str, Any], supply: Any = None, of_terms: Mapping[str, Any] | None = None
    ) -> tuple[ParticleModel, dict[str, Any]]:
        """The model and the values that `Setting.conversion` takes, at these conditions.

        `supply` is a run's own, and `of_terms` are offsets for the plateau and the jump, where those differ.
        """
        model, values, solid = self.model, self.values, self._shape()
        times = self.resistances(offsets)
        if "film_ratio" in values and np.any(times["film"]):
            model = self.with_film or model
        if model.parts:
            tau, shape = from_part_times([times.get(part.step, 0.0) for part in model.parts])
            solid |= shape
        else:
            tau = sum(times.values())
        x_max, x0 = self.terms(offsets if of_terms is None else of_terms)
        if self.terms_move:  # the slopes are those of the rate, so a smaller rise is over sooner
            tau = tau * (x_max - x0) / self.rise
        for key, at in self.bounded(offsets).items():
            if slope_name(key, "fast") in values:
                gain = (self.own_slope(key, None) - self.own_slope(key, "fast")) * at
                solid["speed_ratio"] = solid["speed_ratio"] * _exp(gain)
        if (supply := self.supply(offsets) if supply is None else supply) is not None:
            solid["supply"] = supply
        if "supply_order" in values:
            solid["supply_order"] = np.clip(values["supply_order"], 0.0, 4.0)
            x0 = np.minimum(x0, supply * (1 - 1e-6))
        lag = np.maximum(values.get("lag_s", 0.0), 0.0)
        return model, solid | {"tau": tau, "x_max": x_max, "x0": x0, "lag": lag}

    def conversion(self, offsets: Mapping[str, Any], time: Array, supply: Any = None) -> Array:
        """X in the laboratory, at times in s of a run held at these conditions."""
        model, solid = self.solid(offsets, supply)
        found = self.setting.conversion(model, time, solid)
        return found if self.origin is None else found * (time > self.origin)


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
