"""Which form a series of layers follows, and what that says of the step."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, softmax

from fitkit._core.phrases import listed
from fitkit._kinetics.layer.forms import (
    AFTER_A_JUMP,
    BOTH,
    EXPONENTS,
    LINEAR,
    PARABOLIC,
    POWER,
    WITH_LOSS,
    Growth,
    GrowthFit,
    fit_form,
)
from fitkit._kinetics.outcome import EvidenceLine, Regime, Verdict
from fitkit._kinetics.verdict.decision import Doubt, by_regime, flattened, strength
from fitkit._kinetics.words import LAYER_STEPS, with_interval
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import AT_BOUND, UNDETERMINED, Estimate
from fitkit.fitting._regression import regress

_FEWEST_FOR_A_LOSS = 10  # readings, to tell a curve that has yet to fall from one that only slows


@dataclass(frozen=True, eq=False)
class Choice:
    fits: Mapping[str, Sequence[GrowthFit]]  # of every run, by form; the power law with one exponent for all
    weights: Mapping[str, float]  # best first
    exponent: Estimate  # of the power law
    shown_exponent: Estimate  # the same, or that of what follows an initial gain

    @property
    def form(self) -> str:
        """An empirical form replaces a textbook one only where it follows the readings closely."""
        return next(
            form
            for form in self.weights
            if form in (PARABOLIC, LINEAR, BOTH) or share_missed(self.fits[form]) < priors.LAYER_CLOSELY
        )


def share_missed(fits: Sequence[GrowthFit]) -> float:
    return math.sqrt(
        np.average([fit.share_missed**2 for fit in fits], weights=[fit.independent for fit in fits])
    )


def _score(fits: Sequence[GrowthFit], shared: int = 0) -> float:
    """The log evidence, by Schwarz's approximation."""
    count = sum(fit.independent for fit in fits)
    penalty = sum(len(fit.free) * math.log(fit.independent + 1) for fit in fits) + shared * math.log(
        count + 1
    )
    spare = max(count - len(fits), 0)
    return -(spare * math.log(share_missed(fits) ** 2 + priors.LAYER_ERROR**2) + penalty) / 2


def with_loss(growth: Growth) -> GrowthFit | None:
    """The fit of a run that loses scale; None if it does not."""
    if not (growth.falls or growth.time.size >= _FEWEST_FOR_A_LOSS):
        return None
    fit = fit_form(growth, WITH_LOSS)
    if growth.falls:
        return fit
    if fit.values["lost"] < 0.1 * growth.top or fit.share_missed > priors.LAYER_CLOSELY:
        return None
    intact = max(_score([fit_form(growth, form)]) for form in (POWER, AFTER_A_JUMP))
    return fit if _score([fit]) > intact + priors.LOSS_MARGIN else None


def choose_form(runs: Sequence[Growth], held_exponent: float | None) -> Choice:
    exponent = Estimate.fixed(held_exponent) if held_exponent else _common_exponent(runs)
    spare = min(run.time.size for run in runs) - 1
    forms = [PARABOLIC, LINEAR, POWER, *[BOTH] * (spare > 1)]
    forms += [AFTER_A_JUMP] * (spare > 2 and not any(run.initial for run in runs))
    fits = {form: [fit_form(run, form, exponent.value) for run in runs] for form in forms}
    scores = [_score(fits[form], form == POWER) + math.log(priors.LAYER_FORMS[form]) for form in forms]
    weights = sorted(zip(forms, softmax(scores).tolist(), strict=True), key=lambda item: -item[1])
    choice = Choice(fits, dict(weights), exponent, exponent)
    if choice.form != AFTER_A_JUMP or held_exponent:
        return choice
    later = [replace(fit.growth, layer=fit.growth.layer - fit.values["x0"]) for fit in fits[AFTER_A_JUMP]]
    return replace(choice, shown_exponent=replace(_common_exponent(later), note="after the initial gain"))


