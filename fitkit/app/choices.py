"""Everything that has been entered in one tab, and the options that it amounts to."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fitkit._reading.project import FILE_OPTIONS
from fitkit._reading.reader import IGNORE, as_texts
from fitkit._render.document import printable
from fitkit._render.look import STYLE_FILE
from fitkit.app.fields import (
    DESIGN,
    DESIGN_GOAL,
    FURTHER_KEYS,
    PREDICTION,
    QUESTION,
    QUESTION_SERIES,
    QUESTION_TABLE,
    REPLACING,
    SERIES,
    Field,
    fields_of,
)
from fitkit.app.inputs import File
from fitkit.app.kinds import Kind
from fitkit.errors import InputError

# An entry is named after its field, or is one of these followed by a header, a role, a sheet or an option.
# Projects store these names, and those of run_edits.
COLUMN, UNIT, HEADER, STORED = "column:", "unit:", "header:", "option:"
KIND, EXAMPLE, SHOWN_SHEET = "kind", "example", "shown_sheet"
_FILE_KEYS = ("kinetics.from", "feed.sieve", "tracer.file")
_ASSUMED_SLOPES = ("size_exponent", "activation_energy", "concentration_order")


def is_after_fit(name: str) -> bool:
    return bool(re.fullmatch(r"\w+\.\w+", name))


@dataclass(frozen=True)
class Choices:
    files: tuple[File, ...] = ()
    entries: Mapping[str, str] = field(default_factory=dict)
    sieve: File | None = None
    blanks: tuple[File, ...] = ()

    @property
    def all_files(self) -> tuple[File, ...]:
        return (*self.files, *filter(None, [self.sieve]), *self.blanks)

    def with_files(self, files: Sequence[File], instead_of: str | None = None) -> "Choices":
        """A file takes the place of the one of its name, or the first that of the one called `instead_of`."""
        held = {file.name: file for file in self.files}
        for at, file in enumerate(files):
            place = instead_of if instead_of and not at else file.name
            held[place] = (
                replace(held[place], name=file.name, content=file.content) if place in held else file
            )
            if place != file.name:
                held[place] = replace(held[place], label=None)
        return replace(self, files=tuple(held.values()))

    def with_blanks(self, files: Sequence[File]) -> "Choices":
        return replace(self, blanks=tuple({file.name: file for file in (*self.blanks, *files)}.values()))

    def without_file(self, name: str) -> "Choices":
        files, blanks = (
            tuple(file for file in each if file.name != name) for each in (self.files, self.blanks)
        )
        return Choices(
            files, self.entries, self.sieve if self.sieve and self.sieve.name != name else None, blanks
        )

    def entered(self, name: str, text: str) -> "Choices":
        # Remedies put their examples in quotes, and people copy those too.
        line = re.sub(r'^"([^"]*)"$', r"\1", printable(text).strip())
        entries = {**self.entries, name: text.strip("\r\n ") if name == QUESTION_TABLE.name else line}
        return replace(self, entries={name: text for name, text in entries.items() if text})

    def keeping(self, wanted: Callable[[str], bool]) -> "Choices":
        return replace(self, entries={name: text for name, text in self.entries.items() if wanted(name)})

    def under(self, prefix: str) -> dict[str, str]:
        return {
            name.removeprefix(prefix): text for name, text in self.entries.items() if name.startswith(prefix)
        }

    def options(
        self, kind: Kind, fields: Iterable[Field], more: Mapping[str, list[str]] | None = None
    ) -> dict[str, Any]:
        """As the command line would hand them over. Roles that `kind` lacks are kept for the other kind."""
        headers: dict[str, list[str]] = {}
        for header, role in self.under(COLUMN).items():
            if role in (*kind.schema.named, IGNORE):
                headers.setdefault(role, []).append(header)
        gathered = {
            "columns": {role: named[0] if len(named) == 1 else named for role, named in headers.items()},
            "units": {role: unit for role, unit in self.under(UNIT).items() if role in kind.schema.named},
            "sieve": kind.takes_more_files and self.sieve and self.sieve.source,
            "blank": kind.takes_more_files and [file.source for file in self.blanks],
        }
        options: dict[str, Any] = self._stored() | {name: value for name, value in gathered.items() if value}
        fields = list(fields)
        options |= self._values(fields)
        if str(options.get("style")).endswith(STYLE_FILE):  # the page opens no file by its path
            raise InputError("a style file cannot be named here", "Give a style's name, such as ggplot.")
        if not options.pop(REPLACING.name, None):
            gaps = {e.name: options.pop(e.name) for e in fields if e.fills_gaps and e.name in self.entries}
            options |= {"elsewhere": options.get("elsewhere", {}) | gaps} if gaps else {}
        return options | {
            name: [*_listed(options.get(name, [])), *texts] for name, texts in (more or {}).items()
        }

    def _stored(self) -> dict[str, Any]:
        """A project's options that no field holds. None of them may name a file."""
        stored = {
            name: text for name, text in self.under(STORED).items() if name not in (*FILE_OPTIONS, "save")
        }
        try:
            return {name: json.loads(text) for name, text in stored.items()}
        except (ValueError, RecursionError):
            raise InputError(
                "an option from the project is damaged", "Press “Undo all my changes”."
            ) from None

    def prediction(self) -> dict[str, str] | None:
        """A downer's, once enough of it has been typed."""
        request = self._tables(fields_of(PREDICTION)).get("predict", {})
        return request if len(request) >= 3 else None

    def has_question(self) -> bool:
        return bool(
            {"ask.conversion", "ask.time", "ask.programme", QUESTION_TABLE.name} & self.entries.keys()
        )

    def question(self, series: list[str]) -> dict[str, Any]:
        """The options of `fitkit predict`."""
        return self._tables(fields_of(QUESTION))["ask"] | self._series(QUESTION_SERIES, series)

    def has_goal(self) -> bool:
        return any(goal.name in self.entries for goal in DESIGN_GOAL)

    def case(self, series: list[str]) -> dict[str, dict[str, Any]]:
        """A design case, less the fit that it starts from."""
        tables = {"kinetics": {}, **self._tables(fields_of(DESIGN))}
        for name, value in tables.pop("case", {}).get("keys", {}).items():
            table, _, key = name.partition(".")
            if not key or table == "metals" or name in _FILE_KEYS:
                raise InputError(f"'{name}' cannot be set here", f"Write it like {FURTHER_KEYS.example}.")
            tables.setdefault(table, {})[key] = value
        tables.setdefault("reactor", {}).setdefault("flow", "mixed")
        tables["kinetics"] |= self._series(SERIES, series)
        assumed = {key: text for key, text in tables["kinetics"].items() if key in _ASSUMED_SLOPES}
        for key, by_metal in tables.pop("metals", {}).items():
            for metal, value in by_metal.items():
                tables.setdefault("metals", {}).setdefault(metal, assumed.copy())[key] = value
        return tables

    def _series(self, field: Field, series: list[str]) -> dict[str, str]:
        chosen = self.entries.get(field.name, "")
        return {"series": chosen if chosen in series else series[0]} if len(series) > 1 else {}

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


