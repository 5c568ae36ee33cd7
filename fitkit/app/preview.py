"""The data as they are read, with everything that the first step shows of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fitkit._core.options import given
from fitkit._core.study import DownerTable, Study
from fitkit._reading.renaming import renamed, run_keys
from fitkit._reading.tables.table import NoTableError
from fitkit._render.html import blocks_html
from fitkit._render.window_plot import window_plots
from fitkit.app.choices import KIND, Choices
from fitkit.app.columns import RoleRow, columns_guessed, columns_read, with_assigned
from fitkit.app.kinds import KINDS, Kind
from fitkit.app.plots.data import downer_plot, study_plot
from fitkit.app.plots.panels import LivePlot
from fitkit.app.run_edits import RUN, Edits, RunsByName, settle
from fitkit.app.sheets import Excerpt, excerpts
from fitkit.errors import InputError

_Table = Study | DownerTable | InputError


@dataclass(frozen=True, eq=False)
class Unedited:
    """Read without the entries for single runs, which name the runs as they are here."""

    choices: Choices
    kind: Kind
    table: _Table
    sheets: list[Excerpt]


@dataclass(frozen=True, eq=False)
class Preview:
    unedited: Unedited
    table: _Table
    columns: list[RoleRow]
    edits: Edits
    options: Mapping[str, list[str]]  # what the edits and the picked headers amount to
    runs: RunsByName = field(default_factory=dict)
    chart: LivePlot | None = None
    windows_html: str = ""

    @property
    def kind(self) -> Kind:
        return self.unedited.kind


def read(choices: Choices, last: Preview | None = None) -> Preview:
    """With the `last` reading at hand, an edit of a run costs one reading instead of three."""
    plain = choices.keeping(lambda name: not name.startswith(RUN))
    unedited = last.unedited if last and last.unedited.choices == plain else _unedited(plain)
    kind, whole, more = unedited.kind, unedited.table, _above(unedited.sheets)
    table, edits = whole, Edits()
    if not isinstance(whole, InputError):
        edits = settle({name: text for name, text in choices.entries.items() if name.startswith(RUN)}, whole)
        own = edits.options()
        more = own | ({"exclude": [*more["exclude"], *own.get("exclude", [])]} if more else {})
        table = _table(plain, kind, more) if own.keys() - {"rename"} else whole
    runs: RunsByName = {}
    if not isinstance(table, InputError):
        try:
            table, runs = _named(table, plain.options(kind, kind.reading_fields, more).get("rename"), edits)
        except InputError as error:
            table = error
    known = whole if isinstance(table, InputError) else table
    columns = with_assigned(
        columns_guessed(choices, kind)
        if isinstance(known, InputError)
        else columns_read(known.provenance, kind, choices.sieve),
        choices,
    )
    if isinstance(table, Study):
        logged = any(
            run.temperatures is not None and run.isothermal for each in table.series for run in each.runs
        )
        windows = blocks_html(window_plots(table) if logged else (), table.provenance.simulated)
        return Preview(unedited, table, columns, edits, more, runs, study_plot(table, runs), windows)
    chart = downer_plot(whole, edits, runs) if isinstance(whole, DownerTable) else None
    return Preview(unedited, table, columns, edits, more, runs, chart)


def _named(table: Any, rename: Any, edits: Edits) -> tuple[Study | DownerTable, RunsByName]:
    edited, named = dict(zip(edits.names(), edits.runs, strict=True)), renamed(table, rename)
    pairs = zip(run_keys(named), run_keys(table), strict=True)
    return named, {now: edited[was] for now, was in pairs if was in edited}


def _unedited(choices: Choices) -> Unedited:
    chosen = KINDS.get(choices.entries.get(KIND, ""))
    refusals = []
    for kind in [chosen] if chosen else KINDS.values():
        table = _table(choices, kind, {})
        if not isinstance(table, NoTableError):
            break
        refusals.append((kind, table))
    else:
        kind, table = refusals[0]
    sheets = excerpts(choices, kind, choices.options(kind, kind.reading_fields))
    return Unedited(choices, kind, _table(choices, kind, more) if (more := _above(sheets)) else table, sheets)


def _above(sheets: Sequence[Excerpt]) -> dict[str, list[str]]:
    rows = [sheet.above for sheet in sheets if sheet.above]
    return {"exclude": rows} if rows else {}


def _table(choices: Choices, kind: Kind, more: Mapping[str, list[str]]) -> _Table:
    try:
        options = choices.options(kind, kind.reading_fields, more)
        return kind.read([file.source for file in choices.files], **given(options, kind.reading_options))
    except InputError as error:
        return error
