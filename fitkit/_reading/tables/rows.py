"""The rows of each table: which are data, which label the rows below, and where it ends."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._reading.formats.grid import Grid, Indices
from fitkit._reading.reader import Reader
from fitkit._reading.tables.header_rows import Column, Head, read_head
from fitkit._reading.tables.layout import Span, find_spans, is_axis_kind
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.cells import EMPTY, LIMIT, MEASURE, MISSING, NUMBER, TEXT
from fitkit._reading.text.labels import read_label, row_sentence
from fitkit._reading.text.role_match import CHOSEN
from fitkit._reading.text.roles import LABELS
from fitkit.errors import InputError


@dataclass(eq=False)
class Block:
    grid: Grid
    columns: list[Column]
    axis: int  # the column it was found by
    header_rows: list[int]
    rows: Indices
    labels: dict[int, list[str]]  # the filled cells of each row that labels it, top down

    def having(self, *roles: str | None) -> list[Column]:
        """The columns of these roles that hold anything, the surest first."""
        found = [column for column in self.columns if column.role in roles and self.kinds(column).any()]
        return sorted(found, key=lambda column: (column.heading.rank, roles.index(column.role)))

    def kinds(self, column: Column) -> np.ndarray:
        return self.grid.kinds[self.where, column.index]

    def values(self, column: Column | None = None) -> Array:
        """Of the axis, unless another column is named. A view: copy it before changing it."""
        return self.grid.values[self.where, self.axis if column is None else column.index]

    def codes(self, column: Column) -> np.ndarray:
        return self.grid.codes[self.where, column.index]

    def written(self, column: Column) -> str:
        """The distinct texts that are at hand, one to a line; see `Unspelled`."""
        return "\n".join(self.grid.distinct_texts(self.codes(column)).values())

    @property
    def where(self) -> slice | Indices:
        first, last = self.rows[0], self.rows[-1]
        return slice(first, last + 1) if last - first + 1 == len(self.rows) else self.rows

    def error(self, cause: str, remedy: str) -> InputError:
        """With the top of the table."""
        return self.grid.error(
            cause, remedy, rows=self.grid.opening(min(self.header_rows, default=int(self.rows[0])))
        )

    def texts(self, column: Column) -> list[str]:
        """As written; empty where the format stores a number."""
        self.grid.spell(column.index)
        return self.grid.texts(self.codes(column))


def find_blocks(grid: Grid, reader: Reader) -> list[Block]:
    blocks: list[Block] = []
    latest: dict[int, Block] = {}
    floors = np.zeros(grid.width, np.intp)
    for span in find_spans(grid, reader):
        head = read_head(grid, reader, span, int(floors[span.anchor.column]))
        for block in _Body(grid, reader, span, head).blocks():
            if (before := latest.get(block.axis)) and _continues(before, block, reader):
                before.rows = np.concatenate([before.rows, block.rows])
                before.header_rows = list(dict.fromkeys(before.header_rows + block.header_rows))
            else:
                blocks.append(block)
                latest[block.axis] = block
            floors[span.columns] = block.rows[-1] + 1
    for block in blocks:
        _require_known_width(block)
        _drop_padding(block, reader)
    return blocks


def _drop_padding(block: Block, reader: Reader) -> None:
    """Rows of nothing but zeros, with which an export fills up a record that ended early."""
    columns = [column.index for column in block.columns]
    if len(columns) > 1 and block.values()[-1] == 0 and block.rows.size > 3:
        filled = np.flatnonzero(np.nan_to_num(block.grid.values[block.where][:, columns]).any(axis=1))
        if filled.size and (count := block.rows.size - filled[-1] - 1) > 1:
            first, last = block.grid.row_numbers(block.rows[[-count, -1]], block.axis)
            reader.log.leave_out(f"{block.grid.place}, rows {first}–{last}", "they hold only zeros")
            block.rows = block.rows[:-count]


def _continues(before: Block, block: Block, reader: Reader) -> bool:
    """A repeated header, a remark or an instrument's next segment does not start a new run."""
    if [column.header for column in before.columns] != [column.header for column in block.columns]:
        return False
    sentences = [row_sentence(cells) for cells in block.labels.values()]
    stated = {each.role for sentence in sentences for each in read_label(sentence, reader.schema).conditions}
    if stated - {column.role for column in block.columns} - {*reader.schema.axes}:
        return False
    values = block.grid.values[:, block.axis]
    only_comments = (
        all(sentence.startswith("#") for sentence in sentences) and before.header_rows == block.header_rows
    )
    is_remark = only_comments and not any(words.RUN_WORD.search(words.fold(text)) for text in sentences)
    return is_remark or bool(block.having("run")) or not values[block.rows[0]] < values[before.rows[-1]]


