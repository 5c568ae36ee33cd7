"""What every analysis returns."""

import copy
import datetime
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from fitkit._core.files import safe_name, user_path
from fitkit._core.options import check_options
from fitkit._core.phrases import suggest
from fitkit._render import style
from fitkit._render.document import Document, Plot
from fitkit._render.folder import Finish, Progress, write_report
from fitkit._render.html import summary_html
from fitkit._render.look import LOOK_OPTIONS, with_style_read
from fitkit._render.text import document_text
from fitkit.errors import InputError

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Findings:
    """What a job found: its JSON, and how to describe it. The command line and the page work from this."""

    data: dict[str, Any]
    describe: Callable[[], Document]
    name: str
    styling: Mapping[str, Any] = field(default_factory=dict)  # the user's options for the figures

    @cached_property
    def document(self) -> Document:
        described = self.describe()
        return replace(described, look=described.look.with_options(self.styling))

    def __getstate__(self) -> dict[str, Any]:
        """For a process pool. A document's plots are closures, so it is described again on arrival."""
        return {name: value for name, value in vars(self).items() if name != "document"}

    def write(
        self,
        out: str | os.PathLike[str] | None,
        svg: bool,
        progress: Progress | None = None,
        **finish: Unpack[Finish],
    ) -> tuple[Path, tuple[str, ...]]:
        folder = Path("reports", safe_name(self.name)) if out is None else user_path(out)
        return folder, write_report(self.document, self.data, folder, svg, progress, **finish)


class Result:
    """The answer of `fit`, `fit_downer` or `design`; not to be constructed directly.

    `print` gives the summary, and a notebook shows it with the main plot.
    """

    def __init__(
        self,
        data: dict[str, Any],
        describe: Callable[[], Document],
        name: str,
        styling: Mapping[str, Any] | None = None,
    ) -> None:
        self._findings = Findings(data, describe, name, styling or {})

    def to_dict(self) -> dict[str, Any]:
        """Every number in SI, as `--json` prints it. A fresh copy each time."""
        return copy.deepcopy(self._findings.data)

    def report(
        self,
        out: str | os.PathLike[str] | None = None,
        svg: bool = False,
        *,
        title: str | None = None,
        author: str | None = None,
        date: str | datetime.date | None = None,
        figures: str | None = None,
    ) -> Path:
        """Write the PDF, figures, workbook, CSV and JSON to `out`, and return that folder.

        The default is `reports/<input name>`. With `svg`, every figure is also written as SVG.
        `title`, `author` and `date` head the PDF as written; the date may be "today". `figures` is "single",
        "double" or "both", and adds every figure as SVG and PDF at that column width of a journal.
        """
        folder, notes = self._findings.write(out, svg, title=title, author=author, date=date, figures=figures)
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return folder

    def figures(self, series: str | None = None) -> list[str]:
        """The names that `figure` takes. With several series, each has further ones of its own."""
        return list(self._plots(series))

    def figure(self, name: str, series: str | None = None, *, ax: Any = None, **look: Any) -> "Figure":
        """One of the report's figures, as a matplotlib Figure. With `ax`, it is drawn into your own axes.

        `labels`, `font`, `colours` and `style` are as for the fit, and apply to this figure alone.
        """
        from fitkit._render.figures import for_the_user

        check_options(look, LOOK_OPTIONS)
        document, plots = self._findings.document, self._plots(series)
        if name not in plots:
            more = " Give `series` for the figures of one series." * bool(document.plots_of and not series)
            raise InputError(f"there is no figure '{name}'", suggest(name, plots) + more)
        axes = [] if ax is None else np.ravel(ax).tolist()
        try:
            with style.setting(style.LOOK, document.look.with_options(with_style_read(look))):
                return for_the_user(plots[name], document.simulated, axes)
        except style.TooManyPanels as count:
            raise InputError(f"the figure '{name}' needs {count} axes", "Give that many, or none.") from None

    def tables(self) -> list[str]:
        """The names that `table` takes: the sheets of the report's workbook."""
        return [sheet.name for sheet in self._findings.document.sheets()]

    def table(self, name: str, series: str | None = None) -> "pandas.DataFrame":
        """A sheet of the workbook, in your units and with every digit."""
        import pandas

        document = self._findings.document
        sheets = {sheet.name: sheet for sheet in document.sheets()}
        if name not in sheets:
            raise InputError(f"there is no table '{name}'", suggest(name, sheets))
        table = pandas.DataFrame(list(sheets[name].rows), columns=list(sheets[name].headers))
        if self._series(series):
            table = table[table["series"] == series].reset_index(drop=True)
        return table.assign(simulated=True) if document.simulated else table

    def _series(self, series: str | None) -> str | None:
        names = [each["name"] for each in self._findings.data.get("series", ())]
        if series is not None and series not in names:
            raise InputError(
                f"there is no series '{series}'", suggest(series, names) if names else "Leave it out."
            )
        return series

    def _plots(self, series: str | None) -> dict[str, Plot]:
        document = self._findings.document
        plots = [block for block in document.blocks if isinstance(block, Plot) and not block.series]
        if self._series(series) and document.plots_of:
            plots = list(document.plots_of(str(series)))
        return {name: plot for plot in plots for name in plot.names or [plot.name.removesuffix(f"-{series}")]}

    def __str__(self) -> str:
        return document_text(self._findings.document)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return summary_html(self._findings.document)


def findings_of(result: Result) -> Findings:
    """A function, so that it is no part of the public `Result`."""
    return result._findings
