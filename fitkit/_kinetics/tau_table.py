"""A table of τ against size or temperature, with no curves."""

from collections.abc import Mapping

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Run, Series, Study
from fitkit._kinetics.conditions import Conditions, conditions_of
from fitkit._kinetics.estimates.coefficients import film_share, with_coefficients
from fitkit._kinetics.estimates.rate_equation import rate_equation
from fitkit._kinetics.estimates.scale_up import from_draws, scale_up
from fitkit._kinetics.estimates.trends import noted, trends, trends_of
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import NextRun, Rival, RunFit, SeriesFit, Trend, Verdict
from fitkit._kinetics.verdict.decision import Doubt, decide, trend_findings
from fitkit._kinetics.verdict.next_runs import sampling
from fitkit._kinetics.verdict.pooling import known_time
from fitkit._kinetics.verdict.weighing import weigh
from fitkit._kinetics.words import rounded, steps, unit_of
from fitkit._render.display import Display
from fitkit.fitting._estimate import FAILED, UNDETERMINED, Estimate
from fitkit.fitting._families import SHAPE_AXES, families
from fitkit.fitting._hypotheses import Hypotheses
from fitkit.fitting._least_squares import Unknown, solve, unit_covariance
from fitkit.fitting._marginal import normal_points
from fitkit.fitting._regression import Regression
from fitkit.fitting._response import Setting

_PRECISION = 0.02  # of a τ that comes with no error
_FEWEST_ROWS = 3
_NO_POINTS = np.empty(0)


def analyse_table(series: Series, study: Study, options: FitOptions) -> tuple[SeriesFit, list[str]]:
    taus, conditions = np.array([run.tau for run in series.runs], dtype=float), conditions_of(series.runs)
    hypotheses = Hypotheses(
        families(options.models_for("size" in conditions.measured), options.fixed), Setting(), (), (), {}
    )
    share, is_ceiling, findings = film_share(series.runs, (taus / 2).tolist(), study, options)
    marginals = [known_time(len(hypotheses.terms), _PRECISION)] * taus.size
    weighing = weigh(hypotheses, marginals, taus, conditions, share, is_ceiling, disguises=False)
    found = trends(np.log(taus), np.full(taus.size, _PRECISION**2), conditions, "τ")
    if options.errors == "independent" and found:
        found = _least_squares(taus, conditions)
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
    verdict = decide(
        weighing, {**findings, **trend_findings(found, conditions)}, doubts, remarks, misfit=False
    )

    model = options.chosen or next(iter(weighing.model_weights))
    rivals = [] if options.chosen else [weighing.best(weighing.by_step[step]) for step in verdict.plausible]
    first = weighing.family(weighing.best(weighing.by_model[model]))
    normal, laws = normal_points(64, 1 + SHAPE_AXES), []
    normal = normal - normal.mean(0)
    for family in [first, *(other for other in map(weighing.family, rivals) if other.model is not model)]:
        runs = [
            from_draws(
                {"tau": tau * np.exp(_PRECISION * normal[:, 0])}
                | _columns(family.shape(*normal[:, 1:].T), len(normal))
            )
            for tau in taus
        ]
        note = f"the shape of the curve is {UNDETERMINED}" if family.uncertain else None
        laws.append(scale_up(family.model, weighing.model_weights[family.model], runs, conditions, note))
    half = float(model.reduced_time(0.5, **first.shape(*np.zeros(SHAPE_AXES))))
    rows = [
        with_coefficients(_row(run, tau, half), model, study, options)
        for run, tau in zip(series.runs, taus, strict=True)
    ]
    return SeriesFit(
        name=series.name,
        model=model,
        terms=(),
        runs=tuple(rows),
        ranking=tuple(Rival(each, weight, None) for each, weight in weighing.model_weights.items()),
        verdict=verdict,
        trends=found,
        resistances=None,
        energy_by_conversion=(),
        linearised=(),
        next_runs=() if verdict.strength == "decisive" else (_whole_curve(rows, verdict, study),),
        scale_up=tuple(laws),
        rate_equation=rate_equation(model, laws[0], found, conditions, Display(study)),
    ), list(conditions.warnings)


def _columns(values: Mapping[str, Array], count: int) -> dict[str, Array]:
    return {name: np.broadcast_to(value, count) for name, value in values.items()}


def _row(run: Run, tau: float, half: float) -> RunFit:
    given, derived = (
        Estimate(float(tau), note="as given"),
        Estimate(float(tau * half), note="from τ and the model"),
    )
    return RunFit(run, _NO_POINTS, _NO_POINTS, given, derived, {}, 0.0, np.empty(0, dtype=bool), _NO_POINTS)


def _least_squares(taus: Array, conditions: Conditions) -> dict[str, Trend]:
    """The textbook fit: unweighted least squares on τ itself, rather than on its logarithm."""
    scales = np.abs(conditions.columns).max(0)
    design = np.column_stack([np.ones(taus.size), conditions.columns / scales])
    scaled = taus / taus.mean()
    start = np.linalg.lstsq(design, np.log(scaled))[0]
    solution = solve(
        lambda vector: np.exp(design @ vector) - scaled,
        [Unknown(f"b{place}", value) for place, value in enumerate(start)],
        lambda vector: design * np.exp(design @ vector)[:, None],
    )
    dof = taus.size - start.size
    covariance = unit_covariance(solution.jacobian) * solution.rss / max(dof, 1)
    fitted = Regression(
        np.append(solution.values[0] + np.log(taus.mean()), solution.values[1:] / scales),
        covariance / np.outer([1, *scales], [1, *scales]),
        dof,
        assumed=False,
    )
    found = trends_of(fitted, np.log(taus), np.ones(taus.size, dtype=bool), conditions, "τ")
    return found if solution.converged else noted(found, FAILED)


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
