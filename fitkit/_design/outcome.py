"""What the design job finds. Numbers are SI, and are named by their keys in the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fitkit._core.arrays import Array
from fitkit._core.study import Provenance
from fitkit._core.units import Unit
from fitkit._design.rates.law import Shift
from fitkit.fitting._estimate import Estimate

Columns = Mapping[str, Array]  # of equal length; the first is what the others are set against


@dataclass(frozen=True)
class Balance:
    """What enters, against what is found to leave or react."""

    name: str
    unit: str  # kg_s, kg, mol_s or mol; empty for shares of what is fed
    fed: float
    fates: Mapping[str, float]  # negative for a gain

    @property
    def closure(self) -> float:
        return abs(sum(self.fates.values()) - self.fed) / max(self.fed, *self.fates.values())


@dataclass(frozen=True)
class Stream:
    name: str  # solids in, solids out, carry-over, fluid in, added or fluid out
    numbers: Mapping[str, float]
    metals: Mapping[str, float] = field(default_factory=dict)  # kg/s, unreacted in solids or dissolved


@dataclass(frozen=True, eq=False)
class ModelAnswer:
    """The design under one of a fit's plausible models."""

    model: str
    step: str
    weight: float
    answers: Mapping[str, Estimate]
    conversions: Array  # along the design curve


@dataclass(frozen=True, eq=False)
class Design:
    reactor: str  # plug, mixed, rtd, bubbling, size_change or instantaneous
    description: str  # in words that can follow "in"
    numbers: Mapping[str, Any]
    solved_for: tuple[str, ...]
    balances: tuple[Balance, ...]
    curve: Columns
    sizes: Columns = field(default_factory=dict)
    sweep: Columns = field(default_factory=dict)
    distribution: Columns = field(default_factory=dict)
    tracer: Columns = field(default_factory=dict)
    details: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # further groups of numbers
    rescaling: tuple[Shift, ...] = ()
    concentration_kind: str | None = None
    models: tuple[ModelAnswer, ...] = ()  # from a fit only
    ranges: Mapping[str, Estimate] = field(default_factory=dict)  # over every one of `models`
    tanks: Columns = field(default_factory=dict)
    metals: Mapping[str, Array] = field(default_factory=dict)  # each further one's conversion, by tank
    by_count: Columns = field(default_factory=dict)  # the same duty in other numbers of tanks
    profile: Columns = field(default_factory=dict)
    countercurrent: bool = False
    streams: tuple[Stream, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)  # the user's: title, solid and reagent
    cautions: tuple[str, ...] = ()  # reasons why this plant may not work


@dataclass(frozen=True, eq=False)
class DesignOutcome:
    design: Design
    case: Mapping[str, Mapping[str, Any]]  # as given
    units: Mapping[str, Unit]  # the user's, by "table.key"
    assumptions: tuple[str, ...]
    provenance: Provenance
