"""What was varied between the runs of a series, on scales where ln τ is a straight line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import listed
from fitkit._core.study import SOLID_LIQUID, Run, was_varied
from fitkit._kinetics.verdict.pooling import Predictor
from fitkit.fitting import _priors as priors
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._law import coordinate as law_coordinate

# The usual conditions' keys in a result.
_USUAL = {
    "size": "radius_m",
    "temperature": "temperature_K",
    "concentration": "concentration",
    "stirring": "stirring_per_s",
    "velocity": "velocity_m_s",
}
_NONE_AS = 1 / 20  # of the lowest other value: where a run with none of a reagent is placed


def condition_key(name: str) -> str:
    return _USUAL.get(name, name)


def condition_name(key: str) -> str:
    return next((name for name, own in _USUAL.items() if own == key), key)


def by_key(conditions: Mapping[str, float]) -> dict[str, float]:
    """Under the law's keys, in place of their names."""
    return {condition_key(name): value for name, value in conditions.items()}


def condition_values(run: Run) -> dict[str, float]:
    """These two have no slope: they act through the reagent that is left, and the driving force."""
    return {name: value for name, value in run.conditions.items() if name not in ("supply", "saturation")}


def coordinate(name: str, value: Array | float) -> Array:
    return law_coordinate(condition_key(name), value)


@dataclass(frozen=True, eq=False)
class Conditions:
    count: int
    values: Mapping[str, Array]  # those known for every run
    reference: Mapping[str, float]
    varied: Mapping[str, Array]  # coordinates, centred on the reference
    tied: tuple[str, ...]  # varied together, so that their effects cannot be told apart
    warnings: tuple[str, ...]
    # As given, where `values` places none of a reagent just below its range.
    columns_by_key: Mapping[str, Array]

    @property
    def columns(self) -> Array:
        return np.array(list(self.varied.values())).reshape(-1, self.count).T

    @property
    def measured(self) -> dict[str, int]:
        """The conditions with a slope of their own, and where that slope stands in a regression."""
        return {name: index for index, name in enumerate(self.varied, 1) if name not in self.tied}

    @property
    def predictors(self) -> dict[str, Predictor]:
        return {
            name: Predictor(values, *priors.BROAD_SLOPES.get(name, priors.FURTHER_SLOPE))
            for name, values in self.varied.items()
        }

    @property
    def log_force(self) -> Array:
        """ln of each run's driving force, over that at the reference conditions."""
        return np.log(
            self.values.get(DRIVING_FORCE, np.ones(self.count)) / self.reference.get(DRIVING_FORCE, 1.0)
        )

    @property
    def log_supply(self) -> Array:
        """Of each run, over that at the reference conditions."""
        return self.offsets(SOLID_LIQUID) - self.offsets("concentration")

    def offsets(self, name: str) -> Array:
        return self.varied.get(name, np.zeros(self.count))


def conditions_of(runs: Sequence[Run]) -> Conditions:
    values, reference, varied, warnings = {}, {}, {}, []
    stated, as_given = list(map(condition_values, runs)), {}
    for name in dict.fromkeys([*_USUAL, *(name for each in stated for name in each)]):
        given = [each[name] for each in stated if name in each]
        if len(given) < len(runs) or max(given) <= 0:
            if len(set(given)) > 1:
                warnings.append(f"The {name} is missing for some runs, so its effect was not estimated.")
            continue
        known = np.array(given, dtype=float)
        as_given[condition_key(name)] = np.maximum(known, 0.0)[:, None]
        known = np.maximum(known, _NONE_AS * known[known > 0].min())
        values[name] = known
        middle = 1 / np.mean(1 / known) if name == "temperature" else np.exp(np.log(known).mean())
        reference[name] = float(middle if np.ptp(known) else known[0])
        if name != DRIVING_FORCE and was_varied(name, known.min(), known.max()):
            varied[name] = coordinate(name, known) - coordinate(name, reference[name])
    tied = tuple(name for name in varied if _explained(name, varied) > priors.TIED)
    if tied:
        warnings.append(
            f"The {listed(tied)} vary together from run to run, so their separate effects cannot be told "
            "apart and none is reported. Change one while holding the rest."
        )
    return Conditions(len(runs), values, reference, varied, tied, tuple(warnings), as_given)


def _explained(name: str, varied: Mapping[str, Array]) -> float:
    units = {key: column / np.linalg.norm(column) for key, column in varied.items()}
    own = units.pop(name)
    if not units:
        return 0.0
    others = np.column_stack(list(units.values()))
    return float(own @ others @ np.linalg.lstsq(others, own, rcond=1e-8)[0])
