"""A refusal's open point, put to the person at the terminal; or, with nobody there, the commands to try."""

import sys
from collections.abc import Sequence

import click

from fitkit._messages import Option, command_line, in_terminal, worded
from fitkit.cli.terminal import say
from fitkit.errors import InputError, place_text

_MOST_COMMANDS = 8


def can_ask(arguments: Sequence[str]) -> bool:
    return "-" not in arguments and all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def ask(error: InputError) -> Option | None:
    """None if the user gives no answer."""
    place, likely = place_text(error), [answer for answer in error._answers if answer.has_value]
    typed = next((answer for answer in error._answers if not answer.has_value), None)
    question = worded(error._question or error.cause, in_terminal)
    say("\n".join(filter(None, [f"{place}:" * bool(place), error.rows, question[0].upper() + question[1:]])))
    labels = [answer.described for answer in likely] + ["something else"] * bool(typed and likely)
    for number, label in enumerate(labels, 1):
        say(f"  {number}. {label}")
    try:
        chosen = click.prompt("Which", type=click.IntRange(1, len(labels)), err=True) if likely else 1
        if chosen <= len(likely) or typed is None:
            return likely[chosen - 1]
        return typed.filled(lambda blank: click.prompt(blank, err=True).strip().strip('"'))
    except click.Abort:
        say("")
        return None


def offer_commands(error: InputError, arguments: Sequence[str]) -> None:
    if error._choices and len(error._choices) <= _MOST_COMMANDS:
        several, is_whole = len(error._choices) > 1, all(each.has_value for each in error._choices[0])
        say(
            "Only you can tell which of these is right:"
            if several
            else "If that is right, this reads it:"
            if is_whole
            else "Put your own values in place of the capitals:"
        )
        for options in error._choices:
            if several:
                say(f"  # {'; '.join(each.label for each in options if each.label)}")
            say(f"  {command_line(['fitkit', *arguments], options)}")
