"""A design's quantities in words, and in the units of its case."""

from collections.abc import Container
from typing import Any

from fitkit._core.units import NORMAL_CUBIC_METRE, Unit, counts_gas, find_unit
from fitkit._design.outcome import DesignOutcome
from fitkit._render.display import Scale
from fitkit._render.numbers import PERCENT, format_estimate
from fitkit.fitting._estimate import Estimate

_TIMES = (Unit("s"), Unit("min", 60.0), Unit("h", 3600.0), Unit("d", 86400.0))
_MASSES = (Unit("g", 1e-3), Unit("kg"), Unit("t", 1e3))
_FLOWS = (Unit("g/h", 1e-3 / 3600), Unit("kg/h", 1 / 3600), Unit("t/h", 1 / 3.6))
_SIZES = (Unit("µm", 1e-6), Unit("mm", 1e-3))
_WIDE = 5  # a range that reaches this multiple of its value would round the value away
_NORMAL_FLOW = Unit("Nm³/h", NORMAL_CUBIC_METRE / 3600)

NAMES = {
    "conversion": "conversion",
    "unconverted": "left unconverted",
    "volume_m3": "working volume",
    "tank_volume_m3": "working volume of each tank",
    "residence_time_s": "mean residence time",
    "breakthrough_time_s": "breakthrough time",
    "time_s": "time",
    "bed_mass_kg": "bed mass",
    "feed_rate_kg_s": "feed rate",
    "vessel_diameter_m": "vessel diameter",
    "bed_height_m": "bed height",
    "flow_area_m2": "flow area",
    "superficial_velocity_m_s": "superficial velocity at the inlet",
    "pulp_m3_s": "pulp flow",
    "solids_by_mass": "solids in the pulp, by mass",
    "overflow_kg_s": "overflow",
    "carryover_kg_s": "carry-over",
    "mass_gain_kg_s": "mass gained",
    "overflow_conversion": "conversion of the overflow",
    "carryover_conversion": "conversion of the carry-over",
    "carried_over": "carried over",
    "gas_conversion": "fluid conversion",
    "equilibrium_gas_conversion": "fluid conversion at equilibrium",
    "supply": "fluid fed ÷ stoichiometric",
    "supply_added": "added ÷ stoichiometric",
    "reagent_fed_kg_kg": "{reagent} fed",
    "reagent_used_kg_kg": "{reagent} used",
    "fluid_rate_mol_s": "fluid reactant fed",
    "concentration_ratio": "mean ÷ inlet concentration",
    "tau_s": "τ",
    "film_share": "film share",
    "ash_share": "ash share",
    "reaction_share": "reaction share",
    "mass_fraction": "share of feed",
    "bed_fraction": "share of bed",
    "rise_velocity_m_s": "rise velocity of a lone bubble, u_br",
    "bubble_velocity_m_s": "bubble velocity, u_b",
    "bubble_fraction": "share of the bed in bubbles, δ",
    "K_r_1_s": "rate constant per volume of solids, K_r",
    "gamma_b": "solids in bubbles per bubble volume, γ_b",
    "gamma_c": "solids in clouds and wakes, γ_c",
    "gamma_e": "solids in the emulsion, γ_e",
    "K_bc_1_s": "exchange, bubble to cloud, K_bc",
    "K_ce_1_s": "exchange, cloud to emulsion, K_ce",
}
# Of streams, tanks and profiles; these are no key numbers.
_DETAILS = {
    "solids_kg_s": "solids",
    "liquor_m3_s": "liquor",
    "gas_mol_s": "gas",
    "reagent_mol_s": "{reagent}",
    "reagent_kg_s": "{reagent}",
    "added_reagent_mol_s": "{reagent} added",
    "added_reagent_kg_s": "{reagent} added",
    "concentration_mol_m3": "{reagent}",
    "concentration_kg_m3": "{reagent}",
    "mole_fraction": "{reagent}",
    "depth_m": "depth in the bed",
    "stages": "number of tanks",
}
_OF_A_LEACH = {
    "conversion": "recovery",
    "unconverted": "left in the residue",
    "gas_conversion": "share of the {reagent} used",
    "supply": "{reagent} ÷ stoichiometric",
}
_CONCENTRATIONS = {
    "concentration_kg_m3": ("density", Unit("g/L")),
    "concentration_mol_m3": ("molar concentration", Unit("mol/L", 1e3)),
}
_OWN_UNITS = {"_kg_kg": Unit("kg/t", 1e-3), "_m3_s": Unit("m³/h", 1 / 3600), "_m3": Unit("m³")}
_SI = {"_m_s": "m/s", "_1_s": "1/s", "_mol_s": "mol/s", "_m2": "m²", "_m": "m"}
_SHARES = ("conversion", "unconverted", "carried_over", "_share", "_fraction", "_by_mass")


