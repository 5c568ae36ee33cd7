"""The closing sections of every report: how the input was read, and what it takes to repeat the work."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fitkit._core.study import ColumnReading, Provenance
from fitkit._reading.log import few_of_a_kind
from fitkit._render.document import Block, Bullets, Paragraph, Section, Table

LONGEST_LIST = 40


def provenance_sections(provenance: Provenance, data: Mapping[str, Any]) -> tuple[Section, ...]:
    """`data` is the result's dictionary."""
    reading = reading_blocks(provenance)
    return (*([Section("How the input was read", reading)] if reading else []), _record(data))


def reading_blocks(provenance: Provenance, most: int | None = LONGEST_LIST) -> tuple[Block, ...]:
    blocks: list[Block] = [first_rows(_columns(provenance.columns), most)] if provenance.columns else []
    for title, items in (("Assumed:", provenance.assumptions), ("Left out:", provenance.skipped)):
        if items:
            blocks += [Paragraph(title), Bullets(items if most is None else _shortened(items, most))]
    return tuple(blocks)


def first_rows(table: Table, most: int | None) -> Table:
    if most is None or len(table.rows) <= most:
        return table
    caption = (
        f"{table.caption} The first {most} of {len(table.rows):,} rows; fitkit inspect can list them all."
    )
    return replace(table, caption=caption, rows=table.rows[:most])


def _columns(columns: Sequence[ColumnReading]) -> Table:
    """A column that many files or sheets share gets one row."""
    places: dict[tuple[str, ...], list[str]] = {}
    for column in columns:
        places.setdefault((column.header, column.role, column.unit, column.remark), []).append(column.place)
    rows = [
        (*reading, where[0] if len(set(where)) == 1 else f"{len(set(where))} files or sheets")
        for reading, where in places.items()
    ]
    table = dict(zip(("column", "read as", "unit", "remark", "in"), zip(*rows, strict=True), strict=True))
    if one_place := len({column.place for column in columns}) == 1:
        del table["in"]
    table = {header: cells for header, cells in table.items() if any(cells)}
    caption = f"Columns of {columns[0].place if one_place else 'the input'}."
    return Table(caption, tuple(table), tuple(zip(*table.values(), strict=True)))


def _shortened(items: Sequence[str], most: int) -> tuple[str, ...]:
    if len(items) <= most:
        return tuple(items)
    return (*few_of_a_kind(items)[:most], f"… of {len(items):,} in all; fitkit inspect can list them all.")


def _record(data: Mapping[str, Any]) -> Section:
    inputs = tuple((entry["name"], entry["sha256"]) for entry in data["inputs"])
    options = "; ".join(
        f"{name} = {_setting(value)}" for name, value in data["options"].items() if value not in (None, {})
    )
    versions = ", ".join(f"{name} {number}" for name, number in data["versions"].items())
    blocks: list[Block] = [Table("Inputs.", ("name", "SHA-256"), inputs)] if inputs else []
    blocks += [Paragraph(f"Options: {options}.")] if options else []
    return Section("Inputs and versions", (*blocks, Paragraph(f"Software: {versions}.")))


def _setting(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_setting(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_setting, value)) or "none"
    return str(value)
