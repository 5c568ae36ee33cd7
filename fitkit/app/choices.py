"""Everything that has been entered in one tab, and the options that it amounts to."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fitkit._reading.reader import IGNORE
from fitkit._render.document import printable
from fitkit.app.fields import DESIGN, DESIGN_GOAL, PREDICTION, SERIES, Field, fields_of
from fitkit.app.inputs import File
from fitkit.app.kinds import KINETICS, Kind
from fitkit.errors import InputError

# An entry is named after its field, or is one of these followed by a header, a role or a point.
COLUMN, UNIT, POINT = "column:", "unit:", "point:"
KIND = "kind"


@dataclass(frozen=True)
class Choices:
    files: tuple[File, ...] = ()
    entries: Mapping[str, str] = field(default_factory=dict)
    sieve: File | None = None

    def entered(self, name: str, text: str) -> "Choices":
        # Remedies put their examples in quotes, and people copy those too.
        entries = {**self.entries, name: re.sub(r'^"([^"]*)"$', r"\1", printable(text).strip())}
        return replace(self, entries={name: text for name, text in entries.items() if text})

    def under(self, prefix: str) -> dict[str, str]:
        return {
            name.removeprefix(prefix): text for name, text in self.entries.items() if name.startswith(prefix)
        }

    def options(self, kind: Kind, fields: Iterable[Field]) -> dict[str, Any]:
        """As the command line would hand them over. Roles that `kind` lacks are kept for the other kind."""
        headers: dict[str, list[str]] = {}
        for header, role in self.under(COLUMN).items():
            if role in (*kind.schema.named, IGNORE):
                headers.setdefault(role, []).append(header)
        values = self._values(fields)
        gathered = {
            "columns": {role: named[0] if len(named) == 1 else named for role, named in headers.items()},
            "units": {role: unit for role, unit in self.under(UNIT).items() if role in kind.schema.named},
            "exclude": [*values.pop("exclude", []), *self.under(POINT)],
            "sieve": self.sieve.source if self.sieve and kind is KINETICS else None,
        }
        return {name: value for name, value in gathered.items() if value} | values

    def prediction(self) -> dict[str, str] | None:
        """A downer's, once enough of it has been typed."""
        request = self._tables(fields_of(PREDICTION)).get("predict", {})
        return request if len(request) >= 3 else None

    def case(self, series: list[str]) -> dict[str, dict[str, Any]] | None:
        """A design case, less the fit that it starts from; None until it has a goal."""
        if not self._values(DESIGN_GOAL):
            return None
        tables = {"kinetics": {}, **self._tables(fields_of(DESIGN))}
        tables.setdefault("reactor", {}).setdefault("flow", "mixed")
        if len(series) > 1:
            chosen = self.entries.get(SERIES.name)
            tables["kinetics"]["series"] = chosen if chosen in series else series[0]
        return tables

    def _values(self, fields: Iterable[Field]) -> dict[str, Any]:
        return {each.name: _value(each, text) for each in fields if (text := self.entries.get(each.name))}

    def _tables(self, fields: Iterable[Field]) -> dict[str, dict[str, Any]]:
        tables: dict[str, dict[str, Any]] = {}
        for name, value in self._values(fields).items():
            table, key = name.split(".")
            tables.setdefault(table, {})[key] = (
                value[0] if isinstance(value, list) and len(value) == 1 else value
            )
        return tables


def _value(field: Field, text: str) -> Any:
    items = [item.strip() for item in text.split(";") if item.strip()]
    match field.form:
        case "list":
            return items
        case "switch":
            return True
        case "names":
            return {"none": [], "all": "all"}.get(text, text.split(","))
        case "pairs":
            pairs = {
                name.strip(): value.strip() for name, _, value in (item.partition("=") for item in items)
            }
            if not (pairs and all(pairs) and all(pairs.values())):
                raise InputError(
                    f"'{text}' does not pair names with values", f"Write it like {field.example}."
                )
            return pairs
    return text
