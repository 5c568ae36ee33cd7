"""The reagent that the solid took in the laboratory, as what it will take in the plant."""

import math

from fitkit._core.study import SOLID_LIQUID
from fitkit._design.case.pulp import liquor_per_solid
from fitkit._design.case.streams import MASS, MOLAR, known_concentrations, states_need
from fitkit._design.case.values import Case
from fitkit._messages import CaseKey, Message
from fitkit.fitting._law import Law

_AGREE = 1.25  # a factor


def adopt_need(case: Case, law: Law) -> None:
    """Where the fit closed the balance of its main reagent, in amounts that a plant can use."""
    per_volume = SOLID_LIQUID in law.reference and law.further_kinds.get(SOLID_LIQUID, MASS) == MASS
    if (
        law.balanced_reagent != "concentration"
        or not per_volume
        or law.concentration_kind not in (MOLAR, MASS)
    ):
        return
    brought = law.reference["concentration"] / law.reference[SOLID_LIQUID]
    case.fitted_need = brought / law.values["supply"], str(law.concentration_kind)
    if not states_need(case):
        case.assumptions.append(
            Message(
                f"Full conversion takes {_shown(*case.fitted_need)} of reagent, as the fit found; ",
                CaseKey("solid.consumption"),
                " would overrule that.",
            )
        )


def compare_need(case: Case, supply: float | None) -> None:
    """Warns if the case's own chemistry, which gives this `supply`, disagrees with the laboratory's."""
    if not (case.fitted_need and supply and (liquor := liquor_per_solid(case))):
        return
    need, way = case.fitted_need
    own = liquor * known_concentrations(case).get(way, math.nan) / supply
    if abs(math.log(own / need)) > math.log(_AGREE):
        case.warnings.append(
            f"The case has the solids take {_shown(own, way)} of reagent, and the design follows that. "
            f"In the laboratory they took {_shown(need, way)}."
        )


def _shown(need: float, way: str) -> str:
    return f"{need:.3g} mol/kg" if way == MOLAR else f"{float(f'{1000 * need:.3g}'):g} kg/t"
