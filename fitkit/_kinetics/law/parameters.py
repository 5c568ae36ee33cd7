"""The parameters that a study's law may have: their scales, ranges and priors, and their public names."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fitkit._kinetics.conditions import condition_name
from fitkit.fitting import _priors as priors
from fitkit.fitting._families import from_unbounded, to_unbounded
from fitkit.fitting._law import EDGE, FLOW_KEYS, MOVING_TERMS, SLOPES, Law, slope_name
from fitkit.models import ParticleModel
from fitkit.models._departures import LIMITS
from fitkit.models._mixed import part_shares

TEMPERATURE = "temperature_K"
_ENERGIES, _SIZE_EXPONENTS = (-100e3, 1000e3), (-2.0, 5.0)
_LONGEST_WARM_UP = 0.25  # of a typical run: no rig takes longer to come to temperature or to wet its charge


@dataclass(frozen=True)
class LawParameter:
    """On its unbounded scale it is centre + spread · z, and z is what is searched."""

    centre: float
    spread: float
    low: float
    high: float
    scale: str = ""  # the name by which `from_unbounded` gives the value; empty if that scale is its own
    firmness: float = 0.0  # of the prior in the final fit: 0 leaves the parameter to the data

    def value(self, z: Any) -> Any:
        unbounded = self.centre + self.spread * z
        return from_unbounded(self.scale, unbounded) if self.scale else unbounded

    def z(self, value: float) -> float:
        with np.errstate(divide="ignore", invalid="ignore"):
            unbounded = to_unbounded(self.scale, np.float64(value)) if self.scale else value
        unbounded = 0.0 if math.isnan(unbounded) else float(unbounded)
        return (min(max(unbounded, self.low), self.high) - self.centre) / self.spread

    @property
    def bounds(self) -> tuple[float, float]:
        return (self.low - self.centre) / self.spread, (self.high - self.centre) / self.spread


@dataclass(frozen=True)
class Structure:
    """One form of the law: the parameters that are fitted, with their starting values, and those held."""

    free: Mapping[str, float]
    held: Mapping[str, float] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.free or name in self.held

    def __getitem__(self, name: str) -> float:
        return self.free[name] if name in self.free else self.held[name]

    def freeing(self, starts: Mapping[str, float]) -> "Structure":
        return Structure({**self.free, **starts}, {n: v for n, v in self.held.items() if n not in starts})

    def holding(self, values: Mapping[str, float]) -> "Structure":
        return Structure({n: v for n, v in self.free.items() if n not in values}, {**self.held, **values})

    def without(self, *names: str) -> "Structure":
        """And without the slopes of those."""

        def kept(values: Mapping[str, float]) -> dict[str, float]:
            return {n: v for n, v in values.items() if n not in names and n.partition(":")[0] not in names}

        return Structure(kept(self.free), kept(self.held))

    @property
    def names(self) -> frozenset[str]:
        return frozenset((*self.free, *self.held))


def split_name(name: str) -> tuple[str | None, str | None]:
    """The term that a parameter is a slope of, if any, and the key of its condition, if any."""
    term, _, key = name.partition(":")
    if key:
        return None if term == "order" else term, key
    return None, next((key for key, own in SLOPES.items() if own == name), None)


def public_name(name: str, keys: tuple[str, ...]) -> str:
    """An identifier, as lmfit needs. `keys` are the study's conditions, whose names may be any text."""
    term, key = split_name(name)
    if key is None:
        return {"ln_tau_s": "reference_tau_s"}.get(name, name)

    def plain(each: str) -> str:
        return re.sub(r"[^A-Za-z0-9]+", "_", condition_name(each)).strip("_")

    word = plain(key)
    if not word[:1].isalpha() or [plain(each) for each in keys].count(word) > 1:
        word = f"reagent_{keys.index(key) + 1}"
    if term in MOVING_TERMS:
        return f"{term}_by_{word}"
    if term in ("without", "film_limit"):
        return f"rate_without_{word}" if term == "without" else key.replace(word, f"{word}_limit")
    slope = SLOPES.get(key) or f"{word}_{'exponent' if key in FLOW_KEYS else 'order'}"
    return f"{'slow_film' if term == 'film_ratio' else term}_{slope}" if term else slope


