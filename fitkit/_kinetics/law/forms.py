"""The forms that a study's law may take: where the search starts, and the changes that it may try."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import SOLID_LIQUID
from fitkit._kinetics.law.parameters import TEMPERATURE, LawSpace, Structure, split_name
from fitkit._kinetics.law.readings import LawReadings
from fitkit.fitting import _priors as priors
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._law import EDGE, FLOW_KEYS, MOVING_TERMS, RESISTANCES, SLOPES, slope_name
from fitkit.models import ParticleModel
from fitkit.models._departures import feels_size

_FRACTIONS = ("fast_fraction", "speed_ratio", "fast")
_BALANCE = ("supply", "supply_order")
_FILM = ("film_ratio", "film_limit")
# Each extra term and departure, and the parameters that go when it does.
FEATURES = {
    "x_max": ("x_max",),
    "x0": ("x0",),
    "lag": ("lag_s",),
    "size_spread": ("geometric_deviation",),
    "two_fractions": _FRACTIONS,
    "reagent_used_up": _BALANCE,
    "slow_start": ("warm_up_s",),
}
_OF_ANY_MODEL = {name for names in (*FEATURES.values(), _FILM) for name in names}


@dataclass(frozen=True, eq=False)
class Forms:
    space: LawSpace
    readings: LawReadings
    optional: frozenset[str]  # the features that the data decide on
    fixed: Mapping[str, float]  # by the law's own names: held by the user, or by what the user knows
    of_shapes: frozenset[str]  # the shape parameters of every model that is ranked
    supply_moves: bool = True  # with the reagent and the solids; the user may give one for all runs
    balanced: str = "concentration"  # the reagent whose supply is held, if one is
    film_may_last: bool = True  # at every speed; such a film would rescue a model that is ruled out

    def for_model(self, model: ParticleModel) -> "Forms":
        return replace(self, space=self.space.for_model(model))

    @property
    def measured(self) -> list[str]:
        return [key for key in self.space.spans if key not in self.space.tied]

    @property
    def reagents(self) -> list[str]:
        named = (*SLOPES, *FLOW_KEYS, SOLID_LIQUID, DRIVING_FORCE)
        return [key for key in self.space.law.reference if key == "concentration" or key not in named]

    def levels(self, key: str) -> Array:
        """The distinct values above zero, ascending."""
        values = np.unique(self.readings.conditions[key])
        values = values[values > 0]
        return values[np.append(True, np.diff(np.log(values)) > 0.03)]

    def opening(self, curve: Mapping[str, float], slopes: Mapping[str, float]) -> Structure:
        """The law with these values for one curve, and a slope on each condition that was varied."""
        found = Structure({"ln_tau_s": curve["ln_tau_s"]})
        for key in self.space.spans:
            found = found.freeing(
                {slope_name(key): slopes.get(key, self.space.parameter(slope_name(key)).centre)}
            )
            if key in self.measured and self.readings.conditions[key].min() <= 0:
                found = found.freeing({slope_name(key, "without"): 0.2, slope_name(key): 0.7})
                found = found.holding({slope_name(key): 1.0}) if self.levels(key).size < 2 else found
        found = found.freeing({name: value for name, value in curve.items() if name != "supply"})
        if model_parts := self.space.law.model.parts:
            absent = {
                p.name: found[p.name] for p in self.space.law.model.shape if found[p.name] in (0.0, 1.0)
            }
            found = found.holding(absent if len(model_parts) > 2 else {})
            for key in self.measured if self.readings.kind != "tau" else ():
                found = self._own_slopes(found, key) or found
        if "supply" in curve:
            found = self._balance(found, self.balanced, curve["supply"])
        return self.as_fixed(found)

    def as_fixed(self, structure: Structure) -> Structure:
        shapes = {p.name for p in self.space.law.model.shape}
        fixed = {
            name: value
            for name, value in self.fixed.items()
            if (name not in self.of_shapes or name in shapes)
            and (split_name(name)[0] not in RESISTANCES or self.space.law.model.parts)
            and (name != "geometric_deviation" or feels_size(self.space.law.model))
        }
        for name in fixed:
            term, key = split_name(name)
            if key and term is None:
                structure = self._one_slope(structure, key)
            elif key and term in RESISTANCES and slope_name(key, "reaction") not in structure:
                structure = self._own_slopes(structure, key) or structure
            elif term in MOVING_TERMS and term not in structure:
                structure = structure.freeing({term: 0.8 if term == "x_max" else 0.1})
            elif term == "fast" and "fast_fraction" not in structure:
                structure = structure.freeing({"fast_fraction": 0.4, "speed_ratio": 10.0})
            elif (term or name) in _FILM and "film_ratio" not in structure:
                flow = key or next(each for each in FLOW_KEYS if each in self.measured)
                structure = self._film(structure, flow, fixed.get(slope_name(flow, "film_limit")))
        return structure.holding(fixed)

    def like(self, opening: Structure, before: Structure, after: Structure) -> Structure:
        """A rival model's opening, changed as the search changed the reported model's."""

        def general(name: str) -> bool:
            term, key = split_name(name)
            return term not in (None, *RESISTANCES) if key else name in _OF_ANY_MODEL

        found = opening.without(*filter(general, before.names - after.names))
        added = set(filter(general, after.names - before.names))
        for names in (*FEATURES.values(), _FILM):
            if any(name.partition(":")[0] in names for name in added):
                added |= {name for name in after.names if name.partition(":")[0] in names}
                found = found.without(*names)
        if not feels_size(self.space.law.model):
            added.discard("geometric_deviation")
        for key in FLOW_KEYS:
            if slope_name(key, "film_ratio") in added:
                found = self._one_slope(found, key).holding({slope_name(key): 0.0})
        found = found.freeing({name: value for name, value in after.free.items() if name in added})
        return self.as_fixed(found.holding({name: v for name, v in after.held.items() if name in added}))

    def _present_parts(self, structure: Structure) -> list[ParticleModel]:
        model = self.space.law.model
        absent = {"film": ("film_share", 0.0), "ash": ("ash_split", 0.0), "reaction": ("ash_split", 1.0)}
        return [
            part for part in model.parts if structure.held.get(absent[part.step][0]) != absent[part.step][1]
        ]

    def _own_slopes(self, structure: Structure, key: str) -> Structure | None:
        """Each resistance follows the condition in its own way; None where theory says nothing of that."""
        overall = slope_name(key)
        if overall not in structure.free or overall in self.fixed or slope_name(key, "without") in structure:
            return None
        if key == "concentration" and "supply" in structure:  # one order says how a falling reagent slows it
            return None
        present = self._present_parts(structure)
        free: dict[str, float] = {}
        held: dict[str, float] = {}
        for part in self.space.law.model.parts:
            name = slope_name(key, part.step)
            if key == "radius_m":
                is_free, value = (
                    part.coefficient == "k_g",
                    1.5 if part.coefficient == "k_g" else part.size_exponent,
                )
            elif key == TEMPERATURE:
                is_free, value = True, structure[overall] * (1.2 if part.step == "reaction" else 0.7)
            elif key == "concentration":
                is_free, value = part.step == "reaction", 1.0
            elif key in FLOW_KEYS and any(each.step == "film" for each in present):
                is_free, value = part.step == "film", 0.5 * (part.step == "film")
            else:
                return None
            (free if is_free and part in present else held)[name] = float(value or 0.0)
        return structure.without(overall).freeing(free).holding(held)

    def _one_slope(self, structure: Structure, key: str) -> Structure:
        names = [slope_name(key, step) for step in RESISTANCES]
        if not structure.names & set(names):
            return structure
        overall = self.space.law_with({**structure.held, **structure.free}).values[slope_name(key)]
        return structure.without(*names).freeing({slope_name(key): float(overall)})

    def _balance(self, structure: Structure, key: str, supply: float) -> Structure:
        """C = C₀ − need · (S/L) · X, so the supply rises with the reagent and falls with the solids."""
        slopes = {key: -1.0, SOLID_LIQUID: 1.0} if self.supply_moves else {}
        held = {
            slope_name(each, "supply"): slope
            for each, slope in slopes.items()
            if each in self.space.law.reference
        }
        found = self._one_slope(structure, key).without(*_BALANCE)
        return found.freeing({"supply": supply}).holding(held | {"supply_order": 1.0})

    def _balances(self, structure: Structure) -> Iterator[Structure]:
        tops = self.readings.measured.max(1)
        for key in self.reagents or ["concentration"]:
            values = self.readings.conditions.get(key, np.ones((1, 1)))
            if values.min() <= 0 or (key != "concentration" and key not in self.measured):
                continue
            if structure.held.get(slope_name(key, "supply")) or ("supply" in structure and not self.reagents):
                continue
            found = self._balance(structure, key, 1.0)
            law = self.space.law_with({**found.held, **found.free})
            supplies = np.ravel(law.supply(law.offsets(self.readings.conditions))) + 0 * tops
            # The run that went furthest for its supply is taken to have used nearly all of it.
            starts = {"supply": 1.05 * float(np.max(tops / supplies))}
            starts |= {
                n: v for n, v in ((slope_name(key), 0.9), (slope_name(SOLID_LIQUID), 0.0)) if n in found.free
            }
            found = found.freeing(starts)
            moved = [slope_name(each, term) for each in (key, SOLID_LIQUID) for term in MOVING_TERMS]
            yield found.without(*moved)
            if "x_max" in structure.free and "x_max" in self.optional:
                yield found.without("x_max", *moved)

    def _film(self, structure: Structure, key: str, limit: float | None) -> Structure:
        """Stirring acts through a film that adds to the rest. It thins for ever, or is gone at `limit`."""
        found = self._one_slope(structure.without(*_FILM), key).holding({slope_name(key): 0.0})
        found = found.freeing({"film_ratio": 0.3, slope_name(key, "film_ratio"): 1.0})
        if limit:
            return found.holding({slope_name(key, "film_limit"): limit})
        own = {TEMPERATURE: priors.FILM_SLOPES["temperature"][0], "radius_m": 1.5}
        own |= {} if "supply" in structure else {"concentration": 1.0}
        return found.holding(
            {slope_name(k, "film_ratio"): slope for k, slope in own.items() if k in self.measured}
        )

    def films(self, structure: Structure) -> Iterator[Structure]:
        for key in (key for key in FLOW_KEYS if key in self.measured and slope_name(key) not in self.fixed):
            levels = self.levels(key)
            if levels.size > 1 and slope_name(key, "without") not in structure:
                for limit in (*[None] * self.film_may_last, *levels[1:-1][-6:].tolist()):
                    yield self._film(structure, key, limit)

    def rebuilt(self, structure: Structure) -> Iterator[Structure]:
        """Forms with a further feature, alone or in place of one that imitates it."""
        offered = {name for name in self.optional if FEATURES[name][0] not in structure}
        replaceable = [name for name in ("x0", "x_max") if name in self.optional and name in structure.free]
        if "reagent_used_up" in self.optional and "supply" not in self.fixed:
            yield from self._balances(structure)
        if "two_fractions" in offered:
            if "x0" in replaceable:
                fast = {
                    "fast_fraction": structure["x0"] / structure.free.get("x_max", 1.0),
                    "speed_ratio": 60.0,
                }
                yield structure.without("x0").freeing(fast)
            if "x_max" in replaceable:
                slower = {"speed_ratio": 25.0, "ln_tau_s": structure["ln_tau_s"] + np.log(25.0)}
                yield structure.without("x_max").freeing(
                    slower | {"fast_fraction": min(structure["x_max"], 0.9)}
                )
            yield structure.freeing(
                {"fast_fraction": 0.35, "speed_ratio": 8.0, "ln_tau_s": structure["ln_tau_s"] + 0.6}
            )
        model = self.space.law.model
        if "size_spread" in offered and feels_size(model) and not model.parts:
            yield structure.freeing({"geometric_deviation": 1.8})
        if "slow_start" in offered and not {"lag_s", "x0"} & structure.names:
            yield structure.freeing({"warm_up_s": 0.03 * self.space.typical_time})

    def additions(self, structure: Structure) -> dict[str, float]:
        """Single parameters that could join the law, each at the value at which it changes nothing."""
        found = {name: plain for name, plain in (("x_max", 1.0), ("x0", 0.0)) if name in self.optional}
        law = self.space.law_with({**structure.held, **structure.free})
        for key in self.measured:
            for term in (term for term in MOVING_TERMS if term in structure.free):
                found[slope_name(key, term)] = 0.0
            if "fast_fraction" in structure and key not in FLOW_KEYS:
                found[slope_name(key, "fast")] = float(law.values[slope_name(key)])
        found = {name: value for name, value in found.items() if name not in structure}
        # What theory held may be let go.
        loosened = (
            "film_share",
            "ash_split",
            slope_name("radius_m", "reaction"),
            slope_name(TEMPERATURE, "film_ratio"),
        )
        found |= {name: structure.held[name] for name in loosened if name in structure.held}
        return {name: value for name, value in found.items() if name not in self.fixed}

    def adding(self, structure: Structure, name: str, value: float) -> Structure:
        term = split_name(name)[0]
        inside = (
            {term: float(np.clip(structure[term], 3 * EDGE, 1 - 3 * EDGE))} if term in MOVING_TERMS else {}
        )
        return structure.freeing({name: value} | inside)

    def removals(self, structure: Structure) -> Iterator[tuple[str, float | None, Structure]]:
        """Each simpler form, after a parameter that tells it apart and that parameter's value in it."""
        plain = {"x_max": 1.0, "x0": 0.0, "lag": 0.0}
        for feature in self.optional:
            if (name := FEATURES[feature][0]) in structure.free:
                yield name, plain.get(feature), structure.without(*FEATURES[feature])
        for name in structure.free:
            term, key = split_name(name)
            if key and term in MOVING_TERMS:
                yield name, 0.0, structure.without(name)
            elif key and term == "fast":
                yield name, structure.free.get(slope_name(key)), structure.without(name)
            elif key and term in RESISTANCES and key != "radius_m":
                yield name, None, self._one_slope(structure, key)
