"""What a reading leaves open. Each is a refusal with likely answers, which a terminal or the page asks."""

from collections.abc import Sequence

import numpy as np

from fitkit._core.phrases import listed
from fitkit._core.study import Run, Series
from fitkit._messages import Blank, Message, Option, joined
from fitkit._reading.columns.axis import time_column
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.quantities import stated_unit
from fitkit._reading.columns.responses import other_responses
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.runs.choices import Member, as_role
from fitkit._reading.runs.settings import quantity_of
from fitkit._reading.runs.window import shown
from fitkit._reading.tables.rows import Block
from fitkit._reading.text.role_match import CHOSEN, IMPLIED
from fitkit._reading.text.spelled_units import NO_UNIT
from fitkit.errors import InputError, asking


def _question(block: Block, cause: str, *answers: Option) -> InputError:
    remedy = joined("; ", (Message(f"for {each.label}, ", each) for each in answers))
    return asking(block.error(cause, Message("Say which: ", remedy, ".")))


def require_one_clock(block: Block, reader: Reader) -> None:
    """A second time that runs with the first, from another zero, may be that of the reaction."""
    first = time_column(block, reader)
    if first.heading.rank == CHOSEN or first.role != "time":
        return
    for other in (each for each in block.having("time") if each.index != first.index):
        own, theirs = (
            block.values(each) * (stated_unit(each, "time", reader) or (None, NO_UNIT))[1].factor
            for each in (first, other)
        )
        known = np.isfinite(own + theirs)
        own, theirs = own[known], theirs[known]
        later = np.diff(own) > 0
        if later.sum() < 2 or not (np.diff(theirs)[later] > 0).all() or theirs.min() > 3e4 * np.ptp(theirs):
            continue
        if np.abs(theirs - own * (own @ theirs) / (own @ own)).max() > 0.02 * np.ptp(theirs):
            answers = (Option("columns", {"time": e.title}, label=f"'{e.title}'") for e in (first, other))
            raise _question(
                block, "two columns hold times; which counts from the start of the reaction?", *answers
            )


def require_one_response(curve: Curve) -> None:
    """A column that only its unit recommends is no better than others that rise like a reaction."""
    block, column, role = curve.block, curve.column, curve.response.role
    if column.heading.rank == CHOSEN or curve.axis.role != "time" or role == "conversion":
        return
    rivals = [each.title for each in other_responses(block, curve.table.responses)]
    if rivals and (_is_straight(curve) or (column.heading.rank == IMPLIED and len(rivals) > 1)):
        raise _question(
            block,
            f"{listing([*rivals, column.title])} all change with time; which is the measurement?",
            Option("columns", {"conversion": rivals}, label=f"conversions in {listing(rivals)}"),
            Option("columns", {"signal": rivals}, label="raw readings in the same"),
            *[Option("columns", {role: column.title}, label=f"the {spoken(role)} in '{column.title}'")]
            * (not _is_straight(curve)),
        )


def _is_straight(curve: Curve) -> bool:
    known = np.isfinite(curve.axis.values + curve.response.values)
    time, values = curve.axis.values[known], curve.response.values[known]
    return (
        time.size > 3
        and np.ptp(time) * np.ptp(values) > 0
        and 1 - np.corrcoef(time, values)[0, 1] ** 2 < 1e-12
    )


