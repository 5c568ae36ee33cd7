"""A downer outcome as a document."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from fitkit._core.phrases import listed
from fitkit._core.units import Unit
from fitkit._downer.conditions import COMPUTABLE
from fitkit._downer.outcome import DownerOutcome
from fitkit._downer.parameters import LOW_CONVERSION, confidence_region
from fitkit._downer.report import figures, tables
from fitkit._downer.report.sheets import downer_charts, downer_sheets
from fitkit._render.display import counted
from fitkit._render.document import Block, Bullets, Document, Formula, KeyNumber, Paragraph, Plot, Section
from fitkit._render.layout import height_of, held_in_each
from fitkit._render.numbers import PERCENT, format_estimate, format_estimates, format_number, format_quantity
from fitkit._render.provenance import provenance_sections
from fitkit.fitting._estimate import FIXED, UNDETERMINED

_DOMINANT = 0.8  # of the resistance
_UNSETTLED = "The data do not say whether mass transfer or the reaction limits the rate."
_NOISES = {
    "even": "equal weights",
    "supplied": "weights from the supplied standard deviations",
    "conversion": "weights for a scatter that grows with X",
    "remainder": "weights for a scatter that grows with 1 − X",
}


def downer_document(outcome: DownerOutcome, data: Mapping[str, Any]) -> Document:
    provenance = outcome.table.provenance
    provenance = replace(provenance, assumptions=(*provenance.assumptions, *outcome.assumptions))
    predicted = (tables.predictions(outcome),) if outcome.predictions else ()
    misses = "Parity, with dotted lines at ±10%, and residuals along the column."
    misses += " Possible outliers are ringed." if outcome.outliers.any() else ""
    answer = (*_key_numbers(outcome), *predicted, _basis(outcome))
    sections = (
        Section("Parameters", (tables.parameters(outcome),)),
        Section(
            "How well the model fits",
            (
                Plot(
                    "parity-and-residuals", misses, partial(figures.misses, outcome), 2.7, names=("parity",)
                ),
                tables.runs(outcome),
            ),
        ),
        _determination(outcome),
        Section("Mass transfer and reaction", (*_transfer(outcome), tables.properties(outcome))),
        _linear_method(outcome),
        Section("Methods", _methods(outcome)),
        *provenance_sections(provenance, data),
    )
    return Document(
        title="Downer reactor: mass transfer and mixing",
        headline=_headline(outcome),
        screen=(Paragraph(data["read"]), *answer),
        opening=(Paragraph(data["read"]), _profiles(outcome), *answer),
        sections=sections,
        sheets=partial(downer_sheets, outcome, data),
        warnings=outcome.warnings,
        simulated=provenance.simulated,
        charts=partial(downer_charts, outcome),
        key_numbers=_at_a_glance(outcome),
    )


def _headline(outcome: DownerOutcome) -> str:
    if outcome.impossible:
        return "No usable fit: the measured conversion is more than the given reaction rate allows."
    if not outcome.shown.converged:
        return "No usable fit: the search did not converge."
    c1, m, n = (outcome.parameters[name] for name in ("c1", "m", "n"))
    unknown = [name for name, e in (("c₁", c1), ("m", m), ("n", n)) if e.note == UNDETERMINED]
    miss = format_number(tables.root_mean_square(outcome.residuals), 2)
    runs = counted(len(outcome.readings.run_names), "run")
    sentences = [f"The model follows the {runs} to {miss} in X (RMS).", _what_limits(outcome)]
    if n.note != UNDETERMINED:
        tanks = tables.tanks_text(n)
        sentences.append(
            f"Mixing: {tanks}." if tanks.startswith("plug") else f"Tanks in series: n = {tanks}."
        )
    elif n.high is None and (n.low or 1.0) >= 2:
        unknown.remove("n")
        sentences.append(
            f"There are at least {format_number(n.low, 2)} tanks in series; it may be plug flow."
        )
    names = ("the number of tanks n" if name == "n" else name for name in unknown)
    sentences += [f"The data do not determine {listed(names, 'or')}."] if unknown else []
    return " ".join(sentences)


def _what_limits(outcome: DownerOutcome) -> str:
    """By the whole interval of mass transfer's share, at each velocity ratio that is reported."""
    shares = [at.share for at in outcome.transfer]
    low = min(share.low or 0.0 for share in shares)
    high = max(1.0 if share.high is None else share.high for share in shares)
    central = outcome.central.share
    if low >= _DOMINANT:
        return "Mass transfer to the particles limits the rate."
    if high <= 1 - _DOMINANT:
        return "The reaction limits the rate."
    if central.note == UNDETERMINED or central.low is None or central.high is None:
        return _UNSETTLED
    if low > 0.5:
        return "Mass transfer to the particles limits the rate more than the reaction does."
    if high < 0.5:
        return "The reaction limits the rate more than mass transfer does."
    if central.low >= 1 - _DOMINANT and central.high <= _DOMINANT:
        return "Mass transfer and the reaction together limit the rate."
    shifts = any((share.low or 0.0) > 0.5 for share in shares) and any(
        (share.high or 1.0) < 0.5 for share in shares
    )
    return "Mass transfer limits the rate in some runs, and the reaction in others." if shifts else _UNSETTLED


