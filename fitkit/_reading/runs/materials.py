"""Which runs belong together. Unlike things are never pooled, so each is a series of its own."""

from collections.abc import Sequence

from fitkit._messages import Message, Option
from fitkit._reading.reader import Reader
from fitkit._reading.runs.run_names import label, places
from fitkit._reading.runs.split import Piece
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.labels import read_label
from fitkit._reading.text.role_match import CHOSEN

ONLY_SERIES = "conversion"


def series_names(pieces: Sequence[Piece], settings: Sequence[object], reader: Reader) -> list[str]:
    """`settings` stands for each piece's conditions. Also records what each column of text was taken for."""
    parts = [_species(pieces, reader), [piece.set_name for piece in pieces]]
    for key in dict.fromkeys(key for piece in pieces for key in piece.curve.names if key != "series"):
        texts = [label(piece, key) for piece in pieces]
        having = [
            (piece.curve.place, piece.curve.names[key].column) for piece in pieces if key in piece.curve.names
        ]
        column = having[0][1]
        if len(set(texts) - {""}) < 2 or key == "replicate" or column.heading.rank == CHOSEN:
            continue
        if "series" in reader.assigned.values() or _names_runs(
            column.title, key == "run", texts, settings, reader
        ):
            role = "run"
        else:
            role, option = "series", Option("columns", {"run": column.title})
            parts.append(texts)
            reader.log.assume(
                Message(f"Each '{column.title}' is a series of its own; ", option, " pools them.")
            )
        reader.log.reassign({(place, each.title) for place, each in having}, role)
    return [", ".join(filter(None, names)) or ONLY_SERIES for names in zip(*parts, strict=True)]


def _names_runs(
    header: str, says_so: bool, texts: Sequence[str], settings: Sequence[object], reader: Reader
) -> bool:
    """By its names, which are numbered or state conditions; or because each is one run unlike the others."""
    names, pairs = set(texts) - {""}, set(zip(texts, settings, strict=True))
    if words.MATERIAL.search(words.fold(header)):
        return False
    if all(
        words.RUN_WORD.match(words.fold(name)) or read_label(name, reader.schema).conditions for name in names
    ):
        return True
    is_one_each = len(pairs) == len(set(texts))
    if says_so:
        return is_one_each or all(len(name.strip("0123456789#-_. ")) < 2 for name in names)
    return is_one_each and len(set(settings)) > max(1, len(names) / 2)


def _species(pieces: Sequence[Piece], reader: Reader) -> list[str | None]:
    own = [label(piece, "series") or piece.curve.species for piece in pieces]
    for texts in zip(*map(places, pieces), strict=True):
        if not all(own) and len(set(texts)) > 1:
            species = [reader.heading(text).species for text in texts]
            if all(species) and len(set(species)) > 1 and max(map(len, filter(None, species))) > 1:
                own = [name or other for name, other in zip(own, species, strict=True)]
    named = {name for name in own if name}
    tables = {piece.curve.table for piece, name in zip(pieces, own, strict=True) if name}
    unnamed = {piece.curve.table for piece, name in zip(pieces, own, strict=True) if not name}
    if len(named) == 1 and unnamed and not tables & unnamed:
        taken = f"The tables that name no species were taken to be of {min(named)} too; "
        reader.log.assume(Message(taken, Option("group"), " parts them."))
        return [min(named)] * len(own)
    return own
