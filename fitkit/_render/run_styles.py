"""One colour and marker for each run, the same in every figure, and a legend that stays short."""

import math
from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Run
from fitkit._render import style
from fitkit._render.display import Display, condition_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMES = 25
_MOST_COLOUR_KEYS = 10
_POINTS_IN_A_PANEL = 6000
_DENSE = 60  # more points in a run than markers can show one by one

_FILLS = ("full", "none", "left", "bottom", "right", "top")

_Key = tuple[str, str, str]  # text, colour, marker


class RunStyles:
    """A few runs are told apart by name; many by colour for one condition and marker for another.

    A third condition fills the markers and dashes the curves.
    """

    def __init__(self, display: Display) -> None:
        self._display = display
        labels = dict.fromkeys(map(display.run_label, display.runs))
        self._order = {text: index for index, text in enumerate(labels)}
        few = len(labels) <= (len(style.PALETTE) if display.varied else _MOST_NAMES)
        by_levels = [] if few else sorted(display.varied, key=lambda name: -len(display.levels[name]))
        self._coloured = by_levels[0] if by_levels else None
        markable = [name for name in by_levels[1:] if len(display.levels[name]) <= len(style.MARKERS)]
        self._marked = markable[0] if markable else None
        fillable = [name for name in markable[1:] if len(display.levels[name]) <= len(_FILLS)]
        self._filled = fillable[0] if fillable else None
        levels = (
            Counter(self._level(run, self._filled) for run in display.runs) if self._filled else Counter()
        )
        # The commonest level keeps the plain look.
        self._fills = {level: place % len(_FILLS) for place, (level, _) in enumerate(levels.most_common())}
        self._few = few

    def colour(self, run: Run) -> str:
        if self._coloured:
            level = self._level(run, self._coloured)
            count = len(self._display.levels[self._coloured])
            return style.GREY if level is None else graded(level, count)
        index = self._order[self._display.run_label(run)]
        return style.colour(index) if self._few else graded(index, len(self._order))

    def marker(self, run: Run) -> str:
        if self._few:
            return style.marker(self._order[self._display.run_label(run)])
        condition = self._marked or self._coloured
        if condition is None or len(self._display.levels[condition]) > len(style.MARKERS):
            return "o"
        return style.marker(self._level(run, condition) or 0)

    def dashes(self, run: Run) -> Any:
        return style.DASHES[self._fill(run)]

    def _fill(self, run: Run) -> int:
        return self._fills[self._level(run, self._filled)] if self._filled else 0

    def _filling(self, run: Run) -> dict[str, Any]:
        fill = self._fill(run)
        return {"fillstyle": _FILLS[fill], "mew": 0.7 if fill else 0}

    def facet(self, run: Run) -> str:
        """The value of the condition that markers show, by which crowded runs can be split into panels."""
        return self._display.condition_label(run, self._marked) if self._marked else ""

    def _level(self, run: Run, condition: str) -> int | None:
        value = condition_of(run, condition)
        levels = np.array(self._display.levels[condition])
        return None if value is None else int(np.abs(levels - value).argmin())

    def points(self, axes: "Axes", run: Run, x: Array, y: Array, runs: int, **look: Any) -> None:
        """Plot one of `runs` runs that share the axes."""
        kept = thinned(x.size, runs)
        size = 1.3 if x.size > _DENSE else 2.4 if runs > 12 else 3.8
        look.setdefault("color", self.colour(run))
        look.update(alpha=0.45 if x.size > _DENSE else 1.0, clip_on=False)
        axes.plot(x[kept], y[kept], ls="", marker=self.marker(run), ms=size, **self._filling(run), **look)

    def legend(self, figure: "Figure", runs: list[Run], extra: list[Any] | None = None) -> None:
        from matplotlib.lines import Line2D

        keys = self._keys(runs)
        handles = [
            Line2D([], [], color=colour, marker=shape, ls="", label=text) for text, colour, shape in keys
        ]
        for run in self._one_per_level(runs, self._filled) if self._filled else ():
            text = style.label(self._display.condition_label(run, self._filled or ""))
            look = {"color": style.GREY, "marker": "o", "ls": self.dashes(run), "lw": 0.8} | self._filling(
                run
            )
            handles.append(Line2D([], [], label=text, **look))
        style.side_legend(figure, handles + (extra or []))

    def _keys(self, runs: list[Run]) -> list[_Key]:
        display = self._display
        if not self._coloured:
            shown = runs if self._few else _spread(runs)
            return [(self._name(run), self.colour(run), self.marker(run)) for run in shown]
        keys = [
            (
                display.condition_label(run, self._coloured),
                self.colour(run),
                "o" if self._marked else self.marker(run),
            )
            for run in _spread(self._one_per_level(runs, self._coloured))
        ]
        if self._marked:
            shown = self._one_per_level(runs, self._marked)
            keys += [
                (display.condition_label(run, self._marked), style.GREY, self.marker(run)) for run in shown
            ]
        return keys

    def _name(self, run: Run) -> str:
        text = self._display.run_label(run)
        short = style.label(text)
        if short != text:
            values = (self._display.condition_text(run, name) for name in self._display.unnamed_conditions)
            plain = ", ".join([self._display.short_name(run), *values])
            if style.label(plain) == plain:
                return plain
        # Two long names can shorten to the same words.
        alike = sum(style.label(other) == short for other in self._order) > 1
        return f"{self._order[text] + 1}: {style.label(text, 18)}" if alike else short

    def _one_per_level(self, runs: list[Run], condition: str) -> list[Run]:
        found = {level: run for run in runs if (level := self._level(run, condition)) is not None}
        return [found[level] for level in sorted(found)]


def _spread(runs: list[Run]) -> list[Run]:
    return [runs[index] for index in evenly(len(runs), _MOST_COLOUR_KEYS)]


def graded(index: int, count: int) -> str:
    if count <= len(style.PALETTE):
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
