"""Which rate laws follow all the programmes, judged by how they predict one that was withheld."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._kinetics.programme.isoconversional import CONVERSIONS, ENERGY_RANGE
from fitkit._kinetics.programme.laws import Freedom, GlobalLaw, Samples, fit_law, starting_law
from fitkit._kinetics.programme.scatter import RunSlope
from fitkit.fitting._estimate import AT_BOUND, UNDETERMINED, Estimate, symmetric
from fitkit.models import ParticleModel

SHAPE_TOLERANCE = 0.006  # in X: a law that follows the shape of the curves this closely needs nothing more
_MOST_FOLDS = 6
_LEAST_ERROR = 5e-4  # relative: what sampling the curves leaves, however exact they are
_WORTHWHILE = 0.9, 0.004  # a further fraction must cut the error by this factor, and by this much in X
_SHARES = {2: ((0.5, 0.5), (0.15, 0.85), (0.85, 0.15)), 3: ((0.3, 0.5, 0.2), (0.1, 0.45, 0.45))}


@dataclass(frozen=True, eq=False)
class ValidatedLaw:
    law: GlobalLaw
    refits: tuple[GlobalLaw, ...]  # each without one programme
    withheld: float | None  # the root-mean-square error in X on the programmes left out
    energy_given: bool = False

    def _estimates(self, name: str, column: int | None = None, **limits: float) -> list[Estimate]:
        """One for each fraction, by the jackknife."""
        found = np.array([getattr(law, name) for law in (self.law, *self.refits)])
        found, count = found if column is None else found[..., column], len(self.refits)
        if count < 3:
            return [
                Estimate(float(value), note="no interval from under three programmes") for value in found[0]
            ]
        stderrs = np.maximum(np.sqrt((count - 1) * found[1:].var(0)), _LEAST_ERROR * np.abs(found[0]))
        estimates = [symmetric(*pair, count - 1, **limits) for pair in zip(found[0], stderrs, strict=True)]
        return [replace(each, note=AT_BOUND) if self.law.bounded else each for each in estimates]

    @property
    def energies(self) -> list[Estimate]:
        if self.energy_given:
            return [Estimate.fixed(float(energy)) for energy in self.law.energies]
        found = self._estimates("energies")
        return [replace(each, note=UNDETERMINED) if (each.low or 0) < 0 else each for each in found]

    @property
    def factors(self) -> list[Estimate]:
        return [
            replace(each, value=min(each.value, 700)).exponentiated()
            for each in self._estimates("log_factors")
        ]

    @property
    def weights(self) -> list[Estimate]:
        return self._estimates("weights", low=0.0, high=max(1.0, self.law.weights.sum()))

    @property
    def shapes(self) -> list[dict[str, Estimate]]:
        found = {
            each.name: self._estimates("values", at, low=each.low)
            for at, each in enumerate(self.law.model.shape, 2)
        }
        return [{name: found[name][row] for name in found} for row in range(self.law.weights.size)]


def folds_of(programmes: Array) -> list[Mask]:
    """The runs to withhold in turn. Two programmes leave nothing to fit an energy to."""
    distinct, members = np.unique(programmes, return_inverse=True)
    count = min(distinct.size, _MOST_FOLDS)
    return [members % count == fold for fold in range(count)] if count > 2 else []


def tested(law: GlobalLaw, samples: Samples, folds: Sequence[Mask], freedom: Freedom) -> ValidatedLaw:
    refits = tuple(fit_law(law, samples.part(~fold), freedom, effort=8) for fold in folds)
    errors = [
        np.mean(refit.misses(samples.part(fold)) ** 2) for refit, fold in zip(refits, folds, strict=True)
    ]
    return ValidatedLaw(law, refits, float(np.sqrt(np.mean(errors))) if errors else None, not freedom.energy)


def one_step_laws(
    models: Sequence[ParticleModel], samples: Samples, energy: float, freedom: Freedom
) -> list[GlobalLaw]:
    """Best first. Resistances in series are left out: with an energy each, they share no clock."""
    simple = (model for model in models if not model.parts)
    laws = (fit_law(starting_law(model, samples, [energy], [1.0]), samples, freedom) for model in simple)
    return sorted(laws, key=lambda law: law.rmse)


def parallel_fractions(
    single: ValidatedLaw,
    model: ParticleModel,
    samples: Samples,
    by_conversion: Sequence[RunSlope | None],
    folds: Sequence[Mask],
    freedom: Freedom,
) -> list[ValidatedLaw]:
    """Two fractions, then three, for as long as each predicts a withheld programme better than the last."""
    known = [(level, each.value) for level, each in zip(CONVERSIONS, by_conversion, strict=True) if each]
    if not known or not folds:
        return []
    levels, energies = np.array(known).T
    energies = np.clip(energies, *np.clip(np.median(energies) * np.array([0.4, 2.0]), *ENERGY_RANGE))
    tried = [single]
    for all_shares in _SHARES.values():
        starts = [
            starting_law(
                model,
                samples,
                np.interp(np.cumsum(shares) - np.divide(shares, 2), levels, energies).tolist(),
                shares,
            )
            for shares in all_shares
        ]
        best = min(
            (fit_law(start, samples, freedom, effort=12) for start in starts), key=lambda law: law.rmse
        )
        tried.append(tested(_in_order(fit_law(best, samples, freedom)), samples, folds, freedom))
        if not improves(tried[-1].withheld, tried[-2].withheld) or tried[-1].law.rmse < _WORTHWHILE[1]:
            break
    return tried[1:]


def improves(error: float | None, before: float | None) -> bool:
    factor, amount = _WORTHWHILE
    return (
        error is not None
        and before is not None
        and error < factor * before
        and before**2 - error**2 > amount**2
    )


def _in_order(law: GlobalLaw) -> GlobalLaw:
    """The fraction that is fastest at the reference temperature first."""
    order = np.argsort(law.values[:, 0])
    return replace(law, values=law.values[order], weights=law.weights[order])
