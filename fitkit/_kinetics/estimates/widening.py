"""Widening τ's interval to cover what it would be under probable rivals of the reported fit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from fitkit._core.phrases import listed
from fitkit._kinetics.outcome import RunFit
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit._kinetics.words import TERM_NAMES
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import FIXED, Estimate
from fitkit.fitting._survey import Survey
from fitkit.models import ParticleModel
from fitkit.models._departures import DEPARTURES

COMPLETING_STEPS = {"film", "ash", "reaction", "mixed"}  # τ is the time to full conversion
_NORMAL_95 = 1.959964


def _probable_forms(tried: Survey, weighing: Weighing, index: int) -> dict[int, float]:
    hypotheses, peers = tried.hypotheses, weighing.by_model[weighing.family(index).model]
    return {
        peer: float(weight)
        for peer, weight in zip(peers, weighing.within(peers), strict=True)
        if weight > priors.FORM_WORTH_COVERING
        and any(kind[peer] != kind[index] for kind in (hypotheses.terms, hypotheses.departures))
    }


def other_forms(tried: Survey, weighing: Weighing, index: int, run: int) -> list[tuple[float, float, float]]:
    """The model with other terms or departures: each one's probability, and its mean and spread of ln τ."""
    forms = _probable_forms(tried, weighing, index)
    return [_alternative(tried, peer, run, weight) for peer, weight in forms.items()]


def why_wider(tried: Survey, weighing: Weighing, index: int, first: RunFit) -> Iterator[str]:
    """Names the other form that moves τ most, where that makes the runs' intervals lopsided."""
    forms = _probable_forms(tried, weighing, index)
    if not (forms and first.tau.low and first.tau.high) or first.tau.note == FIXED:
        return
    shifts = {peer: _alternative(tried, peer, 0, 0.0)[1] - math.log(first.tau.value) for peer in forms}
    peer = max(shifts, key=lambda each: abs(shifts[each]))
    if abs(shifts[peer]) > math.log(priors.SHIFT_WORTH_NAMING):
        features = [TERM_NAMES[name] for name in tried.hypotheses.terms[peer]]
        features += [DEPARTURES[name].title for name in tried.hypotheses.departures[peer]]
        yield (
            f"The curves could also be fitted with {listed(features) if features else 'the plain model'}, "
            f"which makes τ much {'longer' if shifts[peer] > 0 else 'shorter'}. "
            "Each run's interval is widened for that."
        )


def close_rivals(weighing: Weighing, model: ParticleModel) -> dict[str, float]:
    """The other steps that are fairly probable and mean the same by τ, with their probabilities."""
    return {
        step: probability
        for step, probability in weighing.step_probabilities().items()
        if probability > priors.STEP_WORTH_COVERING
        and step != model.step
        and {step, model.step} <= COMPLETING_STEPS
    }


def covering(fit: RunFit, run: int, rivals: Mapping[str, float], tried: Survey, weighing: Weighing) -> RunFit:
    alternatives = [
        _alternative(tried, weighing.best(weighing.by_step[step]), run, probability)
        for step, probability in rivals.items()
    ]
    return replace(fit, tau=widened(fit.tau, alternatives))


def _alternative(tried: Survey, index: int, run: int, weight: float) -> tuple[float, float, float]:
    log_tau = tried.hypotheses.log_tau(tried.runs[run], index, tried.draws(run, index))
    return weight, float(log_tau.mean()), float(log_tau.std())


def widened(tau: Estimate, alternatives: Sequence[tuple[float, float, float]]) -> Estimate:
    """The interval, extended to cover 95% of what τ may be under the alternatives too."""
    if not alternatives or not tau.low or not tau.high or tau.note == FIXED:
        return tau
    low, centre, high = np.log([tau.low, tau.value, tau.high])
    weights, means, spreads = np.array(alternatives).T
    spreads = np.maximum(spreads, 1e-9)
    ends = []
    for sign, end in ((-1, low), (1, high)):
        margin = max(abs(end - centre), 1e-12)
        grid = np.geomspace(margin, max(margin, np.max(sign * (means - centre) + 3 * spreads)), 60)
        beyond = (1 - weights.sum()) * ndtr(-grid / margin * _NORMAL_95)
        beyond += ndtr((sign * (means - centre) - grid[:, None]) / spreads) @ weights
        ends.append(math.exp(centre + sign * np.interp(-0.025, -beyond, grid)))
    return replace(tau, low=ends[0], high=ends[1])
