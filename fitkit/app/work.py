"""The slow steps. Each runs in a thread of its own and calls what the command line calls."""

import io
import math
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.study import Study
from fitkit._core.units import Unit
from fitkit._design.api import design
from fitkit._downer.api import DownerResult, downer_outcome_of
from fitkit._kinetics.api import KineticsResult, outcome_of
from fitkit._kinetics.outcome import KineticsOutcome
from fitkit._messages import worded
from fitkit._reading.project import SUFFIX
from fitkit._render.display import Display
from fitkit._render.document import Block, Paragraph, Plot, Table
from fitkit._render.folder import Finish, Progress, render
from fitkit._render.html import blocks_html
from fitkit._render.numbers import format_quantity
from fitkit._render.result import Result, findings_of
from fitkit._render.style import COLUMN_WIDTHS, LOOK, setting
from fitkit.app import command
from fitkit.app.choices import STORED, Choices
from fitkit.app.fields import DESIGN, Field, fields_of
from fitkit.app.inputs import File
from fitkit.app.plots.panels import LivePlot
from fitkit.app.plots.results import design_plot, downer_fit_plot, kinetics_plot
from fitkit.app.preview import Preview
from fitkit.app.projects import project_bytes
from fitkit.app.wording import on_page

FIGURES = "figures.zip"
JOURNAL_FIGURES = {f"figures-{column}-column.zip": column for column in COLUMN_WIDTHS}
_MOST_COMPARED = 4  # series


@dataclass(frozen=True, eq=False)
class Answer:
    result: Result
    name: str  # for the files that are downloaded
    commands: tuple[list[str], ...]
    needs: tuple[File, ...]  # what those commands read
    fields: Sequence[Field]  # that its warnings may name
    plot: LivePlot
    rest_html: str  # the remainder of the report's first page
    gist: str  # how well it fits, to compare after a change; empty where the headline has to serve
    held: str = ""  # as typed in the field of parameters to hold


@dataclass(frozen=True, eq=False)
class Report:
    files: dict[str, bytes]
    warnings: tuple[str, ...]


def fit(choices: Choices, reading: Preview, progress: Progress, **more: Any) -> Answer:
    kind, files, name = reading.kind, choices.files, command.study_name(choices.files)
    options = choices.options(kind, kind.fields, reading.options) | more
    result = kind.fit([file.source for file in files], options, progress)
    document = findings_of(result).document
    blocks = tuple(
        Paragraph(worded(each.text, on_page(kind.fields))) if isinstance(each, Paragraph) else each
        for each in document.opening
    )
    if "predict" in options:  # what was asked for is the first page's last table, and opens this one
        asked = [block for block in blocks if isinstance(block, Table)][-1]
        blocks = (asked, *(block for block in blocks if block is not asked))
    if isinstance(result, KineticsResult):
        assert isinstance(reading.table, Study)
        with setting(LOOK, document.look):
            plot = kinetics_plot(outcome_of(result), document, reading.table, reading.runs)
        gist = _gist(outcome_of(result))
    else:
        assert isinstance(result, DownerResult) and reading.chart
        outcome = downer_outcome_of(result)
        plot = downer_fit_plot(outcome, reading.chart)
        gist = _missing(math.sqrt(np.mean(outcome.residuals**2)), Unit(""))
    needs = choices.all_files if kind.takes_more_files else files
    if choices.under(STORED) or not all(file.is_plain for file in needs):  # more than a command can say
        needs = files = (File(name + SUFFIX, project_bytes(choices, kind, reading.options)),)
        options = more
    words = command.fit_words(kind.command, files, options)
    rest, plot = _beside(blocks, document.simulated), plot.worded(document.look)
    return Answer(
        result, name, (words,), needs, kind.fields, plot, rest, gist, choices.entries.get("fix", "")
    )


def _gist(outcome: KineticsOutcome) -> str:
    if outcome.kind == "tau" or any(each.programme and each.programme.fractions for each in outcome.series):
        return ""
    unit, parts = Display(outcome.study).conversion.unit, []
    for series in outcome.series[:_MOST_COMPARED]:
        name = f"{series.name}, " if len(outcome.series) > 1 else ""
        model = series.layer.form if series.layer else series.model.title
        parts.append(f"{name}{model}, {_missing(series.drawn_rmse, unit)}")
    return "; ".join(parts)


def _missing(error: float, unit: Unit) -> str:
    return f"missing the points by {format_quantity(round(error, 9), unit, 2, trim=False)} (rms)"


def _beside(blocks: Sequence[Block], simulated: bool) -> str:
    """The first page less its last figure, for which the interactive plot stands."""
    main = [block for block in blocks if isinstance(block, Plot)][-1:]
    return blocks_html([block for block in blocks if block not in main], simulated)


def size_reactor(fitted: Answer, case: Mapping[str, Mapping[str, Any]]) -> Answer:
    result = design(command.with_fit(case, fitted.result))
    document = findings_of(result).document
    return Answer(
        result,
        f"{fitted.name}-reactor",
        (*fitted.commands, ["fitkit", "design", command.CASE_FILE]),
        (*fitted.needs, command.case_file(case, fitted.needs)),
        fields_of(DESIGN),
        design_plot(document),
        _beside(document.opening, document.simulated),
        "",
    )


def write_report(answer: Answer, signature: Finish, progress: Progress) -> Report:
    findings = findings_of(answer.result)
    files, warnings = render(findings.document, findings.data, progress=progress, **signature)
    return Report(files | {FIGURES: _zipped({name: files[name] for name in figure_names(files)})}, warnings)


def report_file(answer: Answer, report: Report, name: str) -> bytes | None:
    """Figures for a journal take several times as long as the report, so they are drawn only when fetched."""
    if name not in JOURNAL_FIGURES:
        return report.files.get(name)
    findings = findings_of(answer.result)
    files, _ = render(findings.document, findings.data, figures=JOURNAL_FIGURES[name])
    return _zipped({name: content for name, content in files.items() if name not in report.files})


def _zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def figure_names(files: Mapping[str, bytes]) -> list[str]:
    """In the order of the document's plots."""
    return [name for name in files if name.endswith(".png")]
