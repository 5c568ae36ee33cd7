"""Every particle model. One added here is known to fitting, reactors, reports and `fitkit models`."""

import copyreg
import itertools
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import exprel, lambertw, xlog1py

from fitkit._core.arrays import Array
from fitkit._core.phrases import suggest
from fitkit.errors import InputError
from fitkit.models._definition import ParticleModel, ShapeParameter
from fitkit.models._mixed import in_series

GEOMETRIES = ("sphere", "cylinder", "plate")
PRODUCTS = ("firm", "flaking")
STEPS = ("film", "ash", "reaction", "mixed", "uniform", "other")

_LEVENSPIEL = "Levenspiel, Chemical Reaction Engineering, ch. 25"
_REVIEW = "Khawam and Flanagan, J. Phys. Chem. B 110 (2006) 17315, a review"


def _contracted(fraction: Any, power: float) -> Array:
    """1 − (1 − fraction)^power, keeping its digits near 0."""
    with np.errstate(divide="ignore"):
        return -np.expm1(power * np.log1p(-fraction))


def _contracting(power: float) -> dict[str, Any]:
    return {"g": partial(_contracted, power=power), "inverse": partial(_contracted, power=1 / power)}


def _sphere_ash(conversion: Array) -> Array:
    depth = _contracted(conversion, 1 / 3)
    return depth * depth * (3 - 2 * depth)


def _sphere_ash_inverse(reduced: Array) -> Array:
    # 1/2 − sin(asin(1 − 2t/τ)/3), rearranged so that nothing cancels at short times.
    angle = np.arcsin(np.sqrt(reduced)) / 3
    return _contracted(np.minimum(2 * np.sin(angle) * np.cos(np.pi / 6 - angle), 1.0), 3)


def _cylinder_ash(conversion: Array) -> Array:
    series = conversion**2 * (1 / 2 + conversion * (1 / 6 + conversion * (1 / 12 + conversion / 20)))
    return np.where(conversion < 1e-3, series, conversion + xlog1py(1 - conversion, -conversion))[()]


def _cylinder_ash_inverse(reduced: Array) -> Array:
    # Lambert's function loses digits at its branch point, t = 0, where the series takes over.
    root = np.sqrt(2 * reduced)
    series = root * (1 - root * (1 / 6 + root * (1 / 72 + root / 270)))
    branch = lambertw((np.clip(reduced, 1e-5, 1 - 1e-16) - 1) / np.e, -1).real
    return np.where(reduced < 1e-5, series, np.minimum(-np.expm1(1 + branch), 1.0))[()]


def _order(conversion: Array, n: Any) -> Array:
    depletion = -np.log1p(-np.where(conversion < 1, conversion, 0.0))
    end = 1 / np.maximum(1 - np.asarray(n, dtype=float), 0.0)
    return np.where(conversion < 1, depletion * exprel((n - 1) * depletion), end)[()]


def _order_inverse(reduced: Array, n: Any) -> Array:
    excess = np.where(n == 1, 1e-200, n - 1)
    with np.errstate(divide="ignore"):
        return -np.expm1(-np.log1p(np.maximum(excess * reduced, -1.0)) / excess)


def _random_pore(conversion: Array, psi: Any) -> Array:
    depletion = -np.log1p(-np.where(conversion < 1, conversion, 0.0))
    return np.where(conversion < 1, 2 * depletion / (1 + np.sqrt(1 + psi * depletion)), np.inf)[()]


_film = partial(
    ParticleModel,
    name="film",
    step="film",
    title="film diffusion",
    assumptions="Transfer through the fluid film limits the rate; particle size and k_g stay constant.",
    source=_LEVENSPIEL,
    valid="X from 0 to 1, at constant temperature and fluid concentration.",
    aliases=("film diffusion", "external diffusion"),
    size_exponent=1.0,
    coefficient="k_g",
)
_ash = partial(
    ParticleModel,
    name="ash",
    step="ash",
    title="ash-layer diffusion",
    assumptions="Diffusion through a firm product layer around a shrinking core limits the rate.",
    source=_LEVENSPIEL,
    valid="X from 0 to 1, at constant size and D_e, in a fluid far less concentrated than the solid.",
    size_exponent=2.0,
    coefficient="D_e",
)
_reaction = partial(
    ParticleModel,
    name="reaction",
    step="reaction",
    title="surface reaction",
    assumptions="A reaction at the surface of the unreacted core limits the rate.",
    source=_LEVENSPIEL,
    valid="X from 0 to 1, for an isothermal core that the fluid cannot enter.",
    size_exponent=1.0,
    coefficient="k_s",
)
_ASH_NAMES = ("product layer", "diffusion")
_REACTION_NAMES = ("chemical", "surface reaction")
_STRAIGHT: dict[str, Any] = {"equation": "X", "g": np.positive, "inverse": np.positive}

