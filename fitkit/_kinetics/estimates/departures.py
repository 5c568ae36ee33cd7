"""The departures that matter, under the reported model: how probable each is, and how large."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import expit

from fitkit._kinetics.known_departures import Known
from fitkit._kinetics.law.fitted import FittedLaw
from fitkit._kinetics.outcome import DepartureFit, RunFit
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import Estimate
from fitkit.fitting._response import key_of
from fitkit.fitting._survey import Survey
from fitkit.models._departures import DEPARTURES


def departures_found(
    tried: Survey, weighing: Weighing, index: int, found: FittedLaw, known: Known, runs: Sequence[RunFit]
) -> Iterator[DepartureFit]:
    hypotheses, peers = tried.hypotheses, weighing.by_model[weighing.family(index).model]
    weights, values = weighing.within(peers), found.law.values
    supplies = [run.supply for run in runs if run.supply] if any(known.supplied) else []
    for name, departure in DEPARTURES.items():
        having = [place for place, peer in enumerate(peers) if name in hypotheses.departures[peer]]
        probability, keys = min(float(weights[having].sum()), 1.0), list(map(key_of, departure.parameters))
        if name == "reagent_used_up" and supplies:
            typical = Estimate(
                float(np.exp(np.log(supplies).mean())), None, min(supplies), max(supplies), "as given"
            )
            yield DepartureFit(name, 1.0, {"supply": typical}, True, True)
        elif keys[0] in values:
            parameters = {key: found.estimates.get(key) or Estimate.fixed(values[key]) for key in keys}
            # The withheld runs may show what the shapes of single runs do not.
            probability = max(probability, float(expit(found.gains.get(name, -np.inf) / 2)))
            given = name in hypotheses.choices.imposed or keys[0] not in found.fitted
            yield DepartureFit(name, probability, parameters, True, given)
        elif probability > priors.WORTH_MENTIONING:
            best = peers[having[int(np.argmax(weights[having]))]]
            parameters = {key_of(each): _allowed(tried, best, each) for each in departure.parameters}
            yield DepartureFit(name, probability, parameters, False)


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
