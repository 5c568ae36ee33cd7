"""One reading in progress: the kind of table wanted, the user's options, and the record so far."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from fitkit._core.phrases import suggest
from fitkit._core.study import SOLID_LIQUID
from fitkit._reading.formats.grid import Grid, column_index
from fitkit._reading.log import Log, shortened
from fitkit._reading.text.cells import TEXT
from fitkit._reading.text.headings import Heading, read_heading
from fitkit._reading.text.role_match import CHOSEN, match_role, unit_for
from fitkit._reading.text.roles import SIZES, Schema, slot
from fitkit._reading.text.solids import solids_header
from fitkit._reading.text.spelled_units import unit_among
from fitkit._reading.text.vocabulary import normalise
from fitkit.errors import InputError

TABLE_OPTIONS = ("columns", "units", "sheet", "encoding", "decimal", "exclude", "read_hidden", "elsewhere")
IGNORE = "ignore"
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}
_HEADER_ROWS = 300


class Reader:
    def __init__(self, schema: Schema, options: Mapping[str, Any], known: Collection[str]) -> None:
        for name in options:
            if name not in known:
                raise InputError(f"unknown option '{name}'", suggest(name, known))
        self.schema, self.log = schema, Log()
        self.options = {name: value for name, value in options.items() if value is not None}
        self.decimal = _DECIMAL_MARKS.get(self.choice("decimal", _DECIMAL_MARKS) or "")
        self.date_order = self.choice("date_order", ("dmy", "mdy"))
        for name in ("sample_replaced", "read_hidden"):
            if not isinstance(self.options.get(name, False), bool):
                raise InputError(f"{name} must be true or false")
        self.units = self._units()
        self.assigned = {
            header: role
            for role, headers in self._mapping("columns", [*schema.named, IGNORE]).items()
            for header in as_texts(headers)
        }
        # Shares that must add up, and rows that each want an answer, cannot spare a cell.
        self.needs_every_cell = bool(schema.example)
        self.cuts_have_signs = False
        self.unmatched = dict(self.assigned)
        self.applied: set[str] = set()  # the entries of `exclude` that have met their point

    def choice(self, name: str, choices: Collection[str]) -> str | None:
        value = self.options.get(name)
        if value is not None and str(value).lower() not in choices:
            raise InputError(f"{name} cannot be '{value}'", suggest(value, choices))
        return None if value is None else str(value).lower()

    def texts(self, name: str) -> list[str]:
        return as_texts(self.options.get(name, []))

    def _mapping(self, name: str, roles: Collection[str]) -> dict[str, Any]:
        given = self.options.get(name, {})
        if not isinstance(given, Mapping):
            raise InputError(f"{name} must pair roles with values", 'Write it like {"time": ...}.')
        pairs = {re.sub("[- ]", "_", str(role).lower()): value for role, value in given.items()}
        pairs = {{"species": "series", "sd": "sigma"}.get(role, role): value for role, value in pairs.items()}
        for role in pairs:
            if role not in roles:
                raise InputError(f"'{role}' in {name} is not a role", suggest(role, roles))
        return pairs

    def _units(self) -> dict[str, str]:
        roles = [role.name for role in self.schema.roles if role.dimensions]
        units = {role: str(unit) for role, unit in self._mapping("units", roles).items()}
        if "time_unit" in self.options:
            units |= {
                role: str(self.options["time_unit"])
                for role in roles
                if self.schema.named[role].dimensions == ("time",)
            }
        for role, unit in units.items():
            dimensions = self.schema.named[role].dimensions
            if not (
                unit_among(unit, dimensions) or (role == "solid_liquid" and solids_header(f"S/L ({unit})"))
            ):
                raise InputError(
                    f"'{unit}' is not a unit of {'time' if dimensions == ('time',) else spoken(role)}",
                    f"Try {example_unit(dimensions)}.",
                )
        return units

    def unit(self, role: str) -> str | None:
        """The unit that the user gave."""
        return next(
            (self.units[name] for name in (role, *(SIZES if role in SIZES else ())) if name in self.units),
            None,
        )

    def takes(self, role: str, unit: str) -> bool:
        return unit_among(unit, self.schema.named[role].dimensions) is not None

    def leave_out_cell(self, grid: Grid, row: int, column: int, fault: str) -> None:
        text, address = shortened(grid.text(row, column)), grid.address(row, column)
        self.log.leave_out_cell(grid.place, address, text, fault)

    def positions(self, grid: Grid) -> dict[int, str]:
        """Columns named by letter or number, where no header has that name."""
        candidates = [name for name in self.assigned if re.fullmatch(r"[1-9]\d{0,2}|[A-Z]{1,2}", name)]
        if grid.roles or not candidates:
            return grid.roles
        headers = {
            _key(text)
            for text in set(grid.texts(grid.codes[:_HEADER_ROWS][grid.kinds[:_HEADER_ROWS] == TEXT]))
            for text in self._names(text)
        }
        found = {
            int(name) - 1 if name.isdigit() else column_index(name): name
            for name in candidates
            if _key(name) not in headers
        }
        return {index: name for index, name in found.items() if index < grid.width}

    def heading(self, text: str, chosen: str | None = None) -> Heading:
        """`chosen` is the entry of `columns` that names this column by its position."""
        heading = read_heading(text, self.schema)
        if not self.assigned:
            return heading
        chosen = chosen or self._entry_for(text)
        if chosen is None:
            # Beside the chosen concentration, another is a further reagent.
            is_single = heading.role not in (None, "concentration")
            is_replaced = is_single and slot(heading.role or "") in map(slot, self.assigned.values())
            return Heading(None, derived=True) if is_replaced else heading
        self.unmatched.pop(chosen, None)
        role = self.assigned.get(chosen, chosen)
        if role == IGNORE:
            return Heading(None, CHOSEN, derived=True)
        unit = heading.unit if heading.role == role else unit_for(normalise(text), self.schema.named[role])
        return heading._replace(role=role, rank=CHOSEN, unit=unit, derived=False)

    def _entry_for(self, text: str) -> str | None:
        names = self._names(text)
        exact = (entry for entry in self.assigned if normalise(entry) in names)
        # Case is all that parts t from T.
        loose = (entry for entry in self.assigned if _key(entry) in map(_key, names) and _key(entry) != "t")
        return next(exact, None) or next(loose, None)

    def _names(self, text: str) -> tuple[str, ...]:
        whole = normalise(text)
        outside = re.sub(r" ?[(\[].*", "", whole)
        return (
            whole,
            match_role(whole, self.schema).stem,
            outside,
            whole.lstrip("# "),
            whole.rpartition(": ")[2],
        )


def spoken(role: str) -> str:
    return SOLID_LIQUID if role == "solid_liquid" else role.replace("_", " ")


def example_unit(dimensions: tuple[str, ...]) -> str:
    return {
        "time": "min",
        "temperature": "C",
        "length": "um",
        "fraction": "%",
        "mass": "mg",
        "volume": "mL",
        "frequency": "rpm",
        "velocity": "m/s",
        "molar concentration": "mol/L",
        "density": "kg/m3",
        "mass flow": "kg/min",
        "mass flux": "kg/m2/s",
        "diffusivity": "m2/s",
        "viscosity": "Pa.s",
        "catalytic rate constant": "m3/kg/s",
    }[dimensions[0]]


def as_texts(value: Any) -> list[str]:
    return [str(item) for item in value] if isinstance(value, list | tuple | set) else [str(value)]


def _key(text: str) -> str:
    return normalise(text).casefold().replace(" ", "")
