"""The probability of each hypothesis, and what each line of evidence contributes to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from fitkit._core.arrays import Array
from fitkit._kinetics.conditions import Conditions
from fitkit._kinetics.verdict.expectations import expectation
from fitkit._kinetics.verdict.pooling import Pooled, pool
from fitkit.fitting import _priors as priors
from fitkit.fitting._families import SHAPE_AXES, Family
from fitkit.fitting._hypotheses import SLOW_START, Hypotheses
from fitkit.fitting._marginal import Marginals
from fitkit.models import ParticleModel

_log_sum = np.logaddexp.reduce


@dataclass(frozen=True, eq=False)
class Weighing:
    hypotheses: Hypotheses
    pooled: Pooled | None  # None for a single run
    lines: Mapping[str, Array]  # each line's log likelihood of every hypothesis; shape comes first
    allows_confusion: bool = True  # allow for departures that nobody listed

    @cached_property
    def log_posterior(self) -> Array:
        """Within a step, by the curves that were tried; between steps, allowing for their confusion."""
        total = self.hypotheses.log_prior + sum(self.lines.values())
        outright = _log_sum(total[self._counted])
        found = self._step_evidence(self.lines)
        posterior = total - outright
        for step, indices in self.by_step.items():
            posterior[indices] = total[indices] - _log_sum(total[indices]) + found[step]
            posterior[indices] -= _log_sum(list(found.values()))
        return posterior - _log_sum(posterior)

    def _step_evidence(self, lines: Mapping[str, Array]) -> dict[str, float]:
        """Each step's log prior plus its log likelihood of these lines."""
        prior = self.hypotheses.log_prior
        conditions = prior + sum(line for name, line in lines.items() if name != "shape")
        shape = lines.get("shape", 0.0)
        found = {step: float(_log_sum((conditions + shape)[each])) for step, each in self.by_step.items()}
        if not self.allows_confusion or "shape" not in lines:
            return found
        looks = self._looks
        seen = {name: _log_sum((prior + shape)[each]) - _log_sum(prior[each]) for name, each in looks.items()}
        for step, indices in self.by_step.items():
            confusions = priors.CONFUSION_ODDS[step]
            borrowed = [np.log(odds) + seen[name] for name, odds in confusions.items() if name in seen]
            found[step] = float(np.logaddexp(found[step], _log_sum(borrowed) + _log_sum(conditions[indices])))
        return found

    @cached_property
    def _looks(self) -> dict[str, list[int]]:
        looks: dict[str, list[int]] = {}
        for index in self._counted:
            family = self.family(index)
            looks.setdefault("tail" if family.long_tail else family.model.step, []).append(index)
        return looks

    def family(self, index: int) -> Family:
        return self.hypotheses.families[self.hypotheses.family[index]]

    @cached_property
    def by_model(self) -> dict[ParticleModel, list[int]]:
        members: dict[ParticleModel, list[int]] = {}
        for place, family in enumerate(self.hypotheses.families):
            members.setdefault(family.model, []).extend(
                np.flatnonzero(self.hypotheses.family == place).tolist()
            )
        return members

    @cached_property
    def by_step(self) -> dict[str, list[int]]:
        """Look-alikes have no say in the verdict, so that asking for one does not change it."""
        members: dict[str, list[int]] = {}
        for model, indices in self.by_model.items():
            if not model.look_alike:
                members.setdefault(model.step, []).extend(indices)
        return members

    @cached_property
    def _counted(self) -> list[int]:
        return [index for indices in self.by_step.values() for index in indices]

    @property
    def shape_weights(self) -> Array:
        """How well each hypothesis follows the curves, as probabilities, with the look-alikes left out."""
        weights = np.zeros(self.hypotheses.log_prior.size)
        weights[self._counted] = softmax((self.hypotheses.log_prior + self.lines["shape"])[self._counted])
        return weights

    def best(self, indices: Sequence[int]) -> int:
        """The one to report: a term or a departure must earn its place, not merely tie."""
        return int(indices[int(np.argmax(self._earned[indices]))])

    @cached_property
    def _earned(self) -> Array:
        terms, departures = (
            np.array(list(map(len, each))) for each in (self.hypotheses.terms, self.hypotheses.departures)
        )
        return self.log_posterior - priors.TERM_MARGIN * terms - priors.DEPARTURE_MARGIN * departures

    @cached_property
    def leader(self) -> ParticleModel:
        """The best model of the most probable step."""
        step = next(iter(self.step_probabilities()))
        return next(model for model in self.model_weights if model.step == step and not model.look_alike)

    @property
    def to_report(self) -> ParticleModel:
        """The leader, unless a look-alike that was asked for outweighs it."""
        heaviest = next(iter(self.model_weights))
        return heaviest if heaviest.look_alike else self.leader

    @cached_property
    def long_tail(self) -> ParticleModel | None:
        """A curve that is no mechanism, where it follows the data better than all those that are."""
        total = self.hypotheses.log_prior + sum(self.lines.values())
        long_tails = np.array([family.long_tail for family in self.hypotheses.families])[
            self.hypotheses.family
        ]
        shown = long_tails.any() and total[long_tails].max() > _log_sum(total[~long_tails])
        return self.family(int(np.argmax(total))).model if shown else None

    @cached_property
    def other_as_long_tail(self) -> float:
        """If the curve is an Avrami one, the probability that it is a symptom rather than nucleation."""
        indices = self.by_step.get("other", [])
        return float(self.within(indices) @ [self.family(i).long_tail for i in indices]) if indices else 0.0

    @cached_property
    def mixed_without_reaction(self) -> float:
        """If control is mixed, the probability that it is by film and ash, which are both transport."""
        indices = self.by_step.get("mixed", [])
        pairs = [self.family(index).pair for index in indices]
        of_transport = [bool(pair) and all(part.step != "reaction" for part in pair) for pair in pairs]
        return float(self.within(indices) @ of_transport) if indices else 0.0

    def within(self, indices: Sequence[int]) -> Array:
        """The probabilities of these hypotheses, if one of them is right."""
        return softmax(self.log_posterior[indices])

    @cached_property
    def model_weights(self) -> dict[ParticleModel, float]:
        """Best first."""
        logs = {model: _log_sum(self.log_posterior[indices]) for model, indices in self.by_model.items()}
        return {model: float(np.exp(logs[model])) for model in sorted(logs, key=lambda model: -logs[model])}

    def weights_under(self, probabilities: Mapping[str, float]) -> dict[ParticleModel, float]:
        """Best first: each step's probability, shared among its models.

        A look-alike belongs to no step's probability. It keeps its weight, and the others share the rest.
        """
        weights = {model: weight for model, weight in self.model_weights.items() if model.look_alike}
        rest = float(np.exp(_log_sum(self.log_posterior[self._counted])))
        for model in (model for model in self.model_weights if not model.look_alike):
            own, step = (
                _log_sum(self.log_posterior[each])
                for each in (self.by_model[model], self.by_step[model.step])
            )
            weights[model] = min(rest, 1.0) * probabilities[model.step] * float(np.exp(own - step))
        return dict(sorted(weights.items(), key=lambda item: -item[1]))

    def step_probabilities(self) -> dict[str, float]:
        """Best first."""
        logs = {step: _log_sum(self.log_posterior[indices]) for step, indices in self.by_step.items()}
        total = _log_sum(list(logs.values()))
        return {
            step: float(np.exp(logs[step] - total)) for step in sorted(logs, key=lambda step: -logs[step])
        }

    def support(self, line: str) -> dict[str, float]:
        """How well each step predicts one line of evidence, relative to the step that does it best."""
        before, after = self._step_evidence({}), self._step_evidence({line: self.lines[line]})
        logs = {step: after[step] - before[step] for step in after}
        return {step: float(np.exp(value - max(logs.values()))) for step, value in logs.items()}


