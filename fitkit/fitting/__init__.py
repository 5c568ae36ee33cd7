"""Particle models as lmfit models."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import lmfit

    from fitkit.models import ParticleModel

__all__ = ["lmfit_model"]


def lmfit_model(
    name: "str | ParticleModel",
    *,
    geometry: str = "sphere",
    product: str = "firm",
    terms: Sequence[str] = (),
    prefix: str = "",
) -> "lmfit.Model":
    """X against `t` as an `lmfit.Model`, whose `guess(data, t=...)` finds starting values.

    `name` may also be a model from `custom_model`. The parameters are `tau`, the model's own, and the chosen
    `terms` (`x_max`, `x0`, `lag`). `tau` and `lag` are in the unit of `t`.

    >>> model = lmfit_model("reaction")
    >>> t, x = [0.5, 1.0, 1.5], [0.578125, 0.875, 0.984375]
    >>> round(model.fit(x, model.guess(x, t=t), t=t).params["tau"].value, 4)
    2.0
    """
    # Imported here because lmfit takes seconds to load and most of this package does without it.
    from fitkit.fitting._lmfit_models import ConversionModel
    from fitkit.fitting._response import checked_terms
    from fitkit.models import particle_model

    return ConversionModel(particle_model(name, geometry, product), checked_terms(terms), prefix=prefix)
