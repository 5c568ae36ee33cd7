"""Columns parted by spaces, where a header may hold spaces and a cell may be left blank."""

import re
from collections import Counter
from collections.abc import Sequence

from fitkit._reading import limits
from fitkit._reading.text.cells import NUMBER, TEXT, read_cell
from fitkit._reading.text.spelled_units import units_spelled

_Span = tuple[int, int]
_WORD = re.compile(r'"[^"]*"|(?:[(\[][^()\[\]]{0,30}[)\]]|\S)+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_ONLY_NUMBERS = re.compile(r"[-+\d.,eE\s]*")


def fields_by_space(line: str) -> list[str]:
    return [line[start:end] for start, end in _spans(line)]


def aligned_to_tabs(lines: Sequence[str], file: str) -> list[str]:
    """Every line is set against the nearest full row of numbers below it."""
    limits.check(max(map(len, lines)), 100 * limits.COLUMNS, "characters on one line", file)
    rows = [line.split() if _ONLY_NUMBERS.fullmatch(line) else fields_by_space(line) for line in lines]
    is_data = [bool(row) and (row[0].replace(".", "").isdecimal() or _is_data(row)) for row in rows]
    counts = Counter(len(row) for row, data in zip(rows, is_data, strict=True) if data)
    usual = max(counts, key=lambda count: counts[count] * count, default=0)
    full = [index for index, row in enumerate(rows) if is_data[index] and len(row) >= usual]
    model = lines[full[-1]] if full else ""
    width = usual
    for index in range(len(lines) - 1, -1, -1):
        if is_data[index] and len(rows[index]) >= usual:
            model, width = lines[index], len(rows[index])
        elif rows[index]:
            rows[index] = _placed(lines[index], _spans(model), width, is_data[index])
    return ["\t".join(row) for row in rows]


def _is_data(fields: Sequence[str]) -> bool:
    numbers = sum(read_cell(field).kind >= NUMBER for field in fields[:4])
    return numbers > 0 and (read_cell(fields[0]).kind != TEXT or numbers > 1) and fields[0] != "#"


def _spans(line: str) -> list[_Span]:
    """Words, with a unit or a time of day joined to what it follows."""
    spans: list[_Span] = []
    for found in _WORD.finditer(line):
        if spans and found.start() - spans[-1][1] == 1 and _continues(line[slice(*spans[-1])], found[0]):
            spans[-1] = (spans[-1][0], found.end())
        else:
            spans.append(found.span())
    return spans


def _continues(before: str, word: str) -> bool:
    if word[0] in "([":
        return before[-1] not in ")]" or not units_spelled(before)
    if word in ("/", "±", "=") or before[-1] in "/±=":
        return True
    return read_cell(word).kind != NUMBER and read_cell(f"{before} {word}").kind >= NUMBER


def _placed(line: str, columns: Sequence[_Span], width: int, is_data: bool) -> list[str]:
    bare = re.sub(r"^\s*[#%]+(?= )", lambda found: " " * len(found[0]), line)
    phrases, words = [found.span() for found in _PHRASE.finditer(bare)], _spans(bare)
    if bare != line and _is_data([bare[start:end] for start, end in words]):
        return [line.replace("\t", " ")]
    for spans in (phrases, words, _with_units_joined(bare, words), _ending_in_brackets(bare, words)):
        if len(spans) == width:
            return [bare[start:end] for start, end in spans]
    if not columns or (len(phrases) == 1 and not is_data):
        return [line.strip()]
    cells = [""] * width
    for start, end in words if is_data or len(phrases) < width < len(words) else phrases:
        gaps = [max(left - end, start - right) for left, right in columns]
        nearest = min(gaps.index(min(gaps)), width - 1)
        cells[nearest] = f"{cells[nearest]} {bare[start:end]}".strip()
    return cells


def _ending_in_brackets(line: str, words: Sequence[_Span]) -> list[_Span]:
    """Headers of several words, each closed by its unit."""
    spans: list[_Span] = []
    for start, end in words:
        if spans and line[spans[-1][1] - 1] not in ")]":
            spans[-1] = (spans[-1][0], end)
        else:
            spans.append((start, end))
    return spans


def _with_units_joined(line: str, words: Sequence[_Span]) -> list[_Span]:
    spans: list[_Span] = []
    for start, end in words:
        if spans and (end - start > 1 or line[start] in "%sh") and units_spelled(line[start:end]):
            spans[-1] = (spans[-1][0], end)
        else:
            spans.append((start, end))
    return spans
