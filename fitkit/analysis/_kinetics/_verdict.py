"""The controlling step, how sure that is, and why."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fitkit.analysis._kinetics._weighing import Weighing
from fitkit.analysis._kinetics._words import STEP_NAMES, capitalised, listed, steps, with_interval
from fitkit.analysis._kinetics_outcome import EvidenceLine, Trend, Verdict

PLAUSIBLE = 0.015  # a step less probable than this is ruled out
_DECISIVE, _LEANING = 0.97, 0.6
_FAVOURED = 0.2  # of the best step's support
_FAVOURED_BY_TEMPERATURE = 0.5  # a rule of thumb never gives more than about 4 to 1
_CONTRADICTED = 0.05


@dataclass(frozen=True)
class Doubt:
    """A reason why the verdict cannot be decisive, whatever the odds say."""

    sentence: str
    caution: float = 1.0  # divides the log odds
    undetermined: bool = False


def decide(
    weighing: Weighing,
    findings: Mapping[str, str],
    doubts: Sequence[Doubt],
    remarks: Sequence[str],
    misfit: bool,
) -> Verdict:
    """`findings` states what was observed for each line of evidence; lines without one are left out."""
    probabilities = weighing.step_probabilities(max((doubt.caution for doubt in doubts), default=1.0))
    step, odds = next(iter(probabilities.items()))
    plausible = tuple(
        name for name, p in probabilities.items() if p >= PLAUSIBLE or (misfit and name == "other")
    )
    evidence, objections = [], {}
    for name in filter(findings.__contains__, weighing.lines):
        support = weighing.support(name)
        line = _line(name, findings[name], support)
        evidence.append(line)
        if line.favours and step not in line.favours:
            objections[name] = support[step]
    reasons = [doubt.sentence for doubt in doubts] + [line.finding for line in evidence]
    if objections:
        reasons.append(_disagreement(step, objections))
    contradicted = min(objections.values(), default=1.0) < _CONTRADICTED
    if odds >= _DECISIVE and len(plausible) == 1 and not doubts and not contradicted:
        strength = "decisive"
    else:
        sure_enough = odds >= _LEANING and not any(doubt.undetermined for doubt in doubts)
        strength = "leaning" if sure_enough else "undetermined"
    reasons += [*_twins(weighing, plausible), *remarks]
    return Verdict(step, strength, plausible, tuple(reasons), probabilities, tuple(evidence), misfit)


def trend_findings(trends: Mapping[str, Trend]) -> dict[str, str]:
    findings = {}
    for name, trend in trends.items():
        if name == "size":
            findings[name] = f"The time goes as size to the power {with_interval(trend.slope, 2)}"
        elif name == "temperature":
            energy = with_interval(trend.slope.scaled(1e-3), 0, " kJ/mol")
            findings[name] = f"The activation energy is {energy}"
        else:
            findings[name] = f"The rate goes as {name} to the power {with_interval(trend.slope, 2)}"
    return findings


def _line(name: str, finding: str, support: Mapping[str, float]) -> EvidenceLine:
    least = _FAVOURED_BY_TEMPERATURE if name == "temperature" else _FAVOURED
    favours = sorted((step for step in support if support[step] >= least), key=lambda step: -support[step])
    against = [step for step in support if step not in favours]
    # "Other" expects nothing in particular of the conditions, so only the shape can speak for it.
    named = [step for step in favours if step != "other" or name == "shape"]
    if not against:
        return EvidenceLine(
            name, f"{finding}{'' if name == 'shape' else ', which'} does not tell the steps apart.", ()
        )
    if not named:
        conclusion = "fits none of the usual steps"
    elif len(against) < len(named) - 1:
        conclusion = f"speaks against {steps(against)}"
    else:
        conclusion = f"points to {steps(named, 'or')}"
    lead = {"shape": "", "temperature": ", which as a rule of thumb"}.get(name, ", which")
    return EvidenceLine(name, f"{finding}{lead} {conclusion}.", tuple(favours))


def _disagreement(step: str, objections: Mapping[str, float]) -> str:
    sentence = f"The evidence disagrees: {listed(objections)} would not have chosen {STEP_NAMES[step]}."
    if "temperature" in objections and step == "ash":
        sentence += " Diffusion through a dense solid layer can be that sensitive to temperature."
    return sentence


def _twins(weighing: Weighing, plausible: Sequence[str]) -> list[str]:
    by_equation: dict[str, list[str]] = {}
    for model in weighing.by_model:
        if model.step in plausible and not model.look_alike:
            by_equation.setdefault(model.equation, []).append(model.step)
    return [
        capitalised(f"{steps(same)} give the same curve for this particle, so shape cannot separate them.")
        for same in by_equation.values()
        if len(same) > 1
    ]
