"""The rows of the table in which roles and units are corrected."""

import contextlib
import re
from dataclasses import dataclass

from fitkit._core.study import Provenance
from fitkit._reading.formats.grid import column_index
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.tables.table import guess_columns
from fitkit.app.choices import COLUMN, Choices
from fitkit.app.inputs import File
from fitkit.app.kinds import Kind
from fitkit.errors import InputError

# The roles that a reading reports under another name.
_REPORTED = {"remaining": "1 − X", "residence_time": "mean residence time", "sigma": "standard deviation"}


@dataclass(frozen=True)
class RoleRow:
    name: str  # as the `columns` option takes it: its header, or else its number
    role: str | None
    unit: str = ""
    remark: str = ""
    header: str = ""  # on its sheet

    @property
    def title(self) -> str:
        return f"column {self.name}" if self.name.isdecimal() else self.name


def role_label(role: str) -> str:
    return _REPORTED.get(role, spoken(role))


def columns_read(provenance: Provenance, kind: Kind, sieve: File | None) -> list[RoleRow]:
    roles = {label: role for role in kind.schema.named for label in (spoken(role), role_label(role))}
    columns: dict[str, RoleRow] = {}
    for each in provenance.columns:
        if sieve and (each.place == sieve.name or each.place.startswith(f"{sieve.name}, ")):
            continue  # a sieve analysis is read without options
        unheaded = re.fullmatch("column ([A-Z]{1,3})", each.header)
        name = str(column_index(unheaded[1]) + 1) if unheaded else each.header.strip()
        columns.setdefault(name, RoleRow(name, roles.get(each.role), each.unit, each.remark))
    return list(columns.values())


def columns_guessed(choices: Choices, kind: Kind) -> list[RoleRow]:
    """For a table that could not be read."""
    guesses: dict[str, str | None] = {}
    with contextlib.suppress(InputError):
        options = choices.options(kind, kind.reading_fields)
        options = {name: options.get(name) for name in ("sheet", "encoding", "decimal")}
        reader = Reader(kind.schema, options, options)
        guesses = guess_columns([file.source for file in choices.files], reader)
    return [RoleRow(name.strip(), role) for name, role in guesses.items()]


def with_assigned(columns: list[RoleRow], choices: Choices) -> list[RoleRow]:
    """A role that was given must stay in view, or it could not be taken back."""
    shown = {column.name for column in columns}
    return [*columns, *(RoleRow(name, None) for name in choices.under(COLUMN) if name not in shown)]
