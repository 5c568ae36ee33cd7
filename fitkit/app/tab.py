"""One browser tab: what was entered in it, and the work that follows from that."""

import asyncio
import contextvars
import gc
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from htmltools import TagChild, tags
from shiny import Inputs, Outputs, Session, reactive, req

from fitkit._core.study import Study
from fitkit._reading.log import listing
from fitkit.app import inputs as app_inputs
from fitkit.app import widgets
from fitkit.app import work as app_work
from fitkit.app.answers import AnswerStep, show
from fitkit.app.choices import Choices
from fitkit.app.data_view import data_main, data_side, sieve_in_use
from fitkit.app.fields import SERIES, Field, Group, fields_of
from fitkit.app.inputs import File
from fitkit.app.jobs import Job
from fitkit.app.kinds import DOWNER, KINDS, KINETICS, Kind
from fitkit.app.wording import on_page
from fitkit.app.work import Preview
from fitkit.errors import InputError, error_text

_FIT_FIELDS = {field.name for kind in KINDS.values() for field in fields_of(kind.fit_form)} - {
    field.name for kind in KINDS.values() for field in kind.reading_fields
}
_REACTOR_FIELDS = {field.name for kind in KINDS.values() for field in (SERIES, *fields_of(kind.reactor_form))}
_STILL_NEEDED = {
    KINETICS: "Type a target conversion, a residence time or a bed mass, and press Enter.",
    DOWNER: "Type the gas velocity, the solids flux, and a target conversion or a length, and press Enter.",
}


def open_tab(inputs: Inputs, _outputs: Outputs, session: Session) -> None:
    _Tab(inputs, session)


