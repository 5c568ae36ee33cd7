"""What each step expects of size, temperature and stirring."""

from fitkit._kinetics.verdict.pooling import Expectation
from fitkit.fitting import _priors as priors
from fitkit.fitting._families import Family
from fitkit.models import ParticleModel


def expectation(family: Family, condition: str) -> Expectation:
    """The slope of ln t₅₀ on the condition's coordinate, as a mixture of normals."""
    broad = priors.BROAD_SLOPES[condition]
    is_vague = family.model.step in ("other", "mixed") and not family.model.parts
    if is_vague or condition not in priors.SURPRISE:
        return [(1.0, *broad)]
    ends = [
        _of_one_step(model, condition, not family.model.parts)
        for model in family.pair or family.model.parts[-2:] or [family.model]
    ]
    if len(ends) == 2:
        ends = [
            [
                (w1 * w2, (m1 + m2) / 2, (((m1 - m2) / 5.5) ** 2 + (s1**2 + s2**2) / 2) ** 0.5)
                for w1, m1, s1 in ends[0]
                for w2, m2, s2 in ends[1]
            ]
        ]
    surprise = priors.SURPRISE[condition]
    return [(weight * (1 - surprise), mean, spread) for weight, mean, spread in ends[0]] + [
        (surprise, *broad)
    ]


def _of_one_step(model: ParticleModel, condition: str, alone: bool) -> Expectation:
    if condition == "temperature":
        return priors.ENERGIES[model.step]
    if condition == "size":
        if model.coefficient == "k_g" and model.name != "film_constant":
            return priors.FILM_SIZE_EXPONENT
        porous = priors.POROUS * (model.step == "reaction" and alone)
        exponents = ((1 - porous, model.size_exponent or 0.0), (porous, 0.0))
        return [(weight, exponent, priors.SIZE_EXPONENT_SPREAD) for weight, exponent in exponents if weight]
    film = "no film" if model.step != "film" else "Stokes film" if model.coefficient == "D" else "film"
    return [(1.0, *priors.FLOW_EXPONENT[film])]
