"""From a downer table as it was read to the full conditions at each point."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.study import DownerTable
from fitkit._downer.regression.model import Ports
from fitkit._messages import Message, Option, joined
from fitkit.errors import InputError
from fitkit.models._downer import (
    downer_holdup,
    falling_sphere_sherwood,
    film_resistance,
    slip_holdup,
)
from fitkit.models._drag import terminal_velocity

Conditions = Mapping[str, Array]  # by the names in QUANTITIES; rate_constant may be absent


@dataclass(frozen=True)
class Property:
    words: str
    header: str
    key: str  # in the result
    dimension: str | None
    si: str


QUANTITIES = {
    "length": Property("length L", "L (m)", "length_m", "length", "m"),
    "gas_velocity": Property("gas velocity u₀", "u0 (m/s)", "gas_velocity_m_s", "velocity", "m/s"),
    "solids_flux": Property("solids flux W", "W (kg/m2/s)", "solids_flux_kg_m2_s", "mass flux", "kg/m²/s"),
    "particle_diameter": Property("particle diameter", "dp (um)", "particle_diameter_m", "length", "m"),
    "particle_density": Property(
        "particle density", "rho_p (kg/m3)", "particle_density_kg_m3", "density", "kg/m³"
    ),
    "rate_constant": Property(
        "rate constant", "kr (m3/kg/s)", "rate_constant_m3_kg_s", "catalytic rate constant", "m³/kg/s"
    ),
    "diffusivity": Property("diffusivity", "Dm (m2/s)", "diffusivity_m2_s", "diffusivity", "m²/s"),
    "gas_density": Property("gas density", "rho_g (kg/m3)", "gas_density_kg_m3", "density", "kg/m³"),
    "gas_viscosity": Property("gas viscosity", "mu_g (Pa s)", "gas_viscosity_Pa_s", "viscosity", "Pa s"),
    "terminal_velocity": Property(
        "terminal velocity", "ut (m/s)", "terminal_velocity_m_s", "velocity", "m/s"
    ),
    "single_particle_sherwood": Property(
        "single-particle Sherwood number", "Sh_sp", "single_particle_sherwood", None, ""
    ),
    "holdup": Property("solids holdup", "holdup", "holdup", None, ""),
}
AIR = {"gas_density": 1.204, "gas_viscosity": 1.81e-5}  # at 20 °C and 1 atm
COMPUTABLE = ("terminal_velocity", "single_particle_sherwood", "holdup")  # each may need those before it
_DENSEST_HOLDUP = 0.74


@dataclass(frozen=True, eq=False)
class Readings:
    """Every point beyond the inlet, by run and then by length."""

    run_names: tuple[str, ...]
    run: Array  # index into `run_names`
    conversion: Array
    sigma: Array | None
    conditions: Conditions
    # For each of AIR and COMPUTABLE: given, assumed or computed.
    sources: Mapping[str, str]
    holdup_model: str
    file: str | None  # for messages

    def place(self, index: int) -> str:
        return f"run '{self.run_names[self.run[index]]}' at L = {self.conditions['length'][index]:.4g} m"

    def places(self, chosen: Mask) -> str:
        first, *rest = np.flatnonzero(chosen).tolist()
        return self.place(first) + (f" and {len(rest)} more" if rest else "")

    def typical(self, chosen: Mask) -> dict[str, float]:
        """The median of each condition but the length."""
        return {
            name: float(np.median(at[chosen])) for name, at in self.conditions.items() if name != "length"
        }

    @property
    def activity(self) -> float:
        """The typical k_r ρ_p, or ρ_p when k_r is unknown, to which the reported intercept belongs."""
        return float(np.quantile(_activity(self.conditions), 0.5, method="lower"))

    def points(self, conditions: Conditions | None = None) -> Ports:
        """The model's view of these readings, or of other conditions."""
        at = self.conditions if conditions is None else conditions
        return Ports(
            length=at["length"],
            exposure=at["holdup"] / at["gas_velocity"],
            ratio=velocity_ratio(at),
            lone_resistance=film_resistance(
                at["particle_diameter"], at["single_particle_sherwood"], at["diffusivity"]
            ),
            relative_intercept=self.activity / _activity(at),
        )


