"""A design's answer, in a sentence or two."""

import math

from fitkit._core.phrases import listed
from fitkit._design.report.display import DesignDisplay


def headline(display: DesignDisplay) -> str:
    return " ".join(filter(None, [_answer(display), _range(display), _caution(display)]))


def _answer(display: DesignDisplay) -> str:
    design, key = display.design, display.main_key
    where, found = design.description, display.text(key, display.numbers[key])
    conversion = display.text("conversion", display.numbers["conversion"])
    if key == "conversion":
        return f"The solids are {conversion} converted in {where}."
    if key == "breakthrough_time_s":
        return f"The fluid breaks through {where} after {found}."
    if key == "supply":
        return f"{conversion} conversion in {where} takes {found} times the stoichiometric fluid."
    amount = f"{'an' if key == 'overflow_kg_s' else 'a'} {display[key].name} of {found}"
    if design.reactor == "size_change" and len(design.solved_for) == 1:
        return f"At steady state, {where} has {amount}."
    return f"{conversion} conversion in {where} {'allows' if key == 'feed_rate_kg_s' else 'takes'} {amount}."


def _range(display: DesignDisplay) -> str:
    key = display.main_key
    overall = display.design.ranges.get(key)
    if overall is None or overall.low == overall.high:
        return ""
    low, high = (display.text(key, end, 3) for end in (overall.low, overall.high))
    span = f"at least {low}, with no upper limit" if overall.high == math.inf else f"{low} to {high}"
    rivals = [one.model for one in display.design.models[1:]]
    others = f" and the rival {listed(rivals)} model{'s' * (len(rivals) > 1)}" if rivals else ""
    return f"Allowing for the fit's error{others}: {span}."


def _caution(display: DesignDisplay) -> str:
    """That of the fit behind the answer, and that of the range."""
    key, design = display.main_key, display.design
    estimates = [design.models[0].answers[key], design.ranges[key]] if design.models else []
    notes = [estimate.note for estimate in estimates if estimate.note]
    return f"Caution: {'; '.join(notes)}." if notes else ""
