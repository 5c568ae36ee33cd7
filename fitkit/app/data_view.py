"""The first step: the data, and how they were read."""

import base64
from dataclasses import replace

from htmltools import HTML, Tag, TagChild, tags
from shiny import ui

from fitkit._core.study import DownerTable, Provenance, Study
from fitkit._messages import worded
from fitkit._reading.reader import IGNORE, spoken
from fitkit._render.document import SIMULATED, Bullets, Table, printable
from fitkit._render.inspection import inspection_blocks
from fitkit._render.provenance import reading_blocks
from fitkit.app import widgets
from fitkit.app.choices import COLUMN, KIND, POINT, UNIT, Choices
from fitkit.app.columns import RoleRow, role_label
from fitkit.app.data_plot import MOST_PANELS, DataPlot
from fitkit.app.fields import TIME_UNIT, Field
from fitkit.app.inputs import File
from fitkit.app.kinds import KINDS, KINETICS, Kind
from fitkit.app.wording import on_page, roles_wanting_units
from fitkit.app.work import Preview
from fitkit.errors import InputError

_MOST_COLUMNS = 200


def data_side(kind: Kind, choices: Choices) -> list[TagChild]:
    field = Field(KIND, "The table holds", choices={name: each.title for name, each in KINDS.items()})
    chosen = {KIND: next(name for name, each in KINDS.items() if each is kind)}
    return [
        widgets.labelled(field, chosen),
        *widgets.form(kind.reading_form, choices.entries),
        _sieve_form(choices) if kind is KINETICS else None,
        tags.button("Undo all my changes", type="button", id="reset", class_="action"),
    ]


def _sieve_form(choices: Choices) -> Tag:
    return tags.details(
        tags.summary("Sieve analysis"),
        widgets.note("For a solid of many sizes: a table with, say, “size (um)” and “mass (%)”."),
        tags.label(
            "Choose a file",
            tags.input(widgets.UNBOUND, type="file", id="sieve_file"),
            class_="action chooser",
        ),
        ui.output_ui("sieve_in_use"),
        open=choices.sieve is not None,
    )


def sieve_in_use(sieve: File | None) -> Tag | None:
    if sieve is None:
        return None
    action = f"Remove {sieve.name}"
    return tags.p(
        tags.button(f"{sieve.name} ×", type="button", id="no_sieve", class_="chip", aria_label=action)
    )


def data_main(reading: Preview, choices: Choices) -> Tag:
    table, kind = reading.table, reading.kind
    if isinstance(table, InputError):
        problem = widgets.problem(table, kind.reading_fields, choices.entries)
        return tags.div(problem, _left_out(choices), _columns(reading, choices), class_="fitkit")
    notes = [*([SIMULATED] if table.provenance.simulated else []), *table.provenance.warnings]
    return tags.div(
        tags.div(
            tags.h2("Does this look like your data?"), widgets.step_button("Fit it", "result"), class_="title"
        ),
        [tags.p(printable(worded(text, on_page(kind.fields))), class_="fitkit-warning") for text in notes],
        _plot(reading.plot, choices) if reading.plot else None,
        _left_out(choices),
        HTML(reading.windows_html),
        _columns(reading, choices),
        _remarks(table.provenance, kind),
        _runs(table),
        class_="fitkit",
    )


def _plot(plot: DataPlot, choices: Choices) -> Tag:
    left_out = choices.under(POINT)
    spots = [
        _point_button(
            spot.exclusion,
            spot.exclusion in left_out,
            {"class": "spot", "style": f"left:{spot.left:.2%};top:{spot.top:.2%}"},
        )
        for spot in plot.spots
    ]
    image = tags.img(src=f"data:image/png;base64,{base64.b64encode(plot.image).decode()}", alt="The data")
    caption = [
        "Click a point to leave it out; the report will say so. " if spots else "",
        "Whatever is grey is not fitted.",
        f" Only the first {MOST_PANELS} series are drawn." if plot.hidden_series else "",
    ]
    return tags.figure(tags.div(image, spots, class_="spots"), tags.figcaption("".join(caption)))


