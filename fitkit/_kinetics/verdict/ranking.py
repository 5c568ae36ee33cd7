"""Every model's best curves and how far they miss."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.estimates.curve_fit import CurveFit
from fitkit._kinetics.outcome import Rival
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit.fitting._noise import is_misfit
from fitkit.fitting._survey import Survey
from fitkit.models import ParticleModel

_MANY_READINGS = 10_000
MISSES = "the model misses the data"


@dataclass(frozen=True, eq=False)
class Ranking:
    rivals: dict[ParticleModel, Rival]  # best first
    reported: Rival
    leader: Rival  # the best model of the most probable step
    reported_misses: bool
    leader_misses: bool
    plain_leader_misses: bool
    long_tail: bool  # the curves follow a symptom better than any mechanism


def rank(
    tried: Survey, weighing: Weighing, index: int, fits: Sequence[CurveFit] | None, judged: Sequence[int]
) -> Ranking:
    """By each run's own curves. Those of the reported hypothesis, `index`, are `fits` where lmfit found them.

    Whether a model misses is `judged` on these runs.
    """
    reported, leader = weighing.family(index).model, weighing.leader
    best = {model: weighing.best(indices) for model, indices in weighing.by_model.items()} | {reported: index}
    plain = {model: _plain(weighing, model) for model in best}
    compared = list({*best.values(), *plain.values()})
    tried = tried.least_squares(compared)
    # A long record is taken a hypothesis at a time, to save memory.
    is_short = sum(points.time.size for points in tried.runs) < _MANY_READINGS
    together = (
        dict(zip(compared, zip(*tried.residuals(np.array(compared)), strict=True), strict=True))
        if is_short
        else {}
    )

    def misses_under(hypothesis: int) -> Sequence[Array]:
        return together.get(hypothesis) or tried.residuals(hypothesis)

    def misfit(residuals: Sequence[Array], fitted: int) -> bool:
        return is_misfit([tried.runs[run] for run in judged], [residuals[run] for run in judged], fitted)

    rivals, misses = {}, {}
    for model in weighing.model_weights:
        if fits and model is reported:
            residuals: Sequence[Array] = [fit.solution.residuals / fit.problem.points.weight for fit in fits]
        else:
            residuals = misses_under(best[model])
        of_plain = residuals if plain[model] == best[model] else misses_under(plain[model])
        rivals[model] = _rival(tried, weighing, best[model], plain[model], _rmse(residuals), _rmse(of_plain))
        if model in (reported, leader):
            misses[model] = misfit(residuals, 1 + len(rivals[model].terms) + bool(model.shape))
    if fits:
        rivals[reported] = replace(rivals[reported], curves=tuple(fit.curve for fit in fits))
    plain_misses = misfit(misses_under(plain[leader]), 1)
    long_tail = weighing.long_tail is not None or weighing.family(best[leader]).long_tail
    return Ranking(
        rivals, rivals[reported], rivals[leader], misses[reported], misses[leader], plain_misses, long_tail
    )


def _plain(weighing: Weighing, model: ParticleModel) -> int:
    """The textbook form: no extra term, and as few departures as were allowed."""
    hypotheses, score = weighing.hypotheses, weighing.lines["shape"]
    best = weighing.family(weighing.best(weighing.by_model[model]))

    def plainness(index: int) -> tuple[int, bool, float]:
        return (
            -len(hypotheses.departures[index]),
            weighing.family(index).pair == best.pair,
            float(score[index]),
        )

    return int(max((i for i in weighing.by_model[model] if not hypotheses.terms[i]), key=plainness))


def _rmse(residuals: Sequence[Array]) -> float:
    return float(
        np.sqrt(sum(misses @ misses for misses in residuals) / sum(misses.size for misses in residuals))
    )


def _rival(tried: Survey, weighing: Weighing, best: int, plain: int, rmse: float, plain_rmse: float) -> Rival:
    model, runs = weighing.family(best).model, range(len(tried.runs))
    return Rival(
        model=model,
        weight=weighing.model_weights[model],
        rmse=rmse,
        terms=tried.hypotheses.terms[best],
        departures=tried.hypotheses.departures[best],
        curves=tuple(tried.curve(run, best) for run in runs),
        plain_curves=tuple(tried.curve(run, plain) for run in runs),
        plain_rmse=plain_rmse,
    )
