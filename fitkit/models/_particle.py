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
from fitkit.models._custom import custom_model
from fitkit.models._definition import ParticleModel, ShapeParameter
from fitkit.models._fickian import IN_WRITING, fickian_conversion
from fitkit.models._mixed import in_series

GEOMETRIES = ("sphere", "cylinder", "plate")
PRODUCTS = ("firm", "flaking")

SPHERE_ASH = "1 − 3(1−X)^(2/3) + 2(1−X)"
_LEVENSPIEL = "Levenspiel, Chemical Reaction Engineering, ch. 25"
_REVIEW = "Khawam and Flanagan, J. Phys. Chem. B 110 (2006) 17315, a review"


def _contracted(fraction: Any, power: float) -> Array:
    """1 − (1 − fraction)^power, keeping its digits near 0."""
    with np.errstate(divide="ignore"):
        return -np.expm1(power * np.log1p(-fraction))


def _contracting(power: float) -> dict[str, Any]:
    return {"g": partial(_contracted, power=power), "conversion": partial(_contracted, power=1 / power)}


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
    custom_model,
    name="film",
    step="film",
    title="film diffusion",
    assumptions="Transfer through the fluid film limits the rate; particle size and k_g stay constant.",
    source=_LEVENSPIEL,
    valid="X from 0 to 1, at constant temperature and fluid concentration.",
    aliases=("film diffusion", "external diffusion"),
    coefficient="k_g",
)
_ash = partial(
    custom_model,
    name="ash",
    step="ash",
    title="ash-layer diffusion",
    assumptions="Diffusion through a firm product layer around a shrinking core limits the rate.",
    source=_LEVENSPIEL,
    valid="X from 0 to 1, at constant size and D_e, in a fluid far less concentrated than the solid.",
    coefficient="D_e",
)
_reaction = partial(
    custom_model,
    name="reaction",
    step="reaction",
    title="surface reaction",
    assumptions="A reaction at the surface of the unreacted core limits the rate.",
    source=_LEVENSPIEL,
    valid="X from 0 to 1, for an isothermal core that the fluid cannot enter.",
    coefficient="k_s",
)
_ASH_NAMES = ("product layer", "diffusion")
_REACTION_NAMES = ("chemical", "surface reaction")
_STRAIGHT: dict[str, Any] = {"equation": "X", "g": np.positive, "conversion": np.positive}

