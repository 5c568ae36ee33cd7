"""The methods paragraph: what was done to these data, ready for a paper."""

from collections.abc import Iterator, Sequence

from fitkit._core.phrases import listed
from fitkit._kinetics.report.plots.curves import starts_at_origin
from fitkit._kinetics.report.programmes import method_sentences
from fitkit._kinetics.report.stages import stage_views
from fitkit._kinetics.report.view import View, slope_scale
from fitkit._kinetics.words import TERM_NAMES
from fitkit._render.display import counted
from fitkit._render.document import Block, Formula, Paragraph
from fitkit._version import __version__
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import FIXED
from fitkit.models._departures import DEPARTURES
from fitkit.models._stages import CONTINUED


def methods_blocks(views: Sequence[View]) -> list[Block]:
    steps = (_models, method_sentences, _weighing, _estimates, _across_runs)
    own = [each for view in views for each in stage_views(view) or [view]]
    return [
        Paragraph(
            Formula(" ".join([*(text for step in steps for text in step(own)), *_beyond_one_curve(views)]))
        )
    ]


def _beyond_one_curve(views: Sequence[View]) -> Iterator[str]:
    if any(DRIVING_FORCE in view.series.scale_up[0].reference for view in views):
        yield "Each rate was taken as proportional to the driving force, 1 − Q/K."
    if any(view.series.cycles for view in views):
        yield "The reaction of each cycle was taken as a run, from the last reading at rest before it."
    if staged := [view.series.stages[0].end.note for view in views if view.series.stages]:
        where = "the conversions given" if staged[0] == FIXED else "conversions fitted by least squares"
        yield (
            f"The curves were divided into stages at {where}. Each stage was analysed as above on its own "
            "range of conversion, with time counted from its start, and the stages' laws were chained."
        )


def _models(views: Sequence[View]) -> Iterator[str]:
    outcome = views[0].outcome
    titles = dict.fromkeys(
        rival.model.title.removesuffix(CONTINUED) for view in views for rival in view.series.ranking
    )
    product = (
        "keeps a firm product layer" if outcome.product == "firm" else "shrinks as its product falls away"
    )
    yield (
        f"The kinetics were analysed with fitkit {__version__}. Rate laws of the form t/τ = g(X) "
        "were compared "
        f"for a {outcome.geometry} that {product}: {'; '.join(titles)}."
    )
    if outcome.study.kind == "flow":
        yield "Each was averaged over the exponential residence times of solids in mixed flow."
    if outcome.study.sieve:
        yield (
            f"Each was averaged by mass over the {outcome.study.sieve.radius.size} classes of the "
            "sieve analysis."
        )


def _weighing(views: Sequence[View]) -> Iterator[str]:
    if not views[0].has_curves:
        yield (
            "With conversion times but no curves, they were weighed only by how τ changes with "
            "the conditions."
        )
        return
    terms = views[0].outcome.options.get("terms", "auto")
    if terms in ("auto", ["auto"]) and views[0].outcome.kind != "programme":
        from_rest = all(view.stage or view.series.cycles for view in views)
        never = "lag" if views[0].outcome.study.kind == "flow" else "x0" if from_rest else None
        optional = [TERM_NAMES[term] for term in TERM_NAMES if term != never]
        extra = f". Each was tried with and without {listed(optional)}, the plain form being favoured"
    else:
        used = dict.fromkeys(TERM_NAMES[term] for view in views for term in view.series.terms)
        extra = f". Each had {listed(used)}" if used else ". None had extra terms"
    yield (
        "They were compared by Bayesian model selection: each was scored by its marginal likelihood, "
        f"which is its goodness of fit averaged over its parameters and so penalises flexibility{extra}."
    )
    if views[0].outcome.options.get("departures") == "auto" and not all(view.stage for view in views):
        heated = views[0].outcome.kind == "programme"
        tried = [each for each in DEPARTURES.values() if not (heated and each.of_the_rig)]
        yield (
            f"The comparison also allowed for a solid that is not ideal ({listed(e.title for e in tried)}), "
            "and for a small chance that some other effect gives one step the curve of another."
        )
    lines = dict.fromkeys(
        line.name for view in views for line in view.series.verdict.evidence if line.favours
    )
    if others := [name for name in lines if name != "shape"]:
        yield (
            f"The measured effects of {listed(others)} were compared with those that each step predicts, and "
            "combined with the shape of the curves into the step's probability."
        )
    yield "The prior probabilities were the program's defaults, which its manual lists."


def _estimates(views: Sequence[View]) -> Iterator[str]:
    if not views[0].has_curves:
        return
    outcome, fits = views[0].outcome, [fit for view in views for fit in view.series.runs]
    which = "best supported" if outcome.options.get("model") in (None, "auto") else "chosen by the analyst"
    weighted = any(fit.run.sigma is not None for fit in fits)
    weights = ", weighted by the standard deviations supplied" * weighted
    if several := [view for view in views if len(view.series.runs) > 1]:
        yield (
            f"One rate law, with the model {which}, was fitted to all readings of a series by non-linear "
            f"least squares (lmfit){weights}. Each run's rate was allowed to scatter around the law, as "
            "repeats do (a mixed-effects model, with that scatter estimated by restricted maximum "
            "likelihood)."
        )
        if outcome.errors == "auto":
            chosen = (
                "A term was kept in the law only if it improved the prediction of runs left out one at a "
                "time (cross-validation). Readings"
            )
            opening = "Readings" if outcome.kind == "programme" else chosen
            yield f"{opening} far from the law were given less weight."
        own = "τ and terms" if all(view.series.own_terms for view in several) else "τ"
        yield f"Each run's own {own} came from a fit of that run, with the rest of its curve from the law."
    else:
        yield (
            f"The parameters reported are those of the model {which}, fitted to the conversion of each run "
            f"by non-linear least squares (lmfit){weights}."
        )
    if any(map(starts_at_origin, fits)):
        yield "A first reading near zero in both time and conversion was taken as the origin."
    if held := outcome.options.get("fix"):
        yield f"Held fixed: {listed(f'{name} = {value}' for name, value in held.items())}."
    if outcome.errors == "independent":
        yield (
            "The 95% intervals are Student intervals from the covariance matrix, taking errors "
            "as independent."
        )
    else:
        yield (
            "A run's 95% intervals hold the values that fit it nearly as well when the other parameters are "
            "refitted (profile likelihood). They were widened where successive readings err together and, "
            "for τ, where the step or the extra terms are in doubt. Those of the time to 50%, and the bands, "
            "come from linear propagation of error."
        )
    if any((fit.outliers & ~fit.set_aside).any() for fit in fits):
        yield "Points flagged as outliers were kept in the fit."
    if aside := sum(int(fit.set_aside.sum()) for fit in fits):
        yield f"Left out, as far out of line with the readings on either side: {counted(aside, 'reading')}."


def _across_runs(views: Sequence[View]) -> Iterator[str]:
    views = [view for view in views if not view.series.programme]
    if slopes := dict.fromkeys(slope_scale(name).name for view in views for name in view.series.trends):
        how = "are those of that law"
        if not views[0].has_curves:
            fitted = "ln τ" if views[0].outcome.errors == "auto" else "τ itself"
            how = f"came from a least-squares fit of {fitted}"
        yield f"The {listed(slopes)} {how}, with the error taken from the scatter between runs."
    if any(view.series.energy_by_conversion for view in views):
        yield "A model-free activation energy was found from the times to equal conversion."
