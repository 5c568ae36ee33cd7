"""A design as a document."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from fitkit._design.outcome import Columns, DesignOutcome
from fitkit._design.report import figures, sketch, tables
from fitkit._design.report.curve import design_chart
from fitkit._design.report.display import DesignDisplay
from fitkit._design.report.headline import headline
from fitkit._design.report.inputs import inputs
from fitkit._design.report.sheets import design_sheets
from fitkit._design.report.streams import stream_table, tank_table
from fitkit._render.document import Block, Bullets, Chart, Document, Paragraph, Plot, Section
from fitkit._render.provenance import provenance_sections

_SCREEN_ROWS = 8
_PLANES = {
    "feed end": "The reaction plane lies at the feed end, where the two streams meet.",
    "solids inlet": "The reaction plane lies at the end where the solids enter.",
    "fluid inlet": "The reaction plane lies at the end where the fluid enters.",
    "anywhere": "The reaction plane may lie anywhere along the reactor.",
    "throughout": "Reaction takes place throughout the vessel.",
    "slope": "The reaction plane slopes from the corner where both streams enter: its depth over the bed's "
    "height is the fluid's supply times the distance over the bed's length.",
    "moving front": "A front moves through the batch, and no fluid reactant escapes until it breaks through.",
}
_LIMITS = {
    "solid": "The solid limits.",
    "fluid": "The fluid limits.",
    "neither": "Both are used up together.",
}


def design_document(outcome: DesignOutcome, data: Mapping[str, Any]) -> Document:
    display, design = DesignDisplay(outcome), outcome.design
    summary: list[Block] = [tables.key_numbers(display)]
    if "plane" in design.numbers:
        summary.append(Paragraph(f"{_LIMITS[design.numbers['limiting']]} {_PLANES[design.numbers['plane']]}"))
    rivals = [tables.models(display)] if len(design.models) > 1 else []
    swept = [tables.columns(display, "Sweep.", design.sweep)] if design.sweep else []
    sizes = [tables.columns(display, "By size.", _by_size(display))] if _has_sizes(display) else []
    tanks = [tank_table(display)] if design.tanks else []
    short = [table for table in (*tanks, *rivals, *swept, *sizes) if len(table.rows) <= _SCREEN_ROWS]
    flows = (
        [Plot("flows", "The flows.", partial(sketch.flows, display), sketch.HEIGHT, wide=True)]
        if design.streams
        else []
    )
    charts = [] if design.reactor == "size_change" else [design_chart(display)]
    sections = (
        Section("Streams", (stream_table(display),) if design.streams else ()),
        Section("Tanks", (*tanks, *_count_plots(display))),
        Section("Along the bed", _profile_plots(display)),
        Section("Design basis", (inputs(display),)),
        Section("Range", (*rivals, *_range_blocks(display))),
        Section("Sweep", tuple(swept)),
        Section("Particle sizes", (*sizes, *_size_plots(display))),
        Section("Residence times", _tracer_plots(display)),
        Section("Bubbles", tuple(tables.details(display, group) for group in design.details.values())),
        Section("Mass balance", (tables.balances(display),)),
        Section(
            "Assumptions",
            (Bullets(outcome.assumptions), *([tables.rescaling(display)] if design.rescaling else [])),
        ),
        *provenance_sections(outcome.provenance, {**data, "options": {}}),
    )
    return Document(
        title=design.names["title"] or _title(display),
        headline=headline(display),
        screen=(*summary, *short[:1]),
        opening=(*flows, *summary, _curve(display, charts)),
        sections=tuple(section for section in sections if section.blocks),
        sheets=partial(design_sheets, data),
        warnings=outcome.provenance.warnings,
        simulated=outcome.provenance.simulated,
        charts=lambda: charts,
    )


def _title(display: DesignDisplay) -> str:
    design = display.design
    if display.fluid == "liquor":
        kind = "Leach train" if design.numbers["stages"] > 1 else "Leach reactor"
    else:
        kind = "Moving bed" if design.profile else "Reactor design"
    return f"{kind}: {design.description}"


def _count_plots(display: DesignDisplay) -> tuple[Plot, ...]:
    if not display.design.by_count:
        return ()
    caption = f"What the same feed and {display['conversion'].name} take in other numbers of equal tanks."
    if "supply_added" in display.numbers:
        caption += " On the line, the reagent that is added along the train comes with the fresh fluid."
    return (Plot("number-of-tanks", caption, partial(figures.by_count, display), 2.4),)


def _profile_plots(display: DesignDisplay) -> tuple[Plot, ...]:
    if not display.design.profile:
        return ()
    caption = f"The solids and the {display.fluid}, from the solids' inlet at the top to their outlet."
    return (Plot("profile", caption, partial(figures.profile, display), 2.8),)


def _has_sizes(display: DesignDisplay) -> bool:
    return len(display.design.sizes.get("tau_s", ())) > 1


def _by_size(display: DesignDisplay) -> Columns:
    """Only carry-over gives each size a stay of its own."""
    sizes = display.design.sizes
    return {key: sizes[key] for key in sizes if key != "residence_time_s" or "carried_over" in sizes}


def _curve(display: DesignDisplay, charts: Sequence[Chart]) -> Plot:
    if charts:
        return Plot("design-curve", f"{charts[0].title}.", partial(figures.design_curve, charts[0]), 3.0)
    caption = "Design curve: beds of other masses at the same feed rate."
    return Plot("design-curve", caption, partial(figures.bed_mass_curve, display), 2.7)


def _range_blocks(display: DesignDisplay) -> tuple[Block, ...]:
    design = display.design
    if not design.models:
        return ()
    caption = "The 95% interval under each model, and the range (shaded) that holds them all."
    plot = Plot("range", caption, partial(figures.model_ranges, display), 1.1 + 0.28 * len(design.models))
    spans = [
        f"{display[key].name}: {tables.estimate_text(display, key, found)}"
        for key, found in design.ranges.items()
        if not (key == "bed_mass_kg" and "volume_m3" in design.ranges)
    ]
    limit = (
        "The range carries the fit's error through the reactor model. It does not cover the reactor model "
        "itself, the numbers stated in the case, or a change of step beyond the measured conditions."
    )
    return plot, Bullets(tuple(spans)), Paragraph(limit)


def _size_plots(display: DesignDisplay) -> tuple[Plot, ...]:
    if display.design.distribution:
        caption = "The sizes in the bed and in what leaves it, as densities and as running totals."
        return (Plot("size-distributions", caption, partial(figures.distributions, display), 2.7),)
    if not _has_sizes(display) or display.design.sizes["conversion"].min() == 1:
        return ()
    caption = "The conversion of each size, and the sizes that make up each stream."
    return (Plot("by-size", caption, partial(figures.by_size, display), 2.5),)


def _tracer_plots(display: DesignDisplay) -> tuple[Plot, ...]:
    if not display.design.tracer:
        return ()
    caption = "The measured residence times, beside those of one mixed vessel with the same mean."
    return (Plot("residence-times", caption, partial(figures.tracer, display), 2.5),)
