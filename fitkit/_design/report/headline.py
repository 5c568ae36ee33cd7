"""A design's answer, in a sentence or two."""

import math

from fitkit._core.phrases import listed
from fitkit._design.report.display import DesignDisplay


def headline(display: DesignDisplay) -> str:
    return " ".join(filter(None, [_answer(display), _range(display), _caution(display)]))


def _answer(display: DesignDisplay) -> str:
    design, key = display.design, display.main_key
    where, found = design.description, display.rounded(key)
    conversion, word = display.text("conversion", display.numbers["conversion"]), display["conversion"].name
    if word == "recovery" and design.names["solid"] not in ("metal", "solid reactant"):
        word = f"recovery of {design.names['solid']}"
    if key == "conversion" and word != "conversion":
        return f"The {word} is {found} in {where}."
    if key == "conversion":
        return f"The solids are {found} converted in {where}."
    if key == "breakthrough_time_s":
        return f"The fluid breaks through {where} after {found}."
    if key == "supply":
        return f"{conversion} conversion in {where} takes {found} times the stoichiometric fluid."
    amount = f"{'an' if key == 'overflow_kg_s' else 'a'} {display[key].name} of {found}"
    if key == "volume_m3" and "tank_volume_m3" in display.numbers:
        amount += f", or {display.rounded('tank_volume_m3')} each"
    if key == "bed_mass_kg" and design.profile and "bed_height_m" in display.numbers:
        amount += (
            f", {display.rounded('bed_height_m')} high and {display.rounded('vessel_diameter_m')} across"
        )
    if design.reactor == "size_change" and len(design.solved_for) == 1:
        return f"At steady state, {where} has {amount}."
    return f"{conversion} {word} in {where} {'allows' if key == 'feed_rate_kg_s' else 'takes'} {amount}."


def _range(display: DesignDisplay) -> str:
    key = display.main_key
    overall = display.design.ranges.get(key)
    if overall is None or overall.low == overall.high:
        return ""
    if overall.high == math.inf:
        span = f"at least {display.text(key, overall.low, 2)}, with no upper limit"
    else:
        span = " to ".join(display.spanned(key, overall)[1:])
    rivals = [one.model for one in display.design.models[1:]]
    others = f" and the rival {listed(rivals)} model{'s' * (len(rivals) > 1)}" if rivals else ""
    return f"Allowing for the fit's error{others}: {span}."


def _caution(display: DesignDisplay) -> str:
    """Those of the plant, of the fit behind the answer, and of the range."""
    key, design = display.main_key, display.design
    estimates = [design.models[0].answers[key], design.ranges[key]] if design.models else []
    notes = [*design.cautions, *(estimate.note for estimate in estimates if estimate.note)]
    return f"Caution: {'; '.join(notes)}." if notes else ""
