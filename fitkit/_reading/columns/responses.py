"""Which columns of a table hold the measurement."""

import re
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._messages import Message, Option
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.cells import NUMBER, UNSAVED, read_cell
from fitkit._reading.text.headings import Heading
from fitkit._reading.text.role_match import CHOSEN, IMPLIED, NAMED, SECOND_CHOICE
from fitkit._reading.text.spelled_units import unit_among, units_spelled

CONVERSIONS = ("conversion", "remaining")
_TRACE = re.compile(r"\b(?:ppm|g/t|m?g/kg|[mµμu]g/g)\b")


def response_columns(block: Block, reader: Reader) -> list[Column]:
    """Each with the role it is to be read in."""
    roles = reader.schema.responses
    named = [column for column in block.having(*roles) if _can_respond(block, column)]
    chosen = [column for column in named if column.heading.rank == CHOSEN]
    unknown = [
        column for column in block.having(None) if not column.heading.derived and _has_numbers(block, column)
    ]
    grades = _grades(block, reader)
    if grades and not chosen and not any(column.role in CONVERSIONS for column in named):
        columns = grades
    elif chosen:
        columns = _best_kind(block, chosen, roles)
    elif named:
        columns = _best_kind(block, named, roles)
        columns += _more_conversions(block, columns, unknown) if columns[0].role == "conversion" else []
    else:
        columns = _thicknesses(block, reader) or _unnamed(block, unknown, reader)
    return _without_copies(block, sorted(_in_view(block, columns, reader), key=lambda column: column.index))


def other_responses(block: Block, chosen: list[Column]) -> list[Column]:
    """Unnamed columns that rise from point to point, as a measurement would."""
    taken = {column.index for column in chosen}
    return [
        column
        for column in block.having(None)
        if column.index not in taken and not column.heading.derived and _is_fractional(column)
        if not words.NEVER_A_SHARE.search(words.fold(column.header))
        if varies(block, column) and _looks_converted(block, column)
    ]


def _in_view(block: Block, columns: list[Column], reader: Reader) -> list[Column]:
    """A hidden column is read only if no visible one measures anything."""
    grid = block.grid
    if grid.origins is not None or reader.options.get("read_hidden"):
        return columns
    hidden = [each for each in columns if each.index in grid.hidden_columns and each.heading.rank != CHOSEN]
    if not hidden:
        return columns
    said = (
        listing(each.title for each in hidden)
        + f" {'is a hidden column' if len(hidden) == 1 else 'are hidden columns'}"
    )
    if len(hidden) == len(columns):
        reader.log.warn(f"{said}, but no other holds the measurement, which was read from there.", grid.place)
        return columns
    reader.log.warn(
        Message(f"{said}, left out as in a chart; ", Option("read_hidden", True), " overrides."), grid.place
    )
    return [column for column in columns if column not in hidden]


