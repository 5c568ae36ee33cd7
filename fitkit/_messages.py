"""Sentences that name options, so that the terminal, Python and the page can each use their own terms.

    Message("Correct it, or ", Option("units", {"conversion": "%"}, verb="pass"), ".")

A Message is a str. Join it with `+` or inside another Message; an f-string keeps only its text.
"""

import json
import os
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

_BLANKS = {"HEADER": "the column's header or number", "UNIT": "the unit", "RATE": "as in 10 K/min"}
ON_WINDOWS = os.name == "nt"
_SINGULAR = {"columns": "column", "units": "unit", "conditions": "condition", "labels": "label"}


class Blank(str):
    """Stands for a value that only the user knows, such as HEADER."""


@dataclass(frozen=True)
class Option:
    """A keyword of `fit` or `fit_downer`, with the value suggested for it just as Python takes it."""

    name: str
    value: Any = None
    verb: str = ""  # "pass", where the page says "set"
    label: str = field(default="", compare=False)  # what it means, as the answer to a question

    @property
    def described(self) -> str:
        return self.label or in_terminal(replace(self, verb=""))

    def filled(self, ask: Callable[[str], str]) -> "Option":
        """With each blank asked for, by the name of what it stands for."""

        def value(name: str, given: Any) -> Any:
            if not isinstance(given, Blank):
                return given
            return ask(f"{name.replace('_', ' ').capitalize()} ({_BLANKS.get(given, 'with its unit')})")

        if isinstance(self.value, Mapping):
            return Option(self.name, {key: value(key, each) for key, each in self.value.items()})
        return Option(self.name, value(self.name, self.value))

    @property
    def has_value(self) -> bool:
        values = self.value.values() if isinstance(self.value, Mapping) else _listed(self.value)
        return not any(each is None or isinstance(each, Blank) for each in values)

    def merged_into(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """`options` with this advice followed: pairs and lists are added to, anything else is replaced."""
        if not self.has_value:
            raise ValueError(f"no value is known for {self.name}")
        value, before = self.value, options.get(self.name)
        if isinstance(value, Mapping) and isinstance(before, Mapping):
            value = {**before, **value}
        elif isinstance(value, list) and before is not None:
            value = [*_listed(before), *(each for each in value if each not in _listed(before))]
        return {**options, self.name: value}

    def words(self) -> Iterator[str]:
        """As arguments of the command, before any quoting."""
        flag = "--" + _SINGULAR.get(self.name, self.name).replace("_", "-")
        if self.value is None or self.value is True:
            yield flag
            return
        if self.name in ("terms", "departures"):
            texts = [",".join(_listed(self.value)) or "none"]
        elif self.name == "predict":
            texts = [", ".join(f"{key}={text}" for key, text in request.items()) for request in self.value]
        elif isinstance(self.value, Mapping):
            texts = [f"{key}={text}" for key, each in self.value.items() for text in _listed(each)]
        else:
            texts = [str(each) for each in _listed(self.value)]
        for text in texts:
            yield from (flag, text)


@dataclass(frozen=True)
class CaseKey:
    """A key of a design case, as "table.key"."""

    name: str
    bare: bool = False  # the sentence leaves no doubt about the table

    def __str__(self) -> str:
        table, key = self.name.split(".")
        return key if self.bare else f"[{table}] {key}"


Mention = Option | CaseKey
Wording = Callable[[Mention], str]


def in_terminal(mention: Mention) -> str:
    if isinstance(mention, CaseKey):
        return str(mention)
    return " ".join([mention.verb, *map(quoted, mention.words())]).lstrip()


def command_line(arguments: Iterable[str], options: Iterable[Option] = ()) -> str:
    return " ".join(map(quoted, [*arguments, *(word for option in options for word in option.words())]))


def in_python(mention: Mention) -> str:
    if isinstance(mention, CaseKey):
        return str(mention)
    value = "True" if mention.value is True else json.dumps(mention.value, ensure_ascii=False)
    keyword = f"`{mention.name}`" if mention.value is None else f"{mention.name}={value}"
    return f"{mention.verb} {keyword}".lstrip()


class Message(str):
    """Text and mentions. Reports and JSON hold it as the terminal words it."""

    parts: tuple[str | Mention, ...]

    def __new__(cls, *parts: str | Mention, wording: Wording = in_terminal) -> Self:
        flat = tuple(each for part in parts for each in (part.parts if isinstance(part, Message) else [part]))
        between = " " if wording is in_terminal else ", "  # two mentions in a row
        texts = (
            part if isinstance(part, str) else between * (not isinstance(before, str)) + wording(part)
            for before, part in pairwise(("", *flat))
        )
        message = super().__new__(cls, "".join(texts))
        message.parts = flat
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)


def worded(text: str, wording: Wording) -> str:
    """Plain text, and so anything that a user wrote, comes back untouched."""
    return Message(text, wording=wording) if isinstance(text, Message) else text


def mentions(text: str) -> list[Mention]:
    return [part for part in Message(text).parts if not isinstance(part, str)]


def joined(separator: str, items: Iterable[str | Mention]) -> Message:
    return Message(*[part for item in items for part in (separator, item)][1:])


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def quoted(word: str, windows: bool | None = None) -> str:
    """In double quotes where they do, since every shell takes those."""
    if not (ON_WINDOWS if windows is None else windows):
        if re.fullmatch(r"[\w%=./:+-]+", word):
            return word
        return shlex.quote(word) if re.search(r'["$`\\!]', word) else f'"{word}"'
    if re.fullmatch(r"--[a-z-]+|-|[\w./\\][\w%=./\\:+-]*", word):
        return word
    if re.search(r"[$`“”„]", word):  # no spelling of these suits both; this is PowerShell's
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
    # A backslash before a quote would escape it.
    return '"' + re.sub(r'\\+(?="|$)', r"\g<0>\g<0>", word).replace('"', '""') + '"'
