"""The second and third steps, which both end in an answer with a report and files to download."""

import mimetypes
from collections.abc import Callable, Mapping
from functools import partial
from urllib.parse import quote

from htmltools import TagChild, tags
from shiny import Session, reactive, render, req
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from fitkit.app import answer_view as view
from fitkit.app import widgets
from fitkit.app.jobs import Job
from fitkit.app.work import Answer, Report, write_report
from fitkit.errors import InputError


def show(session: Session, output: str, content: Callable[[], TagChild]) -> None:
    # Hidden steps are kept current too, so that an old answer never shows, even for a moment.
    @session.output(id=output, suspend_when_hidden=False)
    @render.ui
    def rendered() -> TagChild:
        return content()


class AnswerStep:
    """`otherwise` says what stands in for an answer, given the error if there is one."""

    def __init__(
        self,
        session: Session,
        step: str,
        doing: str,
        otherwise: Callable[[InputError | None], TagChild],
        is_busy: Callable[[], bool],
        onward: Callable[[], TagChild] = lambda: None,
    ) -> None:
        self.job, self._report = Job[Answer](), Job[Report]()
        self._session, self._step, self._otherwise = session, step, otherwise
        self._is_busy, self._shows_error = is_busy, False
        reactive.effect(self._follow_answer)
        show(session, f"{step}_status", lambda: widgets.progress_bar(self.job.status(), doing))
        show(session, f"{step}_main", self._main)
        show(session, f"{step}_downloads", self._downloads)
        show(session, f"{step}_onward", lambda: onward() if self.answer() else None)
        show(session, f"{step}_details", self._details)

    def answer(self) -> Answer | None:
        outcome = self.job.outcome()
        return outcome if isinstance(outcome, Answer) else None

    def abandon(self) -> None:
        self.job.abandon()
        self._report.abandon()

    def _follow_answer(self) -> None:
        if answer := self.answer():
            self._report.follow(answer, partial(write_report, answer))
        else:
            self._report.clear()

    def _main(self) -> TagChild:
        outcome = self.job.outcome()
        # An error stays while its remedy is tried, since the next of its fields may be in use.
        req(not (outcome is None and self._shows_error and self._is_busy()), cancel_output=True)
        self._shows_error = isinstance(outcome, InputError)
        return view.opening(outcome) if isinstance(outcome, Answer) else self._otherwise(outcome)

    def _downloads(self) -> TagChild:
        answer, report = self.answer(), self._report.outcome()
        if answer is None:
            return None
        files: TagChild
        if isinstance(report, Report):
            files = view.downloads(answer, report, self._link("download", self._report_files))
        elif report:
            files = widgets.problem(report)
        else:
            files = widgets.progress_bar(self._report.status(), "Preparing the report")
        return tags.div(files, class_="files")

    def _details(self) -> TagChild:
        answer, report = self.answer(), self._report.outcome()
        if answer is None or report is None:
            return None
        figure = self._link("figure", self._report_files)
        return [
            view.sections(answer, report, figure) if isinstance(report, Report) else None,
            view.repeat(answer, self._link("input", self._input_files)),
        ]

    def _report_files(self) -> Mapping[str, bytes]:
        report = self._report.outcome()
        return report.files if isinstance(report, Report) else {}

    def _input_files(self) -> Mapping[str, bytes]:
        answer = self.answer()
        return {file.name: file.content for file in answer.needs} if answer else {}

    def _link(self, purpose: str, files: Callable[[], Mapping[str, bytes]]) -> view.Link:
        """Addresses that only this tab knows, and that end with it."""
        route = self._session.dynamic_route(f"{self._step}_{purpose}", partial(_serve, files))
        return lambda name: f"{route}&name={quote(name, safe='')}"


def _serve(files: Callable[[], Mapping[str, bytes]], request: Request) -> Response:
    name = request.query_params.get("name", "")
    if (content := files().get(name)) is None:
        return PlainTextResponse("There is no such file.", 404)
    # Always an attachment, so that the browser never runs what was uploaded.
    kind = mimetypes.guess_type(name)[0] if name.endswith((".png", ".pdf")) else "application/octet-stream"
    return Response(content, media_type=kind, headers={"content-disposition": "attachment"})
