"""The chemistry of the two streams: how much reagent the fluid brings, and how much the solids take."""

import math

from fitkit._core.units import GAS_CONSTANT, counts_gas
from fitkit._design.case.pulp import liquor_per_solid, read_feed_rate
from fitkit._design.case.values import Case, Entries
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._gas import Equilibrium

# A reagent is counted in moles or by mass. Each way is named after the dimension of its concentration.
MOLAR, MASS = "molar concentration", "density"
FLOWS = {"molar flow": MOLAR, "mass flow": MASS}
_EXAMPLES = {MOLAR: '"2 mol/L"', MASS: '"150 g/L"', "pressure": '"0.2 bar"', "fraction": '"21%"'}
_AGREE = 0.01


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
    return _inlet(case) is not None


def inlet_concentration(case: Case, kind: str, needed: str) -> float:
    """The fluid reactant's concentration where it enters, as the `kind` of measure that is `needed`."""
    fluid = case["fluid"]
    if (inlet := _inlet(case)) is None:
        raise InputError(
            Message(
                CaseKey("fluid.concentration"),
                " or ",
                CaseKey("fluid.mole_fraction", bare=True),
                " is missing",
            ),
            Message("One is needed ", needed, "."),
        )
    value, given = inlet
    if given != kind and ("mole_fraction" in fluid or (given == "fraction" and "pressure" in fluid)):
        value, given = value * fluid.quantity("pressure", "pressure", "with a mole fraction"), "pressure"
    if (given, kind) == ("pressure", "fraction") and "pressure" in fluid:
        return value / fluid.quantity("pressure", "pressure")
    if given == "pressure" and kind in (MOLAR, MASS):
        temperature = case["reactor"].quantity("temperature", "temperature", "for the gas's concentration")
        case.assumptions.append("The gas is ideal.")
        value, given = value / (GAS_CONSTANT * temperature), MOLAR
    if {given, kind} == {MOLAR, MASS}:
        return recounted(case, value, given, kind)
    if given != kind:
        raise InputError(
            Message("the ", CaseKey("fluid.concentration"), " is not in the form needed ", needed),
            f"Write it like concentration = {_EXAMPLES[kind]}.",
        )
    return value


def known_concentrations(case: Case) -> dict[str, float]:
    """At the inlet, by kind: every form that the case allows."""
    fluid = case["fluid"]
    if (inlet := _inlet(case)) is None:
        return {}
    kinds = {inlet[1]}
    if kinds & {"fraction", "pressure"} and "pressure" in fluid:
        kinds |= {"fraction", "pressure"}
    if "pressure" in kinds and "temperature" in case["reactor"]:
        kinds.add(MOLAR)
    if kinds & {MOLAR, MASS} and "molar_mass" in fluid:
        kinds |= {MOLAR, MASS}
    return {kind: inlet_concentration(case, kind, "") for kind in _EXAMPLES if kind in kinds}


def _inlet(case: Case) -> tuple[float, str] | None:
    """As stated, or else the reagent fed over the liquor that carries it."""
    fluid = case["fluid"]
    if fluid.one_of("concentration", "mole_fraction"):
        return read_concentration(fluid) or (fluid.positive("mole_fraction", 1.0), "fraction")
    if (liquor := liquor_per_solid(case)) and (fed := _fed_per_solid(case)):
        return fed[0] / liquor, fed[1]
    return None


def recounted(case: Case, amount: float, given: str, wanted: str) -> float:
    """Reagent counted by mass, in moles, or the reverse."""
    if given == wanted:
        return amount
    needed = 'to turn the mass of reagent into moles: that of the reagent, such as "98.08 g/mol" for H2SO4'
    molar_mass = case["fluid"].quantity("molar_mass", "molar mass", needed)
    return amount * molar_mass if wanted == MASS else amount / molar_mass


def stoichiometry(case: Case, needed: str) -> float:
    needed = Message(needed, ": moles of solid per mole of fluid")
    return case["solid"].positive("stoichiometry", needed=needed)


def grade(case: Case) -> float | None:
    return case["solid"].positive("grade", 1.0)


def molar_density(case: Case, needed: str) -> float:
    solid = case["solid"]
    if "molar_density" in solid:
        return solid.quantity("molar_density", MOLAR)
    return solid.quantity("density", "density", needed) * _moles_per_solid(case, needed)


def _moles_per_solid(case: Case, needed: str) -> float:
    solid = case["solid"]
    if "molar_density" in solid and "density" in solid:
        return molar_density(case, needed) / solid.quantity("density", "density")
    return (grade(case) or 1.0) / solid.quantity("molar_mass", "molar mass", needed)


def own_demand(case: Case, counted: str, needed: str) -> float:
    """The reagent that one kg of feed takes when this constituent is fully converted."""
    solid = case["solid"]
    if "consumption" in solid:
        solid.one_of("consumption", "stoichiometry")
        return recounted(case, solid.quantity("consumption", "mass ratio"), MASS, counted)
    if need := _need_in_use(case):
        return recounted(case, *need, counted)
    moles = _moles_per_solid(case, needed) / stoichiometry(case, needed)
    return recounted(case, moles, MOLAR, counted)


def demand(case: Case, counted: str, needed: str) -> float:
    """The stoichiometric amount: the same, over every constituent."""
    return sum(own_demand(one, counted, needed) for one in case.constituents)


def known_demands(case: Case) -> dict[str, float]:
    """The same, where it is welcome but not needed, in each way that it can be counted."""
    need = _need_in_use(case)
    ways = {need[1]} if need else {_counted_in(one["solid"]) for one in case.constituents}
    if None in ways:
        return {}
    both = "molar_mass" in case["fluid"]
    return {way: demand(case, way, "") for way in (MOLAR, MASS) if both or ways == {way}}


