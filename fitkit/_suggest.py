"""Remedies for misspelt names."""

import difflib
from collections.abc import Iterable


def suggest(given: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, and the whole list."""
    names = list(known)
    nearest = difflib.get_close_matches(str(given), names, n=1)
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Choose from: {', '.join(names)}."
