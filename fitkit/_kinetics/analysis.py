"""The kinetics job: τ, the controlling step, and what to measure next."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from fitkit._core.study import Series, Study
from fitkit._kinetics.checks import fittable
from fitkit._kinetics.equilibrium import with_driving_force
from fitkit._kinetics.estimates.capacity import cyclings
from fitkit._kinetics.estimates.coefficients import require_properties
from fitkit._kinetics.layer.analysis import analyse_layers, as_raw_signal, suits_a_layer
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import KineticsOutcome, SeriesFit
from fitkit._kinetics.programme.analysis import analyse_programmes, with_references
from fitkit._kinetics.series import STAGES_PER_RUN, analyse_series
from fitkit._kinetics.stages.analysis import asked_stages, for_one_stage, unasked_stages
from fitkit._kinetics.tau_table import analyse_table
from fitkit._messages import Message, Option
from fitkit.errors import InputError

_EXACT = (
    "The readings follow the model exactly, so the intervals have no width. No measurement does that:"
    " check that the column was not calculated, and that it is the right one."
)


def analyse_kinetics(
    study: Study,
    options: FitOptions,
    echo: Mapping[str, Any],
    progress: Callable[[int, int], None] | None = None,
) -> KineticsOutcome:
    """`echo` holds the reading options, to be recorded beside the fit's own."""
    if study.layer and not suits_a_layer(options):
        study = as_raw_signal(study)
    require_properties(study, options)
    study = with_driving_force(study, options)
    if study.kind != "tau":
        study = fittable(study)
    if options.given_energy and all(run.isothermal for series in study.series for run in series.runs):
        raise InputError(
            "an activation energy is given, but every run is fitted at a constant temperature, which needs"
            " none",
            Message("Drop ", Option("activation_energy"), "; a design case takes one under [kinetics]."),
        )
    total, done = STAGES_PER_RUN * sum(len(series.runs) for series in study.series), count(1)

    def advance() -> None:
        if progress:
            progress(next(done), total)

    fits, warned = [], defaultdict(list)
    for series in study.series:
        fit, remarks = _analysed(series, study, options, advance)
        fits.append(replace(fit, cycles=tuple(cyclings(fit.runs))))
        for remark in [*remarks, *[_EXACT] * _is_exact(fit)]:
            warned[remark].append(series.name)
    warnings = [
        *study.provenance.warnings,
        *(f"{', '.join(names)}: " + remark if len(fits) > 1 else remark for remark, names in warned.items()),
    ]
    assumed = dict.fromkeys(note for fit in fits for note in fit.assumptions)
    study = replace(
        study, provenance=replace(study.provenance, assumptions=(*study.provenance.assumptions, *assumed))
    )
    study = with_references(study, fits)
    recorded = options.to_dict() | dict(echo)
    return KineticsOutcome(
        study, tuple(fits), options.geometry, options.product, options.errors, recorded, tuple(warnings)
    )


def _is_exact(fit: SeriesFit) -> bool:
    return all(run.time.size > 3 and run.rss < 1e-16 * run.time.size for run in fit.runs)


def _analysed(
    series: Series, study: Study, options: FitOptions, advance: Callable[[], None]
) -> tuple[SeriesFit, list[str]]:
    if options.stage_ends and (staged := asked_stages(series, study, options)):
        return staged
    options = for_one_stage(options) if options.stage_ends else options
    if study.kind == "tau":
        return analyse_table(series, study, options)
    if study.layer:
        return analyse_layers(series, study, study.layer, options)
    if not all(run.isothermal for run in series.runs):
        return analyse_programmes(series, study, options, advance)
    fit, remarks = analyse_series(series, study, options, advance)
    if options.stage_ends is None:
        return unasked_stages(fit, series, study, options) or (fit, remarks)
    return fit, [
        *["The curves show no second stage, so they are fitted as one."] * bool(options.stage_ends),
        *remarks,
    ]
