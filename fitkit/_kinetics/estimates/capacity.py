"""How far each cycle gets, and the law by which that falls."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.outcome import Cycling, RunFit
from fitkit.fitting._estimate import AT_BOUND, UNDETERMINED, Estimate, student, symmetric
from fitkit.fitting._least_squares import Unknown, solve, unit_covariance

_STEADY = 0.03  # of the first cycle's capacity: a smaller fall is none


def capacity_at(cycle: Array, residual: float, decay: float, first: float | None = None) -> Array:
    """Grasa and Abanades, Ind. Eng. Chem. Res. 45 (2006) 8846: X_N = X_r + 1 / (1/(1 − X_r) + k N).

    Where no full scale is known, it is of the capacity over that of the `first` cycle, with N − 1 for N.
    """
    return (first or 1.0) * (residual + (1 - residual) / (1 + decay * (1 - residual) * (cycle - bool(first))))


def cyclings(fits: Sequence[RunFit]) -> Iterator[Cycling]:
    """One for each record."""
    records: dict[str, list[RunFit]] = {}
    for fit in (fit for fit in fits if fit.run.cycle):
        records.setdefault(fit.run.record, []).append(fit)
    for name, own in records.items():
        finals = [_final(fit) for fit in own]
        fast = [fit.parameters.get("stage1_end") for fit in own]
        # A sorbent's capacity is what it takes up before its pores close. Stages that all cycles share are
        # the solid's own, as in an oxide, and end nothing.
        is_fast = all(fast) and len({each and each.value for each in fast}) > 1
        capacities = [_with_interval(each) for each in fast if each] if is_fast else finals
        cycles, values = (
            np.array([fit.run.cycle for fit in own], float),
            np.array([e.value for e in capacities]),
        )
        first = None if all(fit.run.scale_known for fit in own) else float(values[0])
        found = Cycling(name, tuple(own), tuple(capacities), tuple(finals), is_fast, first)
        falls = values[-1] < (1 - _STEADY) * values[0]
        yield _with_decay(found, cycles, values) if falls and len(own) > 2 else replace(found, falls=falls)


def _final(fit: RunFit) -> Estimate:
    """The mean of its last few readings."""
    last = fit.conversion[-max(fit.time.size // 30, 1) :]
    noise = np.sqrt(fit.rss / max(fit.time.size - 2, 1) * (1 + 1 / last.size))  # its zero is one reading
    return symmetric(float(last.mean()), float(noise), max(fit.time.size - 2, 1))


def _with_interval(end: Estimate) -> Estimate:
    return symmetric(end.value, end.stderr or 0.0, 20, 0.0)


def _with_decay(found: Cycling, cycles: Array, values: Array) -> Cycling:
    counted = cycles - cycles[0] + 1 if found.first else cycles
    unknowns = [
        Unknown("residual", 0.5 * min(values[-1] / (found.first or 1.0), 1.0), 0.0, 0.999),
        Unknown("decay", 0.5, 0.0),
    ]
    fit = solve(lambda vector: values - capacity_at(counted, vector[0], vector[1], found.first), unknowns)
    dof = values.size - len(unknowns) - bool(found.first)
    own = np.mean([(each.stderr or 0.0) ** 2 for each in found.capacities])
    variance = max(fit.rss / max(dof, 1), own * (student(20) / student(max(dof, 1))) ** 2)
    stderrs = np.sqrt(variance * np.diagonal(unit_covariance(fit.jacobian)))
    estimates = []
    for value, stderr, unknown, at_bound in zip(fit.values, stderrs, unknowns, fit.at_bound, strict=True):
        each = symmetric(value, stderr, dof, 0.0, unknown.high)
        note = (
            AT_BOUND
            if at_bound
            else UNDETERMINED
            if each.low == 0 and (each.high or 0) > 2.5 * value
            else None
        )
        estimates.append(replace(each, note=each.note or note))
    return replace(found, falls=True, residual=estimates[0], decay=estimates[1])
