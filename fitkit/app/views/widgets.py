"""The page's controls. page.js sends the value of anything with `data-entry` when it changes."""

import json
from collections.abc import Iterable, Mapping, Sequence

from htmltools import HTML, Tag, TagAttrs, TagChild, tags

from fitkit._core.phrases import capitalised
from fitkit._messages import worded
from fitkit._render.document import Block, printable
from fitkit._render.html import blocks_html
from fitkit.app.choices import entries_of
from fitkit.app.fields import Field, Group
from fitkit.app.jobs import Status
from fitkit.app.kinds import Kind
from fitkit.app.views.help import HINTS
from fitkit.app.wording import named_fields, on_page
from fitkit.errors import InputError, error_text

# For a control with an id, whose value shiny would otherwise send as well.
UNBOUND: TagAttrs = {"data-shiny-no-bind-input": True}


def control(field: Field, entries: Mapping[str, str]) -> Tag:
    value = entries.get(field.name, "")
    named: TagAttrs = {"data-entry": field.name, "aria-label": field.label}
    if field.form == "cells":
        return tags.textarea(named, value, rows=4, wrap="off", spellcheck="false")
    if field.choices is None:
        return tags.input(
            named, type="text", value=value, placeholder=field.example, spellcheck="false", autocomplete="off"
        )
    options = [tags.option(text, value=key, selected=key == value) for key, text in field.choices.items()]
    return tags.select(named, *options)


def labelled(field: Field, entries: Mapping[str, str]) -> Tag:
    shown = control(field, entries)
    if field.example:
        shown.attrs["placeholder"] = f"e.g. {field.example}"
    if hint := HINTS.get(field.name):
        shown.attrs.update({"aria-description": hint, "title": hint})
    return tags.label(tags.span(field.label), shown, class_="field", data_hint=hint)


def entry_button(entry: str, value: str, action: str, text: str, look: str | None = None) -> Tag:
    named: TagAttrs = {"aria-label": action, "data-entry": entry}
    return tags.button(named, text, type="button", title=action, value=value, class_=look)


def chart(address: str, name: str, study: str = "") -> Tag | None:
    """charts.js puts the plot of this name here. For the same `study`, it keeps its view."""
    place = tags.div(class_="chart-place", data_name=name, data_address=address, data_study=study)
    return place if address else None


def form(groups: Iterable[Group], entries: Mapping[str, str]) -> list[Tag]:
    """A group that holds an entry starts open, so that no choice acts unseen."""
    return [
        tags.details(
            tags.summary(group.title),
            note(group.note) if group.note else None,
            [labelled(field, entries) for field in group.fields],
            open=not group.folded or any(field.name in entries for field in group.fields),
        )
        for group in groups
    ]


def problem(
    error: InputError,
    fields: Sequence[Field] = (),
    entries: Mapping[str, str] | None = None,
    kind: Kind | None = None,
) -> Tag:
    """The error, with a button for each likely answer and the fields that its remedy names."""
    buttons = [
        tags.button(
            printable(each.described),
            type="button",
            class_="action answer-choice",
            data_send="answer",
            value=json.dumps(entries_of({each.name: each.value}, kind)),
        )
        for each in error._answers
        if each.has_value and kind
    ]
    wording = on_page(fields)
    remedy = printable(worded(error.remedy, wording))
    said = error_text(error, wording).removesuffix(error.rows).removesuffix("\nThe table begins:\n")
    cause = "\n".join(map(printable, said.splitlines())).strip().removesuffix(remedy).strip()
    return tags.div(
        tags.p(cause if error.file else cause[:1].upper() + cause[1:], class_="cause"),
        tags.p(remedy) if remedy else None,
        tags.pre("\n".join(map(printable, error.rows.splitlines()))) if buttons and error.rows else None,
        tags.p(capitalised(worded(error._question, wording)))
        if buttons and error._question != error.cause
        else None,
        tags.div(buttons, class_="remedies") if buttons else None,
        tags.div(
            [labelled(field, entries or {}) for field in named_fields(error.cause + error.remedy, fields)],
            class_="remedies",
        ),
        class_="problem",
        role="alert",
    )


def progress_bar(status: Status, doing: str) -> Tag | None:
    if not status.busy:
        return None
    bar = tags.progress({"aria-label": doing}, value=status.done)
    return tags.div(tags.span(f"{doing}…"), bar, class_="working", role="status")


def step_button(text: str, step: str) -> Tag:
    return tags.button(text, type="button", class_="action primary", data_step=step)


def note(*children: TagChild) -> Tag:
    return tags.p(*children, class_="note")


def blocks(shown: Iterable[Block]) -> HTML:
    return HTML(blocks_html(shown))


def folded(title: str, *children: TagChild) -> Tag:
    return tags.details(tags.summary(title), *children, class_="more")
