"""A document as a typeset PDF."""

import json
import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import typst

from fitkit._core.files import needing_scratch_space
from fitkit._render.document import (
    SIMULATED,
    Block,
    Bullets,
    Document,
    Equations,
    Paragraph,
    Plot,
    Section,
    Table,
    printable,
    spans,
)
from fitkit._render.fonts import BUNDLED_FOLDER, beyond_bundled, fallbacks, missing_glyph_warning
from fitkit._render.typeset.mathematics import mathematics
from fitkit._version import __version__

_TEMPLATE = Path(__file__).with_name("report.typ")
_LONG_WORD = re.compile(r"(\S{20,})")
_QUANTITY = re.compile(r"((?<!\S)[−\d][\d.]* (?:°C|K|M|µm|min|[a-zA-Z]+/[a-zA-Z]+)\b)")  # never split
_SYLLABLE = re.compile(r".{1,10}?(?:[_./)\]-]|$)|.{10}")


def pdf_bytes(document: Document, images: Sequence[bytes]) -> tuple[bytes, str | None]:
    """The PDF, given a PNG for each plot in order, and a warning if some character cannot be drawn."""
    content = _content(document)
    characters = json.dumps(content, ensure_ascii=False)
    unusual = beyond_bundled([characters])
    if warning := missing_glyph_warning([characters]):
        content["parts"].append({"kind": "paragraph", "text": _spans(warning), "sticky": False})
    content["fonts"] = fallbacks(unusual)[0]
    # Listing the system's fonts is slow, and would make the layout differ between machines.
    fonts = typst.Fonts(include_system_fonts=bool(unusual), font_paths=[str(BUNDLED_FOLDER)])
    with needing_scratch_space(), tempfile.TemporaryDirectory(prefix="fitkit-") as name:
        folder = Path(name)
        for number, image in enumerate(images, 1):
            (folder / f"{number}.png").write_bytes(image)
        (folder / "report.json").write_text(json.dumps(content), encoding="ascii")
        (folder / "report.typ").write_bytes(_TEMPLATE.read_bytes())
        return typst.compile(folder / "report.typ", root=folder, font_paths=fonts), warning


def _content(document: Document) -> dict[str, Any]:
    notice = SIMULATED if document.simulated else None
    return {
        "title": printable(document.title),
        "author": printable(document.author),
        "byline": printable(" · ".join(filter(None, [document.author, document.date]))),
        "headline": _spans(document.headline),
        "notice": notice,
        "footer": " · ".join(filter(None, [f"fitkit {__version__}", notice])),
        "parts": list(_parts(document)),
    }


def _parts(document: Document) -> Iterator[dict[str, Any]]:
    warnings = [Section("Warnings", (Bullets(document.warnings),))] if document.warnings else []
    numbers: Counter[str] = Counter()
    sections = (Section("", document.opening), *warnings, *document.sections)
    for section in sections:
        if not section.printed:
            numbers["image"] += sum(isinstance(block, Plot) for block in section.blocks)
            continue
        if section.title and section.blocks:
            yield {"kind": "heading", "text": _spans(section.title)}
        beside: dict[str, Any] = {}
        for block, following in zip_longest(section.blocks, section.blocks[1:]):
            if (
                isinstance(block, Plot)
                and block.narrow
                and not beside
                and getattr(following, "narrow", False)
            ):
                beside = _part(block, numbers)
                continue
            # The closing section stays in one piece, so that its last line never has a page to itself.
            closing = section is sections[-1] and following is not None
            part = _part(block, numbers) | {"sticky": closing or _introduces(block, following)}
            yield {"kind": "pair", "plots": [beside, part]} if beside else part
            beside = {}


def _introduces(block: Block, following: Block | None) -> bool:
    return isinstance(block, Paragraph) and type(following) in (Table, Bullets)


def _part(block: Block, numbers: Counter[str]) -> dict[str, Any]:
    if isinstance(block, Paragraph):
        return {"kind": "paragraph", "text": _spans(block.text)}
    if isinstance(block, Bullets):
        return {"kind": "bullets", "items": list(map(_spans, block.items))}
    if isinstance(block, Equations):
        lines = [mathematics(printable(line), block.names) for (line,) in block.rows]
        return {"kind": "equations", "caption": _spans(block.caption), "lines": lines}
    if isinstance(block, Table):
        numbers["table"] += bool(block.caption)
        rows, footnotes = block.with_footnotes()
        return {
            "kind": "table",
            "number": numbers["table"] if block.caption else None,
            "caption": _spans(block.caption),
            "columns": len(block.headers),
            "headers": list(map(_spans, block.headers)) if any(block.headers) else [],
            "cells": [_spans(cell) for row in rows for cell in row],
            "footnotes": printable(footnotes),
        }
    numbers.update(["plot", "image"])
    return {
        "kind": "plot",
        "number": numbers["plot"],
        "caption": _spans(block.caption),
        "file": f"{numbers['image']}.png",
        "narrow": block.narrow,
    }


def _spans(text: str) -> list[tuple[str, str]]:
    """As `spans`, with words too long for a table's column cut into boxes, between which a line may break."""
    pieces: list[tuple[str, str]] = []
    for whole, position in spans(text):
        for index, piece in enumerate(_LONG_WORD.split(whole)):
            is_cut = index % 2 and piece.isascii()
            if is_cut:
                pieces += [(part, "box") for part in _SYLLABLE.findall(piece)]
            else:
                pieces += [(e, position or "box" * (at % 2)) for at, e in enumerate(_QUANTITY.split(piece))]
    return pieces
