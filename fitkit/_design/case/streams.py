"""The chemistry of the two streams: how much reactant each carries."""

from fitkit._core.units import GAS_CONSTANT
from fitkit._design.case.values import Case, Entries
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError

MOLAR = "molar concentration"
_EXAMPLES = {MOLAR: '"2 mol/L"', "density": '"150 g/L"', "pressure": '"0.2 bar"', "fraction": '"21%"'}


def read_concentration(table: Entries) -> tuple[float, str] | None:
    """The SI value of a table's `concentration`, and its kind."""
    if "concentration" not in table:
        return None
    written = table.raw("concentration")
    if not isinstance(written, str) or written.rstrip().endswith("%"):
        return table.positive("concentration", 1.0), "fraction"
    *with_units, _ = _EXAMPLES
    kind = table.dimension_of("concentration", with_units, " or ".join(_EXAMPLES.values()))
    return table.quantity("concentration", kind), kind


def has_inlet_concentration(case: Case) -> bool:
    return case["fluid"].one_of("concentration", "mole_fraction") is not None


def inlet_concentration(case: Case, kind: str, needed: str) -> float:
    """The fluid reactant's concentration where it enters, as the `kind` of measure that is `needed`."""
    fluid = case["fluid"]
    if not has_inlet_concentration(case):
        raise InputError(
            "[fluid] has no concentration or mole_fraction", Message("One is needed ", needed, ".")
        )
    value, given = read_concentration(fluid) or (fluid.positive("mole_fraction", 1.0), "fraction")
    if given != kind and "mole_fraction" in fluid:
        value, given = value * fluid.quantity("pressure", "pressure", "with mole_fraction"), "pressure"
    if (given, kind) == ("pressure", MOLAR):
        temperature = case["reactor"].quantity("temperature", "temperature", "for the gas's concentration")
        case.assumptions.append("The gas is ideal.")
        return value / (GAS_CONSTANT * temperature)
    if given != kind:
        raise InputError(
            Message("the ", CaseKey("fluid.concentration"), " is not in the form needed ", needed),
            f"Write it like concentration = {_EXAMPLES[kind]}.",
        )
    return value


def stoichiometry(case: Case, needed: str) -> float:
    return case["solid"].positive("stoichiometry", needed=f"{needed}: moles of solid per mole of fluid")


def molar_density(case: Case, needed: str) -> float:
    solid = case["solid"]
    if "molar_density" in solid:
        return solid.quantity("molar_density", MOLAR)
    return solid.quantity("density", "density", needed) / solid.quantity("molar_mass", "molar mass", needed)


def solid_per_mole(case: Case, needed: str) -> float:
    """The kg of feed that one mole of the fluid reactant converts."""
    solid = case["solid"]
    if "molar_density" in solid and "density" in solid:
        per_mole = solid.quantity("density", "density") / molar_density(case, needed)
    else:
        per_mole = solid.quantity("molar_mass", "molar mass", needed)
    return per_mole * stoichiometry(case, needed)


def known_solid_per_mole(case: Case) -> float | None:
    """The same, where it is welcome but not needed."""
    solid = case["solid"]
    known = "molar_mass" in solid or ("molar_density" in solid and "density" in solid)
    return solid_per_mole(case, "") if known and "stoichiometry" in solid else None


def read_supply(case: Case) -> tuple[float | None, float | None]:
    """At most one of: the fluid fed over the stoichiometric amount; the kg/s of feed that it can convert."""
    fluid, needed = case["fluid"], Message("with ", CaseKey("fluid.rate"))
    if fluid.one_of("supply", "rate") != "rate":
        return fluid.positive("supply"), None
    dimension = fluid.dimension_of("rate", ("molar flow", "volume flow"), '"20 mol/s" or "3 m3/h"')
    moles = fluid.quantity("rate", dimension)
    if dimension == "volume flow":
        moles *= inlet_concentration(case, MOLAR, "with a volume flow")
    return None, moles * solid_per_mole(case, needed)
