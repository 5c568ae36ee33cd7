"""Between what a tab holds and a project file."""

from collections.abc import Mapping

from fitkit._reading.project import FILE_OPTIONS, Project, pack, unpack
from fitkit.app.choices import KIND, Choices, entries_of, is_after_fit
from fitkit.app.fields import REPLACING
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
    plain = {KIND: project.kind, **entries_of(project.options, KINDS[project.kind])}
    # In older projects, every condition that was typed replaces the table's.
    entries = project.page and {
        **project.page,
        **{name: plain[name] for name in [REPLACING.name] if name in plain},
    }
    entries = entries or plain
    return Choices(data, {**entries, **project.after_fit}, next(iter(sieves), None), blanks)
