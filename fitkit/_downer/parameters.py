"""From a downer fit to c₁, m, n and the intercept, and whether the data determine each."""

import math
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._downer.outcome import Region, Transfer
from fitkit._downer.regression.fit import Fit
from fitkit._downer.regression.model import INTERCEPT, LOG_SHERWOOD, MIXING, PLUG_FLOW_TANKS, M, Ports
from fitkit.fitting._estimate import AT_BOUND, FIXED, UNDETERMINED, Estimate, student
from fitkit.fitting._profile import Range

# Below this conversion a stirred tank and plug flow differ by under 0.003 in X once c₁ has adjusted,
# which a slight error in the holdup along the column would mimic.
LOW_CONVERSION = 0.15
_WIDEST_M = 2.0  # an interval that holds both 0 and 2 excludes no published exponent
_EXACT_N = 1.02  # high over low; a bend that is this well matched leaves no room for such an error
_WIDEST_N = 10.0  # high over low
_TRANSFER_RATIOS = 5
_NO_SHARE = 1e-3


def undetermined(estimate: Estimate) -> Estimate:
    return replace(estimate, note=UNDETERMINED)


def exponent(fit: Fit) -> Estimate:
    m = fit.parameter(M)
    return undetermined(m) if m.low is None or m.high is None or m.high - m.low > _WIDEST_M else m


def sherwood_at(fit: Fit, ratio: float) -> Estimate:
    """Sh/Sh_sp at one velocity ratio."""
    model = fit.problem.model
    found = fit.derived(lambda vector: model.log_sherwood(vector, ratio)).exponentiated()
    return _without_upper_end(found) if fit.level.high is None else found


def _without_upper_end(sherwood: Estimate) -> Estimate:
    """Where mass transfer may play no part, any upper end is only the limit of the search."""
    return Estimate(sherwood.value, None, sherwood.low, None, UNDETERMINED)


def coefficient(fit: Fit, m: Estimate) -> Estimate:
    """c₁, which is Sh/Sh_sp carried to a ratio of 1, and so is open wherever m is."""
    c1 = sherwood_at(fit, 1.0)
    if m.note != UNDETERMINED:
        return c1
    lowers, raises = (m.high, m.low) if fit.problem.model.log_centre > 0 else (m.low, m.high)
    return Estimate(
        c1.value, None, None if lowers is None else c1.low, None if raises is None else c1.high, UNDETERMINED
    )


def tanks(fit: Fit) -> Estimate:
    """n from the profile of 1/n; `high` is None when plug flow cannot be ruled out."""
    mixing = fit.parameter(MIXING)
    value = 1 / mixing.value
    if value > PLUG_FLOW_TANKS / 10:
        value = PLUG_FLOW_TANKS
    low = 1 / mixing.high if mixing.high else 1.0
    high = 1 / mixing.low if mixing.low else None
    stderr = None if mixing.stderr is None else mixing.stderr * value**2
    exact = high is not None and high < _EXACT_N * low
    if fit.fitted.max() < LOW_CONVERSION and not exact:
        return Estimate(value, None, 1.0, None, UNDETERMINED)
    # An estimate that rests on n = 1 has a short interval even when the data could not have told.
    blind = student(fit.spare_points) * math.sqrt(fit.covariance[MIXING, MIXING]) > 0.5
    vague = high is None or high > _WIDEST_N * low or blind
    return Estimate(value, stderr, low, high, UNDETERMINED if vague else mixing.note)


def fitted_intercept(fit: Fit) -> Estimate:
    """In s. An interval that reaches zero leaves k_r without an upper limit."""
    relative = fit.parameter(INTERCEPT)
    if relative.low is not None and relative.low <= fit.problem.limits[INTERCEPT].low:
        relative = replace(relative, low=0.0, note=AT_BOUND if relative.note == AT_BOUND else UNDETERMINED)
    return relative.scaled(fit.problem.model.typical_resistance)


def transfer_across(fit: Fit, one_ratio: bool) -> tuple[Transfer, ...]:
    """Sh/Sh_sp and the share of Ω that is mass transfer, for the typical particle."""
    model, points = fit.problem.model, fit.problem.points
    lowest, highest = points.ratio.min(), points.ratio.max()
    ratios = [math.sqrt(lowest * highest)] if one_ratio else np.geomspace(lowest, highest, _TRANSFER_RATIOS)

    def at(ratio: float) -> Transfer:
        one = np.ones(1)
        typical = Ports(one, one, one * ratio, one * np.median(points.lone_resistance), one)

        def share(vector: Array) -> Array:
            reaction, film = model.resistances(vector, typical)
            return film / (reaction + film)

        sherwood, part = sherwood_at(fit, ratio), fit.derived(share, Range(0.0, 1.0))
        if part.note != FIXED and (part.low or 0.0) < _NO_SHARE:
            sherwood = _without_upper_end(sherwood)
        return Transfer(float(ratio), sherwood, part)

    return tuple(at(ratio) for ratio in ratios)


def confidence_region(fit: Fit, m: Estimate) -> Region | None:
    """None unless c₁ and m were both fitted and m is bounded."""
    if not (fit.problem.free[LOG_SHERWOOD] and fit.problem.free[M]) or m.low is None or m.high is None:
        return None
    level = fit.level
    if level.low is None or level.high is None:
        return None
    # The joint region is wider than either interval, more so with few degrees of freedom.
    steps = np.linspace(-1, 1, 31) * (1.5 + 1 / fit.dof)
    levels, exponents = np.meshgrid(
        *(
            e.value + steps * np.where(steps < 0, e.value - low, high - e.value)
            for e, low, high in ((level, level.low, level.high), (m, m.low, m.high))
        )
    )
    c1 = np.exp(levels - exponents * fit.problem.model.log_centre)
    return Region(c1, exponents, fit.joint_rise(levels, exponents))