def _at_a_glance(outcome: DownerOutcome) -> tuple[KeyNumber, ...]:
    if outcome.impossible or not outcome.shown.converged:
        return ()
    c1, m, n = (outcome.parameters[name] for name in ("c1", "m", "n"))
    return (
        KeyNumber("c₁", format_estimate(c1, Unit("")), "c1", f"{c1.value:.3g}"),
        KeyNumber("m", format_estimate(m, Unit("")), "m", f"{m.value:.3g}"),
        KeyNumber("tanks in series, n", tables.tanks_text(n)),
        KeyNumber("misfit in X", f"{format_number(tables.root_mean_square(outcome.residuals), 2)} (RMS)"),
    )


def _key_numbers(outcome: DownerOutcome) -> list[Block]:
    if outcome.impossible or not outcome.shown.converged:
        return []
    found, central = outcome.parameters, outcome.central
    constants = format_estimates([("c₁ =", found["c1"], Unit("")), ("m =", found["m"], Unit(""))])
    lines = [
        f"Sh/Sh_sp = c₁ (u₀ρ_p/W)^m, with {constants}.",
        f"Mass transfer is {format_estimate(central.share, PERCENT)} of the resistance at a velocity ratio "
        f"u₀ρ_p/W of {format_number(central.ratio)}.",
        *(f"The {name} is {value}." for name, value in tables.implied_rate_constant(outcome)),
    ]
    return [Paragraph(Formula(line)) for line in lines]


def _basis(outcome: DownerOutcome) -> Bullets:
    readings = outcome.readings
    how = {name: readings.sources[name] for name in COMPUTABLE}
    lines = (
        f"Fitted to {counted(readings.run.size, 'reading')}. Brackets hold 95% intervals.",
        f"c₁ holds for a diffusivity D_m = {tables.span_text(outcome, 'diffusivity')} and a single "
        f"particle's Sherwood number Sh_sp = {tables.span_text(outcome, 'single_particle_sherwood')} "
        f"({how['single_particle_sherwood']}).",
        f"Terminal velocity: {how['terminal_velocity']}. Holdup: {tables.source_text(outcome, 'holdup')}.",
    )
    return Bullets(tuple(map(Formula, lines)))


def _profiles(outcome: DownerOutcome) -> Plot:
    caption = "Conversion along the column, with the fit of all runs together"
    caption += " and its 95% bands." if outcome.banded else "."
    if (count := len(outcome.readings.run_names)) > figures.MOST_PROFILES:
        caption += f" {figures.MOST_PROFILES} of the {count:,} runs are drawn."
    groups = figures.run_sets(outcome)
    if len({group.factor for group in groups}) > 1:
        caption += held_in_each(groups)
    draw = partial(figures.profiles, outcome)
    return Plot("axial-profiles", caption, draw, height_of(groups), names=("axial-profiles", "curves"))


def _determination(outcome: DownerOutcome) -> Section:
    title, scan = "What the data determine", tables.scan(outcome)
    if not outcome.banded or outcome.tanks_free.spare_points <= 0:
        return Section(title, (scan,))
    region = confidence_region(outcome.fit, outcome.parameters["m"])
    caption = "How the fit worsens as n moves, all else refitted; the dashed line is the 95% limit."
    if outcome.data_tanks.high is None and outcome.shown.fitted.max() < LOW_CONVERSION:
        caption += " At so low a conversion a slight error in holdup would mimic a rise, so n is left open."
    if region:
        caption += (
            " Right: the joint 95% region of c₁ and m. A change in one is made up by the other, "
            "so round neither alone."
        )
    plot = Plot("tanks-and-region", caption, partial(figures.determination, outcome, region), 2.7)
    if outcome.parameters["n"].note != FIXED:
        return Section(title, (plot, scan))
    free = Paragraph(f"n was fixed. Left free, it would be {tables.tanks_text(outcome.data_tanks)}.")
    return Section(title, (free, plot, scan))


