"""One series of layers, from readings to verdict and law."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.study import Layer, Series, Study
from fitkit._kinetics.checks import readings
from fitkit._kinetics.conditions import by_key, condition_key, condition_name, conditions_of
from fitkit._kinetics.law.findings import LAW_MISSES, AtRun
from fitkit._kinetics.law.parameters import public_name
from fitkit._kinetics.law.slopes import A_MEAN, derived, is_credible, rate_equation
from fitkit._kinetics.law.study import blank_law
from fitkit._kinetics.layer.choice import Choice, choose_form, layer_verdict, share_missed, with_loss
from fitkit._kinetics.layer.forms import (
    AFTER_A_JUMP,
    BOTH,
    EXPONENTS,
    LINEAR,
    PARABOLIC,
    POWER,
    Growth,
    GrowthFit,
    fit_form,
    powers_of,
)
from fitkit._kinetics.layer.law import Constants
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import LawFindings, LayerFit, Rival, RunFit, SeriesFit
from fitkit._kinetics.verdict.decision import Doubt
from fitkit._kinetics.words import runs_named
from fitkit._render.display import Display
from fitkit.errors import InputError
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import FIXED, INCREDIBLE, Estimate
from fitkit.fitting._law import Law, slope_name
from fitkit.fitting._response import Setting
from fitkit.models import particle_model

# The plate's model that has each form's curve.
_MODELS = {PARABOLIC: "ash", LINEAR: "reaction", BOTH: "mixed", POWER: "power", AFTER_A_JUMP: "ash"}
_LOSES_SCALE, _NOT_PARABOLIC = "it loses scale", "a mean: the growth is not parabolic"
_SLOPES = ("_J_mol", "_order", "_exponent")


def suits_a_layer(options: FitOptions) -> bool:
    """False where the user asks for something that only a solid with an end has."""
    model = options.chosen
    holds = all(str(name) == "exponent" or str(name).endswith(_SLOPES) for name in options.fix or {})
    usual = not (options.properties or options.imposed_departures or options.own_models or options.stage_ends)
    return (
        holds
        and usual
        and "x_max" not in (options.required_terms or ())
        and (model is None or model.name in _MODELS.values())
    )


def as_raw_signal(study: Study) -> Study:
    def raw(series: Series) -> Series:
        return replace(series, runs=tuple(replace(run, scale_known=False) for run in series.runs))

    note = "The options ask for a solid with an end, so the layer is fitted as a raw signal with a plateau."
    provenance = replace(study.provenance, warnings=(*study.provenance.warnings, note))
    return replace(study, layer=None, series=tuple(map(raw, study.series)), provenance=provenance)


def analyse_layers(
    series: Series, study: Study, layer: Layer, options: FitOptions
) -> tuple[SeriesFit, list[str]]:
    runs = [Growth.of(run) for run in series.runs]
    lost = {run: fit for run in runs if (fit := with_loss(run))}
    # Runs that keep their scale give the law, if they alone show every effect that all the runs do.
    intact, every = [run for run in runs if run not in lost], conditions_of(series.runs)
    enough = intact and set(conditions_of([run.run for run in intact]).measured) >= set(every.measured)
    counted = intact if enough else runs
    choice = choose_form(intact or runs, _held_exponent(options))
    form = _form(choice, options) if enough else PARABOLIC
    fits = {run: lost.get(run) or fit_form(run, form, choice.exponent.value) for run in runs}
    conditions = conditions_of([run.run for run in counted])
    blank = blank_law(particle_model(_MODELS[form], "plate"), conditions, options, Setting())
    held = _held_slopes(blank, options)
    constants = Constants([fits[run] for run in counted], form, conditions, held, choice.exponent)
    law = constants.law(replace(blank, geometry="plate", product="firm"))
    described = [_described(fits[run], run in lost, law, layer) for run in runs]
    missed = [
        fit.run.name
        for fit, run in zip(described, runs, strict=True)
        if run not in lost and _is_missed(fit, run)
    ]
    law = replace(
        law, note=LAW_MISSES if missed else law.note if enough else "it leaves out the loss of scale"
    )
    slopes = {name: _slope(constants, law, name) for name in (*constants.free, *held)}
    misfit = min(map(share_missed, choice.fits.values())) > priors.LAYER_MISFIT
    verdict = layer_verdict(choice, slopes.get("temperature"), list(_doubts(fits, lost, misfit)), misfit)
    equations = tuple(constants.equations(law, Display(study)))
    parameters = _parameters(constants, law, layer)
    return SeriesFit(
        name=series.name,
        model=law.model,
        terms=("x0",) * (form == AFTER_A_JUMP),
        runs=tuple(described),
        ranking=tuple(_ranking(choice)),
        verdict=verdict,
        law=LawFindings(
            equations=equations,
            parameters=parameters,
            own_names={},
            correlations=_correlations(constants, parameters),
            slopes=slopes,
            limits={},
            rmse=math.sqrt(np.mean([(fit.law_rmse or 0.0) ** 2 for fit in described])),
            withheld_rmse=None,
            own_rmse=math.sqrt(np.mean([fit.rss / fit.time.size for fit in described])),
            missed=tuple(missed),
            remarks=tuple(_remarks(missed, bool(slopes))),
        ),
        trends={},
        resistances=None,
        energy_by_conversion=(),
        linearised=(),
        next_runs=(),
        scale_up=(replace(law, weight=verdict.probabilities.get(law.step, 0.0)),),
        own_terms=True,
        rate_equation=rate_equation(law, slopes, equations),
        layer=LayerFit(
            form,
            choice.exponent if form == POWER else choice.shown_exponent,
            {form: (weight, share_missed(choice.fits[form])) for form, weight in choice.weights.items()},
            {name: {each: constants.trend(name, each) for each in slopes} for name in constants.names},
            tuple(run.run.name for run in counted),
            tuple(run.run.name for run in lost),
        ),
    ), list(conditions.warnings)


def _held_exponent(options: FitOptions) -> float | None:
    exponent = options.law_fixed.get("exponent")
    if exponent is not None and not EXPONENTS[0] <= exponent <= EXPONENTS[1]:
        raise InputError(f"fix exponent = {exponent:g} is out of range", "Give a value from 0.2 to 10.")
    return exponent


def _form(choice: Choice, options: FitOptions) -> str:
    if exponent := options.law_fixed.get("exponent"):
        return {2.0: PARABOLIC, 1.0: LINEAR}.get(exponent, POWER)
    if options.chosen:
        return next(form for form, model in _MODELS.items() if model == options.chosen.name)
    return PARABOLIC if choice.form == AFTER_A_JUMP and options.required_terms == () else choice.form


def _held_slopes(blank: Law, options: FitOptions) -> dict[str, float]:
    keys = tuple(blank.reference)
    names = {public_name(slope_name(key), keys): condition_name(key) for key in keys}
    for public in options.law_fixed.keys() - {*names, "exponent"}:
        remedy = f"Use {', '.join(['exponent', *names])}."
        raise InputError(f"cannot fix '{public}': this layer's law has no such parameter", remedy)
    return {names[public]: value for public, value in options.law_fixed.items() if public in names}


def _in_si(log_tau: Estimate, power: float, layer: Layer) -> Estimate:
    """The rate constant that grows the study's largest layer in that time."""
    return log_tau.exponentiated().reciprocal().scaled(layer.largest**power)


