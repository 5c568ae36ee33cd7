"""The straight-line plots that journals ask for. They play no part in the verdict."""

from collections.abc import Iterator, Sequence

import numpy as np

from fitkit._core.arrays import Mask
from fitkit._kinetics.outcome import Linearised, RunFit
from fitkit.models import ParticleModel

_OVER = 0.97  # of its final conversion: from here on, a run's readings only flatten the line


def _reacting(fit: RunFit) -> Mask:
    """By the run's fitted curve, so that noise does not choose the readings. The first three always count."""
    plateau = fit.parameters.get("x_max")
    final = min(plateau.value if plateau else 1.0, fit.supply or np.inf)
    return (fit.conversion - fit.residuals < _OVER * final) | (np.arange(fit.time.size) < 3)


def linearise(models: Sequence[ParticleModel], fits: Sequence[RunFit]) -> Iterator[Linearised]:
    for model in (model for model in models if not (model.shape or model.defined)):
        for index, fit in enumerate(fits):
            plateau = fit.parameters.get("x_max")
            conversion = fit.conversion / (plateau.value if plateau and not fit.run.scale_known else 1.0)
            unfinished = _reacting(fit) & (conversion < 1) & ~fit.set_aside
            time, g = fit.time[unfinished], model.reduced_time(conversion[unfinished])
            if time.size < 2 or not np.ptp(time) or not np.ptp(g):
                continue
            across, up = time - time.mean(), g - g.mean()
            slope = float(across @ up / (across @ across))
            r_squared = float(slope * (across @ up) / (up @ up))
            yield Linearised(model, index, time, g, slope, float(g.mean() - slope * time.mean()), r_squared)
