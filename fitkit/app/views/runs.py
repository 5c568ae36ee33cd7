"""The table of runs, in which each can be named, moved, given conditions or left out."""

from htmltools import Tag, TagAttrs, TagChild, tags

from fitkit._core.study import SOLID_LIQUID, DownerTable, Run, Study
from fitkit._core.units import Unit
from fitkit._reading.reader import spoken
from fitkit._render.display import Display, counted
from fitkit._render.document import printable
from fitkit._render.numbers import format_number, format_quantity
from fitkit.app.choices import STORED, Choices
from fitkit.app.fields import Field
from fitkit.app.preview import Preview
from fitkit.app.run_edits import NAME, OUT, POINT, SERIES_NAME, SET, EditedRun, described
from fitkit.app.views import widgets
from fitkit.errors import InputError

_MOST_RUNS = 200
_USUAL = ("temperature", "size", "concentration", SOLID_LIQUID, "stirring", "velocity", "supply")


def left_out(reading: Preview, choices: Choices) -> list[Tag | None]:
    edits = reading.edits
    chips = [
        _chip(run.key.entry(what), f"{title} @ {text}", "Put back")
        for run, title in zip(edits.runs, edits.titles(), strict=True)
        for what, text in run.edits.items()
        if what.startswith(POINT)
    ]
    idle = [_chip(name, described(name, choices.entries.get(name, "")), "Forget") for name in edits.unmatched]
    stored = [
        _chip(STORED + name, f"{name} = {text}", "Forget") for name, text in choices.under(STORED).items()
    ]
    lines = {
        "Left out: ": chips,
        "Not applied, since the data no longer hold them: ": idle,
        "From the project: ": stored,
    }
    return [tags.p(lead, each, class_="left-out") if each else None for lead, each in lines.items()]


def _chip(entry: str, text: str, action: str) -> Tag:
    return widgets.entry_button(entry, "", printable(f"{action} {text}"), printable(f"{text} ×"), "chip")


def runs_section(reading: Preview, choices: Choices) -> Tag | None:
    whole, runs = reading.unedited.table, reading.edits.runs
    if isinstance(whole, InputError):
        return None
    titles = [printable(title) for title in reading.edits.titles()]
    headers, rows = (
        _study_rows(whole, reading, titles, choices)
        if isinstance(whole, Study)
        else _downer_rows(whole, reading, titles)
    )
    body = [
        tags.tr(
            tags.td(_switch(run, title)),
            [tags.td(cell) for cell in cells],
            class_="out" if OUT in run.edits else None,
        )
        for run, title, cells in zip(runs, titles, rows[:_MOST_RUNS], strict=False)
    ]
    head = tags.tr([tags.th(printable(text), scope="col") for text in ("in", *headers)])
    return tags.section(
        tags.h3(counted(len(runs), "run")),
        tags.div(tags.table(tags.thead(head), tags.tbody(body)), class_="runs", data_keep="runs"),
        widgets.note(
            "Type over a cell, as in 60 C; empty it to go back. Runs of one series are fitted together."
            if isinstance(whole, Study)
            else "Type over a cell, as in 3 m/s; empty it to go back.",
            f" Only the first {_MOST_RUNS} are listed." if len(runs) > _MOST_RUNS else "",
        ),
    )


def _switch(run: EditedRun, title: str) -> Tag:
    named: TagAttrs = {"data-entry": run.key.entry(OUT), "aria-label": f"Fit {title}"}
    return tags.input(named, type="checkbox", checked=OUT not in run.edits)


def _study_rows(
    whole: Study, reading: Preview, titles: list[str], choices: Choices
) -> tuple[list[str], list[list[TagChild]]]:
    display, final = Display(whole), reading.table if isinstance(reading.table, Study) else whole
    now = {reading.runs.get((each.name, run.name)): run for each in final.series for run in each.runs}
    given = {what.removeprefix(SET) for run in reading.edits.runs for what in run.edits}
    words = {name: _word(name, display) for name in (*display.levels, *_USUAL)}
    conditions = sorted(words, key=lambda name: name not in display.levels and words[name] not in given)
    # A typed grouping has already renamed what a second one would have to name.
    is_grouped = not {"group", STORED + "group"}.isdisjoint(choices.entries)
    rows: list[list[TagChild]] = []
    for edited, run, title in zip(reading.edits.runs[:_MOST_RUNS], display.runs, titles, strict=False):
        cells = {NAME: run.name, SERIES_NAME: edited.key.series} | {
            SET + words[name]: display.condition_text(run, name) if name in run.conditions else ""
            for name in conditions
        }
        name, series, *others = (_cell(edited, what, text, title) for what, text in cells.items())
        extent = _extent(
            now.get(edited, run), OUT in edited.edits, Display(final) if edited in now else display
        )
        rows.append([name, printable(edited.key.series) if is_grouped else series, *extent, *others])
    extents = ["τ"] if whole.kind == "tau" else ["points", display.time.header, display.conversion.header]
    return ["run", "series", *extents, *(words[name] for name in conditions)], rows


def _downer_rows(
    whole: DownerTable, reading: Preview, titles: list[str]
) -> tuple[list[str], list[list[TagChild]]]:
    final = reading.table if isinstance(reading.table, DownerTable) else whole
    counts = {reading.runs.get(("", name)): rows.stop - rows.start for name, rows in final.rows.items()}
    conditions = sorted(reading.kind.schema.conditions, key=lambda name: getattr(whole, name) is None)
    rows: list[list[TagChild]] = []
    for edited, at, title in zip(reading.edits.runs[:_MOST_RUNS], whole.rows.values(), titles, strict=False):
        read = edited.axis.size
        cells = (_cell(edited, SET + spoken(name), _span(whole, name, at), title) for name in conditions)
        count = _count(0 if OUT in edited.edits else counts.get(edited, read), read)
        rows.append([_cell(edited, NAME, edited.key.name, title), count, *cells])
    return ["run", "points", *map(spoken, conditions)], rows


def _span(table: DownerTable, condition: str, rows: slice) -> str:
    """A holdup, for one, may change along a run."""
    if (values := getattr(table, condition)) is None:
        return ""
    unit = table.units.get(condition, Unit(""))
    ends = (format_quantity(float(end(values[rows])), unit, 4) for end in (min, max))
    return " to ".join(dict.fromkeys(ends))


def _word(condition: str, display: Display) -> str:
    if condition != "size":
        return condition
    return display.conditions["size"].name if "size" in display.levels else "diameter"


def _cell(run: EditedRun, what: str, as_read: str, title: str) -> Tag:
    field = Field(
        run.key.entry(what), f"{what.removeprefix(SET).capitalize()} of {title}", printable(as_read)
    )
    return widgets.control(field, {field.name: run.edits.get(what, "")})


def _extent(run: Run, is_out: bool, display: Display) -> list[str]:
    if run.tau is not None:
        return [display.time.text(run.tau)]
    spans = [
        f"{format_number(values.min(), 4)} to {format_number(values.max(), 4)}" if values.size else ""
        for values in (display.time(run.time[run.used]), display.conversion(run.conversion[run.used]))
    ]
    count = _count(0 if is_out else int(run.used.sum()), run.used.size)
    return [count + ("" if run.isothermal else ", heated"), *spans]


def _count(used: int, read: int) -> str:
    return f"{read:,}" if used == read else f"{used:,} of {read:,}"