def _require_known_width(block: Block) -> None:
    grid = block.grid
    if grid.delimiter != "," or grid.field_counts is None or not block.header_rows:
        return
    if np.count_nonzero(grid.kinds[block.header_rows]) < 2 and any(
        each.heading.rank == CHOSEN for each in block.columns
    ):
        return
    width = int(grid.field_counts[block.header_rows].max())
    extra = grid.kinds[block.rows, width:] >= NUMBER
    if extra.any():
        row = int(block.rows[extra.any(axis=1).argmax()])
        raise grid.error(
            f"this row has more numbers than the header has names ({width}),"
            " so a comma may be part of a number",
            "Put quotes around such numbers, save the file with semicolons between cells,"
            " or name every column.",
            (row, width),
        )


class _Body:
    def __init__(self, grid: Grid, reader: Reader, span: Span, head: Head) -> None:
        self.grid, self.reader, self.span, self.head = grid, reader, span, head
        self.top = head.body
        self.kinds = grid.kinds.T[span.columns, self.top : span.end].T
        self.axis = span.columns.index(span.anchor.column)
        self.is_data = is_axis_kind(self.kinds[:, self.axis], reader)
        self.is_data &= ~(self._comments_and_summaries() | self._labels_on_axis())

    def blocks(self) -> Iterator[Block]:
        data_rows = self.is_data.nonzero()[0]
        if not data_rows.size:
            return
        label_rows, start = list(self.head.label_rows), 0
        for offset in (~self.is_data & self.kinds.any(axis=1)).nonzero()[0].tolist():
            if self._is_damaged_data(offset, int(data_rows[-1])):
                self.is_data[offset] = True
            elif offset > data_rows[-1] or not self._is_note(offset):
                continue
            elif self._starts_other_table(offset, data_rows):
                self.is_data[offset:] = False
                where = f"row {self.top + offset + 1}"
                self.reader.log.warn(
                    f"The table under the new header in {where} was not read.", self.grid.place
                )
                break
            else:
                if self.is_data[start:offset].any():
                    yield self._block(start, offset, label_rows)
                    label_rows = []
                label_rows.append(self.top + offset)
                start = offset
        if self.is_data[start:].any():
            yield self._block(start, len(self.is_data), label_rows)

    def _block(self, start: int, end: int, label_rows: list[int]) -> Block:
        rows = self.top + start + self.is_data[start:end].nonzero()[0]
        within = None if self.span.alone else self.span.columns
        labels = {row: self.grid.row_texts(row, within) for row in label_rows}
        return Block(self.grid, self.head.columns, self.span.anchor.column, self.head.rows, rows, labels)

    def _texts(self, offset: int) -> list[str]:
        return self.grid.row_texts(self.top + offset, self.span.columns)

    def _comments_and_summaries(self) -> Mask:
        """Rows of numbers that start with # or with a word such as "Mean"."""
        found = np.zeros(len(self.kinds), bool)
        has_text = self.kinds[:, 0] == TEXT
        if self.axis == 0 or not has_text.any():
            return found
        codes = self.grid.codes[self.top : self.span.end, self.span.columns[0]]
        distinct: dict[str, list[int]] = {}
        for code, text in self.grid.distinct_texts(codes[has_text]).items():
            distinct.setdefault(text, []).append(code)
        is_name = self.head.columns[0].role in (*LABELS, None)
        for text, own_codes in distinct.items():
            bare = text.lstrip("# ")
            is_comment = text.startswith("#") and (not is_name or bare in distinct or text.startswith("# "))
            if is_comment or words.SUMMARY.fullmatch(words.fold(text)):
                same = np.isin(codes, own_codes)
                # A curve may well be called "Mean".
                found |= same if is_comment or not (same[1:] & same[:-1]).any() else False
        return found

    def _labels_on_axis(self) -> Mask:
        """ "3 m/s" among lengths, and "Temperature | 60" where the times are in the second column."""
        found = np.zeros(len(self.kinds), bool)
        is_last = ~(self.kinds[:, self.axis + 1 :] >= LIMIT).any(axis=1)
        opens_with_text = self.kinds[:, 0] == TEXT
        holds_conditions = self.head.columns[0].role in self.reader.schema.conditions
        opens_with_label = opens_with_text | ((self.kinds[:, 0] == MEASURE) & (not holds_conditions))
        for offset in (self.is_data & is_last & opens_with_label).nonzero()[0][:20_000]:
            found[offset] = (
                self._states_conditions(offset)
                and len(self._texts(offset)) <= 3
                and not (
                    self.head.columns[0].role in LABELS
                    and self.reader.heading(self._texts(offset)[0]).role is None
                )
            )
        return found

    def _states_conditions(self, offset: int) -> bool:
        conditions = read_label(row_sentence(self._texts(offset)), self.reader.schema).conditions
        return any(condition.role not in self.reader.schema.axes for condition in conditions)

    def _has_numbers(self, offset: int) -> bool:
        return any(kind >= NUMBER for at, kind in enumerate(self.kinds[offset].tolist()) if at != self.axis)

    def _is_note(self, offset: int) -> bool:
        texts = self._texts(offset)
        if texts[0].startswith("#"):
            return not self._has_numbers(offset) or self._states_conditions(offset)
        if not self._has_numbers(offset):
            return bool((self.kinds[offset] == TEXT).any() or (self.kinds[offset] == MEASURE).any())
        return self._states_conditions(offset) or (
            len(texts) == 2 and self.reader.heading(texts[0]).role in LABELS
        )

    def _is_damaged_data(self, offset: int, last: int) -> bool:
        """Text where the axis wants a number. The row is kept, to be refused when its numbers are read."""
        if self.kinds[offset, self.axis] in (EMPTY, MISSING) or not self._has_numbers(offset):
            return False
        opening = self._texts(offset)[0]
        if opening.startswith("#") or words.SUMMARY.search(words.fold(opening)) or self._is_note(offset):
            return False
        if self.reader.heading(opening).role in self.reader.schema.conditions:
            return False
        follows_data = offset == 0 or self.is_data[offset - 1]
        is_mistyped = self.grid.text(self.top + offset, self.span.anchor.column)[0].isdigit()
        return offset < last or (follows_data and is_mistyped)

    def _starts_other_table(self, offset: int, data_rows: Indices) -> bool:
        texts = self._texts(offset)
        is_header = self.kinds[offset, self.axis] == TEXT and (self.kinds[offset] == TEXT).sum() > 1
        after = int(np.searchsorted(data_rows, offset))
        if not (is_header and after) or texts[0].startswith("#") or self._states_conditions(offset):
            return False
        opening = self.reader.heading(texts[0])
        if len(texts) == 2 and opening.role in LABELS and self.reader.heading(texts[1]).role is None:
            return False
        before, following = self.grid.values[
            self.top + data_rows[after - 1 : after + 1], self.span.anchor.column
        ]
        is_known = opening.derived or opening.role not in (None, *LABELS) or bool(opening.unit)
        return is_known or not (self.kinds[offset - 1].any() or following >= before)
