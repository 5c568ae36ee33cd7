"""An answer on the page: its first page, the rest of its report, its files and its commands."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from htmltools import HTML, Tag, TagChild, tags

from fitkit._messages import Option, command_line, worded
from fitkit._render import style
from fitkit._render.display import counted
from fitkit._render.document import SIMULATED, Block, KeyNumber, Paragraph, Plot, Table, printable
from fitkit._render.result import findings_of
from fitkit.app.fields import QUESTION, fields_of
from fitkit.app.prediction import ASKED, Predicted
from fitkit.app.routes import Link
from fitkit.app.views import widgets
from fitkit.app.wording import on_page
from fitkit.app.work import FIGURES, JOURNAL_FIGURES, Answer, Report, figure_names

_MOST_ROWS = 100
_DOWNLOADS = {
    "report.pdf": "PDF report",
    "parameters.xlsx": "Excel workbook",
    FIGURES: "Figures",
    **{name: f"SVG+PDF, {column} column" for name, column in JOURNAL_FIGURES.items()},
}


def opening(answer: Answer, before: Answer | None, step: str, plot: str) -> Tag:
    """`before` is the answer that this one replaces on the screen, and `plot` an address."""
    document = findings_of(answer.result).document
    count, anchor = len(document.warnings), f"{step}_warnings"
    flags = [
        tags.b(SIMULATED) if document.simulated else None,
        tags.a(f"{counted(count, 'warning')} below", href=f"#{anchor}") if count else None,
        tags.span(printable(_change(before, answer)), class_="change") if before else None,
    ]
    warnings = [Paragraph(worded(text, on_page(answer.fields))) for text in document.warnings]
    return tags.div(
        tags.div(widgets.blocks([Paragraph(document.headline)]), class_="fitkit-headline"),
        tags.p(flags, class_="flags", role="status"),
        tags.div(
            tags.div(widgets.chart(plot, step, answer.name), class_="main-plot"),
            tags.div([_key_number(each, answer.held) for each in document.key_numbers], class_="key-numbers"),
            tags.div(
                [tags.div(widgets.blocks([each]), class_="fitkit-warning") for each in warnings],
                id=anchor,
                class_="warnings",
            ),
            tags.div(HTML(answer.rest_html), class_="numbers"),
            class_="first-page",
        ),
        class_="fitkit answer",
    )


def _change(before: Answer, now: Answer) -> str:
    if not (before.gist and now.gist):
        was, headline = (findings_of(each.result).document.headline for each in (before, now))
        return "" if was == headline else f"Before (dotted): {was}"
    return f"Now {now.gist}. Before (dotted): {'the same' if before.gist == now.gist else before.gist}."


def _key_number(number: KeyNumber, held: str) -> Tag:
    """`held` is what stands in the field of parameters to hold."""
    value, _, rest = number.text.partition(" (")
    own = (number.parameter, number.parameter.removesuffix("_J_mol"))
    pairs = [pair.strip() for pair in held.split(";") if pair.strip()]
    others = [pair for pair in pairs if pair.partition("=")[0].strip() not in own]
    action, now = ("Free", others) if others != pairs else ("Hold", [*others, f"{own[1]}={number.value}"])
    button = widgets.entry_button("fix", "; ".join(now), f"{action} {number.name}", action, "chip")
    return tags.div(
        tags.span(printable(number.name), button if number.parameter else None),
        tags.b(value),
        tags.span(rest.removesuffix(")")),
    )


def prediction_main(found: Predicted, plot: str, link: Link) -> Tag:
    wording = on_page(fields_of(QUESTION))
    return tags.div(
        tags.p(found.text, class_="fitkit-headline"),
        [tags.p(printable(worded(text, wording)), class_="fitkit-warning") for text in found.warnings],
        _answered(found.table, link) if found.table else widgets.chart(plot, "predict"),
        tags.h2("Repeat this prediction"),
        tags.p(
            "After the command at the foot of the result",
            f", with your table as {ASKED}" * bool(found.table),
            ":",
        ),
        _command([found.command]),
        class_="fitkit",
    )


def _answered(table: str, link: Link) -> list[TagChild]:
    headers, *rows = map(tuple, csv.reader(table.splitlines()))
    caption = f"The first {_MOST_ROWS} rows; the download has them all." * (len(rows) > _MOST_ROWS)
    download = tags.a(
        "Download as CSV", href=link("prediction.csv"), download="prediction.csv", class_="action"
    )
    return [tags.p(download), widgets.blocks([Table(caption, headers, tuple(rows[:_MOST_ROWS]))])]


def _command(lines: Sequence[Sequence[str]]) -> list[Tag]:
    return [
        tags.pre("\n".join(map(command_line, lines)), class_="command"),
        tags.button("Copy", type="button", class_="action copy"),
    ]


def downloads(answer: Answer, report: Report, link: Link) -> list[TagChild]:
    links = [
        tags.a(text, href=link(name), download=f"{answer.name}-{name}", class_="action")
        for name, text in _DOWNLOADS.items()
    ]
    return [*links, tags.span(class_="note", role="status"), *map(widgets.note, report.warnings)]


def sections(answer: Answer, report: Report, link: Link) -> Tag:
    document = findings_of(answer.result).document
    first = sum(isinstance(block, Plot) for block in document.opening)
    figures = iter(figure_names(report.files)[first:])
    parts: list[TagChild] = []
    for section in document.sections:
        title, body = printable(section.title), [_block(block, figures, link) for block in section.blocks]
        parts.append(widgets.folded(title, body))
    return tags.section(tags.h2("The full report"), parts, class_="fitkit")


def _block(block: Block, figures: Iterator[str], link: Link) -> TagChild:
    if not isinstance(block, Plot):
        return widgets.blocks([block])
    width = style.COLUMN_WIDTHS["single"] if block.narrow else style.WIDTH
    image = tags.img(
        src=link(next(figures)),
        alt=printable(block.name),
        loading="lazy",
        style=f"aspect-ratio: auto {width} / {block.height}; max-width: {7.2 * width:.0f}rem",
    )
    return tags.figure(image, tags.figcaption(widgets.blocks([Paragraph(block.caption)])))


def repeat(answer: Answer, signature: Mapping[str, Any], link: Link) -> Tag:
    *first, last = answer.commands
    signed = [*last, *(word for pair in signature.items() for word in Option(*pair).words())]
    files: Sequence[Tag] = [
        tags.a(file.name, href=link(file.name), download=file.name, class_="chip") for file in answer.needs
    ]
    return tags.section(
        tags.h2("Repeat this analysis"),
        tags.p("In a terminal, in a folder that holds ", files),
        _command([*first, signed]),
        class_="repeat",
    )
