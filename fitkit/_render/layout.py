"""A study laid out as it was designed: which runs make each factor's series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fitkit._core.study import Run
from fitkit._render.display import Display
from fitkit._render.style import PANEL_LETTERS

MOST_PANELS = 6


@dataclass(frozen=True)
class RunSet:
    """The runs of one panel, by their places in the series."""

    runs: tuple[int, ...]
    factor: str = ""  # the one condition in which they differ, if there is only one
    held: str = ""  # the values of the other varied conditions


@dataclass(frozen=True)
class Layout:
    factors: dict[str, list[RunSet]]  # by condition: one group, or several in a grid
    overview: list[RunSet]  # every run, in as few panels as read well


def layout(display: Display, runs: Sequence[Run]) -> Layout:
    return laid_out(
        [display.levels_of(run) for run in runs], lambda run, name: display.condition_label(runs[run], name)
    )


def laid_out(levels: Sequence[dict[str, int]], label: Callable[[int, str], str]) -> Layout:
    """One factor at a time gives a group for each, which share the centre run. A grid gives a group for each
    value of the other factors. Where no two runs differ in one condition alone, all make one group."""
    runs = range(len(levels))
    varied = [name for name in levels[0] if len({each[name] for each in levels}) > 1]
    found = {name: _groups(name, varied, levels, label) for name in varied}
    widest = {name: max((width for width, _ in found[name]), default=0) for name in varied}
    factors = {name: [group for width, group in found[name] if width == widest[name]] for name in varied}
    shown = {run for groups in factors.values() for group in groups for run in group.runs}
    for name in varied:  # a further series at other conditions, but no pair that two series make by chance
        factors[name] += [group for _, group in found[name] if set(group.runs) - shown]
        shown |= {run for group in factors[name] for run in group.runs}
    overview: list[RunSet] = []
    for name in sorted(varied, key=lambda name: -widest[name] * (len(factors[name]) > 1)):
        seen = {run for group in overview for run in group.runs}
        overview += [group for group in factors[name] if set(group.runs) - seen]
    if rest := tuple(run for run in runs if run not in shown):
        overview.append(RunSet(rest))
    everything = RunSet(tuple(runs))
    for name in varied:
        order = sorted(everything.runs, key=lambda run: levels[run][name])
        factors[name] = factors[name] or [RunSet(tuple(order))]
    return Layout(factors, overview if len(overview) <= MOST_PANELS else [everything])


def _groups(
    name: str, varied: Sequence[str], levels: Sequence[dict[str, int]], label: Callable[[int, str], str]
) -> list[tuple[int, RunSet]]:
    """Each with its number of values of this condition."""
    others = [other for other in varied if other != name]
    alike: dict[tuple[int, ...], list[int]] = {}
    for run in sorted(range(len(levels)), key=lambda run: levels[run][name]):
        alike.setdefault(tuple(levels[run][other] for other in others), []).append(run)
    return [
        (width, RunSet(tuple(own), name, ", ".join(label(own[0], o) for o in others)))
        for _, own in sorted(alike.items())
        if (width := len({levels[run][name] for run in own})) > 1
    ]


def titled(groups: Sequence[RunSet], called: Callable[[str], str]) -> list[tuple[str, RunSet]]:
    """Each by its factor, or in a grid by what it holds. A lone one needs no title."""
    factors = [group.factor for group in groups]
    titles = [
        "other runs" if not e.factor else e.held if factors.count(e.factor) > 1 else called(e.factor)
        for e in groups
    ]
    return [(title * (len(groups) > 1), group) for title, group in zip(titles, groups, strict=True)]


def height_of(groups: Sequence[RunSet]) -> float:
    """Of their figure, in inches."""
    return {1: 2.9, 2: 2.9, 3: 2.5, 4: 5.0}.get(len(groups), 4.7)


def held_in_each(groups: Sequence[RunSet]) -> str:
    """For a caption: what each panel holds, by its letter."""
    return (
        " " + "; ".join(f"({PANEL_LETTERS[at]}) at {e.held}" for at, e in enumerate(groups) if e.held) + "."
    )
