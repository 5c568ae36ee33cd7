"""The probability of each hypothesis, and what each line of evidence contributes to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.conditions import Conditions
from fitkit._kinetics.verdict.expectations import expectation
from fitkit._kinetics.verdict.pooling import Pooled, pool
from fitkit.fitting import _priors as priors
from fitkit.fitting._families import Family
from fitkit.fitting._hypotheses import Hypotheses
from fitkit.fitting._marginal import Marginals
from fitkit.models import ParticleModel

_log_sum = np.logaddexp.reduce


@dataclass(frozen=True, eq=False)
class Weighing:
    hypotheses: Hypotheses
    pooled: Pooled | None  # None for a single run
    lines: Mapping[str, Array]  # each line's log likelihood of every hypothesis; shape comes first

    @cached_property
    def log_posterior(self) -> Array:
        total = self.hypotheses.log_prior + sum(self.lines.values())
        return total - _log_sum(total)

    def family(self, index: int) -> Family:
        return self.hypotheses.families[self.hypotheses.family[index]]

    @cached_property
    def by_model(self) -> dict[ParticleModel, list[int]]:
        members: dict[ParticleModel, list[int]] = {}
        for place, family in enumerate(self.hypotheses.families):
            members.setdefault(family.model, []).extend(np.flatnonzero(self.hypotheses.family == place))
        return members

    @cached_property
    def by_step(self) -> dict[str, list[int]]:
        """Look-alikes have no say in the verdict, so that asking for one does not change it."""
        members: dict[str, list[int]] = {}
        for model, indices in self.by_model.items():
            if not model.look_alike:
                members.setdefault(model.step, []).extend(indices)
        return members

    @property
    def default_weights(self) -> Array:
        """Each hypothesis's probability with the look-alikes left out."""
        counted = [index for indices in self.by_step.values() for index in indices]
        weights = np.zeros(self.log_posterior.size)
        weights[counted] = np.exp(self.log_posterior[counted] - _log_sum(self.log_posterior[counted]))
        return weights

    def best(self, indices: Sequence[int]) -> int:
        """The one to report: a term must earn its place, not merely tie."""
        terms = np.array([len(self.hypotheses.terms[index]) for index in indices])
        return int(indices[int(np.argmax(self.log_posterior[indices] - priors.TERM_MARGIN * terms))])

    @cached_property
    def model_weights(self) -> dict[ParticleModel, float]:
        """Best first."""
        logs = {model: _log_sum(self.log_posterior[indices]) for model, indices in self.by_model.items()}
        return {model: float(np.exp(logs[model])) for model in sorted(logs, key=lambda model: -logs[model])}

    def step_probabilities(self, caution: float = 1.0) -> dict[str, float]:
        """Best first. `caution` divides the log odds."""
        logs = {
            step: _log_sum(self.log_posterior[indices]) / caution for step, indices in self.by_step.items()
        }
        total = _log_sum(list(logs.values()))
        return {
            step: float(np.exp(logs[step] - total)) for step in sorted(logs, key=lambda step: -logs[step])
        }

    def support(self, line: str) -> dict[str, float]:
        """How well each step predicts one line of evidence, relative to the step that does it best."""
        before = self.hypotheses.log_prior
        logs = {
            step: _log_sum((before + self.lines[line])[indices]) - _log_sum(before[indices])
            for step, indices in self.by_step.items()
        }
        return {step: float(np.exp(value - max(logs.values()))) for step, value in logs.items()}


def weigh(
    hypotheses: Hypotheses,
    marginals: Sequence[Marginals],
    spans: Array,
    conditions: Conditions,
    film_share: float | None,
    film_share_is_ceiling: bool,
) -> Weighing:
    """`film_share` is the time that the film alone is predicted to take, over the time observed."""
    members = hypotheses.families
    pooled, lines = None, {"shape": marginals[0].log_evidence}
    if len(marginals) > 1:
        drift = np.array([_shape_drift(family) for family in members])[hypotheses.family]
        pooled = pool(marginals, spans, conditions.predictors, np.outer(drift, conditions.offsets("size")))
        lines = {"shape": pooled.log_evidence}
        weights = Weighing(hypotheses, pooled, lines).default_weights
        for name in conditions.measured:
            if name != "concentration":
                support = [pooled.log_support(name, weights, expectation(family, name)) for family in members]
                lines[name] = np.array(support)[hypotheses.family]
    if film_share is not None:
        support = [_film_support(family, np.log(film_share), film_share_is_ceiling) for family in members]
        lines["film prediction"] = np.log(support)[hypotheses.family]
    return Weighing(hypotheses, pooled, lines)


def _shape_drift(family: Family) -> float:
    """How far a mixture's shape coordinate moves per unit of ln R."""
    if not family.pair:
        return 0.0
    first, second = (part.size_exponent or 0.0 for part in family.pair)
    return (first - second) / family.spread


def _film_support(family: Family, log_share: float, is_ceiling: bool) -> float:
    """No step is ever quite ruled out by the correlation."""
    unexpected, spread = priors.FILM_CORRELATION_FAILS, priors.FILM_CORRELATION_SPREAD
    if any(model.step == "film" for model in family.pair or [family.model]):
        miss = log_share - np.log(0.5 if family.pair else 1.0)
        if is_ceiling:
            return unexpected + np.exp(-0.5 * (min(miss, 0.0) / spread) ** 2)
        return unexpected + 3 * np.exp(-0.5 * (miss / spread) ** 2)
    return 1.0 if is_ceiling else 10 * unexpected + 1 / (1 + np.exp(min((log_share + 0.7) / 0.35, 50)))
