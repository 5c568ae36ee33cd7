"""The experiments on which the remaining rivals disagree most."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import listed
from fitkit._core.study import Run, Study
from fitkit._kinetics.conditions import coordinate
from fitkit._kinetics.outcome import NextRun, Verdict
from fitkit._kinetics.verdict.expectations import expectation
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit._kinetics.words import rounded, steps, unit_of
from fitkit.fitting import _priors as priors
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._hypotheses import TIME
from fitkit.fitting._marginal import normal_points, uniform_points
from fitkit.fitting._points import Points
from fitkit.fitting._priors import MODEL_ERROR, TIME_SPREAD
from fitkit.fitting._survey import Survey

_DRAWS, _SAMPLES, _MOST_RIVALS = 32, 8, 4


@dataclass(frozen=True, eq=False)
class _Plan:
    condition: str | None  # the one that changes, if any
    value: float  # its new value; for a size, the ratio to the present one
    draws: Array  # (rivals, draws, coordinates) at the new condition
    times: Array  # s
    gain: float = 0.0


def first_fraction(points: Points) -> float:
    """How much of the measured rise is over by the first reading after the origin."""
    later = points.conversion[points.at_origin :]
    return float(later[0] / (points.top if later.size > 1 else 1.0))


def next_runs(
    tried: Survey,
    weighing: Weighing,
    verdict: Verdict,
    runs: Sequence[Run],
    study: Study,
    late: bool,
    well_stirred: Sequence[int],
    settled: Collection[str],
) -> tuple[NextRun, ...]:
    """`late` says that every run was mostly over by its first sample. A new run varies one of the
    `well_stirred` ones, and none of the conditions whose effect is `settled`."""
    if verdict.strength == "decisive":
        return ()
    names = list(verdict.probabilities)[: min(max(len(verdict.plausible), 2), _MOST_RIVALS)]
    rivals = np.array([weighing.best(weighing.by_step[name]) for name in names])
    odds = np.array([max(verdict.probabilities[name], 0.01) for name in names])
    base = max(well_stirred, key=lambda run: min(tried.runs[run].top, 0.9) - first_fraction(tried.runs[run]))
    points, unit = tried.runs[base], unit_of(study, "time")
    present = np.array([tried.draws(base, index, _DRAWS) for index in rivals])
    noise = np.hypot(tried.noises[base].size, MODEL_ERROR)
    plans = []
    # Until the start of the curve has been seen, the rivals are too loose to plan anything else by.
    changes = list(_changes(runs[base], runs, study))
    new = [
        each for each in changes[1:] if each[0] not in settled and not _exists(*each[:2], runs[base], runs)
    ]
    for condition, value, step in changes[:1] if late else new:
        draws = present.copy()
        slowing = np.array([_log_slowing(weighing, index, condition, step) for index in rivals])
        draws[..., TIME] += slowing / TIME_SPREAD
        schedules = _schedules(tried, points, rivals, draws, odds)
        if late:
            first = points.time[points.at_origin] * points.span
            schedules = np.geomspace(first / 16, 2 * first, _SAMPLES)[None]
        curves = tried.hypotheses.curve(points, rivals[:, None], draws, points.scaled(schedules.ravel()))
        gains = _gains(curves.reshape(*curves.shape[:2], *schedules.shape), odds, noise)
        times = np.unique([unit.to_si(rounded(unit.from_si(time))) for time in schedules[gains.argmax()]])
        # Unlisted departures limit what any shape can settle; what the pace says is added to that.
        by_pace = float(_gains(slowing[..., None, None], odds, 1e-3)[0])
        gain = by_pace + priors.MOST_GAIN_BY_SHAPE * float(
            np.tanh(max(gains.max() - by_pace, 0.0) / priors.MOST_GAIN_BY_SHAPE)
        )
        plans.append(
            _Plan(condition, value, draws, times, gain if weighing.allows_confusion else float(gains.max()))
        )
    plans.sort(key=lambda plan: -plan.gain)
    best_of_kind = {plan.condition: plan for plan in reversed(plans)}
    worthwhile = priors.WORTHWHILE_GAIN * max(plan.gain for plan in plans)
    chosen = [plans[0], *(p for p in plans[1:] if best_of_kind[p.condition] is p and p.gain >= worthwhile)][
        :3
    ]

    def curve(index: int, z: Array, time: Array) -> Array:
        return tried.hypotheses.curve(points, index, z, points.scaled(time))

    return tuple(
        replace(
            _described(plan, runs[base], len(runs) > 1, names, study, late),
            curves={
                n: partial(curve, i, z.mean(0)) for n, i, z in zip(names, rivals, plan.draws, strict=True)
            },
        )
        for plan in chosen
    )


def _changes(base: Run, runs: Sequence[Run], study: Study) -> Iterator[tuple[str | None, float, float]]:
    """Practical changes of one condition: its name, new value, and the step along its coordinate."""
    yield None, 1.0, 0.0
    radii = [run.radius / base.radius for run in runs if run.radius and base.radius] or [1.0]
    for ratio in (min(radii) / 2, max(radii) * 2) if len(set(radii)) > 1 else (1 / 3, 3.0):
        if base.radius:
            size, unit = base.radius * (2 if study.size_is_diameter else 1), unit_of(study, "size")
            ratio = unit.to_si(rounded(unit.from_si(size * ratio))) / size
        # Finer than about 10 µm cannot be sieved.
        if not base.radius or ratio > 1 or base.radius * ratio >= 5e-6:
            yield "size", ratio, float(np.log(ratio))
    if base.temperature and DRIVING_FORCE not in base.further:  # which a new temperature would change too
        # Cooling is safe for a leach that is near its boiling point; warming, for one near freezing.
        change = -20.0 if 323 < base.temperature < 400 else max(20.0, rounded(0.04 * base.temperature, 1))
        new = base.temperature + change
        yield (
            "temperature",
            new,
            float(coordinate("temperature", new) - coordinate("temperature", base.temperature)),
        )
    for name in ("stirring", "velocity"):
        if value := getattr(base, name):
            yield name, 2 * value, -float(np.log(2))


def _exists(condition: str | None, value: float, base: Run, runs: Sequence[Run]) -> bool:
    """Whether some run already has that value of the condition, or as good as."""
    if condition == "size" and not base.radius:
        return False
    wanted = value * (base.radius or 1.0) if condition == "size" else value
    tolerance = 4.0 if condition == "temperature" else 0.15 * wanted
    return any(abs(run.conditions.get(condition or "", np.inf) - wanted) < tolerance for run in runs)


def _log_slowing(weighing: Weighing, index: int, condition: str | None, step: float) -> Array:
    """Draws of ln(new half-time / present half-time) under one rival."""
    normal, pooled = normal_points(_DRAWS, 9), weighing.pooled
    scatter = np.sqrt(2) * (pooled.scatter(index) if pooled else priors.UNMEASURED_SCATTER) * normal[:, 6]
    if condition is None:
        return scatter
    # The last part of an expectation is the rare surprise, which should not steer a plan.
    expected = np.array(expectation(weighing.family(index), condition))
    weights, means, spreads = (
        expected if condition == "temperature" or len(expected) == 1 else expected[:-1]
    ).T
    part = np.searchsorted(np.cumsum(weights) / weights.sum(), uniform_points(_DRAWS, 9)[:, 8])
    return scatter + step * (means[part] + spreads[part] * normal[:, 7])


def _schedules(tried: Survey, points: Points, rivals: Array, draws: Array, odds: Array) -> Array:
    """Candidate sampling times in s, one row each."""
    hypotheses, centres = tried.hypotheses, draws.mean(1)
    half = np.exp(odds @ hypotheses.log_half_time(points, rivals, centres) / odds.sum())
    lag = odds @ hypotheses.term_values(points, rivals, centres)[2] / odds.sum() * points.span
    longest = priors.LONGEST_ADVISED * max(run.span for run in tried.runs)
    first, last = np.array(priors.SAMPLING_WINDOWS).T * max(half, lag / 4)
    shrink = np.minimum((longest - lag) / last, 1.0)
    return lag + np.geomspace(first * shrink, last * shrink, _SAMPLES).T


def _gains(curves: Array, odds: Array, noise: float) -> Array:
    """Per schedule, how far the log chance of confusing two rivals falls (by Bhattacharyya's bound).

    `curves` runs over rivals, draws, schedules and times.
    """
    curves = curves.transpose(0, 2, 1, 3)
    means = curves.mean(2)
    offsets = curves - means[:, :, None]
    covariances = offsets.mT @ offsets / _DRAWS + noise**2 * np.eye(curves.shape[-1])
    first, second = np.array(list(itertools.combinations(range(len(odds)), 2))).T
    blend, apart = (covariances[first] + covariances[second]) / 2, means[first] - means[second]
    sizes = np.linalg.slogdet(covariances)[1]
    distance = (apart * np.linalg.solve(blend, apart[..., None])[..., 0]).sum(-1) / 8
    distance += (np.linalg.slogdet(blend)[1] - (sizes[first] + sizes[second]) / 2) / 2
    stakes = np.sqrt(odds[first] * odds[second])
    return -np.logaddexp.reduce(np.log(stakes / stakes.sum())[:, None] - distance, axis=0)


def _described(
    plan: _Plan, base: Run, several: bool, names: Sequence[str], study: Study, late: bool
) -> NextRun:
    ratio = plan.value if plan.condition == "size" else 1.0
    radius = base.radius and base.radius * ratio
    conditions = {name: getattr(base, name) for name in ("temperature", "stirring", "velocity")}
    repeat = f"epeat '{base.name}'" if several else "epeat the run"
    if plan.condition is None:
        action = f"Sample earlier: r{repeat}"
    elif plan.condition != "size":
        conditions[plan.condition], unit = plan.value, unit_of(study, plan.condition)
        action = f"R{repeat} at {unit.from_si(plan.value):.4g} {unit.symbol}"
    elif radius:
        unit, (factor, word) = (
            unit_of(study, "size"),
            (2, "diameter") if study.size_is_diameter else (1, "radius"),
        )
        action = f"R{repeat} with particles of {word} {unit.from_si(factor * radius):g} {unit.symbol}"
    else:
        action = f"R{repeat} with particles {'three times' if ratio > 1 else 'a third of'} the size"
    shown = "shows the initial rise, where the steps differ" if late else f"separates {steps(names)}"
    purpose = f"This {shown}."
    advice = f"{action}, {sampling(plan.times, study)}. {purpose}"
    return NextRun(
        advice,
        tuple(plan.times.tolist()),
        radius,
        separates=tuple(names),
        size_ratio=ratio,
        purpose=purpose,
        **conditions,
    )


def sampling(times: Array, study: Study) -> str:
    unit = unit_of(study, "time")
    values = listed(np.format_float_positional(rounded(unit.from_si(time)), trim="-") for time in times)
    lead = "at mean residence times of" if study.kind == "flow" else "with samples at"
    return f"{lead} {values} {unit.symbol}"
