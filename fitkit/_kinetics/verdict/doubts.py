"""What about the curves themselves limits a verdict, or deserves a remark beside it."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from fitkit._core.phrases import listed
from fitkit._core.study import Run, Study
from fitkit._kinetics.estimates.widening import COMPLETING_STEPS
from fitkit._kinetics.outcome import Resistances, RunFit, Trend, Verdict
from fitkit._kinetics.verdict.decision import Doubt
from fitkit._kinetics.verdict.next_runs import first_fraction
from fitkit._kinetics.verdict.ranking import Ranking
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit._kinetics.words import PLAIN_CURVE, STEP_NAMES, TERM_NAMES, miss, rounded, steps, with_interval
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import FAILED, UNDETERMINED
from fitkit.fitting._law import Law
from fitkit.fitting._points import Points
from fitkit.models import ParticleModel
from fitkit.models._departures import DEPARTURES


def sampled_late(runs: Sequence[Points]) -> bool:
    """Whether every run was more than half over by its first reading, and most were far along."""
    fractions = [first_fraction(points) for points in runs]
    return bool(min(fractions) > priors.LATE_EVERYWHERE and np.median(fractions) > priors.LATE_TYPICALLY)


def doubts(
    runs: Sequence[Points],
    ranking: Ranking,
    fits: Sequence[RunFit],
    sizes_known: bool,
    given: Collection[str],
    study: Study,
) -> Iterator[Doubt]:
    """`sizes_known` says that size was varied or a sieve analysis was given. The `given` departures are
    known to be there."""
    leader = ranking.leader
    readings = sum(np.count_nonzero(points.time > 0) for points in runs)
    if readings < priors.FEWEST_READINGS:
        count = "One reading" if readings == 1 else f"{readings} readings"
        yield Doubt(
            f"{count} can give a best guess, never a decisive answer.", priors.CAUTION["few readings"]
        )
    if sampled_late(runs):
        done = min(1.0, *map(first_fraction, runs))
        remedy = "use shorter residence times" if study.kind == "flow" else "sample earlier"
        yield Doubt(
            f"{done:.0%} of the rise, where the steps differ, is over by the first reading: {remedy}.",
            priors.CAUTION["sampled late"],
            undetermined=True,
        )
    elif ranking.reported is leader and all(fit.tau.note in (FAILED, UNDETERMINED) for fit in fits):
        yield Doubt("No run determines τ under the best model, so that model is not established.")
    if leader.model.step == "uniform" and not sizes_known:
        yield Doubt(
            "A spread of sizes also gives a first-order curve; only a second size can tell.",
            priors.CAUTION["one size"],
            of_regime=False,
        )
    if len(runs) == 1 and (fitted := [name for name in leader.departures if name not in given]):
        yield Doubt(
            f"The curve is that of {STEP_NAMES[leader.model.step]} only with "
            f"{listed(DEPARTURES[name].title for name in fitted)}, which one curve cannot confirm."
        )
    if ranking.long_tail:
        yield Doubt(
            f"{'Run by run, an' if len(runs) > 1 else 'An'} Avrami curve with n below 1 follows the data "
            "best. That shows that parts of the solid react at different rates, and names no step.",
            priors.CAUTION["one size"],
        )
    if (earlier := max(_done_before_the_hold(fit.run) for fit in fits)) > priors.DONE_BEFORE_WINDOW:
        yield Doubt(
            f"Up to {earlier:.0%} of the change in mass came before the window that is fitted. If that was "
            "the same reaction, the curve does not start from fresh solid, as every model assumes.",
            priors.CAUTION["not fresh"],
        )
    if ranking.leader_misses:
        yield Doubt(
            f"No model follows the data: the best, {leader.model.title}, misses by "
            f"{miss(leader.rmse, study)} (root mean square), more than scatter explains.",
            priors.CAUTION["misfit"],
        )


def _done_before_the_hold(run: Run) -> float:
    if run.mass_ratio is None or not run.start or not run.isothermal:
        return 0.0
    during = run.mass_ratio[run.used]
    before = abs(during[0] - 1)
    return float(before / max(before + np.ptp(during), 1e-12))


def remarks(ranking: Ranking, shares: Resistances | None, as_weighed: bool, study: Study) -> Iterator[str]:
    """`as_weighed` says that the law has the terms and departures of the runs' own best curves."""
    leader = ranking.leader
    # A raw signal has no plain form: its full scale is always fitted.
    terms = leader.terms if all(run.scale_known for series in study.series for run in series.runs) else ()
    if (terms or leader.departures) and (as_weighed or ranking.reported is not leader):
        needed = listed(
            [*(TERM_NAMES[name] for name in terms), *(DEPARTURES[n].title for n in leader.departures)]
        )
        verb = "misfits the data, missing" if ranking.plain_leader_misses else "misses"
        if (leader.plain_rmse or 0.0) > 1.05 * (leader.rmse or 0.0):
            yield (
                f"{PLAIN_CURVE} {leader.model.title.partition(',')[0]} {verb} by "
                f"{miss(leader.plain_rmse, study)} (RMS); with {needed}, by {miss(leader.rmse, study)}."
            )
    if ranking.reported is leader and leader.model.parts and shares and not shares.misfit:
        parts = [
            f"{step} {with_interval(share.scaled(100), 0, '%')}"
            for step, share in shares.shares.items()
            if share.value > 0.005
        ]
        yield f"The resistances share τ as {listed(parts)}."
    if leader.model.name == "grain":
        yield "The size law is that of a porous pellet, whose grains react at a pace of their own."


