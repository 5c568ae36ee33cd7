"""The design curve as numbers, for the figure, the workbook and the page."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fitkit._design.report.display import DesignDisplay
from fitkit._render.document import Chart, Pair, Trace
from fitkit._render.style import GREY, colour

THIS_DESIGN, RANGE = "this design", "range"
_BLACK = "#000000"
_LINEAR = ("feed_rate_kg_s", "supply")


def design_chart(display: DesignDisplay) -> Chart:
    design, key = display.design, display.main_key
    across = key if key in design.curve and key != "conversion" else next(iter(design.curve))
    is_linear = across in _LINEAR or design.reactor == "instantaneous"
    return Chart(
        _title(display),
        display[across].header,
        display["conversion"].header,
        tuple(_traces(display, across)),
        "design curve",
        logarithmic="" if is_linear else "x",
    )


def _title(display: DesignDisplay) -> str:
    design, title = display.design, "Design curve"
    amount = "volume_m3" if "volume_m3" in design.numbers else "bed_mass_kg"
    for held in ("feed_rate_kg_s", amount):
        if held in design.numbers and held not in design.curve and design.reactor != "instantaneous":
            title += f", at a {display[held].name} of {display.text(held, design.numbers[held])}"
    return title + " and with the same gas flow" * (design.reactor == "bubbling")


def _traces(display: DesignDisplay, across: str) -> Iterator[Trace]:
    design, numbers, along = display.design, display.numbers, display.design.curve[across]

    def shown(x: Any, y: Any) -> Pair:
        return display[across](np.array(x)).tolist(), display["conversion"](np.array(y)).tolist()

    lines = {f"{one.model} model": one.conversions for one in design.models}
    for index, (name, conversions) in enumerate((lines or {"solids": design.curve["conversion"]}).items()):
        yield Trace(name, colour(index), line=shown(along, conversions))
    if "gas_conversion" in design.curve:
        name = "reagent used" if display.fluid == "liquor" else display.fluid
        yield Trace(name, GREY, line=shown(along, design.curve["gas_conversion"]))
    if across in design.sweep:
        yield Trace("sweep", colour(0), shown(design.sweep[across], design.sweep["conversion"]))
    yield Trace(THIS_DESIGN, _BLACK, shown([numbers[across]], [numbers["conversion"]]))
    for key in {across, "conversion"} & design.ranges.keys():
        found, limits = design.ranges[key], (0.0, 1.0) if key == "conversion" else (along.min(), along.max())
        ends = {each: [numbers[each]] * 2 for each in (across, "conversion")}
        ends[key] = np.clip(np.array([found.low, found.high]), *limits)
        yield Trace(RANGE, _BLACK, line=shown(*ends.values()))
