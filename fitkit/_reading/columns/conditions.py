"""The conditions of each point, from its own row or from the nearest label that states them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._core.phrases import suggest
from fitkit._messages import Message, Option
from fitkit._reading.columns.name_columns import Names, rows_above
from fitkit._reading.columns.numbers import leave_out_cells
from fitkit._reading.columns.quantities import (
    Quantity,
    condition_quantity,
    likely_unit,
    missing_unit,
    option_quantity,
    read_quantity,
    record,
    with_usual_unit,
)
from fitkit._reading.columns.reagents import MAIN, reagent_columns, reagent_key
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.notes import Statement, prose_statements, run_key, statements_in
from fitkit._reading.tables.rows import Block
from fitkit._reading.tables.table import InputTable
from fitkit._reading.text.cells import EMPTY, LIMIT, MEASURE, MISSING, NUMBER, TEXT, plain, read_cell
from fitkit._reading.text.labels import Condition, read_label
from fitkit._reading.text.reagents import reagent_name
from fitkit._reading.text.roles import SIZES, slot
from fitkit._reading.text.sizes import Cut
from fitkit._reading.text.solids import solids_named
from fitkit.errors import InputError

Conditions = dict[str, Quantity]  # by slot; a size is held as a radius
_MAY_BE_ZERO = {
    "concentration",
    "reagent",
    "stirring",
    "velocity",
    "sample_volume",
    "solids_flux",
    "gas_velocity",
    "holdup",
    "saturation",
}
_HOTTEST = 6000.0  # K
_MINOR = {"initial_mass", "volume"}  # worth no remark unless they are used


def _as_held(quantity: Quantity, reader: Reader, place: str) -> Quantity:
    if quantity.role == "size":
        reader.log.assume("A particle size is taken as a diameter; write 'radius' if it is one.", place)
    return _as_radius(quantity)


def _as_radius(quantity: Quantity) -> Quantity:
    if quantity.role not in SIZES[1:]:
        return quantity
    cuts = {size / 2: Cut(cut.lower / 2, cut.upper / 2) for size, cut in quantity.cuts.items()}
    return replace(quantity, values=quantity.values / 2, cuts=cuts)


def _impossible(quantity: Quantity) -> np.ndarray:
    values = quantity.values
    too_low = values < 0 if quantity.role in _MAY_BE_ZERO else values <= 0
    return too_low | (values > _HOTTEST) if quantity.role == "temperature" else too_low


def given_conditions(options: Mapping[str, Any], reader: Reader) -> Conditions:
    """From options, or from an entry of a study file."""
    found: Conditions = {}
    for role in (role for role in reader.schema.conditions if role in options):
        if slot(role) in found:
            raise InputError("both a radius and a diameter are given", "Keep one of them.")
        quantity = option_quantity(role, options[role], reader)
        if _impossible(quantity).any():
            raise InputError(f"{role} = '{options[role]}' is not possible", "Check the value and its unit.")
        found[slot(role)] = _as_held(quantity, reader, "")
    return found


def file_conditions(table: InputTable, reader: Reader) -> Conditions:
    stated = table.source.conditions
    for name in stated:
        if name not in reader.schema.conditions:
            raise InputError(
                f"'{name}' is not a condition",
                suggest(name, reader.schema.conditions),
                file=table.source.name,
            )
    return given_conditions(stated, reader)


def condition_columns(block: Block, responses: Sequence[Column], reader: Reader) -> dict[str, list[Column]]:
    """By slot: one column for all responses, or one for each."""
    taken = {column.index for column in responses}
    slots: dict[str, list[Column]] = {}
    for column in block.having(*reader.schema.conditions):
        least = TEXT if column.role == "solid_liquid" else LIMIT  # 1:100 is no number
        if column.index not in taken and (block.kinds(column) >= least).any():
            slots.setdefault(slot(column.role or ""), []).append(column)
    reagents = sorted([*slots.pop(MAIN, []), *slots.pop("reagent", [])], key=lambda column: column.index)
    for name, columns in slots.items():
        best = [column for column in columns if column.heading.rank == columns[0].heading.rank]
        if len(best) != len(responses) or len({column.role for column in best}) > 1:
            best = [next((column for column in best if _has_levels(block, column)), best[0])]
        slots[name] = best
    return slots | reagent_columns(block, reagents, responses)


def _has_levels(block: Block, column: Column) -> bool:
    values = block.values(column)
    values = values[np.isfinite(values)]
    return bool(values.size and np.ptp(values))


def column_condition(
    block: Block,
    column: Column,
    reader: Reader,
    *,
    required: bool,
    overridden: bool = False,
    fill: bool = True,
) -> Quantity | None:
    role, place = column.role or "", block.grid.place
    written = read_quantity(block, column, role, reader)
    blank = block.kinds(column) == EMPTY
    if fill and blank.any() and role != "sample_volume":
        written = replace(written, values=written.values[rows_above(block, column, blank, reader)])
    quantity = with_usual_unit(written, reader, place)
    if quantity is None:
        is_constant = not _has_levels(block, column)
        if not (overridden or (is_constant and not required)):
            raise missing_unit(block, column, role, reader)
        if not overridden:
            example = likely_unit(role, written.values, reader)
            reader.log.warn(
                Message(
                    f"'{column.title}' has no unit and was not used; ",
                    Option("units", {role: example}, verb="pass"),
                    ", say.",
                ),
                place,
            )
        return None
    fault = f"is not a possible {spoken(role)}"
    leave_out_cells(block, column, quantity.values, _impossible(quantity), reader, fault)
    if fill and role != "sample_volume" and np.isnan(quantity.values).any():
        # One unusable cell between two that agree does not start a run of its own.
        before, own, after = quantity.values[:-2], quantity.values[1:-1], quantity.values[2:]
        np.copyto(
            own, before, where=np.isnan(own) & (before == after) & (block.kinds(column)[1:-1] > MISSING)
        )
    if role in (MAIN, "reagent"):
        quantity = replace(quantity, name=reagent_name(column.heading.stem))
    record(block, column, "diameter" if role == "size" else role, quantity.unit.symbol, reader)
    return _as_held(quantity, reader, place)


def stated_conditions(
    table: InputTable, column: Column, runs: Names | None, known: Conditions, reader: Reader
) -> Conditions:
    """`known`, with its gaps filled from the labels, nearest first."""
    found, block = dict(known), table.block
    size = len(block.rows)
    for statements, rows in _scopes(table, column, runs, reader):
        for name, (quantity, statement) in _agreed(statements, found, block, reader).items():
            # A reagent keeps the key that it has, however a label spells it.
            namesakes = (
                key for key, each in found.items() if each.name.casefold() == quantity.name.casefold()
            )
            name = next(namesakes, name) if quantity.name else name
            held = found.get(name) or replace(quantity, values=np.full(size, np.nan))
            if held.dimension != quantity.dimension:
                continue
            gaps = np.isnan(held.values[rows])
            if gaps.any():
                values = held.values.copy()
                values[rows] = np.where(gaps, quantity.values[0], values[rows])
                found[name] = replace(held, values=values, cuts={**quantity.cuts, **held.cuts})
                _note_origin(statement, block, reader)
            elif _contradicts(held.values[rows], quantity) and "name" in statement.origin:
                reader.log.warn(
                    f"The {spoken(name)} of {statement.condition} in {statement.origin} differs from the"
                    " one in the"
                    " table, which was used.",
                    block.grid.place,
                )
    return found


def _contradicts(values: np.ndarray, stated: Quantity) -> bool:
    margin = 5.0 if stated.role == "temperature" else 0.1 * stated.values[0]
    return bool(np.abs(values - stated.values[0]).min() > margin)


def _note_origin(statement: Statement, block: Block, reader: Reader) -> None:
    role = statement.condition.role
    if role == "size":
        _as_held(Quantity(role, np.empty(0)), reader, block.grid.place)
    is_bare = role == MAIN and not (statement.condition.keyed or statement.condition.name)
    if is_bare and statement.condition.unit.lower() in ("g/l", "gpl", "kg/m3"):
        reader.log.warn(
            f"A bare amount in g/L in {statement.origin} was read as the reagent. If it is the pulp density,"
            " write 'S/L' before it.",
            block.grid.place,
        )
    elif role not in _MINOR:
        value = "" if statement.origin.startswith("the ") else f", {statement.condition},"
        name = statement.condition.name if role == MAIN else ""
        reader.log.assume(
            f"The {name or spoken(role)}{value} was taken from {statement.origin}.".replace("μ", "µ"),
            block.grid.place,
        )


def _scopes(
    table: InputTable, column: Column, runs: Names | None, reader: Reader
) -> Iterator[tuple[list[Statement], Any]]:
    """What each label states, and the rows it applies to."""
    block, source, everywhere = table.block, table.source, slice(None)
    own = _titled_solids(block, column, reader) or [
        each for each in column.heading.conditions if each.role in reader.schema.conditions
    ]
    yield (
        [Statement(each, "the column's header") for each in own]
        or _bare(column.header, "the column's header", table, reader),
        everywhere,
    )
    for code, name in enumerate(runs.texts if runs else ()):
        for statements in (
            table.by_run.get(run_key(name), []) if table.by_run else [],
            statements_in(name, "the run's label", reader),
        ):
            if statements and runs:
                yield statements, runs.codes == code
    labels = [
        prose_statements(cells, f"row {row + 1}", reader) for row, cells in reversed(block.labels.items())
    ]
    yield [each for statements in labels for each in statements if each.condition.keyed], everywhere
    yield from ((statements, everywhere) for statements in labels)
    sheet = block.grid.sheet or ""
    if table.by_run:
        names = [
            column.heading.name,
            column.header,
            *(" ".join(cells) for cells in block.labels.values()),
            sheet,
            source.label,
            source.name,
        ]
        yield from ((table.by_run.get(run_key(name), []), everywhere) for name in names if name)
    for scope in (
        [each for each in table.on_sheet if each.condition.keyed],
        table.on_sheet,
        statements_in(sheet, "the sheet name", reader) or _bare(sheet, "the sheet name", table, reader),
        table.in_workbook,
        statements_in(source.label, "the file name", reader)
        or _bare(source.label, "the file name", table, reader),
    ):
        yield scope, everywhere


def _titled_solids(block: Block, column: Column, reader: Reader) -> list[Condition]:
    """Under the title "Effect of pulp density", a column headed "50 g/L" or "5%" is no reagent."""
    titles = [*(" ".join(cells) for cells in block.labels.values()), block.grid.sheet or ""]
    key = next(filter(None, map(solids_named, titles)), "") if "solid_liquid" in reader.schema.named else ""
    label = column.heading.name or column.header
    has_unit = not read_cell(label).unit.startswith(("M", "mol")) and read_cell(label).kind != NUMBER
    stated = read_label(f"{key} {label}", reader.schema).conditions if key and has_unit else ()
    return list(stated) if stated and stated[0].role == "solid_liquid" else []


def _bare(text: str, origin: str, table: InputTable, reader: Reader) -> list[Statement]:
    """A label that is only a number is a condition when the title or a --unit says which."""
    if not text or read_cell(text).kind not in (NUMBER, MEASURE) or read_cell(text).unit:
        return []
    in_columns = {slot(column.role or "") for column in table.block.columns}
    roles = [
        role for role in reader.units if role in reader.schema.conditions and slot(role) not in in_columns
    ]
    if len(roles) == 1:
        return [Statement(Condition(roles[0], plain(text), reader.units[roles[0]], True), origin)]
    titles = [
        cells[0]
        for cells in table.block.labels.values()
        if len(cells) == 1 and not statements_in(cells[0], "", reader)
    ]
    titled = [
        each for title in titles[-1:] for each in statements_in(f"{title}: {text}", origin, reader, True)
    ]
    if (
        not titled
        and "temperature" in reader.schema.conditions
        and not {"temperature", "size"} & in_columns
        and abs(read_cell(text).value) >= 20
    ):
        reader.log.warn(
            Message(
                f"The number in {origin} has no unit, so it is only a name. If it is a temperature, ",
                Option("units", {"temperature": "C"}, verb="pass"),
                ".",
            )
        )
    return titled


def _agreed(
    statements: list[Statement], known: Conditions, block: Block, reader: Reader
) -> dict[str, tuple[Quantity, Statement]]:
    """A label that gives two values of one condition gives none."""
    stated: dict[str, list[tuple[Quantity, Statement]]] = {}
    for statement in dict(zip((each.condition for each in statements), statements, strict=True)).values():
        role = statement.condition.role
        written = condition_quantity(statement.condition, reader, block)
        quantity = with_usual_unit(written, reader, block.grid.place)
        if quantity is None and role not in _MINOR and slot(role) not in known:
            reader.log.warn(
                f"The {spoken(role)} in {statement.origin} has no unit and was not used.", block.grid.place
            )
        elif quantity and np.isfinite(quantity.values[0]) and not _impossible(quantity).any():
            key = slot(role)
            if role == MAIN:
                main = stated[MAIN][0][0].name if MAIN in stated else ""
                key = reagent_key(quantity.name, taken=bool(main and quantity.name and main != quantity.name))
            stated.setdefault(key, []).append((_as_radius(quantity), statement))
    return {
        name: found[0]
        for name, found in stated.items()
        if all(abs(each.values[0] - found[0][0].values[0]) <= 1e-9 * each.values[0] for each, _ in found)
    }
