"""The verdict in a sentence or two: chemistry or transport first, then the step and the shape assumed."""

from collections.abc import Sequence

from fitkit._core.phrases import capitalised, listed
from fitkit._kinetics.outcome import Verdict
from fitkit._kinetics.report import programmes, stages
from fitkit._kinetics.report.view import View
from fitkit._kinetics.words import REGIME_NAMES, steps

_MOST_VERDICTS, _MOST_SERIES = 4, 8


def _particles(view: View) -> str:
    return f"{'shrinking ' * (view.outcome.product == 'flaking')}{view.outcome.geometry}s"


def claim(verdict: Verdict) -> str:
    step, regime = verdict.called, verdict.regime
    limits = f"{capitalised(REGIME_NAMES[regime.name])} limit{'s' * (regime.name != 'both')} the rate"
    controls = f"{step} controls" if verdict.step in ("film", "ash", "reaction") else step
    said = {
        "decisive": f"{controls} (decisive)",
        "leaning": f"probably {step} (leaning)",
        "undetermined": f"the step is undetermined; the best guess is {step}",
    }[verdict.strength]
    if regime.strength == "undetermined":
        return f"Chemistry or transport? The data do not say. {capitalised(said)}"
    if regime.strength == verdict.strength == "decisive":
        return f"{limits}: {said}"
    return f"{limits} ({regime.strength}). {capitalised(said)}"


def verdict_sentence(view: View) -> str:
    if view.series.stages:
        return f"{stages.sentence(view)}, assuming {_particles(view)}."
    verdict = view.series.verdict
    text = f"{claim(verdict)}, assuming {_particles(view)}."
    if others := [other for other in verdict.plausible if other != verdict.step]:
        everything = len(others) > 2 and set(verdict.plausible) == set(verdict.probabilities)
        text += " No step is ruled out." if everything else f" Not ruled out: {steps(others)}."
    text += " Even the best model misses the data." * verdict.misfit
    return programmes.answer(view.series.programme, text) if view.series.programme else text


def _alike(views: Sequence[View]) -> dict[str, list[str]]:
    alike: dict[str, list[str]] = {}
    for view in views:
        slowest = f"{len(view.series.stages)} stages; in the slowest, " * bool(view.series.stages)
        alike.setdefault(slowest + _short_verdict(view.series.verdict), []).append(view.series.name)
    return alike


def names_every_series(views: Sequence[View]) -> bool:
    return len(views) <= _MOST_SERIES and len(_alike(views)) <= _MOST_VERDICTS


def headline(views: Sequence[View]) -> str:
    if len(views) == 1:
        return verdict_sentence(views[0])
    if names_every_series(views):
        verdicts = (f"{', '.join(names)}: {verdict}." for verdict, names in _alike(views).items())
        return f"{' '.join(verdicts)} All assume {_particles(views[0])}."
    strengths = [view.series.verdict.strength for view in views]
    tally = (
        f"{strengths.count(kind)} {kind}"
        for kind in ("decisive", "leaning", "undetermined")
        if kind in strengths
    )
    return f"Verdicts on {len(views)} series, assuming {_particles(views[0])}: {listed(tally)}."


def _short_verdict(verdict: Verdict) -> str:
    step = verdict.called
    if verdict.plausible == ("other",) and verdict.strength == "undetermined":
        return "no single step"
    regime = verdict.regime
    settled = regime.strength != "undetermined"
    if settled and regime.strength == verdict.strength:
        return f"{REGIME_NAMES[regime.name]}, by {step} ({verdict.strength})"
    first = f"{REGIME_NAMES[regime.name]} ({regime.strength}), step " * settled
    if verdict.strength == "undetermined":
        return f"{first}undetermined (best guess: {step})"
    return f"{first}{step} ({verdict.strength})"
