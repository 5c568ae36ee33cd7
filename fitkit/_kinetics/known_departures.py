"""What the user's data and options already say about departures, and which are left to the curves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from fitkit._core.arrays import Array
from fitkit._core.study import SOLID_LIQUID, Run, Study
from fitkit._kinetics.checks import readings
from fitkit._kinetics.options import FitOptions
from fitkit._messages import Message, Option
from fitkit.errors import InputError
from fitkit.fitting import _priors as priors
from fitkit.fitting._clock import Clock
from fitkit.fitting._families import DepartureChoices
from fitkit.fitting._points import Points
from fitkit.models._departures import DEPARTURES, departures_in

_TICKS = np.linspace(0, 1, 400) ** 2
_LEAST_LEFT = 0.01  # of the reagent: nearer zero, the noise in X would decide the pace
_NARROW_CUT = 1.15  # a geometric deviation that moves no curve by more than the model error


@dataclass(frozen=True)
class Known:
    choices: DepartureChoices
    fixed: dict[str, float]  # the user's own, and what a sieve cut implies
    sizes: bool  # the spread of sizes is known
    notes: tuple[str, ...]
    supplied: tuple[bool, ...]  # for each run, whether the fall of its reagent is known


def supply_of(run: Run, study: Study, options: FitOptions) -> float | None:
    """The reagent at the start over what the solid needs: as given, or from what it follows from."""
    if given := options.given_supply or run.supply:
        return given
    if need := options.need:
        amount, kind = need
        if not (run.concentration and run.further.get(SOLID_LIQUID)) or study.concentration_kind != kind:
            raise InputError(
                Message(f"the supply of run '{run.name}' does not follow from ", Option("reagent_need")),
                Message(
                    "Give each run a solid/liquid ratio, and a concentration that is by amount or by mass as "
                    "the need is; or ",
                    Option("supply", 1.5, verb="pass"),
                    " with your own value.",
                ),
            )
        return run.concentration / (run.further[SOLID_LIQUID] * amount)
    if run.concentrations is not None and run.concentration and run.scale_known:
        used, conversion = 1 - run.concentrations[run.used] / run.concentration, run.conversion[run.used]
        if (overlap := np.nansum(used * conversion)) > 0:
            return float(np.sum(conversion[np.isfinite(used)] ** 2) / overlap)
    return None


def reagent_clock(run: Run, study: Study, options: FitOptions) -> Clock | None:
    """Time in fresh reagent, where its fall was measured or follows from the supply; at first order."""
    if study.kind != "batch" or not options.uses_what_is_known("reagent_used_up"):
        return None
    time, conversion = readings(run)
    if run.concentrations is not None and run.concentration:
        used = 1 - run.concentrations[run.used] / run.concentration
    elif supply := supply_of(run, study, options):
        used = conversion / (1.0 if run.scale_known else conversion.max()) / supply
    else:
        return None
    ticks = _TICKS * time[-1]
    return Clock.from_pace(ticks, np.maximum(1 - _rising(time, used, ticks), _LEAST_LEFT))


def _rising(time: Array, values: Array, at: Array) -> Array:
    """A smooth curve from the origin through the readings. Against √t, even a diffusion curve is gentle."""
    kept = (time > 0) & np.isfinite(values)
    times, first = np.unique(time[kept], return_index=True)
    if not times.size:
        return np.zeros_like(at)
    levels = np.maximum(isotonic_regression(values[kept]).x[first], 0.0)
    return PchipInterpolator(np.sqrt(np.append(0.0, times)), np.append(0.0, levels))(
        np.sqrt(np.minimum(at, times[-1]))
    )


def what_is_known(
    runs: Sequence[Run], points: Sequence[Points], log_supply: Array, study: Study, options: FitOptions
) -> Known:
    fixed, notes = dict(options.fixed), []
    asked = options.imposed_departures
    imposed = {
        *(asked or ()),
        *departures_in(fixed),
        *(["two_fractions"] * bool({"fast_fraction", "speed_ratio"} & set(fixed))),
    }
    possible = {"size_spread", "two_fractions"} if study.kind == "flow" else set(options.possible_departures)
    if impossible := imposed - possible:
        raise InputError(
            f"{min(impossible)} is a departure of batch runs, and these data are from a flow reactor",
            Message("Leave it out of ", Option("departures"), "."),
        )
    typical = np.mean([np.log(each.span * math.sqrt(each.time[each.halfway])) for each in points])
    centre, spread = priors.DEPARTURE_PRIORS["warm_up"]
    levels = {"warm_up": (float(typical) + centre, spread)}
    # The usual supply is that of the leanest run; the prior must reach the others too.
    centre, spread = priors.DEPARTURE_PRIORS["supply"]
    if leanest := float(log_supply.min()):
        levels["supply"] = (centre - leanest, math.hypot(spread, float(np.ptp(log_supply)) / 4))
    sizes_known = study.sieve is not None
    if sizes_known:
        imposed.discard("size_spread")
    elif options.uses_what_is_known("size_spread") and "geometric_deviation" not in fixed:
        ranges = [run.size_range for run in runs if run.size_range]
        if len(ranges) == len(runs) and all(low > 0 for low, _ in ranges):
            # Mass spread evenly over ln R between two sieves.
            deviation = math.exp(np.mean([math.log(high / low) for low, high in ranges]) / math.sqrt(12))
            sizes_known = True
            if deviation > _NARROW_CUT or "size_spread" in imposed:
                fixed["geometric_deviation"] = deviation
                imposed.add("size_spread")
                notes.append(f"The sieve cuts are taken as a geometric deviation of {deviation:.2f} in size.")
        elif len(ranges) == len(runs):
            levels["geometric_deviation"] = priors.AS_MILLED
            imposed.add("size_spread")
            notes.append("Only an upper size is given, so the sizes are taken to be spread as after milling.")
    settled = {"size_spread"} if sizes_known else set()
    if not all(run.isothermal for run in runs):
        # The logged temperature is the slow start, and a thermobalance's gas is not used up.
        settled |= {
            "slow_start",
            *["reagent_used_up"] * all(run.mass_ratio is not None or not run.concentration for run in runs),
        }
    if all(run.cycle for run in runs):
        settled.add("reagent_used_up")
    if any(clocked := [reagent_clock(run, study, options) is not None for run in runs]):
        settled.add("reagent_used_up")
        imposed.discard("reagent_used_up")
        fixed.pop("supply", None)
        notes += _reagent_notes(runs, clocked)
    optional = possible - imposed - settled if asked is None else set()
    if "lag" in fixed:
        optional.discard("slow_start")
    in_order = (tuple(filter(names.__contains__, DEPARTURES)) for names in (imposed, optional))
    return Known(
        DepartureChoices(next(in_order), next(in_order), levels),
        fixed,
        sizes_known,
        tuple(notes),
        tuple(clocked),
    )


def _reagent_notes(runs: Sequence[Run], clocked: list[bool]) -> Iterator[str]:
    how = (
        "as it was measured" if any(run.concentrations is not None for run in runs) else "as its supply says"
    )
    yield f"The reagent falls {how}; τ is that in fresh reagent, with the rate taken as first order in it."
    if lacking := clocked.count(False):
        yield f"For {lacking} of the runs the supply is not known, and the reagent is taken to stay fresh."
