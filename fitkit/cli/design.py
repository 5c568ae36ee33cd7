"""`fitkit design`."""

import click

from fitkit.cli.output import Output, emit, output_options


@click.command(short_help="Predict conversion, or size a reactor.")
@click.argument("case", metavar="CASE.toml")
@output_options
def design(case: str, output: Output) -> None:
    """Predict the conversion in a reactor, or size one for a target.

    CASE.toml gives the kinetics, the feed and the reactor. `fitkit template design` writes one to fill in.
    """
    from fitkit._design import api

    emit(api.design(case), output)