def field_text(field: Field, value: Any) -> str | None:
    """What to enter in `field` to give `value`; None if nothing does."""
    if field.form == "pairs" and isinstance(value, Mapping):
        value = {name: str(each) for name, each in value.items()}
        text = "; ".join(f"{name}={each}" for name, each in value.items())
    elif isinstance(value, Mapping) or field.form == "pairs":
        return None
    elif field.form == "names":
        text = ",".join(as_texts(value)) or "none"
    elif field.form == "list":
        value = as_texts(value)
        text = "; ".join(value)
    else:
        text = "yes" if value is True else str(value)
    try:
        is_exact = _value(field, text) == value or (field.form == "text" and isinstance(value, int | float))
    except InputError:
        return None
    return text if is_exact and (field.choices is None or text in field.choices) else None


def entries_of(options: Mapping[str, Any], kind: Kind) -> dict[str, str]:
    """What to enter to give these options. One that no field can hold exactly is kept as it is."""
    fields, roles = {field.name: field for field in kind.fields}, {*kind.schema.named, IGNORE}
    replacing = any(name in fields and fields[name].fills_gaps for name in options)
    entries, options = {REPLACING.name: "yes"} if replacing else {}, dict(options)
    if isinstance(gaps := options.get("elsewhere"), Mapping) and not replacing:
        own = {name: value for name, value in gaps.items() if name in fields and fields[name].fills_gaps}
        rest = {name: value for name, value in options.pop("elsewhere").items() if name not in own}
        options |= own | ({"elsewhere": rest} if rest else {})
    for name, value in options.items():
        by_role = isinstance(value, Mapping) and value.keys() <= roles
        if name == "columns" and by_role:
            entries |= {COLUMN + header: role for role, each in value.items() for header in as_texts(each)}
        elif name == "units" and by_role:
            entries |= {UNIT + role: str(unit) for role, unit in value.items()}
        elif name in fields and (text := field_text(fields[name], value)):
            entries[name] = text
        else:
            entries[STORED + name] = json.dumps(value, ensure_ascii=False)
    return entries


def _listed(value: Any) -> list[str]:
    """`conditions` may be a table of tables, by run and by condition."""
    if isinstance(value, Mapping) and all(isinstance(each, Mapping) for each in value.values()):
        return [f"{run}: {name}={text}" for run, each in value.items() for name, text in each.items()]
    return as_texts(value)
