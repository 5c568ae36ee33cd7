"""`fitkit models`."""

import click

from fitkit.cli.fit_options import geometry_option, product_option
from fitkit.cli.terminal import screen_width


@click.command()
@geometry_option
@product_option
def models(geometry: str | None, product: str | None) -> None:
    """List the models with equation, aliases and assumptions."""
    from fitkit._kinetics.report.catalogue import model_blocks
    from fitkit._render.text import blocks_text

    click.echo(blocks_text(model_blocks(geometry, product), screen_width()))
