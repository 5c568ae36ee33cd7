"""Each run's distance from equilibrium, and the signs that it matters where it was not given."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Run, Study
from fitkit._kinetics.conditions import Conditions, coordinate
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import RunFit, Trend
from fitkit._kinetics.verdict.decision import Doubt
from fitkit._kinetics.words import runs_named
from fitkit._messages import Message, Option
from fitkit._render.display import Display
from fitkit.errors import InputError
from fitkit.fitting import _priors as priors
from fitkit.fitting._equilibrium import DRIVING_FORCE, VantHoff
from fitkit.fitting._estimate import EXTRAPOLATED
from fitkit.fitting._law import Law

CURVED = "a mean: the Arrhenius plot curves"


def with_driving_force(study: Study, options: FitOptions) -> Study:
    """With 1 − Q/K as a condition of every run, from the equilibrium temperature or from the saturation."""
    runs, given = [run for series in study.series for run in series.runs], options.equilibrium
    saturations, notes = [run.saturation for run in runs], study.provenance
    if given:
        _require_a_rate(runs, given, study)
        note = "Each rate is multiplied by the driving force 1 − Q/K at its temperature, in a fixed gas."
    elif not any(each is not None for each in saturations):
        return study
    elif any(each is None or each >= 1 for each in saturations) or not all(run.isothermal for run in runs):
        warning = "The saturation was not used: it must be below 100% in every run, at a steady temperature."
        return replace(study, provenance=replace(notes, warnings=(*notes.warnings, warning)))
    else:
        note = "The saturation is taken as Q/K, so each rate is multiplied by the driving force 1 − Q/K."

    def driven(run: Run) -> Run:
        force = given.driving_force(run.temperature) if given else 1 - (run.saturation or 0.0)
        return replace(run, saturation=None, further={**run.further, DRIVING_FORCE: float(force)})

    return replace(
        study,
        series=tuple(replace(each, runs=tuple(map(driven, each.runs))) for each in study.series),
        provenance=replace(notes, assumptions=(*notes.assumptions, note)),
    )


def _require_a_rate(runs: Sequence[Run], given: VantHoff, study: Study) -> None:
    option = Option("equilibrium_temperature")
    if any(run.saturation is not None for run in runs):
        raise InputError("Q/K is given twice", Message("Keep either the saturation or ", option, "."))
    if not all(run.isothermal for run in runs):
        raise InputError(
            "the approach to equilibrium is allowed for only at a steady temperature",
            Message("Choose a hold with ", Option("window"), ", or drop ", option, "."),
        )
    if unknown := [run.name for run in runs if not run.temperature]:
        raise InputError(
            f"no temperature was found for {runs_named(unknown)}, which the driving force depends on",
            Message("Add it, or ", Option("temperature", "800 C", verb="pass"), "."),
        )
    if stopped := [run.name for run in runs if not given.driving_force(run.temperature) > 0]:
        limit = Display(study).conditions["temperature"].text(given.temperature)
        raise InputError(
            f"{runs_named(stopped)} cannot react: that needs a temperature "
            f"{'above' if given.enthalpy > 0 else 'below'} {limit}",
            Message("Check it, and that ", Option("reaction_enthalpy"), " is positive if heat is taken up."),
        )


def _bend(across: Array, misses: Array, degree: int) -> tuple[Array, bool]:
    """A polynomial through the runs' misses in ln τ, and whether its highest term is more than scatter."""
    design = np.vander(across, degree + 1)
    coefficients = np.linalg.lstsq(design, misses)[0]
    usual, weight, least = priors.BEND
    squares = np.sum((misses - design @ coefficients) ** 2)
    variance = (squares + weight * usual**2) / (misses.size - degree - 1 + weight)
    return coefficients, coefficients[0] ** 2 > least**2 * variance * np.linalg.inv(design.T @ design)[0, 0]


def curved_arrhenius(trends: Mapping[str, Trend], fits: Sequence[RunFit], law: Law) -> Iterator[Doubt]:
    """Where the runs bend away from the law's own line."""
    if (trend := trends.get("temperature")) is None:
        return
    known = np.array([fits[run].tau.note in (None, EXTRAPOLATED) for run in trend.runs])
    temperatures, times = trend.values[known], trend.times[known]
    if np.unique(temperatures.round()).size < 3:
        return
    inverse_rt = coordinate("temperature", temperatures)
    half = np.ptp(inverse_rt) / 2
    (bend, tilt, _), is_seen = _bend(
        (inverse_rt - inverse_rt.min()) / half - 1, np.log(times / trend.line(temperatures)[0]), 2
    )
    if not is_seen or abs(bend) < max(priors.LEAST_BEND, 0.1 * abs(trend.slope.value) * half):
        return
    cold, hot = (trend.slope.value + (tilt + side * bend) / half for side in (1, -1))
    slopes = (
        f"its slope is {cold / 1e3:z.0f} kJ/mol over the colder half and {hot / 1e3:z.0f} over the hotter"
    )
    cause = "two reactions side by side, or a change in the solid"
    if bend > 0:
        cause = "transport taking over from chemistry, or a solid that sinters"
        if DRIVING_FORCE not in law.reference:
            cause = f"nearness to equilibrium (give its temperature and the reaction enthalpy), {cause}"
    yield Doubt(f"The Arrhenius plot curves: {slopes.replace('-', '−')}. The cause may be {cause}.")


def saturation_warnings(fits: Sequence[RunFit], conditions: Conditions, law: Law) -> Iterator[str]:
    """Humidity may drive the reaction, as in sorption, and is then no Q/K."""
    if law.equilibrium or np.ptp(conditions.log_force) < priors.LEAST_BEND:
        return
    by_law = np.ravel(law.tau(law.offsets(conditions.columns_by_key)))
    (excess, _), is_seen = _bend(conditions.log_force, np.log([fit.tau.value for fit in fits] / by_law), 1)
    if is_seen and excess > 0.5:
        yield Message(
            "The runs do not slow down with the saturation as 1 − Q/K would have them. If it is not Q/K, "
            "leave that column out with ",
            Option("columns", {"ignore": "HEADER"}),
            ".",
        )
