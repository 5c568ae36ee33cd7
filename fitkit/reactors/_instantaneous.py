"""Reaction so fast that stoichiometry alone decides."""

import math
from dataclasses import dataclass

from fitkit._core.phrases import suggest
from fitkit.errors import InputError
from fitkit.reactors._checks import positive

CONTACTS = ("batch", "cocurrent", "countercurrent", "crosscurrent", "mixed")


@dataclass(frozen=True)
class InstantaneousLimit:
    conversion: float
    gas_conversion: float
    limiting: str  # "solid", "fluid" or "neither"
    # Where the streams react: "feed end", "solids inlet", "fluid inlet", "anywhere", "throughout",
    # "slope" (depth/height = supply · distance/length) or "moving front".
    plane: str


def instantaneous_limit(supply: float, flow: str = "mixed") -> InstantaneousLimit:
    """Conversions when the limiting stream is used up.

    `supply` is the fluid reactant fed over the stoichiometric amount. For a batch it is what has been
    fed so far, which is the time over the breakthrough time.

    >>> instantaneous_limit(1.25, "countercurrent")
    InstantaneousLimit(conversion=1.0, gas_conversion=0.8, limiting='solid', plane='solids inlet')
    """
    if flow not in CONTACTS:
        raise InputError(f"unknown flow '{flow}'", suggest(flow, CONTACTS))
    supply = float(positive(supply, "supply"))
    limiting = "neither" if math.isclose(supply, 1.0) else "solid" if supply > 1 else "fluid"
    plane = {
        "batch": "moving front",
        "cocurrent": "feed end",
        "countercurrent": {"solid": "solids inlet", "fluid": "fluid inlet", "neither": "anywhere"}[limiting],
        "crosscurrent": "slope",
        "mixed": "throughout",
    }[flow]
    return InstantaneousLimit(min(supply, 1.0), min(1 / supply, 1.0), limiting, plane)
