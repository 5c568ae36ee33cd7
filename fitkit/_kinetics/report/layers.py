"""The report on layers that grow without limit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit._core.phrases import capitalised, listed
from fitkit._core.units import Unit
from fitkit._kinetics.layer.forms import BOTH, POWER, powers_of
from fitkit._kinetics.outcome import KineticsOutcome, LayerFit, Trend
from fitkit._kinetics.report import law, summary
from fitkit._kinetics.report.evidence import chance
from fitkit._kinetics.report.headline import claim
from fitkit._kinetics.report.plots import curves
from fitkit._kinetics.report.plots.charts import kinetics_charts
from fitkit._kinetics.report.plots.trends import draw_line
from fitkit._kinetics.report.sheets import ESTIMATE, data_sheet, estimate_row
from fitkit._kinetics.report.tables import estimate_tables, first_runs, keyed
from fitkit._kinetics.report.view import View, slope_scale, views
from fitkit._kinetics.words import LAYER_STEPS
from fitkit._render import style
from fitkit._render.display import Scale, condition_of
from fitkit._render.document import (
    Block,
    Bullets,
    Chart,
    Document,
    Formula,
    Paragraph,
    Plot,
    Section,
    Sheet,
    Table,
    Trace,
)
from fitkit._render.look import Look
from fitkit._render.numbers import KILOJOULES_PER_MOLE, format_estimate, format_estimates, format_number
from fitkit._render.provenance import provenance_sections
from fitkit._render.run_styles import evenly
from fitkit._render.window_plot import window_plots
from fitkit._version import __version__
from fitkit.fitting._estimate import INCREDIBLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SERIES_IN_FULL, _MOST_CHARTED = 4, 30
_SQUARED = "the square of the layer against time, which is straight for parabolic growth"


def layer_document(outcome: KineticsOutcome, data: Mapping[str, Any]) -> Document:
    every = views(outcome)
    shown, step = every[:_SERIES_IN_FULL], curves.SERIES_IN_A_FIGURE
    main, *more = (
        curves.fit_plot(every[first : first + step]) for first in range(0, min(len(every), 12), step)
    )
    alone = len(every) == 1
    screen = _answer(every[0], summary.RUNS_ON_SCREEN) if alone else [_comparison(every)]
    opening = _answer(every[0], summary.RUNS_ON_FIRST_PAGE) if alone else screen
    sections = [
        Section("The other series", tuple(more)),
        *(
            Section(view.series.name, tuple(_answer(view, summary.RUNS_ON_FIRST_PAGE)))
            for view in shown
            if not alone
        ),
        Section("The parabolic plot", tuple(map(_squared_plot, shown))),
        Section("Effect of the conditions", tuple(plot for view in shown for plot in _trend_plots(view))),
        Section("Constants", tuple(block for view in every for block in _every_constant(view, opening))),
        Section("Rival laws", (summary.glossary(every), *map(_forms, shown))),
        Section("How well the law fits", tuple(map(curves.residual_plot, shown))),
        Section("Methods", (summary.study_line(every), _methods(every))),
        Section("The fitted window", window_plots(outcome.study)),
        *provenance_sections(outcome.study.provenance, data),
    ]
    return Document(
        title="The growth of a layer",
        headline=_headline(every),
        screen=(Paragraph(data["read"]), *screen),
        opening=(Paragraph(data["read"]), main, *opening),
        sections=tuple(section for section in sections if section.blocks),
        sheets=partial(_sheets, every),
        warnings=outcome.warnings,
        simulated=outcome.study.provenance.simulated,
        charts=partial(_charts, every),
        look=Look(outcome.study.words),
    )


def _layer(view: View) -> LayerFit:
    assert view.series.layer
    return view.series.layer


def _headline(every: Sequence[View]) -> str:
    if len(every) > 1:
        forms = [_layer(view).form for view in every]
        tally = listed(f"{forms.count(form)} {form}" for form in dict.fromkeys(forms))
        return f"The growth in {len(every)} series: {tally}."
    verdict, found = every[0].series.verdict, _layer(every[0])
    energy = every[0].series.law.slopes.get("temperature")
    number = (
        f", with an activation energy of {format_estimate(energy, KILOJOULES_PER_MOLE)}" if energy else ""
    )
    form = "a power of time" if found.form == POWER else found.form
    lost = (
        f"{len(found.lost)} of the {len(every[0].series.runs)} runs lose"
        if len(every[0].series.runs) > 1
        else "It loses"
    )
    return f"The growth is {form}{number}. {claim(verdict, names=LAYER_STEPS)}" + f" {lost} scale." * bool(
        found.lost
    )


def _scales(view: View) -> dict[str, Scale]:
    """Of the constants that any run has, in the units of the data."""
    size, time = view.outcome.study.layer, view.display.time.unit
    assert size
    powers = powers_of(_layer(view).exponent.value)
    return {
        name: Scale(
            name, Unit(_per_time(size.unit.symbol, name, time.symbol), size.unit.factor**power / time.factor)
        )
        for name, power in powers.items()
        if any(name in fit.coefficients for fit in view.series.runs)
    }


def _per_time(symbol: str, constant: str, time: str) -> str:
    mark = {"k_p": "²", "k_n": "ⁿ"}.get(constant, "")
    if per_area := re.fullmatch(r"(\w+)/([a-zµ]+)\^?[2²]", symbol):
        area = {"²": "⁴", "ⁿ": "²ⁿ", "": "²"}[mark]
        return f"{per_area[1]}{mark}/({per_area[2]}{area} {time})"
    return f"{symbol if symbol.isalpha() else f'({symbol})' if symbol else 'unit'}{mark}/{time}"


def _slopes(view: View) -> list[Block]:
    found = _layer(view)
    named = [
        (slope_scale(condition).name + f" of {name}", trend.slope, slope_scale(condition).unit)
        for name, trends in found.trends.items()
        for condition, trend in trends.items()
        if view.series.law.slopes[condition].note != INCREDIBLE
    ]
    return [Paragraph(law.typeset(f"{capitalised(format_estimates(named))}.", view))] if named else []


def _constants(view: View, most: int) -> list[Table]:
    shown, which = first_runs(view, most)
    picks = keyed(_scales(view), "coefficients")
    picks |= keyed(
        {"x0": Scale("initial gain", view.display.conversion.unit)} if "x0" in view.parameters else {},
        "parameters",
    )
    caption = view.titled("each run's own constants, with 95% intervals.")
    return estimate_tables(view, caption + which, picks, shown)


def _answer(view: View, most: int) -> list[Block]:
    series = view.series
    equations = law.equation_blocks(view) if series.law.slopes or not series.law.missed else []
    return [
        *_slopes(view),
        *equations,
        *law.remark_blocks(view),
        *_constants(view, most),
        Bullets(series.verdict.reasons),
    ]


def _every_constant(view: View, said: Sequence[Block]) -> list[Table]:
    return [table for table in _constants(view, len(view.series.runs)) if table not in said]


def _comparison(every: Sequence[View]) -> Table:
    def span(view: View) -> str:
        found = [_scales(view)["k_p"](fit.coefficients["k_p"].value) for fit in view.series.runs]
        return " to ".join(dict.fromkeys(format_number(end(found)) for end in (min, max)))

    energy = slope_scale("temperature")
    columns = {
        "series": [view.series.name for view in every],
        "growth": [_layer(view).form + "; loses scale" * bool(_layer(view).lost) for view in every],
        "exponent n": [format_estimate(_layer(view).exponent) for view in every],
        Formula(_scales(every[0])["k_p"].header): list(map(span, every)),
    }
    if any(energies := [view.series.law.slopes.get("temperature") for view in every]):
        columns[f"E ({energy.unit.symbol})"] = [
            format_estimate(each, energy.unit, symbol=False) for each in energies
        ]
    caption = "k_p over the runs (a mean, unless the growth is parabolic); 95% intervals in brackets."
    return Table(Formula(caption), tuple(columns), tuple(zip(*columns.values(), strict=True)))


def _forms(view: View) -> Table:
    rows = tuple(
        (form, chance(weight), f"{missed:.1%}") for form, (weight, missed) in _layer(view).forms.items()
    )
    caption = "the laws, ranked. A power law or an initial gain is reported only if it misses by under 4%."
    return Table(view.titled(caption), ("law", "probability", "misses the readings by"), rows)


def _squared_title(view: View) -> str:
    size = view.display.conversion
    return f"({size.name})²" + f", in ({size.unit.symbol})²" * bool(size.unit.symbol)


def _squared(view: View) -> Chart:
    display, traces, fits = view.display, [], view.series.runs
    for fit in (fits[run] for run in evenly(len(fits), _MOST_CHARTED)):
        kept, times = evenly(fit.time.size, 100), fit.curve_times(40)
        curve = fit.curve(times) if fit.curve else times * np.nan
        points, line = (
            (display.time(at).tolist(), (display.conversion(np.maximum(layer, 0.0)) ** 2).tolist())
            for at, layer in ((fit.time[kept], fit.conversion[kept]), (times, curve))
        )
        traces.append(Trace(display.run_label(fit.run), view.styles.colour(fit.run), points, line))
    title = view.titled(_SQUARED)
    return Chart(
        title, display.time.header, _squared_title(view), tuple(traces), "parabolic plot", view.series.name
    )


def _squared_plot(view: View) -> Plot:
    def draw(figure: "Figure") -> None:
        (axes,), chart, fits = style.panels(figure, legend=True), _squared(view), view.series.runs
        for run, trace in zip(evenly(len(fits), _MOST_CHARTED), chart.traces, strict=True):
            view.styles.points(
                axes, fits[run].run, np.array(trace.points[0]), np.array(trace.points[1]), len(fits)
            )
            axes.plot(*trace.line, color=trace.colour)
        axes.set(xlabel=chart.x, ylabel=chart.y, xlim=(0, None), ylim=(0, None))
        view.styles.legend(figure, [fit.run for fit in fits])

    return Plot(view.file("parabolic"), f"{view.titled(_SQUARED)}, with each run's fitted curve.", draw, 2.6)


def _trend_chart(view: View, name: str, condition: str, trend: Trend) -> Chart:
    scale, quantity, size = _scales(view)[name], view.display.conditions[condition], view.outcome.study.layer
    assert size
    power = powers_of(_layer(view).exponent.value)[name]
    along = np.geomspace(trend.values.min(), trend.values.max(), 20)
    points, line, *band = (
        np.log(scale(size.largest**power / times)).tolist() for times in (trend.times, *trend.line(along))
    )
    is_arrhenius = condition == "temperature"
    x, across = (
        (1e3 / each if is_arrhenius else np.log(quantity(each))).tolist() for each in (trend.values, along)
    )
    slope = slope_scale(condition)
    title = f"{slope.name} of {name}: {format_estimate(trend.slope, slope.unit)}"
    title += ", at common values of the other conditions" * (len(view.series.law.slopes) > 1)
    return Chart(
        view.titled(title),
        "1000 / T (K⁻¹)" if is_arrhenius else f"ln {quantity.header}",
        f"ln {name.replace('_p', 'ₚ').replace('_l', 'ₗ').replace('_n', 'ₙ')}, in {scale.unit.symbol}",
        (
            Trace(
                "runs", style.colour(0), (x, points), (across, line), (band[1], band[0]), _layer(view).counted
            ),
        ),
        f"{'Arrhenius' if is_arrhenius else quantity.name}{f' of {name}' * (_layer(view).form == BOTH)}",
        view.series.name,
    )


def _trend_charts(view: View) -> Iterator[Chart]:
    for name, trends in _layer(view).trends.items():
        yield from (_trend_chart(view, name, condition, trend) for condition, trend in trends.items())


def _trend_plots(view: View) -> Iterator[Plot]:
    def draw(chart: Chart, figure: "Figure") -> None:
        (axes,), (trace,) = style.panels(figure), chart.traces
        x, y, along, *line = map(np.array, (*trace.points, *trace.line, *trace.band))
        draw_line(axes, x, y, along, line)
        axes.set(xlabel=chart.x, ylabel=chart.y)

    for chart in _trend_charts(view):
        caption = f"{chart.title}. The runs' own constants, and the law's line with its 95% band."
        caption = law.typeset(caption, view) if len(view.outcome.series) == 1 else caption
        yield Plot(view.file(chart.topic.lower()), caption, partial(draw, chart), 2.5)


def _charts(every: Sequence[View]) -> list[Chart]:
    own = (chart for view in every[:_SERIES_IN_FULL] for chart in (_squared(view), *_trend_charts(view)))
    return [*kinetics_charts(every), *own]


def _methods(every: Sequence[View]) -> Paragraph:
    text = (
        f"The growth of the layer w was analysed with fitkit {__version__}. Parabolic (w² = k_p t), linear "
        "(w = k_l t), linear-parabolic (w²/k_p + w/k_l = t) and power (wⁿ = k_n t) laws were fitted to w in "
        "each run by weighted non-linear least squares (lmfit), with one exponent n for all runs, and were "
        "compared by their BIC. The 95% intervals are Student intervals, widened where residuals "
        "are correlated."
    )
    if any(_layer(view).lost for view in every):
        text += " Runs that lose scale were fitted as w = w₀ + √(k_p t) − c t^m, with m from 1 to 4."
    if any(view.series.law.slopes for view in every):
        text += (
            " The logarithm of each constant was regressed on the conditions, with the error taken from the"
        )
        text += " scatter between runs."
    return Paragraph(Formula(text))


def _sheets(every: Sequence[View]) -> list[Sheet]:
    display = every[0].display
    parameters, laws, steps, fitted = [], [], [], []
    for view in every:
        series, blank = view.series, (None,) * (len(ESTIMATE) - 1)
        scales = _scales(view) | {"x0": Scale("x0", display.conversion.unit)}
        for fit in series.runs:
            values = ((display.conditions[name], condition_of(fit.run, name)) for name in display.levels)
            start = (
                series.name,
                fit.run.name,
                *(value and round(scale(value), 9) for scale, value in values),
            )
            own = {**fit.coefficients, **fit.parameters}
            parameters += [
                (*start, _layer(view).form, *estimate_row(n, scales[n], e)) for n, e in own.items()
            ]
            times = fit.curve_times(60)
            lines = (display.conversion(curve(times)) for curve in (fit.curve, fit.law_curve) if curve)
            fitted += [
                (series.name, fit.run.name, *row)
                for row in np.column_stack([display.time(times), *lines]).tolist()
            ]
        laws += [(series.name, line, *blank) for line in series.law.equations]
        laws.append((series.name, *estimate_row("exponent n", Scale("", Unit("")), _layer(view).exponent)))
        laws += [
            (
                series.name,
                *estimate_row(f"{slope_scale(each).name} of {name}", slope_scale(each), trend.slope),
            )
            for name, trends in _layer(view).trends.items()
            for each, trend in trends.items()
        ]
        steps += [
            (series.name, LAYER_STEPS[step], odds) for step, odds in series.verdict.probabilities.items()
        ]
    conditions = (display.conditions[name].header for name in display.levels)
    lines = (Scale(name, display.conversion.unit).header for name in ("fitted", "law"))
    return [
        Sheet("parameters", ("series", "run", *conditions, "growth", *ESTIMATE), parameters),
        data_sheet(every),
        Sheet("verdict", ("series", "step", "probability"), steps),
        Sheet("law", ("series", *ESTIMATE), laws),
        Sheet("curves", ("series", "run", display.time.header, *lines), fitted),
    ]
