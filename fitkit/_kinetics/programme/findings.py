"""What a fit of temperature programmes finds beyond an isothermal one. SI throughout."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.programme.candidates import ValidatedLaw
from fitkit._kinetics.programme.customary import MethodLine
from fitkit._kinetics.programme.slice_times import SliceTimes
from fitkit._kinetics.programme.track import Track
from fitkit.fitting._estimate import Estimate

EnergySource = Literal["between runs", "steps", "given", "heat-up"]
Predictor = Literal["one step", "fractions", "slices"]


@dataclass(frozen=True, eq=False)
class ProgrammeFit:
    tracks: tuple[Track, ...]  # one for each run
    source: EnergySource
    energy: Estimate | None  # None where it rests on the shape of a heat-up, and only sets the clock
    clock_energy: float
    energy_varies: bool
    lines: Mapping[str, tuple[MethodLine, ...]]
    laws: tuple[ValidatedLaw, ...]  # of one step, best first
    splits: tuple[ValidatedLaw, ...]  # the parallel fractions that were tried
    fractions: ValidatedLaw | None  # those that were kept
    slice_times: SliceTimes | None
    slices_error: float | None  # on withheld programmes
    predictor: Predictor = "one step"

    @property
    def several_steps(self) -> bool:
        return self.energy_varies or self.fractions is not None

    @property
    def are_ramps(self) -> bool:
        """If so, the runs are drawn against temperature."""
        return all(track.heating_rate for track in self.tracks)

    def curve(self, track: Track, one_step: Callable[[Array], Array] | None, times: Array) -> Array:
        """What is drawn through a run's points: the parallel fractions, where they were kept."""
        if self.fractions:
            return np.interp(times, track.time, self.fractions.law.along(track.time, track.temperature))
        return one_step(times) if one_step else times * np.nan
