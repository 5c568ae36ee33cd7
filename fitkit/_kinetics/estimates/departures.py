"""The departures that matter, under the reported model: how probable each is, and how large."""

from collections.abc import Iterator, Sequence

import numpy as np

from fitkit._kinetics.estimates.shared import SharedDepartures
from fitkit._kinetics.outcome import DepartureFit, RunFit
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import Estimate
from fitkit.fitting._response import key_of
from fitkit.fitting._survey import Survey
from fitkit.models._departures import DEPARTURES


def departures_found(
    tried: Survey, weighing: Weighing, index: int, shared: SharedDepartures | None, runs: Sequence[RunFit]
) -> Iterator[DepartureFit]:
    hypotheses, peers = tried.hypotheses, weighing.by_model[weighing.family(index).model]
    weights, fitted = weighing.within(peers), shared.estimates()[0] if shared else {}
    for name, departure in DEPARTURES.items():
        having = [place for place, peer in enumerate(peers) if name in hypotheses.departures[peer]]
        probability = min(float(weights[having].sum()), 1.0)
        if name in hypotheses.departures[index]:
            parameters = {
                key_of(each): fitted.get(each) or Estimate.fixed(hypotheses.fixed[each])
                for each in departure.parameters
            }
            yield DepartureFit(name, probability, parameters, True, name in hypotheses.choices.imposed)
        elif probability > priors.WORTH_MENTIONING:
            best = peers[having[int(np.argmax(weights[having]))]]
            parameters = {key_of(each): _allowed(tried, best, each) for each in departure.parameters}
            yield DepartureFit(name, probability, parameters, False)
    if any(points.clock for points in tried.runs) and (
        supplies := [run.supply for run in runs if run.supply]
    ):
        typical = Estimate(
            float(np.exp(np.log(supplies).mean())), None, min(supplies), max(supplies), "as given"
        )
        yield DepartureFit("reagent_used_up", 1.0, {"supply": typical}, True, True)


def _allowed(tried: Survey, index: int, name: str) -> Estimate:
    """What the runs allow of a parameter that is not in the reported fit."""
    draws = np.concatenate(
        [
            tried.hypotheses.parameters(points, index, tried.draws(run, index))[name]
            for run, points in enumerate(tried.runs)
        ]
    )
    low, value, high = np.percentile(draws, [2.5, 50, 97.5]).tolist()
    return Estimate(value, float(draws.std()), low, high, "possible, but not in the reported fit")
