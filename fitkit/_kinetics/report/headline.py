"""The answer in three sentences: what the data give, the step with its probability, and the run to make."""

import re
from collections.abc import Mapping, Sequence

from fitkit._core.phrases import capitalised, listed
from fitkit._kinetics.outcome import SeriesFit, Verdict
from fitkit._kinetics.report import law, stages
from fitkit._kinetics.report.view import View, slope_scale
from fitkit._kinetics.words import REGIME_NAMES, STEP_NAMES, miss, percent, step_in_brief, sureness
from fitkit._render.numbers import KILOJOULES_PER_MOLE, format_estimate
from fitkit.fitting._estimate import Estimate

_MOST_VERDICTS, _MOST_SERIES, _MOST_RIVALS = 4, 8, 2
_CLAIMS = {
    "mixed": "the solid {how}reacts under {step}",
    "uniform": "the solid {how}reacts by {step}",
    "other": "the solid {how}follows {step}",
}


def _particles(view: View) -> str:
    return f"{'shrinking ' * (view.outcome.product == 'flaking')}{view.outcome.geometry}s"


def _assuming(view: View) -> str:
    return f", assuming {_particles(view)}"


def energy_of(view: View) -> Estimate | None:
    """The one that the headline gives."""
    if found := view.series.programme:
        return found.energy
    return None if view.series.stages else law.telling_slopes(view).get("temperature")


def _findings(view: View) -> str:
    series, energy, count = view.series, energy_of(view), len(view.series.runs)
    number = f"an activation energy of {format_estimate(energy, KILOJOULES_PER_MOLE)}" if energy else ""
    if not view.has_curves:
        slopes = law.telling_slopes(view).items()
        others = (
            f"the {slope_scale(n).name} as {format_estimate(e, slope_scale(n).unit)}" for n, e in slopes
        )
        return f"The {count} runs give {number or next(others)}." if slopes else ""
    if count == 1 and not (energy or series.stages):
        number = f"τ = {format_estimate(series.runs[0].tau, view.display.time.unit)} for {view.model_title}"
    if series.draws_the_law:
        subject = f"One rate law follows the {count} runs"
    else:
        subject = (
            "The fitted curve follows the run" if count == 1 else f"The fitted curves follow the {count} runs"
        )
    is_rough = series.verdict.misfit or (series.draws_the_law and series.law.missed)
    closeness = f"{'only roughly, ' * bool(is_rough)}to {miss(series.drawn_rmse, view.outcome.study)} (RMS)"
    return f"{subject} {closeness}{f', with {number}' * bool(number)}."


def claim(verdict: Verdict, proviso: str = "", names: Mapping[str, str] = STEP_NAMES) -> str:
    """The step, how probable it is, and its rivals. Chemistry or transport comes first where it is surer."""
    odds, regime = verdict.probabilities, verdict.regime
    limits = f"{REGIME_NAMES[regime.name]} {{how}}limit{'s' * (regime.name != 'both')} the rate"
    form = (
        _CLAIMS.get(verdict.step, "{step} {how}controls")
        if names is STEP_NAMES
        else "the growth is {how}governed by {step}"
    )
    said = form.format(step=verdict.called, how=sureness(verdict.strength, odds[verdict.step]))
    own = percent(odds[verdict.step], verdict.strength)
    others = [f"{names[step]} ({percent(odds[step])})" for step in verdict.plausible if step != verdict.step]
    rivals = listed(others[:_MOST_RIVALS])
    if verdict.strength == "decisive":
        first = f"{limits.format(how='')}: " * (regime.strength == "decisive" and regime.name != "both")
        return capitalised(f"{first}{said} (decisive, {own}){proviso}.")
    if verdict.strength == "leaning":
        text = capitalised(f"{said} ({own}){proviso}.") + f" Not ruled out: {listed(others)}." * bool(others)
    else:
        guess = f"the best guess{proviso}{',' * bool(proviso)} is {verdict.called} ({own})"
        text = f"The step is undetermined: {guess}{f', then {rivals}' * bool(rivals)}."
    if regime.strength not in ("undetermined", verdict.strength):
        chance = regime.probabilities[regime.name]
        first = limits.format(how=sureness(regime.strength, chance))
        text = f"{capitalised(first)} ({percent(chance, regime.strength)}). {text}"
    return text


