"""The first step: the data, and how they were read."""

from dataclasses import replace

from htmltools import HTML, Tag, TagChild, tags

from fitkit._core.study import Provenance
from fitkit._messages import worded
from fitkit._render.document import SIMULATED, Bullets, printable
from fitkit._render.provenance import reading_blocks
from fitkit.app.choices import KIND, Choices
from fitkit.app.fields import Field
from fitkit.app.kinds import KINDS, Kind
from fitkit.app.preview import Preview
from fitkit.app.views import widgets
from fitkit.app.views.runs import left_out, runs_section
from fitkit.app.views.sheet import sheet_section
from fitkit.app.wording import on_page
from fitkit.errors import InputError

_MORE_FILES = {
    "sieve": ("Sieve analysis", "For a solid of many sizes: a table with, say, “size (um)” and “mass (%)”."),
    "blank": ("Blank runs", "Empty-pan runs to subtract from a balance's record, one for each heating rate."),
}


def data_side(kind: Kind, choices: Choices) -> list[TagChild]:
    field = Field(KIND, "The table holds", choices={name: each.title for name, each in KINDS.items()})
    return [
        widgets.labelled(field, {KIND: kind.name}),
        *widgets.form(kind.reading_form, choices.entries),
        [_chooser(role, *texts) for role, texts in _MORE_FILES.items()] if kind.takes_more_files else None,
        tags.button("Undo all my changes", type="button", data_send="reset", class_="action"),
    ]


def _chooser(role: str, title: str, note: str) -> Tag:
    chooser = tags.input(
        widgets.UNBOUND, type="file", id=f"{role}_file", data_send=role, multiple=role == "blank"
    )
    return tags.details(
        tags.summary(title), widgets.note(note), tags.label("Choose a file", chooser, class_="action chooser")
    )


def data_main(reading: Preview, choices: Choices, sheet: str, plot: str) -> Tag:
    table, kind = reading.table, reading.kind
    editable = [
        left_out(reading, choices),
        runs_section(reading, choices),
        sheet_section(reading, choices, sheet),
    ]
    if isinstance(table, InputError):
        return tags.div(
            widgets.problem(table, kind.reading_fields, choices.entries, kind), editable, class_="fitkit"
        )
    notes = [*([SIMULATED] if table.provenance.simulated else []), *table.provenance.warnings]
    return tags.div(
        tags.div(
            tags.h2("Does this look like your data?"), widgets.step_button("Fit it", "result"), class_="title"
        ),
        [tags.p(printable(worded(text, on_page(kind.fields))), class_="fitkit-warning") for text in notes],
        widgets.chart(plot, "data"),
        editable,
        HTML(reading.windows_html),
        _remarks(table.provenance, kind),
        class_="fitkit",
    )


def _remarks(provenance: Provenance, kind: Kind) -> HTML:
    return widgets.blocks(
        Bullets(tuple(worded(item, on_page(kind.fields)) for item in block.items))
        if isinstance(block, Bullets)
        else block
        for block in reading_blocks(replace(provenance, columns=()))
    )
