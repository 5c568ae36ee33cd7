"""`fitkit demo`."""

from pathlib import Path

import click

from fitkit._core.examples import KINDS, examples, examples_folder
from fitkit._core.files import user_path, write_atomically
from fitkit.cli.terminal import say, screen_width

_COMMANDS = {"kinetics": ("fit", "fit"), "downer": ("downer", "fit_downer"), "design": ("design", "design")}


@click.command()
@click.option("--out", metavar="DIR", default="fitkit-demo", show_default=True, help="Folder to fill.")
def demo(out: str) -> None:
    """Copy the examples to a folder and write a report for each."""
    import fitkit
    from fitkit._render.document import SIMULATED, Bullets
    from fitkit._render.result import findings_of
    from fitkit._render.text import blocks_text

    folder = user_path(out)
    _copy_examples(folder)
    for kind in KINDS:
        command, function = _COMMANDS[kind]
        for example in examples(kind):
            copy = folder / kind / example.name
            click.secho(f"fitkit {command} {click.format_filename(copy)}", bold=True)
            result = getattr(fitkit, function)(copy)
            result.report(folder / "reports" / kind / example.stem)
            document = findings_of(result).document
            answer = document.headline + (f" {SIMULATED}" if document.simulated else "")
            click.echo(blocks_text([Bullets((answer,))], screen_width()))
    click.echo(f"\nThe reports are in {click.format_filename(folder / 'reports')}; open any report.pdf.")


def _copy_examples(folder: Path) -> None:
    source = examples_folder()
    for path in sorted(filter(Path.is_file, source.rglob("*"))):
        copy, content = folder / path.relative_to(source), path.read_bytes()
        if not copy.is_file():
            write_atomically(copy, content)
        elif copy.read_bytes() != content:
            say(f"Kept {click.format_filename(copy)}, which differs from the bundled file.")
