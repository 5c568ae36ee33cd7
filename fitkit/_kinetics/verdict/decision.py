"""The controlling step, how sure that is, and why."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit._core.phrases import capitalised, listed
from fitkit._kinetics.conditions import Conditions
from fitkit._kinetics.outcome import EvidenceLine, Regime, Trend, Verdict
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit._kinetics.words import STEP_NAMES, steps, with_interval
from fitkit._render.display import Display
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import FIXED, INCREDIBLE


@dataclass(frozen=True)
class Doubt:
    """A reason why the verdict cannot be decisive, whatever the odds say."""

    sentence: str
    caution: float = 1.0  # divides the log odds
    undetermined: bool = False
    of_regime: bool = True  # it also clouds the choice between chemistry and transport


_SHAPE_ALONE = Doubt(
    "At one size and temperature, transport can give such a curve too; only a change of either can tell.",
    undetermined=True,
)


@dataclass(frozen=True)
class Observed:
    """The start of a sentence on a measured slope, with its number and without."""

    full: str
    brief: str


def decide(
    weighing: Weighing,
    findings: Mapping[str, str | Observed],
    doubts: Sequence[Doubt],
    remarks: Sequence[str],
    misfit: bool,
    shape_alone: bool = False,
) -> Verdict:
    """`findings` begins a sentence for each line of evidence; lines without one are not shown.

    `shape_alone` says that there are curves, and nothing else that bears on the step.
    """
    regimes = _regimes(weighing)
    if shape_alone and regimes["transport"].get(next(iter(weighing.step_probabilities())), 0.0) < 0.5:
        doubts = [*doubts, _SHAPE_ALONE]
    caution = max((doubt.caution for doubt in doubts), default=1.0)
    probabilities = _probabilities(weighing, doubts)
    step, odds = next(iter(probabilities.items()))
    plausible = tuple(
        name for name, p in probabilities.items() if p >= priors.PLAUSIBLE or (misfit and name == "other")
    )
    evidence, objections = [], {}
    for name in filter(findings.__contains__, weighing.lines):
        support = {step: value ** (1 / caution) for step, value in weighing.support(name).items()}
        if name == "temperature" and support.get("reaction", 0.0) > 2 * support.get("film", 1.0):
            # "Other" expects any energy, and must not make a high one count against chemistry.
            best = max(value for step, value in support.items() if step != "other")
            support = {step: min(value / best, 1.0) for step, value in support.items()}
        line = _line(name, findings[name], support, _is_steep(name, weighing))
        evidence.append(line)
        if line.favours and step not in line.favours and (step != "other" or name == "shape"):
            objections[name] = support[step]
    reasons = [doubt.sentence for doubt in doubts]
    if objections:
        reasons.append(_disagreement(step, objections))
    reasons += [line.finding for line in evidence if line.favours]
    contradicted = min(objections.values(), default=1.0) < priors.CONTRADICTED
    sureness = strength(odds, len(plausible) == 1 and not contradicted, doubts)
    regime = _regime(weighing, regimes, plausible, doubts, contradicted)
    reasons += [
        *_twins(weighing, plausible),
        *remarks,
        *(line.finding for line in evidence if not line.favours),
    ]
    called = _called(step, weighing)
    return Verdict(
        step, sureness, plausible, tuple(reasons), probabilities, tuple(evidence), misfit, regime, called
    )


def _called(step: str, weighing: Weighing) -> str:
    if step == "mixed" and weighing.mixed_without_reaction > 0.5:
        return "mixed control by the film and the ash layer"
    is_fickian = weighing.leader.step == step and not weighing.leader.needs_properties
    return "diffusion inside the particle" if is_fickian else STEP_NAMES[step]


def _regimes(weighing: Weighing) -> dict[str, dict[str, float]]:
    """Each step's share in each regime."""
    regimes, long_tail = (
        {name: dict(shares) for name, shares in priors.REGIMES.items()},
        weighing.other_as_long_tail,
    )
    regimes["transport"]["mixed"] = weighing.mixed_without_reaction
    regimes["both"]["mixed"] = 1 - weighing.mixed_without_reaction
    for shares in regimes.values():  # a long tail speaks for none of them
        shares["other"] += long_tail * (1 / len(regimes) - shares["other"])
    return regimes