_SHRINKING_CORE = {
    "sphere": (
        _film(**_STRAIGHT, divisor=3),
        _ash(
            equation="1 − 3(1−X)^(2/3) + 2(1−X)",
            g=_sphere_ash,
            inverse=_sphere_ash_inverse,
            aliases=("D4", "Ginstling-Brounshtein", *_ASH_NAMES),
            divisor=6,
        ),
        _reaction(equation="1 − (1−X)^(1/3)", **_contracting(1 / 3), aliases=("R3", *_REACTION_NAMES)),
    ),
    "cylinder": (
        _film(**_STRAIGHT, divisor=2),
        _ash(
            equation="X + (1−X) ln(1−X)",
            g=_cylinder_ash,
            inverse=_cylinder_ash_inverse,
            aliases=("D2", *_ASH_NAMES),
            divisor=4,
        ),
        _reaction(equation="1 − (1−X)^(1/2)", **_contracting(1 / 2), aliases=("R2", *_REACTION_NAMES)),
    ),
    "plate": (
        _film(**_STRAIGHT),
        _ash(equation="X²", g=np.square, inverse=np.sqrt, aliases=("D1", *_ASH_NAMES), divisor=2),
        _reaction(**_STRAIGHT, aliases=("R1", *_REACTION_NAMES)),
    ),
}

_STOKES_FILM = _film(
    equation="1 − (1−X)^(2/3)",
    **_contracting(2 / 3),
    title="film diffusion, small shrinking particle",
    assumptions="The product falls away; transfer through the film, in the Stokes regime, limits the rate.",
    valid="Re well below 1, where Sh is 2.",
    aliases=("Stokes", "film diffusion"),
    size_exponent=2.0,
    coefficient="D",
    divisor=2,
)
_LARGE_PARTICLE_FILM = _film(
    name="film_large",
    equation="1 − (1−X)^(1/2)",
    **_contracting(1 / 2),
    title="film diffusion, large shrinking particle",
    assumptions="The product falls away; the film, at high Reynolds number, limits the rate.",
    valid="Re of some hundreds or more, at constant velocity; not the last of the particle.",
    aliases=(),
    size_exponent=1.5,
    coefficient=None,
)
_JANDER = _ash(
    name="jander",
    equation="[1 − (1−X)^(1/3)]²",
    g=lambda conversion: _contracted(conversion, 1 / 3) ** 2,
    inverse=lambda reduced: _contracted(np.sqrt(reduced), 3),
    title="Jander diffusion",
    assumptions="Diffusion through a product layer treated as flat, which holds at low conversion only.",
    source=f"Jander, as given in {_REVIEW}",
    valid="Low X: for the same D_e it needs 12% longer than the ash law to reach X = 0.4.",
    aliases=("D3",),
    divisor=2,
    look_alike=True,
)
_IN_LEACHING = "leaching papers"


def _dickinson_heal_inverse(reduced: Array) -> Array:
    """With u = −ln(1−X)/3 the law is e^u − 1 − u = t/τ, which Newton's method solves from above."""
    reduced = np.clip(reduced, 1e-300, 1e30)
    depth = np.log1p(reduced + np.sqrt(2 * reduced))
    for _ in range(5):
        depth = depth - (np.expm1(depth) - depth - reduced) / np.expm1(depth) * (depth > 1e-5)
    return -np.expm1(-3 * depth) * (reduced > 1e-300)


def _dickinson_heal(conversion: Array) -> Array:
    depth = -np.log1p(-np.where(conversion < 1, conversion, 0.0)) / 3
    found = np.where(depth < 1e-4, depth**2 / 2 * (1 + depth / 3), np.expm1(depth) - depth)
    return np.where(conversion < 1, found, np.inf)[()]


