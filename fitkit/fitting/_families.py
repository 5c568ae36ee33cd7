"""The candidates that are weighed: a model, the departures that bend its curve, and their priors.

Each uncertain parameter follows one of `SHAPE_AXES` coordinates, whose priors are standard normal.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, logit

from fitkit.fitting import _priors as priors
from fitkit.models import ParticleModel
from fitkit.models._custom import USER
from fitkit.models._departures import feels_size, parameters_of
from fitkit.models._mixed import from_part_times

SHAPE_AXES = 2
_BALANCE = "balance"  # of a mixture: its first resistance over its second
# From an unbounded scale to a parameter, and back. The rest are logarithms.
_SCALES: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "geometric_deviation": (lambda unbounded: np.exp(np.exp(unbounded)), lambda value: np.log(np.log(value))),
    "fast_fraction": (expit, logit),
    "speed_ratio": (lambda unbounded: 1 + np.exp(unbounded), lambda value: np.log(value - 1)),
}


def from_unbounded(name: str, unbounded: Any) -> Any:
    return _SCALES[name][0](unbounded) if name in _SCALES else np.exp(unbounded)


def to_unbounded(name: str, value: Any) -> Any:
    return _SCALES[name][1](value) if name in _SCALES else np.log(value)


@dataclass(frozen=True)
class Uncertain:
    """A parameter whose level is centre + spread · z. A model's own has the `quantile` of its level."""

    name: str
    centre: float
    spread: float


@dataclass(frozen=True)
class Family:
    model: ParticleModel
    prior: float
    uncertain: tuple[Uncertain, ...] = ()  # they take the axes in turn
    pair: tuple[ParticleModel, ...] = ()  # the two resistances of a mixture
    fixed: tuple[tuple[str, float], ...] = ()
    departures: tuple[str, ...] = ()
    long_tail: bool = False  # a curve that says something is amiss, without being a mechanism

    @property
    def axes(self) -> int:
        return min(len(self.uncertain), SHAPE_AXES)

    @cached_property
    def limit(self) -> float:
        """How far along each axis the curves are tabulated."""
        return 3.3 if self.axes > 1 else 4.0 if self.departures else 5.0

    def axis_of(self, name: str) -> tuple[int, Uncertain] | None:
        places = (place for place, each in enumerate(self.uncertain) if each.name == name)
        return next(((place % SHAPE_AXES, self.uncertain[place]) for place in places), None)

    @property
    def balance(self) -> tuple[int, Uncertain] | None:
        return self.axis_of(_BALANCE)

    def shape(self, *z: Any) -> dict[str, Any]:
        """The model's shape parameters and those of the departures, at one coordinate for each axis."""
        shape: dict[str, Any] = {}
        own = {parameter.name: parameter for parameter in self.model.shape}
        for place, each in enumerate(self.uncertain):
            unbounded = each.centre + each.spread * np.clip(z[place % SHAPE_AXES], -self.limit, self.limit)
            if each.name == _BALANCE:
                shares = dict(zip(self.pair, (expit(unbounded), expit(-unbounded)), strict=True))
                shape |= from_part_times([shares.get(part, 0 * unbounded) for part in self.model.parts])[1]
            else:
                shape[each.name] = (
                    own[each.name].quantile(unbounded)
                    if each.name in own
                    else from_unbounded(each.name, unbounded)
                )
        return shape | dict(self.fixed)


@dataclass(frozen=True)
class DepartureChoices:
    """Which departures every solid has, and which the data decide on."""

    imposed: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    # The centre and spread of a parameter's level, where the user's data say more than the usual prior.
    own_priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def prior_of(self, name: str) -> tuple[float, float]:
        return self.own_priors.get(name, priors.DEPARTURE_PRIORS[name])


def families(
    models: Sequence[ParticleModel],
    fixed: Mapping[str, float],
    choices: DepartureChoices | None = None,
    untried: Sequence[ParticleModel] = (),
) -> tuple[Family, ...]:
    """The `untried` models, whose kind the curves are not, still take their share of a prior."""
    found: list[Family] = []
    for model in models:
        peers = [other for other in (*models, *untried) if other.step == model.step and not other.look_alike]
        share = priors.WITHIN_STEP.get(model.name, 1.0)
        prior = priors.LOOK_ALIKE
        if not model.look_alike:
            prior = priors.STEP[model.step] * share / sum(priors.WITHIN_STEP.get(p.name, 1.0) for p in peers)
        for ideal in _ideal(model, prior, fixed):
            found += _with_departures(ideal, choices or DepartureChoices(), fixed)
    return tuple(found)


def _ideal(model: ParticleModel, prior: float, fixed: Mapping[str, float]) -> Iterator[Family]:
    held = tuple((p.name, fixed[p.name]) for p in model.shape if p.name in fixed)
    free = [parameter for parameter in model.shape if parameter.name not in fixed]
    if free and model.parts:
        by_step = {part.step: part for part in model.parts}
        pairs = {steps: weight for steps, weight in priors.PAIR.items() if set(steps) <= set(by_step)}
        for (first, second), weight in pairs.items():
            centre = priors.PAIR_ASH_EXCESS * ((first == "ash") - (second == "ash"))
            spread = priors.PAIR_SPREAD[model.name]
            share, pair = prior * weight / sum(pairs.values()), (by_step[first], by_step[second])
            yield Family(model, share, (Uncertain(_BALANCE, centre, spread),), pair, held)
    elif free and model.source != USER and model.name in priors.TWO_KINDS:
        for weight, typical, spread in priors.TWO_KINDS[model.name]:
            exponent = Uncertain(
                free[0].name, math.log(typical / free[0].typical) / free[0].spread, spread / free[0].spread
            )
            yield Family(model, prior * weight, (exponent,), long_tail=model.step == "other" and typical < 1)
    else:
        uncertain = tuple(Uncertain(p.name, 0.0, 1.0) for p in free)
        yield Family(model, prior, uncertain, fixed=held)


def _with_departures(
    ideal: Family, choices: DepartureChoices, fixed: Mapping[str, float]
) -> Iterator[Family]:
    model = ideal.model
    odds: dict[tuple[str, ...], float] = {(): 1.0}
    # Curves with a parameter of their own, or a rare physics, have freedom enough.
    if not (model.look_alike or model.shape or model.called_for):
        offered = priors.DEPARTURE_ODDS.get(model.step, {})
        odds |= {names: each for names, each in offered.items() if set(names) <= set(choices.optional)}
    if not feels_size(model):
        odds = {names: each for names, each in odds.items() if "size_spread" not in names}
    imposed = tuple(
        name
        for name in choices.imposed
        if name != "slow_start" and (name != "size_spread" or feels_size(model))
    )
    for optional, weight in odds.items():
        names = parameters_of((*imposed, *optional))
        held = {name: fixed[name] for name in names if name in fixed}
        uncertain = [Uncertain(name, *choices.prior_of(name)) for name in names if name not in held]
        if len(ideal.uncertain) + len(uncertain) > SHAPE_AXES and "speed_ratio" in set(names) - set(held):
            # Of a combination's parameters, this is the one that the curve depends on least.
            held["speed_ratio"] = float(from_unbounded("speed_ratio", choices.prior_of("speed_ratio")[0]))
        yield replace(
            ideal,
            prior=ideal.prior * weight / sum(odds.values()),
            uncertain=(*ideal.uncertain, *(each for each in uncertain if each.name not in held)),
            fixed=(*ideal.fixed, *held.items()),
            departures=(*imposed, *optional),
        )
