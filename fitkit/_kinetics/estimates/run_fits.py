"""The reported model fitted to each run."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import fdtri

from fitkit._kinetics.conditions import Conditions
from fitkit._kinetics.estimates.common_plateau import with_common_plateau
from fitkit._kinetics.estimates.curve_fit import CurveFit, CurveProblem, fit_curve
from fitkit._kinetics.estimates.shared import SharedDepartures, fit_departures, released
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit.fitting._families import SHAPE_AXES
from fitkit.fitting._survey import Survey
from fitkit.models import ParticleModel
from fitkit.models._departures import parameters_of


def fit_runs(
    tried: Survey,
    weighing: Weighing,
    index: int,
    conditions: Conditions,
    options: FitOptions,
    advance: Callable[[], None],
) -> tuple[list[CurveFit], SharedDepartures | None]:
    """Under mixed control a third resistance is fitted only if the data need it: film and ash together
    imitate reaction, so that three are seldom determined."""
    family, hypotheses, runs = weighing.family(index), tried.hypotheses, range(len(tried.runs))
    ends = family.shape(*[np.array([-1.0, 1.0])] * SHAPE_AXES)
    absent = {
        p.name: abs(float(np.max(ends[p.name]))) for p in family.model.shape if not np.ptp(ends[p.name])
    }
    starts, shared = [tried.best_fit(run, index) for run in runs], None
    departing = [name for name in parameters_of(hypotheses.departures[index]) if name not in hypotheses.fixed]

    def problem(run: int, held: Mapping[str, float]) -> CurveProblem:
        common = {name: starts[run][name] for name in departing}
        return _problem(family.model, tried, run, starts[run], {**held, **hypotheses.fixed, **common})

    def fit(run: int, held: Mapping[str, float]) -> CurveFit:
        textbook, noise = options.errors == "independent", tried.noises[run].size
        return fit_curve(problem(run, held), starts[run], textbook=textbook, typical_noise=noise)

    if departing:
        levels = {name: hypotheses.choices.level(name) for name in departing}
        problems = [problem(run, absent) for run in runs]
        shared, starts = fit_departures(problems, starts, tried.noises, levels, conditions.log_supply)
    fits = []
    for run in runs:
        fits.append(fit(run, absent))
        advance()
    spare = sum(each.dof - 1 for each in fits)
    if set(absent) - set(hypotheses.fixed) and spare > 0:
        full = [fit(run, {}) for run in runs]
        without, with_third = (sum(each.solution.rss for each in group) for group in (fits, full))
        if without > 1e-16 + with_third * (1 + fdtri(len(fits), spare, 0.99) * len(fits) / spare):
            fits = full
    if options.required_terms is None and options.errors == "auto":
        fits = with_common_plateau(fits, float(np.median([noise.size for noise in tried.noises])))
    if shared:
        fits = [released(fits[run], *shared.estimates(run)) for run in runs]
    return fits, shared


def _problem(
    model: ParticleModel, tried: Survey, run: int, start: Mapping[str, float], fixed: Mapping[str, float]
) -> CurveProblem:
    points = tried.runs[run]
    held = {name: value for name, value in fixed.items() if name in start}
    free = [name for name in start if name not in held]
    # A run with fewer readings than parameters keeps the rest at their most probable values.
    most = np.unique(points.time[points.time > 0]).size
    held |= {name: start[name] for name in free[most:]}
    return CurveProblem(model, tried.hypotheses.setting, points, tuple(free[:most]), held, tuple(free[most:]))
