"""`fitkit fit`."""

from typing import Any

import click

from fitkit.cli.fit_options import (
    errors_option,
    fix_option,
    geometry_option,
    name_list,
    product_option,
)
from fitkit.cli.output import Output, emit, output_options, save_option
from fitkit.cli.reading import look_options, reading_options, rename_option
from fitkit.cli.terminal import progress_bar


@click.command(short_help="Estimate the conversion time and name the controlling step.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@output_options
@save_option
@look_options
@click.option(
    "--model", metavar="NAME", help="Report this model instead of the best one; see `fitkit models`."
)
@click.option(
    "--also", metavar="NAMES|all", multiple=True, callback=name_list, help="Look-alike models to rank too."
)
@click.option(
    "--terms",
    metavar="NAMES|auto|none",
    multiple=True,
    callback=name_list,
    help="Extra terms from x_max (plateau), x0 (initial jump) and lag.  [default: auto]",
)
@click.option(
    "--departures",
    metavar="NAMES|auto|none",
    multiple=True,
    callback=name_list,
    help="From the ideal particle: size_spread, two_fractions, reagent_used_up, slow_start.  [default: auto]",
)
@click.option(
    "--supply", metavar="RATIO", help="The reagent at the start over what the solid needs, as in 1.3."
)
@click.option(
    "--reagent-need",
    metavar="QUANTITY",
    help='Per mass of solid, as in "15 mol/kg", to work out each supply.',
)
@click.option(
    "--stages",
    metavar="X,...|auto|none",
    help="Conversions at which stages meet, as in 0.33.  [default: found where one stage misses]",
)
@fix_option
@click.option(
    "--activation-energy", metavar="QUANTITY", help='Where known, to fit one ramp, as in "150 kJ/mol".'
)
@click.option(
    "--equilibrium-temperature",
    metavar="QUANTITY",
    help='Where the reaction stops in this gas, as in "740 C".',
)
@click.option(
    "--reaction-enthalpy",
    metavar="QUANTITY",
    help='With that; positive for a decomposition, as in "170 kJ/mol".',
)
@errors_option
@geometry_option
@product_option
@click.option("--density", metavar="QUANTITY", help='Of the reacting solid, as in "4130 kg/m3".')
@click.option("--molar-mass", metavar="QUANTITY", help='Of the reacting solid, as in "97.45 g/mol".')
@click.option("--molar-density", metavar="QUANTITY", help='Instead of those two, as in "42.4 kmol/m3".')
@click.option("--stoichiometry", metavar="B", help="Moles of solid per mole of fluid reactant, as in 2/3.")
@click.option("--diffusivity", metavar="QUANTITY", help='In the fluid, to predict k_g, as in "2e-5 m2/s".')
@click.option("--fluid-density", metavar="QUANTITY", help='To predict k_g, as in "1.2 kg/m3".')
@click.option("--viscosity", metavar="QUANTITY", help='To predict k_g, as in "1.8e-5 Pa s".')
@rename_option
@reading_options
def fit(files: tuple[str, ...], output: Output, **options: Any) -> None:
    """Estimate τ and name the controlling step from conversion against time.

    FILE is a table, a folder of tables, a TOML study file, a project, or - for standard input.
    Several files make one study.
    """
    from fitkit._kinetics.api import fit_with_progress

    with progress_bar("Fitting") as progress:
        result = fit_with_progress(files[0] if len(files) == 1 else list(files), options, progress)
    emit(result, output)
