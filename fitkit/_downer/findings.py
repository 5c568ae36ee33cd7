"""A downer fit's assumptions and open questions, as sentences."""

from collections.abc import Iterator

import numpy as np

from fitkit._core.study import DownerTable
from fitkit._downer import checks
from fitkit._downer.conditions import AIR, QUANTITIES, Readings
from fitkit._downer.options import DownerOptions
from fitkit._downer.outcome import DownerOutcome
from fitkit._downer.parameters import LOW_CONVERSION
from fitkit._downer.regression.model import PLUG_FLOW_TANKS
from fitkit._messages import Message, Option
from fitkit.fitting._estimate import FIXED, UNDETERMINED


def assumptions(table: DownerTable, readings: Readings, options: DownerOptions) -> tuple[str, ...]:
    found = []
    if inlet := int(np.sum(table.length == 0)):
        found.append(
            f"Readings at the inlet ({inlet}) are not fitted: the model gives X = 0 there by definition."
        )
    if gas := [name for name in AIR if readings.sources[name] != "given"]:
        values = " and ".join(
            f"{QUANTITIES[name].words} {AIR[name]:.4g} {QUANTITIES[name].si}" for name in gas
        )
        found.append(f"The gas is taken as air at 20 °C and 1 atm: {values}.")
    if options.tanks_over == "column" and options.height is None:
        found.append(
            Message(
                f"The column ends at the last port, {table.length.max():g} m; ",
                Option("height"),
                " changes that.",
            )
        )
    if readings.sigma is not None and not np.all(readings.sigma > 0):
        found.append("A standard deviation that is zero or blank is replaced by the median of the others.")
    return tuple(found)


def open_questions(outcome: DownerOutcome) -> list[str]:
    fit = outcome.fit
    if not outcome.shown.converged:
        return ["The fit did not converge, so its numbers mean nothing. Try fixing n or m."]
    if fit.spare_points <= 0:
        return [
            f"The readings ({fit.fitted.size}) are too few to test {fit.problem.free.sum()} fitted "
            "parameters, so none has an interval. Add ports or runs, or fix n and m."
        ]
    outliers = outcome.outliers
    stray = (
        [f"Possible outlier, kept in the fit: {outcome.readings.places(outliers)}."] if outliers.any() else []
    )
    return [
        *checks.entrance_misfit(fit),
        *_about_mass_transfer(outcome),
        *_about_tanks(outcome),
        *checks.scatter_between_runs(fit),
        *checks.understated_deviations(outcome.readings, fit),
        *stray,
    ]


def _about_mass_transfer(outcome: DownerOutcome) -> Iterator[str]:
    c1, m, intercept = (outcome.parameters[name] for name in ("c1", "m", "intercept_s"))
    central = outcome.central
    fitted_intercept = outcome.intercept_source == "fitted"
    if outcome.one_ratio:
        yield (
            f"m is not identifiable: every run has the same velocity ratio u₀ρ_p/W, {central.ratio:.4g}. "
            "c₁ is shown for m = 1, which is arbitrary. Run at other ratios, or fix m."
        )
    elif UNDETERMINED in (c1.note, m.note):
        names = "c₁ and m are" if m.note == c1.note else "c₁ is" if c1.note == UNDETERMINED else "m is"
        if fitted_intercept:
            remedy = "Give k_r, or run at more and wider velocity ratios."
        elif central.share.value < 0.2:
            remedy = (
                "The reaction is nearly all of the resistance; use a more active catalyst or a higher flux."
            )
        else:
            remedy = "Run at more and wider velocity ratios, or fix m."
        yield f"{names} not identifiable from these data. {remedy}"
    elif m.note != FIXED and m.high is not None and m.high < 0:
        yield "m is negative, unlike every published value. Check the holdups and the solids fluxes."
    if fitted_intercept and not intercept.low:
        yield "The fitted intercept cannot be told from zero, so the data set no upper limit on k_r."
    if fitted_intercept and "rate_constant" in outcome.readings.conditions and intercept.high is not None:
        given = 1 / outcome.readings.activity
        if not (intercept.low or 0.0) * 0.999 <= given <= intercept.high * 1.001:
            yield f"The given k_r means an intercept of {given:.3g} s, which is outside the fitted interval."


def _about_tanks(outcome: DownerOutcome) -> Iterator[str]:
    used, found = outcome.parameters["n"], outcome.data_tanks
    low, high = found.low or 1.0, found.high or PLUG_FLOW_TANKS
    allowed = f"from {low:.3g} to {'plug flow' if found.high is None else f'{high:.3g}'}"
    highest = outcome.shown.fitted.max()
    if used.note == FIXED:
        if not low * 0.999 <= used.value <= high * 1.001:
            yield f"The data favour n {allowed}, not the fixed value; c₁ and m depend on that choice."
    elif found.note == UNDETERMINED and highest < LOW_CONVERSION:
        yield (
            f"n is not identifiable: X reaches only {highest:.2g}, where a stirred tank and plug flow give "
            "nearly the same curve. Run to a higher conversion to find it."
        )
    elif found.note == UNDETERMINED:
        yield f"n is not identifiable: any value {allowed} fits. The other intervals allow for that."
