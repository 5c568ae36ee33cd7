"""`fitkit app`."""

import contextlib
import importlib.util
import threading

import click

from fitkit._core.cores import OWNS_PROCESS
from fitkit.errors import InputError


@click.command(short_help="Open the local web page.")
@click.option(
    "--port", type=click.IntRange(1, 65535), metavar="NUMBER", help="Port to use.  [default: a free one]"
)
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
def app(port: int | None, no_browser: bool) -> None:
    """Open a page for reading, fitting and sizing without the command line.

    Only this computer can reach the page. It needs no internet and sends nothing out.
    """
    if not all(map(importlib.util.find_spec, ("shiny", "plotly"))):
        raise InputError(
            "the page needs the 'app' extra", 'Add it with: pip install "shiny>=1.8" "plotly>=6"'
        )
    import webbrowser

    from fitkit.app.server import PageServer

    OWNS_PROCESS.set(False)  # its threads share it
    server = PageServer(port or 0)
    with contextlib.suppress(KeyboardInterrupt):
        click.echo(f"fitkit is at {server.url}\nKeep this window open while you work; Ctrl+C stops it.")
        if not no_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        server.run()
