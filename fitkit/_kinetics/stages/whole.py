"""The fits of the stages, joined into that of the whole series."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import expit

from fitkit._core.arrays import Array
from fitkit._core.study import Run, Series, Study
from fitkit._kinetics.checks import readings
from fitkit._kinetics.conditions import Conditions, by_key, condition_key, conditions_of
from fitkit._kinetics.law.equations import LawWriter, equations, written
from fitkit._kinetics.law.findings import LAW_MISSES, AtRun, misfit_remarks, missed_runs
from fitkit._kinetics.law.slopes import A_MEAN, derived, rate_equation
from fitkit._kinetics.law.study import blank_law
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import LawFindings, Rival, RunFit, SeriesFit, StageFit
from fitkit._kinetics.stages.boundaries import Split
from fitkit._render.display import Display
from fitkit.fitting._estimate import Estimate, symmetric
from fitkit.fitting._law import Law, log_odds, slope_name
from fitkit.fitting._regression import regress
from fitkit.fitting._response import Setting
from fitkit.fitting._staged import StagedLaw, chained, of_stage

OWN_ENDS = "the range of the runs"
_End = tuple[dict[str, float], Array]  # its values in the law, and their covariance


def whole_fit(
    series: Series,
    study: Study,
    options: FitOptions,
    fits: Sequence[SeriesFit],
    splits: Sequence[Split],
    telling: Sequence[Split],
) -> SeriesFit:
    """`telling` are the splits of the runs that showed where the stages meet; none if that was given."""
    conditions, count = conditions_of(series.runs), len(fits)
    ends = [_end(place, splits, telling) for place in range(count - 1)]
    runs = [_joined(run, each, fits) for run, each in zip(series.runs, splits, strict=True)]
    # Readings of no known full scale have X = 1 at their plateau, as in any other law.
    full = float(np.median([fit.parameters["x_max"].value for fit in runs if fit.free_scale] or [1.0]))
    in_law = [_end_in_law(place, end, splits, conditions, full) for place, end in enumerate(ends)]
    laws = [fit.scale_up[0] for fit in fits]
    slowest = int(np.argmax([law.tau({}) for law in laws]))
    whole = replace(
        blank_law(laws[0].model, conditions, options, Setting()),
        step=laws[slowest].step,
        weight=math.prod(law.weight for law in laws),
        run_scatter=laws[slowest].run_scatter,
        note=next(filter(None, (law.note for law in laws)), None),
    )
    law = chained(whole, laws, in_law)
    runs = [_with_law(fit, law, full) for fit in runs]
    findings = _findings(law, fits, ends, runs, study, full)
    law = replace(law, note=LAW_MISSES if findings.missed else law.note)
    limits = [Estimate.fixed(0.0), *ends, Estimate.fixed(1.0)]
    share = laws[slowest].tau({}) / sum(each.tau({}) for each in laws)
    whose = f"This is the verdict on stage {slowest + 1} of {count}, which takes {share:.0%} of the time."
    verdict = fits[slowest].verdict
    return SeriesFit(
        name=series.name,
        model=law.model,
        terms=tuple(dict.fromkeys(term for fit in fits for term in fit.terms)),
        runs=tuple(runs),
        ranking=(Rival(law.model, 1.0, findings.own_rmse),),
        verdict=replace(verdict, reasons=(whose, *verdict.reasons)),
        law=findings,
        trends={},
        resistances=None,
        energy_by_conversion=(),
        linearised=(),
        next_runs=(),
        scale_up=(law, *_rivals(whole, fits, in_law, slowest)),
        rate_equation=rate_equation(law, findings.slopes, findings.equations),
        stages=tuple(StageFit(limits[at], limits[at + 1], fit) for at, fit in enumerate(fits)),
    )


def _are_own(splits: Sequence[Split]) -> bool:
    return len({each.ends for each in splits}) > 1


def _end(place: int, splits: Sequence[Split], telling: Sequence[Split]) -> Estimate:
    used = [each.ends[place] for each in splits]
    if not telling:
        return Estimate.fixed(used[0])
    if _are_own(splits):
        return Estimate(float(np.mean(used)), float(np.std(used)), min(used), max(used), OWN_ENDS)
    values, variances = np.array([(each.ends[place], each.variances[place]) for each in telling]).T
    if values.size == 1:
        return symmetric(used[0], math.sqrt(variances[0]), 20, 0.0, 1.0)
    found = regress(values, variances, np.empty((values.size, 0)))
    return symmetric(used[0], math.sqrt(found.covariance[0, 0]), found.dof, 0.0, 1.0)


def _end_in_law(
    place: int, end: Estimate, splits: Sequence[Split], conditions: Conditions, full: float
) -> _End:
    """Ends that differ from run to run follow the conditions."""
    names = list(conditions.measured)
    if not (_are_own(splits) and names):
        return {"end": end.value / full}, np.full((1, 1), ((end.stderr or 0.0) / full) ** 2)
    odds = log_odds(np.array([each.ends[place] for each in splits]) / full)
    found = regress(
        odds, np.full(odds.size, 1e-4), np.column_stack([conditions.varied[name] for name in names])
    )
    middle = float(expit(found.coefficients[0]))
    slopes = {f"end:{condition_key(n)}": float(b) for n, b in zip(names, found.coefficients[1:], strict=True)}
    scale = np.append(middle * (1 - middle), np.ones(len(names)))
    return {"end": middle, **slopes}, found.covariance * np.outer(scale, scale)


def _joined(run: Run, own: Split, fits: Sequence[SeriesFit]) -> RunFit:
    """The run's own curve is that of each of its stages, from where it reached them."""
    parts = [next((each for each in fit.runs if each.run.name == run.name), None) for fit in fits]
    levels, begins = (0.0, *own.ends, 1.0), (0.0, *own.times, math.inf)

    def curve(time: Array) -> Array:
        found = np.zeros(np.shape(time))
        for at, part in enumerate(parts):
            inside = (time >= begins[at]) & (time < begins[at + 1])
            since = time[inside] - begins[at]
            progress = part.curve(since) if part and part.curve else since / (begins[at + 1] - begins[at])
            found[inside] = levels[at] + (levels[at + 1] - levels[at]) * progress
        return found

    time, conversion = readings(run)
    misses, flags = conversion - curve(time), np.zeros((2, time.size), dtype=bool)
    for part in filter(None, parts):
        flags[:, part.run.used[run.used]] = part.outliers, part.set_aside
    ticks = np.append(0.0, time[-1] * np.geomspace(1e-5, 1e3, 4000))
    rising, last = np.maximum.accumulate(curve(ticks)), parts[-1]

    def time_to(level: float) -> Estimate:
        return Estimate(float(np.interp(level, rising, ticks)), note="read from the curve")

    parameters = {
        f"stage{at}_end": Estimate(end, math.sqrt(v))
        for at, (end, v) in enumerate(zip(own.ends, own.variances, strict=True), 1)
    }
    parameters |= {f"stage{at}_tau_s": part.tau for at, part in enumerate(parts, 1) if part}
    if last and (plateau := last.parameters.get("x_max")):
        parameters["x_max"] = _shifted(plateau.scaled(1 - levels[-2]), levels[-2])
    shown = np.unique(
        np.append(time[-1] * np.linspace(0, 1, 24) ** 2, [t for t in own.times if t < time[-1]])
    )
    return RunFit(
        run=run,
        time=time,
        conversion=conversion,
        tau=_shifted(last.tau, begins[-2])
        if last
        else Estimate(float(time[-1]), low=float(time[-1]), note="the last stage was not reached"),
        t50=time_to(rising[-1] / 2),
        parameters=parameters,
        rss=float(np.sum(misses[~flags[1]] ** 2)),
        outliers=flags[0],
        set_aside=flags[1],
        residuals=misses,
        curve=curve,
        time_to_half=time_to(0.5) if rising[-1] > 0.5 else None,
        free_scale=bool(last and last.free_scale and "x_max" in parameters),
        smoothed=(shown, curve(shown)),
    )


