"""Pieces of sentences that every layer needs."""

import difflib
from collections.abc import Iterable


def suggest(given: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, and the whole list."""
    names = list(known)
    nearest = difflib.get_close_matches(str(given), names, n=1)
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Choose from: {', '.join(names)}."


def listed(items: Iterable[str], joint: str = "and", most: int = 10) -> str:
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return f"{', '.join(names[:-1])} {joint} {names[-1]}" if len(names) > 1 else "".join(names)


def capitalised(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]
