"""A fitted number with its 95% interval."""

import math
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import stdtrit

FAILED = "fit failed"
AT_BOUND = "at its bound"
UNDETERMINED = "not determined by the data"
FIXED = "fixed"
EXTRAPOLATED = "far extrapolation"
INCREDIBLE = "no finding: beyond what any chemistry has"


def finite(number: float | None) -> float | None:
    """A plain float, or None where strict JSON has no number."""
    return float(number) if number is not None and math.isfinite(number) else None


@dataclass(frozen=True)
class Estimate:
    """None stands for a side the data do not bound. `note` must be shown wherever the value is."""

    value: float
    stderr: float | None = None
    low: float | None = None
    high: float | None = None
    note: str | None = None

    @classmethod
    def fixed(cls, value: float) -> "Estimate":
        return cls(value, 0.0, value, value, FIXED)

    def scaled(self, factor: float) -> "Estimate":
        """The estimate of a positive multiple of this quantity."""
        stderr, low, high = (None if n is None else n * factor for n in (self.stderr, self.low, self.high))
        return replace(self, value=self.value * factor, stderr=stderr, low=low, high=high)

    def exponentiated(self) -> "Estimate":
        """The estimate of a quantity whose logarithm this is."""
        value = math.exp(self.value)
        low, high = (None if n is None or abs(n) > 700 else math.exp(n) for n in (self.low, self.high))
        return Estimate(value, None if self.stderr is None else self.stderr * value, low, high, self.note)

    def reciprocal(self) -> "Estimate":
        """Of a positive quantity."""
        low, high = (
            1 / end if end and end > 0 and math.isfinite(1 / end) else None for end in (self.high, self.low)
        )
        stderr = None if self.stderr is None else self.stderr / self.value**2
        return Estimate(1 / self.value, stderr, low, high, self.note)

    def to_dict(self) -> dict[str, Any]:
        numbers = {key: finite(getattr(self, key)) for key in ("value", "stderr", "low", "high")}
        return numbers | ({"note": self.note} if self.note else {})


def student(dof: float) -> float:
    """The multiple of a standard error that spans a 95% interval."""
    return float(stdtrit(dof, 0.975)) if dof > 0 else math.inf


def symmetric(
    value: float, stderr: float, dof: float, low: float = -math.inf, high: float = math.inf
) -> Estimate:
    """Student's interval around `value`, cut at the bounds."""
    if dof <= 0 or not math.isfinite(stderr):
        return Estimate(float(value), note=UNDETERMINED)
    half = student(dof) * stderr
    return Estimate(
        float(value), float(stderr), float(max(value - half, low)), float(min(value + half, high))
    )
