"""The choices that steer a kinetics fit, checked once."""

import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

from fitkit._core.phrases import suggest
from fitkit._core.units import parse_quantity
from fitkit._messages import Message, Option
from fitkit.errors import InputError
from fitkit.fitting._equilibrium import VantHoff
from fitkit.fitting._response import TERMS, TIMES, checked_names, checked_terms, key_of
from fitkit.models import ParticleModel, particle_model, particle_models
from fitkit.models._departures import DEPARTURES, LIMITS

_ERRORS = ("auto", "independent")
_TIME_KEYS = {key_of(time): time for time in TIMES}
_SUFFIXES = {"_J_mol": "molar energy", "_per_s": "frequency", "_m_s": "velocity", "_s": "time"}
_PROPERTIES = {
    "density": "density",
    "molar_mass": "molar mass",
    "molar_density": "molar concentration",
    "diffusivity": "diffusivity",
    "fluid_density": "density",
    "viscosity": "viscosity",
}


@dataclass(frozen=True)
class FitOptions:
    model: str | ParticleModel | None = None
    also: str | ParticleModel | Sequence[str | ParticleModel] = ()
    terms: str | Sequence[str] = "auto"
    fix: Mapping[str, float | str] | None = None
    errors: str = "auto"
    geometry: str = "sphere"
    product: str = "firm"
    density: str | None = None
    molar_mass: str | None = None
    molar_density: str | None = None
    stoichiometry: float | str | None = None
    diffusivity: str | None = None
    fluid_density: str | None = None
    viscosity: str | None = None
    departures: str | Sequence[str] | None = None
    supply: float | str | None = None
    reagent_need: str | None = None
    activation_energy: str | None = None
    equilibrium_temperature: str | None = None
    reaction_enthalpy: str | None = None
    stages: str | float | Sequence[float | str] | None = None

    def __post_init__(self) -> None:
        if self.errors not in _ERRORS:
            raise InputError(f"unknown errors '{self.errors}'", suggest(self.errors, _ERRORS))
        for checked in (
            "models",
            "required_terms",
            "imposed_departures",
            "fixed",
            "law_fixed",
            "properties",
            "given_supply",
            "need",
            "given_energy",
            "equilibrium",
            "stage_ends",
        ):
            getattr(self, checked)

    @cached_property
    def chosen(self) -> ParticleModel | None:
        return None if self.model in (None, "auto") else self._model(self.model)

    @cached_property
    def asked(self) -> tuple[ParticleModel, ...]:
        """The models that the user named, or wrote."""
        given = self.also.replace(",", " ").split() if isinstance(self.also, str) else self.also
        names = [given] if isinstance(given, ParticleModel) else list(given)
        everything = [model for model in self._catalogue if model.look_alike or model.called_for]
        named = (everything if name == "all" else [self._model(name)] for name in names)
        return tuple(dict.fromkeys([*filter(None, [self.chosen]), *itertools.chain(*named)]))

    @property
    def _catalogue(self) -> tuple[ParticleModel, ...]:
        return particle_models(str(self.geometry), str(self.product))

    @cached_property
    def own_models(self) -> tuple[ParticleModel, ...]:
        own = tuple(model for model in self.asked if model not in self._catalogue)
        names = [model.name for model in (*own, *self._catalogue) if model in own or not _is_spare(model)]
        for name in (model.name for model in own if names.count(model.name) > 1):
            raise InputError(
                f"two of the models to be ranked are called '{name}'", "Give yours another name."
            )
        return own

    @cached_property
    def models(self) -> tuple[ParticleModel, ...]:
        """The physically distinct candidates, and those asked for. The user's own replaces a namesake."""
        own = [model.name for model in self.own_models]
        known = (model for model in self._catalogue if model.name not in own)
        return (*(model for model in known if not model.look_alike or model in self.asked), *self.own_models)

    def models_for(self, sizes_vary: bool, kinds: Collection[str] = ()) -> tuple[ParticleModel, ...]:
        """For curves of these `kinds`. A porous pellet has the curve of mixed control, so only a range of
        sizes can tell it."""
        return tuple(
            model
            for model in self.models
            if model in self.asked
            or (model.called_for in ("", *kinds) and (sizes_vary or model.name != "grain"))
        )

    @cached_property
    def imposed_departures(self) -> tuple[str, ...] | None:
        """None leaves the choice to the data. A textbook fit is of ideal particles unless told otherwise."""
        if self.departures is None:
            return () if self.required_terms == () or self.errors == "independent" else None
        if self.departures in ("auto", ["auto"]):
            return None
        return checked_names(self.departures, tuple(DEPARTURES), "departure")

    def uses_what_is_known(self, departure: str) -> bool:
        stated = departure == "reagent_used_up" and bool(self.given_supply or self.need)
        return stated or self.imposed_departures is None or departure in self.imposed_departures

    @property
    def possible_departures(self) -> tuple[str, ...]:
        return tuple(DEPARTURES)

    @cached_property
    def stage_ends(self) -> tuple[float, ...] | str | None:
        """Where the stages meet, or "auto" to find that. None looks for them only where one stage misses."""
        if self.stages is None:
            return None
        given = (
            [self.stages]
            if isinstance(self.stages, str) or not isinstance(self.stages, Iterable)
            else self.stages
        )
        words = " ".join(map(str, given)).replace(",", " ").replace(" %", "%").split()
        if words in (["auto"], ["none"]):
            return "auto" if words == ["auto"] else ()
        ends = tuple(
            _number(word.removesuffix("%"), "stages") / (100 if "%" in word else 1) for word in words
        )
        if len(ends) > 4 or not all(low < high for low, high in itertools.pairwise((0, *ends, 1))):
            raise InputError(
                f"stages = {', '.join(words)} are not up to four rising conversions between 0 and 1",
                'Give where the stages meet, as in 0.11, 0.33; or "auto".',
            )
        return ends

    @cached_property
    def given_supply(self) -> float | None:
        supply = None if self.supply is None else _number(self.supply, "supply")
        if supply is not None and supply <= 0:
            raise InputError(
                f"supply = {self.supply} is not positive", "Give the reagent over the need, as 1.5."
            )
        return supply

    @cached_property
    def given_energy(self) -> float | None:
        if self.activation_energy is None:
            return None
        energy = parse_quantity(self.activation_energy, "molar energy", "activation_energy")
        if not 1e3 <= energy <= 2e6:
            raise InputError(
                f"activation_energy = {self.activation_energy} is out of range", "Give 1 to 2,000 kJ/mol."
            )
        return energy

    @cached_property
    def equilibrium(self) -> VantHoff | None:
        examples = {"equilibrium_temperature": "740 C", "reaction_enthalpy": "170 kJ/mol"}
        missing = [name for name in examples if getattr(self, name) is None]
        if len(missing) == len(examples):
            return None
        for name in missing:
            raise InputError(
                "the driving force needs both the equilibrium temperature and the reaction enthalpy",
                Message("Also ", Option(name, examples[name], verb="pass"), ", with your own value."),
            )
        temperature = parse_quantity(self.equilibrium_temperature, "temperature", "equilibrium_temperature")
        enthalpy = parse_quantity(self.reaction_enthalpy, "molar energy", "reaction_enthalpy")
        if temperature <= 0 or not 1e3 <= abs(enthalpy) <= 2e6:
            raise InputError(
                f"{self.equilibrium_temperature} or {self.reaction_enthalpy} is out of range",
                "Give a temperature above 0 K, and an enthalpy of 1 to 2,000 kJ/mol of either sign.",
            )
        return VantHoff(temperature, enthalpy)

    @cached_property
    def need(self) -> tuple[float, str] | None:
        """The reagent that a kilogram of solid uses up, and the kind of concentration that goes with it."""
        if self.reagent_need is None:
            return None
        reagent, _, solid = str(self.reagent_need).partition("/")
        if not solid.strip():
            raise InputError(
                f"reagent_need = '{self.reagent_need}' is not per mass of solid",
                'Write it like "15 mol/kg" or "900 kg/t".',
            )
        dimension, kind = ("amount", "molar concentration") if "mol" in reagent else ("mass", "density")
        amount = parse_quantity(reagent, dimension, "reagent_need")
        if amount <= 0:
            raise InputError(
                f"reagent_need = {self.reagent_need} is not positive", "Give a value above zero."
            )
        return amount / parse_quantity(f"1 {solid}", "mass", "reagent_need"), kind

    @cached_property
    def required_terms(self) -> tuple[str, ...] | None:
        """None leaves the choice to the data."""
        return None if self.terms in ("auto", ["auto"]) else checked_terms(self.terms)

    @property
    def is_literal(self) -> bool:
        """A textbook fit takes every reading as it is."""
        return self.required_terms == () or self.errors == "independent"

    @cached_property
    def limits(self) -> dict[str, tuple[float, float]]:
        """Of the parameters of one curve."""
        limits = {
            "tau": (1e-30, math.inf),
            "x_max": (1e-9, math.inf),
            "x0": (0.0, 1.0),
            "lag": (0.0, math.inf),
            **LIMITS,
        }
        for model in [self.chosen] if self.chosen else reversed(self.models):
            limits |= {parameter.name: (parameter.low, parameter.high) for parameter in model.shape}
        return limits

    @cached_property
    def law_fixed(self) -> dict[str, float]:
        """The other held parameters, in SI. Which of them a law can have depends on the data."""
        held = {}
        for key, given in (self.fix or {}).items():
            if _TIME_KEYS.get(key, key) not in self.limits:
                name = f"{key}_J_mol" if str(key).endswith("activation_energy") else str(key)
                dimension = next((kind for end, kind in _SUFFIXES.items() if name.endswith(end)), None)
                with_unit = name != key or (dimension and isinstance(given, str) and " " in given.strip())
                held[name] = (
                    parse_quantity(given, str(dimension), f"fix {key}")
                    if with_unit
                    else _number(given, f"fix {key}")
                )
        return held

    @cached_property
    def fixed(self) -> dict[str, float]:
        """The held parameters of one curve, with times in s."""
        if not isinstance(self.fix or {}, Mapping):
            raise InputError(f"fix = {self.fix} does not name its values", 'Write it like fix={"n": 0.8}.')
        held, limits = {}, self.limits
        for key, given in (self.fix or {}).items():
            if (name := _TIME_KEYS.get(key, key)) not in limits:
                continue
            timed = key in TIMES and given not in (0, "0")
            held[name] = (
                parse_quantity(given, "time", f"fix {key}") if timed else _number(given, f"fix {key}")
            )
            low, high = limits[name]
            if not low <= held[name] <= high:
                allowed = "a positive value" if high == math.inf else f"a value from {low:g} to {high:g}"
                raise InputError(f"fix {key} = {given} is out of range", f"Give {allowed}.")
        return held

    def term_choices(self, flow: bool, free_scale: bool) -> tuple[list[str], list[str]]:
        """The terms that are always fitted, and those that the data decide on."""
        open_terms = [name for name in TERMS if name not in self.fixed]
        if self.required_terms is not None:
            return [name for name in open_terms if name in self.required_terms], []
        required = [name for name in open_terms if name == "x_max" and free_scale]
        return required, [name for name in open_terms if name not in required and (name != "lag" or not flow)]

    @cached_property
    def properties(self) -> dict[str, float]:
        """The physical properties that were given, in SI."""
        found = {
            name: parse_quantity(getattr(self, name), dimension, name)
            for name, dimension in _PROPERTIES.items()
            if getattr(self, name) is not None
        }
        if self.stoichiometry is not None:
            found["stoichiometry"] = _number(self.stoichiometry, "stoichiometry")
        for name, value in found.items():
            if value <= 0:
                raise InputError(
                    f"{name} = {getattr(self, name)} is not positive", "Give a value above zero."
                )
        if "density" in found and "molar_mass" in found:
            found.setdefault("molar_density", found["density"] / found["molar_mass"])
        return found

    def to_dict(self) -> dict[str, Any]:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in given.items() if value is not None} | {
            "model": self.model.name if isinstance(self.model, ParticleModel) else self.model,
            "also": [
                model.name
                for model in self.models
                if model in self.asked
                and model is not self.chosen
                and (_is_spare(model) or model in self.own_models)
            ],
            "terms": "auto" if self.required_terms is None else list(self.required_terms),
            "departures": "auto" if self.imposed_departures is None else list(self.imposed_departures),
            "fix": {key_of(n): value for n, value in self.fixed.items()} | self.law_fixed,
        }

    def _model(self, name: Any) -> ParticleModel:
        return particle_model(name, str(self.geometry), str(self.product))


def _is_spare(model: ParticleModel) -> bool:
    return model.look_alike or bool(model.called_for)


def _number(given: object, name: str) -> float:
    try:
        return float(Fraction(str(given)))
    except (ValueError, ZeroDivisionError, OverflowError):
        raise InputError(f"{name} = '{given}' is not a number", "Write it like 0.8 or 2/3.") from None
