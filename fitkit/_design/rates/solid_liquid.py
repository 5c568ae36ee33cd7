"""Whether a plant's pulp density may stand for the solid/liquid ratio of a fit.

A thicker pulp leaches more slowly partly because it uses up its reagent. A plant that follows its own reagent
must not take that part from the fit as well.
"""

import math

from fitkit._core.study import SOLID_LIQUID
from fitkit._core.units import Unit
from fitkit._design.case.pulp import liquor_per_solid
from fitkit._design.case.streams import read_supply
from fitkit._design.case.values import Case
from fitkit._design.rates.law import Shift
from fitkit._messages import CaseKey, Message, Option
from fitkit.fitting._law import Law, slope_name

_SAME = 1.05  # a factor
_MEAN_CONVERSION = 0.6  # over a batch run, as a share of its plateau
_MINOR = 1 / 3  # of the measured effect: depletion that explains less is neglected
_NOTICEABLE = 0.1  # in ln τ
_UNMEASURED_ORDER = 0.6  # τ rises with the solids by up to about this power, in papers that measured it
_REFIT = Message(" Fit again with ", Option("reagent_need"), " to take the laboratory's depletion out of τ.")


def pulp_shift(
    case: Case, law: Law, fluid: Shift | None, in_fresh_reagent: bool
) -> tuple[Shift | None, float]:
    """The shift, and what ln τ may lack where the pulp's effect could not be scaled.

    `fluid` is set if the plant uses up its reagent. `in_fresh_reagent`: the fit allowed for its own.
    """
    plant, (low, high) = 1 / (liquor_per_solid(case) or math.inf), law.measured_range[SOLID_LIQUID]
    slope, end = law.values.get(slope_name(SOLID_LIQUID)), plant
    doubt = 0.0
    twice = fluid is not None and not in_fresh_reagent
    slowing = (
        [_slowing(case, law, fluid, ratio / plant) for ratio in (low, high)] if fluid and twice else [0, 0]
    )
    if slope is None:
        if not low / _SAME <= plant <= high * _SAME:
            doubt = _UNMEASURED_ORDER * math.log(plant / min(max(plant, low), high))
            case.warnings.append(
                f"The pulp has {plant:.3g} g of solids per litre of liquor, and the fit {_span(low, high)}. "
                "The fit does not say how τ changes with that, so it is kept, and the range allows for "
                f"τ being {math.exp(doubt):.2g} times as long."
            )
    elif twice and slowing[1] - slowing[0] > _MINOR * -slope * math.log(high / low) > 0:
        end = min(low, plant)
        doubt = -slope * math.log(plant / end)
        case.warnings.append(
            Message(
                "The slower leaching of thicker pulps in the laboratory may be only the reagent running low, "
                f"which this plant allows for itself. So τ is taken at {end:.3g} g/L; at the plant's "
                f"{plant:.3g} g/L it would be {(plant / end) ** -slope:.2g} times as long, which the range "
                "allows for.",
                _REFIT,
                " Or set the ratio in ",
                CaseKey("kinetics.conditions"),
                ".",
            )
        )
    else:
        beyond = ", for its effect beyond the use of reagent" if fluid else ""
        case.assumptions.append(f"The pulp's {plant:.3g} g/L is the fit's solid/liquid ratio{beyond}.")
        if not low / _SAME <= plant <= high * _SAME:
            case.warnings.append(
                f"The pulp's {plant:.3g} g/L is outside what was measured ({_span(low, high)})."
            )
    if slowing[0] > _NOTICEABLE:
        case.warnings.append(
            Message(
                "Even the thinnest pulp in the laboratory used up much of its reagent. That is in τ and is "
                "counted again in the plant, which makes the design cautious.",
                _REFIT,
            )
        )
    if slope is None:
        return None, doubt
    written = SOLID_LIQUID, Unit("g/L")
    return Shift(SOLID_LIQUID, law.reference[SOLID_LIQUID], end, slope, "measured", written), doubt


def _slowing(case: Case, law: Law, fluid: Shift, thickness: float) -> float:
    """Roughly what depletion adds to ln τ in a batch run with `thickness` times the plant's solids."""
    strength = fluid.start / fluid.end if fluid.start else 1.0
    supply = (read_supply(case)[0] or 1.0) * strength / thickness
    used = _MEAN_CONVERSION * min(law.values.get("x_max", 1.0) / supply, 1.0)
    return -(fluid.slope or 1.0) * math.log1p(-used)


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(f"{end:.3g}" for end in (low, high))) + " g/L"
