"""The `group` and `conditions` options: the user's own series, and conditions for some runs only."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from fitkit._core.phrases import suggest
from fitkit._reading.columns.conditions import Conditions, given_conditions
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.exclude import names_run
from fitkit._reading.columns.reagents import MAIN
from fitkit._reading.reader import Reader, as_texts, spoken
from fitkit._reading.runs.run_names import places
from fitkit._reading.runs.split import Piece
from fitkit._reading.text.cells import MEASURE, PERCENTAGE, read_cell
from fitkit.errors import InputError


class Member(NamedTuple):
    series: str
    name: str
    piece: Piece
    conditions: dict[str, float]


def regrouped(members: list[Member], reader: Reader) -> list[Member]:
    moved = list(members)
    for series, entry in _groups(reader.options.get("group", [])):
        for at in _chosen(entry, members, "group"):
            moved[at] = members[at]._replace(series=series)
    counts = Counter((each.series, each.name) for each in moved)
    return [
        each._replace(name=f"{was.series}, {was.name}") if counts[each.series, each.name] > 1 else each
        for each, was in zip(moved, members, strict=True)
    ]


def with_given_conditions(
    members: list[Member], reader: Reader, read: Callable[[str, Any, Conditions, Reader], Conditions]
) -> list[Member]:
    """`read` takes a condition's name and value, and those that the run's table has."""
    members = list(members)
    for entry, name, value in _settings(reader.options.get("conditions", [])):
        for at in _chosen(entry, members, "conditions"):
            member = members[at]
            curve = member.piece.curve
            given = read(name, value, curve.conditions, reader)
            members[at] = member._replace(
                piece=replace(member.piece, curve=replace(curve, overrides=curve.overrides | given)),
                conditions=member.conditions | {key: float(each.values[0]) for key, each in given.items()},
            )
            reader.log.assume(f"The {name} of '{entry}' is {value}, as given.")
    return members


def fill_elsewhere(
    curves: Sequence[Curve], reader: Reader, read: Callable[[str, Any, Conditions, Reader], Conditions]
) -> None:
    """The `elsewhere` option: a condition for every point that has none."""
    given = reader.options.get("elsewhere", {})
    if not isinstance(given, Mapping):
        raise InputError(
            "elsewhere must pair conditions with values", 'Write it like {"temperature": "60 C"}.'
        )
    known = {key: each for curve in curves for key, each in curve.conditions.items()} if given else {}
    for name, value in given.items():
        ((key, quantity),) = read(str(name), value, known, reader).items()
        like = known.get(key, quantity)
        if like.dimension != quantity.dimension:
            raise InputError(
                f"{name} = '{value}' is in another kind of unit than the table's",
                f"Give it in {like.unit.symbol}.",
            )
        for curve in curves:
            own = curve.conditions.get(key) or replace(like, values=np.full(len(curve.block.rows), np.nan))
            values = np.where(np.isnan(own.values), quantity.values[0], own.values)
            curve.conditions[key] = replace(own, values=values, cuts={**own.cuts, **quantity.cuts})
        reader.log.assume(f"The {spoken(name)} is {value} wherever the input does not state it, as given.")


def as_role(name: str) -> str:
    return name.lower().replace("/", "_").replace("-", "_").replace(" ", "_")


def kinetics_condition(name: str, value: Any, known: Conditions, reader: Reader) -> Conditions:
    role = as_role(name)
    if role in reader.schema.conditions and role != "reagent":
        return given_conditions({role: value}, reader)
    key = next(
        (key for key, each in known.items() if name.casefold() in (key.casefold(), each.name.casefold())),
        name,
    )
    cell = read_cell(str(value))
    if key not in known and (cell.kind not in (MEASURE, PERCENTAGE) or not reader.takes(MAIN, cell.unit)):
        raise InputError(f"'{name}' is not a condition", suggest(name, reader.schema.conditions))
    return {key: given_conditions({MAIN: value}, reader)[MAIN]}


def _chosen(entry: str, members: Sequence[Member], option: str) -> list[int]:
    """By the name of a run, or else of a series, sheet or file. * stands for any text."""

    def names(member: Member) -> tuple[str, ...]:
        return member.name, member.series, member.piece.curve.table.source.name, *places(member.piece)[:2]

    pattern = entry.replace("[", "[[]")
    found = [at for at, each in enumerate(members) if names_run(entry, each.series, each.name)] or [
        at for at, each in enumerate(members) if any(fnmatchcase(name, pattern) for name in names(each))
    ]
    if not found:
        known = dict.fromkeys(name for each in members for name in names(each) if name)
        raise InputError(
            f"{option} names '{entry}', which is no run, series, sheet or file",
            suggest(entry, list(known)[:40]),
        )
    return found


def _groups(given: Any) -> Iterator[tuple[str, str]]:
    if isinstance(given, Mapping):
        yield from ((str(series), entry) for series, entries in given.items() for entry in as_texts(entries))
        return
    for text in as_texts(given):
        series, _, entry = (part.strip() for part in text.partition("="))
        if not series or not entry:
            raise InputError(f"group = '{text}' names no series", 'Write it like "ore A=run 1" or "all=*".')
        yield series, entry


def _settings(given: Any) -> Iterator[tuple[str, str, Any]]:
    if isinstance(given, Mapping) and all(isinstance(each, Mapping) for each in given.values()):
        yield from (
            (str(run), str(name), value) for run, each in given.items() for name, value in each.items()
        )
        return
    for text in as_texts(given):
        start, _, value = text.rpartition("=")
        run, _, name = (part.strip() for part in start.rpartition(":"))
        if not run or not name:
            raise InputError(
                f"conditions = '{text}' names no run", 'Write it like "run 2: temperature=60 C".'
            )
        yield run, name, value.strip()
