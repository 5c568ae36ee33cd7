"""The laws of stages in turn, chained as one.

stageN:NAME                 each of stage N's own values; its ln_tau_s is over that of the whole
stageN:end, stageN:end:KEY  the X at which it ends, and the slopes of its log odds
ln_tau_s and its slopes     of the whole; the slopes only describe it, since each stage has its own
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit

from fitkit.fitting._law import Law, coordinate, log_odds, slope_name
from fitkit.models import ParticleModel
from fitkit.models._stages import in_turn


def of_stage(number: int, name: str = "") -> str:
    return f"stage{number}:{name}"


@dataclass(frozen=True, eq=False)
class StagedLaw(Law):
    stages: tuple[Law, ...] = ()  # their models and reference conditions

    def stage(self, number: int) -> Law:
        start = of_stage(number)
        own = {name.removeprefix(start): each for name, each in self.values.items() if name.startswith(start)}
        return self.stages[number - 1].with_values(
            own | {"ln_tau_s": own["ln_tau_s"] + self.values["ln_tau_s"]}
        )

    def _at(self, stage: Law, offsets: Mapping[str, Any]) -> dict[str, Any]:
        """A run that never reached a stage is not among those that give its reference conditions."""
        moved = {
            key: offsets.get(key, 0.0) + coordinate(key, self.reference[key]) - coordinate(key, value)
            for key, value in stage.reference.items()
        }
        return {**offsets, **moved}

    def end(self, number: int, offsets: Mapping[str, Any]) -> Any:
        values, name = self.values, of_stage(number, "end")
        slopes = [values[f"{name}:{key}"] * at for key, at in offsets.items() if f"{name}:{key}" in values]
        return (
            expit(log_odds(values[name]) + sum(slopes)) if slopes else np.clip(values[name], 1e-6, 1 - 1e-6)
        )

    def resistances(self, offsets: Mapping[str, Any]) -> dict[str, Any]:
        times: dict[str, Any] = {}
        for stage in map(self.stage, range(1, len(self.stages) + 1)):
            for step, time in stage.resistances(self._at(stage, offsets)).items():
                times[step] = times.get(step, 0.0) + time
        return times

    def tau(self, offsets: Mapping[str, Any]) -> Any:
        return self.solid(offsets)[1]["tau"]

    def solid(
        self, offsets: Mapping[str, Any], supply: Any = None, of_terms: Mapping[str, Any] | None = None
    ) -> tuple[ParticleModel, dict[str, Any]]:
        of_terms, count = offsets if of_terms is None else of_terms, len(self.stages)
        stages = [self.stage(number) for number in range(1, count + 1)]
        models, solids = zip(
            *(e.solid(self._at(e, offsets), None, self._at(e, of_terms)) for e in stages), strict=True
        )
        ends = [self.end(1, of_terms)]
        for number in range(2, count):
            ends.append(np.maximum(self.end(number, of_terms), ends[-1]))
        ends.append(ends[-1] + (1 - ends[-1]) * solids[-1]["x_max"])
        tau = sum(solid["tau"] for solid in solids)
        shape: dict[str, Any] = {}
        for number, (model, solid, end) in enumerate(zip(models, solids, ends, strict=True), 1):
            own = {"share": solid["tau"] / tau, "end": end / ends[-1]} | {
                p.name: solid[p.name] for p in model.shape
            }
            shape |= {f"{name}_{number}": value for name, value in own.items()}
        terms = {"x_max": self.values.get("x_max", ends[-1]), "x0": self.values.get("x0", 0.0)}
        return in_turn(*models), shape | terms | {
            "tau": tau,
            "lag": np.maximum(self.values.get("lag_s", 0.0), 0.0),
        }

    @property
    def size_exponents(self) -> list[float | None]:
        return [exponent for stage in self.stages for exponent in stage.size_exponents]

    def with_slope(self, key: str, slope: float | None) -> Law:
        values = {name: each for name, each in self.values.items() if not name.startswith("stage")}
        for number, stage in enumerate(self.stages, 1):
            own = (
                self.stage(number)
                .with_slope(key, stage.model.size_exponent if slope is None else slope)
                .values
            )
            own = {**own, "ln_tau_s": self.values[of_stage(number, "ln_tau_s")]}
            values |= {of_stage(number, name): each for name, each in own.items()}
        return self.with_values(values | ({} if slope is None else {slope_name(key): slope}))


def chained(whole: Law, stages: Sequence[Law], ends: Sequence[tuple[Mapping[str, float], Any]]) -> StagedLaw:
    """`whole` has the conditions. Each of the `ends` is its values, and their covariance."""
    total = float(np.logaddexp.reduce([stage.values["ln_tau_s"] for stage in stages]))
    values, blocks = {"ln_tau_s": total}, [np.zeros((1, 1))]
    for number, stage in enumerate(stages, 1):
        own = {**stage.values, "ln_tau_s": stage.values["ln_tau_s"] - total}
        values |= {name if name == "lag_s" else of_stage(number, name): each for name, each in own.items()}
        blocks.append(np.asarray(stage.covariance))
    for number, (own_values, covariance) in enumerate(ends, 1):
        values |= {of_stage(number, name): each for name, each in own_values.items()}
        blocks.append(covariance)
    law = StagedLaw(**vars(whole), stages=tuple(stages))
    law = replace(law, model=in_turn(*(stage.model for stage in stages)), values=values)
    for key in law.reference:
        if all(slope_name(key) in stage.values for stage in stages):
            step = 1e-4 * abs(float(coordinate(key, law.reference[key]))) if key == "temperature_K" else 1e-4
            values[slope_name(key)] = float(np.log(law.tau({key: step}) / law.tau({key: -step})) / (2 * step))
            blocks.append(np.zeros((1, 1)))
    return replace(law, covariance=block_diag(*blocks), dof=min(stage.dof for stage in stages))
