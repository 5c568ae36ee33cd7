"""A study as it was read, before any fitting."""

from fitkit._core.study import Provenance, Run, Study
from fitkit._render.display import Display, Scale, counted
from fitkit._render.document import SIMULATED, Block, Paragraph, Table
from fitkit._render.numbers import format_number
from fitkit._render.provenance import LONGEST_LIST, first_rows, reading_blocks


def study_blocks(study: Study, most: int | None = LONGEST_LIST) -> list[Block]:
    """`most` limits the rows of each table and list."""
    return [first_rows(_runs(study), most), *provenance_blocks(study.provenance, most)]


def provenance_blocks(provenance: Provenance, most: int | None = LONGEST_LIST) -> list[Block]:
    notes = [
        *([SIMULATED] if provenance.simulated else []),
        *(f"Warning: {text}" for text in provenance.warnings),
    ]
    return [*reading_blocks(provenance, most), *map(Paragraph, notes)]


def _runs(study: Study) -> Table:
    display = Display(study)
    columns = {
        "series": [series.name for series in study.series for _ in series.runs],
        "run": [run.name for run in display.runs],
    }
    for name in display.levels:
        columns[display.conditions[name].name] = [display.condition_text(run, name) for run in display.runs]
    if study.kind == "tau":
        columns["τ"] = [display.time.text(run.tau) for run in display.runs]
    else:
        columns["points"] = [_points(run) for run in display.runs]
        columns[display.time.header] = [_span(run, "time", display.time) for run in display.runs]
        columns[display.conversion.header] = [
            _span(run, "conversion", display.conversion) for run in display.runs
        ]
    caption = f"{len(study.series)} series, {counted(len(display.runs), 'run')}."
    return Table(caption, tuple(columns), tuple(zip(*columns.values(), strict=True)))


def _points(run: Run) -> str:
    count = f"{run.used.size:,}" if run.used.all() else f"{run.used.sum():,} of {run.used.size:,}"
    return count if run.isothermal else f"{count}, not isothermal"


def _span(run: Run, field: str, quantity: Scale) -> str:
    values = quantity(getattr(run, field)[run.used])
    return f"{format_number(values.min(), 4)} to {format_number(values.max(), 4)}" if values.size else ""
