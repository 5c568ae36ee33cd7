"""A new run of a layer that grows without limit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import Unit, parse_quantity
from fitkit._kinetics.prediction.forecast import Band, Forecast
from fitkit._render.display import Scale
from fitkit.errors import InputError
from fitkit.fitting._estimate import student


class GrowthForecast(Forecast):
    """By the law alone, whose doubt and the scatter between runs are shares of the layer."""

    def band(self, conditions: Mapping[str, float], time: Array, supply: float | None = None) -> Band:
        law, offsets = self.law, self.law.offsets(conditions)
        centre, errors = law.errors_of(lambda each: np.log(each.conversion(offsets, time) + 1e-300))
        found = law.conversion(offsets, time)
        slower = np.log(law.conversion(offsets, time * np.exp(law.run_scatter)) + 1e-300) - centre[0]
        half = np.minimum(
            student(max(law.dof, 3)) * np.hypot(np.linalg.norm(errors, axis=0)[0], slower), 30.0
        )
        half = np.hypot(half, 1.96 * self.fit.entry["layer"]["relative_noise"])
        return Band(found, found * np.exp(-half), found * np.exp(half), found)


def layer_scale(result: Mapping[str, Any]) -> Scale | None:
    """From X to the layer in the units of the data; None unless the result is of layers."""
    if (layer := result.get("layer")) is None:
        return None
    return Scale(layer["name"], Unit(layer["symbol"], layer["factor"] / layer["largest"]))


def layer_target(given: str, result: Mapping[str, Any]) -> float:
    layer = result["layer"]
    try:
        target = float(given) * layer["factor"]
    except ValueError:
        target = parse_quantity(given, layer["dimension"], "conversion") if layer["dimension"] else 0.0
    if not 0 < target < np.inf:
        example = f"5 {layer['symbol']}".strip()
        raise InputError(f"'{given}' is not a {layer['name']}", f'Write it like "{example}".')
    return target / layer["largest"]
