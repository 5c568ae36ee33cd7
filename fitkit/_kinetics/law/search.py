"""The law's structure, chosen by how well it predicts runs that are withheld. The simpler form wins a tie."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from fitkit._kinetics.law.forms import FEATURES, Forms
from fitkit._kinetics.law.mixed_effects import LawFit, fit_law, linearised_at
from fitkit._kinetics.law.parameters import Structure, split_name
from fitkit.fitting import _priors as priors
from fitkit.fitting._law import FLOW_KEYS, MOVING_TERMS, slope_name
from fitkit.models._departures import LIMITS

_ROUNDS = 12
STEPS, TOLERANCE = 14, 0.5
_TRIED_AT_ONCE = 2


def size_of(structure: Structure) -> int:
    return len(structure.free) + sum(name.startswith("film_limit") for name in structure.held)


def score(fit: LawFit) -> float:
    """Lower is better. Misses that follow each other make every gain look larger, hence the margins."""
    names = fit.problem.names
    drifting = sum(split_name(name)[0] in MOVING_TERMS for name in names)
    at_limit = sum(bool(split_name(names[place])[1]) for place in np.flatnonzero(~fit.moving))
    count = size_of(fit.problem.structure) + priors.DRIFT_COUNTS * drifting + at_limit + 2 * _filmless(fit)
    return fit.withheld_deviance + priors.PARAMETER_MARGIN * count


def _filmless(fit: LawFit) -> bool:
    """Whether stirring speeds up a step that cannot feel it. Such a power must clearly beat a film."""
    names, parameters = fit.problem.names, fit.problem.parameters
    places = [names.index(slope_name(key)) for key in FLOW_KEYS if slope_name(key) in names]
    return fit.problem.space.law.step != "film" and any(
        fit.z[at] - parameters[at].z(0.0) > 2 * np.sqrt(fit.covariance[at, at]) for at in places
    )


class _Search:
    def __init__(self, forms: Forms, first: LawFit) -> None:
        self.forms, self.best = forms, first
        self.tried = {self._key(first.structure)}
        self.gains: dict[str, float] = {}

    @staticmethod
    def _key(structure: Structure) -> tuple[frozenset[str], frozenset[tuple[str, float]]]:
        return frozenset(structure.free), frozenset(structure.held.items())

    def improves(self, candidates: Iterable[Structure]) -> bool:
        """Moves to the best of these, if that is better."""
        start, effects = self.best, self.best.effects * [0.5, 1.0]
        for structure in map(self.forms.as_fixed, candidates):
            size = size_of(structure)
            too_large = size + len(self.forms.fixed) > priors.MOST_PARAMETERS and size > size_of(
                start.structure
            )
            if too_large or self._key(structure) in self.tried:
                continue
            self.tried.add(self._key(structure))
            beat = score(self.best) - priors.PARAMETER_MARGIN * size
            fit = fit_law(
                replace(start.problem, structure=structure), effects, start.spreads, STEPS, TOLERANCE, beat
            )
            if score(fit) < score(self.best):
                self.best = fit
        for feature, (name, *_) in FEATURES.items():
            if name in self.best.structure and name not in start.structure:
                self.gains[feature] = score(start) - score(self.best)
        return self.best is not start

    def promising(self) -> Iterator[Structure]:
        """The single parameters with the highest score statistics."""
        fit, structure = self.best, self.best.structure
        if not (additions := self.forms.additions(structure)):
            return
        wider = linearised_at(
            replace(fit.problem, structure=structure.freeing(additions)), fit.effects, fit.spreads
        )
        own = len(structure.free)
        information, pull = wider.information, wider.pull
        follow = fit.covariance @ information[:own, own:]
        gains = (pull[own:] - pull[:own] @ follow) ** 2 / (
            np.diagonal(information)[own:] - np.sum(information[:own, own:] * follow, axis=0)
        )
        gains = gains * wider.moving[own:]
        for place in np.argsort(-gains)[:_TRIED_AT_ONCE]:
            if gains[place] > priors.PARAMETER_MARGIN * 0.6:
                name = wider.problem.names[own + place]
                yield self.forms.adding(structure, name, additions[name])

    def dispensable(self) -> Iterator[Structure]:
        """The simpler forms that the curvature does not rule out."""
        fit = self.best
        for name, plain, simpler in self.forms.removals(fit.structure):
            place = fit.problem.names.index(name)
            parameter, variance = fit.problem.parameters[place], fit.covariance[place, place]
            if plain is not None:
                if (fit.z[place] - parameter.z(plain)) ** 2 <= 3 * priors.PARAMETER_MARGIN * variance:
                    yield simpler
            elif variance > 0.02 or not fit.moving[place]:
                yield simpler


def has_room(fit: LawFit) -> bool:
    """Whether the law misses by more than the runs' own noise and the usual scatter explain."""
    return fit.spreads.noise > 1.1 or fit.spreads.speed > 0.12


def chosen_form(forms: Forms, first: LawFit) -> tuple[LawFit, dict[str, float]]:
    """The best form, and the deviance that each feature gained as it joined."""
    search = _Search(forms, first)
    if not forms.measured:  # repeats: the runs' own curves gave the form, perhaps with an idle departure
        terms = set(first.structure.names) - set(LIMITS)
        search.improves(each for each in search.dispensable() if terms <= set(each.names))
        return search.best, {}
    search.improves(forms.films(first.structure))
    for _ in range(_ROUNDS):
        structure = search.best.structure
        rebuilt = list(forms.rebuilt(structure)) if has_room(search.best) else []
        if not (search.improves([*rebuilt, *search.promising()]) | search.improves(search.dispensable())):
            break
    if search.best.structure.names != first.structure.names:
        search.improves(forms.films(search.best.structure))
    return search.best, search.gains