class DesignDisplay:
    def __init__(self, outcome: DesignOutcome) -> None:
        self.outcome, self.design, self.numbers = outcome, outcome.design, outcome.design.numbers
        found = outcome.design.solved_for
        # Of the quantities found, the one that a person would order.
        # Nobody orders the solids in a train of tanks, so there the time comes first.
        in_tanks = bool(self.design.tanks) and "vessel_diameter_m" not in self.numbers
        orders = ("volume_m3", *["bed_mass_kg"] * (not in_tanks), "feed_rate_kg_s")
        self.main_key = next((key for key in orders if key in found), found[0])
        is_leach = "solids_by_mass" in self.numbers
        is_gas = any("mole_fraction" in stream.numbers for stream in self.design.streams)
        self.fluid = "liquor" if is_leach else "gas" if is_gas else "fluid"
        self.digits = 3 if self.design.ranges else 4
        self._names = NAMES | _DETAILS | (_OF_A_LEACH if is_leach else {})
        if is_leach or self.design.tanks or self.numbers.get("stages", 1) > 1:
            self._names["bed_mass_kg"] = "solids holdup"
        if self.design.reactor != "size_change":
            self._names["solids_kg_s"] = "solids, as fed"
        if "equilibrium_gas_conversion" in self.numbers and not self.design.tanks:
            self._names["concentration_ratio"] = "mean driving force ÷ inlet concentration"

    def __getitem__(self, key: str) -> Scale:
        if key.endswith("radius_m"):
            size = self._size()
            return size if key == "radius_m" else Scale(f"mass-mean {size.name} in the bed", size.unit)
        return Scale(self._names[key].replace("{reagent}", self.design.names["reagent"]), self._unit(key))

    def text(self, key: str, value: Any, digits: int | None = None) -> str:
        """A conversion near 100% keeps two digits of what is left."""
        if key.endswith("conversion") and value is not None and 0 < 1 - value < 1e-2:
            digits = min(len(f"{1 / (1 - value):.0f}") + 1, 9)
        return self[key].text(value, digits or self.digits)

    def rounded(self, key: str, share: float = 1.0) -> str:
        """A share of one of the design's numbers, with no more digits than its range supports."""
        value, found = share * self.numbers[key], self.design.ranges.get(key)
        if not found or found.low is None or found.high is None or found.low == found.high:
            return self.text(key, value)
        if found.high > _WIDE * found.value:
            return self.text(key, value, 2)
        return self.spanned(key, Estimate(value, None, share * found.low, share * found.high))[0]

    def spanned(self, key: str, found: Estimate) -> list[str]:
        """The value and the two finite ends, rounded together."""
        unit = self[key].unit
        text = format_estimate(Estimate(found.value, None, found.low, found.high), unit)
        value, _, ends = text.removesuffix(")").rpartition(" (")
        return [value, *(f"{end} {unit.symbol}".replace(" %", "%").strip() for end in ends.split(" to "))]

    def concentration_key(self, known: Container[str]) -> str:
        """Of the measures of concentration that are known, the one that the case uses."""
        own = [
            key for key, (kind, _) in _CONCENTRATIONS.items() if self.written_as(kind, "fluid.concentration")
        ]
        return next((key for key in (*own, "mole_fraction", *_CONCENTRATIONS) if key in known), "")

    def reagent_key(self, known: Container[str], pattern: str) -> str:
        """Likewise of the reagent's flows: by mass in a liquor, and otherwise in moles."""
        ways = ("kg", "mol") if self.fluid == "liquor" else ("mol", "kg")
        return next((key for key in map(pattern.format, ways) if key in known), "")

    def written_as(self, dimension: str, key: str) -> Unit | None:
        unit = self.written(key)
        return unit if unit and find_unit(unit.symbol, dimension) else None

    def cell(self, key: str, value: Any) -> str:
        """For a column whose header gives the unit."""
        return self.text(key, value).removesuffix(self[key].unit.symbol).strip()

    def written(self, *keys: str) -> Unit | None:
        """The unit of the first of these case keys that has one."""
        unit = next((self.outcome.units[key] for key in keys if key in self.outcome.units), None)
        return unit and Unit(unit.symbol.replace("m3", "m³"), unit.factor, unit.offset)

    def _unit(self, key: str) -> Unit:
        if key == "tau_s":
            written = self.written(*(f"kinetics.tau{part}" for part in ("", "_film", "_ash", "_reaction")))
            # The finest dust of a ground ore should not set the unit.
            return written or _fitting(_TIMES, max(self.design.sizes[key].min() / 2, self.numbers[key] / 10))
        if key.endswith("time_s"):
            written = self.written("reactor.residence_time", "sweep.residence_time")
            return written or _fitting(_TIMES, (self.numbers["residence_time_s"] or 1.0) / 2)
        if key == "bed_mass_kg":
            return self.written("reactor.bed_mass") or _fitting(_MASSES, self.numbers[key])
        if key == "added_reagent_kg_s" and (added := self.written_as("mass flow", "fluid.added")):
            return added
        if key.endswith("_kg_s"):
            written = self.written("feed.rate", "reactor.overflow", "sweep.feed_rate")
            return written or _fitting(_FLOWS, self.numbers["feed_rate_kg_s"])
        if key.endswith(_SHARES):
            return PERCENT
        if key in _CONCENTRATIONS:
            kind, usual = _CONCENTRATIONS[key]
            return self.written_as(kind, "fluid.concentration") or usual
        if key.endswith(("reagent_mol_s", "gas_mol_s")) and (
            rate := self.written_as("molar flow", "fluid.rate")
        ):
            return rate if key != "gas_mol_s" or counts_gas(rate.symbol) else _NORMAL_FLOW
        if key.endswith(("reagent_mol_s", "gas_mol_s")) and self.fluid == "gas":
            return _NORMAL_FLOW
        if key.endswith("_m3_s") and (flow := self.written_as("volume flow", "fluid.rate")):
            return flow
        if key.endswith("volume_m3") and (volume := self.written("reactor.tank_volume")):
            return volume
        if own := next((unit for ending, unit in _OWN_UNITS.items() if key.endswith(ending)), None):
            return own
        return Unit(next((symbol for ending, symbol in _SI.items() if key.endswith(ending)), ""))

    def _size(self) -> Scale:
        keys = [f"{table}.{name}" for table in ("feed", "kinetics") for name in ("radius", "diameter", "p80")]
        key = next((key for key in keys if key in self.outcome.units), "diameter")
        unit = self.written(key) or _fitting(_SIZES, 2 * self.design.sizes["radius_m"].mean())
        if key.endswith("radius"):
            return Scale("radius", unit)
        return Scale("diameter", Unit(unit.symbol, unit.factor / 2))


def _fitting(units: tuple[Unit, ...], value: float) -> Unit:
    return next((unit for unit in reversed(units) if value >= unit.factor), units[0])