def why_two_models(reported: ParticleModel, verdict: Verdict) -> Iterator[str]:
    if reported.step != verdict.step:
        title = reported.title.partition(",")[0]
        why = "It names no step" if reported.step == "other" else "Its curve proves no step"
        yield (
            f"The numbers are for the model that follows the readings most closely, {title}. {why}, so the "
            "best guess is another."
        )


def porous_pellet(step: str, trends: Mapping[str, Trend]) -> Iterator[str]:
    if step == "reaction" and "size" in trends and (trends["size"].slope.high or 1.0) < 0.5:
        yield "The size hardly matters, so it is the grains of a porous pellet that react, not its surface."


def blocking_departures(weighing: Weighing, verdict: Verdict) -> Iterator[str]:
    """Where the rivals stay plausible by departures of their own: how to run without those."""
    stakes = dict.fromkeys(DEPARTURES, 0.0)
    for step in verdict.plausible:
        indices = weighing.by_step[step]
        for index, weight in zip(indices, weighing.within(indices), strict=True):
            for name in set(weighing.hypotheses.departures[index]) & set(
                weighing.hypotheses.choices.optional
            ):
                stakes[name] += weight * np.sqrt(verdict.probabilities[step])
    blocking = sorted(
        (name for name in stakes if stakes[name] > priors.BLOCKING), key=lambda name: -stakes[name]
    )
    if len(verdict.plausible) > 1 and blocking:
        yield "Other effects may bend the curve and hide the step."
        for name in blocking[:3]:
            yield f"To rule out {DEPARTURES[name].title}, {DEPARTURES[name].removal}."


def tau_under_rivals(laws: Sequence[Law], covered: Collection[str]) -> Iterator[str]:
    """How far τ would move under the other steps, and which of them its interval allows for."""
    comparable = [law for law in laws if law.step in COMPLETING_STEPS]
    if len(comparable) > 1 and comparable[0] is laws[0]:
        ratios = {law.step: float(law.tau({}) / laws[0].tau({})) for law in comparable[1:]}
        changes = [
            ("the same" if abs(ratio - 1) < 0.05 else f"{rounded(ratio):g} times as long")
            + f" under {STEP_NAMES[step]}"
            for step, ratio in ratios.items()
        ]
        reported = STEP_NAMES[laws[0].step]
        if covered:
            yield (
                f"τ assumes {reported}; it would be about {listed(changes)}. "
                f"Its interval also allows for {steps(covered)}."
            )
        else:
            yield f"τ and its interval assume {reported}; it would be about {listed(changes)}."
