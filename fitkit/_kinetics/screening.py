"""Readings that tell nothing, or cannot be right, are kept out of the fit and put back for the report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.phrases import listed
from fitkit._core.study import Run, Study
from fitkit._kinetics.checks import readings
from fitkit._kinetics.outcome import RunFit
from fitkit._render.display import Display
from fitkit.fitting import _priors as priors

_FEWEST, _MOST = 5, 200  # readings after time zero: fewer do not show the curve, and more outweigh any one


@dataclass(frozen=True, eq=False)
class Screened:
    """The masks are over the readings that the user gave to be fitted."""

    given: Run
    origin: Mask  # X = 0 at t = 0 is a definition
    mistyped: Mask

    @property
    def run(self) -> Run:
        if not (self.origin | self.mistyped).any():
            return self.given
        used = self.given.used.copy()
        used[self.given.used] = ~(self.origin | self.mistyped)
        return replace(self.given, used=used)

    def restored(self, fit: RunFit) -> RunFit:
        time, conversion = readings(self.given)
        kept, residuals, outliers = ~(self.origin | self.mistyped), np.zeros(time.size), self.mistyped.copy()
        residuals[kept], outliers[kept] = fit.residuals, fit.outliers
        if fit.curve and self.mistyped.any():
            residuals[self.mistyped] = conversion[self.mistyped] - fit.curve(time[self.mistyped])
        return replace(
            fit,
            run=self.given,
            time=time,
            conversion=conversion,
            residuals=residuals,
            outliers=outliers,
            set_aside=self.mistyped,
        )


def screened(runs: Sequence[Run], literal: bool) -> list[Screened]:
    """A `literal` fit takes every reading as it is."""
    curves = [readings(run) for run in runs]
    later = [(np.sqrt(time[time > 0]), conversion[time > 0]) for time, conversion in curves]
    roughness = np.concatenate(
        [np.abs(_off_the_line(*curve)) for curve in later if curve[0].size <= _MOST] + [[]]
    )
    noise = 1.2 * float(np.median(roughness)) if roughness.size else 0.0
    found = []
    for run, (time, conversion), (root, rising) in zip(runs, curves, later, strict=True):
        mistyped = np.zeros(time.size, dtype=bool)
        if not literal and _FEWEST <= root.size <= _MOST:
            height = float(np.sort(rising)[-2])
            least = max(priors.MISTYPED[0] * noise, priors.MISTYPED[1] * max(height, 0.5))
            mistyped[time > 0] = _out_of_order(root, rising, least)
        found.append(Screened(run, (time == 0) & (conversion == 0) & (not literal), mistyped))
    return found


def _off_the_line(along: Array, values: Array) -> Array:
    """Each inner reading less the straight line between its neighbours."""
    share = (along[1:-1] - along[:-2]) / np.maximum(along[2:] - along[:-2], 1e-300)
    return values[1:-1] - values[:-2] - share * (values[2:] - values[:-2])


def _out_of_order(along: Array, values: Array, least: float) -> Mask:
    """The one reading, if any, without which a curve that falls or leaps by `least` is smooth and rising."""
    steps = np.diff(values)
    suspects = [int(place) + side for place in np.flatnonzero(steps < -least) for side in (0, 1)]
    slopes = steps / np.maximum(np.diff(along), 1e-300)
    # A curve that has slowed down does not leap at its very end.
    expected = 2 * max(*slopes[-3:-1], 0.0) * (along[-1] - along[-2])
    if steps[-1] > expected + 1.5 * least and values[-2] > values[-1] / 2:
        suspects.append(values.size - 1)
    found, roughness = np.zeros(values.size, dtype=bool), {}
    for place in suspects:
        at, rest = (np.append(0.0, np.delete(each, place)) for each in (along, values))
        if (np.maximum.accumulate(rest) - rest).max() < least:
            roughness[place] = np.sum(_off_the_line(at, rest) ** 2)
    if roughness:
        found[min(roughness, key=roughness.__getitem__)] = True
    return found


def mistyped_warnings(found: Sequence[Screened], study: Study) -> Iterator[str]:
    display, places = Display(study), []
    for each in found:
        time, conversion = (values[each.mistyped] for values in readings(each.given))
        places += [
            f"{display.conversion.text(x)} at {display.time.text(at)} in '{each.given.name}'"
            for at, x in zip(time + each.given.start, conversion, strict=True)
        ]
    if places:
        yield (
            f"Set aside as an outlier, far out of line with the readings around it: "
            f"{listed(places, most=6)}. Check for a typing error."
        )
