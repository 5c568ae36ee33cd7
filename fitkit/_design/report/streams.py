"""The stream table, and the table of tanks."""

from collections.abc import Collection

import numpy as np

from fitkit._core.units import Unit
from fitkit._design.outcome import Stream
from fitkit._design.report.display import DesignDisplay
from fitkit._render.display import Scale
from fitkit._render.document import Table

_GRAMS_PER_LITRE = Unit("g/L")


def stream_name(display: DesignDisplay, stream: Stream) -> str:
    return stream.name.replace("fluid", display.fluid)


def stream_lines(display: DesignDisplay, stream: Stream) -> dict[Scale, float]:
    """Each thing that is known of a stream, once, in the measure that the case uses."""
    numbers = stream.numbers
    reagent = display.reagent_key(numbers, "reagent_{}_s") or "supply"
    keys = [
        "solids_kg_s",
        "conversion",
        "liquor_m3_s",
        "gas_mol_s",
        reagent,
        display.concentration_key(numbers),
    ]
    lines = {display[key]: numbers[key] for key in keys if key in numbers}
    for name, flow in stream.metals.items():
        lines[Scale(name, display["solids_kg_s"].unit)] = flow
        if "liquor_m3_s" in numbers:
            lines[Scale(f"{name} in solution", _GRAMS_PER_LITRE)] = flow / numbers["liquor_m3_s"]
    return lines


def stream_table(display: DesignDisplay) -> Table:
    streams = display.design.streams
    columns = [stream_lines(display, stream) for stream in streams]
    scales = dict.fromkeys(scale for lines in columns for scale in lines)
    rows = [
        (scale.header, *(_cell(display, scale, lines[scale]) if scale in lines else "" for lines in columns))
        for scale in scales
    ]
    caption = "Streams."
    if display.design.reactor != "size_change" and "solids_kg_s" in streams[0].numbers:
        caption += " Solids are counted by their mass as fed, whatever they lose or gain."
    if display.fluid != "fluid":
        caption += f" The {display.fluid} keeps its volume."
    if any(stream.metals for stream in streams):
        caption += " A named solid is what has not reacted, or in a liquor what has dissolved."
    if display.design.ranges:
        caption += " These are the figures of the best fit."
    return Table(caption, ("", *(stream_name(display, stream) for stream in streams)), tuple(rows))


def _cell(display: DesignDisplay, scale: Scale, value: float) -> str:
    return line_text(display, scale, value).removesuffix(scale.unit.symbol).strip()


def line_text(display: DesignDisplay, scale: Scale, value: float) -> str:
    return (
        display.text("conversion", value)
        if scale == display["conversion"]
        else scale.text(value, display.digits)
    )


def tank_keys(display: DesignDisplay) -> Collection[str]:
    tanks = display.design.tanks
    added = display.reagent_key(tanks, "added_reagent_{}_s") or "supply_added"
    seen = display.concentration_key(tanks) or "concentration_ratio"
    return [key for key in ("volume_m3", "bed_mass_kg", "residence_time_s", added, seen) if key in tanks]


def tank_table(display: DesignDisplay) -> Table:
    design, tanks = display.design, display.design.tanks
    short = {"volume_m3": "volume", "residence_time_s": "stay", "concentration_ratio": "C ÷ C₀"}
    columns: list[tuple[str, list[str]]] = [
        ("tank", [str(n + 1) for n in np.arange(design.numbers["stages"])])
    ]
    for key in tank_keys(display):
        header = Scale(short.get(key, display[key].name), display[key].unit).header
        columns.append((header, [display.cell(key, value) for value in tanks[key]]))
    own = design.names["solid"] if design.metals else display["conversion"].name
    for name, values in [(own, tanks["conversion"]), *design.metals.items()]:
        columns.append((f"{name} (%)", [display.cell("conversion", value) for value in values]))
    headers, cells = zip(*columns, strict=True)
    caption = (
        f"Tank by tank, in the solids' order. The {display['conversion'].name} is that of the solids leaving."
    )
    return Table(caption, headers, tuple(zip(*cells, strict=True)))