def _shifted(estimate: Estimate, by: float) -> Estimate:
    low, high = (None if end is None else end + by for end in (estimate.low, estimate.high))
    return replace(estimate, value=estimate.value + by, low=low, high=high)


def _with_law(fit: RunFit, law: Law, full: float) -> RunFit:
    given = by_key(fit.run.conditions)
    at_run = AtRun(law, law.offsets(given), None, full, None)
    misses = (fit.conversion - at_run.curve(fit.time))[~fit.set_aside] / full
    return replace(
        fit, law_curve=at_run.curve, law_band=at_run.band, law_rmse=float(np.sqrt(np.mean(misses**2)))
    )


def _rivals(whole: Law, fits: Sequence[SeriesFit], ends: Sequence[_End], slowest: int) -> Iterator[Law]:
    """The chain with one stage under another step that is plausible there."""
    laws = [fit.scale_up[0] for fit in fits]
    for place, fit in enumerate(fits):
        for rival in fit.scale_up[1:]:
            law = chained(whole, [*laws[:place], rival, *laws[place + 1 :]], ends)
            yield replace(
                law,
                model=replace(law.model, name=f"stage {place + 1} {rival.step}"),
                step=rival.step if place == slowest else law.step,
                weight=whole.weight * rival.weight / max(laws[place].weight, 1e-12),
            )


