"""The slow steps. Each runs in a thread of its own and calls what the command line calls."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fitkit._core.study import DownerTable, Study
from fitkit._design.api import design
from fitkit._reading.tables.table import NoTableError
from fitkit._render.document import Block, Document
from fitkit._render.folder import Progress, render
from fitkit._render.html import blocks_html, lead_html
from fitkit._render.result import Result, findings_of
from fitkit._render.window_plot import window_plots
from fitkit.app import command
from fitkit.app.choices import KIND, POINT, Choices
from fitkit.app.columns import RoleRow, columns_guessed, columns_read, with_assigned
from fitkit.app.data_plot import DataPlot, data_plot
from fitkit.app.fields import DESIGN, Field, fields_of
from fitkit.app.inputs import File
from fitkit.app.kinds import KINDS, Kind
from fitkit.app.wording import on_page
from fitkit.errors import InputError

FIGURES = "figures.zip"


@dataclass(frozen=True, eq=False)
class Preview:
    kind: Kind
    columns: list[RoleRow]
    table: Study | DownerTable | InputError
    plot: DataPlot | None = None
    windows_html: str = ""


@dataclass(frozen=True, eq=False)
class Answer:
    result: Result
    name: str  # for the files that are downloaded
    commands: tuple[list[str], ...]
    needs: tuple[File, ...]  # what those commands read
    opening_html: str  # the headline, the warnings and the rest of the first page


@dataclass(frozen=True, eq=False)
class Report:
    files: dict[str, bytes]
    warnings: tuple[str, ...]


def read(choices: Choices) -> Preview:
    kind, table = _kind_and_table(choices)
    if isinstance(table, InputError):
        return Preview(kind, with_assigned(columns_guessed(choices, kind), choices), table)
    logged = isinstance(table, Study) and any(
        run.temperatures is not None for series in table.series for run in series.runs
    )
    windows = window_plots(table) if isinstance(table, Study) and logged else ()
    return Preview(
        kind,
        with_assigned(columns_read(table.provenance, kind, choices.sieve), choices),
        table,
        data_plot(table, choices.under(POINT)),
        blocks_html(windows, table.provenance.simulated),
    )


def _kind_and_table(choices: Choices) -> tuple[Kind, Study | DownerTable | InputError]:
    chosen = KINDS.get(choices.entries.get(KIND, ""))
    refusals = []
    for kind in [chosen] if chosen else KINDS.values():
        try:
            return kind, kind.read(_sources(choices.files), **choices.options(kind, kind.reading_fields))
        except NoTableError as error:
            refusals.append((kind, error))
        except InputError as error:
            return kind, error
    return refusals[0]


def fit(choices: Choices, kind: Kind, progress: Progress, **more: Any) -> Answer:
    options, files = choices.options(kind, kind.fields) | more, choices.files
    result = kind.fit(_sources(files), options, progress)
    sieve = choices.sieve if "sieve" in options else None
    blocks = findings_of(result).document.opening
    if "predict" in options:  # what was asked for ends the report's first page, and opens this one
        blocks = (blocks[-1], *blocks[:-1])
    return Answer(
        result,
        command.study_name(files),
        (command.fit_words(kind.command, files, options),),
        (*files, sieve) if sieve else files,
        _opening_html(findings_of(result).document, blocks, kind.fields),
    )


def size_reactor(fitted: Answer, case: Mapping[str, Mapping[str, Any]]) -> Answer:
    result = design(command.with_fit(case, fitted.result))
    return Answer(
        result,
        f"{fitted.name}-reactor",
        (*fitted.commands, ["fitkit", "design", command.CASE_FILE]),
        (*fitted.needs, command.case_file(case, fitted.needs)),
        _opening_html(findings_of(result).document, findings_of(result).document.opening, fields_of(DESIGN)),
    )


def write_report(answer: Answer, progress: Progress) -> Report:
    files, warnings = render(
        findings_of(answer.result).document, findings_of(answer.result).data, progress=progress
    )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in figure_names(files):
            archive.writestr(name, files[name])
    return Report(files | {FIGURES: packed.getvalue()}, warnings)


def figure_names(files: Mapping[str, bytes]) -> list[str]:
    """In the order of the document's plots."""
    return [name for name in files if name.endswith(".png")]


def _opening_html(document: Document, blocks: Sequence[Block], fields: Sequence[Field]) -> str:
    return lead_html(document, on_page(fields)) + blocks_html(blocks, document.simulated)


def _sources(files: Sequence[File]) -> list[Any]:
    return [file.source for file in files]
