"""Which of a fit's departures a plant inherits: those of the solid, and not those of the laboratory's rig."""

from collections.abc import Sequence

from fitkit._core.phrases import capitalised, listed
from fitkit._design.case.feed import Feed
from fitkit._design.case.values import Case
from fitkit.fitting._law import Law, without
from fitkit.fitting._response import key_of
from fitkit.models._departures import DEPARTURES, departures_in, parameters_of


def carried(case: Case, laws: Sequence[Law], feed: Feed) -> list[Law]:
    """The laws without the departures that do not reach this plant, with a note of each."""
    replaced = ["size_spread"] if feed.mass_fraction.size > 1 else []
    of_the_rig = _of_the_rig(laws[0])
    found = departures_in(name.removesuffix("_s") for name in laws[0].values)

    def titles(names: Sequence[str]) -> str:
        return listed(DEPARTURES[name].title for name in found if name in names)

    if kept := titles([name for name in DEPARTURES if name not in (*of_the_rig, *replaced)]):
        case.assumptions.append(f"The feed is the solid that was fitted, with {kept}.")
    if dropped := titles(of_the_rig):
        case.assumptions.append(
            capitalised(f"{dropped} belonged to the laboratory's rig, so that is left out of τ.")
        )
    if titles(replaced):
        case.assumptions.append("The feed's own sizes replace the spread of sizes that was fitted.")
    return [_without(law, [*_of_the_rig(law), *replaced]) for law in laws]


def _of_the_rig(law: Law) -> list[str]:
    """No plant follows a further reagent, so the law keeps the balance of one."""
    keeps = "reagent_used_up" if law.balanced_reagent not in (None, "concentration") else None
    return [name for name, departure in DEPARTURES.items() if departure.of_the_rig and name != keeps]


def _without(law: Law, departures: Sequence[str]) -> Law:
    names = tuple(map(key_of, parameters_of(departures)))
    return without(law, [name for name in law.values if name.startswith(names)])
