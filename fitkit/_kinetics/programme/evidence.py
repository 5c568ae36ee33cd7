"""The energy of a set of programmes, and whether one step describes them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.study import Study
from fitkit._kinetics.conditions import conditions_of
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.programme import cautions
from fitkit._kinetics.programme.candidates import (
    SHAPE_TOLERANCE,
    ValidatedLaw,
    folds_of,
    improves,
    one_step_laws,
    parallel_fractions,
    tested,
)
from fitkit._kinetics.programme.findings import EnergySource
from fitkit._kinetics.programme.heating import at_reference
from fitkit._kinetics.programme.isoconversional import (
    ENERGY_RANGE,
    Comparison,
    Slices,
    common_energy,
    energies_by_conversion,
    energy_from_steps,
    log_times,
    varies_too_much,
)
from fitkit._kinetics.programme.laws import Freedom, GlobalLaw, Samples, fit_law
from fitkit._kinetics.programme.scatter import ASSUMED_DOF, RunSlope, without
from fitkit._kinetics.programme.slice_times import SliceTimes
from fitkit._kinetics.programme.track import Track
from fitkit.models import ParticleModel, particle_model

_STARTED = 0.05  # in X; a run that gets no further says nothing at equal conversion
_SPARSE_TOLERANCE = 0.02  # in X, where single readings set the curve
_HEAT_UP_ERROR = 0.15  # relative, of an energy that rests on the shape of a heat-up
_ALIKE = 0.002  # in X: curves that differ by less cannot be told apart
_USUAL_ENERGY = 1e5  # J/mol, to start a search from


@dataclass(frozen=True, eq=False)
class Programmes:
    """The runs of one series. Each property is worked out when it is first needed."""

    tracks: tuple[Track, ...]
    study: Study
    options: FitOptions

    @cached_property
    def copies(self) -> dict[Track, Track]:
        return cautions.copies([track for track in self.tracks if track.top > _STARTED])

    @cached_property
    def compared(self) -> Comparison:
        tracks = (
            tuple(track for track in self.tracks if track.top > _STARTED and track not in self.copies)
            or self.tracks
        )
        varied = conditions_of([at_reference(track) for track in tracks]).varied
        others = np.array(
            [column / np.abs(column).max() for name, column in varied.items() if name != "temperature"]
        )
        programmes = [
            next(place for place, other in enumerate(tracks) if other is track or track.resembles(other))
            for track in tracks
        ]
        return Comparison(tracks, np.array(programmes), others.reshape(-1, len(tracks)).T)

    @cached_property
    def slices(self) -> Slices:
        return self.compared.slices()

    @cached_property
    def by_conversion(self) -> list[RunSlope | None]:
        return energies_by_conversion(self.compared, self.slices)

    @cached_property
    def between_runs(self) -> RunSlope | None:
        return common_energy(self.compared, self.slices)

    @cached_property
    def source(self) -> EnergySource:
        tracks = self.compared.tracks
        if self.options.given_energy is not None:
            return "given"
        if self.between_runs:
            if self.between_runs.value < ENERGY_RANGE[0]:
                raise cautions.no_arrhenius_law(tracks, self.between_runs, self.study)
            return "between runs"
        if self._from_steps:
            return "steps"
        if not all(track.holds for track in tracks):
            if np.unique(self.compared.programmes).size > 1:
                raise cautions.not_comparable(tracks, self.study, bool(self.compared.others.size))
            raise cautions.one_ramp(tracks, self.study)
        return "heat-up"

    @cached_property
    def _from_steps(self) -> RunSlope | None:
        return energy_from_steps(self.compared.tracks)

    @property
    def energy(self) -> RunSlope | None:
        """Measured with no rate law assumed."""
        return (
            self.between_runs
            if self.source == "between runs"
            else self._from_steps
            if self.source == "steps"
            else None
        )

    @property
    def _rough_energy(self) -> float:
        return self.options.given_energy or (self.energy.value if self.energy else _USUAL_ENERGY)

    @cached_property
    def energy_varies(self) -> bool:
        return varies_too_much(self.compared, self.slices, self.by_conversion)

    @cached_property
    def samples(self) -> Samples:
        times = log_times(self.slices, self._rough_energy)
        return Samples.of(self.compared.tracks, times - times.mean() - without(self.compared.others, times))

    @cached_property
    def folds(self) -> list[Mask]:
        return folds_of(self.compared.programmes) if self.between_runs else []

    @cached_property
    def freedom(self) -> Freedom:
        known = all(track.run.scale_known for track in self.tracks)
        is_whole = known and abs(max(track.top for track in self.tracks) - 1) < 0.03
        return Freedom(None if is_whole else 1.0 if known else 20.0, energy=self.source != "given")

    @cached_property
    def laws(self) -> list[ValidatedLaw]:
        models = dict.fromkeys([*self.options.models_for(False), particle_model("nth_order")])
        found = one_step_laws(list(models), self.samples, self._rough_energy, self.freedom)
        return [tested(law, self.samples, self.folds, self.freedom) for law in found]

    @cached_property
    def shapes(self) -> list[GlobalLaw]:
        """The laws again, best first, with each run free to be faster or slower than its temperature says."""
        freedom = replace(self.freedom, own_speeds=True)
        close = [each.law for each in self.laws if each.law.rmse < self.laws[0].law.rmse + 0.06]
        return sorted(
            (fit_law(law, self.samples, freedom, effort=15) for law in close), key=lambda law: law.rmse
        )

    @property
    def is_misshapen(self) -> bool:
        """Whether every law of one step misses the curves, by more than their noise."""
        return self.shapes[0].rmse > (_SPARSE_TOLERANCE if self.compared.is_sparse else SHAPE_TOLERANCE)

    @property
    def empirical_model(self) -> ParticleModel:
        """For curves that no particle model follows: Avrami's if they are sigmoid, and otherwise an order."""
        sigmoid = next((each.law for each in self.laws if each.law.model.name == "avrami"), None)
        is_sigmoid = sigmoid is self.laws[0].law and self.laws[0].law.values[0, 2] > 1
        return particle_model("avrami" if is_sigmoid else "nth_order")

    @cached_property
    def splits(self) -> list[ValidatedLaw]:
        if self.source != "between runs" or not (self.energy_varies or self.is_misshapen):
            return []
        return parallel_fractions(
            self.best_predictor,
            self.empirical_model,
            self.samples,
            self.by_conversion,
            self.folds,
            self.freedom,
        )

    @property
    def best_predictor(self) -> ValidatedLaw:
        return min(self.laws, key=lambda each: each.withheld or each.law.rmse)

    @cached_property
    def fractions(self) -> ValidatedLaw | None:
        best = self.best_predictor
        for split in self.splits:
            best = split if improves(split.withheld, best.withheld) else best
        return best if best in self.splits else None

    @cached_property
    def fitting_shapes(self) -> list[GlobalLaw]:
        """The laws with no shape parameter that follow the curves at an energy that the runs allow."""
        allowed = self.energy.estimate if self.energy else None
        low, high = (allowed.low or 0.0, allowed.high or np.inf) if allowed else (0.0, np.inf)
        limit = min(1.5 * self.shapes[0].rmse + _ALIKE, 3 * SHAPE_TOLERANCE)
        plain = (law for law in self.shapes if not law.model.shape and law.rmse < limit)
        return [law for law in plain if 0.98 * low <= law.energies[0] <= 1.02 * high]

    @property
    def only_an_order_fits(self) -> bool:
        best = self.shapes[0]
        return best.model.name == "nth_order" and best.rmse < SHAPE_TOLERANCE and not self.fitting_shapes

    @property
    def clock_energy(self) -> float:
        """An error in E stretches every curve alike, and would pass for another shape. So where a law fits
        at an energy within the measured interval, the clock runs on that energy."""
        if not self.energy_varies and self.fitting_shapes:
            return float(self.fitting_shapes[0].energies[0])
        return float(self.shapes[0].energies[0]) if self.source == "heat-up" else self._rough_energy

    @property
    def clock_error(self) -> RunSlope | None:
        if self.source != "heat-up":
            return self.energy
        return RunSlope(self.clock_energy, _HEAT_UP_ERROR * self.clock_energy, ASSUMED_DOF, 0.0, assumed=True)

    @cached_property
    def slice_times(self) -> SliceTimes | None:
        return None if self.compared.others.size else SliceTimes.of(self.compared, self.by_conversion)

    @cached_property
    def slices_error(self) -> float | None:
        """The root-mean-square error in X of the slices' prediction of each withheld programme."""
        errors = [self._withheld_error(fold) for fold in self.folds] if self.slice_times else []
        return float(np.sqrt(np.mean(errors))) if errors and np.isfinite(errors).all() else None

    def _withheld_error(self, fold: Mask) -> float:
        rest = self.compared.part(~fold)
        slice_times = SliceTimes.of(rest, energies_by_conversion(rest, self.slices.part(~fold, slice(None))))
        if slice_times is None:
            return np.nan
        own = self.samples.part(fold)
        times = np.column_stack([np.zeros(len(own.steps)), own.steps.cumsum(1)])
        expected: Sequence[Array] = [
            slice_times.along(*pair)[1:] for pair in zip(times, own.temperatures, strict=True)
        ]
        misses = (np.array(expected) - own.conversion)[own.counted]
        return float(np.mean(misses[np.isfinite(misses)] ** 2)) if np.isfinite(misses).any() else np.nan
