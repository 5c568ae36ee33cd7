"""What has been entered in one tab: each change to it, the way back, and its survival of a reload."""

import asyncio
import contextvars
import gc
import json
import secrets
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from shiny import Inputs, Session, reactive

from fitkit._reading.project import is_project
from fitkit.app import inputs as app_inputs
from fitkit.app import projects
from fitkit.app.choices import EXAMPLE, Choices
from fitkit.app.inputs import PASTED, File
from fitkit.app.wording import on_page
from fitkit.errors import InputError, error_text

KEPT_FOR = 60.0  # s after a tab has gone, since a reload cannot be told from a close
_MOST_UNDONE = 100
_BY_TICKET: dict[str, list[Choices]] = {}  # each tab's history; only that tab is told its ticket


class Desk:
    def __init__(self, inputs: Inputs, session: Session) -> None:
        self._inputs, self._session, self._ticket = inputs, session, secrets.token_urlsafe()
        self._history = _BY_TICKET[self._ticket] = [Choices()]
        self.choices = reactive.Value(Choices())
        # Forms are drawn again only when this changes, so that typing is never interrupted.
        self.fresh_start = reactive.Value(0)
        self._on("entry", lambda sent: self.choices().entered(str(sent["name"]), str(sent["value"])))
        self._on("answer", self._answered, afresh=True)
        self._on("upload", self._with_files)
        self._on("replace", lambda sent: self._with_files(sent["files"], str(sent["name"])))
        self._on("sieve", lambda sent: replace(self.choices(), sieve=app_inputs.uploaded(sent)[0]))
        self._on("blank", lambda sent: self.choices().with_blanks(app_inputs.uploaded(sent)))
        self._on("remove", lambda sent: self.choices().without_file(str(sent)))
        self._on("paste", lambda sent: self._own().with_files([app_inputs.pasted(str(sent))]))
        self._on("paste_more", self._with_more_cells)
        self._on("pick", self._example, afresh=True)
        self._on(
            "reset",
            lambda _: replace(self.choices().keeping(EXAMPLE.__eq__), sieve=None, blanks=()),
            afresh=True,
        )
        self._on("clear", lambda _: Choices(), afresh=True)
        self._on("undo", self._undone, afresh=True)
        self._on("resume", self._resumed, afresh=True)
        session.on_ended(self._close)

    def entered(self) -> Choices:
        with reactive.isolate():
            return self.choices()

    def restate(self, entries: Mapping[str, str]) -> None:
        """The same choices in other words, which is no step to undo."""
        if entries != self.entered().entries:
            self._history[-1] = replace(self.entered(), entries=entries)
            self.choices.set(self._history[-1])

    def _on(self, name: str, change: Callable[[Any], Choices], afresh: bool = False) -> None:
        @reactive.effect(priority=4)
        @reactive.event(self._inputs[name])
        async def _() -> None:
            reply: dict[str, object] = {"refusal": "", "ticket": self._ticket}
            try:
                choices = change(self._inputs[name]())
                app_inputs.check_together(choices.all_files)
            except InputError as error:
                reply["refusal"] = error_text(error, on_page(()))
            else:
                if choices != self._history[-1]:
                    self._history[:] = [*self._history[-_MOST_UNDONE:], choices]
                self.choices.set(choices)
                if afresh:
                    self._start_afresh()
                if name not in ("entry", "paste"):
                    cells = b"".join(file.content for file in choices.files if file.name == PASTED)
                    reply |= {
                        "cells": cells.decode(errors="replace"),
                        "example": choices.entries.get(EXAMPLE, ""),
                    }
            await self._session.send_custom_message("received", reply)

    def _start_afresh(self) -> None:
        self.fresh_start.set(self.fresh_start() + 1)

    def _own(self) -> Choices:
        """The user's data never join an example's."""
        if EXAMPLE not in self.choices().entries:
            return self.choices()
        self._start_afresh()
        return Choices()

    def _answered(self, sent: Any) -> Choices:
        choices = self.choices()
        for name, text in dict(json.loads(str(sent))).items():
            choices = choices.entered(str(name), str(text))
        return choices

    def _with_files(self, sent: Any, instead_of: str | None = None) -> Choices:
        files = app_inputs.uploaded(sent)
        if not any(is_project(file.name) for file in files):
            return self._own().with_files(files, instead_of)
        if len(files) > 1:
            raise InputError("A project is opened by itself", "Add the other files afterwards.")
        choices = projects.opened(files[0])
        self._start_afresh()
        return choices

    def _with_more_cells(self, sent: Any) -> Choices:
        choices, content = self._own(), app_inputs.pasted(str(sent)).content
        if any(file.content == content for file in choices.files):
            return choices
        return choices.with_files([File(app_inputs.unused_paste_name(choices.all_files), content)])

    def _example(self, sent: Any) -> Choices:
        files, entries = app_inputs.example(str(sent))
        return Choices(files, {**entries, EXAMPLE: str(sent)})

    def _undone(self, _: Any) -> Choices:
        if len(self._history) > 1:
            self._history.pop()
        return self._history[-1]

    def _resumed(self, ticket: Any) -> Choices:
        self._history[:] = _BY_TICKET.get(str(ticket), self._history)
        return self._history[-1]

    def _close(self) -> None:
        # The present context refers to the tab's objects, hence an empty one.
        asyncio.get_running_loop().call_later(KEPT_FOR, _forget, self._ticket, context=contextvars.Context())


def _forget(ticket: str) -> None:
    del _BY_TICKET[ticket]
    gc.collect()  # a tab's objects refer to each other, so its data would otherwise linger
