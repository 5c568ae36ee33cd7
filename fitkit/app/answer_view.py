"""An answer on the page: its first page, the rest of its report, its files and its commands."""

from collections.abc import Callable, Iterator, Sequence

from htmltools import HTML, Tag, TagChild, tags

from fitkit._render.document import Block, Paragraph, Plot, printable
from fitkit._render.result import findings_of
from fitkit.app import widgets
from fitkit.app.command import IN_POWERSHELL, command_line
from fitkit.app.work import FIGURES, Answer, Report, figure_names

Link = Callable[[str], str]  # the address of a file, by its name

_DOWNLOADS = {"report.pdf": "PDF report", "parameters.xlsx": "Excel workbook", FIGURES: "Figures"}


def opening(answer: Answer) -> Tag:
    return tags.div(HTML(answer.opening_html), class_="fitkit answer")


def downloads(answer: Answer, report: Report, link: Link) -> list[TagChild]:
    links = [
        tags.a(text, href=link(name), download=f"{answer.name}-{name}", class_="action")
        for name, text in _DOWNLOADS.items()
    ]
    return [tags.span("Download", class_="note"), *links, *map(widgets.note, report.warnings)]


def sections(answer: Answer, report: Report, link: Link) -> Tag:
    document = findings_of(answer.result).document
    first = sum(isinstance(block, Plot) for block in document.opening)
    figures = iter(figure_names(report.files)[first:])
    parts: list[TagChild] = []
    for section in document.sections:
        title, body = printable(section.title), [_block(block, figures, link) for block in section.blocks]
        is_heading = section.chapter and len(section.blocks) <= 2
        parts.append([tags.h3(title), body] if is_heading else widgets.folded(title, body))
    return tags.section(tags.h2("The full report"), parts, class_="fitkit")


def _block(block: Block, figures: Iterator[str], link: Link) -> TagChild:
    if not isinstance(block, Plot):
        return widgets.blocks([block])
    image = tags.img(src=link(next(figures)), alt=printable(block.name), loading="lazy")
    return tags.figure(image, tags.figcaption(widgets.blocks([Paragraph(block.caption)])))


def repeat(answer: Answer, link: Link) -> Tag:
    files: Sequence[Tag] = [
        tags.a(file.name, href=link(file.name), download=file.name, class_="chip") for file in answer.needs
    ]
    return tags.section(
        tags.h2("Repeat this analysis"),
        tags.p(f"In {'PowerShell' if IN_POWERSHELL else 'a terminal'}, in a folder that holds ", files),
        tags.pre("\n".join(map(command_line, answer.commands)), class_="command"),
        tags.button("Copy", type="button", class_="action copy"),
        class_="repeat",
    )
