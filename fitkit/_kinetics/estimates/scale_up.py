"""What a design needs: each plausible model at reference conditions, with its uncertainty."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from fitkit._core.arrays import Array
from fitkit._kinetics.conditions import Conditions
from fitkit._kinetics.estimates.curve_fit import CurveFit
from fitkit._kinetics.estimates.trends import UNKNOWN_VARIANCE
from fitkit._kinetics.outcome import RunFit, ScaleUp, Verdict
from fitkit._kinetics.verdict.ranking import MISSES, Ranking
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit.fitting._estimate import FAILED, UNDETERMINED
from fitkit.fitting._regression import SCATTER_ASSUMED, regress
from fitkit.fitting._survey import Survey
from fitkit.models import ParticleModel

_SLOPE_NAMES = {
    "size": "size_exponent",
    "temperature": "activation_energy_J_mol",
    "concentration": "concentration_order",
}
_CONDITION_KEYS = {"size": "radius_m", "temperature": "temperature_K", "concentration": "concentration"}
_RENAMED = {"tau": "ln_tau_s", "lag": "lag_s"}


@dataclass(frozen=True, eq=False)
class RunParameters:
    """One run's parameters in SI, the first being ln τ."""

    names: tuple[str, ...]
    values: Array
    covariance: Array
    dof: float


def reported_law(
    tried: Survey,
    index: int,
    fits: Sequence[CurveFit],
    described: Sequence[RunFit],
    ranking: Ranking,
    conditions: Conditions,
) -> ScaleUp:
    if any(fit.problem.guessed for fit in fits):
        runs = _allowed_parameters(tried, index)
    else:
        runs = [_from_fit(*pair) for pair in zip(fits, described, strict=True)]
    notes = [run.tau.note for run in described]
    note = FAILED if FAILED in notes else notes[0] if all(notes) else None
    reported = ranking.reported
    return scale_up(
        reported.model, reported.weight, runs, conditions, MISSES if ranking.reported_misses else note
    )


def rival_laws(
    tried: Survey, weighing: Weighing, verdict: Verdict, reported: ParticleModel, conditions: Conditions
) -> Iterator[ScaleUp]:
    for step in verdict.plausible:
        index = weighing.best(weighing.by_step[step])
        model = weighing.family(index).model
        if model is not reported:
            runs, note = _allowed_parameters(tried, index), MISSES if verdict.misfit else None
            yield scale_up(model, verdict.probabilities[step], runs, conditions, note)


def _allowed_parameters(tried: Survey, index: int) -> list[RunParameters]:
    return [
        from_draws(tried.hypotheses.parameters(points, index, tried.draws(run, index)))
        for run, points in enumerate(tried.runs)
    ]


def from_draws(draws: Mapping[str, Array]) -> RunParameters:
    columns = np.array([np.log(values) if name == "tau" else values for name, values in draws.items()])
    # The draws already carry the doubt about the noise, so a Student's tail is not added again.
    return RunParameters(tuple(draws), columns.mean(1), np.atleast_2d(np.cov(columns)), dof=100.0)


def _from_fit(fit: CurveFit, described: RunFit) -> RunParameters:
    problem = fit.problem
    names = ("tau", *sorted({*problem.free, *problem.held} - {"tau"}))
    values = np.array(list(map(fit.parameters().get, names)))
    values[0] = np.log(values[0])
    # Curvature may give an error wider than the parameter's whole range.
    widest = np.minimum(np.subtract(*problem.bounds[::-1]) / 3.5, np.sqrt(UNKNOWN_VARIANCE))
    spreads = np.sqrt(np.maximum(np.diagonal(fit.covariance), 1e-300))
    scale = np.minimum(widest / spreads, 1.0) * [
        problem.points.span if n == "lag" else 1.0 for n in problem.free
    ]
    places = [names.index(name) for name in problem.free]
    covariance = np.zeros((len(names), len(names)))
    covariance[np.ix_(places, places)] = fit.covariance * np.outer(scale, scale)
    if described.tau.note == UNDETERMINED:
        covariance[0, 0] = UNKNOWN_VARIANCE
    return RunParameters(names, values, covariance, max(fit.dof, 1))


def scale_up(
    model: ParticleModel,
    weight: float,
    runs: Sequence[RunParameters],
    conditions: Conditions,
    note: str | None,
) -> ScaleUp:
    names = [_RENAMED.get(name, name) for name in runs[0].names]
    values, covariance, dof = runs[0].values, runs[0].covariance, runs[0].dof
    if len(runs) > 1:
        measured = {_SLOPE_NAMES[n]: index for n, index in conditions.measured.items() if n in _SLOPE_NAMES}
        per_run = np.array([run.values for run in runs])
        variances = np.array([np.diagonal(run.covariance) for run in runs])
        time = regress(per_run[:, 0], variances[:, 0], conditions.columns, cautious=True)
        others = [
            regress(per_run[:, i], variances[:, i], np.empty((len(runs), 0)), cautious=True)
            for i in range(1, len(names))
        ]
        kept = [0, *measured.values()]
        values = np.concatenate([time.coefficients[kept], *(other.coefficients for other in others)])
        blocks = [other.covariance * variances[:, i].any() for i, other in enumerate(others, 1)]
        covariance = block_diag(time.covariance[np.ix_(kept, kept)], *blocks)
        covariance = _correlated(covariance, [0, *range(len(kept), values.size)], runs)
        names, dof = [names[0], *measured, *names[1:]], time.dof
        note = note or (SCATTER_ASSUMED if time.assumed else None)
    known = {key: name for name, key in _CONDITION_KEYS.items() if name in conditions.values}
    return ScaleUp(
        model=model.name,
        step=model.step,
        weight=weight,
        names=tuple(names),
        values=values,
        covariance=covariance,
        dof=dof,
        reference={key: conditions.reference[name] for key, name in known.items()},
        measured_range={
            key: (float(conditions.values[name].min()), float(conditions.values[name].max()))
            for key, name in known.items()
        },
        note=note,
    )


def on_own_scale(law: ScaleUp) -> ScaleUp:
    """For a raw signal, whose fitted plateau is what complete conversion is taken to mean."""
    if "x_max" not in law.names:
        return law
    kept = [place for place, name in enumerate(law.names) if name != "x_max"]
    names = tuple(law.names[place] for place in kept)
    scale = np.array([1 / law.values[law.names.index("x_max")] if name == "x0" else 1.0 for name in names])
    covariance = law.covariance[np.ix_(kept, kept)] * np.outer(scale, scale)
    return replace(law, names=names, values=law.values[kept] * scale, covariance=covariance)


def _correlated(covariance: Array, places: list[int], runs: Sequence[RunParameters]) -> Array:
    """Adds the trade-off between τ and the other parameters that the runs show, keeping each variance."""
    typical = np.zeros_like(runs[0].covariance)
    for run in runs:
        spreads = np.sqrt(np.maximum(np.diagonal(run.covariance), 1e-300))
        typical += run.covariance / spreads / spreads[:, None] / len(runs)
    np.fill_diagonal(typical, 1.0)
    spreads = np.sqrt(np.diagonal(covariance))
    scale = np.where(spreads > 0, spreads, 1.0)
    correlation = covariance / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1.0)
    correlation[np.ix_(places, places)] = typical
    # Two valid sets of correlations need not make a valid whole.
    strengths, axes = np.linalg.eigh(correlation)
    correlation = (axes * np.maximum(strengths, 0.0)) @ axes.T
    spreads = spreads / np.sqrt(np.diagonal(correlation))
    return correlation * np.outer(spreads, spreads)