def velocity_ratio(at: Conditions) -> Array:
    return at["gas_velocity"] * at["particle_density"] / at["solids_flux"]


def _activity(at: Conditions) -> Array:
    return at["particle_density"] * at.get("rate_constant", 1.0)


def computed(name: str, at: Conditions, holdup_model: str) -> Array:
    """One of COMPUTABLE, from its correlation."""
    if np.any(at["particle_density"] <= at["gas_density"]) or np.any(at["particle_diameter"] > 0.05):
        raise InputError(
            f"particles of {at['particle_diameter'].max():.3g} m and "
            f"{at['particle_density'].min():.4g} kg/m³ in a gas of {at['gas_density'].max():.4g} kg/m³ "
            "are not those of a downer",
            "Check the units of the diameter and of both densities.",
        )
    gas = {key: at[key] for key in ("particle_diameter", *AIR)}
    if name == "terminal_velocity":
        return terminal_velocity(particle_density=at["particle_density"], **gas)
    if name == "single_particle_sherwood":
        return falling_sphere_sherwood(
            terminal_velocity=at["terminal_velocity"], diffusivity=at["diffusivity"], **gas
        )
    flow = {key: at[key] for key in ("gas_velocity", "solids_flux", "particle_density", "terminal_velocity")}
    return downer_holdup(**flow, **gas) if holdup_model == "qi" else slip_holdup(**flow)


def check_holdup(holdup: Array, file: str | None = None) -> None:
    if holdup.max() > _DENSEST_HOLDUP:
        raise InputError(
            f"a solids holdup of {holdup.max():.3g} is denser than a packed bed",
            "Holdup is a volume fraction, about 0.001 to 0.05 in a downer; check it and the solids flux.",
            file=file,
        )


def complete(table: DownerTable, holdup_model: str) -> Readings:
    """Sort the points, and fill in what can be assumed or computed."""
    inputs = table.provenance.inputs
    file = inputs[0].name if len(inputs) == 1 else None
    if table.length.min() < 0:
        raise InputError(
            f"run '{table.run[np.argmin(table.length)]}' has a length of {table.length.min():g} m",
            "Measure lengths from the inlet, in the direction of flow.",
            file=file,
        )
    beyond = np.flatnonzero(table.length > 0)
    if not beyond.size:
        raise InputError("no reading lies beyond the inlet", "Give X at lengths above 0.", file=file)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(table.run[i] for i in beyond))}
    run = np.array([numbers[table.run[i]] for i in beyond])
    order = np.lexsort((table.length[beyond], run))
    rows = beyond[order]
    at = {name: getattr(table, name)[rows] for name in QUANTITIES if getattr(table, name) is not None}
    _check_given(at, [table.run[i] for i in rows], file)
    sources = dict.fromkeys((*AIR, *COMPUTABLE), "given")
    for name in [name for name in sources if name not in at]:
        sources[name] = "assumed" if name in AIR else "computed"
        at[name] = np.full(rows.size, AIR[name]) if name in AIR else computed(name, at, holdup_model)
    check_holdup(at["holdup"], file)
    sigma = None if table.sigma is None else table.sigma[rows]
    return Readings(
        tuple(numbers), run[order], table.conversion[rows], sigma, at, sources, holdup_model, file
    )


def _check_given(at: Conditions, runs: list[str], file: str | None) -> None:
    missing = [name for name in ("particle_diameter", "particle_density", "diffusivity") if name not in at]
    if missing:
        ways = [Message(f"a column '{QUANTITIES[name].header}' or ", Option(name)) for name in missing]
        raise InputError(
            f"missing property: {', '.join(QUANTITIES[name].words for name in missing)}",
            Message("Add ", joined("; ", ways), "."),
            file=file,
        )
    for name, values in at.items():
        if np.any(values <= 0):
            first = np.argmax(values <= 0)
            raise InputError(
                f"run '{runs[first]}' has a {QUANTITIES[name].words} of {values[first]:g}",
                "The model needs a value above zero; correct it, or remove the run if it is a blank.",
                file=file,
            )
