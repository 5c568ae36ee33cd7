"""`fitkit downer`."""

import re
from typing import Any

import click

from fitkit.cli.fit_options import errors_option, fix_option
from fitkit.cli.output import Output, emit, output_options, save_option
from fitkit.cli.reading import downer_reading_options, look_options, rename_option


def _requests(
    _context: click.Context, _parameter: click.Parameter, texts: tuple[str, ...]
) -> list[dict[str, str]] | None:
    requests = []
    for text in texts:
        before, *parts = re.split(r"([\w-]+)\s*=", text)
        names = [name.replace("-", "_") for name in parts[::2]]
        if before.strip() or not names or len(set(names)) < len(names):
            raise click.BadParameter(f"write '{text}' like \"u0=3 m/s, W=15 kg/m2/s, L=5 m\", each name once")
        requests.append(dict(zip(names, (value.strip(" ,;") for value in parts[1::2]), strict=True)))
    return requests or None


@click.command(short_help="Estimate a downer's c1, m and number of tanks.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@output_options
@save_option
@look_options
@click.option(
    "--tanks",
    metavar="N|free|scan|plug",
    help="Hold n, fit it, take the best of the published list, or assume plug flow.  [default: free]",
)
@click.option(
    "--tanks-over",
    metavar="port|column",
    help="One n up to every port, or n equal tanks over the whole column.  [default: port]",
)
@click.option("--height", metavar="QUANTITY", help='Of that column, as in "8.5 m".  [default: the last port]')
@click.option(
    "--holdup-model",
    metavar="qi|slip",
    help="Where holdup was not measured: Qi's correlation or the slip estimate.  [default: qi]",
)
@click.option("--intercept", metavar="auto|fit", help="'fit' fits it even when kr is given.  [default: auto]")
@fix_option
@errors_option
@click.option(
    "--predict",
    metavar="CONDITIONS",
    multiple=True,
    callback=_requests,
    help='"u0=3 m/s, W=15 kg/m2/s, L=5 m" gives X; X=0.1 in place of L gives the length. Repeatable.',
)
@rename_option
@downer_reading_options
def downer(files: tuple[str, ...], output: Output, **options: Any) -> None:
    """Estimate c1, m and the number of tanks n from conversion against length in a downer.

    FILE is a table, a folder of tables, a TOML study file, a project, or - for standard input.
    `fitkit template downer` writes a table to fill in. --fix takes c1, m, n and intercept_s.
    """
    from fitkit._downer.api import fit_downer

    emit(fit_downer(files[0] if len(files) == 1 else list(files), **options), output)
