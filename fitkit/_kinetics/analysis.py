"""The kinetics job: τ, the controlling step, and what to measure next."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from fitkit._core.study import Study
from fitkit._kinetics.checks import fittable
from fitkit._kinetics.estimates.coefficients import require_properties
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import KineticsOutcome
from fitkit._kinetics.series import STAGES_PER_RUN, analyse_series
from fitkit._kinetics.tau_table import analyse_table
from fitkit._reading.kinetics import require_fittable


def analyse_kinetics(
    study: Study,
    options: FitOptions,
    echo: Mapping[str, Any],
    progress: Callable[[int, int], None] | None = None,
) -> KineticsOutcome:
    """`echo` holds the reading options, to be recorded beside the fit's own."""
    require_fittable(study)
    require_properties(study, options)
    if study.kind != "tau":
        study = fittable(study)
    total, done = STAGES_PER_RUN * sum(len(series.runs) for series in study.series), count(1)

    def advance() -> None:
        if progress:
            progress(next(done), total)

    fits, warned = [], defaultdict(list)
    for series in study.series:
        if study.kind == "tau":
            fit, remarks = analyse_table(series, study, options)
        else:
            fit, remarks = analyse_series(series, study, options, advance)
        fits.append(fit)
        for remark in remarks:
            warned[remark].append(series.name)
    warnings = [
        *study.provenance.warnings,
        *(f"{', '.join(names)}: " + remark if len(fits) > 1 else remark for remark, names in warned.items()),
    ]
    assumed = dict.fromkeys(note for fit in fits for note in fit.assumptions)
    study = replace(
        study, provenance=replace(study.provenance, assumptions=(*study.provenance.assumptions, *assumed))
    )
    recorded = options.to_dict() | dict(echo)
    return KineticsOutcome(
        study, tuple(fits), options.geometry, options.product, options.errors, recorded, tuple(warnings)
    )
