"""Every problem with an input in one refusal, found by trying the likely answers to each in turn."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar

from fitkit._messages import Message, Option
from fitkit._reading.sources import rereadable
from fitkit.errors import InputError, as_sentence, place_text

_Reading = TypeVar("_Reading")
_MOST_READINGS = 60
_SPELLINGS = ("units", "time_unit", "decimal", "date_order")  # they change numbers, and not what those are


class _Trial(NamedTuple):
    problems: tuple[InputError, ...]
    answers: tuple[Option, ...] = ()
    reads: bool = False  # or lacks only a value that the user must give
    is_doubtful: bool = False


def read_or_advise(
    read: Callable[[Any, Mapping[str, Any]], _Reading], source: Any, options: Mapping[str, Any]
) -> _Reading:
    source = rereadable(list(source) if isinstance(source, list | tuple) else [source])
    try:
        return read(source, options)
    except InputError as problem:
        raise tried(problem, partial(read, source), options) from None


def tried(
    refusal: InputError, read: Callable[[Mapping[str, Any]], Any], options: Mapping[str, Any]
) -> InputError:
    """`refusal` with every problem that follows it, and only the answers with which the input was read."""
    budget = _MOST_READINGS

    def trials(before: _Trial, given: Mapping[str, Any]) -> Iterator[_Trial]:
        nonlocal budget
        open_answers = [each for each in before.problems[-1]._answers if each not in before.answers]
        found: list[_Trial] = []
        for answer in (each for each in open_answers if each.has_value and budget > 0):
            budget, answers = budget - 1, (*before.answers, answer)
            try:
                reading = read(answer.merged_into(given))
            except InputError as problem:
                if problem.args == before.problems[-1].args:
                    continue
                found += trials(_Trial((*before.problems, problem), answers), answer.merged_into(given))
            else:
                found.append(_Trial(before.problems, answers, True, reading.provenance.is_doubtful))
        typed = [each for each in open_answers if not each.has_value and not any(t.reads for t in found)]
        yield from (
            [_Trial(before.problems, (*before.answers, each), True) for each in typed[:1]]
            or found
            or [before]
        )

    return _together(list(trials(_Trial((refusal,)), options)))


def _together(trials: list[_Trial]) -> InputError:
    read = [each for each in trials if each.reads]
    sound = [each for each in read if not each.is_doubtful]
    lead = (sound or read or trials)[0]
    first, problems = lead.problems[0], list({each.args: each for each in lead.problems}.values())
    # What comes after a choice of roles depends on that choice.
    forks = [
        at for at, one in enumerate(lead.answers) if one.name not in _SPELLINGS and _forks(sound, at, one)
    ]
    problems = problems[: forks[0] + 1] if forks else problems
    choices = [_merged(each.answers) for each in sound]
    refusal = first if len(problems) == 1 else _listed(problems, choices)
    worth_asking = [each.answers[0] for each in sound or read]
    refusal._answers = tuple(
        each for each in first._answers if each in worth_asking or (read and not each.has_value)
    )
    refusal._question, refusal._choices = first.cause, tuple(choices)
    refusal.advice = (
        choices[0] if choices and not forks and all(each.has_value for each in choices[0]) else ()
    )
    return refusal


def _forks(trials: list[_Trial], place: int, answer: Option) -> bool:
    return any(each.answers[place : place + 1] != (answer,) for each in trials)


def _merged(answers: tuple[Option, ...]) -> tuple[Option, ...]:
    merged: dict[str, Any] = {}
    for answer in answers:
        merged = answer.merged_into(merged) if answer.has_value else merged
    labels = {name: [each.label for each in answers if each.name == name and each.label] for name in merged}
    typed = (each for each in answers if not each.has_value)
    return (*(Option(name, value, label=", ".join(labels[name])) for name, value in merged.items()), *typed)


def _listed(problems: list[InputError], choices: list[tuple[Option, ...]]) -> InputError:
    first, is_one_place = problems[0], len({(each.file, each.sheet) for each in problems}) == 1
    lines = Message(f"{len(problems)} things must be settled.")
    for number, each in enumerate(problems, 1):
        place = each.cell and f"cell {each.cell}" if is_one_place else place_text(each)
        lines += Message(
            f"\n{number}. ", f"{place}: " if place else "", as_sentence(each.cause), " ", each.remedy
        )
    refusal = type(first)(
        lines,
        Message("Check each value; all together they are ", *choices[0]) if len(choices) == 1 else "",
        file=first.file if is_one_place else None,
        sheet=first.sheet if is_one_place else None,
        rows=first.rows,
    )
    vars(refusal).update({name: value for name, value in vars(first).items() if name not in vars(refusal)})
    return refusal
