"""Carrying a fit's uncertainty into an answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtri, stdtrit

from fitkit._core.arrays import Array
from fitkit._design.rates.law import Law
from fitkit.fitting._estimate import UNDETERMINED, Estimate
from fitkit.fitting._law import square_root

# The middles of 420 equally likely strata; the 11th from each end lies at exactly 2.5%.
_DRAWS, _TAIL = 420, 10
_PROBE = 0.05  # standard errors


def interval(law: Law, answer: Callable[[Mapping[str, Any]], Array]) -> Estimate:
    """The answer at the fitted values, and its 95% interval over Student's distribution around them."""
    value = float(answer(law.values))
    if law.covariance is None:
        return Estimate(value, note=law.note or UNDETERMINED)
    root, centre = square_root(law.covariance), np.array(list(law.values.values()))

    def answers(deviations: Array) -> Array:
        draws = centre + deviations @ root.T
        # A parameter that is held stays a plain number, which is far cheaper to integrate.
        varied = {name: draws[:, [i]] for i, name in enumerate(law.values) if root[i].any()}
        columns = {**law.values, "ln_tau_s": draws[:, [list(law.values).index("ln_tau_s")]], **varied}
        return answer(columns)

    probes = _PROBE * np.eye(centre.size)
    with np.errstate(invalid="ignore"):
        rise = np.subtract(*np.split(answers(np.vstack([probes, -probes])), 2))
    ordered = np.sort(answers(_student_draws(np.where(np.isfinite(rise), rise, 0.0), law.dof)))
    low, high = float(ordered[_TAIL]), float(ordered[-1 - _TAIL])
    return Estimate(value, None, min(low, value), max(high, value), law.note)


def joint_law(
    main: Law, others: Mapping[str, Law]
) -> tuple[Law, Callable[[Mapping[str, Any]], tuple[Any, Any]]]:
    """The parameters of independent fits as one law's, and the way to part them again."""

    def split(values: Mapping[str, Any]) -> tuple[Any, Any]:
        parts = {
            owner: {name: values[f"{owner}|{name}"] for name in law.values} for owner, law in others.items()
        }
        return {name: values[name] for name in main.values}, parts

    if not others:
        return main, split
    values = {f"{owner}|{name}": value for owner, law in others.items() for name, value in law.values.items()}
    laws = [main, *others.values()]
    covariance = None if main.covariance is None else block_diag(*(law.covariance for law in laws))
    dof = min(law.dof for law in laws)
    return replace(main, values={**main.values, **values}, covariance=covariance, dof=dof), split


def _student_draws(gradient: Array, dof: float) -> Array:
    """Stratified along `gradient`, so that an answer which varies only that way gets its exact interval."""
    strata = (np.arange(_DRAWS) + 0.5) / _DRAWS
    dof = float(np.clip(dof, 0.2, 1e9))
    along, shuffle = stdtrit(dof, strata), np.random.default_rng(0)
    across = [ndtri(shuffle.permutation(strata)) for _ in gradient[1:]]
    # Given one coordinate, the others have one more degree of freedom and a scale that grows with it.
    widening = np.sqrt((dof + along**2) / shuffle.chisquare(dof + 1, _DRAWS))
    axes, _ = np.linalg.qr(np.column_stack([gradient, np.eye(gradient.size)]))
    return np.column_stack([along, *(widening * column for column in across)]) @ axes.T


def envelope_of(estimates: Sequence[Estimate]) -> Estimate:
    """The first estimate's value, with an interval that holds every one of them."""
    ends = [end for one in estimates for end in (one.low, one.value, one.high) if end is not None]
    partial = any(one.low is None for one in estimates)
    note = "the range leaves out an error that the data do not determine" if partial else None
    return Estimate(estimates[0].value, None, min(ends), max(ends), note)
