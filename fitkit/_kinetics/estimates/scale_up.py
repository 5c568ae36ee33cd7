"""What a design needs: each plausible model at reference conditions, with its uncertainty."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtrc, expit

from fitkit._core.arrays import Array
from fitkit._kinetics.conditions import Conditions, condition_key
from fitkit._kinetics.estimates.curve_fit import CurveFit
from fitkit._kinetics.estimates.trends import within_reach
from fitkit._kinetics.outcome import RunFit, ScaleUp, Verdict
from fitkit._kinetics.verdict.ranking import MISSES, Ranking
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit.fitting._estimate import FAILED, UNDETERMINED
from fitkit.fitting._law import MOVING_TERMS, log_odds, slope_name
from fitkit.fitting._regression import ASSUMED_SCATTER, SCATTER_ASSUMED, UNKNOWN_VARIANCE, Regression, regress
from fitkit.fitting._response import key_of
from fitkit.fitting._survey import Survey
from fitkit.models import ParticleModel
from fitkit.models._departures import parameters_of

_MOVES_BY = 0.04  # in X: a term that differs by less between the runs is taken as one


@dataclass(frozen=True, eq=False)
class RunParameters:
    """One run's parameters in SI, the first being ln τ."""

    names: tuple[str, ...]
    values: Array
    covariance: Array
    dof: float
    shared: tuple[str, ...] = ()  # fitted to all runs together, so that more runs do not narrow them
    scale_known: bool = True

    def variance_of(self, weights: Array) -> tuple[float, float]:
        """Of this combination of the parameters: the run's own part, and the part that all runs share."""
        places = [self.names.index(name) for name in self.shared]
        across = weights @ self.covariance[:, places]
        common = float(
            across @ np.linalg.pinv(self.covariance[np.ix_(places, places)], hermitian=True) @ across
        )
        total = float(weights @ self.covariance @ weights)
        return (UNKNOWN_VARIANCE, 0.0) if total >= UNKNOWN_VARIANCE else (max(total - common, 0.0), common)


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
        replace(
            from_draws(tried.hypotheses.parameters(points, index, tried.draws(run, index))),
            shared=parameters_of(tried.hypotheses.departures[index]),
            scale_known=not points.free_scale,
        )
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
    scale = np.minimum(widest / spreads, 1.0) / [
        problem.per_unit(n) if n != "tau" else 1.0 for n in problem.free
    ]
    places = [names.index(name) for name in problem.free]
    covariance = np.zeros((len(names), len(names)))
    covariance[np.ix_(places, places)] = fit.covariance * np.outer(scale, scale)
    if described.tau.note == UNDETERMINED:
        covariance[0, 0] = UNKNOWN_VARIANCE
    return RunParameters(
        names, values, covariance, max(fit.dof, 1), fit.shared, not problem.points.free_scale
    )


def scale_up(
    model: ParticleModel,
    weight: float,
    runs: Sequence[RunParameters],
    conditions: Conditions,
    note: str | None,
) -> ScaleUp:
    names = ["ln_tau_s", *map(key_of, runs[0].names[1:])]
    values, covariance, dof, scatter = runs[0].values, runs[0].covariance, runs[0].dof, ASSUMED_SCATTER
    if len(runs) > 1:
        moving = _moving_terms(runs, conditions)
        time = _time_law(runs, conditions, moving)
        kept, keys = [0, *conditions.measured.values()], list(map(condition_key, conditions.measured))
        parts = [
            ([names[0], *map(slope_name, keys)], time.coefficients[kept], time.covariance[np.ix_(kept, kept)])
        ]
        plateau = 1.0
        if "x_max" in moving:
            plateau = _from_odds(moving["x_max"], kept, 1.0)[0][0]
        elif "x_max" in runs[0].names:
            plateau = _common_value(runs, runs[0].names.index("x_max"))[0][0]
        for place, name in enumerate(runs[0].names[1:], 1):
            if name in moving:
                slopes = [slope_name(key, name) for key in keys]
                parts.append(
                    ([name, *slopes], *_from_odds(moving[name], kept, plateau if name == "x0" else 1.0))
                )
            else:
                parts.append(([names[place]], *_common_value(runs, place)))
        names, values = (
            [name for part in parts for name in part[0]],
            np.concatenate([part[1] for part in parts]),
        )
        firsts = np.cumsum([0, *(len(part[0]) for part in parts[:-1])]).tolist()
        covariance = _correlated(block_diag(*(part[2] for part in parts)), firsts, runs)
        if moving:
            at_reference = dict(zip(names, values, strict=True))
            values[0] += np.log(max(at_reference.get("x_max", 1.0) - at_reference.get("x0", 0.0), 1e-6))
        dof, scatter, note = time.dof, time.scatter, note or (SCATTER_ASSUMED if time.assumed else None)
    known = {condition_key(name): name for name in conditions.values}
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
        run_scatter=scatter,
    )


