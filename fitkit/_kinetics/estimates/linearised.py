"""The straight-line plots that journals ask for. They play no part in the verdict."""

from collections.abc import Iterator, Sequence

import numpy as np

from fitkit._kinetics.outcome import Linearised, RunFit
from fitkit.models import ParticleModel


def linearise(models: Sequence[ParticleModel], fits: Sequence[RunFit]) -> Iterator[Linearised]:
    for model in (model for model in models if not model.shape):
        for index, fit in enumerate(fits):
            plateau = fit.parameters.get("x_max")
            conversion = fit.conversion / (plateau.value if plateau and not fit.run.scale_known else 1.0)
            unfinished = conversion < 1
            time, g = fit.time[unfinished], model.reduced_time(conversion[unfinished])
            if time.size < 2 or not np.ptp(time) or not np.ptp(g):
                continue
            across, up = time - time.mean(), g - g.mean()
            slope = float(across @ up / (across @ across))
            r_squared = float(slope * (across @ up) / (up @ up))
            yield Linearised(model, index, time, g, slope, float(g.mean() - slope * time.mean()), r_squared)
