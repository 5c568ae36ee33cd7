"""Each resistance's share of τ under the law, and how much of one that it lacks the data would allow."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from fitkit._core.arrays import Array
from fitkit._kinetics.law.fitted import FittedLaw
from fitkit._kinetics.law.mixed_effects import linearised_at
from fitkit._kinetics.law.parameters import TEMPERATURE
from fitkit._kinetics.outcome import Resistances
from fitkit.fitting._estimate import AT_BOUND, UNDETERMINED, Estimate, student
from fitkit.fitting._law import slope_name
from fitkit.models import ParticleModel, particle_model
from fitkit.models._mixed import from_part_times

_CONVERSIONS = np.linspace(0.02, 1.0, 25)
_DRAWS = 256
_BENDS = ("geometric_deviation", "fast_fraction", "warm_up_s")


def resistances(found: FittedLaw, rmse: float, misfit: bool) -> Resistances | None:
    """None where a departure bends the curves of a single step, or the reagent runs low: the shares would be
    read from that bend. None too for a model that is no resistance."""
    law, readings = found.law, found.fit.problem.readings
    mixed = law.model if law.model.parts else particle_model("mixed", law.geometry, law.product)
    bent = "supply" in found.fitted or (not law.model.parts and any(name in law.values for name in _BENDS))
    if bent or law.model not in (mixed, *mixed.parts) or np.count_nonzero(readings.time) <= len(mixed.parts):
        return None
    if len({part.equation for part in mixed.parts}) < 2:
        return None
    widely = np.asarray(law.covariance) * (student(law.dof) / student(np.inf)) ** 2
    draws = replace(law, covariance=widely).draws(_DRAWS)
    steps = [part.step for part in mixed.parts]

    present = {step: float(time) for step, time in law.resistances({}).items() if time > 0}
    own = {step: present.get(step, 0.0) / sum(present.values()) for step in steps}
    absent = [part for part in mixed.parts if part.step not in present]
    # Each draw has some of one absent resistance, so that the upper limit of its share is the room for it.
    margin = ndtri(0.5 + (np.arange(_DRAWS) + 0.5) / _DRAWS / 2) / ndtri(1 - 0.0125 * max(len(absent), 1))
    extra = {}
    for place, part in enumerate(absent):
        share = np.minimum(_room_for(found, mixed, part.step, own) * margin, 0.999)
        extra[part] = (share / (1 - share) * (np.arange(_DRAWS) % len(absent) == place))[:, None, None]

    def times(offsets: Mapping[str, Array], size: int) -> Array:
        """(1 + draws, parts, size); the first is the law's own."""
        fitted, drawn = law.resistances(offsets), draws.resistances(offsets)
        for part, odds in extra.items():
            drawn[part.step] = (
                odds
                * sum(present.values())
                * np.exp((part.size_exponent or 0.0) * offsets.get("radius_m", 0.0))
            )
        rows = (
            [each.get(step, 0.0) + np.zeros((count, 1, size)) for step in steps]
            for each, count in ((fitted, 1), (drawn, _DRAWS))
        )
        return np.concatenate([np.concatenate(row, axis=1) for row in rows])

    at_reference = times({}, 1)
    note = "no sum of resistances follows the data" if misfit else None
    shares = {step: _share(band, note) for step, band in zip(steps, _bands(at_reference).T[0], strict=True)}
    radii, by_radius = np.empty(0), {}
    if slope_name("radius_m") in law.values:
        finest, coarsest = law.measured_range["radius_m"]
        radii = np.geomspace(finest / 3, coarsest * 3, 25)
        by_radius = _by_step(steps, _bands(times(law.offsets({"radius_m": radii}), radii.size)))

    def slope_of(key: str, step: str) -> Estimate:
        own = found.estimates.get(slope_name(key, step))
        slope = own or found.estimates.get(slope_name(key)) or Estimate.fixed(law.own_slope(key, step))
        # A resistance that may be absent has no slope to speak of.
        return (
            replace(slope, note=slope.note or note)
            if shares[step].low
            else Estimate(slope.value, note=UNDETERMINED)
        )

    return Resistances(
        shares=shares,
        radius=law.reference.get("radius_m"),
        temperature=law.reference.get(TEMPERATURE),
        conversions=_CONVERSIONS,
        by_conversion=_by_step(
            steps, _bands(at_reference * [p.reduced_time(_CONVERSIONS) for p in mixed.parts])
        ),
        radii=radii,
        by_radius=by_radius,
        activation_energies={
            s: slope_of(TEMPERATURE, s) for s in steps if slope_name(TEMPERATURE) in law.values
        },
        order=slope_of("concentration", "reaction") if slope_name("concentration") in law.values else None,
        run_scatter=law.run_scatter if readings.runs > 1 else None,
        rmse=rmse,
        misfit=misfit,
    )


def _room_for(found: FittedLaw, mixed: ParticleModel, step: str, shares: Mapping[str, float]) -> float:
    """The largest share of an absent resistance within the 95% interval, to first order."""
    fit, structure = found.fit, found.fit.structure
    only_film = shares["film"] > 1 - 1e-9
    name = "film_share" if step == "film" or only_film else "ash_split"
    shape = from_part_times([shares[part.step] for part in mixed.parts])[1]
    shape |= {"ash_split": float(step == "ash")} if only_film and "ash_split" in shape else {}
    held = {each: value for each, value in shape.items() if each not in structure.free}
    structure = structure.holding(held).freeing({name: shape[name]})
    problem = replace(fit.problem, space=fit.problem.space.for_model(mixed), structure=structure)
    wider, place = linearised_at(problem, fit.effects, fit.spreads), problem.names.index(name)
    others = np.arange(wider.z.size) != place
    follow = np.linalg.lstsq(wider.information[np.ix_(others, others)], wider.information[others, place])[0]
    information = max(wider.information[place, place] - follow @ wider.information[others, place], 1e-12)
    wanted = (
        (wider.pull[place] - follow @ wider.pull[others]) / information * (1 if shape[name] < 0.5 else -1)
    )
    margin = max(wanted, 0.0) + student(max(fit.spare_readings, 3)) / np.sqrt(information)
    return float(min(margin * problem.parameters[place].spread, 1.0))


def _bands(times: Array) -> Array:
    """(share, low, high) × part × place, from times (draws, part, place) whose first draw is the best fit."""
    shares = times / np.maximum(times.sum(1, keepdims=True), 1e-300)
    low, high = np.percentile(shares[1:], [2.5, 97.5], axis=0)
    return np.array([shares[0], np.minimum(low, shares[0]), np.maximum(high, shares[0])])


def _by_step(steps: list[str], bands: Array) -> dict[str, tuple[Array, Array, Array]]:
    return {step: (bands[0, place], bands[1, place], bands[2, place]) for place, step in enumerate(steps)}


def _share(band: Array, note: str | None) -> Estimate:
    value, low, high = band.tolist()
    if not note and high - low > 0.9:
        note = UNDETERMINED
    elif not note and min(value, 1 - value) < 1e-4:
        note = AT_BOUND
    return Estimate(value, (high - low) / 3.92, low, high, note)
