"""What the interactive plots show, as JSON for static/charts.js, which thins long runs as the view needs."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._render import style
from fitkit._render.document import FIT, printable
from fitkit._render.look import Look
from fitkit.app.run_edits import OUT, POINT, EditedRun


@dataclass(frozen=True, eq=False)
class DrawnRun:
    label: str
    x: Array = field(default_factory=lambda: np.empty(0))
    y: Array = field(default_factory=lambda: np.empty(0))
    used: Mask | None = None  # all, if not given
    run: EditedRun | None = None  # what a click edits
    curve: Sequence[Array] = ()  # x and y, and then the two edges of a band
    before: Sequence[Array] = ()  # x and y of the curve that this one replaced
    flagged: Sequence[int] = ()
    colour: str = ""  # if not given, each label gets a look of its own
    shape: int = 0  # of its marker, where it has a colour
    key: str = ""  # in the legend, if not the label


@dataclass(frozen=True, eq=False)
class Panel:
    """One pair of axes. The plot offers a choice of series, of factors and of topics."""

    x: str
    y: str
    traces: Sequence[DrawnRun]
    series: str = ""
    topic: str = FIT
    window: str = ""  # the unit of x, where a window can be dragged
    one_point_a_run: bool = False
    logarithmic: str = ""
    caption: str = ""
    factor: str = ""

    def key(self, trace: DrawnRun) -> tuple[str, ...]:
        return self.series, self.x, self.y, trace.label


@dataclass(frozen=True, eq=False)
class LivePlot:
    panels: Sequence[Panel]
    simulated: bool = False

    def compared_with(self, old: "LivePlot") -> "LivePlot":
        curves = {panel.key(each): each.curve[:2] for panel in old.panels for each in panel.traces}

        def compared(panel: Panel) -> Panel:
            traces = [replace(each, before=curves.get(panel.key(each), ())) for each in panel.traces]
            return replace(panel, traces=traces)

        return replace(self, panels=list(map(compared, self.panels)))

    def worded(self, look: Look) -> "LivePlot":
        panels = [
            replace(e, x=look.worded(e.x), y=look.worded(e.y), factor=look.worded(e.factor))
            for e in self.panels
        ]
        return replace(self, panels=panels)

    def json(self) -> bytes:
        # Seven colours and nine markers pair up in 63 ways.
        labels = dict.fromkeys(
            each.label for panel in self.panels for each in panel.traces if not each.colour
        )
        looks = {label: at for at, label in enumerate(labels)}
        panels = [
            {
                **{
                    name: printable(getattr(panel, name))
                    for name in ("x", "y", "series", "factor", "topic", "caption")
                },
                "window": panel.window,
                "whole": panel.one_point_a_run,
                "logarithmic": panel.logarithmic,
                "traces": [_trace(each, looks.get(each.label, 0), panel) for each in panel.traces],
            }
            for panel in self.panels
        ]
        return json.dumps({"panels": panels, "colours": style.PALETTE, "simulated": self.simulated}).encode()


def _trace(trace: DrawnRun, look: int, panel: Panel) -> dict[str, Any]:
    is_whole = panel.one_point_a_run
    return {
        "label": printable(trace.label),
        "key": printable(trace.key or trace.label),
        "look": trace.shape if trace.colour else look,
        "colour": trace.colour,
        "x": _packed(trace.x),
        "y": _packed(trace.y),
        "used": _packed(np.ones(trace.x.size) if trace.used is None else trace.used, "u1"),
        "entry": trace.run and trace.run.key.entry(OUT if is_whole else POINT),
        "out": trace.run.points_out if trace.run and not is_whole else [],
        "flagged": list(trace.flagged),
        "curve": list(map(_packed, trace.curve)),
        "before": list(map(_packed, trace.before)),
    }


def _packed(values: Any, form: str = "<f4") -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(values).astype(form).tobytes()).decode()
