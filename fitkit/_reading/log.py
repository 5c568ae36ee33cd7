"""The record of a reading, as it is being made."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from fitkit._core.study import ColumnReading, InputFile, Provenance

_MOST_REASONS = 6
_Remarks = dict[str, dict[str, None]]  # each sentence, with the places it applies to


@dataclass
class Log:
    inputs: list[InputFile] = field(default_factory=list)
    columns: dict[ColumnReading, None] = field(default_factory=dict)
    simulated: bool = False
    _assumptions: _Remarks = field(default_factory=dict)
    _skipped: dict[str, None] = field(default_factory=dict)
    _warnings: _Remarks = field(default_factory=dict)
    _left_out: _Remarks = field(default_factory=dict)  # each reason, with what it left out
    _bad_cells: dict[tuple[str, str], str] = field(default_factory=dict)  # the text, by place and address

    def assume(self, sentence: str, place: str = "") -> None:
        self._assumptions.setdefault(sentence, {})[place] = None

    def warn(self, sentence: str, place: str = "") -> None:
        self._warnings.setdefault(sentence, {})[place] = None

    def skip(self, place: str, reason: str) -> None:
        self._skipped[f"{place}: " + reason] = None

    def leave_out(self, what: str, reason: str) -> None:
        """For what the user meant to be fitted: it is also said beside the answer."""
        self.skip(what, reason)
        self._left_out.setdefault(reason, {})[what] = None

    def leave_out_cell(self, place: str, address: str, text: str, fault: str) -> None:
        self.skip(f"{place}, cell {address}", f"'{text}' {fault}")
        self._bad_cells[place, address] = text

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
            (*self._losses(), *self._sentences(self._warnings)),
            self.simulated,
        )

    def _losses(self) -> Iterator[str]:
        for reason, names in islice(self._left_out.items(), _MOST_REASONS):
            yield f"Left out {listing(names, '')}: " + reason + "." * (not reason.endswith("."))
        if len(self._left_out) > _MOST_REASONS:
            yield (
                f"More was left out, for {len(self._left_out) - _MOST_REASONS} other reasons;"
                f" fitkit inspect lists it."
            )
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


def listing(items: Iterable[str], quote: str = "'", most: int = 6, longest: int = 80) -> str:
    names = [f"{quote}{shortened(item, longest)}{quote}" for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def shortened(text: str, most: int = 60) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"
