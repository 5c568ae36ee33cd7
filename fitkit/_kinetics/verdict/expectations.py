"""What each step expects of size, temperature and stirring."""

from fitkit._kinetics.conditions import BROAD_SLOPES
from fitkit._kinetics.verdict.pooling import Expectation
from fitkit.fitting._families import Family
from fitkit.models import ParticleModel

# How often a step shows a slope that theory did not expect. Activation-energy bands are only a rule of thumb.
_SURPRISE = {"size": 0.01, "temperature": 0.4, "stirring": 0.01, "velocity": 0.01}
_ENERGIES = {"film": (12e3, 9e3), "ash": (17e3, 11e3), "reaction": (70e3, 25e3), "uniform": (70e3, 25e3)}


def expectation(family: Family, condition: str) -> Expectation:
    """The slope of ln t₅₀ on the condition's coordinate, as a mixture of normals."""
    broad = BROAD_SLOPES[condition]
    if family.model.step == "other" or condition not in _SURPRISE:
        return [(1.0, *broad)]
    ends = [
        _of_one_step(model, condition) for model in family.pair or family.model.parts[-2:] or [family.model]
    ]
    if len(ends) == 2:
        ends = [
            [
                (w1 * w2, (m1 + m2) / 2, (((m1 - m2) / 5.5) ** 2 + (s1**2 + s2**2) / 2) ** 0.5)
                for w1, m1, s1 in ends[0]
                for w2, m2, s2 in ends[1]
            ]
        ]
    surprise = _SURPRISE[condition]
    return [(weight * (1 - surprise), mean, spread) for weight, mean, spread in ends[0]] + [
        (surprise, *broad)
    ]


def _of_one_step(model: ParticleModel, condition: str) -> Expectation:
    if condition == "temperature":
        return [(1.0, *_ENERGIES[model.step])]
    if condition == "size":
        if model.coefficient == "k_g":
            # 1 only while k_g is held constant; k_g itself falls with size.
            return [(0.25, 1.0, 0.07), (0.75, 1.75, 0.23)]
        return [(1.0, model.size_exponent or 0.0, 0.07)]
    # In the Stokes regime (coefficient D) the film hardly feels the flow.
    if model.step == "film":
        return [(1.0, 0.1, 0.15)] if model.coefficient == "D" else [(1.0, 0.5, 0.2)]
    return [(1.0, 0.0, 0.03)]