class _Tab:
    def __init__(self, inputs: Inputs, session: Session) -> None:
        self._inputs, self._session = inputs, session
        self._choices = reactive.Value(Choices())
        # Forms are drawn again only when these change, so that typing is never interrupted.
        self._fresh_start = reactive.Value(0)
        self._kind: reactive.Value[Kind | None] = reactive.Value(None)
        self._series: reactive.Value[list[str]] = reactive.Value([])
        self._reading = Job[Preview]()
        self._shows_reading = False
        self._fit = AnswerStep(
            session, "result", "Fitting", self._instead_of_fit, self._is_busy, self._onward
        )
        self._reactor = AnswerStep(session, "reactor", "Calculating", self._instead_of_reactor, self._is_busy)
        self._listen()
        self._draw()
        # In this order, each step has dropped its old outcome before the next one looks.
        reactive.effect(priority=3)(self._follow_data)
        reactive.effect(priority=2)(self._follow_reading)
        reactive.effect(priority=1)(self._follow_fit)
        session.on_ended(self._close)

    def _listen(self) -> None:
        self._on("entry", lambda sent: self._choices().entered(str(sent["name"]), str(sent["value"])))
        self._on("upload", lambda sent: self._with_files(app_inputs.uploaded(sent)))
        self._on("sieve", self._with_sieve)
        self._on("paste", lambda sent: self._with_files(app_inputs.pasted(str(sent))))
        self._on("pick", lambda sent: self._start(*app_inputs.example(str(sent))))
        self._on("undo", lambda _: self._start(self._choices().files, {}))

    def _on(self, name: str, change: Callable[[Any], Choices]) -> None:
        @reactive.effect(priority=4)
        @reactive.event(self._inputs[name])
        async def _() -> None:
            refusal = ""
            try:
                self._choices.set(change(self._inputs[name]()))
            except InputError as error:
                refusal = error_text(error, on_page(()))
            await self._session.send_custom_message("received", {"refusal": refusal})

    def _with_files(self, files: tuple[File, ...]) -> Choices:
        """A corrected version of the same table keeps what was entered for it."""
        before = self._choices()
        if list(map(_outline, files)) == list(map(_outline, before.files)):
            return replace(before, files=files)
        return self._start(files, {})

    def _with_sieve(self, sent: Any) -> Choices:
        choices, sieve = self._choices(), app_inputs.uploaded(sent)[0] if sent else None
        if sieve and sieve.name in [file.name for file in choices.files]:
            raise InputError("The sieve analysis has the same name as the data", "Rename it.")
        return replace(choices, sieve=sieve)

    def _start(self, files: tuple[File, ...], entries: Mapping[str, str]) -> Choices:
        self._fresh_start.set(self._fresh_start() + 1)
        self._shows_reading = False
        return Choices(files, entries)

    def _follow_data(self) -> None:
        choices = self._without(_FIT_FIELDS | _REACTOR_FIELDS)
        self._reading.follow(
            (choices, self._fresh_start()), lambda _: app_work.read(choices), bool(choices.files)
        )

    def _follow_reading(self) -> None:
        reading = self._reading.outcome()
        if isinstance(reading, Preview):
            self._kind.set(reading.kind)
        if not isinstance(reading, Preview) or isinstance(reading.table, InputError):
            self._fit.job.clear()
            return
        series = [each.name for each in reading.table.series] if isinstance(reading.table, Study) else []
        with reactive.isolate():
            if series != self._series():
                self._series.set(series)
        choices = self._without(_REACTOR_FIELDS)
        self._fit.job.follow(choices, partial(app_work.fit, choices, reading.kind), self._step() != "data")

    def _follow_fit(self) -> None:
        fitted, choices, wanted = self._fit.answer(), self._choices(), self._step() == "reactor"
        if fitted and self._kind() is DOWNER and (request := choices.prediction()):
            work = partial(app_work.fit, choices, DOWNER, predict=[request])
            self._reactor.job.follow((fitted, request), work, wanted)
        elif fitted and self._kind() is KINETICS and (case := choices.case(self._series())):
            self._reactor.job.follow((fitted, case), lambda _: app_work.size_reactor(fitted, case), wanted)
        else:
            self._reactor.job.clear()

    def _without(self, names: set[str]) -> Choices:
        choices = self._choices()
        return replace(
            choices, entries={key: text for key, text in choices.entries.items() if key not in names}
        )

    def _is_busy(self) -> bool:
        return any(job.status().busy for job in (self._reading, self._fit.job, self._reactor.job))

    def _step(self) -> str:
        return self._inputs.step() if "step" in self._inputs else "data"

    def _entered(self) -> Choices:
        with reactive.isolate():
            return self._choices()

    def _draw(self) -> None:
        outputs: dict[str, Callable[[], TagChild]] = {
            "loaded": lambda: listing((file.name for file in self._choices().files), "", 3) or None,
            "data_status": lambda: widgets.progress_bar(self._reading.status(), "Reading"),
            "data_main": self._data_main,
            "sieve_in_use": lambda: sieve_in_use(self._choices().sieve),
            "data_side": lambda: self._side(data_side),
            "result_side": lambda: self._side(
                lambda kind, choices: widgets.form(kind.fit_form, choices.entries)
            ),
            "reactor_side": lambda: self._side(self._reactor_form),
        }
        for name, content in outputs.items():
            show(self._session, name, content)

    def _side(self, form: Callable[[Kind, Choices], TagChild]) -> TagChild:
        self._fresh_start()
        return form(kind, self._entered()) if (kind := self._kind()) else None

    def _reactor_form(self, kind: Kind, choices: Choices) -> TagChild:
        series = replace(SERIES, choices={name: name for name in self._series()})
        first = [Group("Design for", (series,), folded=False)] if len(self._series()) > 1 else []
        return widgets.form([*first, *kind.reactor_form], choices.entries)

    def _data_main(self) -> TagChild:
        """While a correction is being read, the table that it was made in stays in place."""
        reading = self._reading.outcome()
        self._fresh_start()
        if isinstance(reading, InputError):
            return widgets.problem(reading)
        if reading is None:
            req(not self._shows_reading, cancel_output=True)
            return None
        self._shows_reading = True
        return data_main(reading, self._entered())

    def _onward(self) -> TagChild:
        return widgets.step_button("Predict" if self._kind() is DOWNER else "Size a reactor", "reactor")

    def _instead_of_fit(self, error: InputError | None) -> TagChild:
        kind, reading = self._kind(), self._reading.outcome()
        if error and kind:
            return self._problem(error, kind.fields)
        if self._reading.status().busy:
            return widgets.progress_bar(self._reading.status(), "Reading")
        table = reading.table if isinstance(reading, Preview) else reading
        back = widgets.step_button("Go to the data", "data")
        if isinstance(table, InputError):
            return [self._problem(table, kind.reading_fields if kind else []), back]
        return None if table else tags.div(tags.p("There are no data yet."), back, class_="empty")

    def _instead_of_reactor(self, error: InputError | None) -> TagChild:
        kind, fitted = self._kind(), self._fit.job.outcome()
        if error and kind:
            return self._problem(error, fields_of(kind.reactor_form))
        if self._fit.job.status().busy:
            return widgets.progress_bar(self._fit.job.status(), "Fitting")
        if kind is None or not isinstance(fitted, app_work.Answer):
            return self._instead_of_fit(fitted if isinstance(fitted, InputError) else None)
        return (
            None if self._reactor.job.status().busy else tags.div(tags.p(_STILL_NEEDED[kind]), class_="empty")
        )

    def _problem(self, error: InputError, fields: list[Field]) -> TagChild:
        return widgets.problem(error, fields, self._entered().entries)

    def _close(self) -> None:
        for work in (self._reading, self._fit, self._reactor):
            work.abandon()
        # The tab's objects refer to each other, so its data would otherwise stay in memory for a while.
        # The present context refers to them too, hence an empty one.
        asyncio.get_running_loop().call_later(1, gc.collect, context=contextvars.Context())


def _outline(file: File) -> tuple[str, bytes]:
    """Pasted tables all have one name, so their first line tells them apart."""
    return file.name, file.content.partition(b"\n")[0] if file.name == app_inputs.PASTED else b""
