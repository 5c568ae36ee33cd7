"""Every problem with an input in one refusal, found by following the advice of each in turn."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from fitkit._messages import Message, Option, mentions
from fitkit._reading.sources import rereadable
from fitkit.errors import InputError, place_text

_Reading = TypeVar("_Reading")
_MOST_PROBLEMS = 10


def read_or_advise(
    read: Callable[[Any, Mapping[str, Any]], _Reading], source: Any, options: Mapping[str, Any]
) -> _Reading:
    """The refusal's `advice` is set only when the input was read with it."""
    source = rereadable(list(source) if isinstance(source, list | tuple) else [source])
    problems: list[InputError] = []
    advice: list[Option] = []
    while True:
        try:
            reading = read(source, options)
        except InputError as problem:
            option = _first_advice(problem)
            problems += [] if any(problem.args == each.args for each in problems) else [problem]
            if option is None or option in advice or len(advice) == _MOST_PROBLEMS:
                raise _together(problems, []) from None
            advice.append(option)
            options = option.merged_into(options)
        else:
            if problems:
                raise _together(problems, advice)
            return reading


def _first_advice(problem: InputError) -> Option | None:
    options = (each for each in mentions(problem.remedy) if isinstance(each, Option))
    return next((option for option in options if option.has_value), None)


def _together(problems: list[InputError], advice: list[Option]) -> InputError:
    first = problems[0]
    merged: dict[str, Any] = {}
    for option in advice:
        merged = option.merged_into(merged)
    options = tuple(Option(name, value) for name, value in merged.items())
    if len(problems) == 1:
        first.advice = options
        return first
    is_one_place = len({(each.file, each.sheet) for each in problems}) == 1
    lines = Message(f"{len(problems)} things must be settled.")
    for number, each in enumerate(problems, 1):
        place = each.cell and f"cell {each.cell}" if is_one_place else place_text(each)
        lines += Message(f"\n{number}. ", f"{place}: " if place else "", each.cause, ". ", each.remedy)
    remedy = (
        Message("Check each value, which is a guess; all together they are ", *options) if options else ""
    )
    refusal = type(first)(
        lines,
        remedy,
        file=first.file if is_one_place else None,
        sheet=first.sheet if is_one_place else None,
        rows=first.rows,
    )
    vars(refusal).update({name: value for name, value in vars(first).items() if name not in vars(refusal)})
    refusal.advice = options
    return refusal
