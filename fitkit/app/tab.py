"""One browser tab: the work that follows from what was entered in it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from htmltools import TagChild, tags
from shiny import Inputs, Outputs, Session, reactive, req

from fitkit._core.study import Study
from fitkit._reading.project import SUFFIX
from fitkit._reading.templates import TABLES, template_workbook
from fitkit._render.folder import Finish
from fitkit.app import preview
from fitkit.app import work as app_work
from fitkit.app.answers import AnswerStep, show
from fitkit.app.choices import SHOWN_SHEET, Choices, is_after_fit
from fitkit.app.command import study_name
from fitkit.app.desk import Desk
from fitkit.app.fields import QUESTION, QUESTION_SERIES, SERIES, SIGNATURE, Field, Group, fields_of
from fitkit.app.jobs import Job, Status
from fitkit.app.kinds import DOWNER, KINDS, KINETICS, Kind
from fitkit.app.prediction import Predicted, predict
from fitkit.app.preview import Preview
from fitkit.app.projects import project_bytes
from fitkit.app.routes import link_to, plot_address
from fitkit.app.run_edits import RUN
from fitkit.app.views import widgets
from fitkit.app.views.answer import prediction_main
from fitkit.app.views.data import data_main, data_side
from fitkit.app.views.files import file_list, template_links
from fitkit.app.wording import on_page
from fitkit.errors import InputError, error_text

_FIT_FIELDS = {field.name for kind in KINDS.values() for field in fields_of(kind.fit_form)} - {
    field.name for kind in KINDS.values() for field in kind.reading_fields
}
_STILL_NEEDED = {
    KINETICS: "Type a target conversion, a residence time, a bed mass or a tank volume, and press Enter.",
    DOWNER: "Type the gas velocity, the solids flux, and a target conversion or a length, and press Enter.",
}
_NO_QUESTION = {
    KINETICS: "Type a conversion to reach, a time or a heating programme, and press Enter. Or paste a table.",
    DOWNER: "A downer is predicted under Reactor.",
}


def open_tab(inputs: Inputs, _outputs: Outputs, session: Session) -> None:
    _Tab(inputs, session)


def _update(value: reactive.Value[Any], new: object) -> None:
    with reactive.isolate():
        if new != value():
            value.set(new)


def _is_for_fit(name: str) -> bool:
    return not is_after_fit(name) and name != SHOWN_SHEET


def _for_reading(choices: Choices) -> Choices:
    return choices.keeping(lambda name: _is_for_fit(name) and name not in _FIT_FIELDS)


class _Tab:
    def __init__(self, inputs: Inputs, session: Session) -> None:
        self._inputs, self._session, self._desk = inputs, session, Desk(inputs, session)
        self._kind: reactive.Value[Kind | None] = reactive.Value(None)
        self._series: reactive.Value[list[str]] = reactive.Value([])
        # Parts of the choices, so that what shows them is drawn again only when they change.
        self._sheet, self._files = reactive.Value(""), reactive.Value(Choices())
        self._signature = reactive.Value(Finish())
        self._reading, self._prediction = Job[Preview](), Job[Predicted]()
        self._last: Preview | None = None
        self._fit = AnswerStep(
            session,
            "result",
            "Fitting",
            self._instead_of_fit,
            self._is_busy,
            self._signature,
            widgets.step_button("Size a reactor", "reactor"),
        )
        self._reactor = AnswerStep(
            session, "reactor", "Calculating", self._instead_of_reactor, self._is_busy, self._signature
        )
        self._draw()
        # In this order, each step has dropped its old outcome before the next one looks.
        reactive.effect(priority=3)(self._follow_data)
        reactive.effect(priority=2)(self._follow_reading)
        reactive.effect(priority=1)(self._follow_fit)
        reactive.effect(reactive.event(inputs.save)(self._save))
        session.on_ended(self._close)

    def _follow_data(self) -> None:
        choices = self._desk.choices()
        signed = {
            key: text for key, text in choices.under("report.").items() if key in ("title", "author", "date")
        }
        _update(self._sheet, choices.entries.get(SHOWN_SHEET, ""))
        _update(self._files, replace(choices, entries={}))
        _update(self._signature, signed)
        work = partial(preview.read, _for_reading(choices), self._last)
        self._reading.follow(self._reading_request(), lambda _: work(), bool(choices.files))

    def _reading_request(self) -> object:
        return _for_reading(self._desk.entered()), self._desk.fresh_start()

    def _follow_reading(self) -> None:
        reading, choices = self._reading.outcome(), self._desk.choices()
        if isinstance(reading, Preview) and reading is not self._last:
            self._last = reading
            self._kind.set(reading.kind)
            if reading.edits.runs:
                kept = choices.keeping(
                    lambda name: name in reading.edits.unmatched or not name.startswith(RUN)
                )
                self._desk.restate({**kept.entries, **reading.edits.entries})
                self._reading.stands_for(self._reading_request())
        if not isinstance(reading, Preview) or isinstance(reading.table, InputError):
            self._fit.job.clear()
            return
        series = [each.name for each in reading.table.series] if isinstance(reading.table, Study) else []
        _update(self._series, series)
        choices = self._desk.entered().keeping(_is_for_fit)
        self._fit.job.follow(choices, partial(app_work.fit, choices, reading), self._step() != "data")

    def _follow_fit(self) -> None:
        fitted, choices, step = self._fit.answer(), self._desk.choices(), self._step()
        is_kinetics = self._kind() is KINETICS
        if fitted and self._last and not is_kinetics and (request := choices.prediction()):
            work = partial(app_work.fit, choices, self._last, predict=[request])
            self._reactor.job.follow((fitted, request), work, step == "reactor")
        elif fitted and is_kinetics and choices.has_goal():
            series = self._series()
            self._reactor.job.follow(
                (fitted, choices.keeping(lambda name: name.partition(".")[0] not in ("ask", "report"))),
                lambda _: app_work.size_reactor(fitted, choices.case(series)),
                step == "reactor",
            )
        else:
            self._reactor.job.clear()
        if fitted and is_kinetics and choices.has_question():
            series = self._series()
            self._prediction.follow(
                (fitted, choices.under("ask.")),
                lambda _: predict(fitted, choices.question(series)),
                step == "predict",
            )
        else:
            self._prediction.clear()

    async def _save(self) -> None:
        choices, last = self._desk.choices(), self._last
        try:
            if not choices.files:
                raise InputError("There is nothing to save yet", "Add your data first.")
            for kind in KINDS.values():
                choices.options(kind, kind.fields)
        except InputError as error:
            await self._session.send_custom_message("received", {"refusal": error_text(error, on_page(()))})
            return

        def content(_: str) -> bytes:
            reading = preview.read(_for_reading(choices), last)
            return project_bytes(choices, reading.kind, reading.options)

        name = study_name(choices.files) + SUFFIX
        address = link_to(self._session, "project", content)(name)
        await self._session.send_custom_message("download", {"name": name, "address": address})

    def _is_busy(self) -> bool:
        return any(job.status().busy for job in (self._reading, self._fit.job, self._reactor.job))

    def _is_predicting(self) -> bool:
        return self._prediction.outcome() is None and (self._is_busy() or self._prediction.status().busy)

    def _step(self) -> str:
        return self._inputs.step() if "step" in self._inputs else "data"

    def _draw(self) -> None:
        template = link_to(
            self._session, "template", lambda name: template_workbook(name) if name in TABLES else None
        )
        outputs: dict[str, Callable[[], TagChild]] = {
            "loaded": lambda: file_list(self._files()),
            "templates": lambda: template_links(template),
            "data_status": lambda: widgets.progress_bar(self._reading.status(), "Reading"),
            "data_main": self._data_main,
            "data_side": lambda: self._side(data_side),
            "result_side": lambda: self._side(
                lambda kind, choices: widgets.form([*kind.fit_form, *SIGNATURE], choices.entries)
            ),
            "predict_side": lambda: self._side(
                lambda kind, choices: (
                    self._form(QUESTION, QUESTION_SERIES, choices) if kind is KINETICS else None
                )
            ),
            "predict_status": lambda: widgets.progress_bar(Status(self._is_predicting()), "Calculating"),
            "predict_main": self._predict_main,
            "reactor_side": lambda: self._side(
                lambda kind, choices: self._form(kind.reactor_form, SERIES, choices)
            ),
        }
        for name, content in outputs.items():
            show(self._session, name, content)

    def _side(self, form: Callable[[Kind, Choices], TagChild]) -> TagChild:
        self._desk.fresh_start()
        return form(kind, self._desk.entered()) if (kind := self._kind()) else None

    def _form(self, groups: Sequence[Group], series: Field, choices: Choices) -> TagChild:
        series = replace(series, choices={name: name for name in self._series()})
        first = [Group("For", (series,), folded=False)] if len(self._series()) > 1 else []
        return widgets.form([*first, *groups], choices.entries)

    def _data_main(self) -> TagChild:
        """While a correction is being read, the table that it was made in stays in place."""
        reading = self._reading.outcome()
        if isinstance(reading, InputError):
            return widgets.problem(reading)
        if reading is None:
            req(not self._reading.status().busy, cancel_output=True)
            return None
        plot = plot_address(self._session, "data", reading.chart)
        return data_main(reading, self._desk.entered(), self._sheet(), plot)

    def _predict_main(self) -> TagChild:
        req(not self._is_predicting(), cancel_output=True)
        outcome = self._prediction.outcome()
        if isinstance(outcome, Predicted):
            link = link_to(self._session, "prediction", lambda _: outcome.table.encode("utf-8-sig"))
            return prediction_main(outcome, plot_address(self._session, "predict", outcome.chart), link)
        return self._problem(outcome, fields_of(QUESTION)) if outcome else self._still_needed(_NO_QUESTION)

    def _instead_of_fit(self, error: InputError | None) -> TagChild:
        kind, reading = self._kind(), self._reading.outcome()
        if error and kind:
            return self._problem(error, kind.fields)
        table = reading.table if isinstance(reading, Preview) else reading
        back = widgets.step_button("Go to the data", "data")
        if isinstance(table, InputError):
            return [self._problem(table, kind.reading_fields if kind else []), back]
        return None if table else tags.div(tags.p("There are no data yet."), back, class_="empty")

    def _instead_of_reactor(self, error: InputError | None) -> TagChild:
        if error and (kind := self._kind()):
            return self._problem(error, fields_of(kind.reactor_form))
        return self._still_needed(_STILL_NEEDED)

    def _still_needed(self, advice: dict[Kind, str]) -> TagChild:
        kind, fitted = self._kind(), self._fit.job.outcome()
        if kind is None or not isinstance(fitted, app_work.Answer):
            return self._instead_of_fit(fitted if isinstance(fitted, InputError) else None)
        return tags.div(tags.p(advice[kind]), class_="empty")

    def _problem(self, error: InputError, fields: list[Field]) -> TagChild:
        return widgets.problem(error, fields, self._desk.entered().entries, self._kind())

    def _close(self) -> None:
        for work in (self._reading, self._fit, self._prediction, self._reactor):
            work.abandon()
