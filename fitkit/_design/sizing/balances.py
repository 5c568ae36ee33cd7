"""Mass balances of the two reactants."""

from fitkit._design.case.pulp import liquor_per_solid
from fitkit._design.case.streams import MASS, MOLAR, known_demands
from fitkit._design.case.values import Case
from fitkit._design.outcome import Balance


def solid_balance(fed: float | None, conversion: float, unconverted: float, per: str = "_s") -> Balance:
    """`fed` is in kg/s, or in kg with an empty `per`; None when the case gives no amount."""
    amount = fed or 1.0
    fates = {"reacted": amount * conversion, "unreacted": amount * unconverted}
    return Balance("solid", f"kg{per}" if fed else "", amount, fates)


def fluid_balance(
    case: Case, solids: float | None, supply: float, conversion: float, gas_conversion: float, per: str = "_s"
) -> Balance:
    """What reacts is counted from the solids' conversion, and what leaves from the fluid's."""
    unit, fed = "", 1.0
    if solids and (demands := known_demands(case)):
        way = MASS if MOLAR not in demands or (MASS in demands and liquor_per_solid(case)) else MOLAR
        unit, fed = f"{'mol' if way == MOLAR else 'kg'}{per}", supply * solids * demands[way]
    fates = {"reacted": fed * conversion / supply, "unreacted": fed * (1 - gas_conversion)}
    return Balance("fluid", unit, fed, fates)
