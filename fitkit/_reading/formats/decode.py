"""Bytes to text with plain line ends."""

import codecs
import re
import unicodedata

from fitkit._messages import Message, Option
from fitkit._reading.log import Log
from fitkit._reading.text.roles import KINETICS
from fitkit._reading.text.vocabulary import fold
from fitkit.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Earlier ones win a tie.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp950", "cp949", "cp850", "mac_roman")
_UNIT_SIGNS = re.compile(r"[°º] ?[CСFK]|℃|[µμ][mgL]|m[²³]|(?<![^ (,;])±|\d ?– ?\d")
# What text looks like under the wrong code page.
_GARBLED = re.compile(
    r"[\x80-\x9f\u2500-\u25ff\ue000-\uf8ff\uff61-\uff9f\ufffd]|[\xa1-\u02ff\u2010-\u2122]{3}|[a-z][À-Þ]"
    r"|[A-Za-z][\u0400-\u04ff]|[\u0400-\u04ff][A-Za-zА-Я]|[\u3400-\ud7ff][a-z]|[a-z][\u3400-\ud7ff]"
    r"|[^\W\d][¡-¯´¶-¿‚ƒ†‡ˆ‰‹›]|[¢-¯´¶-¾‚ƒ†‡ˆ‰‹][^\W\d]"
)
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "compressed",
}
_EXPORT = "Save or export the table as CSV or xlsx."


def decode(data: bytes, encoding: str | None, file: str, log: Log) -> str:
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"the file is {kind}, not a table", _EXPORT, file=file)
    encoding = encoding or _marked_encoding(data)
    text = _decode_as(data, encoding, file) if encoding else _decode_unmarked(data, file, log)
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("the file is binary or damaged, not a table", _EXPORT, file=file)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise InputError("the file is a web page or XML, whatever its name says", _EXPORT, file=file)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else re.sub("[\x85\u2028\u2029]", "\n", text)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding).encode("utf-8", "replace").decode()
    except LookupError:
        raise InputError(
            f"'{encoding}' is not an encoding", "Try utf-8, utf-16, cp1252 or gb18030."
        ) from None
    except ValueError:
        raise InputError(
            f"the file is not valid {encoding}; it may be cut short or damaged",
            Message("Save it again, or name its encoding with ", Option("encoding"), "."),
            file=file,
        ) from None


def _decode_unmarked(data: bytes, file: str, log: Log) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        data = data.removeprefix(codecs.BOM_UTF8)
    lines = dict.fromkeys(line for line in data[:500_000].splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:20_000]
    # UTF-8 with a stray byte is still UTF-8.
    pages = (*_CODE_PAGES, "utf-8")
    best = max(pages, key=lambda page: _plausibility(sample.decode(page, "replace")))
    if best == "utf-8":
        log.assume(
            Message(
                "A few bytes of the text are not UTF-8 and were read as Latin-1; ",
                Option("encoding"),
                " overrides.",
            ),
            file,
        )
        return data.decode(errors="surrogateescape").translate(
            {0xDC00 + byte: byte for byte in range(128, 256)}
        )
    log.assume(
        Message(f"The text is not UTF-8 and was read as {best}; ", Option("encoding"), " overrides."), file
    )
    return data.decode(best, "replace")


def _plausibility(text: str) -> int:
    words = (word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii())
    known = sum(_is_known(word) and _is_spelled_well(word) for word in set(words))
    kana = len(re.findall("[\u3041-\u30ff]{2}", text))
    return 4 * known + 3 * len(_UNIT_SIGNS.findall(text)) + kana - len(_GARBLED.findall(text))


def _is_known(word: str) -> bool:
    folded = fold(word)
    return any(role.pattern.search(folded) for role in KINETICS.roles)


def _is_spelled_well(word: str) -> bool:
    """A known Latin word with foreign letters stuck to it is no evidence."""
    return len({unicodedata.name(letter, "?").split()[0] for letter in word} - {"HIRAGANA"}) == 1
