"""A design's quantities in words, and in the units of its case."""

from collections.abc import Mapping
from typing import Any

from fitkit._core.units import Unit
from fitkit._design.outcome import DesignOutcome
from fitkit._render.display import Scale
from fitkit._render.numbers import PERCENT, format_number

_TIMES = (Unit("s"), Unit("min", 60.0), Unit("h", 3600.0), Unit("d", 86400.0))
_MASSES = (Unit("g", 1e-3), Unit("kg"), Unit("t", 1e3))
_FLOWS = (Unit("g/h", 1e-3 / 3600), Unit("kg/h", 1 / 3600), Unit("t/h", 1 / 3.6))
_SIZES = (Unit("µm", 1e-6), Unit("mm", 1e-3))

NAMES = {
    "conversion": "conversion",
    "unconverted": "left unconverted",
    "residence_time_s": "mean residence time",
    "breakthrough_time_s": "breakthrough time",
    "time_s": "time",
    "bed_mass_kg": "bed mass",
    "feed_rate_kg_s": "feed rate",
    "vessel_diameter_m": "vessel diameter",
    "bed_height_m": "bed height",
    "flow_area_m2": "flow area",
    "overflow_kg_s": "overflow",
    "carryover_kg_s": "carry-over",
    "mass_gain_kg_s": "mass gained",
    "overflow_conversion": "conversion of the overflow",
    "carryover_conversion": "conversion of the carry-over",
    "carried_over": "carried over",
    "gas_conversion": "fluid conversion",
    "supply": "fluid fed ÷ stoichiometric",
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
_SI = {"_m_s": "m/s", "_1_s": "1/s", "_mol_s": "mol/s", "_m2": "m²", "_m": "m"}
_SHARES = ("conversion", "unconverted", "carried_over", "_share", "_fraction")


class DesignDisplay:
    def __init__(self, outcome: DesignOutcome) -> None:
        self.outcome, self.design, self.numbers = outcome, outcome.design, outcome.design.numbers
        found = outcome.design.solved_for
        # Of the quantities found, the one that a person would order.
        self.main_key = next((key for key in ("bed_mass_kg", "feed_rate_kg_s") if key in found), found[0])

    def __getitem__(self, key: str) -> Scale:
        if key.endswith("radius_m"):
            size = self._size()
            return size if key == "radius_m" else Scale(f"mass-mean {size.name} in the bed", size.unit)
        return Scale(NAMES[key], self._unit(key))

    def text(self, key: str, value: Any, digits: int = 4) -> str:
        """A conversion near 100% keeps two digits of what is left."""
        if key.endswith("conversion") and value is not None and 0 < 1 - value < 1e-2:
            digits = min(len(f"{1 / (1 - value):.0f}") + 1, 9)
        return self[key].text(value, digits)

    def cell(self, key: str, value: Any) -> str:
        """For a column whose header gives the unit."""
        return self.text(key, value).removesuffix(self[key].unit.symbol).strip()

    def written(self, *keys: str) -> Unit | None:
        """The unit of the first of these case keys that has one."""
        return next((self.outcome.units[key] for key in keys if key in self.outcome.units), None)

    def _unit(self, key: str) -> Unit:
        if key == "tau_s":
            written = self.written(*(f"kinetics.tau{part}" for part in ("", "_film", "_ash", "_reaction")))
            return written or _fitting(_TIMES, self.design.sizes[key].min() / 2)
        if key.endswith("time_s"):
            written = self.written("reactor.residence_time", "sweep.residence_time")
            return written or _fitting(_TIMES, (self.numbers["residence_time_s"] or 1.0) / 2)
        if key == "bed_mass_kg":
            return self.written("reactor.bed_mass") or _fitting(_MASSES, self.numbers[key])
        if key.endswith("_kg_s"):
            written = self.written("feed.rate", "reactor.overflow", "sweep.feed_rate")
            return written or _fitting(_FLOWS, self.numbers["feed_rate_kg_s"])
        if key.endswith(_SHARES):
            return PERCENT
        return Unit(next((symbol for ending, symbol in _SI.items() if key.endswith(ending)), ""))

    def _size(self) -> Scale:
        keys = [f"{table}.{name}" for table in ("feed", "kinetics") for name in ("radius", "diameter")]
        key = next((key for key in keys if key in self.outcome.units), "diameter")
        unit = self.written(key) or _fitting(_SIZES, 2 * self.design.sizes["radius_m"].mean())
        if key.endswith("radius"):
            return Scale("radius", unit)
        return Scale("diameter", Unit(unit.symbol, unit.factor / 2))


def _fitting(units: tuple[Unit, ...], value: float) -> Unit:
    return next((unit for unit in reversed(units) if value >= unit.factor), units[0])


def plain(value: Any) -> str:
    """A value of the case, as it was written."""
    if isinstance(value, list):
        return ", ".join(map(plain, value))
    if isinstance(value, bool | Mapping):
        return str(value).lower()
    return format_number(value, 12) if isinstance(value, float) else str(value)