def _common_exponent(runs: Sequence[Growth]) -> Estimate:
    own = [fit_form(run, POWER) for run in runs if np.unique(run.time).size > 1]
    if not own:
        return Estimate(2.0, note=UNDETERMINED)
    # The power of time is the better behaved: a flat run has one near 0, and an endless n.
    powers = np.array([1 / fit.values["exponent"] for fit in own])
    variances = np.array([fit.variance("exponent") for fit in own]) * powers**4
    if len(own) > 1:
        found = (
            regress(powers, np.maximum(variances, 1e-10), np.empty((len(own), 0))).estimate(0).reciprocal()
        )
    else:
        found = own[0].estimate("exponent")
    return replace(found, note=AT_BOUND) if np.isclose(found.value, EXPONENTS, rtol=1e-3).any() else found


def _steps_of(form: str, choice: Choice, energy: Estimate | None) -> dict[str, float]:
    exponent = choice.exponent.value
    if form == BOTH:  # by diffusion's share of the time that each run took
        shares = [
            expit(fit.values["k_p"] - fit.values["k_l"] + math.log(fit.growth.top))
            for fit in choice.fits[form]
        ]
        form = PARABOLIC if min(shares) > 0.9 else LINEAR if max(shares) < 0.1 else form
    if form == POWER:
        form = (
            PARABOLIC if exponent > 1.7 else BOTH if exponent > 1.15 else LINEAR if exponent > 0.85 else form
        )
    if form != LINEAR:
        return {{POWER: "other", BOTH: "mixed"}.get(form, "ash"): 1.0}
    # The supply of gas gives a straight line too, and only its low energy tells it from the interface.
    film = 1 - priors.SHAPE_ALONE
    if energy and energy.low is not None and energy.high is not None:
        film = 0.01 if energy.low > priors.DENSE_LAYER_FROM else 0.8 if energy.high < 25e3 else film
    return {"reaction": 1 - film, "film": film}


def layer_verdict(choice: Choice, energy: Estimate | None, doubts: Sequence[Doubt], misfit: bool) -> Verdict:
    """The energy counts against no layer, since diffusion through a dense one is as steep as chemistry."""
    odds = dict.fromkeys(LAYER_STEPS, priors.LAYER_SURPRISE)
    for form, weight in choice.weights.items():
        for step, share in _steps_of(form, choice, energy).items():
            odds[step] += weight * share
    leader = max(odds, key=odds.__getitem__)
    doubts = [*doubts, *_doubts(choice, leader, energy)]
    odds = flattened(odds, doubts)
    plausible = tuple(step for step in odds if odds[step] >= priors.PLAUSIBLE)
    shares = by_regime(odds, priors.REGIMES)
    regime = next(iter(shares))
    finding = (
        f"In wⁿ = k t, n is {with_interval(choice.shown_exponent, 2)}; diffusion gives 2, an interface 1."
    )
    return Verdict(
        leader,
        strength(odds[leader], len(plausible) == 1, doubts),
        plausible,
        (finding, *(doubt.sentence for doubt in doubts)),
        odds,
        (EvidenceLine("shape", finding, (leader,), finding),),
        misfit,
        Regime(
            regime, strength(shares[regime], set(plausible) <= set(priors.REGIMES[regime]), doubts), shares
        ),
        LAYER_STEPS[leader],
    )


def _doubts(choice: Choice, leader: str, energy: Estimate | None) -> Iterator[Doubt]:
    runs, exponent = choice.fits[PARABOLIC], choice.exponent
    if (count := sum(fit.misses.size for fit in runs)) < priors.FEWEST_READINGS + 2 * len(runs):
        yield Doubt(
            f"So few readings, {count}, give a best guess and no more.", priors.CAUTION["few readings"]
        )
    if energy is None and leader != "ash":
        said = listed(["the supply of gas", "a scale that keeps cracking"], "or")
        yield Doubt(f"At one temperature, {said} can give such a curve too.", 1.5, undetermined=True)
    if next(iter(choice.weights)) == POWER and choice.form != AFTER_A_JUMP and exponent.value > 2.3:
        yield Doubt(
            "Growth slows faster than a parabola, as when the scale coarsens or was quick to start. So k_p "
            "is a mean over the run, and overstates what longer times would add."
        )
    if leader == "other":
        yield Doubt("Growth speeds up, as when a scale breaks away; no law holds beyond the last reading.")
