"""Writing rows of cells in the formats that laboratories use, and the study that most tests write."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import xlwt
from odf import opendocument, table, text

from fitkit._reading.kinetics import read_study

MINUTES = [5, 10, 20, 40]
COLD = [0.1, 0.2, 0.35, 0.55]
HOT = [0.2, 0.35, 0.6, 0.85]


@dataclass(frozen=True)
class Percent:
    """A cell that stores a fraction and is formatted as a percentage."""

    value: float


def cells(drawing):
    """Rows from lines parted by ; and cells by |."""

    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return [[value(cell.strip()) for cell in line.split("|")] for line in drawing.split(";")]


def as_text(rows, delimiter=",", decimal=".", newline="\n"):
    def spelled(cell):
        if isinstance(cell, Percent):
            return f"{100 * cell.value:.12g}%".replace(".", decimal)
        return cell if isinstance(cell, str) else f"{cell:.12g}".replace(".", decimal)

    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=newline).writerows(
        map(spelled, row) for row in rows
    )
    return stream.getvalue()


def _filled(rows):
    return ((top, left, cell) for top, row in enumerate(rows) for left, cell in enumerate(row) if cell != "")


def write_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for top, left, cell in _filled(rows):
            written = sheet.cell(top + 1, left + 1, cell.value if isinstance(cell, Percent) else cell)
            if isinstance(cell, Percent):
                written.number_format = "0.0%"
    book.save(path)


def write_xls(path, sheets):
    book, percent = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.0%")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for top, left, cell in _filled(rows):
            sheet.write(top, left, *((cell.value, percent) if isinstance(cell, Percent) else (cell,)))
    book.save(str(path))


def write_ods(path, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row:
                if isinstance(cell, str):
                    line.addElement(written := table.TableCell(valuetype="string"))
                    written.addElement(text.P(text=cell))
                elif isinstance(cell, Percent):
                    line.addElement(table.TableCell(valuetype="percentage", value=cell.value))
                else:
                    line.addElement(table.TableCell(valuetype="float", value=cell))
        sheet.addElement(rest := table.TableRow(numberrowsrepeated=1_048_000))
        rest.addElement(table.TableCell(numbercolumnsrepeated=1024))
    book.save(str(path))


WORKBOOKS = {"xlsx": write_xlsx, "xlsm": write_xlsx, "xls": write_xls, "ods": write_ods}


def write(path, content):
    """`content` is bytes, text, rows, or rows by sheet name."""
    if path.suffix[1:] in WORKBOOKS and isinstance(content, list | dict):
        WORKBOOKS[path.suffix[1:]](path, content if isinstance(content, dict) else {"Sheet1": content})
    else:
        content = as_text(content) if isinstance(content, list) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_text(content, **options):
    content = as_text(content) if isinstance(content, list) else content
    return read_study(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def runs_of(study):
    return [run for series in study.series for run in series.runs]


def only_run(study):
    (run,) = runs_of(study)
    return run


def assert_curves(study, *curves):
    runs = runs_of(study)
    assert len(runs) == len(curves)
    for run, curve in zip(runs, curves, strict=True):
        np.testing.assert_allclose(run.time, np.multiply(MINUTES, 60))
        np.testing.assert_allclose(run.conversion, curve)
        assert run.used.all() and run.scale_known


def said(sentences, *words):
    return any(all(word in sentence for word in words) for sentence in sentences)