def _need_in_use(case: Case) -> tuple[float, str] | None:
    return None if states_need(case) else case.fitted_need


def states_need(case: Case) -> bool:
    """Whether the case itself says what the solids take, or shares that among metals."""
    solid = case["solid"]
    return (
        len(case.constituents) > 1
        or "supply" in case["fluid"]
        or "consumption" in solid
        or "stoichiometry" in solid
    )


def _counted_in(solid: Entries) -> str | None:
    if "consumption" in solid:
        return MASS
    known = "molar_mass" in solid or ("molar_density" in solid and "density" in solid)
    return MOLAR if known and "stoichiometry" in solid else None


def solid_per_mole(case: Case, needed: str) -> float:
    """The kg of feed that one mole of the fluid reactant converts."""
    return 1 / demand(case, MOLAR, needed)


def known_solid_per_mole(case: Case) -> float | None:
    moles = known_demands(case).get(MOLAR)
    return moles and 1 / moles


def states_amount(case: Case) -> bool:
    """Whether the case says how much reagent the solids meet."""
    fluid = case["fluid"]
    if liquor_per_solid(case) and not _fed_per_solid(case) and "supply" not in fluid:
        return has_inlet_concentration(case) and any(_counted_in(one["solid"]) for one in case.constituents)
    return any(key in fluid for key in ("supply", "rate", "dose"))


def read_supply(case: Case) -> tuple[float | None, float | None]:
    """At most one of: the fluid fed over the stoichiometric amount; the kg/s of feed that it can convert."""
    fluid = case["fluid"]
    if liquor := liquor_per_solid(case):
        return _supply_in_pulp(case, liquor), None
    key = fluid.one_of("supply", "rate", "dose")
    if key == "dose":
        needed = Message("with ", CaseKey("fluid.dose"))
        return fluid.quantity("dose", "mass ratio") / demand(case, MASS, needed), None
    if key != "rate":
        return fluid.positive("supply"), None
    flow, counted = _reagent_flow(case)
    return None, flow / demand(case, counted, Message("with ", CaseKey("fluid.rate")))


def _reagent_flow(case: Case) -> tuple[float, str]:
    fluid = case["fluid"]
    dimension = fluid.rate_dimension()
    flow = fluid.quantity("rate", dimension)
    if dimension == "volume flow":
        counted = MASS if (_inlet(case) or (0, ""))[1] == MASS else MOLAR
        return flow * inlet_concentration(case, counted, "with a volume flow"), counted
    if counts_gas(symbol := case.units["fluid.rate"].symbol):
        flow *= inlet_concentration(case, "fraction", f"for the reactant's share of a flow in {symbol}")
        state = "15 °C" if symbol[0] in "sS" else "0 °C"
        case.assumptions.append(f"The flow in {symbol} is the whole gas, measured at {state} and 1 atm.")
    return flow, FLOWS[dimension]


def _stated_amount(case: Case) -> str | None:
    """The key that gives the reagent itself, where a volume flow gives only the liquor."""
    fluid = case["fluid"]
    is_reagent = "rate" in fluid and fluid.rate_dimension() != "volume flow"
    return fluid.one_of("supply", "dose", *["rate"] * is_reagent)


def _fed_per_solid(case: Case) -> tuple[float, str] | None:
    fluid, key = case["fluid"], _stated_amount(case)
    if key == "dose":
        return fluid.quantity("dose", "mass ratio"), MASS
    if key == "rate":
        dimension = fluid.rate_dimension()
        solids = read_feed_rate(case, Message("with ", CaseKey("fluid.rate")))
        return fluid.quantity("rate", dimension) / solids, FLOWS[dimension]
    known = known_demands(case) if key else {}
    return next(((fluid.positive("supply") * amount, way) for way, amount in known.items()), None)


def _supply_in_pulp(case: Case, liquor: float) -> float | None:
    """Any two of the liquor, its concentration and the reagent fed give the third."""
    fluid, needed = case["fluid"], Message("for the reagent used, unless ", CaseKey("solid.consumption"))
    key, fed = _stated_amount(case), _fed_per_solid(case)
    if key == "supply" and not fed:
        return fluid.positive("supply")
    if (inlet := _inlet(case)) is None:
        return None
    counted = fed[1] if fed else MASS if inlet[1] == MASS else MOLAR
    carried = liquor * inlet_concentration(case, counted, "for the reagent in the liquor")
    if key and fed and not math.isclose(carried, fed[0], rel_tol=_AGREE):
        raise fluid.refuse(
            key,
            f"is {fed[0] / carried:.3g} times what the liquor carries at its concentration",
            Message(
                "Leave one of the two out; reagent on top of the liquor's is ", CaseKey("fluid.added"), "."
            ),
        )
    return (fed[0] if fed else carried) / demand(case, counted, needed + " is given")


def read_equilibrium(case: Case) -> Equilibrium:
    fluid = case["fluid"]
    if (constant := fluid.positive("equilibrium_constant")) is None:
        return Equilibrium()
    product = 0.0
    if share := fluid.number("product_fraction", 0, 1):
        reactant = inlet_concentration(case, "fraction", Message("with ", CaseKey("fluid.product_fraction")))
        if share + reactant > 1 + 1e-9:
            raise fluid.refuse(
                "product_fraction", "and the reactant's fraction add up to more than the whole"
            )
        product = share / reactant
    if product >= constant:
        raise fluid.refuse(
            "product_fraction",
            f"leaves no driving force: product over reactant is {product:.3g} in the feed, "
            f"and {constant:.3g} at equilibrium",
            "Feed a leaner gas in product, or check which way up the constant is.",
        )
    return Equilibrium(constant, product)
