"""One series of temperature programmes, from readings to verdict.

The energy comes first, with no rate law assumed. It gives each run a clock, on which the engine for
isothermal runs weighs and fits the models.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.phrases import listed
from fitkit._core.study import Series, Study
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import NextRun, SeriesFit, Verdict
from fitkit._kinetics.programme import cautions
from fitkit._kinetics.programme.customary import customary_lines
from fitkit._kinetics.programme.evidence import Programmes
from fitkit._kinetics.programme.findings import Predictor, ProgrammeFit
from fitkit._kinetics.programme.heating import (
    Heating,
    at_reference,
    clock_of,
    for_the_engine,
    with_clock_error,
)
from fitkit._kinetics.programme.isoconversional import BULK, CONVERSIONS
from fitkit._kinetics.programme.track import Track
from fitkit._kinetics.series import analyse_series
from fitkit._kinetics.verdict.decision import Doubt
from fitkit._kinetics.words import STEP_NAMES, runs_named, with_interval
from fitkit._messages import Message, Option
from fitkit.errors import InputError
from fitkit.fitting._estimate import Estimate, student

SEVERAL_STEPS = "one step does not describe these data"
_ENERGY = "activation_energy_J_mol"
_VAGUE = (
    0.3  # the half-width of E's interval, over E, from which shape and energy can stand in for each other
)
_MOSTLY_HEAT_UP = 0.5


def analyse_programmes(
    series: Series, study: Study, options: FitOptions, advance: Callable[[], None]
) -> tuple[SeriesFit, list[str]]:
    if unknown := [run.name for run in series.runs if run.isothermal and not run.temperature]:
        raise InputError(
            f"no temperature was found for {runs_named(unknown)}, which the other runs' programmes call for",
            Message("Add it, or ", Option("exclude", unknown, verb="pass"), "."),
        )
    if _ENERGY in options.law_fixed:
        options = replace(options, activation_energy=f"{options.law_fixed[_ENERGY]} J/mol")
    runs = Programmes(tuple(map(Track.of, series.runs)), study, options)
    found = _findings(runs)
    clocks = tuple(clock_of(track, found.clock_energy) for track in runs.tracks)
    seen = np.concatenate([track.reacting_range for track in runs.compared.tracks])
    heating = Heating(
        clocks,
        ("x_max",) * bool(runs.freedom.ceiling),
        () if found.several_steps else tuple(_doubts(runs)),
        found.energy,
        {"temperature_K": (float(seen.min()), float(seen.max()))} if found.energy else {},
        SEVERAL_STEPS if found.several_steps else None,
    )
    if found.several_steps:
        options = replace(
            options,
            model=options.chosen or runs.empirical_model.name,
            departures=options.imposed_departures or (),
        )
    on_clocks = replace(series, runs=tuple(map(for_the_engine, runs.tracks, clocks)))
    fit, warnings = analyse_series(on_clocks, study, options, advance, heating)
    found = replace(found, predictor=_predictor(runs, found, fit.verdict))
    by_conversion = zip(CONVERSIONS.tolist(), runs.by_conversion, strict=True)
    fit = replace(
        fit,
        programme=found,
        runs=tuple(
            replace(each, tau=with_clock_error(each.tau, track, found.clock_energy, runs.clock_error))
            for each, track in zip(fit.runs, runs.tracks, strict=True)
        ),
        verdict=_verdict(fit.verdict, runs, found),
        energy_by_conversion=tuple((level, each.estimate) for level, each in by_conversion if each),
        next_runs=tuple(_next_runs(runs)),
        rate_equation=None if found.several_steps else fit.rate_equation,
    )
    return fit, [*_warnings(runs), *([] if found.several_steps else warnings)]


def with_references(study: Study, fits: Sequence[SeriesFit]) -> Study:
    """With each heated run at the temperature that its τ is given for."""
    series = (
        replace(each, runs=tuple(map(at_reference, fit.programme.tracks))) if fit.programme else each
        for each, fit in zip(study.series, fits, strict=True)
    )
    return replace(study, series=tuple(series))


def _findings(runs: Programmes) -> ProgrammeFit:
    energy = runs.energy.estimate if runs.energy else None
    if runs.source == "given":
        energy = Estimate.fixed(runs.clock_energy)
    found = ProgrammeFit(
        tracks=runs.tracks,
        source=runs.source,
        energy=energy,
        clock_energy=runs.clock_energy,
        energy_varies=runs.energy_varies,
        lines=customary_lines(runs.compared),
        laws=() if runs.source == "heat-up" else tuple(runs.laws),
        splits=tuple(runs.splits),
        fractions=runs.fractions,
        slice_times=runs.slice_times,
        slices_error=runs.slices_error,
    )
    if energy and found.energy_varies and runs.source != "given":
        return replace(found, energy=replace(energy, note="a mean: it varies with conversion"))
    return found


def _predictor(runs: Programmes, found: ProgrammeFit, verdict: Verdict) -> Predictor:
    if found.slice_times is None or found.source == "given":
        return "one step"
    if found.fractions and (found.fractions.withheld or 1.0) < (found.slices_error or 0.0):
        return "fractions"
    is_rough = found.several_steps or verdict.misfit or runs.is_misshapen or runs.only_an_order_fits
    return "slices" if is_rough else "one step"


def _doubts(runs: Programmes) -> Iterator[Doubt]:
    steps = dict.fromkeys(law.model.step for law in runs.fitting_shapes)
    if runs.only_an_order_fits:
        yield Doubt(
            f"An order of {runs.shapes[0].values[0, 2]:.1f} follows the curves as well, and is no particle"
            " model.",
            2.0,
        )
    if runs.source == "heat-up":
        early = max(map(_before_the_hold, runs.tracks))
        if early > 0.1:
            yield Doubt(
                f"Up to {early:.0%} of the conversion came during the heat-up, where the shape of the curve"
                " rests on an activation energy that one temperature does not give.",
                2.0,
                undetermined=early > _MOSTLY_HEAT_UP,
            )
    elif len(steps) > 1 and runs.energy:
        needs = (
            f"{STEP_NAMES[law.model.step]} at {law.energies[0] / 1e3:.0f}" for law in runs.fitting_shapes
        )
        yield Doubt(
            f"The curves are followed alike by {listed(needs)} kJ/mol, all within the energy's interval.",
            4.0,
            undetermined=True,
        )
    elif (
        runs.energy
        and student(runs.energy.dof) * runs.energy.stderr > _VAGUE * runs.energy.value
        and not all(track.holds for track in runs.tracks)
    ):
        yield Doubt(
            "On a ramp another energy looks like another model, and these runs leave the energy wide open.",
            2.0,
            undetermined=True,
        )


def _before_the_hold(track: Track) -> float:
    held = track.time[np.abs(track.temperature - track.reference) <= 3.0]
    return float(track.conversion_at(held[:1])[0]) / max(track.top, 1e-9) if held.size else 1.0


def _verdict(verdict: Verdict, runs: Programmes, found: ProgrammeFit) -> Verdict:
    reasons = list(_reasons(runs, found))
    energy = f"{found.clock_energy / 1e3:g} kJ/mol"
    given = f"The step and τ hold only if the activation energy is {energy}, as it was given."
    proviso = (given,) if found.source == "given" else ()
    if not found.several_steps:
        return replace(verdict, reasons=(*proviso, *verdict.reasons, *reasons))
    probabilities = {"other": 1.0} | {step: 0.0 for step in verdict.probabilities if step != "other"}
    regime = replace(verdict.regime, strength="undetermined")
    return Verdict(
        "other",
        "undetermined",
        ("other",),
        (*reasons, *proviso),
        probabilities,
        (),
        True,
        regime,
        STEP_NAMES["other"],
    )


def _reasons(runs: Programmes, found: ProgrammeFit) -> Iterator[str]:
    energies = {
        level: each.value / 1e3
        for level, each, inside in zip(CONVERSIONS, runs.by_conversion, BULK, strict=True)
        if each and inside
    }
    if found.energy_varies:
        first, second = sorted(extreme(energies, key=energies.__getitem__) for extreme in (min, max))
        yield (
            f"With no model assumed, the activation energy varies from {energies[first]:.0f} kJ/mol at X ="
            f" {first:.2f} to {energies[second]:.0f} at X = {second:.2f}, which is too much for one step."
        )
    elif len(energies) > 4:
        yield (
            f"With no model assumed, the activation energy stays between {min(energies.values()):.0f} and"
            f" {max(energies.values()):.0f} kJ/mol from X = {min(energies):.2f} to {max(energies):.2f}."
        )
    if kept := found.fractions:
        yield (
            f"{('Two', 'Three')[kept.law.weights.size - 2]} parallel fractions predict a withheld programme"
            f" to {kept.withheld:.3f} in X, and the best single step to {runs.best_predictor.withheld:.3f}."
            " Steps that follow one another would fit as well, and a fitted fraction need not be a real"
            " reaction."
        )
    elif found.splits:
        yield "Parallel fractions were tried, and do not predict a withheld programme better than one step."
    elif found.energy_varies or (found.source == "between runs" and runs.is_misshapen):
        yield "Parallel fractions were not tried: it takes three programmes to test them on a withheld one."
    if found.source == "steps" and found.energy:
        yield (
            "The jumps in rate from one hold to the next give"
            f" {with_interval(found.energy.scaled(1e-3), 0, ' kJ/mol')}."
        )
    elif found.source == "heat-up":
        yield (
            "τ is that at the hold's temperature. The heat-up is counted with an energy fitted to its own"
            " shape, which is too unsure to report."
        )


def _warnings(runs: Programmes) -> Iterator[str]:
    yield from cautions.copy_warnings(runs.copies)
    if between := runs.between_runs:
        yield from cautions.design_warnings(runs.compared, runs.slices, between)
        given, allowed = runs.options.given_energy, between.estimate
        if given and not (allowed.low or 0) * 0.98 <= given <= (allowed.high or np.inf) * 1.02:
            yield (
                "The activation energy that was given disagrees with the runs' own,"
                f" {with_interval(allowed.scaled(1e-3), 0, ' kJ/mol')}."
            )


def _next_runs(runs: Programmes) -> Iterator[NextRun]:
    tracks = runs.compared.tracks
    rates = [60 * track.heating_rate for track in tracks if track.heating_rate]
    coolest = min(track.reference for track in tracks)
    if rates and (max(rates) < 9.5 * min(rates) or len(set(runs.compared.programmes)) < 4):
        wanted = min(max(rates) / 10, min(rates) / 2)
        yield NextRun(
            f"Add a ramp at {wanted:.2g} K/min: a wider span of rates narrows the activation energy most.", ()
        )
    elif rates and not any(track.holds for track in tracks):
        kelvin = coolest - 20
        yield NextRun(
            f"Hold a sample at {cautions.degrees(kelvin, runs.study)}, to test the prediction outside the"
            " ramps.",
            (),
            temperature=kelvin,
        )
    elif runs.source != "between runs":
        kelvins = listed(cautions.degrees(coolest - step, runs.study) for step in (15, 30))
        yield NextRun(
            f"Repeat the run with holds at {kelvins}, to measure the activation energy between runs.",
            (),
            temperature=coolest - 15,
        )