def _described(fit: GrowthFit, is_lost: bool, law: Law, layer: Layer) -> RunFit:
    run, powers = fit.growth.run, powers_of(fit.values.get("exponent"))
    found = {
        n: _in_si(fit.estimate(n), power, layer) for n, power in powers.items() if power and n in fit.values
    }
    if "k_p" not in found:
        apparent = _in_si(fit_form(fit.growth, PARABOLIC).estimate("k_p"), 2.0, layer)
        found = {"k_p": replace(apparent, note=apparent.note or _NOT_PARABOLIC), **found}
    if is_lost:
        found["k_p"] = replace(found["k_p"], note=found["k_p"].note or _LOSES_SCALE)
        if fit.share_missed > priors.LAYER_CLOSELY:
            found["k_p"] = Estimate(found["k_p"].value, note=f"only rough, since {_LOSES_SCALE} unevenly")
    time, measured = readings(run)
    misses, none = measured - fit.curve(time), np.zeros(time.size, dtype=bool)
    given = by_key(run.conditions)
    at_run = AtRun(law, law.offsets(given), None, 1.0, None)
    tau, t50 = (
        replace(fit.time_to(level), note=f"the time to grow {share}the largest layer measured")
        for level, share in ((1.0, ""), (0.5, "half "))
    )
    return RunFit(
        run=run,
        time=time,
        conversion=measured,
        tau=tau,
        t50=t50,
        parameters={"x0": fit.estimate("x0")} if "x0" in fit.values else {},
        rss=float(misses @ misses),
        outliers=none,
        set_aside=none,
        residuals=misses,
        curve=fit.curve,
        band=fit.band,
        coefficients=found,
        smoothed=(time[-1] * np.linspace(0, 1, 12) ** 2, fit.curve(time[-1] * np.linspace(0, 1, 12) ** 2)),
        law_curve=at_run.curve,
        law_rmse=float(np.sqrt(np.mean((measured - at_run.curve(time)) ** 2))),
    )


