"""Remedies name flags and case keys; the page names its fields instead."""

import re
from collections.abc import Sequence
from functools import partial

from fitkit._reading.reader import spoken
from fitkit.app.command import flag
from fitkit.app.fields import Field

_PASS = r"(?P<verb>[Pp]ass(?:, say,)? |[Aa]dd )?"
_REPHRASED = {
    r"(?: with|:)(?: --column \w+=(?:HEADER|\d))+": " under “Read as”",
    r"Add them, or count the columns from the left": "Add them, or say which is which",
    r' "VALUE[^"]*"': "",
    r" in \[kinetics\], with ": ": pass ",
    r"Add that radius to \[kinetics\]": "Add [kinetics] diameter",
    r"Add that (\w+) to \[kinetics\]": r"Add [kinetics] \1",
    r"Add a list of radius": "Add [feed] diameter",
    r"Remove \[target\],": "Clear [target] conversion,",
}


def named_fields(text: str, fields: Sequence[Field]) -> list[Field]:
    text = _rephrased(text)
    return [field for field in fields if re.search(_mention(field), text)]


def roles_wanting_units(text: str) -> list[str]:
    return re.findall(r"--unit (\w+)=", text)


def in_page_words(text: str, fields: Sequence[Field]) -> str:
    if not re.search(r"--|\[|_", text):
        return text
    reworded = re.sub(rf'{_PASS}--column "(\w+)=([^"]*)"', _role, _rephrased(text))
    reworded = re.sub(rf"{_PASS}--unit (\w+)=([^\s,;]*[^\s,;.])", _unit, reworded)
    for field in fields:
        choices = "".join(rf"|{re.escape(value)}\b" for value in field.choices or () if value)
        pattern = rf'{_PASS}(?:{_mention(field)})(?P<joint> =| (?=["\d]|\w+={choices}))?'
        reworded = re.sub(pattern, partial(_field, f"“{field.label}”"), reworded)
    return text if reworded == text else reworded  # the same object, since it may be a Formula


def _rephrased(text: str) -> str:
    for pattern, replacement in _REPHRASED.items():
        text = re.sub(pattern, replacement, text)
    return text


def _mention(field: Field) -> str:
    table, _, key = field.name.rpartition(".")
    if not table:
        return rf"{flag(key)}(?![\w-])"
    # A key without an underscore is also an ordinary word.
    return rf"\[{table}\] {key}\b" + (rf"|\b{key}\b" if "_" in key else "")


def _role(found: re.Match[str]) -> str:
    return _set(found, f"“Read as” of '{found[3]}'", f" to {found[2]}")


def _unit(found: re.Match[str]) -> str:
    return _set(found, f"the “Unit” of {spoken(found[2])}", f" to {found[3]}")


def _field(label: str, found: re.Match[str]) -> str:
    joint = found["joint"] or ""
    return _set(found, label, {" ": " to ", " =": " to"}.get(joint, "")) if found["verb"] else label + joint


def _set(found: re.Match[str], what: str, value: str) -> str:
    verb = found["verb"]
    return f"{'Set' if verb[0].isupper() else 'set'} {what}{value}" if verb else what
