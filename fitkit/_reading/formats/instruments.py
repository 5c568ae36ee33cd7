"""Exports that are not a table under a header.

NETZSCH, Mettler, Setaram and TA's TRIOS write ordinary tables. TA's Universal Analysis lists its signals
in the preamble and puts marker rows among the data. PerkinElmer's Pyris leaves out the units.
"""

import re
from dataclasses import replace

import numpy as np

from fitkit._reading.formats.delimited import text_grid
from fitkit._reading.formats.grid import Grid
from fitkit._reading.log import Log
from fitkit._reading.text.cells import TEXT

_START = re.compile(r"^(?:StartOfData[ \t]*\n\f?|\f\n?)", re.MULTILINE)
_SIGNAL = re.compile(r"^Sig\d+[ \t]+(.*?)[ \t]*$", re.MULTILINE)
_PREAMBLE = 50_000  # characters
_GAS_SWITCH = -3
_PYRIS = re.compile(r"^\W*Time\W+Unsubtracted\b", re.MULTILINE)
_PYRIS_UNITS = {"Time": "min", "Weight": "mg", "Temperature": "°C"}


def instrument_grid(text: str, file: str, log: Log) -> Grid | None:
    return _universal_analysis(text, file) or _pyris(text, file, log)


def pasted_export(grid: Grid, log: Log) -> Grid:
    """A sheet into which an export was pasted, read as that export is."""
    top = [" ".join(grid.row_texts(row)) for row in range(min(grid.height, 300))]
    if not any(line.startswith("Sig1 ") or _PYRIS.match(line) for line in top):
        return grid
    text = "\n".join("\t".join(grid.text(row, at) for at in range(grid.width)) for row in range(grid.height))
    found = instrument_grid(text, grid.file, log)
    return replace(found, sheet=grid.sheet, hidden_rows=grid.hidden_rows) if found else grid


def _pyris(text: str, file: str, log: Log) -> Grid | None:
    if "Unsubtracted" not in text[:_PREAMBLE] or not _PYRIS.search(text):
        return None
    grid = text_grid(text, file)
    for row, column in np.argwhere(grid.kinds == TEXT).tolist():
        if unit := _PYRIS_UNITS.get(grid.text(row, column)):
            grid.put_texts(row, column, [f"{grid.text(row, column)} ({unit})"])
    log.assume("A PerkinElmer export states no units; they were taken as min, mg and °C.", file)
    return grid


def _universal_analysis(text: str, file: str) -> Grid | None:
    start = "Sig1" in text[:_PREAMBLE] and _START.search(text, 0, _PREAMBLE)
    signals = _SIGNAL.findall(text, 0, start.start()) if start else []
    if not start or not signals:
        return None
    preamble = ["# " + " ".join(line.split()) for line in text[: start.start()].splitlines()]
    rows = ["\t".join(line.split()) for line in text[start.end() :].split("\n")]
    grid = text_grid("\n".join([*preamble, "\t".join(signals), *rows]), file)
    times = grid.values[:, 0].copy()
    for row in (times < 0).nonzero()[0].tolist():
        if times[row] == _GAS_SWITCH and times[row - 1] > 0:
            grid.gas_switches += (float(times[row - 1]),)
        for column in range(grid.width):
            grid.put_texts(row, column, ["" if column else "# instrument marker"])
    return grid
