"""A sheet's cells with the roles marked on them, and the columns that it does not show."""

from dataclasses import replace

from htmltools import Tag, TagChild, tags

from fitkit._reading.formats.grid import column_letters
from fitkit._reading.reader import IGNORE, spoken
from fitkit._render.document import printable
from fitkit.app.choices import COLUMN, HEADER, SHOWN_SHEET, UNIT, Choices
from fitkit.app.columns import RoleRow, role_label
from fitkit.app.fields import TIME_UNIT, Field
from fitkit.app.kinds import Kind
from fitkit.app.preview import Preview
from fitkit.app.sheets import Excerpt
from fitkit.app.views import widgets
from fitkit.app.wording import roles_wanting_units
from fitkit.errors import InputError

_MOST_COLUMNS = 200


def sheet_section(reading: Preview, choices: Choices, wanted: str) -> Tag | None:
    sheets = {sheet.place: sheet for sheet in reading.unedited.sheets}
    sheet = sheets.get(wanted) or max(sheets.values(), key=lambda each: bool(each.data_rows), default=None)
    shown = _columns(sheet, reading) if sheet else {}
    names = {name for column in shown.values() for name in (column.name, column.header)}
    others = [column for column in reading.columns if column.name not in names]
    rows = [
        *(
            tags.tr(tags.td(printable(each.title)), _as_cells(_controls(each, reading.kind, choices)))
            for each in others[:_MOST_COLUMNS]
        ),
        *_other_units(reading, choices),
    ]
    if not (sheet or rows):
        return None
    picker = Field(SHOWN_SHEET, "Sheet shown", choices={place: printable(place) for place in sheets})
    head = tags.tr([tags.th(title) for title in ("Elsewhere", "Read as", "Unit", "")])
    return tags.section(
        tags.div(
            tags.h3("Cells"),
            widgets.control(picker, {SHOWN_SHEET: sheet.place}) if sheet and len(sheets) > 1 else None,
            class_="title",
        ),
        _cells(sheet, shown, reading.kind, choices) if sheet else None,
        tags.table(tags.thead(head), tags.tbody(rows), class_="columns") if rows else None,
        widgets.note(f"Only the first {_MOST_COLUMNS} are listed.") if len(others) > _MOST_COLUMNS else None,
    )


def _as_cells(contents: list[TagChild]) -> list[Tag]:
    return [tags.td(each) for each in contents]


def _columns(sheet: Excerpt, reading: Preview) -> dict[int, RoleRow]:
    """With what the reading made of each."""
    read = {column.name: column for column in reading.columns}
    found = {}
    for index, own in sheet.columns.items():
        known = read.get(own.header) or read.get(own.name)
        unread = own if isinstance(reading.table, InputError) else replace(own, role=None)
        found[index] = replace(known, name=own.name, header=own.header) if known else unread
    return found


def _cells(sheet: Excerpt, columns: dict[int, RoleRow], kind: Kind, choices: Choices) -> list[Tag]:
    def look(column: RoleRow) -> str:
        role = choices.entries.get(COLUMN + column.name, column.role)
        if role in (None, IGNORE):
            return "unused"
        return (
            "axis" if role in kind.schema.axes else "response" if role in kind.schema.responses else "setting"
        )

    looks, picked = (
        {at: look(each) for at, each in columns.items()},
        choices.entries.get(HEADER + sheet.place),
    )
    head = [
        tags.th(tags.b(column_letters(at)), _controls(column, kind, choices), class_=looks[at], scope="col")
        for at, column in columns.items()
    ]
    rows: list[Tag] = []
    for row, texts in sheet.cells.items():
        number, is_header = str(row + 1), row in sheet.header_rows
        action = "Work out the header" if picked == number else f"Take row {number} as the header"
        button = widgets.entry_button(
            HEADER + sheet.place, "" if picked == number else number, action, number
        )
        button.attrs["tabindex"] = "-1" if rows else "0"
        marked = is_header or row in sheet.data_rows
        cells = [tags.td(printable(texts[at]), class_=looks[at] if marked else None) for at in columns]
        rows.append(tags.tr(tags.th(button, scope="row"), cells, class_="header" if is_header else None))
    first, last, width = min(sheet.cells) + 1, max(sheet.cells) + 1, len(sheet.cells[min(sheet.cells)])
    return [
        tags.div(
            tags.table(tags.thead(tags.tr(tags.td(), head)), tags.tbody(rows)),
            class_="sheet",
            data_keep=f"sheet {sheet.place}",
        ),
        widgets.note(
            "Choose a column's role above it, and click a row's number to take it as the header.",
            f" Rows {first} to {last} of {sheet.height:,} are shown." if len(rows) < sheet.height else "",
            f" Only the first {width} columns are shown." if width < sheet.width else "",
        ),
    ]


def _controls(column: RoleRow, kind: Kind, choices: Choices) -> list[TagChild]:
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
    return [
        widgets.control(Field(COLUMN + column.name, f"Read {title} as", choices=options), choices.entries),
        widgets.control(unit, choices.entries) if unit else None,
        widgets.note(printable(column.remark)) if column.remark else None,
    ]


def _other_units(reading: Preview, choices: Choices) -> list[Tag]:
    """A row for each quantity that comes from elsewhere, such as a temperature in the file's name."""
    table = reading.table
    remarks = [table.cause, table.remedy] if isinstance(table, InputError) else table.provenance.warnings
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