def _is_missed(fit: RunFit, run: Growth) -> bool:
    times, least = priors.RUN_MISSED
    return (fit.law_rmse or 0.0) > max(times * math.sqrt(fit.rss / fit.time.size), 2 * least * run.top)


def _slope(constants: Constants, law: Law, condition: str) -> Estimate:
    """With two constants, that of the time to grow the largest layer at the reference conditions."""
    name, *others = constants.names
    key, slope = condition_key(condition), constants.slopes(name)[condition]
    if others and slope.note != FIXED:
        whole = derived(law, lambda each: np.asarray(each.values[slope_name(key)]))
        slope = replace(whole, note=A_MEAN)
    return slope if slope.note == FIXED or is_credible(key, slope.value) else replace(slope, note=INCREDIBLE)


def _parameters(constants: Constants, law: Law, layer: Layer) -> dict[str, Estimate]:
    found, powers = {}, powers_of(constants.exponent.value)
    for name, line in constants.lines.items():
        found[name] = _in_si(line.estimate(0), powers[name], layer)
        for condition, slope in constants.slopes(name).items():
            public = public_name(slope_name(condition_key(condition)), tuple(law.reference))
            found[f"{name}_{public}" if len(constants.names) > 1 else public] = slope
    if "x0" in law.values:
        found["initial_gain"] = Estimate(law.values["x0"] * layer.largest, note="the mean of the runs'")
    return found | ({"exponent": constants.exponent} if constants.form == POWER else {})


def _correlations(constants: Constants, parameters: Mapping[str, Estimate]) -> dict[str, dict[str, float]]:
    """Within each constant's own line. A constant falls as its τ rises."""
    found: dict[str, dict[str, float]] = {}
    names = iter(name for name, each in parameters.items() if each.note != FIXED)
    for line in constants.lines.values():
        own = [next(names) for _ in range(len(constants.free) + 1)]
        scales = np.where(np.arange(len(own)), 1, -1) / np.sqrt(np.diagonal(line.covariance)[: len(own)])
        matrix = line.covariance[: len(own), : len(own)] * np.outer(scales, scales)
        found |= {a: {b: float(matrix[i, j]) for j, b in enumerate(own) if j != i} for i, a in enumerate(own)}
    return found


def _ranking(choice: Choice) -> Iterator[Rival]:
    for name in dict.fromkeys(_MODELS[form] for form in choice.weights):
        forms = [form for form in choice.weights if _MODELS[form] == name]
        misses = np.concatenate([fit.misses * fit.growth.scatter for fit in choice.fits[forms[0]]])
        weight = sum(choice.weights[form] for form in forms)
        yield Rival(particle_model(name, "plate"), weight, float(np.sqrt(np.mean(misses**2))))


def _doubts(
    fits: Mapping[Growth, GrowthFit], lost: Mapping[Growth, GrowthFit], misfit: bool
) -> Iterator[Doubt]:
    if lost:
        which = runs_named(run.run.name for run in lost)
        yield Doubt(
            f"Scale is lost in {which}, by spalling or evaporation. There k_p allows for a smooth loss, "
            "and the change in mass understates the attack.",
            undetermined=len(lost) == len(fits),
        )
    if misfit:
        yield Doubt("No law follows the readings closely.", priors.CAUTION["one size"])


def _remarks(missed: Sequence[str], has_slopes: bool) -> Iterator[str]:
    if missed and has_slopes:
        yield f"The law misses {runs_named(missed)}: the runs' constants do not lie on one line."
    elif missed:
        yield "The runs differ in some way that the data do not state, so use each run's own constant."
