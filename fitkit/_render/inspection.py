"""What `fitkit inspect` prints for each kind of table."""

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import DownerTable, SieveAnalysis, Study
from fitkit._core.units import Unit
from fitkit._reading.tidy import tidy_columns
from fitkit._render.csv import csv_text
from fitkit._render.display import counted
from fitkit._render.document import Block, Table
from fitkit._render.numbers import format_number
from fitkit._render.provenance import LONGEST_LIST
from fitkit._render.study_blocks import provenance_blocks, study_blocks

_Reading = Study | DownerTable | SieveAnalysis
_DOWNER_COLUMNS = {"gas_velocity": "u₀", "solids_flux": "W", "length": "L", "conversion": "X"}


def tidy_text(reading: _Reading) -> str:
    columns = tidy_columns(reading)
    return csv_text(list(columns), zip(*(values.tolist() for values in columns.values()), strict=True))


def inspection_blocks(reading: _Reading, everything: bool = False) -> list[Block]:
    most = None if everything else LONGEST_LIST
    if isinstance(reading, Study):
        return study_blocks(reading, most)
    tables = _downer_tables(reading) if isinstance(reading, DownerTable) else [_sieve_table(reading)]
    return [*tables, *provenance_blocks(reading.provenance, most)]


def _downer_tables(table: DownerTable) -> list[Table]:
    runs = np.array(table.run, object)
    units = {name: table.units.get(name, Unit("")) for name in _DOWNER_COLUMNS}
    headers = [
        f"{symbol} ({units[name].symbol})".removesuffix(" ()") for name, symbol in _DOWNER_COLUMNS.items()
    ]
    rows = [
        (
            run,
            str(np.count_nonzero(runs == run)),
            *(_span(getattr(table, name)[runs == run], units[name]) for name in units),
        )
        for run in dict.fromkeys(table.run)
    ]
    properties = [
        (name.replace("_", " "), f"{_span(values, unit)} {unit.symbol}".strip())
        for name, unit in table.units.items()
        if name not in units and (values := getattr(table, name)) is not None
    ]
    caption = f"Downer table, {counted(len(rows), 'run')}."
    return [
        Table(caption, ("run", "points", *headers), tuple(rows)),
        *([Table("", ("", ""), tuple(properties))] if properties else []),
    ]


def _sieve_table(sieve: SieveAnalysis) -> Table:
    sizes = sieve.distribution
    rows = zip(
        (format_number(2e6 * each) for each in sizes.radius),
        (f"{100 * each:.2f}" for each in sizes.mass_fraction),
        strict=True,
    )
    return Table("Size distribution.", ("diameter (µm)", "mass (%)"), tuple(rows))


def _span(values: Array, unit: Unit) -> str:
    return " to ".join(
        dict.fromkeys(format_number(unit.from_si(end), 4) for end in (values.min(), values.max()))
    )