_look_alike = partial(ParticleModel, step="other", completes=False, look_alike=True)
_LEACHING_FORMS = (
    _look_alike(
        name="dickinson_heal",
        equation="(1/3) ln(1−X) + (1−X)^(−1/3) − 1",
        title="Dickinson–Heal",
        assumptions="Transfer across the interface, with diffusion through a product layer.",
        source=f"Dickinson and Heal, as quoted in {_IN_LEACHING}",
        valid="The measured range of X only; its long tail also comes from a spread of sizes.",
        g=_dickinson_heal,
        inverse=_dickinson_heal_inverse,
        aliases=("Dickinson", "interfacial transfer"),
    ),
    _look_alike(
        name="zhuravlev",
        equation="[(1−X)^(−1/3) − 1]²",
        title="Zhuravlev",
        assumptions="Diffusion through a product layer, driven by the solid that is left.",
        source=f"Zhuravlev, Lesokhin and Tempelman, as quoted in {_IN_LEACHING}",
        valid="The measured range of X only; its long tail also comes from a spread of sizes.",
        g=lambda conversion: _contracted(conversion, -1 / 3) ** 2,
        inverse=lambda reduced: -np.expm1(-3 * np.log1p(np.sqrt(reduced))),
        aliases=("ZLT", "D5", "Zhuravlev-Lesokhin-Tempelman"),
    ),
    _look_alike(
        name="second_order",
        equation="X / (1−X)",
        title="second order",
        assumptions="The rate is proportional to (1−X)²; with a plateau, the pseudo-second-order law.",
        source=_REVIEW,
        valid="The measured range of X only.",
        g=lambda conversion: np.divide(conversion, 1 - conversion),
        inverse=lambda reduced: -np.expm1(-np.log1p(reduced)),
        aliases=("F2", "pseudo-second order", "PSO"),
    ),
)


def _porous_pellet(film: ParticleModel, pores: ParticleModel) -> ParticleModel:
    """Spherical grains react at a pace of their own, whatever the pellet's shape and size."""
    grains = replace(_SHRINKING_CORE["sphere"][2], size_exponent=0.0, coefficient=None)
    return replace(
        in_series(film, pores, grains),
        name="grain",
        title="grain model",
        assumptions="In a porous pellet, the times of the film, the pores and the grains' reaction add.",
        source="Sohn's law of additive reaction times",
        valid="An isothermal pellet of like grains whose pores stay open. It is an approximation.",
        aliases=("Sohn", "porous pellet", "additive times"),
    )


_ANY_PARTICLE = (
    ParticleModel(
        name="uniform",
        step="uniform",
        equation="−ln(1−X)",
        title="uniform conversion",
        assumptions="The fluid reaches the whole particle, which reacts at first order throughout.",
        source=_LEVENSPIEL,
        valid="X below 1, in a porous particle where diffusion is much faster than reaction.",
        g=lambda conversion: -np.log1p(-conversion),
        inverse=lambda reduced: -np.expm1(-reduced),
        aliases=("F1", "first order", "progressive", "volumetric"),
        completes=False,
        size_exponent=0.0,
    ),
    ParticleModel(
        name="avrami",
        step="other",
        equation="[−ln(1−X)]^(1/n)",
        title="Avrami",
        assumptions="Nucleation and growth when n > 1; an empirical spread of rates when n < 1.",
        source=f"Avrami and Erofeev, as given in {_REVIEW}",
        valid="X below 1, at constant temperature; n is fitted from 0.1 to 8.",
        g=lambda conversion, n: (-np.log1p(-conversion)) ** (1 / n),
        inverse=lambda reduced, n: -np.expm1(-(reduced**n)),
        aliases=("JMAK", "Avrami-Erofeev", "Weibull"),
        shape=(ShapeParameter("n", 1.0, 0.1, 8.0),),
        completes=False,
    ),
    ParticleModel(
        name="nth_order",
        step="other",
        equation="[1 − (1−X)^(1−n)] / (1−n)",
        title="n-th order",
        assumptions="The rate is proportional to (1−X)^n; empirical.",
        source=_REVIEW,
        valid="The measured range of X only; n is fitted from 0 to 8.",
        g=_order,
        inverse=_order_inverse,
        aliases=("Fn", "order"),
        shape=(ShapeParameter("n", 1.5, 0.0, 8.0, "a finite number"),),
        completes=False,
        look_alike=True,
    ),
    ParticleModel(
        name="random_pore",
        step="other",
        equation="(2/ψ) [√(1 − ψ ln(1−X)) − 1]",
        title="random pore",
        assumptions="Reaction on the walls of pores that widen and merge, with no diffusion limit.",
        source="Bhatia and Perlmutter, AIChE J. 26 (1980) 379",
        valid="X below 1, isothermal, with no product layer; ψ is fitted from 0 to 200.",
        g=_random_pore,
        inverse=lambda reduced, psi: -np.expm1(-reduced * (1 + psi * reduced / 4)),
        aliases=("RPM", "Bhatia-Perlmutter"),
        shape=(ShapeParameter("psi", 4.0, 0.0, 200.0, "zero or more"),),
        completes=False,
        size_exponent=0.0,
        look_alike=True,
    ),
    ParticleModel(
        name="power",
        step="other",
        equation="X^(1/n)",
        title="power law",
        assumptions="Conversion grows as a power of time; empirical.",
        source=_REVIEW,
        valid="The measured range of X only, since it does not slow toward 1; n is fitted from 0.1 to 8.",
        g=lambda conversion, n: conversion ** (1 / n),
        inverse=lambda reduced, n: reduced**n,
        aliases=("Pn", "power law"),
        shape=(ShapeParameter("n", 1.0, 0.1, 8.0),),
        look_alike=True,
    ),
    *_LEACHING_FORMS,
)


