"""The options and the last step that `fit`, `downer` and `design` share."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import click

from fitkit.cli.terminal import progress_bar, say, screen_width

if TYPE_CHECKING:
    from fitkit._render.result import Result


@dataclass(frozen=True)
class Output:
    out: str | None
    no_report: bool
    as_json: bool
    svg: bool
    figures: str | None
    title: str | None
    author: str | None
    date: str | None


_OPTIONS = (
    click.option("--out", metavar="DIR", help="Folder for the report.  [default: reports/<input name>]"),
    click.option("--title", metavar="TEXT", help="The report's title."),
    click.option("--author", metavar="TEXT", help="Printed under the title."),
    click.option("--date", metavar="TEXT|today", help="Printed beside the author."),
    click.option(
        "--figures",
        type=click.Choice(["single", "double", "both"]),
        help="Write every figure as SVG and PDF too, at a journal's column width.",
    ),
    click.option("--no-report", is_flag=True, help="Write no files."),
    click.option("--json", "as_json", is_flag=True, help="Print only the result, as JSON in SI units."),
    click.option("--svg", is_flag=True, help="Write every figure as SVG too."),
)
save_option = click.option(
    "--save", metavar="NAME.fitkit", help="Also write a project: one file with the inputs and every option."
)


def output_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options of `Output`, which reach the command together as `output`."""

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        output = Output(**{field.name: given.pop(field.name) for field in fields(Output)})
        command(output=output, **given)

    for option in reversed(_OPTIONS):
        option(gathered)
    return gathered


def emit(result: "Result", output: Output) -> None:
    """Print the answer and write the report."""
    from fitkit._render.folder import json_text
    from fitkit._render.result import findings_of
    from fitkit._render.text import document_text

    findings, as_json = findings_of(result), output.as_json
    if not as_json:
        headline, gap, rest = document_text(findings.document, screen_width(), warnings=False).partition(
            "\n\n"
        )
        click.echo(click.style(headline, bold=True) + gap + rest)
    for warning in findings.data["warnings"]:
        say(f"Warning: {warning}")
    if not output.no_report:
        with progress_bar("Writing the report") as progress:
            folder, warnings = findings.write(
                output.out,
                output.svg,
                progress,
                title=output.title,
                author=output.author,
                date=output.date,
                figures=output.figures,
            )
        for warning in warnings:
            say(f"Warning: {warning}")
        click.echo(f"Report: {click.format_filename(folder / 'report.pdf')}", err=as_json)
    # Last, so that a script never reads a result from a command that then fails.
    if as_json:
        click.echo(json_text(findings.data), nl=False)
