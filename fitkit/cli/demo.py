"""`fitkit demo`."""

from functools import partial
from pathlib import Path

import click

from fitkit._core.cores import Files, on_two_cores
from fitkit._core.examples import KINDS, examples, examples_folder
from fitkit._core.files import user_path, write_atomically
from fitkit.cli.terminal import progress_bar, say, screen_width

_COMMANDS = {"kinetics": ("fit", "fit"), "downer": ("downer", "fit_downer"), "design": ("design", "design")}
_FIRST = {
    "kinetics/simulated-five-factors": "a simulated leaching paper",
    "design/leach-train": "a leach train",
}


@click.command()
@click.option("--out", metavar="DIR", default="fitkit-demo", show_default=True, help="Folder to fill.")
def demo(out: str) -> None:
    """Copy the examples to a folder and write a report for each."""
    from fitkit._render.document import Bullets
    from fitkit._render.text import blocks_text

    folder = user_path(out)
    _copy_examples(folder)
    copies = [folder / kind / example.name for kind in KINDS for example in examples(kind)]
    with progress_bar("Writing the reports") as progress:
        answers = on_two_cores(
            [partial(_report, copy) for copy in copies], lambda n: progress(n, len(copies))
        )
    for copy, answer in zip(copies, answers, strict=True):
        click.secho(f"fitkit {_COMMANDS[copy.parent.name][0]} {click.format_filename(copy)}", bold=True)
        click.echo(blocks_text([Bullets((answer["headline"].decode(),))], screen_width()))
    click.echo(f"\nThe reports are in {click.format_filename(folder / 'reports')}. Open these first:")
    for example, what in _FIRST.items():
        click.echo(f"  {click.format_filename(folder / 'reports' / example / 'report.pdf')}  ({what})")


def _report(copy: Path) -> Files:
    import fitkit
    from fitkit._render.document import SIMULATED
    from fitkit._render.result import findings_of

    kind = copy.parent.name
    result = getattr(fitkit, _COMMANDS[kind][1])(copy)
    result.report(copy.parents[1] / "reports" / kind / copy.stem)
    document = findings_of(result).document
    return {"headline": (document.headline + f" {SIMULATED}" * document.simulated).encode()}


def _copy_examples(folder: Path) -> None:
    source = examples_folder()
    for path in sorted(filter(Path.is_file, source.rglob("*"))):
        copy, content = folder / path.relative_to(source), path.read_bytes()
        if not copy.is_file():
            write_atomically(copy, content)
        elif copy.read_bytes() != content:
            say(f"Kept {click.format_filename(copy)}, which differs from the bundled file.")