def _term(run: RunParameters, name: str, plain: float) -> tuple[float, Array]:
    """Its value, and the weights that pick it from the run's parameters."""
    weights = np.array([float(each == name) for each in run.names])
    return float(weights @ run.values) if name in run.names else plain, weights


def _moving_terms(runs: Sequence[RunParameters], conditions: Conditions) -> dict[str, Regression]:
    """The log odds of each term against the conditions, where the runs differ in it beyond their errors."""
    moving = {}
    for name in MOVING_TERMS:
        if name not in runs[0].names or name in runs[0].shared or not all(run.scale_known for run in runs):
            continue
        levels, picks = zip(*(_term(run, name, 0.0) for run in runs), strict=True)
        variances = np.array([pick @ run.covariance @ pick for pick, run in zip(picks, runs, strict=True)])
        weights = 1 / (variances + (_MOVES_BY / 4) ** 2)
        differs = chdtrc(len(runs) - 1, weights @ (levels - np.average(levels, weights=weights)) ** 2) < 0.01
        if conditions.measured and differs and np.ptp(levels) > _MOVES_BY:
            whole = np.array(
                [max(_term(run, "x_max", 1.0)[0], 1e-3) if name == "x0" else 1.0 for run in runs]
            )
            shares = np.clip(levels / whole, 0.1, 0.9)
            on_odds = np.minimum(1 / weights / (whole * shares * (1 - shares)) ** 2, UNKNOWN_VARIANCE / 2)
            moving[name] = regress(log_odds(levels / whole), on_odds, conditions.columns)
    return moving


def _time_law(runs: Sequence[RunParameters], conditions: Conditions, moving: Collection[str]) -> Regression:
    """Of ln τ; over the height of the rise if that moves, since τ at one plateau is not τ at another."""
    times, own, common = np.empty((3, len(runs)))
    for place, run in enumerate(runs):
        (x_max, top), (x0, bottom) = _term(run, "x_max", 1.0), _term(run, "x0", 0.0)
        height, weights = max(x_max - x0, 1e-3), _term(run, "tau", 0.0)[1]
        times[place] = run.values[0] - np.log(height) * bool(moving)
        own[place], common[place] = run.variance_of(weights - (top - bottom) / height * bool(moving))
    own = np.where(conditions.at_zero, UNKNOWN_VARIANCE, own)
    fitted = regress(within_reach(times, own), own, conditions.columns)
    fitted.covariance[0, 0] += np.median(common)
    return fitted


def _from_odds(fitted: Regression, kept: list[int], whole: float) -> tuple[Array, Array]:
    """The term itself at the reference conditions, and the slopes of its log odds."""
    values, scale = fitted.coefficients[kept], np.ones(len(kept))
    share = expit(values[0])
    values[0], scale[0] = whole * share, whole * share * (1 - share)
    return values, fitted.covariance[np.ix_(kept, kept)] * np.outer(scale, scale)


def _common_value(runs: Sequence[RunParameters], place: int) -> tuple[Array, Array]:
    values = np.array([run.values[place] for run in runs])
    variances = np.array([run.covariance[place, place] for run in runs])
    if runs[0].names[place] in runs[0].shared or not variances.any():
        return np.median(values, keepdims=True), np.median(variances, keepdims=True)[None]
    # On a scale of order 1, since the regression reads a large variance as a run that tells nothing.
    scale = max(np.abs(values).max(), np.sqrt(variances.max()))
    fitted = regress(values / scale, variances / scale**2, np.empty((len(runs), 0)))
    return fitted.coefficients * scale, fitted.covariance * scale**2


def with_known_supply(law: ScaleUp, runs: Sequence[RunFit]) -> ScaleUp:
    """Runs fitted in fresh reagent still had theirs used up, as a new run like them would."""
    if not (supplies := [run.supply for run in runs if run.supply]):
        return law
    values = np.append(law.values, np.exp(np.log(supplies).mean()))
    return replace(
        law, names=(*law.names, "supply"), values=values, covariance=np.pad(law.covariance, (0, 1))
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
