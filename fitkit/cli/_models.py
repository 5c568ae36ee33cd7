"""`fitkit models`."""

import click

from fitkit.cli._fit_options import geometry_option, product_option
from fitkit.cli._terminal import screen_width


@click.command()
@geometry_option
@product_option
def models(geometry: str | None, product: str | None) -> None:
    """List the models with equation, aliases and assumptions."""
    from fitkit.report._catalogue import model_blocks
    from fitkit.report._text import blocks_text

    click.echo(blocks_text(model_blocks(geometry, product), screen_width()))
