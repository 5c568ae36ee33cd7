"""The controlling step, how sure that is, and why."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
) -> Verdict:
    """`findings` begins a sentence for each line of evidence; lines without one are not shown."""
    caution = max((doubt.caution for doubt in doubts), default=1.0)
    probabilities = weighing.step_probabilities(caution)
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
        line = _line(name, findings[name], support)
        evidence.append(line)
        if line.favours and step not in line.favours and (step != "other" or name == "shape"):
            objections[name] = support[step]
    reasons = [doubt.sentence for doubt in doubts]
    if objections:
        reasons.append(_disagreement(step, objections))
    reasons += [line.finding for line in evidence if line.favours]
    contradicted = min(objections.values(), default=1.0) < priors.CONTRADICTED
    strength = _strength(odds, len(plausible) == 1 and not contradicted, doubts)
    regime = _regime(weighing, plausible, doubts, contradicted)
    reasons += [
        *_twins(weighing, plausible),
        *remarks,
        *(line.finding for line in evidence if not line.favours),
    ]
    return Verdict(step, strength, plausible, tuple(reasons), probabilities, tuple(evidence), misfit, regime)


def _regime(
    weighing: Weighing, plausible: Sequence[str], doubts: Sequence[Doubt], contradicted: bool
) -> Regime:
    doubts = [doubt for doubt in doubts if doubt.of_regime]
    by_step = weighing.step_probabilities(max((doubt.caution for doubt in doubts), default=1.0))
    odds = {
        name: sum(by_step.get(step, 0.0) * share for step, share in shares.items())
        for name, shares in priors.REGIMES.items()
    }
    odds = dict(sorted(odds.items(), key=lambda item: -item[1]))
    name, best = next(iter(odds.items()))
    rivals = [step for step in plausible if step not in priors.REGIMES[name]]
    return Regime(name, _strength(best, not contradicted and not rivals, doubts), odds)


def _strength(odds: float, unopposed: bool, doubts: Sequence[Doubt]) -> str:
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


def _line(name: str, finding: str | Observed, support: Mapping[str, float]) -> EvidenceLine:
    least = priors.FAVOURED_BY_TEMPERATURE if name == "temperature" else priors.FAVOURED
    favours = sorted((step for step in support if support[step] >= least), key=lambda step: -support[step])
    # "Other" expects nothing in particular of the conditions, so only the shape speaks for or against it.
    judged = [step for step in support if step != "other" or name == "shape"]
    named, against = (
        [step for step in favours if step in judged],
        [step for step in judged if step not in favours],
    )
    regimes = [regime for regime, own in priors.REGIMES.items() if any(own.get(step) == 1 for step in named)]
    if not against:
        conclusion, favours = "does not tell the steps apart", []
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


def _disagreement(step: str, objections: Mapping[str, float]) -> str:
    sentence = f"The evidence disagrees: {listed(objections)} would not have chosen {STEP_NAMES[step]}."
    if "temperature" in objections and step == "ash":
        sentence += " Diffusion through a dense solid layer can be that sensitive to temperature."
    return sentence


def _twins(weighing: Weighing, plausible: Sequence[str]) -> list[str]:
    by_equation: dict[str, dict[str, None]] = {}
    for model in weighing.by_model:
        if model.step in plausible and not model.look_alike:
            by_equation.setdefault(model.equation, {})[model.step] = None
    return [
        capitalised(f"{steps(same)} give the same curve for this particle, so shape cannot separate them.")
        for same in by_equation.values()
        if len(same) > 1
    ]
