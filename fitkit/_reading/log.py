"""The record of a reading, as it is being made."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from fitkit._core.study import ColumnReading, InputFile, Provenance

_FEW = 3
_PARTICULARS = re.compile(r"(?<!\w)'[^']*'|\"[^\"]*\"|\S+\.\w{3,4}\b|[\d.,−-]+")
_Remarks = dict[str, dict[str, None]]  # each sentence, with the places it applies to


@dataclass
class Log:
    inputs: list[InputFile] = field(default_factory=list)
    columns: dict[ColumnReading, None] = field(default_factory=dict)
    simulated: bool = False
    full_conversion: dict[str, None] = field(default_factory=dict)
    is_doubtful: bool = False
    _assumptions: _Remarks = field(default_factory=dict)
    _skipped: dict[str, None] = field(default_factory=dict)
    _warnings: _Remarks = field(default_factory=dict)
    _left_out: _Remarks = field(default_factory=dict)  # each reason, with what it left out
    _bad_cells: dict[tuple[str, str], str] = field(default_factory=dict)  # the text, by place and address

    def assume(self, sentence: str, place: str = "") -> None:
        self._assumptions.setdefault(sentence, {})[place] = None

    def warn(self, sentence: str, place: str = "") -> None:
        self._warnings.setdefault(sentence, {})[place] = None

    def doubt(self, sentence: str, place: str = "") -> None:
        """A warning of a likely misreading. No command that leads to one is advised."""
        self.warn(sentence, place)
        self.is_doubtful = True

    def reassign(self, columns: Collection[tuple[str, str]], role: str) -> None:
        """`columns` are by place and header."""
        self.columns = {
            (ColumnReading(e.place, e.header, role, "") if (e.place, e.header) in columns else e): None
            for e in self.columns
        }

    def skip(self, place: str, reason: str) -> None:
        self._skipped[f"{place}: " + reason] = None

    def leave_out(self, what: str, reason: str) -> None:
        """For what the user meant to be fitted: it is also said beside the answer."""
        self.skip(what, reason)
        self._left_out.setdefault(reason, {})[what] = None

    def leave_out_cell(self, place: str, address: str, text: str, fault: str) -> None:
        self.skip(f"{place}, cell {address}", f"'{text}' {fault}")
        self._bad_cells[place, address] = text

    def repeat(self, opening: "Log") -> None:
        """What was recorded while a file was opened."""
        self.inputs += opening.inputs
        self._skipped |= opening._skipped
        for own, theirs in ((self._assumptions, opening._assumptions), (self._warnings, opening._warnings)):
            for sentence, places in theirs.items():
                own.setdefault(sentence, {}).update(places)

    def absorb(self, other: Provenance) -> None:
        self.inputs += [entry for entry in other.inputs if entry not in self.inputs]
        self.columns.update(dict.fromkeys(other.columns))
        self._skipped.update(dict.fromkeys(other.skipped))
        for sentence in other.assumptions:
            self.assume(sentence)
        for sentence in other.warnings:
            self.warn(sentence)
        self.simulated |= other.simulated

    def provenance(self) -> Provenance:
        return Provenance(
            tuple(self.inputs),
            tuple(self.columns),
            self._sentences(self._assumptions),
            tuple(self._skipped),
            tuple(few_of_a_kind([*self._losses(), *self._sentences(self._warnings)])),
            self.simulated,
            tuple(self.full_conversion),
            self.is_doubtful,
        )

    def _losses(self) -> Iterator[str]:
        for reason, names in self._left_out.items():
            yield f"Left out {listing(names, '')}: " + reason + "." * (not reason.endswith("."))
        if self._bad_cells:
            is_one_place = len({column.place for column in self.columns}) == 1
            cells = (
                f"{'' if is_one_place else f'{place}, '}{address} ('{shortened(text, 30)}')"
                for (place, address), text in self._bad_cells.items()
            )
            noun = "cell that holds" if len(self._bad_cells) == 1 else "cells that hold"
            yield (
                f"Left out {len(self._bad_cells):,} {noun} no usable number:"
                f" {listing(cells, '', longest=200)}."
            )

    def _sentences(self, remarks: _Remarks) -> tuple[str, ...]:
        """A sentence names its places unless it holds for the whole input."""
        everywhere = {column.place for column in self.columns}
        return tuple(
            sentence if "" in places or set(places) == everywhere else f"{listing(places, '')}: " + sentence
            for sentence, places in remarks.items()
        )


def few_of_a_kind(sentences: Iterable[str]) -> list[str]:
    """Of many that differ only in their names and numbers, the first few and a count."""
    kinds: dict[str, list[str]] = {}
    for sentence in sentences:
        kinds.setdefault(_PARTICULARS.sub("", sentence), []).append(sentence)
    kept = []
    for alike in kinds.values():
        more = f" ({len(alike) - _FEW:,} more like this.)"
        kept += alike if len(alike) <= 2 * _FEW else [*alike[: _FEW - 1], alike[_FEW - 1] + more]
    return kept


def listing(items: Iterable[str], quote: str = "'", most: int = 6, longest: int = 80) -> str:
    names = [f"{quote}{shortened(item, longest)}{quote}" for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def shortened(text: str, most: int = 60) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"