def require_a_reaction(series: Sequence[Series], curves: Sequence[Curve]) -> None:
    """In at least one run, which is not all noise and does not go the wrong way."""
    runs = [run for each in series for run in each.runs if run.isothermal and run.used.sum() > 2]
    if not runs or len(runs) < sum(len(each.runs) for each in series) or curves[0].axis.role != "time":
        return
    block, titles = curves[0].block, list(dict.fromkeys(curve.column.title for curve in curves))
    if all(curve.response.role == "mass" for curve in curves) and all(map(_keeps_its_mass, runs)):
        raise block.error(
            f"the mass in {listing(titles)} never changes by more than its scatter, so it holds no rate",
            "Check that this is the sample's mass; if it is, run longer or hotter.",
        )
    changes = {each.name: np.array([_change(run) for run in each.runs if run in runs]) for each in series}
    every = np.concatenate(list(changes.values()))
    if all(curve.response.role == "conversion" for curve in curves) and every.min() < -3 * max(
        every.max(), 0.005
    ):
        falling = [
            c.column.title for c in curves if c.species not in changes or changes[c.species].mean() < -0.05
        ]
        titles = list(dict.fromkeys(falling)) or titles
        raise _question(
            block,
            f"conversion falls with time in {listing(titles)}; what does it hold?",
            Option("columns", {"grade": titles}, label="a content of the solid, such as wt%"),
            Option("columns", {"remaining": titles}, label="the share that is left, 1 − X"),
        )


def _keeps_its_mass(run: Run) -> bool:
    """By von Neumann's ratio, which is 2 for noise and near 0 for a curve."""
    masses = np.full(1, np.nan) if run.mass_ratio is None else run.mass_ratio[run.used]
    return bool(
        np.ptp(masses) < 0.01 and np.mean(np.diff(masses) ** 2) >= 1.2 * masses.var() * (masses.size > 5)
    )


def _change(run: Run) -> float:
    """From its first third to its last, over its height."""
    early, _, late = np.array_split(run.conversion[run.used], 3)
    return float((late.mean() - early.mean()) / max(abs(early.mean()), abs(late.mean()), 1e-9))


def require_fixed_conditions(runs: Sequence[Run], members: Sequence[Member], reader: Reader) -> None:
    """Where one factor is varied at a time, a table often leaves out the others. No law fits without them."""
    held = [run.conditions for run in runs if run.isothermal]
    lacking = {
        name: [run.name for run in runs if run.isothermal and name not in run.conditions]
        for name in dict.fromkeys(name for each in held for name in each)
    }
    varied = [n for n in lacking if lacking[n] and len({each[n] for each in held if n in each}) > 1]
    if len(varied) < 2:
        for name in filter(lacking.get, lacking):
            gap = f"No {name} was found for {listing(lacking[name])}, although the other runs have one; "
            reader.log.warn(
                Message(gap, Option("elsewhere", {_role(name, members): Blank("VALUE")}), " sets it.")
            )
        return
    typed = Option("elsewhere", {_role(name, members): Blank("VALUE") for name in varied}, verb="pass")
    # A run that every table repeats is the centre, and has each condition from one of them.
    centres = [each for each in held if set(varied) <= each.keys()]
    likely = [
        Option(
            "elsewhere",
            {_role(n, members): _written(n, each[n], members) for n in varied},
            label="as in the run that the tables share",
        )
        for each in centres[: len(centres) == 1]
    ]
    cause = f"the {listed(varied)} are each varied in some runs; what were they in the others?"
    remedy = Message("State them in the tables, or ", typed, ".")
    raise asking(InputError(cause, remedy, file=members[0].piece.curve.block.grid.file), *likely, typed)


def _role(name: str, members: Sequence[Member]) -> str:
    quantity = next(filter(None, (quantity_of(each.piece.curve, name) for each in members)), None)
    if name == "size":
        return "radius" if quantity and quantity.role == "radius" else "diameter"
    return as_role(name) if "/" in name else name


def _written(name: str, value: float, members: Sequence[Member]) -> str:
    quantity = next(filter(None, (quantity_of(each.piece.curve, name) for each in members)))
    sizes = filter(None, (quantity_of(each.piece.curve, name) for each in members))
    ends = next((each.cuts[value] for each in sizes if value in each.cuts), [value])
    texts = [shown(end * (1 + (_role(name, members) == "diameter")), quantity.unit, 6) for end in ends]
    return "-".join([*(text.split()[0] for text in texts[:-1]), texts[-1]]).replace("°", "").replace("µ", "u")
