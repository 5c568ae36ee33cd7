"""A sketch of the flows, with their numbers. Coordinates are inches."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit._design.report.display import DesignDisplay
from fitkit._design.report.streams import line_text, stream_lines, stream_name, tank_keys
from fitkit._render.style import GREY, WIDTH, colour, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HEIGHT = 1.9
_MARGIN = 1.45  # for the streams' numbers
_MOST_BOXES = 5
_SOLIDS, _FLUID = "#000000", colour(0)
_TEXT: dict[str, Any] = {"fontsize": 7.0, "va": "center", "linespacing": 1.3}


def flows(display: DesignDisplay, figure: "Figure") -> None:
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(0, HEIGHT))
    axes.set_axis_off()
    texts = {stream.name: _stream_text(display, index) for index, stream in enumerate(display.design.streams)}
    (_shaft if display.design.profile else _row)(axes, display, texts)


def _stream_text(display: DesignDisplay, index: int) -> str:
    stream = display.design.streams[index]
    lines = [stream_name(display, stream).capitalize()]
    named = stream_lines(display, stream)
    for scale, value in named.items():
        text = line_text(display, scale, value)
        if scale == display["conversion"]:
            lines += [f"{text} {display['conversion'].name}"] * (index > 0)
        elif len(lines) == 1 and scale.name == display.design.names["reagent"]:
            lines.append(f"{text} {label(scale.name, 12)}")
        elif len(lines) == 1 and scale.unit.symbol:
            lines.append(text + " as fed" * (index > 0 and scale.name.endswith("as fed")))
        elif scale == display["supply"]:
            lines.append(f"{text} × stoichiometric")
        elif not scale.unit.symbol.endswith(("/h", "/s", "/min", "/d")):
            lines.append(f"{text} {label(scale.name.removesuffix(' in solution'), 12)}")
    return "\n".join(lines[:5])


def _arrow(axes: "Axes", start: tuple[float, float], end: tuple[float, float], shade: str) -> None:
    style = {"arrowstyle": "-|>", "color": shade, "linewidth": 1.0, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style)


def _box(axes: "Axes", left: float, right: float, bottom: float, top: float, text: str) -> None:
    corners = [left, right, right, left], [bottom, bottom, top, top]
    axes.fill(*corners, facecolor="#f2f2f2", edgecolor=GREY, linewidth=0.8)
    axes.text((left + right) / 2, (bottom + top) / 2, text, ha="center", **_TEXT)


def _vessel_text(display: DesignDisplay, stages: int = 1) -> list[str]:
    numbers = display.numbers
    totals = ("volume_m3" if "volume_m3" in numbers else "bed_mass_kg", "residence_time_s")
    lines = [display.rounded(key, 1 / stages) for key in totals if numbers.get(key)]
    sides = {"vessel_diameter_m": "across", "bed_height_m": "high"}
    return lines + [f"{display.rounded(key)} {word}" for key, word in sides.items() if key in numbers]


def _tank_text(display: DesignDisplay, tank: int) -> str:
    tanks, stages = display.design.tanks, display.numbers.get("stages", 1)
    if not tanks:
        return "\n".join([f"Stage {tank + 1}"] * (stages > 1) + _vessel_text(display, stages)) or "Reactor"
    lines = [f"Tank {tank + 1}"]
    for key in (key for key in tank_keys(display) if "added" not in key):
        if key in ("volume_m3", "bed_mass_kg", "residence_time_s"):
            lines.append(display.rounded(key, tanks[key][tank] / display.numbers[key]))
        else:
            lines.append(display.text(key, tanks[key][tank], 3) + " C₀" * (key == "concentration_ratio"))
    return "\n".join([*lines, display.text("conversion", tanks["conversion"][tank], 3)])


def _row(axes: "Axes", display: DesignDisplay, texts: dict[str, str]) -> None:
    stages, tanks = display.numbers.get("stages", 1), display.design.tanks
    shown = list(range(stages)) if stages <= _MOST_BOXES else [0, 1, None, stages - 2, stages - 1]
    gap, upper, lower = 0.2, 1.2, 0.4
    wide = min((WIDTH - 2 * _MARGIN - gap) / len(shown) - gap, 1.2)
    lefts = WIDTH / 2 + (np.arange(len(shown)) - len(shown) / 2) * (wide + gap) + gap / 2
    gaps = [(_MARGIN - 0.1, lefts[0]), *((left - gap, left) for left in lefts[1:])]
    gaps.append((lefts[-1] + wide, WIDTH - _MARGIN + 0.1))
    added = next((key for key in (tank_keys(display) if tanks else ()) if "added" in key), None)
    for left, tank in zip(lefts, shown, strict=True):
        if tank is None:
            axes.text(left + wide / 2, 0.8, f"{stages - 4} more", ha="center", **_TEXT)
            continue
        _box(axes, left, left + wide, 0.2, 1.4, _tank_text(display, tank))
        if added and tanks[added][tank]:
            _arrow(axes, (left + wide / 2, 1.65), (left + wide / 2, 1.4), _FLUID)
            amount = display.text(added, tanks[added][tank], 3)
            axes.text(left + wide / 2, 1.75, f"+{amount}", ha="center", color=_FLUID, **_TEXT)
    lanes = [("solids", lower if "fluid in" in texts else 0.8, _SOLIDS, False)]
    lanes += [("fluid", upper, _FLUID, display.design.countercurrent)] * ("fluid in" in texts)
    for name, height, shade, backwards in lanes:
        for ends in gaps:
            start, end = ends[::-1] if backwards else ends
            _arrow(axes, (start, height), (end, height), shade)
        first, last = ("out", "in") if backwards else ("in", "out")
        axes.text(_MARGIN - 0.17, height, texts[f"{name} {first}"], ha="right", color=shade, **_TEXT)
        axes.text(WIDTH - _MARGIN + 0.17, height, texts[f"{name} {last}"], ha="left", color=shade, **_TEXT)
    if "carry-over" in texts:
        _arrow(axes, (WIDTH / 2, 1.4), (WIDTH / 2, 1.8), _SOLIDS)
        axes.text(WIDTH / 2 + 0.1, 1.66, texts["carry-over"], ha="left", **_TEXT)


def _shaft(axes: "Axes", display: DesignDisplay, texts: dict[str, str]) -> None:
    left, right, bottom, top = WIDTH / 2 - 0.6, WIDTH / 2 + 0.6, 0.1, HEIGHT - 0.1
    _box(axes, left, right, bottom, top, "\n".join(_vessel_text(display)))
    high, low = top - 0.3, bottom + 0.3
    enters, leaves = (low, high) if display.design.countercurrent else (high, low)
    ports = {
        "solids in": (left - 0.7, left, high, _SOLIDS),
        "solids out": (left, left - 0.7, low, _SOLIDS),
        "fluid in": (right + 0.7, right, enters, _FLUID),
        "fluid out": (right, right + 0.7, leaves, _FLUID),
    }
    for name, (start, end, height, shade) in ports.items():
        _arrow(axes, (start, height), (end, height), shade)
        place, side = (left - 0.8, "right") if shade == _SOLIDS else (right + 0.8, "left")
        axes.text(place, height, texts[name], ha=side, color=shade, **_TEXT)
    _arrow(axes, (left + 0.08, high), (left + 0.08, low), _SOLIDS)
    _arrow(axes, (right - 0.08, enters), (right - 0.08, leaves), _FLUID)
