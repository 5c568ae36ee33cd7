"""The options and the last step that `fit`, `downer` and `design` share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from fitkit.cli.terminal import progress_bar, say, screen_width

if TYPE_CHECKING:
    from fitkit._render.result import Result

_Command = TypeVar("_Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option("--out", metavar="DIR", help="Folder for the report.  [default: reports/<input name>]"),
    click.option("--no-report", is_flag=True, help="Write no files."),
    click.option("--json", "as_json", is_flag=True, help="Print only the result, as JSON in SI units."),
    click.option("--svg", is_flag=True, help="Write every figure as SVG too."),
)
save_option = click.option(
    "--save", metavar="NAME.fitkit", help="Also write a project: one file with the inputs and every option."
)


def output_options(command: _Command) -> _Command:
    """Adds the parameters `out`, `no_report`, `as_json` and `svg`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def emit(result: "Result", out: str | None, no_report: bool, as_json: bool, svg: bool) -> None:
    """Print the answer and write the report."""
    from fitkit._render.folder import json_text
    from fitkit._render.result import findings_of
    from fitkit._render.text import document_text

    findings = findings_of(result)
    if not as_json:
        headline, gap, rest = document_text(findings.document, screen_width(), warnings=False).partition(
            "\n\n"
        )
        click.echo(click.style(headline, bold=True) + gap + rest)
    for warning in findings.data["warnings"]:
        say(f"Warning: {warning}")
    if not no_report:
        with progress_bar("Writing the report") as progress:
            folder, warnings = findings.write(out, svg, progress)
        for warning in warnings:
            say(f"Warning: {warning}")
        click.echo(f"Report: {click.format_filename(folder / 'report.pdf')}", err=as_json)
    # Last, so that a script never reads a result from a command that then fails.
    if as_json:
        click.echo(json_text(findings.data), nl=False)