def _findings(
    law: StagedLaw,
    fits: Sequence[SeriesFit],
    ends: Sequence[Estimate],
    runs: Sequence[RunFit],
    study: Study,
    full: float,
) -> LawFindings:
    own_rmse = math.sqrt(sum(fit.rss for fit in runs) / sum(fit.time.size for fit in runs)) / full
    rmse, missed = missed_runs(runs, own_rmse)

    def of_each(named: Mapping[str, object], number: int) -> dict[str, str]:
        return {name: f"stage{number}_{name}" for name in named}

    parameters: dict[str, Estimate] = {}
    correlations: dict[str, dict[str, float]] = {}
    for number, fit in enumerate(fits, 1):
        names = of_each(fit.law.parameters, number)
        parameters |= {names[name]: each for name, each in fit.law.parameters.items()}
        parameters |= {f"stage{number}_end": end for end in ends[number - 1 : number]}
        correlations |= {
            names[a]: {names[b]: r for b, r in row.items()} for a, row in fit.law.correlations.items()
        }
    findings = LawFindings(
        equations=tuple(_equations(law, Display(study), full)),
        parameters=parameters,
        own_names={},
        correlations=correlations,
        slopes={
            name: replace(derived(law, partial(_mean_slope, condition_key(name))), note=A_MEAN)
            for name in fits[0].law.slopes
            if slope_name(condition_key(name)) in law.values
        },
        limits={},
        rmse=rmse,
        withheld_rmse=None,
        own_rmse=own_rmse,
        missed=tuple(fit.run.name for fit in missed),
    )
    return replace(findings, remarks=tuple(misfit_remarks(findings, missed, study)))


def _mean_slope(key: str, law: Law) -> Array:
    """Over conversion, as a model-free energy is: over time, the last few percent would outweigh the rest."""
    assert isinstance(law, StagedLaw)
    step, count = 1e-8 if key == "temperature_K" else 1e-4, len(law.stages)
    ends = [0.0, *(law.end(number, {}) for number in range(1, count)), 1.0]
    total: Any = 0.0
    for stage, (start, end) in zip(map(law.stage, range(1, count + 1)), pairwise(ends), strict=True):
        total += (end - start) * np.log(stage.tau({key: step}) / stage.tau({key: -step})) / (2 * step)
    return total


def _equations(law: StagedLaw, display: Display, full: float) -> Iterator[str]:
    """Each stage's own, with Z for its progress. The last line gives the units."""
    writer, count = LawWriter(law, display), len(law.stages)
    for number, stage in enumerate(law.stages, 1):
        start, end = f"X{number - 1}" * (number > 1), f"X{number}" if number < count else "1"
        since = f", and t counts from the end of stage {number - 1}" * (number > 1)
        yield f"in stage {number}, X = {f'{start} + ({end} − {start})' if start else end} · Z{since}"
        *lines, _ = equations(replace(stage, origin=None), display, writer=writer)
        yield from (re.sub(r"\bX\b", "Z", line) for line in lines)
        if number < count:
            slopes = {key: -law.values.get(of_stage(number, f"end:{key}"), 0.0) for key in law.reference}
            value = law.values[of_stage(number, "end")]
            odds = writer.product(-float(log_odds(value)), slopes)
            yield f"{end} = 1 / (1 + {odds})" if any(slopes.values()) else f"{end} = {written(value)}"
    yield writer.units() + f"; X = 1 at {written(full)} times the largest change" * (full != 1)
