"""Finding installed fonts for characters that the bundled one lacks."""

import contextlib
import threading
import time
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

import matplotlib
from matplotlib.font_manager import findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font

BUNDLED_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
BUNDLED_FAMILY = "DejaVu Sans"
# A report asks once for each label, and looking walks every font folder.
_SECONDS_BETWEEN_LOOKS = 2.0
_lock = threading.Lock()


@cache
def _bundled_characters() -> frozenset[str]:
    return frozenset(map(chr, FT2Font(str(BUNDLED_FOLDER / "DejaVuSans.ttf")).get_charmap())) | {"\n"}


def beyond_bundled(texts: Iterable[str]) -> frozenset[str]:
    return frozenset("".join(texts)) - _bundled_characters()


def fallbacks(characters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """The installed families that draw `characters`, and the characters that none draws."""
    with _lock:
        if _among_listed(characters)[1]:
            _list_new_fonts(time.monotonic() // _SECONDS_BETWEEN_LOOKS)
        return _among_listed(characters)


@lru_cache(maxsize=1)
def _list_new_fonts(period: float) -> None:
    """Once in each period. Matplotlib stores its list of fonts on first use and never looks again."""
    listed = len(fontManager.ttflist)
    for path in sorted(set(findSystemFonts()) - {entry.fname for entry in fontManager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):  # damaged, or bitmaps only
            fontManager.addfont(path)
    if len(fontManager.ttflist) > listed:
        _among_listed.cache_clear()


@lru_cache(maxsize=64)
def _among_listed(characters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    families, missing = [], set(characters)
    regular = [entry for entry in fontManager.ttflist if entry.style == "normal"]
    for entry in sorted(
        regular, key=lambda entry: ("Sans" not in entry.name, entry.weight != 400, entry.name)
    ):
        if not missing:
            break
        # A last-resort font claims every character and draws a box for each.
        if "lastresort" in entry.name.casefold().replace(" ", ""):
            continue
        try:
            font = FT2Font(entry.fname)
        except (OSError, RuntimeError):  # removed or damaged since matplotlib listed it
            continue
        if font.scalable and (drawn := {letter for letter in missing if font.get_char_index(ord(letter))}):
            families.append(entry.name)
            missing -= drawn
    return tuple(families), frozenset(missing)


def missing_glyph_warning(texts: Iterable[str]) -> str | None:
    missing = sorted(fallbacks(beyond_bundled(texts))[1])
    if not missing:
        return None
    named = ", ".join(f"U+{ord(letter):04X}" for letter in missing[:5]) + (", …" if len(missing) > 5 else "")
    return (
        f"No installed font has {named}, so the PDF and figures show a box instead; the workbook, CSV and "
        "JSON keep the text. Install a font that covers it, such as Noto Sans CJK."
    )