def _probabilities(weighing: Weighing, doubts: Sequence[Doubt]) -> dict[str, float]:
    """Best first."""
    found = weighing.step_probabilities()
    if _SHAPE_ALONE in doubts:
        found = _around_a_product(found) if "ash" in found else _while_shrinking(found)
    return flattened(found, doubts)


def flattened(found: Mapping[str, float], doubts: Sequence[Doubt]) -> dict[str, float]:
    """The steps' probabilities under the gravest doubt, best first."""
    caution = max((doubt.caution for doubt in doubts), default=1.0)
    total = sum(odds ** (1 / caution) for odds in found.values())
    return _best_first({step: odds ** (1 / caution) / total for step, odds in found.items()})


def by_regime(by_step: Mapping[str, float], regimes: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """Each regime's probability, best first."""
    return _best_first(
        {
            name: sum(by_step.get(step, 0.0) * share for step, share in shares.items())
            for name, shares in regimes.items()
        }
    )


def _best_first(odds: Mapping[str, float]) -> dict[str, float]:
    return dict(sorted(odds.items(), key=lambda item: -item[1]))


def _around_a_product(found: Mapping[str, float]) -> dict[str, float]:
    """Transport gets what the leader's regime has beyond SHAPE_ALONE. It seldom has such a curve, so it
    does not get so much as to become the best guess."""
    steps, odds = list(found), np.array(list(found.values()))
    regime = priors.REGIMES["both" if steps[0] == "mixed" else "chemistry"]
    shares = np.array([regime.get(step, 0.0) for step in steps])
    gaining = np.isin(steps, ["film", "ash"]) * (odds[0] - odds + 1e-12)
    change = gaining / gaining.sum() - odds * (shares > 0.5) / (odds @ (shares > 0.5))
    most = 0.9 * np.min((odds[0] - odds[1:]) / np.maximum(change - change[0], 1e-12)[1:])
    moved = np.clip((priors.SHAPE_ALONE - odds @ shares) / (change @ shares), 0.0, most)
    return dict(zip(steps, (odds + moved * change).tolist(), strict=True))


def _while_shrinking(found: Mapping[str, float]) -> dict[str, float]:
    """The film has every other step's curve: reaction's at constant k_g, a mixture's as k_g changes, and a
    sigmoid as the particle heats up. So it gives each about as readily as leaves reaction SHAPE_ALONE."""
    leader = next(step for step in found if step != "film")
    as_reaction = found[leader] * priors.STEP["reaction"] / priors.STEP[leader]
    film = max(found["film"], as_reaction * (1 / priors.SHAPE_ALONE - 1))
    return {step: odds / (1 + film - found["film"]) for step, odds in {**found, "film": film}.items()}


def _is_steep(line: str, weighing: Weighing) -> bool:
    """Whether this is an activation energy that a dense layer may have, as well as chemistry."""
    if line != "temperature" or weighing.pooled is None or "ash" not in weighing.by_step:
        return False
    return weighing.pooled.slope(line, int(np.argmax(weighing.shape_weights)))[0] > priors.DENSE_LAYER_FROM


def _regime(
    weighing: Weighing,
    regimes: Mapping[str, Mapping[str, float]],
    plausible: Sequence[str],
    doubts: Sequence[Doubt],
    contradicted: bool,
) -> Regime:
    doubts = [doubt for doubt in doubts if doubt.of_regime]
    odds = by_regime(_probabilities(weighing, doubts), regimes)
    name, best = next(iter(odds.items()))
    rivals = [step for step in plausible if step != "other" and regimes[name].get(step, 0.0) < 0.5]
    return Regime(name, strength(best, not contradicted and not rivals, doubts), odds)


def strength(odds: float, unopposed: bool, doubts: Sequence[Doubt]) -> str:
    if odds >= priors.DECISIVE and unopposed and not doubts:
        return "decisive"
    sure_enough = odds >= priors.LEANING and not any(doubt.undetermined for doubt in doubts)
    return "leaning" if sure_enough else "undetermined"


def trend_findings(
    trends: Mapping[str, Trend], conditions: Conditions, limits: Mapping[str, float], display: Display
) -> dict[str, str | Observed]:
    """The start of a sentence for each slope that the data determine."""
    findings: dict[str, str | Observed] = {}
    for name, trend in trends.items():
        if name in limits:
            findings[name] = (
                f"That {name} has no effect from {display.conditions[name].text(limits[name])} up"
            )
            continue
        if trend.slope.note in (FIXED, INCREDIBLE):
            findings[name] = f"What the runs themselves show of the {name}"
            continue
        if trend.slope.low is None:
            findings[name] = f"The effect of {name} is {trend.slope.note}; such as it is, it"
            continue
        if name == "temperature":
            observed = f"The activation energy is {with_interval(trend.slope.scaled(1e-3), 0, ' kJ/mol')}"
            findings[name] = Observed(
                f"{observed}, which as a rule of thumb", "As a rule of thumb, such an activation energy"
            )
            continue
        subject = "time" if name == "size" else "rate"
        observed = f"The {subject} goes as {name} to the power {with_interval(trend.slope, 2)}"
        # The interval rests on these few runs alone; the odds also use how well runs usually repeat.
        few = conditions.count - len(conditions.varied) == 2
        proviso = "If runs repeat to about 10%, as is usual,"
        findings[name] = (
            Observed(f"{observed}. {proviso} that", f"{proviso} the effect of {name}")
            if few
            else Observed(f"{observed}, which", f"The effect of {name}")
        )
    return findings


def _line(name: str, finding: str | Observed, support: Mapping[str, float], is_steep: bool) -> EvidenceLine:
    least = priors.FAVOURED_BY_TEMPERATURE if name == "temperature" else priors.FAVOURED
    favours = sorted((step for step in support if support[step] >= least), key=lambda step: -support[step])
    favours += ["ash"] * (is_steep and "ash" not in favours)
    # "Other" expects nothing in particular of the conditions, so only the shape speaks for or against it.
    judged = [step for step in support if step != "other" or name == "shape"]
    named, against = (
        [step for step in favours if step in judged],
        [step for step in judged if step not in favours],
    )
    regimes = [regime for regime, own in priors.REGIMES.items() if any(own.get(step) == 1 for step in named)]
    if not against:
        conclusion, favours = "does not tell the steps apart", []
    elif is_steep:
        conclusion = "points to chemistry or a dense layer, rather than to transport through a fluid"
    elif name == "temperature" and len(sides := set(regimes) - {"both"}) == 1:
        conclusion = (
            f"points to {sides.pop()} rather than {'transport' if 'chemistry' in regimes else 'chemistry'}"
        )
    elif named in ([], ["other"]):
        conclusion = "fits none of the usual steps"
    elif len(against) < len(named) - 1:
        conclusion = f"speaks against {steps(against)}"
    else:
        conclusion = f"points to {steps(named, 'or')}"
    start = finding if isinstance(finding, Observed) else Observed(finding, finding)
    return EvidenceLine(name, f"{start.full} {conclusion}.", tuple(favours), f"{start.brief} {conclusion}.")


_LINES = {"shape": "the shape of the curves", "film prediction": "the film correlation"}


def _disagreement(step: str, objections: Mapping[str, float]) -> str:
    lines = listed(_LINES.get(name, f"the effect of {name}") for name in objections)
    return f"The evidence disagrees: {lines} speak{'s' * (len(objections) == 1)} against {STEP_NAMES[step]}."


def _twins(weighing: Weighing, plausible: Sequence[str]) -> list[str]:
    by_equation: dict[str, dict[str, None]] = {}
    for model in weighing.by_model:
        if model.step in plausible and not model.look_alike:
            by_equation.setdefault(model.defined or model.equation, {})[model.step] = None
    return [
        capitalised(f"{steps(same)} give the same curve for this particle, so shape cannot separate them.")
        for same in by_equation.values()
        if len(same) > 1
    ]
