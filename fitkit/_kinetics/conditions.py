"""What was varied between the runs of a series, on scales where ln τ is a straight line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import listed
from fitkit._core.study import Run
from fitkit._core.units import GAS_CONSTANT
from fitkit._kinetics.verdict.pooling import Predictor
from fitkit.fitting import _priors as priors

_ATTRIBUTES = {
    "size": "radius",
    "temperature": "temperature",
    "concentration": "concentration",
    "stirring": "stirring",
    "velocity": "velocity",
}


def coordinate(name: str, value: Array | float) -> Array:
    """The scale on which the slope of ln τ is the exponent, the activation energy or the order."""
    if name == "temperature":
        return np.divide(1, GAS_CONSTANT * value)
    return np.log(value) if name == "size" else -np.log(value)


@dataclass(frozen=True, eq=False)
class Conditions:
    count: int
    values: Mapping[str, Array]  # those known for every run
    reference: Mapping[str, float]
    varied: Mapping[str, Array]  # coordinates, centred on the reference
    tied: tuple[str, ...]  # varied together, so that their effects cannot be told apart
    warnings: tuple[str, ...]

    @property
    def columns(self) -> Array:
        return np.array(list(self.varied.values())).reshape(-1, self.count).T

    @property
    def measured(self) -> dict[str, int]:
        """The conditions with a slope of their own, and where that slope stands in a regression."""
        return {name: index for index, name in enumerate(self.varied, 1) if name not in self.tied}

    @property
    def predictors(self) -> dict[str, Predictor]:
        return {name: Predictor(values, *priors.BROAD_SLOPES[name]) for name, values in self.varied.items()}

    def offsets(self, name: str) -> Array:
        return self.varied.get(name, np.zeros(self.count))


def conditions_of(runs: Sequence[Run]) -> Conditions:
    values, reference, varied, warnings = {}, {}, {}, []
    for name, attribute in _ATTRIBUTES.items():
        given = [value for run in runs if (value := getattr(run, attribute)) is not None]
        if len(given) < len(runs) or max(given) <= 0:
            if len(set(given)) > 1:
                warnings.append(f"The {name} is missing for some runs, so its effect was not estimated.")
            continue
        known = np.array(given, dtype=float)
        if known.min() <= 0:
            known = np.maximum(known, known[known > 0].min() / 4)
            warnings.append(f"A {name} of zero was counted as a quarter of the lowest other value.")
        values[name] = known
        middle = 1 / np.mean(1 / known) if name == "temperature" else np.exp(np.log(known).mean())
        reference[name] = float(middle if np.ptp(known) else known[0])
        if np.ptp(known) > (1.5 if name == "temperature" else 0.05 * middle):
            varied[name] = coordinate(name, known) - coordinate(name, reference[name])
    tied = tuple(name for name in varied if _explained(name, varied) > priors.TIED)
    if tied:
        warnings.append(
            f"The {listed(tied)} vary together from run to run, so their separate effects cannot be told "
            "apart and none is reported. Change one while holding the rest."
        )
    return Conditions(len(runs), values, reference, varied, tied, tuple(warnings))


def _explained(name: str, varied: Mapping[str, Array]) -> float:
    units = {key: column / np.linalg.norm(column) for key, column in varied.items()}
    own = units.pop(name)
    if not units:
        return 0.0
    others = np.column_stack(list(units.values()))
    return float(own @ others @ np.linalg.lstsq(others, own, rcond=1e-8)[0])
