"""A temperature programme as the times that it is worth at the temperature where it is fastest."""

from collections.abc import Mapping

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.law.parameters import TEMPERATURE
from fitkit.errors import InputError
from fitkit.fitting._clock import Clock
from fitkit.fitting._growth import GrowthLaw
from fitkit.fitting._law import RESISTANCES, Law, slope_name
from fitkit.fitting._staged import StagedLaw
from fitkit.models._departures import ideal_classes, warmed

_TICKS, _STEPS = 2000, 400
_OWN_PACE = (*RESISTANCES, "fast", "film_ratio")


def as_isothermal(
    law: Law, conditions: Mapping[str, float], supply: float | None, time: Array, temperature: Array
) -> tuple[Array, float]:
    """The times, and that temperature. A programme is straight between its rows."""
    if slope_name(TEMPERATURE) not in law.values:
        raise InputError(
            "the fit never measured the effect of the temperature alone, which a programme needs",
            "Add a run in which only the temperature is changed.",
        )
    order = np.argsort(time, kind="stable")
    own_paces = (slope_name(TEMPERATURE, term) in law.values for term in _OWN_PACE)
    one_pace = not (isinstance(law, StagedLaw) or any(own_paces))
    ticks = np.union1d(np.linspace(0, time.max(), _TICKS if one_pace else _STEPS), time)
    kelvins = np.interp(ticks, time[order], temperature[order])
    taus = law.tau(law.offsets({**conditions, TEMPERATURE: kelvins}))
    hottest = float(kelvins[taus.argmin()] if law.equilibrium else kelvins.max())
    if one_pace:
        return Clock.from_pace(ticks, law.tau(law.offsets({**conditions, TEMPERATURE: hottest})) / taus)(
            time
        ), hottest
    if isinstance(law, GrowthLaw):
        raise InputError("a linear-parabolic layer is predicted at a steady temperature only", "Give one.")
    held = law.offsets({**conditions, TEMPERATURE: hottest})
    reached = _stepped(
        law, law.offsets({**conditions, TEMPERATURE: (kelvins[1:] + kelvins[:-1]) / 2}), held, supply, ticks
    )
    trials = np.append(0.0, time.max() * np.geomspace(1e-9, 10, 4 * _TICKS))
    curve = np.maximum.accumulate(law.conversion(held, trials, supply))
    rising = np.append(True, np.diff(curve) > 0)
    return np.interp(np.interp(time, ticks, reached), curve[rising], trials[rising]) * (time > 0), hottest


def _stepped(
    law: Law, offsets: Mapping[str, Array], hottest: Mapping[str, Array], supply: float | None, ticks: Array
) -> Array:
    """X at each tick, where resistances or fractions have energies of their own, so that no one clock serves.

    Every class of particles goes on from its own conversion. The plateau is that of the hottest temperature.
    """
    model, solid = law.solid(offsets, supply, hottest)
    reacting = np.maximum(ticks - solid["lag"], 0.0)
    widths = np.diff(warmed(reacting, solid["warm_up"]) if "warm_up" in solid else reacting)
    solid = {name: np.broadcast_to(value, widths.shape) for name, value in solid.items()}
    weights, slowness, shape = ideal_classes(model, solid, law.setting.sizes)
    weights, times = np.broadcast_arrays(weights, solid["tau"][:, None] * slowness)
    x0, rise, classes = solid["x0"][0], solid["x_max"][0] - solid["x0"][0], np.zeros(times.shape[1])
    found = np.full(ticks.size, x0)
    for step, width in enumerate(widths):
        if "supply_order" in solid:
            middle = 1.5 * found[step] - 0.5 * found[max(step - 1, 0)]
            width *= max(1 - middle / solid["supply"][step], 0.0) ** solid["supply_order"][step] * (
                middle < solid["supply"][step]
            )
        own = {name: value[step] for name, value in shape.items()}
        classes = model.unchecked_conversion(
            model.unchecked_reduced_time(classes, **own) + width / times[step], 1.0, **own
        )
        found[step + 1] = x0 + rise * (weights[step] @ classes)
    return found
