"""`fitkit design`."""

import click

from fitkit.cli.output import emit, output_options


@click.command(short_help="Predict conversion, or size a reactor.")
@click.argument("case", metavar="CASE.toml")
@output_options
def design(case: str, out: str | None, no_report: bool, as_json: bool, svg: bool) -> None:
    """Predict the conversion in a reactor, or size one for a target.

    CASE.toml gives the kinetics, the feed and the reactor. `fitkit template design` writes one to fill in.
    """
    from fitkit._design import api

    emit(api.design(case), out, no_report, as_json, svg)
