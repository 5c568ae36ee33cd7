"""What is reported of the law: its equations and parameters, how far it misses, and what that means."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Study
from fitkit._core.units import Unit
from fitkit._kinetics.conditions import condition_name
from fitkit._kinetics.law.equations import equations
from fitkit._kinetics.law.fitted import FittedLaw
from fitkit._kinetics.law.mixed_effects import SPEED
from fitkit._kinetics.law.names import correlations, published
from fitkit._kinetics.law.slopes import flow_limits, slopes
from fitkit._kinetics.outcome import LawFindings, RunFit
from fitkit._kinetics.words import miss, runs_named
from fitkit._render.display import Display
from fitkit._render.numbers import format_estimate
from fitkit.fitting import _priors as priors
from fitkit.fitting._clock import Clock
from fitkit.fitting._estimate import Estimate, student
from fitkit.fitting._law import SLOPES, Law

LAW_MISSES = "the law misses some runs"
_SPARE = 0.05  # of what a run's speed tells: the least that the other runs must tell too
_RAN_OUT = 0.8  # of the reagent, used by a run's last reading
NEED_UNITS = {"mol_kg": Unit("mol/kg"), "kg_kg": Unit("kg/t", 1e-3)}


@dataclass(frozen=True, eq=False)
class AtRun:
    """The law at one run's conditions, on the scale of its readings."""

    law: Law
    offsets: Mapping[str, float]
    supply: float | None
    full_scale: float
    heating: Clock | None

    def _at(self, time: Array, law: Law) -> Array:
        return self.full_scale * law.conversion(
            self.offsets, self.heating(time) if self.heating else time, self.supply
        )

    def curve(self, time: Array) -> Array:
        return self._at(time, self.law)

    def band(self, time: Array) -> tuple[Array, Array]:
        centre, errors = self.law.errors_of(partial(self._at, time))
        half = student(self.law.dof) * np.linalg.norm(errors, axis=0)
        return np.maximum(centre - half, 0.0)[0], np.minimum(centre + half, self.full_scale)[0]


def with_law(found: FittedLaw, fits: Sequence[RunFit], heating: Sequence[Clock | None]) -> list[RunFit]:
    """Each run with the law's curve for it, and how far that misses its readings."""
    law, readings, described = found.law, found.fit.problem.readings, []
    offsets = law.offsets(readings.conditions)
    for place, (fit, clock) in enumerate(zip(fits, heating, strict=True)):
        plateau = (
            None if fit.run.scale_known and not readings.own_scale.all() else fit.parameters.get("x_max")
        )
        own = {key: float(at[place, 0]) for key, at in offsets.items()}
        supply = (fit.supply or 1e9) if "supply" in law.values else None
        at_run = AtRun(law, own, supply, max(plateau.value, 1e-9) if plateau else 1.0, clock)
        misses = (fit.conversion - at_run.curve(fit.time))[~fit.set_aside] / at_run.full_scale
        rmse = float(np.sqrt(np.mean(misses**2)))
        described.append(replace(fit, law_curve=at_run.curve, law_band=at_run.band, law_rmse=rmse))
    return described


def _withheld_rmse(found: FittedLaw) -> float | None:
    fit, problem = found.fit, found.fit.problem
    readings = problem.readings
    # A run that alone gives a parameter, such as the only one with no reductant, cannot be withheld.
    spare = fit.unexplained[:, 0] >= _SPARE * fit.gram[:, SPEED, SPEED]
    if readings.kind != "conversion" or readings.runs <= len(problem.space.spans) + 1 or not spare.any():
        return None
    z = np.clip(fit.z + fit.withheld_steps, *problem.bounds)
    curves = readings.predicted(problem.law(z.T[:, :, None]), problem.offsets, np.zeros((readings.runs, 1)))
    misses = readings.measured / (1 + fit.effects[:, 1:] * readings.own_scale[:, None]) - curves
    return float(np.sqrt(np.mean(misses[readings.counted & spare[:, None]] ** 2)))


def missed_runs(runs: Sequence[RunFit], own_rmse: float) -> tuple[float, list[RunFit]]:
    """How far the law misses all the readings, and the runs that it follows much worse than it might."""
    counts = [np.count_nonzero(~run.set_aside) for run in runs]
    rmse = float(np.sqrt(np.average([(run.law_rmse or 0.0) ** 2 for run in runs], weights=counts)))
    overall, of_run = (
        max(times * own_rmse, least) for times, least in (priors.LAW_MISSES, priors.RUN_MISSED)
    )
    worst = sorted(runs, key=lambda run: -(run.law_rmse or 0.0))
    return rmse, [
        run for run in worst if (run.law_rmse or 0.0) > (min(rmse, of_run) if rmse > overall else of_run)
    ]


