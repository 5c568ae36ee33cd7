"""The record of a reading, as it is being made."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fitkit._core.study import ColumnReading, InputFile, Provenance

_Remarks = dict[str, dict[str, None]]  # each sentence, with the places it applies to


@dataclass
class Log:
    inputs: list[InputFile] = field(default_factory=list)
    columns: dict[ColumnReading, None] = field(default_factory=dict)
    simulated: bool = False
    _assumptions: _Remarks = field(default_factory=dict)
    _skipped: dict[str, None] = field(default_factory=dict)
    _warnings: _Remarks = field(default_factory=dict)

    def assume(self, sentence: str, place: str = "") -> None:
        self._assumptions.setdefault(sentence, {})[place] = None

    def warn(self, sentence: str, place: str = "") -> None:
        self._warnings.setdefault(sentence, {})[place] = None

    def skip(self, place: str, reason: str) -> None:
        self._skipped[f"{place}: " + reason] = None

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
            self._sentences(self._warnings),
            self.simulated,
        )

    def _sentences(self, remarks: _Remarks) -> tuple[str, ...]:
        """A sentence names its places unless it holds for the whole input."""
        everywhere = {column.place for column in self.columns}
        return tuple(
            sentence if "" in places or set(places) == everywhere else f"{listing(places, '')}: " + sentence
            for sentence, places in remarks.items()
        )


def listing(items: Iterable[str], quote: str = "'", most: int = 6) -> str:
    names = [f"{quote}{shortened(item, 80)}{quote}" for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def shortened(text: str, most: int = 60) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"
