"""A table of τ against size or temperature, with no curves."""

from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Run, Series, Study
from fitkit._kinetics.conditions import Conditions, conditions_of
from fitkit._kinetics.estimates.coefficients import film_share, with_coefficients
from fitkit._kinetics.law.findings import law_findings
from fitkit._kinetics.law.fitted import FittedLaw
from fitkit._kinetics.law.names import holding
from fitkit._kinetics.law.readings import TAU_PRECISION, of_times
from fitkit._kinetics.law.slopes import rate_equation, trends, with_credibility
from fitkit._kinetics.law.study import StudyLaws, blank_law, law_space, study_forms
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import NextRun, Rival, RunFit, SeriesFit, Verdict
from fitkit._kinetics.verdict.decision import Doubt, decide, trend_findings
from fitkit._kinetics.verdict.next_runs import sampling
from fitkit._kinetics.verdict.pooling import known_time
from fitkit._kinetics.verdict.weighing import Weighing, weigh
from fitkit._kinetics.words import rounded, steps, unit_of
from fitkit._render.display import Display
from fitkit.fitting._estimate import UNDETERMINED, Estimate
from fitkit.fitting._families import SHAPE_AXES, families
from fitkit.fitting._hypotheses import Hypotheses
from fitkit.fitting._response import TERMS, Setting
from fitkit.models._departures import LIMITS

_FEWEST_ROWS = 3
_NO_POINTS = np.empty(0)


def analyse_table(series: Series, study: Study, options: FitOptions) -> tuple[SeriesFit, list[str]]:
    taus, conditions = np.array([run.tau for run in series.runs], dtype=float), conditions_of(series.runs)
    hypotheses = Hypotheses(
        families(options.models_for("size" in conditions.measured), options.fixed), Setting(), (), (), {}
    )
    share, is_ceiling, findings = film_share(series.runs, (taus / 2).tolist(), study, options)
    marginals = [known_time(len(hypotheses.terms), TAU_PRECISION)] * taus.size
    weighing = weigh(hypotheses, marginals, taus, conditions, share, is_ceiling, allows_confusion=False)
    model = options.chosen or weighing.to_report
    index, laws = weighing.best(weighing.by_model[model]), _laws(taus, conditions, weighing, study, options)
    law = _noted(with_credibility(laws.best(weighing, index)))
    half = float(model.reduced_time(0.5, **{each.name: law.law.values[each.name] for each in model.shape}))
    rows = [
        with_coefficients(_row(run, tau, half), model, study, options)
        for run, tau in zip(series.runs, taus, strict=True)
    ]
    found = law_findings(law, laws.forms.fixed, rows, None, study)
    lines = trends(law, found.slopes, rows)
    doubts = []
    if "size" not in conditions.measured:
        doubts.append(Doubt("With no curves and no range of sizes, τ says little about the step.", 1.0, True))
    elif taus.size < _FEWEST_ROWS:
        doubts.append(Doubt("Two sizes can give a best guess, never a decisive answer."))
    remarks = []
    if next(iter(weighing.step_probabilities())) == "mixed" and options.product == "firm":
        remarks.append(
            "With a firm product, an exponent between 1 and 2 points to ash and reaction together."
        )
    observed = trend_findings(lines, conditions, found.limits, Display(study))
    verdict = decide(weighing, {**findings, **observed}, doubts, remarks, misfit=False)
    others = [] if options.chosen else [weighing.best(weighing.by_step[step]) for step in verdict.plausible]
    rivals = [
        laws.rival(weighing, other, index, law)
        for other in others
        if weighing.family(other).model is not model
    ]
    return SeriesFit(
        name=series.name,
        model=model,
        terms=(),
        runs=tuple(rows),
        ranking=tuple(Rival(each, weight, None) for each, weight in weighing.model_weights.items()),
        verdict=verdict,
        law=found,
        trends=lines,
        resistances=None,
        energy_by_conversion=(),
        linearised=(),
        next_runs=() if verdict.strength == "decisive" else (_whole_curve(rows, verdict, study),),
        scale_up=tuple(
            replace(each.law, weight=weighing.model_weights[each.law.model])
            for each in (law, *map(_noted, rivals))
        ),
        rate_equation=rate_equation(law.law, found.slopes, found.equations),
    ), list(conditions.warnings)


def _laws(
    taus: Array, conditions: Conditions, weighing: Weighing, study: Study, options: FitOptions
) -> StudyLaws:
    def own_fits(index: int) -> list[dict[str, float]]:
        shape = weighing.family(index).shape(*np.zeros(SHAPE_AXES))
        return [{"tau": tau} | {name: float(value) for name, value in shape.items()} for tau in taus]

    law = blank_law(options.models[0], conditions, options, Setting())
    space = law_space(law, conditions, float(np.exp(np.log(taus).mean())), None)
    textbook = options.errors == "independent"
    shapes = {name: value for name, value in options.fixed.items() if name not in ("tau", *TERMS, *LIMITS)}
    forms = study_forms(space, of_times(taus, conditions.columns_by_key, textbook), (), shapes, options)
    return StudyLaws(holding(forms, options, study), conditions, own_fits, textbook)


def _noted(found: FittedLaw) -> FittedLaw:
    unseen = any(each.name in found.fitted for each in found.law.model.shape)
    return found.noted(f"the shape of the curve is {UNDETERMINED}" if unseen else None)


def _row(run: Run, tau: float, half: float) -> RunFit:
    given, derived = (
        Estimate(float(tau), note="as given"),
        Estimate(float(tau * half), note="from τ and the model"),
    )
    none = np.empty(0, dtype=bool)
    return RunFit(run, _NO_POINTS, _NO_POINTS, given, derived, {}, 0.0, none, none, _NO_POINTS)


def _whole_curve(rows: list[RunFit], verdict: Verdict, study: Study) -> NextRun:
    """Every step has a curve of its own, so one full curve adds the most to a table of times."""
    row, unit = sorted(rows, key=lambda fit: fit.tau.value)[len(rows) // 2], unit_of(study, "time")
    times = np.array([unit.to_si(rounded(unit.from_si(t))) for t in row.tau.value * np.geomspace(0.02, 1, 8)])
    names = tuple(verdict.probabilities)[: max(len(verdict.plausible), 2)]
    advice = (
        f"Record conversion against time for '{row.run.name}', {sampling(times, study)}. "
        f"The shape of that curve separates {steps(names)}."
    )
    return NextRun(advice, tuple(times.tolist()), row.run.radius, row.run.temperature, separates=names)