def law_findings(
    found: FittedLaw, fixed: Mapping[str, float], runs: Sequence[RunFit], own_rmse: float | None, study: Study
) -> LawFindings:
    """`own_rmse` is that of the runs' own curves; a table of τ has none."""
    law, display, limits = found.law, Display(study), flow_limits(found)
    named = published(found, fixed, study)
    rmse, missed = (None, []) if own_rmse is None else missed_runs(runs, own_rmse)
    withheld = _withheld_rmse(found)
    own_supply = "supply" in law.values and found.own_supplies
    findings = LawFindings(
        equations=equations(law, display, own_supply),
        parameters={public: estimate for public, (_, estimate) in named.items()},
        own_names={public: name for public, (name, _) in named.items()},
        correlations=correlations(law, named),
        slopes=slopes(found, limits),
        limits={condition_name(key): speed for key, speed in limits.items()},
        rmse=rmse,
        withheld_rmse=withheld,
        own_rmse=own_rmse,
        missed=tuple(run.run.name for run in missed),
    )
    remarks = [
        *misfit_remarks(findings, missed, study),
        *_reagent(findings, law, runs, display),
        *_stirring(found, limits, display),
    ]
    return replace(findings, remarks=tuple(remarks))


def misfit_remarks(findings: LawFindings, missed: Sequence[RunFit], study: Study) -> Iterator[str]:
    if missed and not findings.slopes and missed[0].run.cycle:
        yield f"The law is that of a typical cycle, and misses by {miss(findings.rmse, study)} (RMS)."
    elif missed and not findings.slopes:
        yield (
            "The runs differ in some way that the data do not state, so one law for them all misses by "
            f"{miss(findings.rmse, study)} (RMS), most in {runs_named(findings.missed)}."
        )
    elif missed:
        yield (
            f"The law misses the data by {miss(findings.rmse, study)} (RMS), where a curve for each run "
            f"misses by {miss(findings.own_rmse, study)}. It misses {runs_named(findings.missed)} most, "
            f"by up to {miss(missed[0].law_rmse, study)}."
        )


def need_of(findings: LawFindings) -> tuple[Estimate, Unit] | None:
    for public, name in findings.own_names.items():
        if name == "supply" and (unit := NEED_UNITS.get(public.partition("_need_")[2])):
            return findings.parameters[public], unit
    return None


def _reagent(findings: LawFindings, law: Law, runs: Sequence[RunFit], display: Display) -> Iterator[str]:
    if "supply" not in law.values:
        return
    spent = [run.run.name for run in runs if run.supply and run.conversion.max() > _RAN_OUT * run.supply]
    key = law.balanced_reagent
    reagent = "reagent" if key in (None, "concentration") else key
    where = (
        "" if len(runs) == 1 else " in every run" if len(spent) == len(runs) else f" in {runs_named(spent)}"
    )
    text = (
        f"The {reagent} ran out, or nearly{where and ','}{where}"
        if spent
        else f"The {reagent} is used up in part"
    )
    if need := need_of(findings):
        yield f"{text}: the need for full conversion, per mass of solid, is {format_estimate(*need)}."
    elif spent:
        yield f"{text}."


def _stirring(found: FittedLaw, limits: Mapping[str, float], display: Display) -> Iterator[str]:
    for key, speed in limits.items():
        scale, slowest = display.conditions[condition_name(key)], found.law.measured_range[key][0]
        if speed > slowest:
            yield f"From {scale.text(speed)} up, {scale.name} has no effect; below, a film slows the runs."
        else:
            yield f"From {scale.text(speed)} up, the lowest measured, {scale.name} has no effect."


def with_energy_noted(found: LawFindings, note: str) -> LawFindings:
    def noted(named: Mapping[str, Estimate], energy: str) -> dict[str, Estimate]:
        return {
            n: replace(each, note=each.note or note) if n == energy else each for n, each in named.items()
        }

    parameters = noted(found.parameters, SLOPES["temperature_K"])
    return replace(found, slopes=noted(found.slopes, "temperature"), parameters=parameters)
