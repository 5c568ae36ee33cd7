"""Sieve cuts and mesh numbers."""

import math
import re
from typing import NamedTuple

import numpy as np

from fitkit._core.units import Unit
from fitkit._reading.text.spelled_units import MESH

_NUMBER = r"\d+(?:[.,]\d+)?"
_UNIT = r"(?P<unit>[^\d\s][^\d]*|)"
BETWEEN = r" ?(?:[μu]m|mm|#)? ?(?:[-+~/x×]|to|bis|à|\.\.\.?|/ ?\+|, ?\+) ?"
CUT = re.compile(rf"[-+]? ?(?P<first>{_NUMBER}){BETWEEN}(?P<second>{_NUMBER}) ?{_UNIT}")
OPEN_CUT = re.compile(rf"(?P<side>[<>≤≥]=?|[-+]) ?(?P<first>{_NUMBER}) ?{_UNIT}")
PAN = re.compile(r"pan|bottom|receiver|fines|boden|fond|fondo|fundo|дно|поддон|底盘|筛底", re.IGNORECASE)
SIEVE_STEP = math.sqrt(2)

# Openings in µm: the ASTM E11 series, with the Tyler numbers that it lacks.
_OPENINGS: dict[float, int] = {
    **{3: 6700, 3.5: 5600, 4: 4750, 5: 4000, 6: 3350, 7: 2800, 8: 2360, 10: 2000, 12: 1700, 14: 1400},
    **{16: 1180, 18: 1000, 20: 850, 25: 710, 28: 600, 30: 600, 32: 500, 35: 500, 40: 425, 42: 355, 45: 355},
    **{48: 300, 50: 300, 60: 250, 65: 212, 70: 212, 80: 180, 100: 150, 115: 125, 120: 125, 140: 106},
    **{150: 106, 170: 90, 200: 75, 230: 63, 250: 63, 270: 53, 325: 45, 400: 38, 450: 32, 500: 25, 635: 20},
}
MESH_NOTE = "Mesh numbers were converted with the ASTM E11 openings (200 mesh is 75 µm)."
CUT_NOTE = "A sieve cut stands for the geometric mean of its two openings."
OPEN_CUT_NOTE = (
    "A size with one bound is a guess: half the opening below a sieve, 1.19 times the opening above one."
    " Give the mean size if you know it."
)


class Cut(NamedTuple):
    """Openings in m. One size has both the same; an open cut has 0 or infinity."""

    lower: float
    upper: float

    @property
    def size(self) -> float:
        if self.lower == self.upper:
            return self.lower
        upper = self.lower * SIEVE_STEP if math.isinf(self.upper) else self.upper
        return math.sqrt(self.lower * upper) if self.lower else upper / 2

    @property
    def is_open(self) -> bool:
        return self.lower != self.upper and (not self.lower or math.isinf(self.upper))


def opening(value: float, unit: Unit) -> float:
    if unit != MESH or not value > 0:
        return unit.to_si(value)
    known = math.exp(np.interp(math.log(value), np.log(list(_OPENINGS)), np.log(list(_OPENINGS.values()))))
    nearest = min(max(value, min(_OPENINGS)), max(_OPENINGS))
    return round(known * nearest / value, 6) * 1e-6


def read_cut(text: str, unit: Unit) -> Cut | None:
    """For "75-106", "-106+75", "<45", "-200" and "+500"."""
    if found := CUT.fullmatch(text):
        return Cut(*sorted(opening(float(found[end].replace(",", ".")), unit) for end in ("first", "second")))
    if found := OPEN_CUT.fullmatch(text):
        bound = opening(float(found["first"].replace(",", ".")), unit)
        return Cut(0.0, bound) if found["side"][0] in "<≤-" else Cut(bound, math.inf)
    return None
