"""Between what a tab holds and a project file."""

import json
from collections.abc import Mapping
from typing import Any

from fitkit._reading.project import FILE_OPTIONS, Project, pack, unpack
from fitkit._reading.reader import IGNORE, as_texts
from fitkit.app.choices import COLUMN, KIND, STORED, UNIT, Choices, field_text, is_after_fit
from fitkit.app.inputs import LARGEST_UPLOAD, File
from fitkit.app.kinds import KINDS, Kind


def project_bytes(choices: Choices, kind: Kind, more: Mapping[str, list[str]]) -> bytes:
    options = choices.options(kind, kind.fields, more)
    files = {"data": choices.files, "sieve": [choices.sieve], "blank": choices.blanks}
    return pack(
        Project(
            kind.name,
            {
                role: [file.source for file in held if file]
                for role, held in files.items()
                if role in (*options, "data")
            },
            {name: value for name, value in options.items() if name not in FILE_OPTIONS},
            {name: text for name, text in choices.entries.items() if not is_after_fit(name)},
            {name: text for name, text in choices.entries.items() if is_after_fit(name)},
        )
    )


def opened(file: File) -> Choices:
    project = unpack(file.content, file.name, LARGEST_UPLOAD)
    data, sieves, blanks = (tuple(map(File.of, project.files[role])) for role in ("data", "sieve", "blank"))
    entries = project.page or {KIND: project.kind, **_entries(project.options, KINDS[project.kind])}
    return Choices(data, {**entries, **project.after_fit}, next(iter(sieves), None), blanks)


def _entries(options: Mapping[str, Any], kind: Kind) -> dict[str, str]:
    """An option that no field can hold exactly is kept as it is."""
    fields, roles = {field.name: field for field in kind.fields}, {*kind.schema.named, IGNORE}
    entries: dict[str, str] = {}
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
