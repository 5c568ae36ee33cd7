"""The rows of the table in which roles and units are corrected."""

import contextlib
import re
from dataclasses import dataclass

from fitkit.app._choices import COLUMN, Choices
from fitkit.app._inputs import File
from fitkit.app._kinds import Kind
from fitkit.errors import InputError
from fitkit.loaders._grid import column_index
from fitkit.loaders._reader import Reader, spoken
from fitkit.loaders._study import Provenance
from fitkit.loaders._tables import guess_columns

# The roles that a reading reports under another name.
_REPORTED = {"remaining": "1 − X", "residence_time": "mean residence time", "sigma": "standard deviation"}


@dataclass(frozen=True)
class Column:
    name: str  # as the `columns` option takes it: its header, or else its number
    role: str | None
    unit: str = ""
    remark: str = ""

    @property
    def title(self) -> str:
        return f"column {self.name}" if self.name.isdecimal() else self.name


def role_label(role: str) -> str:
    return _REPORTED.get(role, spoken(role))


def columns_read(provenance: Provenance, kind: Kind, sieve: File | None) -> list[Column]:
    roles = {label: role for role in kind.schema.named for label in (spoken(role), role_label(role))}
    columns: dict[str, Column] = {}
    for each in provenance.columns:
        if sieve and (each.place == sieve.name or each.place.startswith(f"{sieve.name}, ")):
            continue  # a sieve analysis is read without options
        unheaded = re.fullmatch("column ([A-Z]{1,3})", each.header)
        name = str(column_index(unheaded[1]) + 1) if unheaded else each.header.strip()
        columns.setdefault(name, Column(name, roles.get(each.role), each.unit, each.remark))
    return list(columns.values())


def columns_guessed(choices: Choices, kind: Kind) -> list[Column]:
    """For a table that could not be read."""
    guesses: dict[str, str | None] = {}
    with contextlib.suppress(InputError):
        options = choices.options(kind, kind.reading_fields)
        options = {name: options.get(name) for name in ("sheet", "encoding", "decimal")}
        reader = Reader(kind.schema, options, options)
        guesses = guess_columns([file.source for file in choices.files], reader)
    return [Column(name.strip(), role) for name, role in guesses.items()]


def with_assigned(columns: list[Column], choices: Choices) -> list[Column]:
    """A role that was given must stay in view, or it could not be taken back."""
    shown = {column.name for column in columns}
    return [*columns, *(Column(name, None) for name in choices.under(COLUMN) if name not in shown)]