def _transfer(outcome: DownerOutcome) -> tuple[Block, ...]:
    if outcome.impossible:
        return (
            Paragraph("No Sherwood number follows from a conversion that the reaction alone cannot reach."),
        )
    caption = (
        "Left: the Sherwood number with its 95% band, beside the correlations published for ozone over FCC "
        "catalyst (drawn with this study's Sh_sp) and for sand (Raghuramulu et al.). Right: the split of the "
        "resistance, with 95% intervals."
    )
    return (Plot("sherwood-and-resistances", Formula(caption), partial(figures.transfer, outcome), 2.9),)


def _linear_method(outcome: DownerOutcome) -> Section:
    title, line = "The linear method", outcome.line
    if line is None:
        reason = (
            "Not applied: it needs a usable fit, and three readings with X between 0 and 1 "
            "at two or more velocity ratios."
        )
        return Section(title, (Paragraph(reason),))
    text = (
        "The published method turns each reading into the resistance Ω that it implies, and plots that "
        "against (W/(u₀ρ_p))^m / Sh_sp. For each n, m is adjusted until the regression line has the chosen "
        "intercept. This magnifies the noise of low conversions, so the direct fit is the better estimate."
    )
    if left_out := outcome.readings.run.size - line.ordinate.size:
        text += f" It cannot use {counted(left_out, 'reading')} with X outside 0 to 1."
    n = tables.tanks_text(outcome.parameters["n"]).partition(" (")[0]
    caption = (
        f"Left: m against n. Right: the straight line at n = {n} and m = {format_number(line.m)}, with "
        f"intercept {format_quantity(line.intercept, tables.SECONDS)}, R² = {line.r_squared:.3f} and "
        f"c₁ = {format_number(line.c1)}."
    )
    caption += " A negative intercept is not physical." if line.intercept < 0 else ""
    plot = Plot("linear-method", caption, partial(figures.linear_method, outcome), 2.9)
    return Section(title, (Paragraph(Formula(text)), plot, tables.linear(outcome)))


def _methods(outcome: DownerOutcome) -> tuple[Block, ...]:
    height, fit = outcome.fit.problem.model.height, outcome.fit
    if height is None:
        equation = "1 − X = [1 + L ε_s/(n u₀ Ω)]^(−n), one n applying to every sampled length"
    else:
        tall = format_quantity(height, figures.unit_of(outcome, "length"))
        equation = f"1 − X = [1 + H ε_s/(n u₀ Ω)]^(−nL/H), n equal tanks filling the column of H = {tall}"
    intercept = {"rate constant": "fixed from k_r", "fixed": "fixed", "fitted": "fitted and kept positive"}
    tanks = "fixed" if outcome.parameters["n"].note == FIXED else "free from 1 to plug flow"
    tanks = "the best of nine values from 1 to 10,000" if outcome.options["tanks"] == "scan" else tanks
    scatter = (
        f", allowing for a scatter of {fit.run_scatter:.1%} between whole runs" if fit.run_scatter else ""
    )
    text = (
        f"Conversion was described by Subbarao's two-phase tanks-in-series model, {equation}, with "
        "Ω = 1/(k_r ρ_p) + d_p²/(6 D_m Sh) and Sh/Sh_sp = c₁ (u₀ρ_p/W)^m. "
        f"The holdup was {tables.source_text(outcome, 'holdup')}. The intercept 1/(k_r ρ_p) was "
        f"{intercept[outcome.intercept_source]}, and n was {tanks}. All runs were fitted together by "
        f"nonlinear least squares on X (lmfit), with {_NOISES[fit.problem.noise.kind]}{scatter}. "
        "Intervals are 95% profile intervals, and take the properties and the holdup as exact."
    )
    limit = "fitkit's downer model has been checked against its equations and simulations only."
    return Paragraph(Formula(text)), Paragraph(limit)
