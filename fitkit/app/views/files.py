"""The files of a study, and the templates to start one from."""

from htmltools import Tag, TagChild, tags

from fitkit._render.document import printable
from fitkit.app.choices import Choices
from fitkit.app.inputs import File
from fitkit.app.routes import Link
from fitkit.app.views.widgets import UNBOUND

_TEMPLATES = {
    "kinetics": "batch runs",
    "flow": "a flow reactor",
    "tau": "times to full conversion",
    "sieve": "a sieve analysis",
    "downer": "a downer",
}


def file_list(choices: Choices) -> Tag | None:
    items = [
        *(_item(file, "") for file in choices.files),
        *(_item(file, "sieve analysis") for file in filter(None, [choices.sieve])),
        *(_item(file, "blank") for file in choices.blanks),
    ]
    return tags.ul(items, class_="file-list", aria_label="Files") if items else None


def _item(file: File, role: str) -> Tag:
    name = printable(file.name)
    chooser = tags.input(
        UNBOUND, type="file", data_send="replace", name=file.name, aria_label=f"Replace {name}"
    )
    return tags.li(
        tags.span(name),
        tags.span(role, class_="note") if role else tags.label("replace", chooser, class_="chooser"),
        tags.button("×", type="button", data_send="remove", value=file.name, aria_label=f"Remove {name}"),
    )


def template_links(link: Link) -> list[TagChild]:
    return [
        tags.a(title, href=link(name), download=f"{name}.xlsx", class_="chip")
        for name, title in _TEMPLATES.items()
    ]