@cache
def particle_models(geometry: str = "sphere", product: str = "firm") -> tuple[ParticleModel, ...]:
    """Every model for a geometry (sphere, cylinder, plate) and a product (firm, flaking).

    >>> [model.name for model in particle_models()][:4]
    ['film', 'ash', 'reaction', 'mixed']
    """
    if geometry not in GEOMETRIES:
        raise InputError(f"unknown geometry '{geometry}'", suggest(geometry, GEOMETRIES))
    if product not in PRODUCTS:
        raise InputError(f"unknown product '{product}'", suggest(product, PRODUCTS))
    film, ash, reaction = _SHRINKING_CORE[geometry]
    if product == "firm":
        jander = (_JANDER,) if geometry == "sphere" else ()
        return (
            film,
            ash,
            reaction,
            in_series(film, ash, reaction),
            *_ANY_PARTICLE,
            *jander,
            _porous_pellet(film, ash),
        )
    if geometry == "sphere":
        mixed = in_series(_STOKES_FILM, reaction)
        return (_STOKES_FILM, _LARGE_PARTICLE_FILM, reaction, mixed, *_ANY_PARTICLE)
    # At constant k_g the surface of a shrinking rod or plate recedes steadily, as under reaction control.
    film = replace(
        film,
        equation=reaction.equation,
        g=reaction.g,
        inverse=reaction.inverse,
        divisor=1,
        source="The film balance at constant k_g, on a receding surface",
        assumptions="The product falls away; transfer through the film, at constant k_g, limits the rate.",
    )
    return (film, reaction, in_series(film, reaction), *_ANY_PARTICLE)


def _spelling(name: object) -> str:
    return "".join(filter(str.isalnum, str(name).casefold()))


def _named(name: str, models: tuple[ParticleModel, ...]) -> ParticleModel | None:
    wanted = _spelling(name)
    return next((model for model in models if wanted in map(_spelling, (model.name, *model.aliases))), None)


def particle_model(name: str, geometry: str = "sphere", product: str = "firm") -> ParticleModel:
    """The model with this name or alias.

    >>> float(particle_model("reaction").conversion(time=1.0, tau=2.0))
    0.875
    """
    models = particle_models(geometry, product)
    if model := _named(name, models):
        return model
    for other_geometry in (geometry, *GEOMETRIES):
        for other_product in PRODUCTS:
            if _named(name, particle_models(other_geometry, other_product)):
                raise InputError(
                    f"model '{name}' does not apply to a {geometry} with a {product} product",
                    f"Use geometry={other_geometry} and product={other_product}, or another model.",
                )
    raise InputError(f"unknown model '{name}'", suggest(name, [model.name for model in models]))


def _by_name(model: ParticleModel) -> tuple[Any, tuple[Any, ...]]:
    """A model's functions cannot be sent to another process, but its place in the catalogue can."""
    for geometry, product in itertools.product(GEOMETRIES, PRODUCTS):
        if model in particle_models(geometry, product):
            return particle_model, (model.name, geometry, product)
    return ParticleModel, tuple(vars(model).values())


copyreg.pickle(ParticleModel, _by_name)