_SHRINKING_CORE = {
    "sphere": (
        _film(**_STRAIGHT, divisor=3),
        _ash(
            equation=SPHERE_ASH,
            g=_sphere_ash,
            conversion=_sphere_ash_inverse,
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
            conversion=_cylinder_ash_inverse,
            aliases=("D2", *_ASH_NAMES),
            divisor=4,
        ),
        _reaction(equation="1 − (1−X)^(1/2)", **_contracting(1 / 2), aliases=("R2", *_REACTION_NAMES)),
    ),
    "plate": (
        _film(**_STRAIGHT),
        _ash(equation="X²", g=np.square, conversion=np.sqrt, aliases=("D1", *_ASH_NAMES), divisor=2),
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
_CONSTANT_FILM = _film(
    name="film_constant",
    equation="1 − (1−X)^(1/3)",
    **_contracting(1 / 3),
    title="film diffusion, shrinking particle at constant k_g",
    assumptions="The product falls away; transfer through a film of constant thickness limits the rate.",
    source="Hixson and Crowell, Ind. Eng. Chem. 23 (1931) 923",
    valid="While the film is much thinner than the particle. The curve and τ ∝ R are those of reaction.",
    aliases=("Hixson-Crowell", "cube root"),
)


def _carter_time(conversion: Any, z: Any) -> Array:
    """[z − (1 + (z−1)X)^(2/3) − (z−1)(1−X)^(2/3)] / (z−1), in a form that holds through z = 1."""
    swelling = np.where(z == 1, 1e-200, z - 1)
    return _contracted(conversion, 2 / 3) + _contracted(-swelling * conversion, 2 / 3) / swelling


_CARTER = _ash(
    name="carter",
    equation="[z − (1 + (z−1) · X)^(2/3) − (z−1) · (1−X)^(2/3)] / (z − z^(2/3))",
    g=lambda conversion, z: _carter_time(conversion, z) / _carter_time(1.0, z),
    parameters={
        "z": ShapeParameter("z", 1.9, 0.1, 40.0, "above zero", "z", "volume ratio", (1.0, SPHERE_ASH))
    },
    title="Valensi–Carter diffusion",
    assumptions="Diffusion through a product of z times the solid's volume; f = 2(z−1) / (z − z^(2/3)).",
    source="Carter, J. Chem. Phys. 34 (1961) 2010, after Valensi",
    valid="X from 0 to 1, while the layer neither cracks nor spalls; z is fitted from 0.1 to 40.",
    aliases=("Valensi-Carter", "Valensi"),
    divisor=lambda z: 2 / _carter_time(1.0, z),
    called_for="a root of time",
)


@cache
def _fickian(geometry: str) -> ParticleModel:
    return custom_model(
        "fickian",
        conversion=partial(fickian_conversion, geometry),
        step="ash",
        defined=f"g(X) is the g at which 1 − X is {IN_WRITING[geometry]}",
        title="Fickian diffusion",
        assumptions="The whole particle takes up or releases a solute by diffusion, with no moving front.",
        source="Crank, The Mathematics of Diffusion, 2nd ed., ch. 4 to 6",
        valid="A constant D and surface concentration, from a uniform start; R is half a plate's thickness.",
        aliases=("Fick", "Crank", "Fickian diffusion"),
        coefficient="D",
        needs_properties=False,
        called_for="a root of time",
    )


_JANDER = _ash(
    name="jander",
    equation="[1 − (1−X)^(1/3)]²",
    g=lambda conversion: _contracted(conversion, 1 / 3) ** 2,
    conversion=lambda reduced: _contracted(np.sqrt(reduced), 3),
    title="Jander diffusion",
    assumptions="Diffusion through a product layer treated as flat, which holds at low conversion only.",
    source=f"Jander, as given in {_REVIEW}",
    valid="Low X: for the same D_e it needs 12% longer than the ash law to reach X = 0.4.",
    aliases=("D3",),
    divisor=2,
    look_alike=True,
)
_IN_LEACHING = "leaching papers"


def _dickinson_heal(conversion: Array) -> Array:
    depth = -np.log1p(-np.where(conversion < 1, conversion, 0.0)) / 3
    found = np.where(depth < 1e-4, depth**2 / 2 * (1 + depth / 3), np.expm1(depth) - depth)
    return np.where(conversion < 1, found, np.inf)[()]


_LEACHING_FORMS = (
    custom_model(
        name="dickinson_heal",
        equation="(1/3) ln(1−X) + (1−X)^(−1/3) − 1",
        title="Dickinson–Heal",
        assumptions="Transfer across the interface, with diffusion through a product layer.",
        source=f"Dickinson and Heal, as quoted in {_IN_LEACHING}",
        valid="The measured range of X only; its long tail also comes from a spread of sizes.",
        g=_dickinson_heal,
        aliases=("Dickinson", "interfacial transfer"),
    ),
    custom_model(
        name="zhuravlev",
        equation="[(1−X)^(−1/3) − 1]²",
        title="Zhuravlev",
        assumptions="Diffusion through a product layer, driven by the solid that is left.",
        source=f"Zhuravlev, Lesokhin and Tempelman, as quoted in {_IN_LEACHING}",
        valid="The measured range of X only; its long tail also comes from a spread of sizes.",
        g=lambda conversion: _contracted(conversion, -1 / 3) ** 2,
        conversion=lambda reduced: -np.expm1(-3 * np.log1p(np.sqrt(reduced))),
        aliases=("ZLT", "D5", "Zhuravlev-Lesokhin-Tempelman"),
    ),
    custom_model(
        name="second_order",
        equation="X / (1−X)",
        title="second order",
        assumptions="The rate is proportional to (1−X)²; with a plateau, the pseudo-second-order law.",
        source=_REVIEW,
        valid="The measured range of X only.",
        g=lambda conversion: np.divide(conversion, 1 - conversion),
        conversion=lambda reduced: -np.expm1(-np.log1p(reduced)),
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


_FIRST_ORDER = "−ln(1−X)"
_EXPONENT = {"n": ShapeParameter("n", 1.0, 0.1, 8.0, meaning="exponent")}
_ANY_PARTICLE = (
    custom_model(
        name="uniform",
        step="uniform",
        equation=_FIRST_ORDER,
        title="uniform conversion",
        assumptions="The fluid reaches the whole particle, which reacts at first order throughout.",
        source=_LEVENSPIEL,
        valid="X below 1, in a porous particle where diffusion is much faster than reaction.",
        g=lambda conversion: -np.log1p(-conversion),
        conversion=lambda reduced: -np.expm1(-reduced),
        aliases=("F1", "first order", "progressive", "volumetric"),
    ),
    custom_model(
        name="avrami",
        look_alike=False,
        equation="[−ln(1−X)]^(1/n)",
        title="Avrami",
        assumptions="Nucleation and growth when n > 1; an empirical spread of rates when n < 1.",
        source=f"Avrami and Erofeev, as given in {_REVIEW}",
        valid="X below 1, at constant temperature; n is fitted from 0.1 to 8.",
        g=lambda conversion, n: (-np.log1p(-conversion)) ** (1 / n),
        conversion=lambda reduced, n: -np.expm1(-(reduced**n)),
        aliases=("JMAK", "Avrami-Erofeev", "Weibull"),
        parameters=_EXPONENT,
    ),
    custom_model(
        name="nth_order",
        equation="[1 − (1−X)^(1−n)] / (1−n)",
        title="n-th order",
        assumptions="The rate is proportional to (1−X)^n; empirical.",
        source=_REVIEW,
        valid="The measured range of X only; n is fitted from 0 to 8.",
        g=_order,
        conversion=_order_inverse,
        aliases=("Fn", "order"),
        parameters={
            "n": ShapeParameter("n", 1.5, 0.0, 8.0, "a finite number", "n", "exponent", (1.0, _FIRST_ORDER))
        },
    ),
    custom_model(
        name="random_pore",
        step="uniform",
        equation="(2/ψ) [√(1 − ψ ln(1−X)) − 1]",
        title="random pore",
        assumptions="Reaction on the walls of pores that widen and merge, with no diffusion limit.",
        source="Bhatia and Perlmutter, AIChE J. 26 (1980) 379",
        valid="X below 1, isothermal, with no product layer; ψ is fitted from 0 to 200.",
        g=_random_pore,
        conversion=lambda reduced, psi: -np.expm1(-reduced * (1 + psi * reduced / 4)),
        aliases=("RPM", "Bhatia-Perlmutter"),
        parameters={
            "psi": ShapeParameter(
                "psi", 6.0, 0.0, 200.0, "zero or more", "ψ", "pore structure", (0.0, _FIRST_ORDER)
            )
        },
        called_for="a rising rate",
    ),
    custom_model(
        name="power",
        equation="X^(1/n)",
        title="power law",
        assumptions="Conversion grows as a power of time; empirical.",
        source=_REVIEW,
        valid="The measured range of X only, since it does not slow toward 1; n is fitted from 0.1 to 8.",
        g=lambda conversion, n: conversion ** (1 / n),
        conversion=lambda reduced, n: reduced**n,
        aliases=("Pn", "power law"),
        parameters=_EXPONENT,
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
        of_spheres = (_JANDER, _CARTER) if geometry == "sphere" else ()
        return (
            film,
            ash,
            reaction,
            in_series(film, ash, reaction),
            *_ANY_PARTICLE,
            *of_spheres,
            _fickian(geometry),
            _porous_pellet(film, ash),
        )
    if geometry == "sphere":
        mixed = in_series(_STOKES_FILM, reaction)
        return (_STOKES_FILM, _LARGE_PARTICLE_FILM, reaction, mixed, *_ANY_PARTICLE, _CONSTANT_FILM)
    # At constant k_g the surface of a shrinking rod or plate recedes steadily, as under reaction control.
    film = replace(
        film,
        equation=reaction.equation,
        g=reaction.g,
        inverse=reaction.inverse,
        divisor=1,
        aliases=(*film.aliases, _CONSTANT_FILM.name),
        source="The film balance at constant k_g, on a receding surface",
        assumptions="The product falls away; transfer through the film, at constant k_g, limits the rate.",
    )
    return (film, reaction, in_series(film, reaction), *_ANY_PARTICLE)


def _spelling(name: object) -> str:
    return "".join(filter(str.isalnum, str(name).casefold()))


def _named(name: str, models: tuple[ParticleModel, ...]) -> ParticleModel | None:
    wanted = _spelling(name)
    return next((model for model in models if wanted in map(_spelling, (model.name, *model.aliases))), None)


def particle_model(
    name: str | ParticleModel, geometry: str = "sphere", product: str = "firm"
) -> ParticleModel:
    """The model with this name or alias. One from `custom_model` is returned as it is.

    >>> float(particle_model("reaction").conversion(time=1.0, tau=2.0))
    0.875
    """
    models = particle_models(geometry, product)
    if isinstance(name, ParticleModel):
        return name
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


def is_built_in(model: ParticleModel, geometry: str, product: str) -> bool:
    return model in particle_models(geometry, product)


def _by_name(model: ParticleModel) -> tuple[Any, tuple[Any, ...]]:
    """A model's functions cannot be sent to another process, but its place in the catalogue can."""
    for geometry, product in itertools.product(GEOMETRIES, PRODUCTS):
        if is_built_in(model, geometry, product):
            return particle_model, (model.name, geometry, product)
    return ParticleModel, tuple(vars(model).values())


copyreg.pickle(ParticleModel, _by_name)