def weigh(
    hypotheses: Hypotheses,
    marginals: Sequence[Marginals],
    spans: Array,
    conditions: Conditions,
    film_share: float | None,
    film_share_is_ceiling: bool,
    allows_confusion: bool,
) -> Weighing:
    """`film_share` is the time that the film alone is predicted to take, over the time observed."""
    members = hypotheses.families
    pooled, lines = None, {"shape": marginals[0].log_evidence}
    if len(marginals) > 1:
        shifts = np.array([_shape_shifts(family, conditions) for family in members])[hypotheses.family]
        pooled = pool(
            marginals,
            spans * np.exp(conditions.log_force),
            conditions.predictors,
            _own_parts(hypotheses),
            shifts,
        )
        lines = {"shape": pooled.log_evidence}
        weights = Weighing(hypotheses, pooled, lines).shape_weights
        for name in filter(priors.SURPRISE.__contains__, conditions.measured):
            expected = [tuple(expectation(family, name)) for family in members]
            support = {each: pooled.log_support(name, weights, each) for each in set(expected)}
            lines[name] = np.array([support[each] for each in expected])[hypotheses.family]
    if film_share is not None:
        by_film = [_film_support(family, np.log(film_share), film_share_is_ceiling) for family in members]
        lines["film prediction"] = np.log(by_film)[hypotheses.family]
    return Weighing(hypotheses, pooled, lines, allows_confusion)


def _own_parts(hypotheses: Hypotheses) -> Array:
    parts = []
    for place, departures in zip(hypotheses.family, hypotheses.departures, strict=True):
        of_model = bool(hypotheses.families[place].model.shape)
        delay = SLOW_START if SLOW_START in departures else "lag"
        kinds = (
            "x_max",
            "x0",
            delay,
            "shape" if of_model else "departure",
            *["departure"] * (SHAPE_AXES - 1),
        )
        parts.append([priors.OWN_PARTS[kind] for kind in kinds])
    return np.array(parts).mT


def _shape_shifts(family: Family, conditions: Conditions) -> Array:
    """Size moves the balance of a mixture; more reagent, or less solid, raises the supply."""
    shifts = np.zeros((conditions.count, SHAPE_AXES))
    if balance := family.balance:
        first, second = (part.size_exponent or 0.0 for part in family.pair)
        shifts[:, balance[0]] = (first - second) * conditions.offsets("size") / balance[1].spread
    if supply := family.axis_of("supply"):
        shifts[:, supply[0]] += conditions.log_supply / supply[1].spread
    return shifts


def _film_support(family: Family, log_share: float, is_ceiling: bool) -> float:
    """No step is ever quite ruled out by the correlation."""
    unexpected, spread = priors.FILM_CORRELATION_FAILS, priors.FILM_CORRELATION_SPREAD
    if any(model.step == "film" for model in family.pair or [family.model]):
        miss = log_share - np.log(0.5 if family.pair else 1.0)
        if is_ceiling:
            return unexpected + np.exp(-0.5 * (min(miss, 0.0) / spread) ** 2)
        return unexpected + 3 * np.exp(-0.5 * (miss / spread) ** 2)
    half, softness = priors.FILM_TOO_LARGE
    return 1.0 if is_ceiling else 10 * unexpected + 1 / (1 + np.exp(min((log_share - half) / softness, 50)))
