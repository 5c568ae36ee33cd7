"""The parts of the page that never change."""

from htmltools import HTML, HTMLDependency, Tag, TagChild, tags
from shiny import ui

from fitkit._render.html import STYLE
from fitkit._version import __version__
from fitkit.app.inputs import LARGEST_UPLOAD, TOO_LARGE, example_paths
from fitkit.app.jobs import Status
from fitkit.app.views.help import guide
from fitkit.app.views.widgets import UNBOUND, note, progress_bar

_STEPS = {"data": "Data", "result": "Result", "predict": "Predict", "reactor": "Reactor"}


def page() -> Tag:
    answers = [
        _step(
            step,
            tags.div(_output(f"{step}_downloads"), _output(f"{step}_onward"), class_="title toolbar"),
            _status(step),
            _output(f"{step}_main"),
            _output(f"{step}_details"),
            _output(f"{step}_repeat"),
        )
        for step in ("result", "reactor")
    ]
    lost = "This tab has lost touch with fitkit. Reload the page, or start fitkit again."
    return tags.div(
        _head(),
        # Replaces shiny's spinners, which need an inline script that the page's policy forbids.
        HTMLDependency("shiny-busy-indicators", "9999"),
        _header(),
        tags.p(lost, id="stopped", class_="problem", hidden=True),
        tags.p(id="refused", class_="problem", role="alert", hidden=True),
        _step("data", _sources(), _status("data"), _output("data_main")),
        _step("predict", _status("predict"), _output("predict_main")),
        answers,
        tags.footer(f"fitkit {__version__} runs on this computer. Your data go nowhere else."),
        id="page",
        lang="en",
        data_largest_upload=LARGEST_UPLOAD,
        data_too_large=TOO_LARGE,
    )


def _head() -> HTMLDependency:
    return ui.head_content(
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.title("fitkit"),
        tags.link(rel="icon", href="static/icon.svg"),
        tags.style(HTML(STYLE)),
        tags.link(rel="stylesheet", href="static/page.css"),
        tags.script(src="static/page.js", defer=True),
        tags.script(src="static/charts.js", defer=True),
    )


def _header() -> Tag:
    steps = [
        tags.button(
            {"aria-current": "step" if step == "data" else None},
            tags.b(str(number)),
            title,
            type="button",
            data_step=step,
        )
        for number, (step, title) in enumerate(_STEPS.items(), 1)
    ]
    opener = tags.input(UNBOUND, type="file", id="project_file", accept=".fitkit", data_send="upload")
    actions = tags.div(
        tags.button("Settings", type="button", id="settings", aria_expanded="false", class_="action"),
        tags.button("Undo", type="button", data_send="undo", title="Ctrl+Z", class_="action"),
        tags.button("New", type="button", data_send="clear", class_="action"),
        tags.label("Open", opener, class_="action chooser", title="Open a project"),
        tags.button(
            "Save", type="button", data_send="save", title="Save the project (Ctrl+S)", class_="action"
        ),
        tags.button("Help", type="button", id="help", class_="action"),
        class_="actions",
    )
    return tags.header(tags.h1("fitkit"), tags.nav(*steps), actions)


def _step(step: str, *main: TagChild) -> Tag:
    return tags.main(tags.aside(_output(f"{step}_side")), tags.article(*main), id=step, hidden=step != "data")


def _output(name: str) -> Tag:
    return ui.output_ui(name)


def _status(step: str) -> Tag:
    return ui.output_ui(f"{step}_status", class_="status")


def _sources() -> Tag:
    examples = [
        tags.optgroup(
            [tags.option(name.replace("-", " "), value=name) for name in example_paths(kind)],
            label=kind.capitalize(),
        )
        for kind in ("kinetics", "downer")
    ]
    return tags.section(
        tags.div(
            tags.h2("From a spreadsheet to a rate law and a reactor"),
            tags.p(
                "Bring conversion, mass or concentration against time, or a downer's conversion against "
                "length. Headers with units, such as “time (min)”, are all that the table needs."
            ),
            class_="welcome",
        ),
        tags.div(
            tags.label(
                tags.strong("Drop files here, or browse"),
                note(f"Excel, CSV, text or a project, up to {LARGEST_UPLOAD // 10**6} MB"),
                tags.input(UNBOUND, type="file", id="files", multiple=True, data_send="upload"),
                class_="drop chooser",
            ),
            tags.div(
                tags.textarea(
                    UNBOUND,
                    aria_label="Pasted cells",
                    id="cells",
                    placeholder="Or paste cells, with their headers",
                    spellcheck="false",
                    wrap="off",
                ),
                class_="paste",
            ),
            tags.label(
                tags.span("Or try an example"),
                tags.select(UNBOUND, tags.option("choose…", value=""), *examples, id="example"),
                class_="field",
            ),
            class_="ways",
        ),
        _output("loaded"),
        guide(_output("templates")),
        tags.div(progress_bar(Status(busy=True), "Opening"), id="sending", class_="status", hidden=True),
        class_="sources",
    )
