"""The pulp of a leach: how much liquor goes with the solids, and the volume that the two take up."""

import math
import re

from fitkit._core.units import split_quantity
from fitkit._design.case.values import Case
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._vessel import Pulp

_WATER = 1000.0  # kg/m³
_AGREE = 0.01
_THICK, _PACKED = 0.45, 0.64  # solids by volume
_OF_SLURRY = re.compile(r"\s+(?:of\s+)?(?:slurry|pulp)\s*$", re.IGNORECASE)
_BY_MASS = re.compile(r"\s*(?:wt\.?\s*)?%(?:\s*(?:solids|w/w))*\s*$", re.IGNORECASE)


def read_feed_rate(case: Case, needed: str = "") -> float:
    """Zero when it is not known. The liquor's flow and the pulp density give it too."""
    feed = case["feed"]
    if "rate" not in feed and "pulp_density" in feed and (flow := _liquor_flow(case)):
        return flow / _from_pulp_density(case)
    if feed.is_list("rate"):
        return float(feed.quantities("rate", "mass flow", least="zero or more").sum())
    return feed.quantity("rate", "mass flow", needed) or 0.0


def liquor_per_solid(case: Case) -> float | None:
    """In m³/kg; None unless the case describes a pulp."""
    feed = case["feed"]
    stated = _from_pulp_density(case) if "pulp_density" in feed else None
    if not (flow := _liquor_flow(case)) or not (solids := read_feed_rate(case)):
        return stated
    if stated and not math.isclose(stated, flow / solids, rel_tol=_AGREE):
        raise feed.refuse(
            "pulp_density",
            f"needs {stated * solids * 3600:.4g} m³/h of liquor at this feed rate, not {flow * 3600:.4g}",
            Message("Leave it out, or ", CaseKey("fluid.rate"), "."),
        )
    return flow / solids


def read_pulp(case: Case) -> Pulp | None:
    if (liquor := liquor_per_solid(case)) is None:
        return None
    density = case["solid"].quantity("density", "density", "for the volume of the pulp")
    pulp = Pulp(liquor, density, case["fluid"].quantity("density", "density") or _WATER)
    thickness = f"{pulp.solids_by_volume:.0%} solids by volume"
    if pulp.solids_by_volume > _PACKED:
        raise InputError(
            f"the pulp is {thickness}, which is denser than a packed bed",
            Message("Check ", CaseKey("feed.pulp_density"), " or ", CaseKey("fluid.rate"), "."),
        )
    if pulp.solids_by_volume > _THICK:
        case.warnings.append(f"The pulp is {thickness}: too thick for a stirred tank to keep it mixed.")
    if "density" not in case["fluid"]:
        case.assumptions.append("The liquor's density is that of water, 1000 kg/m³.")
    case.assumptions.append(
        "Volumes are those of the pulp as fed, solids and liquor together. Add freeboard and gas holdup."
    )
    return pulp


def _liquor_flow(case: Case) -> float | None:
    """A volume flow is a liquor's only where the case shows that it is not a gas's."""
    fluid, reactor = case["fluid"], case["reactor"]
    if "rate" not in fluid or fluid.rate_dimension() != "volume flow":
        return None
    is_liquor = "pulp_density" in case["feed"] or "tank_volume" in reactor or "dose" in fluid
    if not is_liquor and "concentration" in fluid and "pressure" not in fluid:
        written = str(fluid.raw("concentration"))
        in_tanks = reactor.is_one_of("flow", "mixed")
        is_train = in_tanks and fluid.is_one_of("flow", "cocurrent", "countercurrent")
        by_mass = fluid.has_dimension("concentration", "density")
        per_litre = fluid.has_dimension("concentration", "molar concentration") and not re.search(
            r"(?<!d)m\^?-?[3³]", written
        )
        is_liquor = (in_tanks and by_mass) or (is_train and per_litre)
    return fluid.quantity("rate", "volume flow") if is_liquor else None


def _from_pulp_density(case: Case) -> float:
    feed, key = case["feed"], "pulp_density"
    written = str(feed.raw(key))
    if percent := _BY_MASS.search(written):
        share = feed.number_in(key, written[: percent.start()]) / 100
        if not 0 < share < 1:
            raise feed.refuse(key, "must lie between 0 and 100% solids")
        return (1 - share) / share / (case["fluid"].quantity("density", "density") or _WATER)
    try:
        solids, _ = split_quantity(_OF_SLURRY.sub("", written), "density", feed.label(key))
    except InputError:
        raise feed.refuse(
            key,
            "has no unit that fits",
            'Write it like "20%" by mass, "250 g/L" of liquor or "230 g/L slurry".',
        ) from None
    if not 1e-6 < solids < 1e6:
        raise feed.refuse(key, "is out of all proportion", "Check the number and its unit.")
    if not _OF_SLURRY.search(written):
        case.assumptions.append(f'The pulp density is solids per volume of liquor, not "{written} slurry".')
        return 1 / solids
    density = case["solid"].quantity("density", "density", "for the volume of the pulp")
    if solids >= density:
        raise feed.refuse(key, "is denser than the solid itself")
    return 1 / solids - 1 / density
