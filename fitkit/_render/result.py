"""What every analysis returns."""

import copy
import datetime
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

from fitkit._core.files import named_folder, safe_name
from fitkit._render.document import Document
from fitkit._render.folder import Finish, Progress, write_report
from fitkit._render.html import summary_html
from fitkit._render.text import document_text


@dataclass(frozen=True, eq=False)
class Findings:
    """What a job found: its JSON, and how to describe it. The command line and the page work from this."""

    data: dict[str, Any]
    describe: Callable[[], Document]
    name: str

    @cached_property
    def document(self) -> Document:
        return self.describe()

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
        folder = Path("reports", safe_name(self.name)) if out is None else named_folder(out)
        return folder, write_report(self.document, self.data, folder, svg, progress, **finish)


class Result:
    """The answer of `fit`, `fit_downer` or `design`; not to be constructed directly.

    `print` gives the summary, and a notebook shows it with the main plot.
    """

    def __init__(self, data: dict[str, Any], describe: Callable[[], Document], name: str) -> None:
        self._findings = Findings(data, describe, name)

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

    def __str__(self) -> str:
        return document_text(self._findings.document)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return summary_html(self._findings.document)


def findings_of(result: Result) -> Findings:
    """A function, so that it is no part of the public `Result`."""
    return result._findings
