"""The same part of several series' reports as one, in which nothing is said twice."""

import re
from collections.abc import Iterable, Mapping, Sequence

from fitkit._core.phrases import capitalised
from fitkit._render.document import Block, Bullets, Formula, Paragraph, Table
from fitkit._render.numbers import MISSING

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def by_series(said: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    """Each statement, with the series that it is made of."""
    concerned: dict[str, list[str]] = {}
    for name, statements in said.items():
        for statement in dict.fromkeys(statements):
            concerned.setdefault(statement, []).append(name)
    return concerned


def statement_blocks(said: Mapping[str, Iterable[str]], heading: str = "") -> list[Block]:
    """What holds for all as a paragraph, and the rest in a table with a row for each group of series."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for statement, names in by_series(said).items():
        groups.setdefault(tuple(names), []).append(statement)
    shared = groups.pop(tuple(said), [])
    rows = tuple(
        (", ".join(names), _joined(groups[names])) for names in sorted(groups, key=len, reverse=True)
    )
    headers = ("series", heading) if heading else ("", "")
    return [*([Paragraph(_joined(shared))] if shared else []), *([Table("", headers, rows)] if rows else [])]


def _joined(statements: Sequence[str]) -> str:
    text = " ".join(statements)
    return Formula(text) if all(isinstance(each, Formula) for each in statements) else text


def merged(parts: Mapping[str, Sequence[Block]]) -> list[Block]:
    """The words and tables of each series' blocks, by the series' name. Plots are left out."""
    said: dict[str, list[str]] = {name: [] for name in parts}
    tables: dict[tuple[str, ...], list[tuple[str, Table]]] = {}
    for name, blocks in parts.items():
        for block in blocks:
            if isinstance(block, Paragraph):
                kind = Formula if isinstance(block.text, Formula) else str
                said[name] += map(kind, _SENTENCE_END.split(block.text))
            elif isinstance(block, Bullets):
                said[name] += block.items
            elif isinstance(block, Table):
                own = block.caption.removeprefix(f"{name}: ")
                key = (capitalised(own),) if own else ("", *block.headers)
                tables.setdefault(key, []).append((name, block))
    return [*statement_blocks(said), *(_stacked(key[0], group) for key, group in tables.items())]


def _stacked(caption: str, tables: Sequence[tuple[str, Table]]) -> Table:
    headers = tuple(dict.fromkeys(header for _, table in tables for header in table.headers))
    rows = []
    for name, table in tables:
        for row in table.rows:
            cells = dict(zip(table.headers, row, strict=True))
            rows.append((name, *(cells.get(header, MISSING) for header in headers)))
    return Table(caption, ("series", *headers), tuple(rows))