def varies(block: Block, column: Column) -> bool:
    """Changes from point to point, as a measurement does and a condition does not."""
    values = _values(block, column)
    if values.size < 2:
        return bool((block.kinds(column) == UNSAVED).any())
    steps = np.diff(block.values())
    if (steps > 0).all() and np.unique(
        values[:: values.size // 50 + 1]
    ).size > 2:  # spares a long record's sort
        return True
    distinct, changes = np.unique(values).size, np.diff(block.values(column))
    # A row that a logger wrote twice starts no new run.
    restarts = int(np.count_nonzero((steps < 0) | ((steps == 0) & (changes != 0))))
    return distinct > 1 and (distinct > values.size / 2 or distinct > 2 * (restarts + 1))


def _values(block: Block, column: Column) -> Array:
    values = block.values(column)
    return values[np.isfinite(values)]


def _has_numbers(block: Block, column: Column) -> bool:
    return bool((block.kinds(column) >= NUMBER).any())


def _can_respond(block: Block, column: Column) -> bool:
    return _has_numbers(block, column) and (column.role in (*CONVERSIONS, "signal") or varies(block, column))


def _rises(block: Block, column: Column) -> bool:
    values = _values(block, column)
    times = block.values()[np.isfinite(block.values(column))]
    if values.size < 2:
        return False
    early, late = np.array_split(values[np.argsort(times, kind="stable")], 2)
    return bool(late.mean() > early.mean())


def _grades(block: Block, reader: Reader) -> list[Column]:
    """An element's share of the solid, falling as the element leaves it."""

    def is_grade(column: Column) -> bool:
        heading, folded = column.heading, words.fold(column.header)
        units = units_spelled(heading.unit)
        in_residue = bool(words.RESIDUE.search(folded))
        is_share = heading.unit and "fraction" in units and (column.role is None or in_residue)
        is_named = heading.species or words.GRADE.search(folded) or heading.unit.startswith(("wt", "mass"))
        is_trace = _TRACE.search(column.header) and (in_residue or words.GRADE.search(folded))
        return bool(is_named and (is_share or is_trace) and not heading.derived)

    found = filter(is_grade, block.having(None, "concentration") if "grade" in reader.schema.named else [])
    falling = [column for column in found if varies(block, column) and not _rises(block, column)]
    # "Zn remaining (%)" is a share of the zinc, not of the solid.
    shares = [column for column in falling if words.LEFT.search(words.fold(column.header))]
    return [_as(column, "remaining") for column in shares] or [_as(column, "grade") for column in falling]


def _thicknesses(block: Block, reader: Reader) -> list[Column]:
    """One that grows is a layer's, and no size of the sample."""
    return [
        _as(column, "layer")
        for column in (block.having(None, "diameter", "size") if "layer" in reader.schema.named else [])
        if words.THICKNESS.search(words.fold(column.header))
        and "length" in units_spelled(column.heading.unit)
        if not column.heading.derived and varies(block, column) and _rises(block, column)
    ]


def _best_kind(block: Block, columns: list[Column], roles: tuple[str, ...]) -> list[Column]:
    role = min((column.role or "" for column in columns), key=roles.index)
    alike = [column for column in columns if column.role == role]
    alike = [column for column in alike if column.heading.rank != SECOND_CHOICE] or alike
    if len(alike) == 1 or alike[0].heading.rank == CHOSEN:
        return alike if role != "initial_mass" else [_as(alike[0], "mass")]
    if role in CONVERSIONS:
        # A constant "solid fraction" is a condition.
        return [
            column for column in alike if _is_labelled(column) or np.unique(_values(block, column)).size != 1
        ] or alike
    if role == "concentration":
        # Beside a metal that goes into solution, a falling concentration is the reagent.
        return [column for column in alike if _rises(block, column)] or alike
    first = alike[0].heading
    same = [
        column
        for column in alike
        if units_spelled(column.heading.unit).keys() == units_spelled(first.unit).keys()
    ]
    return (
        [replace(column, heading=column.heading._replace(role="mass")) for column in same]
        if role == "initial_mass"
        else same
    )


def _is_labelled(column: Column) -> bool:
    heading, folded = column.heading, words.fold(column.header)
    is_numbered = read_cell(column.header).kind >= NUMBER
    return bool(
        heading.conditions
        or heading.species
        or is_numbered
        or words.RUN_WORD.search(folded)
        or words.MEAN_WORD.search(folded)
    )


def _is_fractional(column: Column) -> bool:
    return not column.heading.unit or "fraction" in units_spelled(column.heading.unit)


def _as(column: Column, role: str, unit: str = "") -> Column:
    return replace(
        column, heading=column.heading._replace(role=role, rank=IMPLIED, unit=column.heading.unit or unit)
    )


def _more_conversions(block: Block, found: list[Column], unknown: list[Column]) -> list[Column]:
    """ "Li (%)" beside "Co leached (%)", and "60 °C" beside "X at 50 °C"."""
    species = {column.heading.species for column in found}
    has_conditions = any(column.heading.conditions for column in found)
    return [
        _as(column, "conversion")
        for column in unknown
        if _is_fractional(column)
        and _rises(block, column)
        and (
            (column.heading.unit and column.heading.species not in species | {None} and species != {None})
            or (has_conditions and column.heading.conditions)
        )
    ]


def _unnamed(block: Block, unknown: list[Column], reader: Reader) -> list[Column]:
    """A wide table, whose headers name the runs and leave the quantity to the title."""
    candidates = [column for column in unknown if _is_fractional(column) and column.header]
    if masses := [column for column in candidates if _is_mass_percent(block, column)]:
        return [_as(masses[0], "mass")]
    candidates = [
        column for column in candidates if not words.NEVER_A_SHARE.fullmatch(words.fold(column.heading.stem))
    ]
    # What stays the same throughout each run describes the run.
    candidates = [column for column in candidates if not _is_descriptor(block, column)]
    labelled = [column for column in candidates if _is_labelled(column)]
    if len(labelled) > 1 or (labelled and len(candidates) == 1):
        labelled = [column for column in candidates if column in labelled or _looks_converted(block, column)]
    else:
        curves = [
            column for column in candidates if _looks_converted(block, column, _are_alike(block, candidates))
        ]
        labelled = (
            curves
            if len(curves) > 1 or any(column.heading.unit or column in labelled for column in curves)
            else []
        )
    role, unit = _titled_quantity(block, reader) if labelled else ("", "")
    return [_as(column, role, unit) for column in labelled]


def _is_descriptor(block: Block, column: Column) -> bool:
    steps = np.diff(block.values(column))[np.diff(block.values()) > 0]
    steps = steps[np.isfinite(steps)]
    return steps.size > 1 and not steps.any() and not column.heading.conditions


def _is_mass_percent(block: Block, column: Column) -> bool:
    """A thermobalance's "Value [%]", which starts at 100 beside a logged temperature."""
    is_unnamed = column.heading.unit == "%" and not (column.heading.name or column.heading.species)
    return (
        is_unnamed
        and bool(block.having("temperature"))
        and bool((abs(_values(block, column)[:1] - 100) < 2).any())
    )


def _are_alike(block: Block, columns: list[Column]) -> bool:
    peaks = [_values(block, column).max(initial=0) for column in columns]
    return len(columns) > 1 and max(peaks) < 2 * min(peaks)


def _looks_converted(block: Block, column: Column, may_start_high: bool = False) -> bool:
    values = _values(block, column)
    if not _rises(block, column) or values.max() > 125 or values.min() < -10:
        return False
    is_counter = values.size > 2 and (np.diff(values) == 1).all()
    return not is_counter and bool(values.min() < 0.7 * values.max() or column.heading.unit or may_start_high)


def _titles(block: Block, reader: Reader) -> list[Heading]:
    texts = [cells[0] for cells in reversed(block.labels.values()) if len(cells) == 1]
    return [reader.heading(text) for text in [*texts, block.grid.sheet or ""]]


def is_titled(block: Block, reader: Reader) -> bool:
    """Whether a title says that the table holds conversions."""
    return any(heading.role == "conversion" for heading in _titles(block, reader))


def is_plainly_converted(column: Column, is_percent: bool) -> bool:
    """For a column whose header names no quantity: "Zn (%)", or fractions under "50 °C"."""
    heading = column.heading
    if heading.unit:
        return _is_labelled(column) or not heading.name
    return _is_labelled(column) and not heading.species and not is_percent


def _titled_quantity(block: Block, reader: Reader) -> tuple[str, str]:
    for heading in _titles(block, reader):
        if heading.role in reader.schema.responses and heading.rank == NAMED:
            has_unit = unit_among(heading.unit, reader.schema.named[heading.role].dimensions)
            if has_unit or heading.role in ("remaining", "signal"):
                return heading.role.removeprefix("initial_"), heading.unit if has_unit else ""
    return "conversion", ""


def _without_copies(block: Block, columns: list[Column]) -> list[Column]:
    """A mean beside its replicates, or a fraction beside its percentage, would count the points twice."""
    groups: dict[tuple[object, ...], list[Column]] = {}
    for column in columns:
        groups.setdefault((column.heading.conditions, column.heading.species), []).append(column)
    copies = set()
    for group in (group for group in groups.values() if len(group) > 1):
        free = [column for column in group if column.heading.rank != CHOSEN]
        means = [column.index for column in free if words.MEAN_WORD.search(words.fold(column.header))]
        copies.update(means if len(group) - len(means) > 1 else [])
        copies.update(column.index for column in free if any(_is_gross(block, column, net) for net in group))
        first = _values(block, group[0])
        for column in free[1:]:
            values = _values(block, column)
            if (
                column.heading.name == group[0].heading.name
                and column.header != group[0].header
                and values.shape == first.shape
            ):
                scales = (1, 100, 0.01, 1000, 0.001)
                if any(
                    np.allclose(first * scale, values, atol=0.01 * np.abs(values).max(initial=0))
                    for scale in scales
                ):
                    copies.add(column.index)
    return [column for column in columns if column.index not in copies]


def _is_gross(block: Block, column: Column, net: Column) -> bool:
    """The same weighings, with the tare."""
    if column.role != "mass" or column is net:
        return False
    tare = block.values(column) - block.values(net)
    tare = tare[np.isfinite(tare)]
    return bool(tare.size > 3 and tare[0] > 0 and np.ptp(tare) < 1e-3 * np.ptp(_values(block, net)))


def sigma_column(block: Block, response: Column, responses: list[Column], reader: Reader) -> Column | None:
    """The one with the response's name, or else the next column."""
    sigmas = [column for column in block.having("sigma") if _has_numbers(block, column)]
    if not sigmas:
        return None

    def identity(column: Column) -> tuple[object, ...]:
        return column.heading.conditions, column.heading.species, column.heading.name.split()[-1:]

    # The "SD" in "T SD" belongs to the temperature.
    own = [
        each
        for each in sigmas
        if each.heading.rank == CHOSEN or reader.heading(each.heading.name).role in (None, "conversion")
    ]
    namesakes = [column for column in own if identity(column) == identity(response)]
    if len(namesakes) == 1 and any(identity(response)):
        return namesakes[0]
    beside = [column for column in own if column.index == response.index + 1]
    after_condition = {
        column.index + 1 for column in block.having(*reader.schema.conditions) if column not in responses
    }
    alone = [
        column
        for column in own
        if column.index not in after_condition or column.index == block.columns[-1].index
    ]
    return next(iter(beside or (alone if len(responses) == 1 else [])), None)
