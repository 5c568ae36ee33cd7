"""What the law says of each condition: its slope, its line through the runs, and where stirring ends."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.conditions import condition_name
from fitkit._kinetics.law.fitted import NO_EFFECT, FittedLaw
from fitkit._kinetics.law.parameters import TEMPERATURE
from fitkit._kinetics.outcome import RateEquation, RunFit, Trend
from fitkit.fitting import _priors as priors
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import FIXED, INCREDIBLE, UNDETERMINED, Estimate, student, symmetric
from fitkit.fitting._law import FLOW_KEYS, Law, coordinate, slope_name

A_MEAN = "a mean: each stage or constant has its own"
_FADING = "a mean: the effect fades as the film thins"
_FURTHEST = 3.0  # in ln τ: an undetermined time may have run to the end of the search
_APART = 1.3  # two speeds that are closer show nothing of a limit


def derived(law: Law, function: Callable[[Law], Array], low: float = -np.inf) -> Estimate:
    value, errors = law.errors_of(function)
    return symmetric(value.item(), float(np.linalg.norm(errors)), law.dof, low)


def flow_limits(found: FittedLaw) -> dict[str, float]:
    """By key: the speed from which more has no effect that the data can see."""
    law, problem, limits = found.law, found.fit.problem, {}
    for key in (key for key in FLOW_KEYS if key in problem.space.spans and slope_name(key) in law.values):
        speeds = np.unique(problem.readings.conditions[key])
        if limit := law.values.get(slope_name(key, "film_limit")):
            limits[key] = float(limit)
        elif slope_name(key, "film_ratio") in law.values:
            times = law.tau(law.offsets({key: speeds}))
            first = speeds[np.argmax(np.log(times / times[-1]) < max(priors.LEAST_SEEN, law.run_scatter))]
            limits |= {key: float(first)} if first * _APART < speeds[-1] else {}
        elif slope_name(key) in found.idle:
            limits[key] = float(speeds[0])
    return limits


def is_credible(key: str, value: float) -> bool:
    low, high = {TEMPERATURE: priors.CREDIBLE_ENERGIES, "radius_m": priors.CREDIBLE_SIZE_EXPONENTS}.get(
        key, priors.CREDIBLE_ORDERS
    )
    # The solids, or a further reagent, may hinder.
    return (low if key in (TEMPERATURE, "radius_m", "concentration", *FLOW_KEYS) else -high) <= value <= high


def with_credibility(found: FittedLaw) -> FittedLaw:
    """A slope that no chemistry has says so wherever it appears."""
    marked = {
        name: replace(found.estimates[name], note=INCREDIBLE)
        for key in found.law.reference
        for name in (slope_name(key), slope_name(key, "fast"), slope_name(key, "reaction"))
        if name in found.estimates and found.estimates[name].note != FIXED
        if not is_credible(key, found.estimates[name].value)
    }
    return replace(found, estimates={**found.estimates, **marked})


def slopes(found: FittedLaw, limits: Mapping[str, float]) -> dict[str, Estimate]:
    """By the conditions' names. Under mixed control, those of the whole τ at the reference conditions."""
    law, named = found.law, {}
    for key in (key for key in law.reference if slope_name(key) in law.values and key != DRIVING_FORCE):
        name = slope_name(key)
        slope = found.estimates.get(name) or Estimate.fixed(law.values[name])
        if key in FLOW_KEYS and slope_name(key, "film_ratio") in law.values:
            slowest, fastest = law.measured_range[key]
            ends = slowest, max(limits.get(key, fastest), _APART * slowest)
            slope = replace(derived(law, partial(_mean_power, key, *ends)), note=_FADING)
        elif name not in found.estimates and slope_name(key, "without") in found.estimates:
            slope = Estimate(slope.value, note="assumed: one amount cannot show it")
        named[condition_name(key)] = slope
    return named


def _mean_power(key: str, slow: float, fast: float, law: Law) -> Array:
    return np.log(law.tau(law.offsets({key: slow})) / law.tau(law.offsets({key: fast}))) / np.log(fast / slow)


def trends(found: FittedLaw, named: Mapping[str, Estimate], runs: Sequence[RunFit]) -> dict[str, Trend]:
    """The law's τ against each condition, with the runs' own moved to the reference of the others."""
    law, problem, lines = found.law, found.fit.problem, {}
    conditions = problem.readings.conditions
    apart = np.log([run.tau.value for run in runs]) - np.log(np.ravel(law.tau(law.offsets(conditions))))
    for key in (key for key in problem.space.spans if condition_name(key) in named):
        shown = np.flatnonzero(conditions[key] > 0)
        values, line = conditions[key][shown, 0], partial(law_line, law, key)
        times = line(values)[0] * np.exp(np.clip(apart[shown], -_FURTHEST, _FURTHEST))
        lines[condition_name(key)] = Trend(named[condition_name(key)], shown, values, times, line)
    return lines


def law_line(
    law: Law, key: str, values: Array, held: Mapping[str, float] | None = None
) -> tuple[Array, Array, Array]:
    """τ with its 95% band. The other conditions are those `held`, or else the reference."""
    offsets = law.offsets({**law.reference, **(held or {}), key: np.asarray(values)})
    centre, errors = law.errors_of(lambda each: np.log(each.tau(offsets)))
    half = np.minimum(student(law.dof) * np.linalg.norm(errors, axis=0), 30.0)
    return np.exp(centre[0]), np.exp(centre - half)[0], np.exp(centre + half)[0]


def rate_equation(law: Law, named: Mapping[str, Estimate], lines: Sequence[str]) -> RateEquation:
    """Where times add, its numbers are those of the power law that touches 1/τ at the reference."""
    apart = ("without", "film_ratio")
    powers = {
        key: named[condition_name(key)]
        for key in law.reference
        if condition_name(key) in named and named[condition_name(key)].note != NO_EFFECT
        if not any(slope_name(key, term) in law.values for term in (apart if key in FLOW_KEYS else apart[:1]))
    }

    if DRIVING_FORCE in law.reference:
        powers[DRIVING_FORCE] = Estimate.fixed(law.values[slope_name(DRIVING_FORCE)])

    def log_factor(each: Law) -> Array:
        levers = sum(each.values[slope_name(key)] * coordinate(key, law.reference[key]) for key in powers)
        unaided = sum(np.log(value) for name, value in each.values.items() if name.startswith("without:"))
        rise = np.log(each.rise) if law.terms_move else 0.0
        return np.clip(levers + unaided + rise - each.values["ln_tau_s"], -700, 700)

    notes = [slope.note for slope in powers.values() if slope.note not in (None, FIXED, A_MEAN)]
    note = next(
        (each for each in (INCREDIBLE, UNDETERMINED) if each in notes), law.note or next(iter(notes), None)
    )
    factor = derived(law, log_factor).exponentiated()
    factor = replace(factor, note=note or factor.note)
    text = f"{'; '.join(lines[:-1])}, {lines[-1]}" + f" ({factor.note})" * bool(factor.note)
    energy, size = powers.pop(TEMPERATURE, None), powers.get("radius_m")
    if size:  # its exponent is that of the time; every other is the rate's already
        low, high = (None if end is None else -end for end in (size.high, size.low))
        powers["radius_m"] = replace(size, value=-size.value, low=low, high=high)
    return RateEquation(text, factor, {condition_name(key): each for key, each in powers.items()}, energy)