def _point_button(exclusion: str, is_out: bool, looks: dict[str, str], text: str = "") -> Tag:
    action = f"{'Put back' if is_out else 'Leave out'} {exclusion}"
    return tags.button(
        {"aria-label": action, "data-entry": POINT + exclusion, **looks},
        text,
        type="button",
        title=action,
        value="" if is_out else "out",
    )


def _left_out(choices: Choices) -> Tag | None:
    chips = [_point_button(name, True, {"class": "chip"}, f"{name} ×") for name in choices.under(POINT)]
    return tags.p("Left out: ", chips, class_="left-out") if chips else None


def _columns(reading: Preview, choices: Choices) -> Tag | None:
    if not reading.columns:
        return None
    rows = [_column_row(column, reading.kind, choices) for column in reading.columns[:_MOST_COLUMNS]]
    head = tags.tr([tags.th(title) for title in ("Column", "Read as", "Unit", "")])
    return tags.section(
        tags.h3("Columns"),
        tags.table(tags.thead(head), tags.tbody(rows, _other_units(reading, choices)), class_="columns"),
        widgets.note(f"Only the first {_MOST_COLUMNS} are listed.")
        if len(rows) < len(reading.columns)
        else None,
    )


def _column_row(column: RoleRow, kind: Kind, choices: Choices) -> Tag:
    title, roles = printable(column.title), kind.schema.named
    assigned = choices.entries.get(COLUMN + column.name)
    found = "work it out" if assigned else role_label(column.role) if column.role else "not used"
    options = {"": found, IGNORE: "ignore this column"} | {
        role: role_label(role) for role in sorted(roles, key=role_label) if assigned or role != column.role
    }
    role = roles.get(assigned or column.role or "")
    unit = None
    if role and role.dimensions == ("time",):
        stated = "" if TIME_UNIT.name in choices.entries else column.unit
        units = {**(TIME_UNIT.choices or {}), **({"": stated} if stated else {})}
        unit = replace(TIME_UNIT, label=f"Unit of {title}", choices=units)
    elif role and role.dimensions:
        unit = Field(UNIT + role.name, f"Unit of {title}", column.unit)
    return tags.tr(
        tags.td(title),
        tags.td(
            widgets.control(Field(COLUMN + column.name, f"Read {title} as", choices=options), choices.entries)
        ),
        tags.td(widgets.control(unit, choices.entries) if unit else None),
        tags.td(printable(column.remark), class_="note"),
    )


def _other_units(reading: Preview, choices: Choices) -> list[Tag]:
    """A row for each quantity that comes from elsewhere, such as a temperature in the file's name."""
    table = reading.table
    remarks = [table.remedy] if isinstance(table, InputError) else table.provenance.warnings
    in_columns = {choices.entries.get(COLUMN + column.name, column.role) for column in reading.columns}
    return [
        tags.tr(
            tags.td("outside the columns", class_="note"),
            tags.td(spoken(role)),
            tags.td(widgets.control(Field(UNIT + role, f"Unit of {spoken(role)}"), choices.entries)),
        )
        for role in dict.fromkeys([*roles_wanting_units(remarks), *choices.under(UNIT)])
        if role in reading.kind.schema.named and role not in in_columns
    ]


def _remarks(provenance: Provenance, kind: Kind) -> HTML:
    return widgets.blocks(
        Bullets(tuple(worded(item, on_page(kind.fields)) for item in block.items))
        if isinstance(block, Bullets)
        else block
        for block in reading_blocks(replace(provenance, columns=()))
    )


def _runs(table: Study | DownerTable) -> Tag:
    blocks = inspection_blocks(replace(table, provenance=Provenance()))
    return tags.section(tags.h3("Runs"), widgets.blocks(each for each in blocks if isinstance(each, Table)))