def _next_run(series: SeriesFit) -> str:
    if not (series.next_runs and series.next_runs[0].separates):
        return ""
    action = re.split(r", (?=with samples at|at mean residence)", series.next_runs[0].action)[0].rstrip(".")
    action = re.sub("^Sample earlier: (.*)", r"\1 with earlier samples", action)
    return f"The best next run: {action[0].lower()}{action[1:]}."


def _of_one_series(view: View) -> str:
    series = view.series
    if series.programme and view.several_steps:
        energy = format_estimate(series.programme.energy, KILOJOULES_PER_MOLE)
        return f"The activation energy is {energy}. More than one step is at work, so none is named."
    step = (
        f"{stages.sentence(view)}{_assuming(view)}."
        if series.stages
        else claim(series.verdict, _assuming(view))
    )
    misfit = "Even the best model misses the data." * (series.verdict.misfit and not series.stages)
    return " ".join(filter(None, [_findings(view), step, misfit, _next_run(series)]))


def _alike(views: Sequence[View]) -> dict[str, list[str]]:
    """The series by their verdict, whose probability is given as the range over those that share it."""
    alike: dict[str, list[SeriesFit]] = {}
    for series in (view.series for view in views):
        slowest = f"{len(series.stages)} stages; in the slowest, " * bool(series.stages)
        alike.setdefault(slowest + _short_verdict(series.verdict), []).append(series)
    found = {}
    for text, own in alike.items():
        ends = sorted((e.verdict.probabilities[e.verdict.step], e.verdict.strength) for e in own)
        chance = " to ".join(dict.fromkeys(percent(*end) for end in (ends[0], ends[-1])))
        found[text.format(chance=chance)] = [series.name for series in own]
    return found


def names_every_series(views: Sequence[View]) -> bool:
    return len(views) <= _MOST_SERIES and len(_alike(views)) <= _MOST_VERDICTS


def _shared_findings(views: Sequence[View]) -> str:
    energies = sorted(round(e.value / 1e3) for view in views if (e := energy_of(view)) and not e.note)
    span = " to ".join(map(str, dict.fromkeys(energies[:1] + energies[-1:])))
    number = f"activation energies of {span} kJ/mol" * (len(energies) == len(views))
    if not views[0].has_curves or any(view.several_steps for view in views):
        return f"The {len(views)} series have {number}. " * bool(number)
    worst = miss(max(view.series.drawn_rmse for view in views), views[0].outcome.study)
    number = f", with {number}" * bool(number)
    return f"The {len(views)} series are fitted to {worst} (RMS) or better{number}. "


def headline(views: Sequence[View]) -> str:
    if len(views) == 1:
        return _of_one_series(views[0])
    if names_every_series(views):
        verdicts = (f"{', '.join(names)}: {verdict}." for verdict, names in _alike(views).items())
        return f"{_shared_findings(views)}{' '.join(verdicts)} All assume {_particles(views[0])}."
    strengths = [view.series.verdict.strength for view in views]
    kinds = {"decisive": "settled", "leaning": "probable", "undetermined": "undetermined"}
    tally = (f"{word} in {strengths.count(kind)}" for kind, word in kinds.items() if kind in strengths)
    return f"{_shared_findings(views)}The step is {listed(tally)}{_assuming(views[0])}."


def _short_verdict(verdict: Verdict) -> str:
    if verdict.plausible == ("other",) and verdict.strength == "undetermined":
        return "no single step"
    regime = verdict.regime
    is_surer = regime.strength not in ("undetermined", verdict.strength)
    how = sureness(regime.strength, regime.probabilities[regime.name])
    step = step_in_brief(verdict.called, verdict.strength, verdict.probabilities[verdict.step], "{chance}")
    return f"{how}{REGIME_NAMES[regime.name]}, step " * is_surer + step
