"""Empty tables and a study file to fill in."""

import io
from typing import NamedTuple

from fitkit._messages import Message, Option


class _Template(NamedTuple):
    use: str
    columns: dict[str, str]  # each header, with what to put under it


_SIZE = "Or head the column with radius. A sieve cut is written with a dash between its openings."
_OPTIONAL = "Optional."
TABLES = {
    "kinetics": _Template(
        "One row per sample. Save the file and give it to fitkit fit.",
        {
            "run": "Optional. Without it, runs are told apart by their conditions.",
            "species": "Optional. Each metal or other species is fitted by itself.",
            "time (min)": "From the start of the reaction.",
            "conversion (%)": "Keep readings that fall a little outside the range.",
            "standard deviation (%)": "Optional. Of the conversion.",
            "diameter (µm)": f"Optional. {_SIZE}",
            "temperature (°C)": _OPTIONAL,
            "concentration (mol/L)": "Optional. Of the fluid reactant.",
            "stirring (rpm)": _OPTIONAL,
            "gas velocity (m/s)": _OPTIONAL,
        },
    ),
    "tau": _Template(
        "One row per particle size. Save the file and give it to fitkit fit.",
        {
            "diameter (µm)": _SIZE,
            "tau (min)": "The time for complete conversion.",
            "temperature (°C)": _OPTIONAL,
        },
    ),
    "flow": _Template(
        "One row per steady state of a mixed-flow reactor. Save the file and give it to fitkit fit.",
        {
            "mean residence time (min)": "Or leave it empty and give the next two.",
            "bed mass (kg)": "Of solids in the reactor.",
            "feed rate (kg/min)": "Of solids.",
            "mean conversion (%)": "Of the solids that leave.",
            "diameter (µm)": f"Optional. {_SIZE}",
            "temperature (°C)": _OPTIONAL,
        },
    ),
    "downer": _Template(
        "One row per sampling port and run. Save the file and give it to fitkit downer.",
        {
            "run": _OPTIONAL,
            "L (m)": "Distance from the inlet.",
            "X": "Conversion of the gas, as a fraction. Or head the column C/C0.",
            "u0 (m/s)": "Superficial gas velocity.",
            "W (kg/m2/s)": "Solids mass flux.",
            "dp (um)": "Particle diameter.",
            "rho_p (kg/m3)": "Particle density.",
            "Dm (m2/s)": "Molecular diffusivity of the reactant.",
            "kr (m3/kg/s)": "Optional. The rate constant; without it the intercept is fitted.",
            "ut (m/s)": "Optional. Measured terminal velocity.",
            "Sh_sp": "Optional. Sherwood number of a single particle.",
            "holdup": "Optional. Measured volume fraction of solids.",
            "rho_g (kg/m3)": "Optional. Gas density.",
            "mu_g (Pa s)": "Optional. Gas viscosity.",
        },
    ),
    "sieve": _Template(
        Message(
            "One row per sieve. Use it with the ",
            Option("sieve"),
            " option of fitkit fit, or as the feed of a design case.",
        ),
        {"sieve opening (µm)": "Write pan for the last row.", "mass retained (g)": "On that sieve."},
    ),
    "tracer": _Template(
        "One row per reading. Name the file under [tracer] in a design case.",
        {"time (min)": "From the injection.", "signal": "Anything proportional to the tracer at the exit."},
    ),
}
_ADVICE = (
    "Change a unit by editing its header. Columns left empty are ignored.",
    "A condition need only be written on the first row of the rows it applies to.",
)

STUDY = """\
# Run with: fitkit fit THIS-FILE. Every key is an option of `fitkit fit --help` or `fitkit downer --help`.
# Remove the # before the lines you need. Paths are relative to this file.

data = "kinetics.xlsx"  # a file, a folder, or a list of them
# or, with conditions for each file:
# data = [{ file = "cold.csv", temperature = "25 C" }, { file = "hot.csv", temperature = "60 C" }]

# Reading
# sheet = "Data"
# columns = { time = "x", conversion = "y" }
# time_unit = "min"
# units = { conversion = "%" }
# diameter = "75-106 um"
# temperature = "60 C"
# window = "10..120 min"
# full_conversion = "4.2 g/L"
# exclude = ["run 2 @ 30 min"]
# sieve = "sieve.xlsx"

# Fitting
# geometry = "sphere"
# product = "firm"
# model = "ash"
# terms = ["x_max", "lag"]
"""


def template_workbook(kind: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill

    template, book = TABLES[kind], Workbook()
    data, notes = book.active, book.create_sheet("Notes")
    data.title, data.freeze_panes = "Data", "A2"
    data.append(list(template.columns))
    for cell, remark in zip(data[1], template.columns.values(), strict=True):
        cell.font = Font(bold=True)
        cell.fill = PatternFill("solid", fgColor="EEEEEE" if remark.startswith("Optional") else "CFE2F3")
        data.column_dimensions[cell.column_letter].width = max(12, len(cell.value) + 4)
    for line in (template.use, *_ADVICE[: 2 if len(template.columns) > 2 else 1], ""):
        notes.append([line])
    for row in template.columns.items():
        notes.append(row)
    notes.column_dimensions["A"].width = 30
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
