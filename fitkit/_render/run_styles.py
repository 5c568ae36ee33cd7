"""One colour and marker for each run, the same in every figure, and a legend that stays short."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Run
from fitkit._render import style
from fitkit._render.display import Display
from fitkit._render.layout import layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_KEYS = 12
_POINTS_IN_A_PANEL = 6000
_DENSE = 60  # more points in a run than markers can show one by one
_CENTRE = "#000000"

Slot = tuple[int, int, int]  # a colour's place among so many (−1 for the centre run's), and a marker
_Key = TypeVar("_Key")


class RunStyles:
    """Runs that share a panel differ in colour and marker. Among many runs, repeats look alike."""

    def __init__(self, display: Display) -> None:
        self._display = display
        self._by_name = not display.varied or len(set(map(display.run_label, display.runs))) <= len(
            style.PALETTE
        )
        self._looks: dict[object, Slot] = {}
        for series in display.study.series:
            groups = layout(display, series.runs).overview
            panels = [[self._key(series.runs[run]) for run in each.runs] for each in groups]
            self._looks = shared_out(panels, self._looks)

    def _key(self, run: Run) -> object:
        return self._display.run_label(run) if self._by_name else tuple(self._display.levels_of(run).values())

    def colour(self, run: Run) -> str:
        return slot_colour(*self._looks.get(self._key(run), (0, 1, 0))[:2])

    def shape(self, run: Run) -> int:
        """Its marker's place in the list of markers."""
        return self._looks.get(self._key(run), (0, 1, 0))[2] % len(style.MARKERS)

    def points(self, axes: "Axes", run: Run, x: Array, y: Array, runs: int, **look: Any) -> None:
        """Plot one of `runs` runs that share the axes."""
        kept = thinned(x.size, runs)
        size = 1.5 if x.size > _DENSE else 3.0 if runs > 12 else 4.2
        look.setdefault("color", self.colour(run))
        look.update(alpha=0.45 if x.size > _DENSE else 1.0, clip_on=False)
        axes.plot(x[kept], y[kept], ls="", marker=style.marker(self.shape(run)), ms=size, mew=0, **look)

    def names(self, runs: Sequence[Run], factor: str = "") -> list[str]:
        """By the `factor` alone, where that tells their looks apart."""
        display = self._display
        if not factor and not self._by_name and len(display.varied) == 1:
            factor = display.varied[0]
        names = [display.condition_text(run, factor) if factor else display.run_label(run) for run in runs]
        is_enough = len(set(names)) >= len(set(map(self._key, runs)))
        return names if is_enough else list(map(display.run_label, runs))

    def keys(self, runs: Sequence[Run], factor: str = "") -> list[Any]:
        """For a legend: one for each look, or a few of many."""
        named = {
            self._key(run): (run, name) for run, name in zip(runs, self.names(runs, factor), strict=True)
        }
        shown = [list(named.values())[place] for place in evenly(len(named), _MOST_KEYS)]
        texts = [style.label(name) for _, name in shown]
        if len(set(texts)) < len(texts):  # two long names can shorten to the same words
            texts = [f"{place}: {style.label(name, 18)}" for place, (_, name) in enumerate(shown, 1)]
        return [
            key(text, self.colour(run), self.shape(run)) for (run, _), text in zip(shown, texts, strict=True)
        ]

    def are_many(self, runs: Sequence[Run]) -> bool:
        """Too many for one legend. Their keys are above each factor's curves."""
        return len(set(map(self._key, runs))) > _MOST_KEYS and len(self._display.varied) > 1

    def legend(self, figure: "Figure", runs: Sequence[Run], extra: Sequence[Any] = ()) -> None:
        ordered = (
            runs if self._by_name else sorted(runs, key=lambda run: [*self._display.levels_of(run).values()])
        )
        style.side_legend(figure, [*([] if self.are_many(runs) else self.keys(ordered)), *extra])


def shared_out(
    panels: Sequence[Sequence[_Key]], given: Mapping[_Key, Slot] | None = None
) -> dict[_Key, Slot]:
    """Runs that share a panel get different slots, and keep any that they were `given`."""
    panels, slots = [list(dict.fromkeys(each)) for each in panels], dict(given or {})
    shared = {run for run, count in Counter(run for each in panels for run in each).items() if count > 1}
    slots |= {run: (-1, 0, 0) for run in shared if len(shared) == 1 and run not in slots}
    for place, runs in enumerate(panels):
        taken = {slots[run][0] for run in runs if run in slots}
        free = (slot for slot in itertools.count() if slot not in taken)
        for run, slot in zip([run for run in runs if run not in slots], free, strict=False):
            slots[run] = slot, len(runs), 1 + (slot + place) % 8 if shared else slot + place
    return slots


def slot_colour(slot: int, count: int) -> str:
    return _CENTRE if slot < 0 else graded(slot, max(count, slot + 1))


def key(text: str, colour: str, shape: int) -> Any:
    from matplotlib.lines import Line2D

    return Line2D([], [], color=colour, marker=style.marker(shape), ls="", mew=0, label=style.label(text))


def graded(index: int, count: int) -> str:
    if count <= len(style.palette()):
        return style.colour(index)
    from matplotlib import colormaps, colors

    return colors.to_hex(colormaps["viridis"](0.88 * index / (count - 1)))


def evenly(count: int, most: int) -> list[int]:
    """At most `most` of `count` positions, evenly spaced, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def thinned(points: int, runs: int) -> slice:
    """Which of a run's points to draw."""
    most = min(max(_POINTS_IN_A_PANEL // runs, _DENSE), 1500)
    return slice(None, None, max(math.ceil(points / most), 1))


def thinning_note(points: list[int]) -> str:
    """For a caption, given each run's number of points."""
    step = max((thinned(count, len(points)).step for count in points), default=1)
    return f" Long runs are thinned for drawing, to as few as 1 point in {step:,}." if step > 1 else ""
