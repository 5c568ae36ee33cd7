"""The options that say how a table is to be read. An option that is not given arrives as None."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])
_Decorator = Callable[[Any], Any]


def _as_list(_context: click.Context, _parameter: click.Parameter, given: Sequence[str]) -> list[str] | None:
    return list(given) or None


def _as_mapping(
    _context: click.Context, parameter: click.Parameter, given: Sequence[str]
) -> dict[str, str | list[str]] | None:
    values: dict[str, list[str]] = {}
    for pair in given:
        key, equals, value = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"write '{pair}' as {parameter.metavar}")
        values.setdefault(key.strip(), []).append(value.strip())
    has_one_each = parameter.name != "columns"
    return {
        key: found[-1] if has_one_each or len(found) == 1 else found for key, found in values.items()
    } or None


def _repeatable(flag: str, name: str, metavar: str, text: str) -> _Decorator:
    callback = _as_mapping if metavar.startswith(("ROLE=", "NAME=")) else _as_list
    return click.option(flag, name, metavar=metavar, multiple=True, callback=callback, help=text)


def _quantity(flag: str, text: str) -> _Decorator:
    return click.option(flag, metavar="VALUE", help=text)


_TABLE = (
    _repeatable(
        "--column", "columns", "ROLE=HEADER", "Give a column its role, e.g. time=x, series=Ore or ignore=pH."
    ),
    _repeatable("--unit", "units", "ROLE=UNIT", "Give a role its unit, e.g. temperature=C or conversion=%."),
    _repeatable("--sheet", "sheet", "NAME", "Read only this sheet. May be repeated."),
    click.option("--encoding", metavar="NAME", help="Text encoding, e.g. cp1251."),
    click.option("--decimal", metavar="MARK", help="The decimal mark: point or comma."),
    _repeatable("--exclude", "exclude", "POINTS", 'Leave out "RUN", "RUN @ 30 min" or "row 12".'),
    click.option("--read-hidden", is_flag=True, default=None, help="Read hidden rows and columns too."),
    _repeatable(
        "--elsewhere",
        "elsewhere",
        "NAME=VALUE",
        'A condition of the runs that do not state it, e.g. "temperature=60 C".',
    ),
    _repeatable(
        "--condition",
        "conditions",
        "RUN:NAME=VALUE",
        'Set for some runs, e.g. "run 2: temperature=60 C" or, in a downer, "run 2: u0=3 m/s".',
    ),
)
_KINETICS = (
    click.option("--time-unit", metavar="UNIT", help="Unit of the time column: s, min, h or d."),
    click.option("--date-order", metavar="ORDER", help="How to read 01/02/2024: dmy or mdy."),
    _repeatable("--species", "species", "NAME", "Read only this series. May be repeated."),
    _repeatable(
        "--group", "group", "SERIES=RUNS", 'Put a run, series, sheet or file in a series; "all=*" merges.'
    ),
    _quantity("--radius", 'Particle radius of every run, e.g. "45 um".'),
    _quantity("--diameter", 'Particle diameter of every run, e.g. "75-106 um".'),
    _quantity("--temperature", 'Temperature of every run, e.g. "60 C".'),
    _quantity("--concentration", 'Fluid reactant in every run, e.g. "2 mol/L".'),
    _quantity("--stirring", 'Stirring speed of every run, e.g. "400 rpm".'),
    _quantity("--velocity", 'Gas velocity of every run, e.g. "0.2 m/s".'),
    _quantity("--solid-liquid", 'Solids per liquid in every run, e.g. "50 g/L", "10 mL/g" or "20% solids".'),
    _quantity("--saturation", 'Q/K in every run, as a relative humidity or C/Csat, e.g. "40 %".'),
    click.option(
        "--window",
        metavar="FROM..TO",
        help='Times to fit, e.g. "85..130 min" or "all"; for ramps, where X is 0 and 1, e.g. "420..773 K".',
    ),
    _quantity("--heating-rate", 'Of a ramp that is listed against temperature alone, e.g. "10 K/min".'),
    click.option("--cycles", metavar="gain|loss|none", help="Which half of each cycle in a record is a run."),
    _repeatable("--blank", "blank", "FILE", "An empty-pan run to subtract. May be repeated, one per rate."),
    _repeatable(
        "--full-conversion",
        "full_conversion",
        "[NAME=]VALUE",
        'The raw signal at X = 1, e.g. "4.2 g/L" or "Co=4.2 g/L".',
    ),
    _repeatable("--zero-conversion", "zero_conversion", "[NAME=]VALUE", "The raw signal at X = 0."),
    _quantity("--volume", 'Liquid volume at the start, e.g. "500 mL".'),
    _quantity("--sample-volume", 'Volume withdrawn for each sample, e.g. "5 mL".'),
    click.option("--sample-replaced", is_flag=True, default=None, help="Fresh liquid replaced each sample."),
    click.option("--sieve", metavar="FILE", help="Sieve analysis of the solid, to fit the size mixture."),
)
_DOWNER = (
    _quantity("--gas-velocity", 'Superficial gas velocity u0, e.g. "3 m/s".'),
    _quantity("--solids-flux", 'Solids mass flux W, e.g. "20 kg/m2/s".'),
    _quantity("--inlet-height", 'Of the inlet, where the lengths are heights from the floor, e.g. "9 m".'),
    _quantity("--particle-diameter", 'dp, e.g. "62 um".'),
    _quantity("--particle-density", 'rho_p, e.g. "1747 kg/m3".'),
    _quantity("--rate-constant", 'kr, e.g. "0.098 m3/kg/s".'),
    _quantity("--diffusivity", 'Molecular diffusivity Dm, e.g. "2e-5 m2/s".'),
    _quantity("--terminal-velocity", 'Measured ut, e.g. "0.19 m/s".'),
    _quantity("--single-particle-sherwood", "Measured Sh_sp, a number."),
    _quantity("--holdup", "Measured solids holdup, a fraction."),
    _quantity("--gas-density", 'rho_g, e.g. "1.2 kg/m3".'),
    _quantity("--gas-viscosity", 'mu_g, e.g. "1.8e-5 Pa s".'),
)
rename_option = _repeatable(
    "--rename", "rename", '"RUN -> NAME"', "Call a run by another name. May be repeated."
)


def _apply(options: Sequence[_Decorator], command: _Command) -> _Command:
    for option in reversed(options):
        command = option(command)
    return command


def reading_options(command: _Command) -> _Command:
    return _apply((*_TABLE, *_KINETICS), command)


def downer_reading_options(command: _Command) -> _Command:
    return _apply((*_TABLE, *_DOWNER), command)


def every_reading_option(command: _Command) -> _Command:
    return _apply((*_TABLE, *_KINETICS, *_DOWNER), command)


def look_options(command: _Command) -> _Command:
    options = (
        _repeatable("--label", "labels", "NAME=TEXT", 'Your words on the axes, e.g. "conversion=Zn yield".'),
        click.option("--font", metavar="NAME [SIZE]", help='Of the figures, e.g. "Arial 9".'),
        click.option("--colours", metavar="LIST", help='Of the runs, e.g. "black,#D55E00,teal".'),
        click.option("--style", metavar="NAME|FILE", help="A matplotlib style, or a .mplstyle file."),
    )
    return _apply(options, command)
