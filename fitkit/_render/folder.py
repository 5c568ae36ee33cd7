"""A whole report, rendered and then written to its folder."""

import datetime
import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, Unpack

from fitkit._core.cores import Files, on_two_cores
from fitkit._core.files import make_folder, unique_names, write_together
from fitkit._core.phrases import suggest
from fitkit._messages import Message, Option
from fitkit._render import style
from fitkit._render.csv import csv_bytes
from fitkit._render.document import SIMULATED, Document, Plot, Sheet
from fitkit._render.style import COLUMN_WIDTHS, in_own_words
from fitkit.errors import InputError

Progress = Callable[[int, int], None]

# What the last report wrote, so that the next can remove its leftovers and nothing else.
MANIFEST = ".fitkit-files.json"
# No safe name has two hyphens in a row, so these files cannot clash with another figure's.
_BEFORE_WIDTH = "--"
# Far below Excel's 1,048,576 rows, because a workbook that long takes minutes to write and to open.
LONGEST_SHEET = 100_000


class Finish(TypedDict, total=False):
    """What makes a report ready to hand in. None of it touches the result."""

    title: str | None
    author: str | None
    date: str | datetime.date | None
    figures: str | None  # single, double or both: every figure as SVG and PDF at that column width


def json_text(data: Mapping[str, Any]) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def write_report(
    document: Document,
    data: Mapping[str, Any],
    folder: Path,
    svg: bool = False,
    progress: Progress | None = None,
    **finish: Unpack[Finish],
) -> tuple[str, ...]:
    """Replace the report in `folder`, whole or not at all. Returns the warnings that arose in drawing it."""
    make_folder(folder)
    files, warnings = render(document, data, svg, progress, **finish)
    inputs = {entry["sha256"] for entry in data.get("inputs", ())}
    for name in files:
        if _digest(folder / name) in inputs:
            raise InputError(
                "the report would replace this input file",
                Message("Choose another folder with ", Option("out"), ", or rename the file."),
                file=str(folder / name),
            )
    leftovers = [path for path in _written_before(folder, keep=inputs) if path.name not in files]
    files[MANIFEST] = json_text(
        {name: hashlib.sha256(body).hexdigest() for name, body in files.items()}
    ).encode()
    write_together(((folder / name, body) for name, body in files.items()), remove=leftovers)
    return warnings


def render(
    document: Document,
    data: Mapping[str, Any],
    svg: bool = False,
    progress: Progress | None = None,
    **finish: Unpack[Finish],
) -> tuple[dict[str, bytes], tuple[str, ...]]:
    """Every file of the report by name, and the warnings that arose in drawing it."""
    with style.setting(style.LOOK, document.look):
        return _rendered(document, data, svg, progress, finish)


def _drawn(name: str, plot: Plot, simulated: bool, svg: bool, columns: list[str]) -> Files:
    from fitkit._render.figures import saved

    files = {f"{name}.{kind}": body for kind, body in saved(plot, simulated, ("png", *["svg"] * svg)).items()}
    for column in ["double"] if plot.wide and columns else columns:
        try:
            vectors = saved(plot, simulated, ("svg", "pdf"), COLUMN_WIDTHS[column])
        except style.TooManyPanels:  # for a single column, so it comes at the double width
            if "double" in columns:
                continue
            column, vectors = "double", saved(plot, simulated, ("svg", "pdf"), COLUMN_WIDTHS["double"])
        files |= {f"{name}{_BEFORE_WIDTH}{column}.{kind}": body for kind, body in vectors.items()}
    return files


def _rendered(
    document: Document, data: Mapping[str, Any], svg: bool, progress: Progress | None, finish: Finish
) -> tuple[Files, tuple[str, ...]]:
    from fitkit._render.typeset.pdf import pdf_bytes

    document, columns = _signed(document, finish), _columns(finish.get("figures"))
    plots = [block for block in document.blocks if isinstance(block, Plot)]
    names, steps = unique_names(plot.name for plot in plots), len(plots) + 2
    advance = progress or (lambda done, total: None)
    jobs = [
        partial(_drawn, *each, document.simulated, svg, columns) for each in zip(names, plots, strict=True)
    ]
    made = on_two_cores([partial(_tables, document), *jobs], lambda done: advance(done, steps))
    files = {name: body for own in [*made[1:], made[0]] for name, body in own.items()}
    advance(steps - 1, steps)
    files["report.pdf"], warning = pdf_bytes(document, [files[f"{name}.png"] for name in names])
    files["result.json"] = json_text(data).encode()
    advance(steps, steps)
    return files, (warning,) if warning else ()


def _signed(document: Document, finish: Finish) -> Document:
    title, author, date = (str(finish.get(key) or "").strip() for key in ("title", "author", "date"))
    date = str(datetime.date.today()) if date.casefold() == "today" else date
    return replace(document, title=title or document.title, author=author, date=date)


def _columns(figures: str | None) -> list[str]:
    choices = (*COLUMN_WIDTHS, "both")
    if figures and figures not in choices:
        raise InputError(f"there is no column width {figures!r} for figures", suggest(figures, choices))
    return [column for column in COLUMN_WIDTHS if figures in (column, "both")]


def _tables(document: Document) -> dict[str, bytes]:
    from fitkit._render.excel.workbook import workbook_bytes

    sheets = list(document.sheets())
    first = sheets[0]
    if document.simulated:
        first = Sheet(first.name, (*first.headers, "simulated"), [(*row, True) for row in first.rows])
    files = {"parameters.csv": csv_bytes(first)}
    for index, name in enumerate(unique_names(f"sheet-{sheet.name}" for sheet in sheets)):
        if len(sheets[index].rows) > LONGEST_SHEET:
            files[f"{name}.csv"] = csv_bytes(sheets[index])
            note = f"All {len(sheets[index].rows):,} rows are in {name}.csv, beside this workbook."
            sheets[index] = Sheet(sheets[index].name, ("too long for a sheet",), [(note,)])
    notes = [
        *filter(None, [document.title, document.author, document.date]),
        document.headline,
        *([SIMULATED] if document.simulated else []),
        *document.warnings,
    ]
    files["parameters.xlsx"] = workbook_bytes(
        [*sheets, Sheet("about", ("about",), [(note,) for note in notes])],
        [in_own_words(chart) for chart in document.charts()],
        document.simulated,
    )
    return files


def _digest(path: Path) -> str | None:
    try:
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def _written_before(folder: Path, keep: set[str]) -> list[Path]:
    """The files of the previous report that nobody has changed since."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes()))
        present = [path for path in folder.iterdir() if path.name in listed]
    except (OSError, ValueError, TypeError):
        return []
    return [path for path in present if (digest := _digest(path)) == listed[path.name] and digest not in keep]
