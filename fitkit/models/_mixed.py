"""Resistances in series: their times add at equal conversion."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit.models._definition import ParticleModel, ShapeParameter
from fitkit.models._inversion import inverted

# Cubed cosine spacing follows the square-root start of ash control and the flat end of every curve.
_DEPTHS = (1 - np.cos(np.linspace(0, np.pi, 257))) / 2
_SECANT_STEPS = 4


def _conversion_at_depth(depth: Array) -> Array:
    return depth * (3 - depth * (3 - depth))


def _shares(film_share: Any, ash_split: Any = None) -> list[Any]:
    rest = 1 - film_share
    return [film_share, rest] if ash_split is None else [film_share, rest * ash_split, rest * (1 - ash_split)]


def in_series(*parts: ParticleModel) -> ParticleModel:
    """Mixed control by film, (ash,) and reaction.

    `film_share` is the film's part of τ, and `ash_split` the ash layer's part of what is left,
    so that each ranges from 0 to 1 whatever the other is.
    """
    nodes = [part.reduced_time(_conversion_at_depth(_DEPTHS)) for part in parts]

    def g(conversion: Array, **shape: Any) -> Any:
        return sum(share * part.g(conversion) for share, part in zip(_shares(**shape), parts, strict=True))

    def inverse(reduced: Array, **shape: Any) -> Array:
        shares = _shares(**shape)

        def at_node(index: Any) -> Any:
            return sum(share * node[index] for share, node in zip(shares, nodes, strict=True))

        def at_depth(depth: Array) -> Any:
            return g(np.minimum(_conversion_at_depth(depth), 1.0), **shape)

        with np.errstate(divide="ignore"):
            depth = inverted(at_depth, at_node, _DEPTHS, reduced, _SECANT_STEPS)
        return np.where(reduced >= 1, 1.0, np.minimum(_conversion_at_depth(depth), 1.0))[()]

    shape = (
        ShapeParameter("film_share", 0.1, 0.0, 1.0, "from 0 to 1", "film share"),
        ShapeParameter("ash_split", 0.5, 0.0, 1.0, "from 0 to 1", "ash split"),
    )
    return ParticleModel(
        name="mixed",
        step="mixed",
        equation=" + ".join(f"(τ_{part.step}/τ) g_{part.step}" for part in parts),
        title="mixed control",
        assumptions="The resistances act in series, so their times add at equal conversion.",
        source=parts[0].source,
        valid="Where each part holds, and the surface reaction is of first order in the fluid.",
        g=g,
        inverse=inverse,
        aliases=("combined",),
        shape=shape[: len(parts) - 1],
        parts=parts,
    )


def part_shares(model: ParticleModel, shape: Mapping[str, Any]) -> list[Any]:
    """Each resistance's share of τ, in the order of `model.parts`."""
    return _shares(**{parameter.name: shape[parameter.name] for parameter in model.shape})


def from_part_times(times: Sequence[Any]) -> tuple[Any, dict[str, Any]]:
    """τ and the shape parameters of mixed control, from each resistance's τ in the order of its parts."""
    total = sum(times)
    shape = {"film_share": times[0] / total}
    if len(times) == 3:
        shape["ash_split"] = times[1] / np.maximum(times[1] + times[2], np.finfo(float).tiny)
    return total, shape


def resized(
    model: ParticleModel, tau: Any, shape: Mapping[str, Any], radius_ratio: Any
) -> tuple[Any, Mapping[str, Any]]:
    """τ and shape parameters for particles `radius_ratio` times as large; each resistance scales alone."""
    if model.parts:
        shares = zip(part_shares(model, shape), model.parts, strict=True)
        return from_part_times([resized(part, tau * share, {}, radius_ratio)[0] for share, part in shares])
    if model.size_exponent is None:
        raise ValueError(f"the {model.name} model does not say how τ changes with size")
    return tau * radius_ratio**model.size_exponent, shape
