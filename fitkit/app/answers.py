"""The steps that end in an answer with a report and files to download."""

from collections.abc import Callable
from functools import partial

from htmltools import TagChild, tags
from shiny import Session, reactive, render, req

from fitkit._render.folder import Finish
from fitkit.app.jobs import Job, Status
from fitkit.app.routes import link_to, plot_address
from fitkit.app.views import answer as view
from fitkit.app.views import widgets
from fitkit.app.work import Answer, Report, report_file, write_report
from fitkit.errors import InputError


def show(session: Session, output: str, content: Callable[[], TagChild]) -> None:
    # Hidden steps are kept current too, so that an old answer never passes for a new one.
    @session.output(id=output, suspend_when_hidden=False)
    @render.ui
    def rendered() -> TagChild:
        return content()


class AnswerStep:
    """`otherwise` says what stands in for an answer, given the error if there is one.

    While `is_busy`, the last answer stays in place, dimmed, so that the view does not move.
    """

    def __init__(
        self,
        session: Session,
        step: str,
        doing: str,
        otherwise: Callable[[InputError | None], TagChild],
        is_busy: Callable[[], bool],
        signature: Callable[[], Finish],
        onward: TagChild = None,
    ) -> None:
        self.job, self._report = Job[Answer](), Job[Report]()
        self._session, self._step, self._otherwise, self._is_busy = session, step, otherwise, is_busy
        self._signature = signature
        self._shown: Answer | InputError | None = None
        self._before: Answer | None = None
        reactive.effect(self._follow_answer)
        show(session, f"{step}_status", lambda: widgets.progress_bar(self._status(), doing))
        show(session, f"{step}_main", self._main)
        show(session, f"{step}_downloads", self._downloads)
        show(session, f"{step}_onward", lambda: onward if self.answer() else None)
        show(session, f"{step}_details", self._details)
        show(session, f"{step}_repeat", self._repeat)

    def answer(self) -> Answer | None:
        outcome = self.job.outcome()
        return outcome if isinstance(outcome, Answer) else None

    def abandon(self) -> None:
        self.job.abandon()
        self._report.abandon()

    def _status(self) -> Status:
        return self.job.status() if self.job.status().busy else Status(self._is_waiting())

    def _is_waiting(self) -> bool:
        return self.job.outcome() is None and self._is_busy()

    def _follow_answer(self) -> None:
        if answer := self.answer():
            signature = self._signature()
            self._report.follow((answer, signature), partial(write_report, answer, signature))
        else:
            self._report.clear()

    def _main(self) -> TagChild:
        outcome = self.job.outcome()
        # An error stays too while its remedy is tried, since the next of its fields may be in use.
        req(not self._is_waiting(), cancel_output=True)
        if outcome is not self._shown:
            self._before = self._shown if isinstance(self._shown, Answer) else None
            self._shown = outcome
        if isinstance(outcome, Answer):
            before = self._before if self._before and self._before.name == outcome.name else None
            plot = outcome.plot.compared_with(before.plot) if before else outcome.plot
            return view.opening(outcome, before, self._step, plot_address(self._session, self._step, plot))
        return self._otherwise(outcome)

    def _downloads(self) -> TagChild:
        answer, report = self.answer(), self._report.outcome()
        if answer is None:
            return None
        files: TagChild
        if isinstance(report, Report):
            link = link_to(self._session, f"{self._step}_download", partial(report_file, answer, report))
            files = view.downloads(answer, report, link)
        elif report:
            files = widgets.problem(report)
        else:
            files = widgets.progress_bar(self._report.status(), "Preparing the report")
        return tags.div(files, class_="files")

    def _details(self) -> TagChild:
        answer, report = self.answer(), self._report.outcome()
        req(not (self._is_waiting() or (answer and report is None)), cancel_output=True)
        if answer is None or not isinstance(report, Report):
            return None
        return view.sections(answer, report, link_to(self._session, f"{self._step}_figure", report.files.get))

    def _repeat(self) -> TagChild:
        if (answer := self.answer()) is None:
            return None
        files = {file.name: file.content for file in answer.needs}
        return view.repeat(
            answer, self._signature(), link_to(self._session, f"{self._step}_input", files.get)
        )