@dataclass(frozen=True, eq=False)
class LawSpace:
    """What is known before the fit. `law` has the model and the reference, and no values yet."""

    law: Law
    typical_time: float  # s: the length of a run, or τ in a table of τ
    spans: Mapping[str, float]  # of the coordinate of each condition that was varied
    own_priors: Mapping[str, tuple[float, float]]  # the departures' priors
    tied: tuple[str, ...] = ()  # keys whose slopes cannot be told apart, and are not reported
    has_curves: bool = True

    def parameter(self, name: str) -> LawParameter:
        term, key = split_name(name)
        if key is None:
            return self._of_the_curve(name)
        if term in MOVING_TERMS:
            spread = 2.5 / self.spans.get(key, 1.0)
            return LawParameter(0.0, spread, -6 * spread, 6 * spread, firmness=0.5)
        if term == "without":
            return LawParameter(-1.5, 2.0, -12.0, 0.0, "ln", 0.5)
        centre, spread = priors.BROAD_SLOPES.get(condition_name(key), priors.FURTHER_SLOPE)
        if key == TEMPERATURE or key == "radius_m":
            low, high = _ENERGIES if key == TEMPERATURE else _SIZE_EXPONENTS
        else:
            high = priors.STEEPEST_ORDER if self.has_curves else 50.0
            low = -high
        if term is None:
            return LawParameter(centre, spread, low, high, firmness=float(key in self.tied))
        if term == "film_ratio" or (term == "film" and key != "radius_m"):
            centre, spread, low = priors.FILM_SLOPES.get(condition_name(key), (centre, spread, low))
        # A resistance or a fraction that is hardly seen has no slope to speak of, so the prior holds it.
        return LawParameter(centre, spread, 0.0 if key == TEMPERATURE else low, high, firmness=1.0)

    def _of_the_curve(self, name: str) -> LawParameter:
        time, plain = self.typical_time, name.removesuffix("_s")
        if name == "ln_tau_s":
            return LawParameter(math.log(time), 3.0, math.log(time) - 25, math.log(time) + 25)
        for each in self.law.model.shape:
            if each.name == name:
                unseen = not (self.has_curves or (self.law.model.parts and "radius_m" in self.spans))
                spread = 0.25 if self.law.model.parts else each.scale
                return LawParameter(each.typical, spread, each.low, each.high, firmness=float(unseen))
        if plain in LIMITS:
            centre, spread = self.own_priors.get(plain, priors.DEPARTURE_PRIORS[plain])
            # The weighing's priors say when a departure is worth naming; a measured one may be far larger.
            spread *= priors.LOOSENED.get(plain, 2.0)
            low, high = centre - 4 * spread, centre + 4 * spread
            highest = _LONGEST_WARM_UP * time if plain == "warm_up" else min(LIMITS[plain][1], 1e9)
            if plain != "fast_fraction":
                high = min(high, float(to_unbounded(plain, highest)))
            return LawParameter(centre, spread, min(low, high - spread), high, plain, 1.0)
        return {
            "x_max": LawParameter(0.8, 0.3, EDGE, 1.0),
            "x0": LawParameter(0.2, 0.25, 0.0, 1 - EDGE),
            "lag_s": LawParameter(0.05 * time, 0.1 * time, 0.0, time),
            "film_ratio": LawParameter(-2.5, 2.5, -12.0, 6.0, "ln", 0.5),
        }[name]

    def law_with(self, values: Mapping[str, Any]) -> Law:
        """With what follows from these values: the slopes of summed resistances, and the balance's order."""
        values, model = dict(values), self.law.model
        for key in self.law.reference if model.parts else ():
            names = [slope_name(key, part.step) for part in model.parts]
            if key == "radius_m" and slope_name(key) in values and not set(names) & set(values):
                values |= dict.fromkeys(names, values[slope_name(key)])
            elif any(name in values for name in names):
                shares = part_shares(model, values)
                values[slope_name(key)] = sum(
                    s * values.get(n, 0.0) for s, n in zip(shares, names, strict=True)
                )
                values |= {name: values.get(name, 0.0) for name in names}
        law = self.law.with_values(values)
        if "supply_order" in values:
            values["supply_order"] = values.get(slope_name(law.balanced_reagent or "concentration"), 1.0)
        return law

    def for_model(self, model: ParticleModel) -> "LawSpace":
        return replace(self, law=replace(self.law, model=model, step=model.step))
